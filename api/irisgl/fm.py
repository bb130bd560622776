"""IRIX's font manager: scalable fonts by name. Under `gpuraster run` this is the module `fm`.

Installed fonts stand in for Times, Helvetica and Courier. A point is a pixel.
"""

import os
from pathlib import Path
from typing import Any

from gpuraster._fonts import Font, Glyph, _outlines
from gpuraster.common._errors import FileError, StateError

from . import _arguments as check
from ._context import idle_window, process
from ._recording import recorded
from ._text import draw_text

__all__ = ["init", "findfont", "enumerate", "prstr", "setpath", "fontpath", "FontHandle"]

MAX_SIZE = 1024
_folders = list(_outlines.FOLDERS)


def _text(routine: str, text: str | bytes) -> str:
    if not isinstance(text, str | bytes):
        raise check.expected(routine, "the argument", "a string", text)
    return text if isinstance(text, str) else text.decode("latin-1")


class FontHandle:
    """A font at one size, from `findfont`."""

    def __init__(self, name: str, path: Path | None, size: float = 1) -> None:
        self._name, self._path, self._size = name, path, size

    def _font(self, routine: str) -> Font:
        try:
            return _outlines.rasterized(self._path, max(self._size, 1))
        except OSError as error:
            raise FileError(f"{routine}: cannot read {self._path}: {error}") from error

    def scalefont(self, factor: float) -> "FontHandle":
        """The same font, so many times as large. One from `findfont` is a point high."""
        if not 0 < (size := self._size * check.number("scalefont", "factor", factor)) <= MAX_SIZE:
            raise check.expected("scalefont", "the size", f"from 0 to {MAX_SIZE} points", size)
        return FontHandle(self._name, self._path, size)

    def setfont(self) -> None:
        """Make it the font of `prstr`."""
        process.managed_font = self._font("setfont")

    def getfontname(self) -> str:
        """The name that it was found by."""
        return self._name

    def getcomment(self) -> str:
        """The file that it comes from; empty for the font that is built in."""
        return str(self._path or "")

    def getfontinfo(self) -> tuple[int, ...]:
        """(printermatched, fixed_width, xorig, yorig, xsize, ysize, height, nglyphs)"""
        font = self._font("getfontinfo")
        glyphs, height, descender = font.glyphs, font.height, font.descender
        widths = {glyphs[code].advance for code in range(32, 127)}
        return 0, int(len(widths) == 1), 0, descender, max(widths), height, height, len(glyphs)

    def getstrwidth(self, text: str | bytes) -> int:
        """How many pixels wide a string is in it."""
        return self._font("getstrwidth").lay_out(_text("getstrwidth", text)).advance


def init() -> None:
    """Look again for the fonts that are installed. A program need not call it."""
    _outlines.installed.cache_clear()


def findfont(name: str | bytes) -> FontHandle:
    """A font by its PostScript name, such as Times-Roman or Helvetica-BoldOblique."""
    name = _text("findfont", name)
    try:
        return FontHandle(name, _outlines.find(name, tuple(_folders)))
    except KeyError:
        raise FileError(f"findfont: no installed font is called {name!r}") from None


def enumerate() -> list[str]:
    """Names that `findfont` takes."""
    files = _outlines.installed(tuple(_folders)).values()
    return sorted({"Times-Roman", "Helvetica", "Courier", *(path.stem for path in files)})


def _print(pixels: Any, advance: int) -> None:
    draw_text(idle_window("prstr"), Glyph(pixels, advance))


def prstr(text: str | bytes) -> None:
    """Like `charstr`, in the font that `setfont` chose."""
    if process.managed_font is None:
        raise StateError("prstr: there is no font; call a font's setfont first")
    recorded(_print, *process.managed_font.lay_out(_text("prstr", text)))


def setpath(path: str | bytes) -> None:
    """Set the folders in which fonts are sought, with colons between them as in PATH."""
    _folders[:] = _text("setpath", path).split(os.pathsep)


def fontpath() -> str:
    """The folders in which fonts are sought."""
    return os.pathsep.join(folder for folder in _folders if os.pathsep not in folder)
