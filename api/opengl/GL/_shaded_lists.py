"""Draws the compiled runs of a display list under shaders.

A run's vertices go into a buffer when shaders first draw it. From then on it is a few draws from
that buffer, which the core has ready. Blocks of one mode become one draw, if no shader can tell.
"""

import ctypes
import functools
import itertools
from typing import Any

import numpy as np

from gpuraster._core._records import GivenDraw, N
from gpuraster._pipeline._primitives import Primitives
from gpuraster._staging._lists import Capture, taped
from gpuraster._staging._open_batch import BLOCK, INHERITED
from gpuraster._staging._retired import retire

from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._dispatch import command
from ._programs import in_use
from ._shaded_attributes import COLOR, NORMAL, POSITION, TEXCOORDS, Pointers
from ._shaded_drawing import draw_given, queue_draw, serve_miss
from ._shaded_plans import Plan
from ._shaded_primitives import Joining, in_blocks, remembered_in_order
from ._vertex_arrays import Pointer

_CHAINS = c.GL_LINE_STRIP, c.GL_LINE_LOOP, c.GL_LINES  # a line's stipple starts anew in each block
_REGIONS = {POSITION: N.POSITIONS, NORMAL: N.NORMALS, COLOR: N.COLORS, TEXCOORDS: N.TEXCOORDS}


class RepeatedDraw:
    """A step of a tape. While its plan holds, the core records it again as it is."""

    def __init__(self, mode: int, ends: list[int], pointers: Pointers) -> None:
        self._mode, self._ends, self._pointers = mode, ends, pointers
        self._joined: dict[Joining, Primitives] = {}
        self._given, self._plan = GivenDraw(), list[Plan]()

    def __del__(self, retire: Any = retire) -> None:
        retire(self._joined)

    def _join(self, how: Joining) -> Primitives:
        if how not in self._joined:
            self._joined[how] = in_blocks(how, np.array(self._ends))
        return self._joined[how]

    def taped(self, gl: Context) -> bytes:
        return taped(draw_given.number, ctypes.addressof(self._given), self._mode)

    def serve(self, gl: Context) -> bool:
        if self._plan and serve_miss(gl, gl.lists.state.outcome, self._plan[0].executable):
            return True
        _draw_anew(self)
        return False

    def draw(self, gl: Context) -> None:
        gl.planes()
        if (own := in_use(gl)) and own.counts_in_draws and len(self._ends) > 1:
            for first, end in itertools.pairwise([0, *self._ends]):
                join = functools.partial(remembered_in_order, count=end - first)
                queue_draw(gl, self._mode, join, self._pointers, first)
        elif made := queue_draw(gl, self._mode, self._join, self._pointers):
            self._plan = [made[0]]
            ctypes.memmove(
                ctypes.byref(self._given), ctypes.byref(made[1]), ctypes.sizeof(GivenDraw)
            )


@command(name="glBegin")
def _draw_anew(gl: Context, repeated: RepeatedDraw) -> None:
    repeated.draw(gl)


def _pointers(capture: Capture) -> dict[int, Pointer] | None:
    """Into one buffer. None if only some vertices have an attribute of their own."""
    arrays = {}
    for location, region in _REGIONS.items():
        is_inherited = ((rows := capture.stage.floats(region))[:, 0] == INHERITED) & (
            location != POSITION
        )
        if not is_inherited.any():
            arrays[location] = rows / 255 if location == COLOR else rows
        elif not is_inherited.all():
            return None
    (buffer := Buffer(0)).replace(np.hstack([*arrays.values()]).reshape(-1).view(np.uint8))
    widths = [each.shape[1] for each in arrays.values()]
    return {
        location: Pointer(width, c.GL_FLOAT, 4 * sum(widths), buffer, 4 * start)
        for location, width, start in zip(arrays, widths, itertools.accumulate(widths, initial=0))
    }


def repeated_draws(capture: Capture) -> list[RepeatedDraw] | None:
    """None if its attributes do not suit, or if the materials change among its vertices."""
    if capture.has_materials or (pointers := _pointers(capture)) is None:
        return None
    groups: list[tuple[int, int, list[int]]] = []
    for mode, start, end in capture.stage.rows(N.BLOCKS, BLOCK)[["mode", "start", "end"]].tolist():
        if (
            groups
            and groups[-1][0] == mode
            and mode not in _CHAINS
            and groups[-1][1] + groups[-1][2][-1] == start
        ):
            groups[-1][2].append(end - groups[-1][1])
        else:
            groups.append((mode, start, [end - start]))
    return [
        RepeatedDraw(
            mode,
            ends,
            {at: x._replace(offset=x.offset + start * x.step) for at, x in pointers.items()},
        )
        for mode, start, ends in groups
    ]
