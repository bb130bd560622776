"""Fonts, as the pixels or the strokes of each character."""

import fnmatch
import functools
import gzip
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_LONGEST_KEPT = 128  # characters
_X_FONT_FOLDERS = ("/usr/share/fonts/X11", "/usr/share/X11/fonts", "/opt/X11/share/fonts")


class Glyph(NamedTuple):
    pixels: NDArray[Any]  # (N, 2): x and y from the character's origin
    advance: int

    @classmethod
    def from_mask(cls, mask: NDArray[Any], left: int, bottom: int, advance: int) -> "Glyph":
        """The mask has its bottom row first."""
        return cls(np.argwhere(mask)[:, ::-1] + (left, bottom), advance)


@dataclass(frozen=True, eq=False)
class Font:
    glyphs: dict[int, Glyph]
    height: int
    descender: int
    encoding: str = ""

    def lay_out(self, text: str) -> Glyph:
        """A whole string. A character that the font lacks is left out."""
        return (
            _laid_out(self, text)
            if len(text) <= _LONGEST_KEPT
            else self.lay_out_codes(map(ord, text))
        )

    def lay_out_codes(self, codes: Iterable[int]) -> Glyph:
        glyphs = [self.glyphs[code] for code in codes if code in self.glyphs]
        starts = np.cumsum([0, *(glyph.advance for glyph in glyphs)])
        pixels = np.concatenate([np.zeros((0, 2), int), *(glyph.pixels for glyph in glyphs)])
        pixels[:, 0] += np.repeat(starts[:-1], [len(glyph.pixels) for glyph in glyphs]).astype(int)
        return Glyph(pixels, int(starts[-1]))


@functools.lru_cache(maxsize=512)
def _laid_out(font: Font, text: str) -> Glyph:
    return font.lay_out_codes(map(ord, text))


def _packaged_lines(name: str) -> list[str]:
    lines = (Path(__file__).parent / f"{name}.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


@functools.cache
def packaged_font(name: str) -> Font:
    """A file gives the height and the descender, and then a line for each character: its code,
    advance, left and bottom, and its rows from the bottom, in hex with the lowest bit leftmost."""
    first, *lines = _packaged_lines(name)
    glyphs = {}
    for words in map(str.split, lines):
        code, advance, left, bottom = map(int, words[:4])
        rows = np.array([int(word, 16) for word in words[4:]], int)
        glyphs[code] = Glyph.from_mask(rows[:, None] >> np.arange(32) & 1, left, bottom, advance)
    height, descender = map(int, first.split())
    return Font(glyphs, height, descender, "ISO8859-1")


def default_font() -> Font:
    return packaged_font("fixed-9x15")


@functools.cache
def stroke_font() -> dict[int, tuple[list[NDArray[Any]], int]]:
    """Each character's strokes, as (N, 2), and its advance. Capitals are 21 high."""
    glyphs = {}
    for line in _packaged_lines("roman-strokes"):
        (code, advance), *strokes = (np.array(part.split(), int) for part in line.split("|"))
        glyphs[int(code)] = [stroke.reshape(-1, 2) for stroke in strokes], int(advance)
    return glyphs


def _matches(pattern: str, name: str) -> bool:
    return fnmatch.fnmatchcase(name.lower(), pattern.lower().replace("[", "[[]"))


def find_x_font(name: str) -> tuple[Path, str] | None:
    """The file and full name of an installed X11 font, by a name, a pattern or an alias."""
    fonts: dict[str, Path] = {}
    aliases: dict[str, str] = {}
    for listing in sorted(p for root in _X_FONT_FOLDERS for p in Path(root).glob("*/fonts.*")):
        text = listing.read_text("latin-1")
        for first, second in re.findall(r'(?m)^([^!\s]+)[ \t]+"?([^"\n]+)', text):
            if listing.suffix == ".alias":
                aliases[first.lower()] = second.strip()
            elif re.search(r"\.(pcf|bdf)(\.gz)?$", first):
                fonts[second.strip()] = listing.with_name(first)
    pattern = aliases.get(name.lower(), name)
    return next(((path, full) for full, path in fonts.items() if _matches(pattern, full)), None)


def read_x_font(path: Path, encoding: str) -> Font:
    """The first 256 characters of a PCF or BDF file."""
    from PIL import BdfFontFile, PcfFontFile

    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    reader = BdfFontFile.BdfFontFile if data.startswith(b"STARTFONT") else PcfFontFile.PcfFontFile
    glyphs, ascent, descent = {}, 0, 0
    for code, glyph in enumerate(reader(io.BytesIO(data)).glyph):
        if glyph:
            (advance, _), (left, top, _, bottom), _, picture = glyph
            mask = np.array(picture).reshape(picture.height, picture.width)[::-1]
            glyphs[code] = Glyph.from_mask(mask, left, -bottom, advance)
            ascent, descent = max(ascent, -top), max(descent, bottom)
    return Font(glyphs, ascent + descent, descent, encoding)
