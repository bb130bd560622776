"""The routines whose conventions in C differ from PyOpenGL's by more than their pointers."""

from typing import Any

from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._dispatch import current, immediate
from gpuraster.api.opengl.GL._errors import invalid_operation, invalid_value
from gpuraster.api.opengl.GL._evaluators import FIRST_POINTS, MAX_ORDER
from gpuraster.api.opengl.GL._selection import change_mode
from gpuraster.api.opengl.GL._state import MAPS_1

from ._contexts import thread
from ._reports import say_once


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
