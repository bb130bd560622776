"""Text as people save it, and the other files that a model names."""

import codecs
import io
import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import unquote

import numpy as np
from PIL import Image

from gpuraster._models._maps import LONGEST_SIDE, Picture
from gpuraster.common._terminal import printable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Not all that Pillow knows: for some, it would run other programs on the model's bytes.
PICTURE_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "DDS", "SGI", "TGA")
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "mac_roman", "cp850")


def is_wide(start: bytes) -> bool:
    """Whether a text that starts so has two or four bytes for each letter."""
    return _wide_encoding(start) is not None


def _wide_encoding(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and (data[:8:2] == bytes(4)) != (data[1:8:2] == bytes(4)):
        return "utf-16-le" if data[0] else "utf-16-be"
    return encoding


def decode(data: bytes) -> str:
    """Text in any encoding, with plain newlines.

    Only names and comments go beyond ASCII, so a legacy code page need not be guessed: Latin-1
    keeps their bytes.
    """
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a\0")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _spellings(name: str) -> set[str]:
    names = {name, unquote(name)}
    if max(map(ord, name), default=0) < 256:
        raw = name.encode("latin-1")
        names |= {os.fsdecode(raw), *(raw.decode(page, "replace") for page in _CODE_PAGES)}
    return {spelling.casefold() for spelling in names}


def _rgba(data: bytes) -> Any:
    with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
        image: Image.Image = Image.open(io.BytesIO(data), formats=PICTURE_FORMATS)
    if image.mode.startswith(("I", "F")):  # Pillow would clip these at 255
        levels = np.asarray(image, np.float32) * (255 if image.mode == "F" else 1 / 257)
        image = Image.fromarray(np.rint(np.nan_to_num(levels).clip(0, 255)).astype(np.uint8))
    image = image.convert("RGBA")
    return np.array(image.reduce(-(-max(image.size) // LONGEST_SIDE)))


class Folder:
    """The files that a model may name: those in and below `root`, which is at first its
    own folder."""

    def __init__(self, model: Path, root: Path | None = None) -> None:
        self.model, self.own = model, model.parent.resolve()
        self._root = root.resolve() if root else self.own
        self._pictures: dict[Path, Picture | None] = {}
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self._warned: set[str] = set()

    def _entries(self, folder: Path) -> dict[str, list[Path]]:
        if folder not in self._listings:
            found = self._listings[folder] = {}
            for entry in folder.iterdir() if folder.is_dir() else ():
                found.setdefault(entry.name.casefold(), []).append(entry)
        return self._listings[folder]

    def _follow(self, place: Path, parts: tuple[str, ...]) -> Path | None:
        """Finds each part among its folder's entries, in any case. It never looks above
        the root."""
        for part in parts:
            if part == ".." and place != self._root:
                place = place.parent
            elif matches := [
                x for name in _spellings(part) for x in self._entries(place).get(name, ())
            ]:
                place = min(matches, key=lambda entry: (entry.name != part, entry.name))
            else:
                return None
        return place if place.is_file() and place.resolve().is_relative_to(self._root) else None

    def find(self, name: str, beside: Path | None = None) -> Path | None:
        """From another file's folder, or the model's. A path from the machine that wrote the model
        is tried by its last parts too."""
        parts = PureWindowsPath(name.strip().strip('"')).parts
        starts = dict.fromkeys([beside.parent if beside else self.own, self.own])
        try:
            tries = (self._follow(start, parts[k:]) for k in range(len(parts)) for start in starts)
            return next(filter(None, tries), None)
        except OSError:
            return None

    def why_not(self, name: str, beside: Path | None = None) -> str:
        """For a name that `find` did not find."""
        given = Path(name.strip().strip('"').replace("\\", "/").replace("\0", ""))
        if (
            not ((beside.parent if beside else self.own) / given)
            .resolve()
            .is_relative_to(self._root)
        ):
            return "is outside, not in its folder; `root=` or `--root` allows a folder above"
        return "is missing"

    def warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(printable(f"{self.model}: {message}"), stacklevel=1)

    def decoded(self, name: str, data: bytes) -> Picture | None:
        """None, with a warning, if it cannot be read."""
        try:
            return Picture(_rgba(data))
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            is_vast = isinstance(error, Image.DecompressionBombError)
            cause = (
                "has too many pixels"
                if is_vast
                else f"is not one of {', '.join(PICTURE_FORMATS)}, or is damaged"
            )
            self.warn(f"the texture {name!r} {cause}; drawing without it")
            return None

    def picture(self, name: str, beside: Path | None = None) -> Picture | None:
        if (path := self.find(name, beside)) is None:
            self.warn(f"the texture {name!r} {self.why_not(name, beside)}; drawing without it")
            return None
        if path not in self._pictures:
            self._pictures[path] = self.decoded(name, path.read_bytes())
        return self._pictures[path]
