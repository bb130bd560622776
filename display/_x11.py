"""The few things that glfw cannot ask of X11. All run on the display's thread."""

import ctypes
import functools
from typing import Any

import glfw

_ERROR_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)


@functools.cache
def _library() -> Any:
    library = ctypes.CDLL("libX11.so.6")
    library.XSetErrorHandler.restype = ctypes.c_void_p
    return library


def handles(window: Any) -> tuple[int, int]:
    if glfw.get_platform() != glfw.PLATFORM_X11:
        return 0, 0
    return glfw.get_x11_display(), glfw.get_x11_window(window)


def request(window: Any, name: str, *arguments: Any, about_window: bool = True) -> bool:
    """Whether the server did it. An error, which would otherwise end the process, answers no."""
    display, identity = handles(window)
    if not display:
        return False
    library, errors, connection = _library(), list[object](), ctypes.c_void_p(display)

    def note(*_: Any) -> int:
        errors.append(name)
        return 0

    handler = _ERROR_HANDLER(note)
    previous = library.XSetErrorHandler(handler)
    try:
        getattr(library, name)(connection, *[ctypes.c_ulong(identity)] * about_window, *arguments)
        library.XSync(connection, 0)
    finally:
        library.XSetErrorHandler(ctypes.c_void_p(previous))
    return not errors


def size_of(window: Any, other: int) -> tuple[int, int] | None:
    outputs = [ctypes.c_ulong() for _ in range(7)]  # root, x, y, width, height, border, depth
    places = map(ctypes.byref, outputs)
    if not request(window, "XGetGeometry", ctypes.c_ulong(other), *places, about_window=False):
        return None
    return outputs[3].value, outputs[4].value
