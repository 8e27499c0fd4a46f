"""Drawing on matplotlib's axes. Matplotlib is imported only when it is used."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

    from ._picture import Picture

Style = dict[str, Any]

# The keywords by which matplotlib turns numbers into colours. It ignores them for an image that has
# its colours already, so with any of them it is given the numbers.
COLOR_SCALE = ("cmap", "vmin", "vmax", "norm", "clim", "colorizer")


def draw(picture: Picture, ax: Axes | None, style: Style) -> Axes:
    """See :meth:`Picture.plot`."""
    is_pyplots = ax is None
    ax = _pyplot().gca() if ax is None else ax
    shown, is_set = picture._drawn.axes, picture._drawn.is_set
    if len(shown) == 1:
        on_line(ax, picture, is_set, style)
    else:
        image = in_plane(ax, picture, shown, is_set, style)
        if is_pyplots and _color_scale_keywords(style):
            # pyplot.colorbar() then finds it.
            _pyplot().sci(image)
    return ax


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plot needs matplotlib; install it, or write a figure with save('name.pdf')"
        ) from error
    return pyplot


def in_plane(ax: Axes, picture: Picture, shown: list[int], is_set: bool, style: Style) -> AxesImage:
    """A picture of the coordinates ``shown``, of which there are three for a solid."""
    pixels: NDArray[Any]
    if not _color_scale_keywords(style):
        pixels = picture.rgba
    elif is_set:
        pixels = picture.density
    else:
        left, right, bottom, top = picture.extent
        width, height = picture.size
        pixel_area = (right - left) / width * (top - bottom) / height
        pixels = picture.density / pixel_area
    defaults = {"extent": picture.extent, "origin": "upper", "aspect": "equal"}
    image = ax.imshow(pixels, **{**defaults, **style})
    names = [f"$x_{axis}$" for axis in shown] if len(shown) == 2 else ["camera right", "camera up"]
    if degrees := picture._drawn.rotation:
        x, y = (name.strip("$") for name in names)
        cos, sin = (rf"\{function}({degrees:g}^\circ)" for function in ("cos", "sin"))
        names = [f"${x}{cos} - {y}{sin}$", f"${x}{sin} + {y}{cos}$"]
    ax.set(xlabel=names[0], ylabel=names[1])
    return image


def on_line(ax: Axes, picture: Picture, is_set: bool, style: Style) -> None:
    """The graph of a density, or the bar code of a set."""
    if keywords := _color_scale_keywords(style):
        raise InputError(
            f"a picture of the line is a graph, which has no use for `{keywords[0]}`; "
            "give `color`, or set the range with ax.set_ylim"
        )
    left, right, _, _ = picture.extent
    width, _ = picture.size
    edges = np.linspace(left, right, width + 1)
    if is_set:
        ax.stairs(picture.density[0], edges, **{"fill": True, "color": "black", **style})
        ax.set_yticks([])
    else:
        column_width = (right - left) / width
        ax.stairs(picture.density.sum(axis=0) / column_width, edges, **style)
        ax.set_ylabel("probability density")
    ax.set(xlabel="$x$", xlim=(left, right))


def _color_scale_keywords(style: Style) -> list[str]:
    return [keyword for keyword in COLOR_SCALE if style.get(keyword) is not None]
