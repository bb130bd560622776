"""Text, in bitmaps and in strokes."""

import functools
from typing import Any

import numpy as np

from gpuraster._fonts import Font, packaged_font, stroke_font
from gpuraster._staging._parts import Points
from gpuraster.api._calls import expected, names_its_errors
from gpuraster.api.opengl import GL
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._bitmaps import draw_bitmap
from gpuraster.api.opengl.GL._vertices import Vertices, draw_vertices

from ._arguments import text

GLUT_STROKE_ROMAN, GLUT_STROKE_MONO_ROMAN = "roman", "mono-roman"
GLUT_BITMAP_8_BY_13, GLUT_BITMAP_9_BY_15 = "fixed-8x13", "fixed-9x15"
GLUT_BITMAP_TIMES_ROMAN_10, GLUT_BITMAP_TIMES_ROMAN_24 = "times-10", "times-24"
GLUT_BITMAP_HELVETICA_10, GLUT_BITMAP_HELVETICA_12 = "helvetica-10", "helvetica-12"
GLUT_BITMAP_HELVETICA_18 = "helvetica-18"

_BITMAP_FONTS = [font for name, font in list(globals().items()) if name.startswith("GLUT_BITMAP")]
# In the strokes' own units, of which a capital's height has 21. GLUT gives that 100.
_SCALE, _MONO_ADVANCE, _LINE_HEIGHT = 100 / 21, 22, 32


def _bitmap_font(routine: str, font: Any) -> Font:
    if not isinstance(font, str) or font not in _BITMAP_FONTS:
        raise expected(routine, "the font", "one of the GLUT_BITMAP fonts", font)
    return packaged_font(font)


def _character(value: int | str | bytes) -> str:
    return chr(max(ord(value) if isinstance(value, str | bytes) else check.integer(value), 0))


@functools.lru_cache(maxsize=1024)
def _laid_out(font: str, line: str) -> Any:
    pixels, advance = packaged_font(font).lay_out(line)
    return Points(pixels), advance


@names_its_errors
def glutBitmapString(font: Any, string: str | bytes) -> None:
    """Draw text at the raster position, and move that along. A newline starts a line below."""
    height, lines = _bitmap_font("glutBitmapString", font).height, text(string).split("\n")
    for number, line in enumerate(lines, 1):
        pixels, advance = _laid_out(font, line)
        draw_bitmap(pixels, 0, 0, *(advance, 0) if number == len(lines) else (0, -height))


@names_its_errors
def glutBitmapCharacter(font: Any, character: int | str | bytes) -> None:
    """Draw a character at the raster position, and move that along."""
    _bitmap_font("glutBitmapCharacter", font)
    pixels, advance = _laid_out(font, _character(character))
    draw_bitmap(pixels, 0, 0, advance, 0)


@names_its_errors
def glutBitmapLength(font: Any, string: str | bytes) -> int:
    """The width of a text's longest line, in pixels."""
    found = _bitmap_font("glutBitmapLength", font)
    return max(found.lay_out(line).advance for line in text(string).split("\n"))


@names_its_errors
def glutBitmapWidth(font: Any, character: int | str | bytes) -> int:
    """How far a character moves the raster position."""
    return _bitmap_font("glutBitmapWidth", font).lay_out(_character(character)).advance


def glutBitmapHeight(font: Any) -> int:
    """The distance between lines, in pixels."""
    return _bitmap_font("glutBitmapHeight", font).height


def _strokes(routine: str, font: Any, line: str) -> tuple[list[Any], float]:
    """The ends of a line of text's segments, and its advance."""
    if not isinstance(font, str) or font not in (GLUT_STROKE_ROMAN, GLUT_STROKE_MONO_ROMAN):
        raise expected(routine, "the font", "one of the GLUT_STROKE fonts", font)
    ends, x = [], 0.0
    for strokes, width in filter(None, map(stroke_font().get, map(ord, line))):
        advance = _MONO_ADVANCE if font == GLUT_STROKE_MONO_ROMAN else width
        ends += [
            _SCALE * (each.repeat(2, axis=0)[1:-1] + (x + (advance - width) / 2, 0))
            for each in strokes
        ]
        x += advance
    return ends, _SCALE * x


def _draw_strokes(routine: str, font: Any, lines: list[str]) -> None:
    for number, line in enumerate(lines, 1):
        ends, advance = _strokes(routine, font, line)
        if ends:
            draw_vertices(GL.GL_LINES, Vertices(np.concatenate(ends)))
        x, y = (advance, 0) if number == len(lines) else (0, -_SCALE * _LINE_HEIGHT)
        GL.glTranslated(x, y, 0)


@names_its_errors
def glutStrokeString(font: Any, string: str | bytes) -> None:
    """Draw text in lines, with capitals 100 units high, and translate past it."""
    _draw_strokes("glutStrokeString", font, text(string).split("\n"))


@names_its_errors
def glutStrokeCharacter(font: Any, character: int | str | bytes) -> None:
    """Like `glutStrokeString`, for one character."""
    _draw_strokes("glutStrokeCharacter", font, [_character(character)])


@names_its_errors
def glutStrokeLength(font: Any, string: str | bytes) -> int:
    """The width of a text's longest line."""
    return round(
        max(_strokes("glutStrokeLength", font, line)[1] for line in text(string).split("\n"))
    )


@names_its_errors
def glutStrokeWidth(font: Any, character: int | str | bytes) -> int:
    """How far a character translates."""
    return round(_strokes("glutStrokeWidth", font, _character(character))[1])


def glutStrokeHeight(font: Any) -> float:
    """The distance between lines."""
    _strokes("glutStrokeHeight", font, "")
    return _SCALE * _LINE_HEIGHT
