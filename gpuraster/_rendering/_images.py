"""Writes pictures and animations."""

import io
import math
import os
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gpuraster.common._errors import FileError
from gpuraster.common._files import as_path, write_whole

_WITHOUT_ALPHA = ("JPEG", "PPM", "PCX", "EPS")


def image_format(path: str | os.PathLike[str]) -> str:
    """Pillow's name for the format that a file's extension asks for."""
    name = Image.registered_extensions().get(as_path(path).suffix.lower())
    if name not in Image.SAVE:
        raise FileError(f"cannot write {path}: its name must end like an image's, as in .png")
    return str(name)


def _encode(pixels: NDArray[np.uint8], name: str) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels[..., :3] if name in _WITHOUT_ALPHA else pixels).save(buffer, name)
    return buffer.getvalue()


def png_bytes(pixels: NDArray[np.uint8]) -> bytes:
    return _encode(pixels, "PNG")


def save_image(pixels: NDArray[np.uint8], path: str | os.PathLike[str]) -> None:
    name = image_format(path)
    try:
        data = _encode(pixels, name)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot write {path}: {error}") from None
    write_whole(path, data)


class Animation:
    """Frames for a GIF, PNG or WebP file. They wait compressed, and take the first one's size."""

    def __init__(self, path: Path) -> None:
        self._path, self._format = path, image_format(path)
        if self._format not in ("GIF", "PNG", "WEBP"):
            raise FileError(
                f"cannot write {path}: an animation's name must end in .gif, .png or .webp"
            )
        self._frames: list[bytes] = []
        self._milliseconds: list[int] = []
        self._size = (0, 0)

    def add(self, pixels: NDArray[np.uint8], seconds: float) -> None:
        image = Image.fromarray(pixels)
        self._size = self._size if self._frames else image.size
        self._frames.append(zlib.compress(image.crop((0, 0, *self._size)).tobytes(), 1))
        # Viewers slow a GIF down if its frames are shorter than this.
        self._milliseconds.append(max(round(1000 * seconds), 20 * (self._format == "GIF")))

    def save(self, still: NDArray[np.uint8]) -> None:
        """`still` is the only frame, if there are none."""
        if not self._frames:
            self.add(still, 1)
        first, *rest = (
            Image.frombytes("RGB", self._size, zlib.decompress(each)) for each in self._frames
        )
        buffer = io.BytesIO()
        first.save(
            buffer,
            self._format,
            save_all=True,
            append_images=rest,
            duration=self._milliseconds,
            loop=0,
            lossless=True,
        )
        write_whole(self._path, buffer.getvalue())


def unmixed(pixels: NDArray[np.uint8], background: int) -> NDArray[np.uint8]:
    """With straight alpha, from colours into which a background has been mixed as if it
    were opaque."""
    behind = np.array(list(background.to_bytes(4, "little")), np.float32)
    alpha = pixels[..., 3:].astype("f4")
    excess = np.clip(255 - alpha, 0, 255 - behind[3]) * behind[:3]
    straight = np.rint((np.float32(255) * pixels[..., :3] - excess) / np.maximum(alpha, 1)).clip(
        0, 255
    )
    return np.concatenate([np.where(alpha > 0, straight, pixels[..., :3]), alpha], axis=-1).astype(
        np.uint8
    )


def contact_sheet(views: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Pictures in a square grid, row by row."""
    count, height, width, channels = views.shape
    columns = max(1, math.ceil(math.sqrt(count)))
    rows = max(1, math.ceil(count / columns))
    cells = np.zeros((rows, columns, height, width, channels), np.uint8)
    cells.reshape(-1, height, width, channels)[:count] = views
    return cells.swapaxes(1, 2).reshape(rows * height, columns * width, channels)
