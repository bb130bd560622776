"""Scalable fonts, found by their PostScript names and drawn by FreeType, through Pillow."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from . import Font, Glyph

FOLDERS = (
    "/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts",
    "/Library/Fonts", "/System/Library/Fonts", "C:/Windows/Fonts",
)  # fmt: skip

# Families that stand in for Adobe's, those with the same widths first.
_SERIF = ("nimbusroman", "liberationserif", "timesnewroman", "freeserif", "dejavuserif")
_SANS = ("nimbussans", "liberationsans", "arial", "freesans", "dejavusans")
_MONO = ("nimbusmonops", "liberationmono", "couriernew", "freemono", "dejavusansmono")
STAND_INS = {
    **dict.fromkeys(("Times", "Charter", "NewCenturySchlbk", "Palatino"), _SERIF),
    **dict.fromkeys(("Helvetica", "Iris", "Boston"), _SANS),
    **dict.fromkeys(("Courier", "Screen", "Type"), _MONO),
}


def _described(name: str) -> tuple[str, bool, bool]:
    """Its family, and whether it is bold and slanted."""
    name = name.lower()
    family = re.sub(r"bold|italic|oblique|regular|-roman$|\d+$|[-_ ]", "", name)
    return family, "bold" in name, "italic" in name or "oblique" in name


@functools.cache
def installed(folders: Sequence[str]) -> dict[tuple[str, bool, bool], Path]:
    paths = (path for each in folders if each for path in Path(each).expanduser().rglob("*.[ot]tf"))
    return {_described(path.stem): path for path in sorted(paths)}


def find(name: str, folders: Sequence[str]) -> Path | None:
    """Raises KeyError for an unknown family. None stands for Pillow's own font."""
    (family, *style), files = _described(name), installed(folders)
    others = next((v for k, v in STAND_INS.items() if k.lower() == family), ())
    styles = (style[0], style[1]), (style[0], False), (False, False)
    keys = [
        (each, *look) for look in styles for each in (family, *others) if (each, *look) in files
    ]
    if not (keys or others):
        raise KeyError(name)
    return files[keys[0]] if keys else None


@functools.lru_cache(maxsize=64)
def rasterized(path: Path | None, size: float) -> Font:
    """Its Latin-1 characters, with so many pixels to the em."""
    face = ImageFont.truetype(str(path), size) if path else ImageFont.load_default(size)
    assert isinstance(face, ImageFont.FreeTypeFont)
    glyphs = {}
    for code in (*range(32, 127), *range(160, 256)):
        left, top, right, bottom = map(int, face.getbbox(chr(code), mode="1", anchor="ls"))
        picture = Image.new("1", (max(right - left, 1), max(bottom - top, 1)))
        ImageDraw.Draw(picture).text((-left, -top), chr(code), 1, face, anchor="ls")
        advance = round(face.getlength(chr(code), mode="1"))
        glyphs[code] = Glyph.from_mask(np.array(picture)[::-1], left, -bottom, advance)
    ascent, descent = face.getmetrics()
    return Font(glyphs, ascent + descent, descent, "ISO8859-1")
