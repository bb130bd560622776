"""Guide chapter 10: which colour buffers are drawn into and read."""

from typing import Any

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command
from ._errors import invalid_enum, invalid_operation
from ._framebuffers import COLOR_POINTS, Framebuffer
from ._meanings import BUFFERS
from ._state import DRAW_BUFFERS

_ABSENT = check.named("GL_", "RIGHT FRONT_RIGHT BACK_RIGHT AUX0 AUX1 AUX2 AUX3")
_KNOWN = {*BUFFERS, *_ABSENT, *range(COLOR_POINTS.start, COLOR_POINTS.start + 32)}
_SEVERAL = check.named("GL_", "FRONT BACK LEFT RIGHT FRONT_AND_BACK")


def _buffer(gl: Context, framebuffer: Framebuffer | None, mode: Any) -> int:
    mode = check.enum("the buffer", mode, _KNOWN)
    if framebuffer:
        exists = mode in COLOR_POINTS or mode == c.GL_NONE
    else:
        exists = mode in BUFFERS and (BUFFERS[mode] != (True, False) or gl[c.GL_DOUBLEBUFFER])
    if not exists:
        raise invalid_operation("the framebuffer has no such buffer")
    return int(mode)


def choose_draw_buffers(
    gl: Context, framebuffer: Framebuffer | None, buffers: tuple[int, ...]
) -> None:
    if framebuffer is None:
        gl[c.GL_DRAW_BUFFER] = (
            c.GL_FRONT_AND_BACK if len({*buffers} - {0}) > 1 else max(buffers, default=0)
        )
    elif framebuffer.draw_buffers != buffers:
        with gl.retargeting():
            framebuffer.draw_buffers = buffers


@command()
def glDrawBuffer(gl: Context, mode: int) -> None:
    """Draw in a window's front buffer, its back one, both or neither; or in one attachment."""
    choose_draw_buffers(gl, gl.draw_framebuffer, (_buffer(gl, gl.draw_framebuffer, mode),))


@command()
def glDrawBuffers(gl: Context, *arguments: Any) -> None:
    """Choose a buffer for each of a fragment's colours. Their count may come first."""
    given = arguments[0] if len(arguments) > 1 else check.size(arguments[0])
    modes = list(map(int, check.numbers(arguments[-1], check.count("n", given, len(DRAW_BUFFERS)))))
    if several := [mode for mode in modes if mode in _SEVERAL]:
        raise invalid_enum("a buffer", several[0])
    buffers = tuple(_buffer(gl, gl.draw_framebuffer, mode) for mode in modes)
    if len(named := [each for each in buffers if each]) > len({*named}):
        raise invalid_operation("a buffer is named twice")
    choose_draw_buffers(gl, gl.draw_framebuffer, buffers)


@command()
def glReadBuffer(gl: Context, mode: int) -> None:
    """Read and copy from a window's front or back buffer, or from one attachment."""
    buffer = _buffer(gl, gl.read_framebuffer, mode)
    if gl.read_framebuffer:
        gl.read_framebuffer.read_buffer = buffer
    else:
        gl.values[c.GL_READ_BUFFER] = buffer
