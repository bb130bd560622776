"""A glfw window: its place, its frame and its cursor, and what the user does to it."""

import ctypes
import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import glfw
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gpuraster.common._errors import DeviceError

from . import _events as events
from . import _x11
from ._constraints import Constraints, Pair
from ._loop import loop
from ._painter import Painter, View, needs_context
from ._surface import CrossHair, Cursor, Glyph, Surface

F = TypeVar("F", bound=Callable[..., Any])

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


def _on_display_thread(function: F) -> F:
    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return loop.call(lambda: function(*arguments))

    return cast(F, call)


def _scale() -> int:
    """How many of glfw's coordinates make one of ours. Only macOS and Wayland scale by
    themselves."""
    monitor = glfw.get_primary_monitor()
    if not monitor or glfw.get_platform() in (glfw.PLATFORM_COCOA, glfw.PLATFORM_WAYLAND):
        return 1
    return max(1, round(float(glfw.get_monitor_content_scale(monitor)[0])))


@_on_display_thread
def monitor_size() -> tuple[int, int, int, int]:
    if not (monitor := glfw.get_primary_monitor()):
        raise DeviceError("there is no monitor")
    width, height = glfw.get_video_mode(monitor).size
    across, up = glfw.get_monitor_physical_size(monitor)
    return width // _scale(), height // _scale(), across, up


class Window(Surface):
    on_screen = True

    def __init__(
        self, title: str, size: Pair, constraints: Constraints, listener: events.Listener
    ) -> None:
        super().__init__(size, constraints)
        self._listener = listener
        self._handle: Any = None
        self._shape: Any = None  # glfw's cursor
        self._open(title)

    @_on_display_thread
    def _open(self, title: str) -> None:
        hints = {
            glfw.CLIENT_API: glfw.OPENGL_API if needs_context() else glfw.NO_API,
            glfw.CONTEXT_VERSION_MAJOR: 3,
            glfw.CONTEXT_VERSION_MINOR: 3,
            glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
            glfw.OPENGL_FORWARD_COMPAT: True,
            glfw.VISIBLE: False,
            glfw.FOCUS_ON_SHOW: not (self.constraints.lowest or self.constraints.is_menu),
            glfw.FLOATING: self.constraints.is_menu,
        }
        for hint in hints.items():
            glfw.window_hint(*hint)
        self._scale = _scale()
        self._handle = handle = glfw.create_window(
            *self._real(self.size), _printable(title), None, None
        )
        if not handle:
            raise DeviceError(loop.last_error)
        self._painter, listener = Painter(handle, self._view()), self._listener
        self._tell_constraints()
        if self.constraints.origin:
            self.place(self.origin, self.size)
        if self.constraints.mapped:
            glfw.show_window(handle)
        if self.constraints.lowest:
            self.arrange("lower")
        self._on_moved()
        self._callbacks: dict[str, Callable[..., None]] = {
            "key": self._on_key,
            "char": lambda _, code: listener(events.Character(code)),
            "mouse_button": self._on_mouse_button,
            "cursor_pos": self._on_motion,
            "cursor_enter": lambda _, inside: listener(events.Crossing(bool(inside))),
            "scroll": lambda _, x, y: listener(events.Scroll(y)),
            "window_pos": self._on_moved,
            "window_size": self._on_resized,
            "framebuffer_size": lambda *_: self._paint(),
            "window_refresh": self._on_uncovered,
            "window_focus": self._on_focus,
            "window_iconify": lambda _, stowed: listener(events.Iconified(bool(stowed))),
            "window_close": lambda _: listener(events.Close()),
        }
        for event, callback in self._callbacks.items():
            getattr(glfw, f"set_{event}_callback")(handle, callback)
        listener(events.Redraw())

    @property
    def can_be_placed(self) -> bool:
        return bool(glfw.get_platform() != glfw.PLATFORM_WAYLAND)

    def _real(self, pair: Pair) -> Pair:
        return pair[0] * self._scale, pair[1] * self._scale

    def _top(self, bottom: int, height: int) -> int:
        """Between our y of one side of a window and glfw's of the other; it works both ways."""
        return monitor_size()[1] - bottom - height if glfw.get_primary_monitor() else 0

    def _on_key(self, _: Any, key: int, scancode: int, action: int, modifiers: int) -> None:
        name = _KEYS.get(key, "UNKNOWN")
        self._listener(events.Modifiers(modifiers & 7))
        self._listener(
            events.Repeat(name)
            if action == glfw.REPEAT
            else events.Button(name, action == glfw.PRESS)
        )
        if action != glfw.RELEASE:
            if name in _CONTROL_CODES:
                self._listener(events.Character(_CONTROL_CODES[name]))
            elif modifiers & glfw.MOD_CONTROL and glfw.KEY_A <= key <= glfw.KEY_Z:
                self._listener(events.Character(key - glfw.KEY_A + 1))

    def _on_mouse_button(self, _: Any, button: int, action: int, modifiers: int) -> None:
        if button in _MOUSE_BUTTONS:
            self._listener(events.Modifiers(modifiers & 7))
            self._listener(events.Button(_MOUSE_BUTTONS[button], action == glfw.PRESS))

    def _in_window(self, x: float, y: float) -> Pair:
        return int(x // self._scale), self.size[1] - 1 - int(y // self._scale)

    def _on_motion(self, _: Any, x: float, y: float) -> None:
        x, y = self._in_window(x, y)
        self._listener(events.Motion(self.origin[0] + x, self.origin[1] + y))
        if isinstance(self.cursor, CrossHair):
            self._paint()

    def _on_moved(self, *_: Any) -> None:
        if self.can_be_placed:
            left, top = (each // self._scale for each in glfw.get_window_pos(self._handle))
            self.origin = left, self._top(top, self.size[1])

    def _on_resized(self, _: Any, width: int, height: int) -> None:
        size = max(width // self._scale, 1), max(height // self._scale, 1)
        self.size = size if self._windowed else self.constraints.fit(size)
        if self.size != size:
            glfw.set_window_size(self._handle, *self._real(self.size))
        self._on_moved()
        self._on_uncovered()

    def _on_uncovered(self, *_: Any) -> None:
        self._paint()
        self._listener(events.Redraw())

    def _on_focus(self, _: Any, gained: int) -> None:
        if gained and self.constraints.lowest:
            self.arrange("lower")
        self._listener(events.Focus(bool(gained)))

    def _tell_constraints(self) -> None:
        handle, limits = self._handle, Constraints() if self._windowed else self.constraints
        glfw.set_window_attrib(handle, glfw.DECORATED, limits.border and not self._windowed)
        glfw.set_window_attrib(handle, glfw.RESIZABLE, True)
        smallest, largest = (
            (limits.size,) * 2 if limits.size else (limits.fit((1, 1)), limits.largest)
        )
        glfw.set_window_size_limits(handle, *self._real(smallest), *self._real(largest))
        keeps = limits.aspect and not any(limits.margin) and not limits.size
        glfw.set_window_aspect_ratio(handle, *(keeps and limits.aspect) or (glfw.DONT_CARE,) * 2)

    @_on_display_thread
    def place(self, origin: Pair, size: Pair) -> None:
        super().place(origin, size)
        self._tell_constraints()
        glfw.set_window_size(self._handle, *self._real(size))
        glfw.set_window_pos(self._handle, *self._real((origin[0], self._top(origin[1], size[1]))))
        self._paint()

    @_on_display_thread
    def set_cursor(self, cursor: Cursor) -> None:
        self.cursor, old, self._shape = cursor, self._shape, None
        if isinstance(cursor, Glyph):
            picture = Image.fromarray(cursor.pixels.repeat(self._scale, 0).repeat(self._scale, 1))
            self._shape = glfw.create_cursor(picture, *self._real(cursor.hot_spot))
        elif isinstance(cursor, str):
            self._shape = glfw.create_standard_cursor(getattr(glfw, f"{cursor}_CURSOR"))
        glfw.set_cursor(self._handle, self._shape)
        shown = isinstance(cursor, Glyph | str)
        glfw.set_input_mode(
            self._handle, glfw.CURSOR, glfw.CURSOR_NORMAL if shown else glfw.CURSOR_HIDDEN
        )
        if old:
            glfw.destroy_cursor(old)
        self._paint()

    @_on_display_thread
    def pointer(self) -> Pair:
        x, y = self._in_window(*glfw.get_cursor_pos(self._handle))
        return self.origin[0] + x, self.origin[1] + y

    @_on_display_thread
    def move_pointer(self, place: Pair) -> None:
        x, y = place[0] - self.origin[0], self.origin[1] + self.size[1] - 1 - place[1]
        glfw.set_cursor_pos(self._handle, *self._real((x, y)))

    def show(self, picture: NDArray[np.uint8]) -> None:
        """It does not wait. If the screen is slower than the program, pictures are passed over."""
        self._painter.request(picture=picture)

    def _view(self) -> View:
        cross = None
        if isinstance(self.cursor, CrossHair):
            cross = self._in_window(*glfw.get_cursor_pos(self._handle)), self.cursor.color
        return View(self.size, glfw.get_framebuffer_size(self._handle), cross)

    def _paint(self) -> None:
        self._painter.request(view=self._view())

    @_on_display_thread
    def set_title(self, title: str | None, icon_title: str | None = None) -> None:
        if title is not None:
            glfw.set_window_title(self._handle, _printable(title))
        if icon_title is not None:
            _x11.request(self._handle, "XSetIconName", _printable(icon_title).encode())

    @_on_display_thread
    def arrange(self, action: str) -> None:
        if action in ("raise", "lower"):
            if not _x11.request(self._handle, f"X{action.title()}Window") and action == "raise":
                glfw.focus_window(self._handle)
            return
        if action == "show":
            glfw.restore_window(self._handle)
        getattr(glfw, f"{action}_window")(self._handle)

    @_on_display_thread
    def ring(self) -> None:
        if not _x11.request(self._handle, "XBell", 0, about_window=False):
            glfw.request_window_attention(self._handle)

    @_on_display_thread
    def x_handles(self) -> tuple[int, int]:
        return _x11.handles(self._handle)

    @_on_display_thread
    def embed(self, parent: int) -> bool:
        if not (size := _x11.size_of(self._handle, parent)):
            return False

        done = _x11.request(self._handle, "XReparentWindow", ctypes.c_ulong(parent), 0, 0)
        glfw.set_window_size(self._handle, *size)
        self.size = max(size[0] // self._scale, 1), max(size[1] // self._scale, 1)
        self._paint()
        return _x11.request(self._handle, "XMapWindow") and done

    @_on_display_thread
    def close(self) -> None:
        """The window goes from sight at once, and is destroyed when its last swap has ended."""
        handle, self._handle = self._handle, None
        # Events come until then. Given None, glfw's wrapper fails on them and drops other windows'.
        for event in self._callbacks:
            getattr(glfw, f"set_{event}_callback")(handle, lambda *_: None)
        self._callbacks.clear()
        glfw.hide_window(handle)

        def destroy() -> None:
            glfw.destroy_window(handle)  # which takes the context and its objects with it
            if self._shape:
                glfw.destroy_cursor(self._shape)

        self._painter.stop(destroy)
