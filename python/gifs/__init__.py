"""Draws the attractors of generalized iterated function systems: fractals whose maps take m points.

>>> import gifs
>>> system = gifs.System(["(x + y)/4", "(x + y)/4 + 1/2"])
>>> system.info()["mean"]
[0.5]
>>> picture = gifs.load("paper-h").render(size=256)
>>> picture.density.shape
(256, 256)

Options are those of the ``gifs`` command, as keywords: ``--bit-depth 16`` is ``bit_depth=16``.
"""

from . import _native
from ._animation import animate
from ._errors import Error, GifsWarning, GpuError, InputError, OutputError
from ._mesh import Mesh
from ._picture import Picture
from ._system import Coefficients, System, load, presets

__version__ = _native.VERSION

__all__ = [
    "Coefficients",
    "Error",
    "GifsWarning",
    "GpuError",
    "InputError",
    "Mesh",
    "OutputError",
    "Picture",
    "System",
    "animate",
    "load",
    "presets",
]

# Tracebacks and pickles then use the public names, which stay when the private modules change.
for _name in __all__:
    globals()[_name].__module__ = __name__
