"""Lays out a picture, and its mipmaps, as the kernels sample it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bitplanes import check_size
from ._effects import Data, Texturing


def halved(level: NDArray[Any]) -> NDArray[Any]:
    """The next mipmap of unsigned texels, whose last axis is their channels.

    Where a side is odd its last texel is averaged in too.
    """
    dtype, axes = level.dtype, level.ndim - 1
    level = level.astype(f"u{2 * level.itemsize}")
    for axis in range(axes):
        rows = np.moveaxis(level, axis, 0)
        half = max(len(rows) // 2, 1)
        sums = rows[: 2 * half : 2] + rows[len(rows) > 1 :: 2][:half]
        if len(rows) > 1 and len(rows) % 2:
            sums[-1] = (2 * (sums[-1] + rows[-1]) + 1) // 3
        level = np.moveaxis(sums, 0, axis)
    return np.ascontiguousarray((level + (1 << axes - 1)) >> axes, dtype)


def make_texture(picture: NDArray[np.uint8], what: str, *, mipmaps: bool = True) -> Texturing:
    """From (H, W, C) or (D, H, W, C), bottom row first: intensity, with alpha, RGB or RGBA."""
    *sides, components = picture.shape
    check_size((sides[-1], sides[-2]), what)
    levels: list[NDArray[Any]] = [np.full((*sides, 4), 255, np.uint8)]
    levels[0][..., :3] = picture[..., :3] if components > 2 else picture[..., :1]
    if components % 2 == 0:
        levels[0][..., 3] = picture[..., -1]
    while mipmaps and levels[-1].size > 4:
        levels.append(halved(levels[-1]))
    texels = [level.view("<u4").ravel() for level in levels]
    starts = np.cumsum([0, *map(len, texels[:-1])])
    return Texturing(
        Data(np.concatenate(texels)), tuple(starts.tolist()), tuple(sides[::-1]), len(levels) - 1
    )
