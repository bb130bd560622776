"""Guide chapter 8: bitmaps. Each is kept on the device, as a point for each bit that is set."""

from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._planes import FLOAT_DEPTHS
from gpuraster._pipeline._state import Live
from gpuraster._staging._kept_records import KeptRecords
from gpuraster._staging._lists import taped
from gpuraster._staging._parts import Points
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import K

from . import _constants as c
from ._arguments import number
from ._context import Context
from ._dispatch import Native, command, immediate
from ._draw_states import MAKERS
from ._pixel_storage import MODES, bitmap_bytes, pixel_buffer, unpack_bits
from ._pixels import FAR_AWAY, checked_size, draws_at_raster_position
from ._raster_position import raster_state
from ._shaded_pixels import draw_points

_KEPT_BYTES, _LARGEST_KEPT = 1 << 24, 1 << 14
_NOTHING = Points(np.zeros((0, 2)))
_draw, _find = Native("draw_bitmap"), Native("find_bitmap")


class _Bitmaps(Cache[tuple[Any, ...], Points]):
    """By their bytes, and how those were to be read. The core has the same by their digests."""

    def __init__(self) -> None:
        super().__init__(_KEPT_BYTES)
        self.records: KeptRecords[Any] | None = None


def _make_state(gl: Context, purpose: int) -> PackedState:
    steps = 0 if gl.planes().depth == FLOAT_DEPTHS else K.DEPTH_MAX
    live = Live(N.TAKES_SCISSOR | N.TAKES_DEPTH, depth_steps=steps)
    return gl.packed(
        raster_state(gl)._replace(
            viewport=(0, 0, MAX_SIDE, MAX_SIDE), depth_range=(0, 0), live=live
        )
    )


MAKERS[N.FOR_BITMAP] = _make_state


@command(name="glBitmap")
def draw_bitmap(
    gl: Context, points: Points, left: float, below: float, across: float, up: float
) -> None:
    """It starts so far left of the raster position, and below it."""
    if not gl.call(_draw, points.on(gl.device).address, left, below, across, up):
        return
    x, y, z, w = gl[c.GL_CURRENT_RASTER_POSITION]
    if (
        draws_at_raster_position(gl, c.GL_BITMAP_TOKEN)
        and max(abs(x - left), abs(y - below)) < FAR_AWAY
    ):
        # The slack keeps a position that rounding left just short of a pixel in that pixel.
        draw_points(gl, points.places + ((x - left + 1e-4) // 1, (y - below + 1e-4) // 1))
    if gl[c.GL_CURRENT_RASTER_POSITION_VALID]:
        gl[c.GL_CURRENT_RASTER_POSITION] = x + across, y + up, z, w


def _taped(gl: Context, points: Points, *numbers: float) -> bytes:
    return taped(_draw.number, points.on(gl.device).address, *map(float, numbers))


vars(draw_bitmap)["taped"] = _taped


def _points(gl: Context, width: int, height: int, bitmap: Any) -> tuple[Points, int]:
    """Also returns how many bytes they were read from."""
    if not (width * height and (bitmap is not None or pixel_buffer(gl, "UNPACK"))):
        return _NOTHING, 0
    known, data = gl.part(_Bitmaps), bitmap_bytes(gl, bitmap, (1, height, width))
    key = (
        (bytes(data), width, height, MODES["UNPACK"](gl.values))
        if len(data) <= _LARGEST_KEPT
        else ()
    )
    if (points := known.get(key)) is None:
        points = Points(np.argwhere(unpack_bits(gl, bitmap, (1, height, width))[0])[:, ::-1])
        known.keep(key, points, 12 * points.count + len(data) + 2048 if key else 2 * _KEPT_BYTES)
    return points, len(data)


def _tell_core(gl: Context, points: Points, length: int, *given: Any) -> bool:
    """Returns whether it has drawn them."""
    known = gl.part(_Bitmaps)
    records = known.records = known.records or KeptRecords(_KEPT_BYTES, gl.core.bitmaps)
    while (outcome := gl.call(_find, *given)) == N.NO_BITMAP:
        if gl.core.fault:
            records.keep(gl.core.wanted_key, length + 1, None)
        else:
            parts = points.on(gl.device)
            records.keep(gl.core.wanted_key, parts.address, parts, 12 * points.count + 2048)
    return not outcome


@_find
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
    size = checked_size(width, height)
    (points, length), numbers = (
        _points(gl, *size, bitmap),
        [*map(number, (xorig, yorig, xmove, ymove))],
    )
    is_kept = (
        length <= _LARGEST_KEPT
        and (length or not all(size))
        and gl.block is None
        and not gl.list_mode
    )
    if not (is_kept and _tell_core(gl, points, length, *size, *numbers, bitmap)):
        draw_bitmap(points, *numbers)
