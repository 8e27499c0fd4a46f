"""Meshes: their arrays and their files."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native, _texts
from ._errors import InputError
from ._listener import Listener, Progress
from ._texts import FilePath

Number = TypeVar("Number", bound=np.generic)


class Mesh:
    """What :meth:`System.mesh` has made: closed, facing outward, and holding the attractor."""

    _made: _native.Mesh

    def __init__(self) -> None:
        raise TypeError("a Mesh comes from System.mesh")

    @classmethod
    def _of(
        cls,
        document: _native.Document,
        resolution: int,
        options: Mapping[str, object],
        progress: Progress,
    ) -> Mesh:
        if not 0 <= operator.index(resolution) < 2**32:
            raise InputError(f"there is no resolution {resolution}; give one such as 256")
        mesh = cls.__new__(cls)
        with Listener(progress) as listener:
            mesh._made = _native.Mesh.of(document, resolution, _texts.options(options), listener)
        return mesh

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """N × 3, in the system's coordinates. It is read-only, as the other arrays are."""
        return _triples(self._made.vertices())

    @cached_property
    def colors(self) -> NDArray[np.uint8]:
        """N × 3: for each vertex, the sRGB colour of the map whose piece lies there."""
        return _triples(self._made.colors())

    @cached_property
    def faces(self) -> NDArray[np.uint32]:
        """M × 3: each triangle's vertices, anticlockwise as seen from outside."""
        return _triples(self._made.faces())

    @property
    def voxel_size(self) -> float:
        """The side of a voxel, in the system's coordinates."""
        return self._made.voxel_size

    @property
    def volume(self) -> float:
        """The volume that it encloses, which is no less than the attractor's."""
        return self._made.volume

    @property
    def error_bound(self) -> float:
        """A proven bound on the distance of any point within it from the attractor."""
        return self._made.error_bound

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Writes a ``.stl``, ``.ply`` or ``.glb`` file. The last two have colours.

        Args:
            path: The file.
            force: Allow it to replace a saved render.
        """
        with Listener() as listener:
            self._made.write(path, force, listener)

    def __repr__(self) -> str:
        return f"<gifs.Mesh: voxels of {self.voxel_size:.3g}, volume {self.volume:.6g}>"


def _triples(numbers: NDArray[Number]) -> NDArray[Number]:
    numbers.flags.writeable = False
    return numbers.reshape(-1, 3)
