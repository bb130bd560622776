"""Raster fonts, as the pixels of each character."""

import fnmatch
import functools
import gzip
import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_X_FONT_FOLDERS = ("/usr/share/fonts/X11", "/usr/share/X11/fonts", "/opt/X11/share/fonts")


class Glyph(NamedTuple):
    pixels: NDArray[Any]  # (N, 2): x and y from the character's origin
    advance: int

    @classmethod
    def from_mask(cls, mask: NDArray[Any], left: int, bottom: int, advance: int) -> "Glyph":
        """The mask has its bottom row first."""
        return cls(np.argwhere(mask)[:, ::-1] + (left, bottom), advance)


class Font(NamedTuple):
    glyphs: dict[int, Glyph]
    height: int
    descender: int
    encoding: str = ""

    def lay_out(self, text: str) -> Glyph:
        """A whole string. A character that the font lacks is left out."""
        glyphs = [self.glyphs[code] for code in map(ord, text) if code in self.glyphs]
        starts = np.cumsum([0, *(glyph.advance for glyph in glyphs)])
        pixels = np.concatenate([np.zeros((0, 2), int), *(glyph.pixels for glyph in glyphs)])
        pixels[:, 0] += np.repeat(starts[:-1], [len(glyph.pixels) for glyph in glyphs]).astype(int)
        return Glyph(pixels, int(starts[-1]))


@functools.cache
def default_font() -> Font:
    glyphs = {}
    for line in Path(__file__).with_name("fixed-9x15.txt").read_text().splitlines():
        if not line.startswith("#"):
            code, *rows = (int(word, 16) for word in line.split())
            mask = np.array(rows[::-1])[:, None] >> np.arange(8, -1, -1) & 1
            glyphs[code] = Glyph.from_mask(mask, 0, -3, 9)
    return Font(glyphs, height=15, descender=3, encoding="ISO8859-1")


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
