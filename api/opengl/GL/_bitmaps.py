"""Guide chapter 8: bitmaps. Each is kept on the device, as a point for each bit that is set."""

import operator
from typing import Any

import numpy as np

from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._matrices import IDENTITY, orthographic
from gpuraster._pipeline._state import DrawState
from gpuraster._shortcuts import shortcut
from gpuraster._staging._draw_tables import Binding
from gpuraster._staging._small_draws import Points
from gpuraster._staging._stage import SHADED
from gpuraster._staging._vertex_logs import COLOR_LEVELS, NOTHING_KNOWN, Current
from gpuraster.common._caches import Cache

from . import _constants as c
from ._arguments import number
from ._context import Context
from ._dispatch import command, immediate
from ._pixel_storage import MODES, bitmap_bytes, pixel_buffer, unpack_bits
from ._pixels import FAR_AWAY, checked_size, draws_at_raster_position
from ._raster_position import raster_levels, raster_state
from ._shaded_pixels import draw_points
from ._state import UNITS

_KEPT_BYTES, _LARGEST_KEPT = 1 << 24, 1 << 14
_NOTHING = Points(np.zeros((0, 2)))
# Under these, coordinates are pixels exactly.
_VIEWPORT, _PROJECTION = (0, 0, MAX_SIDE, MAX_SIDE), orthographic(0, MAX_SIDE, 0, MAX_SIDE, -1, 1)
_UNMOVED = IDENTITY[:12]
_SHADING = (c.GL_CURRENT_RASTER_DISTANCE, *((n, c.GL_CURRENT_RASTER_TEXTURE_COORDS) for n in UNITS))
_shading_values = operator.itemgetter(*_SHADING)
_pen_values = operator.itemgetter(c.GL_CURRENT_RASTER_COLOR, c.GL_CURRENT_RASTER_INDEX, *_SHADING)
_unpack_modes = MODES["UNPACK"]


class _Bitmaps(Cache[tuple[Any, ...], Points]):
    """By their bytes, and how those were to be read."""

    def __init__(self) -> None:
        super().__init__(_KEPT_BYTES)


class _Pen:
    """What the bitmaps of a line of text have in common."""

    __slots__ = ("bindings", "current", "given")
    bindings: list[Binding]
    current: Current

    def __init__(self) -> None:
        self.given: tuple[Any, ...] = ()

    def take_up(self, gl: Context, given: tuple[Any, ...]) -> None:
        def make_state() -> DrawState:
            return raster_state(gl)._replace(viewport=_VIEWPORT)

        stage, key = gl.stage, (gl[c.GL_CURRENT_RASTER_POSITION][2], _shading_values(gl.values))
        state_id = stage.variant(gl.packed_state(), key, make_state, _PROJECTION)
        self.given, self.bindings = given, [(state_id, stage.surface)]
        color = COLOR_LEVELS.pack(0, *raster_levels(gl))[4:]
        self.current = NOTHING_KNOWN._replace(
            color=color, color_follows_normal=0, color_follows_surface=0
        )


def _draw(gl: Context, points: Points, left: float, below: float, across: float, up: float) -> None:
    """It starts so far left of the raster position, and below it."""
    values, stage = gl.values, gl.stage
    if not values[c.GL_CURRENT_RASTER_POSITION_VALID]:
        return
    x, y, z, w = values[c.GL_CURRENT_RASTER_POSITION]
    left, below = x - left, y - below
    if stage.inspector is not None:
        draws_at_raster_position(gl, c.GL_BITMAP_TOKEN)
    elif points.count and -FAR_AWAY < left < FAR_AWAY and -FAR_AWAY < below < FAR_AWAY:
        # The slack keeps a position that rounding left just short of a pixel in that pixel.
        corner = (left + 1e-4) // 1, (below + 1e-4) // 1
        if (state_id := gl.find_state_id()) == SHADED:
            draw_points(gl, points.places + corner)
        else:
            pen, given = gl.part(_Pen), (stage.runs, state_id, z, _pen_values(values))
            if given != pen.given:
                pen.take_up(gl, given)
            matrix = _UNMOVED + corner + (0.0, 1.0)
            stage.add_parts(points.on(stage.planes.device), pen.bindings, matrix, pen.current)
            if stage.full:
                gl.run()
    values[c.GL_CURRENT_RASTER_POSITION] = x + across, y + up, z, w


draw_bitmap = shortcut("opengl_listed_bitmap")(command(name="glBitmap")(_draw))


def _points(gl: Context, width: int, height: int, bitmap: Any) -> Points:
    if not (width * height and (bitmap is not None or pixel_buffer(gl, "UNPACK"))):
        return _NOTHING
    known, key = gl.part(_Bitmaps), None
    data = bitmap_bytes(gl, bitmap, (1, height, width))
    if len(data) <= _LARGEST_KEPT:
        key = (bytes(data), width, height, _unpack_modes(gl.values))
        if points := known.get(key):
            return points
    points = Points(np.argwhere(unpack_bits(gl, bitmap, (1, height, width))[0])[:, ::-1])
    return known.keep(key, points, 12 * points.count + len(data) + 2048) if key else points


@shortcut("opengl_bitmap")
@immediate(in_block=True)
def glBitmap(
    gl: Context,
    width: int,
    height: int,
    xorig: float,
    yorig: float,
    xmove: float,
    ymove: float,
    bitmap: Any,
) -> None:
    """Draw the set bits of a bitmap in the raster colour, and move the raster position."""
    points = _points(gl, *checked_size(width, height), bitmap)
    draw_bitmap(points, *map(number, (xorig, yorig, xmove, ymove)))
