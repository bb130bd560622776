"""A glfw window that shows pictures through moderngl, and reports its input."""

import re
import warnings
from typing import Any

import glfw
import moderngl
import numpy as np
from numpy.typing import NDArray

from ..kernels._errors import DeviceError
from ._surface import Button, Character, Close, Listener, Motion, Redraw, Scroll, Surface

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

_KEYS = {getattr(glfw, name): name[4:] for name in dir(glfw) if re.match("KEY_(?!LAST)", name)}
_MOUSE_BUTTONS = {
    glfw.MOUSE_BUTTON_LEFT: "LEFT_MOUSE",
    glfw.MOUSE_BUTTON_MIDDLE: "MIDDLE_MOUSE",
    glfw.MOUSE_BUTTON_RIGHT: "RIGHT_MOUSE",
}
# glfw reports only printable characters.
_CONTROL_CODES = {
    "ENTER": 13,
    "KP_ENTER": 13,
    "TAB": 9,
    "BACKSPACE": 8,
    "ESCAPE": 27,
    "DELETE": 127,
}


def _printable(title: str) -> str:
    return title.replace("\0", " ").encode(errors="replace").decode()


def _create(title: str, size: tuple[int, int], resizable: bool) -> Any:
    with warnings.catch_warnings(record=True) as complaints:  # how glfw reports its errors
        warnings.simplefilter("always")
        handle = None
        if glfw.init():
            glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
            glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
            glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
            glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
            glfw.window_hint(glfw.RESIZABLE, resizable)
            handle = glfw.create_window(*size, _printable(title), None, None)
    if not handle:
        raise DeviceError(str(complaints[0].message) if complaints else "glfw gave no reason")
    return handle


def monitor_size() -> tuple[int, int, int, int]:
    with warnings.catch_warnings(action="ignore"):
        monitor = glfw.init() and glfw.get_primary_monitor()
    if not monitor:
        raise DeviceError("there is no monitor")
    width, height = glfw.get_video_mode(monitor).size
    across, up = glfw.get_monitor_physical_size(monitor)
    return width, height, across, up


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


class Window(Surface):
    on_screen = True

    def __init__(
        self, title: str, size: tuple[int, int], listener: Listener, resizable: bool, vsync: bool
    ) -> None:
        self._handle = handle = _create(title, size, resizable)
        self._listener = listener
        glfw.make_context_current(handle)
        glfw.swap_interval(int(vsync))
        moderngl.init_context(_Functions())
        self._gl = moderngl.get_context()
        program = self._gl.program(vertex_shader=_VERTEX_SHADER, fragment_shader=_FRAGMENT_SHADER)
        self._quad = self._gl.vertex_array(program, [])
        self._texture: Any = None

        glfw.set_key_callback(handle, self._on_key)
        glfw.set_char_callback(handle, lambda _, code: listener(Character(code)))
        glfw.set_mouse_button_callback(handle, self._on_mouse_button)
        glfw.set_cursor_pos_callback(handle, lambda _, x, y: listener(self._on_screen(x, y)))
        glfw.set_scroll_callback(handle, lambda _, x, y: listener(Scroll(y)))
        glfw.set_window_size_callback(handle, lambda *_: listener(Redraw()))
        glfw.set_window_refresh_callback(handle, self._on_uncovered)
        glfw.set_window_close_callback(handle, lambda _: listener(Close()))

    def _on_key(self, _: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        name = _KEYS.get(key, "UNKNOWN")
        if action != glfw.REPEAT:
            self._listener(Button(name, action == glfw.PRESS))
        if action != glfw.RELEASE:
            if name in _CONTROL_CODES:
                self._listener(Character(_CONTROL_CODES[name]))
            elif modifiers & glfw.MOD_CONTROL and glfw.KEY_A <= key <= glfw.KEY_Z:
                self._listener(Character(key - glfw.KEY_A + 1))

    def _on_mouse_button(self, _: Any, button: int, action: int, modifiers: int) -> None:
        if button in _MOUSE_BUTTONS:
            self._listener(Button(_MOUSE_BUTTONS[button], action == glfw.PRESS))

    def _on_uncovered(self, _: Any) -> None:
        self._paint()
        self._listener(Redraw())

    def _on_screen(self, x: float, y: float) -> Motion:
        left, bottom = self.origin
        return Motion(left + int(x // 1), bottom + self.size[1] - 1 - int(y // 1))

    @property
    def size(self) -> tuple[int, int]:
        width, height = glfw.get_window_size(self._handle)
        return max(width, 1), max(height, 1)

    @property
    def origin(self) -> tuple[int, int]:
        monitor = glfw.get_primary_monitor()
        if glfw.get_platform() == glfw.PLATFORM_WAYLAND or not monitor:
            return 0, 0  # Wayland does not tell a window where it is
        left, top = glfw.get_window_pos(self._handle)
        return left, glfw.get_video_mode(monitor).size.height - top - self.size[1]

    @property
    def pointer(self) -> Motion:
        return self._on_screen(*glfw.get_cursor_pos(self._handle))

    def show(self, picture: NDArray[np.uint8]) -> None:
        glfw.make_context_current(self._handle)
        size = picture.shape[1::-1]
        if self._texture is None or self._texture.size != size:
            if self._texture is not None:
                self._texture.release()
            self._texture = self._gl.texture(size, 4)
            self._texture.filter = moderngl.NEAREST, moderngl.NEAREST
            self._texture.write(picture)
            self._paint()  # some drivers learn of a new size only at a swap
        self._texture.write(picture)
        self._paint()

    def _paint(self) -> None:
        if self._texture is None:
            return
        glfw.make_context_current(self._handle)
        self._gl.scissor = self._gl.viewport = (0, 0, *glfw.get_framebuffer_size(self._handle))
        self._texture.use()
        self._quad.render(moderngl.TRIANGLE_STRIP, vertices=4)
        glfw.swap_buffers(self._handle)

    def set_title(self, title: str) -> None:
        glfw.set_window_title(self._handle, _printable(title))

    def poll(self, timeout: float = 0) -> None:
        if timeout:
            glfw.wait_events_timeout(timeout)
        else:
            glfw.poll_events()

    def close(self) -> None:
        glfw.destroy_window(self._handle)  # which takes the context and its objects with it
