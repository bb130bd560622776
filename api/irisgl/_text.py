"""Guide chapter 3: characters and fonts."""

import itertools
import operator
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gpuraster._core._library import Native
from gpuraster._fonts import Font, Glyph, default_font, find_x_font, read_x_font
from gpuraster._pipeline._inspection import Hits
from gpuraster._pipeline._matrices import moved
from gpuraster.common._errors import ArgumentError, FileError

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, as_place, idle_window, process
from ._old_style import pen_routines

__all__ = [
    "cmov", "cmovi", "cmovs", "cmov2", "cmov2i", "cmov2s", "getcpos", "charstr", "strwidth", "font",
    "getfont", "getheight", "getdescender", "getfonttype", "getfontencoding", "defrasterfont",
    "loadXfont", "deflfont", "lcharstr", "lstrwidth",
]  # fmt: skip

CHARACTER_SIZES = {"STR_B": 1, "STR_2B": 2, "STR_3B": 3, "STR_4B": 4, "STR_16": 2, "STR_32": 4}


_move, _draw = Native("move_cursor", 3, False, True), Native("draw_text")


def _move_cursor(context: Context, point: list[float]) -> None:
    """With clip planes, or under an inspector."""
    a, pen = context.attributes, context.core.pen
    context.call(_move, *(*point, 0.0)[:3])
    place = as_place(pen.cursor)
    eye = moved(place.point, place.modelview)
    if context.is_clipping and any(
        sum(map(operator.mul, eye, a.clip_planes[i])) < 0 for i in a.clipping
    ):
        pen.has_cursor = False
    if not pen.has_cursor or not (inspector := context.stage.inspector):
        return
    if isinstance(inspector, Hits):
        return inspector.include(len(inspector.labels), 0, 0)
    (near, far), (x, y), (*_, z, w) = (
        a.depth_range,
        context.drawable.origin,
        moved(eye, place.projection),
    )
    depth = near + (far - near) * (z / w + 1) / 2
    context.stage.mark((c.FB_CMOV, 3, x + pen.pixel[0], y + pen.pixel[1], depth))


cmov, cmovi, cmovs, cmov2, cmov2i, cmov2s = pen_routines(
    "cmov",
    "move_cursor",
    "Put the character position at {}. If that is clipped, no text shows.",
    otherwise=_move_cursor,
)


def getcpos() -> tuple[int, int]:
    """The character position in pixels of the screen, or (-1, -1) if it was clipped."""
    context = any_window("getcpos")
    if not (pen := context.core.pen).has_cursor:
        return -1, -1
    x, y = context.drawable.origin
    return x + pen.pixel[0] + pen.advance, y + pen.pixel[1]


def _font(routine: str) -> Font:
    return process.definitions.fonts.get(any_window(routine).attributes.font) or default_font()


def _laid_out(routine: str, text: str | bytes) -> Glyph:
    if not isinstance(text, str | bytes):
        raise check.expected(routine, "text", "a string", text)
    return _font(routine).lay_out(text if isinstance(text, str) else text.decode("latin-1"))


def charstr(text: str | bytes) -> None:
    """Draw text from the character position, and move that past it. The screenmask alone clips it.

    Its pixels are lit, depth-cued, fogged and z-buffered like a point at the character position.
    """
    draw_text(idle_window("charstr"), _laid_out("charstr", text))


def draw_text(context: Context, text: Glyph) -> None:
    context.call(_draw, np.ascontiguousarray(text[0]), int(text[1]))


def strwidth(text: str | bytes) -> int:
    """How many pixels `charstr` would move the character position."""
    return _laid_out("strwidth", text).advance


def _wide_text(routine: str, kind: int, text: Any) -> Glyph:
    size = check.choice(routine, "type", kind, CHARACTER_SIZES)
    if isinstance(text, bytes):
        digits = np.frombuffer(text, np.uint8, len(text) // size * size).reshape(-1, size)
        text = digits @ 256 ** np.arange(size)[::-1]
    codes = (
        map(ord, text) if isinstance(text, str) else check.integers(f"{routine}: text", text).flat
    )
    return _font(routine).lay_out_codes(itertools.takewhile(bool, codes))


def lcharstr(kind: int, text: Any) -> None:
    """`charstr` for a font with many characters. `text` is a string, or their codes up to a 0.

    In bytes, each takes 1 to 4 by STR_B, STR_2B, STR_3B or STR_4B, the highest first.
    """
    draw_text(idle_window("lcharstr"), _wide_text("lcharstr", kind, text))


def lstrwidth(kind: int, text: Any) -> int:
    """How many pixels `lcharstr` would move the character position."""
    return _wide_text("lstrwidth", kind, text).advance


def font(number: int) -> None:
    """Use a font. Number 0 is built in: Latin-1, with every character 9 pixels wide.

    One that is not defined stands for 0.
    """
    number = check.integer("font", "the index", number)
    idle_window("font").attributes.font = number * (number in process.definitions.fonts)


def getfont() -> int:
    """The number of the font."""
    return any_window("getfont").attributes.font


def getheight() -> int:
    """The height of the font in pixels, descenders included."""
    return _font("getheight").height


def getdescender() -> int:
    """How many pixels the font reaches below its baseline."""
    return _font("getdescender").descender


def getfonttype() -> int:
    """FT_SBCS: every font here has one byte for each character."""
    any_window("getfonttype")
    return c.FT_SBCS


def getfontencoding() -> str:
    """The font's registry and encoding, as X11 names them; empty for one from `defrasterfont`."""
    return _font("getfontencoding").encoding


def _glyph(routine: str, code: int, description: list[int], raster: Any) -> Glyph:
    offset, width, height, left, bottom, advance = description
    words = -(-width // 16)
    if min(offset, width, height) < 0 or (words * height and offset + words * height > len(raster)):
        raise ArgumentError(f"{routine}: character {code} lies outside the raster")
    rows = raster[offset : offset + words * height].view(np.uint8)
    mask = np.unpackbits(rows).reshape(height, 16 * words)[:, :width]
    return Glyph.from_mask(mask, left, bottom, advance)


def defrasterfont(number: int, height: int, *tables: Any) -> None:
    """defrasterfont(number, height, characters, raster): define a font.

    C's lengths may come before the two tables.
    Row n of `characters` describes the character of code n: its offset in the raster, its width
    and height, the x and y of its bottom left corner, and its advance. `raster` has 16-bit numbers:
    each character's rows from the bottom, each padded to whole numbers, the highest bit leftmost.
    """
    number = check.integer("defrasterfont", "number", number, 1, 65535)
    height = check.integer("defrasterfont", "height", height, 0, 32767)
    if len(tables) not in (2, 4):
        raise ArgumentError("defrasterfont: it needs a table of characters and a raster")
    characters = check.integers("defrasterfont: characters", tables[len(tables) // 2 - 1])
    raster = check.integers("defrasterfont: raster", tables[-1]).ravel().astype(">u2")
    if characters.size % 6 or (np.abs(characters.astype(float)) > 65535).any():
        raise ArgumentError("defrasterfont: characters must have rows of 6 numbers of 16 bits")
    rows = characters.reshape(-1, 6).tolist()
    if len(tables) == 4:
        rows = rows[
            : check.integer("defrasterfont", "the count of characters", tables[0], 0, len(rows))
        ]
    glyphs = {code: _glyph("defrasterfont", code, row, raster) for code, row in enumerate(rows)}
    descender = max([0, *(-row[4] for row in rows if row[2])])
    process.definitions.fonts[number] = Font(glyphs, height, descender)


def deflfont(number: int, characters: Any, raster: Any) -> None:
    """Like `defrasterfont`, for characters with any codes.

    A row has the code, then the six numbers that `defrasterfont` takes, and then the advance in y.
    """
    number = check.integer("deflfont", "number", number, 1, 65535)
    table = check.integers("deflfont: characters", characters)
    raster = check.integers("deflfont: raster", raster).ravel().astype(">u2")
    if table.size % 8 or (np.abs(table.reshape(-1, 8)[:, 2:].astype(float)) > 65535).any():
        raise ArgumentError(
            "deflfont: characters must have rows of 8 numbers, the last 6 of 16 bits"
        )
    rows = table.reshape(-1, 8).tolist()
    if any(row[7] for row in rows):
        warnings.warn(
            "deflfont: text runs only across, so advances in y are left out", stacklevel=1
        )
    glyphs = {row[0]: _glyph("deflfont", row[0], row[1:7], raster) for row in rows}
    descender = max([0, *(-row[5] for row in rows if row[3])])
    height = descender + max([0, *(row[5] + row[3] for row in rows)])
    process.definitions.fonts[number] = Font(glyphs, height, descender)


def loadXfont(number: int, name: str) -> None:
    """Define a font from an installed X11 font, by name or pattern, or from a PCF or BDF file."""
    number = check.integer("loadXfont", "number", number, 1)
    if not isinstance(name, str):
        raise check.expected("loadXfont", "name", "a string", name)
    found = (Path(name), "") if name.endswith((".pcf", ".bdf", ".gz")) else find_x_font(name)
    if found is None and name not in ("fixed", "9x15"):
        raise FileError(f"loadXfont: no installed X11 font is called {name!r}")
    try:
        encoding = "-".join(found[1].split("-")[-2:]).upper() if found else ""
        process.definitions.fonts[number] = (
            read_x_font(found[0], encoding) if found else default_font()
        )
    except Exception as error:  # Pillow can fail in any way on a damaged file
        raise FileError(f"loadXfont: cannot read {name}: {error}") from error
