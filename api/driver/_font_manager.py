"""The font manager's routines in their C form. A font's handle is a small number."""

import ctypes
import itertools
import struct
from typing import Any

from numpy.typing import NDArray

from gpuraster.api.irisgl import _arguments as check
from gpuraster.api.irisgl import fm
from gpuraster.api.irisgl._context import process
from gpuraster.common._errors import FileError

from ._irisgl_conventions import put_text

_fonts: dict[int, fm.FontHandle] = {}
_numbers = itertools.count(1)
_INFO = struct.Struct("2q4d13q")  # the part of fmfontinfo that means something

fminit, fmsetpath = fm.init, fm.setpath


def _kept(font: fm.FontHandle) -> int:
    _fonts[number := next(_numbers)] = font
    return number


def _font(routine: str, handle: int) -> fm.FontHandle:
    if handle not in _fonts:
        raise check.expected(routine, "the font", "one that fmfindfont or fmscalefont gave", handle)
    return _fonts[handle]


def fmfindfont(name: str) -> int:
    try:
        return _kept(fm.findfont(name))
    except FileError:
        return 0


def fmscalefont(handle: int, factor: float) -> int:
    return _kept(_font("fmscalefont", handle).scalefont(factor))


def fmsetfont(handle: int) -> None:
    _font("fmsetfont", handle).setfont()


def fmfreefont(handle: int) -> None:
    _fonts.pop(handle, None)


def fmprstr(text: str) -> int:
    fm.prstr(text)
    return 0


def fmgetstrwidth(handle: int, text: str) -> int:
    return _font("fmgetstrwidth", handle).getstrwidth(text)


def fmgetchrwidth(handle: int, code: int) -> int:
    return _font("fmgetchrwidth", handle).getstrwidth(chr(code))


def fmoutchar(handle: int, code: int) -> int:
    before, font = process.managed_font, _font("fmoutchar", handle)
    try:
        font.setfont()
        fm.prstr(chr(code & 255))
    finally:
        process.managed_font = before
    return font.getstrwidth(chr(code & 255))


def fmgetfontinfo(handle: int, out: NDArray[Any]) -> int:
    font = _font("fmgetfontinfo", handle)
    matched, *measures = font.getfontinfo()
    size, width = font._size, measures[3]
    _INFO.pack_into(out.data, 0, matched, 0, size, 0, 0, size, 0, 0, *measures, 1, width, 72, 500)
    return 0


def fmgetfontname(handle: int, room: int, out: NDArray[Any]) -> int:
    return put_text(out, _font("fmgetfontname", handle).getfontname(), room)


def fmgetcomment(handle: int, room: int, out: NDArray[Any]) -> int:
    return put_text(out, _font("fmgetcomment", handle).getcomment(), room)


def fmenumerate(address: int | None) -> None:
    if not address:
        raise check.expected("fmenumerate", "the argument", "a function", address)
    for name in fm.enumerate():
        ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address)(name.encode("latin-1", "replace"))


def fmfontpath() -> bytes:
    return fm.fontpath().encode("latin-1", "replace")
