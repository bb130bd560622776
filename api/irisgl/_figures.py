"""What the shapes and the old-style calls share: whole figures, drawn in one call."""

import functools
from typing import Any

from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._pipeline._matrices import moved

from ._attributes import Place
from ._context import Context


def clip_coordinates(place: Place) -> tuple[float, ...]:
    point, modelview, projection = place
    return moved(moved(point, modelview), projection)


@functools.cache
def figure_native(mode: int, width: int, projected: bool = False, moves: bool = False) -> Native:
    """With MODE_POLYGON it fills a polygon of the old kind, which has an outline too."""
    return Native("draw_figure", mode, width, projected, moves)


def draw_figure(
    context: Context, mode: int, points: NDArray[Any], *, projected: bool = False
) -> None:
    """Of homogeneous points. With `projected`, they are clip coordinates already."""
    context.call(figure_native(mode, 4, projected), points.astype(float, order="C", copy=False))
