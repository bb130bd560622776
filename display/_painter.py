"""Puts pictures into a glfw window: through moderngl, or if we are the OpenGL, through Xlib.

A swap waits for the screen's retrace, and for a hidden Wayland window that never comes. So each
window is painted on a thread of its own, and neither input nor the program waits for it.
"""

import os
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import glfw
import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuraster.common._settings import DRIVER_VARIABLE

from ._constraints import Pair
from ._loop import loop
from ._xlib import Canvas, geometry, xlib

_VERTEX_SHADER = """#version 330 core
out vec2 place;
void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    place = vec2(corner.x, 1 - corner.y);
    gl_Position = vec4(2 * corner - 1, 0, 1);
}"""
_FRAGMENT_SHADER = """#version 330 core
uniform sampler2D picture;
in vec2 place;
out vec4 color;
void main() { color = vec4(texture(picture, place).rgb, 1); }"""


class _Functions:
    """Finds OpenGL's functions through glfw, which knows whether the context is GLX's or EGL's."""

    def load_opengl_function(self, name: str) -> int:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        pass

    def release(self) -> None:
        pass


class View(NamedTuple):
    """What a paint needs to know of its window. Only the display's thread may ask glfw for it."""

    size: Pair  # in the picture's pixels
    real_size: Pair
    cross: tuple[Pair, tuple[int, int, int]] | None  # a cross-hair's place and colour


class _Canvas:
    """A window's OpenGL context."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle
        glfw.make_context_current(handle)
        glfw.swap_interval(1)
        moderngl.init_context(_Functions())
        self._gl = moderngl.get_context()
        program = self._gl.program(vertex_shader=_VERTEX_SHADER, fragment_shader=_FRAGMENT_SHADER)
        self._quad = self._gl.vertex_array(program, [])
        self._texture: Any = None
        self._painted_size = (0, 0)
        glfw.make_context_current(None)

    def hold(self, holds: bool) -> None:
        glfw.make_context_current(self._handle if holds else None)

    def take(self, picture: NDArray[np.uint8]) -> None:
        size = picture.shape[1::-1]
        if self._texture is None or self._texture.size != size:
            if self._texture is not None:
                self._texture.release()
            self._texture = self._gl.texture(size, 4)
            self._texture.filter = moderngl.NEAREST, moderngl.NEAREST
        self._texture.write(picture)

    def paint(self, view: View) -> None:
        size, real, cross = view
        width, height = real
        scale = width / size[0]
        # Some drivers learn of a new size only at a swap.
        for _ in range(1 + (real != self._painted_size)):
            self._gl.scissor = (0, 0, width, height)
            self._gl.clear(viewport=(0, 0, width, height))
            if self._texture is not None:
                self._gl.viewport = (0, 0, *(round(side * scale) for side in self._texture.size))
                self._texture.use()
                self._quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
            if cross:
                (x, y), thickness = (round(each * scale) for each in cross[0]), max(round(scale), 1)
                for line in ((x, 0, thickness, height), (0, y, width, thickness)):
                    self._gl.clear(*(level / 255 for level in cross[1]), viewport=line)
            glfw.swap_buffers(self._handle)
        self._painted_size = real


class _ImageCanvas:
    """A window without a context. It has a connection of its own to the X server."""

    def __init__(self, handle: Any) -> None:
        self._window, self._display = glfw.get_x11_window(handle), 0
        self._picture = np.zeros((0, 0, 4), np.uint8)
        self._canvas: Canvas | None = None

    def _drop_canvas(self) -> None:
        if self._canvas:
            self._canvas.release()
        self._canvas = None

    def hold(self, holds: bool) -> None:
        if holds:
            self._display = xlib().XOpenDisplay(None)
        elif self._display:
            self._drop_canvas()
            xlib().XCloseDisplay(self._display)

    def take(self, picture: NDArray[np.uint8]) -> None:
        self._picture = picture

    def paint(self, view: View) -> None:
        size, (width, height), cross = view
        scale, picture = width / size[0], self._picture[::-1]
        if scale != 1:
            rows, columns = (
                (np.arange(round(n * scale)) / scale).astype(int) for n in picture.shape[:2]
            )
            picture = picture[rows[:, None], columns]
        if not self._canvas or self._canvas.pixels.shape[:2] != (height, width):
            self._drop_canvas()
            self._canvas = Canvas(self._display, width, height)
        self._canvas.pixels[:], picture = 0, picture[:height, :width]
        canvas = self._canvas.pixels[::-1, :, 2::-1]  # from the bottom, and red first
        for k in range(3):
            canvas[: len(picture), : picture.shape[1], k] = picture[..., k]
        if cross:
            x, y = (max(round(each * scale), 0) for each in cross[0])
            canvas[y : y + 1], canvas[:, x : x + 1] = cross[1], cross[1]
        self._canvas.put(self._window, geometry(self._display, self._window)[2])


def needs_context() -> bool:
    """Not where the system's OpenGL would resolve to ours."""
    return DRIVER_VARIABLE not in os.environ or glfw.get_platform() != glfw.PLATFORM_X11


class Painter:
    """At most one paint waits. A newer picture or view takes the place of the one that it has."""

    def __init__(self, handle: Any, view: View) -> None:
        self._canvas, self._view = (_Canvas if needs_context() else _ImageCanvas)(handle), view
        self._changed = threading.Condition()
        self._picture: NDArray[np.uint8] | None = None
        self._is_due = False
        self._when_stopped: Callable[[], None] | None = None
        self.is_painting = False
        self._thread = threading.Thread(target=self._run, name="gpuraster painter", daemon=True)
        self._thread.start()
        loop.painters.add(self)

    def request(
        self, *, picture: NDArray[np.uint8] | None = None, view: View | None = None
    ) -> None:
        with self._changed:
            self._picture = self._picture if picture is None else picture
            self._view, self._is_due = view or self._view, True
            self._changed.notify()

    def stop(self, then: Callable[[], None] = lambda: None) -> None:
        """`then` is called on the display's thread, once the window's context is free."""
        with self._changed:
            self._when_stopped = self._when_stopped or then
            self._changed.notify()

    def has_stopped(self, within: float) -> bool:
        self._thread.join(within)
        return not self._thread.is_alive()

    def _run(self) -> None:
        self._canvas.hold(True)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_due or self._when_stopped)
                if self._when_stopped:
                    break
                picture, view = self._picture, self._view
                self._picture, self._is_due = None, False
            self._paint(picture, view)
        self._canvas.hold(False)
        loop.post(self._when_stopped)
        loop.painters.discard(self)

    def _paint(self, picture: NDArray[np.uint8] | None, view: View) -> None:
        self.is_painting = True
        loop.wake()
        try:
            if picture is not None:
                self._canvas.take(picture)
            self._canvas.paint(view)
        except Exception as error:  # the next picture may fare better
            warnings.warn(f"a picture could not be shown: {error!r}", stacklevel=1)
        self.is_painting = False
        loop.wake()
