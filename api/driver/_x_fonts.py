"""glXUseXFont: the X server draws each character, which then becomes a bitmap in a display list."""

import ctypes
from ctypes import c_int, c_short, c_ulong, c_void_p

import numpy as np

from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL._errors import invalid_value
from gpuraster.display._xlib import xlib

from ._pointers import array_at

_Z_PIXMAP, _DATA_OFFSET, _ROW_BYTES_OFFSET = 2, 16, 44


def _drawn(display: c_void_p, font: c_ulong, code: bytes, box: list[int]) -> bytes:
    """Rows of bits, from the bottom."""
    x, (left, right, _, ascent, descent) = xlib(), box
    width, height = right - left, ascent + descent
    x.XCreatePixmap.restype, x.XGetImage.restype = c_ulong, c_void_p
    root = c_ulong(x.XRootWindow(display, x.XDefaultScreen(display)))
    pixmap = c_ulong(x.XCreatePixmap(display, root, width, height, 24))
    pen = c_void_p(x.XCreateGC(display, pixmap, 0, None))
    x.XFillRectangle(display, pixmap, pen, 0, 0, width, height)
    x.XSetForeground(display, pen, c_ulong(1))
    x.XSetFont(display, pen, font)
    x.XDrawString16(display, pixmap, pen, -left, ascent, code, 1)
    image = x.XGetImage(display, pixmap, 0, 0, width, height, c_ulong(1), _Z_PIXMAP)
    data, row = (
        c_void_p.from_address(image + _DATA_OFFSET),
        c_int.from_address(image + _ROW_BYTES_OFFSET),
    )
    pixels = array_at(data.value or 0, np.dtype("u4"), height * row.value // 4).reshape(height, -1)
    bits = np.packbits(pixels[::-1, :width] != 0, axis=1).tobytes()
    x.XDestroyImage(c_void_p(image))
    x.XFreeGC(display, pen)
    x.XFreePixmap(display, pixmap)
    return bits


def use_font(connection: int, identity: int, characters: range, base: int) -> None:
    x, display, font = xlib(), c_void_p(connection), c_ulong(identity)
    x.XQueryFont.restype = c_void_p
    if not (metrics := c_void_p(x.XQueryFont(display, font))):
        raise invalid_value("the server has no such font")
    GL.glPushClientAttrib(GL.GL_CLIENT_PIXEL_STORE_BIT)
    for name in ("SWAP_BYTES", "LSB_FIRST", "ROW_LENGTH", "SKIP_ROWS", "SKIP_PIXELS", "ALIGNMENT"):
        GL.glPixelStorei(getattr(GL, f"GL_UNPACK_{name}"), name == "ALIGNMENT")
    for number, character in enumerate(characters, base):
        code, extents = (character & 0xFFFF).to_bytes(2, "big"), (c_short * 6)()
        x.XTextExtents16(metrics, code, 1, *[ctypes.byref(c_int())] * 3, extents)
        left, right, advance, ascent, descent = box = extents[:5]
        size = max(right - left, 0), max(ascent + descent, 0)
        GL.glNewList(number, GL.GL_COMPILE)
        GL.glBitmap(
            *size,
            -left,
            descent,
            advance,
            0,
            _drawn(display, font, code, box) if min(size) else None,
        )
        GL.glEndList()
    GL.glPopClientAttrib()
    x.XFreeFontInfo(None, metrics, 1)
