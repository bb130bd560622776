"""The routines whose conventions in C differ from PyOpenGL's by more than their pointers."""

from typing import Any

from gpuraster._shortcuts import shortcut
from gpuraster._staging._lists import Role
from gpuraster._staging._stage import SHADED
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._dispatch import command, current, immediate
from gpuraster.api.opengl.GL._errors import invalid_operation, invalid_value
from gpuraster.api.opengl.GL._evaluators import FIRST_POINTS, MAX_ORDER
from gpuraster.api.opengl.GL._modes import MODES
from gpuraster.api.opengl.GL._selection import change_mode
from gpuraster.api.opengl.GL._shaded_drawing import draw_staged
from gpuraster.api.opengl.GL._state import MAPS_1

from ._contexts import thread
from ._gathered import Gathered
from ._gathered_materials import block_by_block, set_materials
from ._reports import say_once

_TOPOLOGIES = [MODES[mode] for mode in range(c.GL_POLYGON + 1)]
open_gathered = GL.glBegin


def _take(gl: Context, gathered: Gathered) -> None:
    if not gathered.blocks:
        return gathered.log_into(gl.stage, gathered.drawn_bytes(gl.block is not None))
    if gl.block is not None:  # a display list left one open, which the first glEnd closes
        gathered.log_into(gl.stage, int(gathered.block_table[0, 1]))
        GL.glEnd()
        raise invalid_operation("not allowed between glBegin and glEnd")
    if (state_id := gl.find_state_id()) == SHADED:
        start, table = len(gl.stage.positions), gathered.block_table.tolist()
        gathered.log_into(gl.stage, table[-1][1])
        return draw_staged(gl, [(MODES[mode], start + end) for mode, end in table])
    gathered.join_in(gl.stage, [(each, state_id) for each in _TOPOLOGIES], gl.modelview)
    gl.run_if_full()


@shortcut("opengl_take_gathered", _TOPOLOGIES)
@command(Role.DRAW, in_block=True, name="glBegin")
def take_gathered(gl: Context, *logs: Any) -> None:
    _take(gl, Gathered(*logs))


@command(Role.DRAW, in_block=True, name="glBegin")
def take_with_materials(gl: Context, *logs: Any) -> None:
    gathered, materials = Gathered(*logs[:-1]), logs[-1]
    is_shaded = gathered.blocks and gl.block is None and gl.find_state_id() == SHADED
    for piece, own in block_by_block(gathered, materials) if is_shaded else [(gathered, materials)]:
        set_materials(gl, piece, own)
        take_gathered(*piece)


@immediate()
def glRenderMode(gl: Context, mode: int) -> int:
    return change_mode(gl, mode)[0]


def report_absent(name: bytes) -> None:
    say_once(cause := f"the program called {name.decode()}, which gpuraster does not have")
    if current.context:
        raise invalid_operation(cause)


def glGetError() -> int:
    if (gl := current.context) and gl.block is not None:
        raise invalid_operation("not allowed between glBegin and glEnd")
    return GL.glGetError()


def glAreTexturesResident(count: int, textures: Any, residences: Any) -> bool:
    """As all are, the array stays as it is."""
    GL.glAreTexturesResident(count, textures)
    return True


def glViewport(x: int, y: int, width: int, height: int) -> None:
    """It is how a program tells that its window has another size."""
    GL.glViewport(x, y, width, height)
    if (own := thread.binding) and own.draw and not own.context.gl.draw_framebuffer:
        reach, size = (x + width, y + height), own.draw.drawable.size
        if reach[0] > size[0] or reach[1] > size[1] or (not (x or y) and reach != size):
            own.draw.follow()


def _map(routine: Any) -> Any:
    def call(target: int, *arguments: Any) -> None:
        *numbers, points = arguments
        strides, orders = numbers[2::4], numbers[3::4]
        width = len(FIRST_POINTS[(target - MAPS_1[0]) % 32 % len(FIRST_POINTS)])
        if (
            points is None
            or not all(1 <= order <= MAX_ORDER for order in orders)
            or min(strides) < width
        ):
            routine(target, *numbers, [0.0])  # which says what is wrong
            raise invalid_value("the points are a null pointer")
        routine(
            target, *numbers, points[: width + sum(a * (b - 1) for a, b in zip(strides, orders))]
        )

    return call


glMap1f, glMap1d, glMap2f, glMap2d = map(_map, (GL.glMap1f, GL.glMap1d, GL.glMap2f, GL.glMap2d))
