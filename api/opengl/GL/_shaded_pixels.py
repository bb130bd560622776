"""Draws the pixels of an image or a bitmap through shaders, as a point for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._state import Rectangle

from . import _constants as c
from ._arguments import named
from ._context import Context
from ._shaded_attributes import (
    COLOR,
    FOG_COORDINATE,
    POSITION,
    SECONDARY_COLOR,
    TEXCOORDS,
    of_floats,
)
from ._shaded_drawing import queue_draw
from ._shaded_primitives import in_order
from ._state import CLIP_PLANES, COORDINATE_SETS

_AS_POINTS = dict.fromkeys(
    (*CLIP_PLANES, *named("GL_", "POINT_SPRITE MULTISAMPLE LIGHTING CLAMP_VERTEX_COLOR")), False
) | {
    c.GL_POINT_SIZE: 1.0,
    c.GL_POINT_SIZE_MIN: 0.0,
    c.GL_POINT_DISTANCE_ATTENUATION: (1.0, 0.0, 0.0),
    c.GL_DEPTH_RANGE: (0.0, 1.0),
    c.GL_CLIP_ORIGIN: c.GL_LOWER_LEFT,
    c.GL_CLIP_DEPTH_MODE: c.GL_ZERO_TO_ONE,
}


def draw_points(
    gl: Context,
    places: NDArray[Any],
    colors: NDArray[Any] | None = None,
    depths: NDArray[Any] | None = None,
) -> None:
    """At (N, 2) pixels. They take all that they are not given from the raster position."""
    gl.planes()
    positions = np.ones((len(places), 4), np.float32)
    positions[:, :2] = (2 * places + 1) / gl.size - 1
    positions[:, 2] = gl[c.GL_CURRENT_RASTER_POSITION][2] if depths is None else depths
    constants = {
        COLOR: gl[c.GL_CURRENT_RASTER_COLOR],
        SECONDARY_COLOR: gl[c.GL_CURRENT_RASTER_SECONDARY_COLOR],
        FOG_COORDINATE: [gl[c.GL_CURRENT_RASTER_DISTANCE]],
    } | {TEXCOORDS + unit: gl[unit, c.GL_CURRENT_RASTER_TEXTURE_COORDS] for unit in COORDINATE_SETS}
    pointers = {
        place: of_floats(np.array([x]))._replace(divisor=1) for place, x in constants.items()
    }
    pointers |= {POSITION: of_floats(positions)} | (
        {} if colors is None else {COLOR: of_floats(colors)}
    )
    usual = {key: gl[key] for key in (*_AS_POINTS, c.GL_VIEWPORT)}
    try:
        for key, value in (_AS_POINTS | {c.GL_VIEWPORT: (0, 0, *gl.size)}).items():
            gl[key] = value
        queue_draw(
            gl, c.GL_POINTS, lambda how: in_order(how, len(places)), pointers, for_pixels=True
        )
    finally:
        for key, value in usual.items():
            gl[key] = value


def draw_zoomed(gl: Context, image: NDArray[Any], area: Rectangle) -> None:
    """(height, width, 4) colours or (height, width, 1) depths, which cover `area` when zoomed."""
    (left, bottom, right, top), (x, y, *_) = area, gl[c.GL_CURRENT_RASTER_POSITION]
    if left > right:
        return
    columns, rows = np.arange(left, right + 1), np.arange(bottom, top + 1)
    across = np.floor((columns + 0.5 - x) / gl[c.GL_ZOOM_X]).clip(0, image.shape[1] - 1).astype(int)
    up = np.floor((rows + 0.5 - y) / gl[c.GL_ZOOM_Y]).clip(0, image.shape[0] - 1).astype(int)
    values, places = (
        image[up[:, None], across].reshape(-1, image.shape[2]),
        np.stack(np.meshgrid(columns, rows), -1),
    )
    if image.shape[2] == 4:
        draw_points(
            gl, places.reshape(-1, 2), colors=values / (255 if values.dtype == np.uint8 else 1)
        )
    else:
        draw_points(gl, places.reshape(-1, 2), depths=values[:, 0])
