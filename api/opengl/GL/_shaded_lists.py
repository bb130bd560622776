"""Draws the compiled runs of a display list under shaders.

A run's vertices go into a buffer when shaders first draw it. From then on it is a few draws from
that buffer, which the core has ready. Blocks of one mode become one draw, if no shader can tell.
"""

import ctypes
import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._primitives import Primitives
from gpuraster._staging._shaded_queue import retire
from gpuraster._staging._vertex_logs import INHERITED, VERTEX

from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._modes import MODES_OF_BLOCKS
from ._programs import in_use
from ._shaded_attributes import COLOR, NORMAL, POSITION, TEXCOORDS, Pointers, give_current
from ._shaded_drawing import draw_given, queue_draw
from ._shaded_plans import Plan
from ._shaded_primitives import Joining, in_blocks
from ._shaded_programs import put_builtins
from ._vertex_arrays import Pointer

_CHAINS = c.GL_LINE_STRIP, c.GL_LINE_LOOP, c.GL_LINES  # a line's stipple starts anew in each block


class RepeatedDraw:
    """One whose arrays never change. While its plan holds, the core records it again as it is."""

    def __init__(self, mode: int, ends: NDArray[Any], pointers: Pointers) -> None:
        self._mode, self._ends, self._pointers = mode, ends, pointers
        self._joined: dict[Joining, Primitives] = {}
        self._last: tuple[Plan, Any] | None = None

    def __del__(self) -> None:
        if not sys.is_finalizing():
            retire(self._joined)

    def _join(self, how: Joining) -> Primitives:
        if how not in self._joined:
            self._joined[how] = in_blocks(how, self._ends)
        return self._joined[how]

    def draw(self, gl: Context) -> None:
        if self._last:
            plan, given = self._last
            give_current(gl, plan.variant.attributes, self._pointers)
            put_builtins(gl, plan.executable)
            if not draw_given.call(gl.core_address, ctypes.addressof(given), self._mode):
                return
        self._last = queue_draw(gl, self._mode, self._join, self._pointers)


class ShadedRun:
    def __init__(self, pointers: dict[int, Pointer], modes: list[int], ends: list[int]) -> None:
        self._pointers, self._blocks = pointers, list(map(_Block, modes, [0, *ends], ends))
        self._draws: dict[bool, list[RepeatedDraw]] = {}

    def _made(self, merges: bool) -> Iterator[RepeatedDraw]:
        def key(block: _Block) -> object:
            return block.mode if merges and block.mode not in _CHAINS else block

        for _, group in itertools.groupby(self._blocks, key):
            first, *_ = blocks = list(group)
            ends = np.array([each.end - first.start for each in blocks])
            pointers = {
                location: each._replace(offset=each.offset + first.start * each.step)
                for location, each in self._pointers.items()
            }
            yield RepeatedDraw(first.mode, ends, pointers)

    def draw(self, gl: Context) -> None:
        merges = not ((own := in_use(gl)) and own.counts_in_draws)
        if merges not in self._draws:
            self._draws[merges] = list(self._made(merges))
        for each in self._draws[merges]:
            each.draw(gl)


class _Block(NamedTuple):
    mode: int
    start: int
    end: int


def shaded_run(stage: Any) -> ShadedRun | None:
    """From the stage of a capture. None if only some vertices have an attribute of their own, or
    if the materials change among them."""
    count, blocks = len(stage.positions) // VERTEX.size, stage.block_table()
    arrays = {
        POSITION: np.frombuffer(bytes(stage.positions), np.float32).reshape(-1, 4),
        NORMAL: stage.vertex_normals(count),
        COLOR: stage.unclamped_colors(count),
        TEXCOORDS: stage.vertex_texcoords(count),
    }
    markers = {NORMAL: INHERITED, COLOR: np.float32(INHERITED) / 255, TEXCOORDS: INHERITED}
    for location, marker in markers.items():
        if (is_inherited := arrays[location][:, 0] == marker).all():
            del arrays[location]
        elif is_inherited.any():
            return None
    if stage.material_changes:
        return None
    rows, buffer = np.hstack([*arrays.values()], dtype=np.float32), Buffer(0)
    buffer.replace(rows.reshape(-1).view(np.uint8))
    widths = [each.shape[1] for each in arrays.values()]
    pointers = {
        location: Pointer(width, c.GL_FLOAT, 4 * sum(widths), buffer, 4 * start)
        for location, width, start in zip(arrays, widths, itertools.accumulate(widths, initial=0))
    }
    modes = [MODES_OF_BLOCKS[each] for each in blocks["mode"].tolist()]
    return ShadedRun(
        pointers | {0: pointers[POSITION]}, modes, (blocks["end"] // VERTEX.size).tolist()
    )
