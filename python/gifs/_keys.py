"""The keywords that say how a system's maps are applied, as the texts of a system file's keys."""

from __future__ import annotations

from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import _texts
from ._errors import InputError


def has_formulas(weights: object) -> bool:
    """Whether any weight is a text."""
    if not isinstance(weights, list | tuple | np.ndarray):
        return False
    return any(isinstance(weight, str) for weight in np.asarray(weights, dtype=object).flat)


def _for_each_map(name: str, items: Any, count: int) -> list[Any]:
    """The items as a list, if there is one for each map."""
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"`{name}` cannot be {items!r}; give a list with an item for each map")
    listed = list(items)
    if len(listed) != count:
        raise InputError(f"`{name}` has {len(listed)} items for {count} maps; give one for each")
    return listed


def of_maps(
    count: int, weights: object, colors: object, to: object, from_: object, **values: object
) -> SimpleNamespace:
    """How so many maps are applied, as texts. Weights that are all numbers are set later."""
    keys = SimpleNamespace(weights=[], colors=[], sets=[], random=[], define=[])
    for name, value in values.items():
        setattr(keys, name, None if value is None else _texts.constant(_counted(value)))
    if has_formulas(weights):
        keys.weights = list(map(_texts.constant, _for_each_map("weights", weights, count)))
    if colors is not None:
        keys.colors = list(map(_color, _for_each_map("colors", colors, count)))
    if to is None and from_ is not None:
        raise InputError("`from_` is given without `to`; name the set that each map builds")
    if to is not None:
        targets = _for_each_map("to", to, count)
        sources = targets if from_ is None else _for_each_map("from_", from_, count)
        for target, source in zip(targets, sources, strict=True):
            keys.sets.append((str(target), [str(name) for name in np.atleast_1d(source)]))
    return keys


def _color(color: object) -> str:
    """A map's colour as a system file has it."""
    if color is None or isinstance(color, str):
        return "auto" if color is None else color
    channels = np.asarray(color)
    is_rgb = channels.shape == (3,) and channels.dtype.kind in "iu"
    if not is_rgb or channels.min() < 0 or channels.max() > 255:
        raise InputError(
            f"{color!r} is not a colour; give a text such as 'teal' or '#008080', or three whole "
            "numbers from 0 to 255"
        )
    return "#" + bytes(channels.tolist()).hex()


def _counted(value: Any) -> object:
    """The value, with 1 and 0 for the true and false of a matrix."""
    is_listed = isinstance(value, list | tuple | np.ndarray)
    if is_listed and all(isinstance(entry, bool) for entry in np.asarray(value, dtype=object).flat):
        return np.asarray(value, dtype=int)
    return value
