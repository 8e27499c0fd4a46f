"""Systems, and what can be made of one."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _keys, _native, _texts
from ._errors import InputError
from ._listener import Listener, Progress
from ._mesh import Mesh
from ._picture import Picture
from ._texts import FilePath

SetName = str | int


class Coefficients(NamedTuple):
    """The tables of section 4 of the paper, for a level k.

    The code N stands for the map Σ_P A[N, P] x_P + B[N].
    """

    A: NDArray[np.float64]
    """By code, leaf (of m^k), row and column."""
    B: NDArray[np.float64]
    """By code and row."""
    C: NDArray[np.float64]
    """By code, leaf of the level before, and row. It has no leaves at level 1."""


class System:
    """A generalized iterated function system: weighted maps, each of m points of R^d.

    A system never changes. It pickles, so it can be sent to other processes.

    Args:
        formulas: One for each map, as it is printed or in LaTeX. The points are x, y, z and w,
            unless a head such as ``f(u, v) =`` names them, and ``;`` separates coordinates.
        weights: One for each map; equal by default. A text is a formula, which may use the map's
            points.
        parameters: Values for the other names in the formulas: numbers, vectors, matrices or
            formulas.
        domain: ``[low, high]`` for each axis: the box on which nonlinear maps are started and
            analysed.
        name: The title of its figures.
        space: ``"real"`` or ``"complex"``, where the formulas do not show it.
        random: A distribution for each random variable, as in ``{"U": "uniform(0, 1)"}``.
        define: Named values and functions, as in ``{"V": "1 - U", "h(t)": "t ln(t)"}``.
        transitions: Which map may follow which: a matrix whose row is the last map, or a formula
            such as ``"next != last"``.
        to: For each map, the name of the set that it builds.
        from_: For each map, the set of all its arguments, or a list with the set of each.
        mean: Chooses among laws that differ only by their mean.
        show: A last map of one point, applied to what is drawn or listed.
        colors: For each map, its colour under ``color="piece"`` and ``color="map"``: a text as in
            CSS, red, green and blue from 0 to 255, or ``None`` for the default.

    >>> system = System(["x/3", "a x + 2/3"], weights=[1, 2], parameters={"a": 0.25})
    >>> system.info()["contraction"] < 0.34
    True
    """

    _document: _native.Document

    def __init__(
        self,
        formulas: Iterable[str],
        weights: ArrayLike | Sequence[str | float] | None = None,
        parameters: Mapping[str, object] | None = None,
        *,
        domain: ArrayLike | None = None,
        name: str | None = None,
        space: str | None = None,
        random: Mapping[str, str] | None = None,
        define: Mapping[str, object] | None = None,
        transitions: ArrayLike | None = None,
        to: Sequence[SetName] | None = None,
        from_: Sequence[SetName | Sequence[SetName]] | None = None,
        mean: ArrayLike | None = None,
        show: str | None = None,
        colors: Iterable[str | ArrayLike | None] | None = None,
    ) -> None:
        texts, values = _texts.formulas(formulas), _texts.parameters(parameters)
        keys = _keys.of_maps(
            len(texts), weights, colors, to, from_, transitions=transitions, mean=mean, show=show
        )
        keys.random, keys.define = _texts.parameters(random), _texts.parameters(define)
        with Listener() as listener:
            document = _native.Document.from_formulas(texts, keys, space, values, listener)
            listener.warnings += document.warnings
            self._document = _completed(document, weights, domain, name, listener)

    @classmethod
    def affine(
        cls,
        matrices: ArrayLike,
        offsets: ArrayLike,
        weights: ArrayLike | Sequence[str | float] | None = None,
        *,
        name: str | None = None,
        transitions: ArrayLike | None = None,
        to: Sequence[SetName] | None = None,
        from_: Sequence[SetName | Sequence[SetName]] | None = None,
        mean: ArrayLike | None = None,
        show: str | None = None,
        colors: Iterable[str | ArrayLike | None] | None = None,
    ) -> System:
        """The system of the maps f_i(x_1, …, x_m) = Σ_j matrices[i, j] x_j + offsets[i].

        Args:
            matrices: By map, argument, row and column. A classical IFS has one argument.
            offsets: By map and row.

        The other arguments are those of :class:`System`.
        """
        linear_parts = _array("matrices", matrices, ["map", "argument", "row", "column"])
        shifts = _array("offsets", offsets, ["map", "row"])
        if len(linear_parts) != len(shifts):
            raise InputError(
                f"there are {len(shifts)} offsets for {len(linear_parts)} maps; give one for each"
            )
        maps = list(zip(linear_parts, shifts, strict=True))
        keys = _keys.of_maps(
            len(maps), weights, colors, to, from_, transitions=transitions, mean=mean, show=show
        )
        with Listener() as listener:
            document = _native.Document.affine(maps, keys, listener)
            listener.warnings += document.warnings
            return cls._of(_completed(document, weights, None, name, listener))

    @classmethod
    def _of(cls, document: _native.Document) -> System:
        system = cls.__new__(cls)
        system._document = document
        return system

    @property
    def name(self) -> str | None:
        """The title of its figures."""
        return self._document.name

    @property
    def order(self) -> int:
        """The number of points that a map takes, m."""
        return self._document.order

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point, d."""
        return self._document.dimension

    @property
    def shown_dimension(self) -> int:
        """The number of coordinates of a point that is drawn or listed, which ``show`` sets."""
        return self._document.shown_dimension

    @property
    def parts(self) -> list[str]:
        """The names of its sets, which the option ``part`` takes. An ordinary system has none."""
        return self._document.parts

    @property
    def formulas(self) -> list[str]:
        """Each map as it was understood."""
        return self._document.formulas

    @property
    def matrices(self) -> NDArray[np.float64] | None:
        """The matrices by map, argument, row and column, or ``None`` if a map is not affine.

        ``System.affine(s.matrices, s.offsets, s.weights)`` has the maps of ``s``. A formula counts
        as affine where it works out so, and a complex number is two coordinates.
        """
        maps = self._document.affine_maps
        return None if maps is None else _read_only([matrices for matrices, _ in maps])

    @property
    def offsets(self) -> NDArray[np.float64] | None:
        """The offsets by map and row, or ``None`` if a map is not affine."""
        maps = self._document.affine_maps
        return None if maps is None else _read_only([offset for _, offset in maps])

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """Each map's weight as it was given. :meth:`info` has them normalised.

        It is ``None`` if a weight depends on the place.
        """
        weights = self._document.weights
        return None if weights is None else _read_only(weights)

    def map_colors(self, **options: object) -> NDArray[np.uint8]:
        """Each map's red, green and blue, as :meth:`render` draws it with the same options."""
        with Listener() as listener:
            colors = self._document.map_colors(_texts.options(options), listener)
        return np.array([list(color) for color in colors], dtype=np.uint8)

    def with_parameters(self, /, **values: object) -> System:
        """The system with other values for some of its parameters."""
        with Listener() as listener:
            return self._of(self._document.with_parameters(_texts.parameters(values), listener))

    def info(
        self, *, start: ArrayLike | None = None, part: SetName | None = None
    ) -> dict[str, Any]:
        """What is known of the system, with the keys of ``gifs info --json``, such as ``mean``.

        Args:
            start: A point. Of several laws, the one that it leads to is described.
            part: The one of several sets to describe.
        """
        texts = _texts.options({"start": start, "part": part})
        with Listener() as listener:
            report: dict[str, Any] = json.loads(self._document.info(texts, listener))
        # The core names a system that has no name after its file.
        return report | {"name": self.name}

    def points(
        self, samples: float | None = None, *, progress: Progress = None, **options: object
    ) -> NDArray[np.float64]:
        """Points as an array of N × d: by default a million samples of the invariant measure.

        They are not independent. They are the steps of 4096 walkers, so row i + 4096 is a map of
        row i, and rows within one block of 4096 share ancestors. With ``walkers=samples``, rows
        of different blocks are independent, and so are those of another ``seed``. At order 1,
        ``algorithm="chaos", walkers=samples`` makes all rows independent, up to 65,536.

        Args:
            samples: How many. Any that escape are left out, with a warning.
            progress: As for :meth:`render`.
            options: Those of ``gifs points``, such as ``algorithm``, ``level``, ``part`` and
                ``seed``.
        """
        texts = _texts.options({"samples": samples, **options})
        with Listener(progress) as listener:
            numbers = self._document.points(texts, listener)
        return numbers.reshape(-1, self.shown_dimension)

    def mesh(self, resolution: int = 256, *, progress: Progress = None, **options: object) -> Mesh:
        """A closed mesh that holds the attractor. A planar one is extruded.

        Args:
            resolution: The voxels along the longest side of the set.
            progress: As for :meth:`render`.
            options: Those of ``gifs mesh``: ``part``, ``palette`` and ``memory``.
        """
        return Mesh._of(self._document, resolution, options, progress)

    def coefficients(self, level: int, **options: object) -> Coefficients:
        """The paper's tables A, B and C for a level of an affine system.

        Args:
            level: From 1.
            options: Those of ``gifs coefficients``, such as ``memory``.
        """
        texts = _texts.options({"level": level, **options})
        with Listener() as listener:
            a, b, c = self._document.coefficients(texts, listener)
        side = self.dimension
        codes = len(b) // side
        return Coefficients(
            A=a.reshape(codes, -1, side, side),
            B=b.reshape(codes, side),
            C=c.reshape(codes, len(c) // len(b), side),
        )

    def render(
        self,
        *,
        output: FilePath | Iterable[FilePath] = (),
        resume: bool = False,
        force: bool = False,
        progress: Progress = None,
        **options: object,
    ) -> Picture:
        """Draws the system. Other threads run meanwhile, and Ctrl-C stops it.

        Args:
            output: Files to write, which are checked before the work. A ``.density`` among them
                gets checkpoints, and all get what has been drawn if the work is stopped.
            resume: Go on from the ``.density`` output, if it exists.
            force: Allow an output to replace the system's own file, or an unfinished or larger
                saved render.
            progress: Whether long work shows its progress, as it does by default in a terminal or a
                notebook; or a function that gets the work's name and the share that is done.
            options: Those of ``gifs render``, such as ``size``, ``samples``, ``algorithm``,
                ``color``, ``palette``, ``view``, ``zoom`` and ``tolerance``. They replace those
                that the system's file stores.
        """
        paths = [output] if isinstance(output, str | os.PathLike) else list(output)
        with Listener(progress) as listener:
            native = self._document.render(_texts.options(options), paths, resume, force, listener)
        return Picture._of(native, listener.warnings)

    def to_toml(self) -> str:
        """The text of its system file."""
        return self._document.to_toml()

    def save(self, path: FilePath) -> None:
        """Writes its system file, which :func:`load`, the command and the window open."""
        if Path(path).suffix.lower() != ".toml":
            raise InputError(
                f"cannot save a system as {path}; use a .toml name, or render().save for a picture"
            )
        with Listener() as listener:
            self._document.save(path, listener)

    def __eq__(self, other: object) -> bool:
        """Two systems are equal when they compute the same, whatever they are called."""
        if not isinstance(other, System):
            return NotImplemented
        return self._document.has_maps_of(other._document)

    def __hash__(self) -> int:
        return hash((self._document.map_count, self.order, self.dimension))

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name!r}"
        count = self._document.map_count
        maps = "map" if count == 1 else "maps"
        shape = f"{count} {maps}, order {self.order}, dimension {self.dimension}"
        return f"<gifs.System{name}: {shape}>"

    def __getstate__(self) -> dict[str, str]:
        return {"toml": self.to_toml()}

    def __setstate__(self, state: dict[str, str]) -> None:
        self._document = _native.Document.parse(state["toml"], Listener())


def load(
    source: FilePath,
    entry: str | int | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    memory: str | int | None = None,
    columns: str | Iterable[str] | None = None,
    space: str | None = None,
) -> System:
    """Opens a preset or a file, with the options that are stored beside its maps.

    Args:
        source: A preset's name, a system file, a page of formulas, a table, a Fractint file, a PNG
            that gifs wrote, or a saved render. Rendering a saved render gives its counts back,
            without drawing them again.
        entry: The entry of a Fractint file, by name or by number from 1.
        parameters: Values in place of the file's own.
        memory: The budget for a saved render, such as ``"8GiB"``.
        columns: What a table's columns are, such as ``"a,b,e,c,d,f,p"``. ``_`` leaves one out.
        space: ``"real"`` or ``"complex"``, where the formulas do not show it.
    """
    wanted = None if entry is None else str(entry)
    names = columns if columns is None or isinstance(columns, str) else ",".join(columns)
    budget = _texts.options({"memory": memory})
    values = _texts.parameters(parameters)
    with Listener() as listener:
        document = _native.Document.open(source, wanted, names, space, values, budget, listener)
        listener.warnings += document.warnings
    return System._of(document)


def presets() -> dict[str, str]:
    """The names that :func:`load` knows, each with a sentence on what it shows."""
    return dict(_native.presets())


def _read_only(numbers: ArrayLike) -> NDArray[np.float64]:
    """An array that refuses changes, since they would not reach the system."""
    array = np.array(numbers, dtype=np.float64)
    array.flags.writeable = False
    return array


def _array(name: str, values: ArrayLike, indices: list[str]) -> list[Any]:
    """Nested lists of real numbers, with one level for each index."""
    remedy = f"give real numbers indexed by [{', '.join(indices)}]"
    try:
        given = np.asarray(values)
        array = given.real.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` is not an array of numbers ({error}); {remedy}") from None
    if np.iscomplexobj(given):
        raise InputError(f"`{name}` is complex; {remedy}, or write complex maps as formulas")
    if array.ndim != len(indices):
        raise InputError(f"`{name}` has the shape {array.shape}; {remedy}")
    return list(array.tolist())


def _completed(
    document: _native.Document,
    weights: Any,
    domain: ArrayLike | None,
    name: str | None,
    listener: Listener,
) -> _native.Document:
    """The document with whichever of these are given."""
    if weights is not None and not _keys.has_formulas(weights):
        document = document.with_weights(_array("weights", weights, ["map"]), listener)
    if domain is not None:
        document = document.with_domain(_array("domain", domain, ["axis", "end"]), listener)
    return document if name is None else document.with_name(name, listener)
