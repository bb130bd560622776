"""Puts pictures into X11 windows with Xlib alone, for when the system's OpenGL is ourselves."""

import ctypes
import functools
from ctypes import c_char_p, c_int, c_long, c_uint, c_ulong, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Z_PIXMAP, _TRUE_COLOR, _BY_ID, _BY_SCREEN_DEPTH_AND_CLASS = 2, 4, 1, 14


class VisualInfo(ctypes.Structure):
    _fields_ = (
        ("visual", c_void_p), ("id", c_ulong), ("screen", c_int), ("depth", c_int), ("kind", c_int),
        ("masks", c_ulong * 3), ("entries", c_int), ("bits", c_int),
    )  # fmt: skip


class _Image(ctypes.Structure):
    _fields_ = (
        ("size", c_int * 2), ("offset", c_int), ("format", c_int), ("data", c_void_p),
        ("byte_order", c_int), ("unit", c_int), ("bit_order", c_int), ("pad", c_int),
        ("depth", c_int), ("row_bytes", c_int), ("pixel_bits", c_int), ("masks", c_ulong * 3),
        ("others", c_void_p * 7),
    )  # fmt: skip


_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "XOpenDisplay": (c_void_p, c_char_p),
    "XCloseDisplay": (c_int, c_void_p),
    "XDefaultScreen": (c_int, c_void_p),
    "XDefaultVisual": (c_void_p, c_void_p, c_int),
    "XRootWindow": (c_ulong, c_void_p, c_int),
    "XVisualIDFromVisual": (c_ulong, c_void_p),
    "XGetVisualInfo": (ctypes.POINTER(VisualInfo), c_void_p, c_long, c_void_p, c_void_p),
    "XGetGeometry": (c_int, c_void_p, c_ulong, *[c_void_p] * 7),
    "XCreateGC": (c_void_p, c_void_p, c_ulong, c_ulong, c_void_p),
    "XFreeGC": (c_int, c_void_p, c_void_p),
    "XInitImage": (c_int, c_void_p),
    "XPutImage": (c_int, c_void_p, c_ulong, c_void_p, c_void_p, *[c_int] * 4, c_uint, c_uint),
    "XSync": (c_int, c_void_p, c_int),
    "XFlush": (c_int, c_void_p),
    "XFree": (c_int, c_void_p),
}


@functools.cache
def xlib() -> Any:
    library = ctypes.CDLL("libX11.so.6")
    for name, (result, *parameters) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, parameters
    return library


def find_visual(display: int, screen: int | None = None) -> Any:
    """A pointer for XFree, which is null if the screen has none with 8 bits for each colour."""
    x, count = xlib(), ctypes.byref(c_int())
    screen = x.XDefaultScreen(display) if screen is None else screen
    usual = x.XVisualIDFromVisual(x.XDefaultVisual(display, screen))
    wanted = ctypes.byref(VisualInfo(id=usual, screen=screen, depth=24, kind=_TRUE_COLOR))
    found = x.XGetVisualInfo(display, _BY_SCREEN_DEPTH_AND_CLASS | _BY_ID, wanted, count)
    return found or x.XGetVisualInfo(display, _BY_SCREEN_DEPTH_AND_CLASS, wanted, count)


def geometry(display: int, drawable: int) -> tuple[int, int, int]:
    """Width, height and depth."""
    outputs = [c_ulong() for _ in range(7)]  # root, x, y, width, height, border, depth
    xlib().XGetGeometry(display, drawable, *map(ctypes.byref, outputs))
    return outputs[3].value, outputs[4].value, outputs[6].value


def put_picture(display: int, drawable: int, depth: int, pixels: NDArray[np.uint8]) -> None:
    """(H, W, 4) of blue, green, red and alpha, top row first."""
    x, (height, width, _) = xlib(), pixels.shape
    layout = 0, 32, 0, 32, depth, 4 * width, 32, (0xFF0000, 0xFF00, 0xFF)
    image = ctypes.byref(_Image((width, height), 0, _Z_PIXMAP, pixels.ctypes.data, *layout))
    if x.XInitImage(image):
        pen = x.XCreateGC(display, drawable, 0, None)
        x.XPutImage(display, drawable, pen, image, 0, 0, 0, 0, width, height)
        x.XFreeGC(display, pen)
        x.XFlush(display)
