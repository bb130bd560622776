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

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Not all that Pillow knows: for some, it would run other programs on the model's bytes.
PICTURE_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "DDS", "SGI", "TGA")
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "cp949", "mac_roman", "cp850")


def decode(data: bytes) -> str:
    """Text in any encoding, with plain newlines.

    Only names and comments go beyond ASCII, so a legacy code page need not be guessed: Latin-1
    keeps their bytes.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and (data[:8:2] == bytes(4)) != (data[1:8:2] == bytes(4)):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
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


def read_picture(data: bytes) -> Any:
    return np.array(Image.open(io.BytesIO(data), formats=PICTURE_FORMATS).convert("RGBA"))


class Folder:
    """The files beside and below a model. It serves trimesh as a resolver."""

    def __init__(self, model: Path) -> None:
        self.model = model
        self._root = model.parent.resolve()
        self._pictures: dict[str, Any] = {}

    def _follow(self, parts: tuple[str, ...]) -> Path | None:
        """Finds each part among its folder's entries, in any case, so ".." leads nowhere."""
        place = self._root
        for part in parts:
            wanted = _spellings(part)
            entries = place.iterdir() if place.is_dir() else iter(())
            matches = [entry for entry in entries if entry.name.casefold() in wanted]
            if not matches:
                return None
            place = min(matches, key=lambda entry: (entry.name != part, entry.name))
        return place if place.is_file() and place.resolve().is_relative_to(self._root) else None

    def find(self, name: str) -> bytes | None:
        """A path from the machine that wrote the model is tried by its last part too."""
        parts = PureWindowsPath(name.strip().strip('"')).parts
        try:
            path = self._follow(parts) or self._follow(parts[-1:])
            return path.read_bytes() if path else None
        except OSError:
            return None

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.model}: {message}", stacklevel=1)

    def picture(self, name: str) -> Any:
        """An image as RGBA; None, with a warning, if it cannot be read."""
        if name not in self._pictures:
            self._pictures[name] = None
            # In a material file, options may come before the name.
            data = self.find(name) or self.find(name.rpartition(" ")[2])
            try:
                self._pictures[name] = read_picture(data or b"")
            except (OSError, ValueError, Image.DecompressionBombError):
                cause = "is not an image" if data else "is missing"
                self.warn(f"the texture {name!r} {cause}; drawing without it")
        return self._pictures[name]

    def get(self, name: str) -> bytes:
        if (data := self.find(name)) is None:
            raise ValueError(f"it needs {name!r}, which is not in its folder")
        return data

    __getitem__ = get
