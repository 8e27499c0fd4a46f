from types import SimpleNamespace
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._listener import Listener
from ._texts import FilePath, Pairs

VERSION: str

def run_command(arguments: list[str]) -> int: ...
def presets() -> Pairs: ...

@final
class Document:
    warnings: list[str]
    name: str | None
    map_count: int
    order: int
    dimension: int
    shown_dimension: int
    parts: list[str]
    formulas: list[str]
    affine_maps: list[tuple[list[list[list[float]]], list[float]]] | None
    weights: list[float] | None

    @staticmethod
    def open(
        source: FilePath,
        entry: str | None,
        columns: str | None,
        space: str | None,
        parameters: Pairs,
        options: Pairs,
        listener: Listener,
    ) -> Document: ...
    @staticmethod
    def parse(text: str, listener: Listener) -> Document: ...
    @staticmethod
    def from_formulas(
        formulas: list[str],
        keys: SimpleNamespace,
        space: str | None,
        parameters: Pairs,
        listener: Listener,
    ) -> Document: ...
    @staticmethod
    def affine(
        maps: list[tuple[Any, Any]], keys: SimpleNamespace, listener: Listener
    ) -> Document: ...
    def map_colors(self, options: Pairs, listener: Listener) -> list[bytes]: ...
    def with_weights(self, weights: list[float], listener: Listener) -> Document: ...
    def with_domain(self, domain: list[list[float]], listener: Listener) -> Document: ...
    def with_name(self, name: str, listener: Listener) -> Document: ...
    def with_parameters(self, parameters: Pairs, listener: Listener) -> Document: ...
    def has_maps_of(self, other: Document) -> bool: ...
    def to_toml(self) -> str: ...
    def save(self, path: FilePath, listener: Listener) -> None: ...
    def info(self, options: Pairs, listener: Listener) -> str: ...
    def points(self, options: Pairs, listener: Listener) -> NDArray[np.float64]: ...
    def coefficients(self, options: Pairs, listener: Listener) -> list[NDArray[np.float64]]: ...
    def render(
        self,
        options: Pairs,
        outputs: list[FilePath],
        is_resumed: bool,
        is_forced: bool,
        listener: Listener,
    ) -> Picture: ...
    @staticmethod
    def animate(
        documents: list[Document],
        motion: SimpleNamespace,
        options: Pairs,
        path: FilePath,
        is_forced: bool,
        listener: Listener,
    ) -> None: ...

@final
class Mesh:
    voxel_size: float
    volume: float
    error_bound: float

    @staticmethod
    def of(document: Document, resolution: int, options: Pairs, listener: Listener) -> Mesh: ...
    def vertices(self) -> NDArray[np.float64]: ...
    def colors(self) -> NDArray[np.uint8]: ...
    def faces(self) -> NDArray[np.uint32]: ...
    def write(self, path: FilePath, is_forced: bool, listener: Listener) -> None: ...

@final
class Picture:
    size: list[int]
    view: list[float]
    rotation: float
    axes: list[int]
    algorithm: str
    samples: int
    is_set: bool
    error_bound_px: float | None

    @staticmethod
    def read(contents: bytes, options: Pairs, listener: Listener) -> Picture: ...
    def noise(self, listener: Listener) -> float | None: ...
    def shares(self, listener: Listener) -> NDArray[np.float64]: ...
    def rgba(self, listener: Listener) -> NDArray[np.uint8]: ...
    def repainted(self, options: Pairs, listener: Listener) -> Picture: ...
    def encode(self, name: FilePath, listener: Listener) -> bytes: ...
    def write(self, path: FilePath, is_forced: bool, listener: Listener) -> None: ...
