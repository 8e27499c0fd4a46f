"""Pictures: their arrays, their files, and showing them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _plot, _texts
from ._listener import Listener
from ._texts import FilePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A picture that was in memory when it was pickled is read back whatever its size.
ANY_MEMORY = "512TiB"
# The longer side in a notebook, in CSS pixels, at most.
SHOWN_SIDE = 512


class Picture:
    """What :meth:`System.render` has drawn. It shows itself in a notebook, and it pickles."""

    _drawn: _native.Picture
    # What the render has warned of, which saving does not repeat.
    _warnings: frozenset[str]

    def __init__(self) -> None:
        raise TypeError("a Picture comes from System.render")

    @classmethod
    def _of(cls, native: _native.Picture, warnings: Iterable[str]) -> Picture:
        picture = cls.__new__(cls)
        picture._drawn = native
        picture._warnings = frozenset(warnings)
        return picture

    @cached_property
    def density(self) -> NDArray[np.float64]:
        """Each pixel's share of the whole mass: read-only, height × width, with row 0 on top.

        For a picture of the set it is 0 or 1. A picture of the line spreads each column's share
        over its rows.
        """
        width, height = self.size
        shares = self._drawn.shares(Listener()).reshape(height, width)
        shares.flags.writeable = False
        return shares

    @cached_property
    def rgba(self) -> NDArray[np.uint8]:
        """The colours, as a read-only array of height × width × 4 in sRGB with row 0 on top."""
        width, height = self.size
        colors = self._drawn.rgba(Listener()).reshape(height, width, 4)
        colors.flags.writeable = False
        return colors

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height in pixels."""
        width, height = self._drawn.size
        return width, height

    @property
    def view(self) -> tuple[float, float, float, float]:
        """The rectangle shown, as the option ``view`` takes it: left, bottom, right, top."""
        left, bottom, right, top = self._drawn.view
        return left, bottom, right, top

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The rectangle shown, as matplotlib takes it: left, right, bottom, top.

        Under ``rotate`` it is measured along the picture's own sides, as a figure's axes are.
        """
        left, bottom, right, top = self.view
        center = complex(left + right, bottom + top) / 2
        moved = center * cmath.rect(1, math.radians(self._drawn.rotation)) - center
        return left + moved.real, right + moved.real, bottom + moved.imag, top + moved.imag

    @property
    def algorithm(self) -> str:
        """The algorithm that drew it."""
        return self._drawn.algorithm

    @property
    def samples(self) -> int:
        """The points counted, in view or not. 0 for the algorithms that draw no points."""
        return self._drawn.samples

    @property
    def noise(self) -> float | None:
        """For samples of the measure, their estimated total variation from the truth."""
        with Listener() as listener:
            return self._drawn.noise(listener)

    @property
    def error_bound_px(self) -> float | None:
        """If proven, a bound in pixels on the distance between lit pixels and attractor."""
        return self._drawn.error_bound_px

    def repaint(self, **options: object) -> Picture:
        """The same counts in another look, such as ``palette``, ``exposure`` or ``title``."""
        with Listener() as listener:
            native = self._drawn.repainted(_texts.options(options), listener)
        return self._of(native, self._warnings)

    def save(self, path: FilePath, *, force: bool = False, **options: object) -> None:
        """Writes it to a file, whole or not at all.

        Args:
            path: Its ending chooses the format: ``.png``, ``.pdf``, ``.svg``, ``.jpg``, ``.tiff``,
                ``.exr``, ``.npy`` or ``.density``. A PDF or an SVG is a figure with axes.
            force: Allow it to replace an unfinished or larger saved render.
            options: Another look, as for :meth:`repaint`. ``print_width="8.5cm"`` fits a figure to
                a column.
        """
        picture = self.repaint(**options) if options else self
        with Listener(known=self._warnings) as listener:
            picture._drawn.write(path, force, listener)

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws it on matplotlib axes, in the system's coordinates, and gives the axes back.

        Under ``rotate`` the axes measure along the picture's sides, and their labels say how.

        It has the picture's own colours, which a colour bar of matplotlib's does not describe.
        With ``cmap``, ``vmin``, ``vmax`` or ``norm`` it is the density itself, in probability per
        unit of area, or 0 and 1 for a set. ``figure.colorbar(ax.images[-1])`` is then true.

        Args:
            ax: By default the current axes.
            style: Goes to ``imshow``, or for a picture of the line to ``stairs``.
        """
        return _plot.draw(self, ax, style)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        width, height = self.size
        scale = min(1.0, SHOWN_SIDE / max(width, height))
        png = self._drawn.encode("picture.png", Listener())
        return png, {"width": max(1, round(scale * width))}

    def __repr__(self) -> str:
        width, height = self.size
        return f"<gifs.Picture: {width}x{height}, {self.algorithm}>"

    def __getstate__(self) -> dict[str, Any]:
        saved_render = self._drawn.encode("picture.density", Listener())
        return {"saved_render": saved_render, "warnings": self._warnings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = [("memory", ANY_MEMORY)]
        self._drawn = _native.Picture.read(state["saved_render"], options, Listener())
        self._warnings = state["warnings"]
