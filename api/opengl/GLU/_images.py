"""Guide chapters 8 and 9: scaling images, and building mipmaps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._textures import halved
from gpuraster.api._calls import spelled, spellings
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._dispatch import context
from gpuraster.api.opengl.GL._pixel_storage import pack
from gpuraster.api.opengl.GL._pixel_types import INDEX_FORMATS, check_format
from gpuraster.api.opengl.GL._texture_images import (
    MAX_TEXELS,
    define_image,
    image_of,
    unpacked,
)

from ._errors import require, routine


def _resized(pixels: NDArray[Any], size: tuple[int, ...]) -> NDArray[Any]:
    """Each new pixel is the mean over its box, which is at least as wide as an old one."""
    values = pixels
    for axis, new in zip((2, 1, 0), size):
        if (old := values.shape[axis]) == new:
            continue
        rows = np.moveaxis(values, axis, -1)
        middles, reach = (np.arange(new) + 0.5) * old / new, max(old / new, 1) / 2
        ends = np.clip([middles - reach, middles + reach], 0, old)
        last = np.minimum(ends.astype(int), old - 1)
        totals = rows.cumsum(axis=-1, dtype=float)[..., last] - rows[..., last] * (last + 1 - ends)
        values = np.moveaxis(
            (totals[..., 1, :] - totals[..., 0, :]) / (ends[1] - ends[0]), -1, axis
        )
    return values if pixels.dtype.kind == "f" else np.rint(values).astype(pixels.dtype)


def _size(*sides: Any) -> tuple[int, ...]:
    size = tuple(map(check.integer, sides))
    require(
        min(size) > 0 and math.prod(size) <= MAX_TEXELS, f"an image cannot have the size {size}"
    )
    return size


@routine
def gluScaleImage(
    format: int, wIn: int, hIn: int, typeIn: int, dataIn: Any, wOut: int, hOut: int, typeOut: int,
    dataOut: Any,
) -> int:  # fmt: skip
    """Write an image, at another size and in another type, into `dataOut`. It returns 0."""
    gl = context("gluScaleImage")
    pixels = unpacked(gl, _size(wIn, hIn), *check_format(format, typeIn), dataIn)
    pixels = _resized(pixels, _size(wOut, hOut))
    if pixels.dtype.kind == "f" and format not in INDEX_FORMATS:
        pixels = np.clip(pixels, 0, 1)
    pack(gl, pixels, *check_format(format, typeOut), dataOut, as_bytes=False)
    return 0


def _nearest_power(side: int) -> int:
    return 1 << (side * 4 // 3).bit_length() - 1


def _mipmaps(name: str) -> Callable[..., int]:
    dimensions, some = int(name[8]), name.endswith("Levels")
    usage = f"target, internalFormat, *size, format, type, {'level, base, max, ' * some}data"

    @routine
    @spelled(name, f"{name}({usage}): define a texture's levels, with sides that are powers of 2.")
    def build(target: int, internalFormat: int, *arguments: Any) -> int:
        if len(arguments) != dimensions + 3 + 3 * some:
            raise ValueError(f"it takes {usage}")
        gl, size = context(name), _size(*arguments[:dimensions])
        format, type = check_format(*arguments[dimensions : dimensions + 2])
        pixels = unpacked(gl, size, format, type, arguments[-1])
        limit = image_of(gl, target, dimensions)[0].kind.max_side
        size = tuple(min(_nearest_power(side), limit) for side in size)
        pixels, top = _resized(pixels, size), max(size).bit_length() - 1
        given, first, last = map(check.integer, arguments[-4:-1]) if some else (0, 0, top)
        require(0 <= given <= first <= last <= given + top, "the image does not have those levels")
        for level in range(given, last + 1):
            if level >= first:
                define_image(target, level, internalFormat, size, 0, pixels, format)
            size = tuple(max(side // 2, 1) for side in size)
            pixels = halved(pixels) if pixels.dtype == np.uint8 else _resized(pixels, size)
        return 0

    return build


(
    gluBuild1DMipmaps, gluBuild1DMipmapLevels, gluBuild2DMipmaps, gluBuild2DMipmapLevels,
    gluBuild3DMipmaps, gluBuild3DMipmapLevels,
) = map(_mipmaps, spellings("gluBuild{1,2,3}DMipmap{s,Levels}"))  # fmt: skip
