"""RGTC: blocks of 4 by 4 texels, in which each channel has two levels and 3 bits a texel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.kernels._device import divide_up

from . import _constants as c
from ._formats import COMPRESSED

_SIGNED = (c.GL_COMPRESSED_SIGNED_RED_RGTC1, c.GL_COMPRESSED_SIGNED_RG_RGTC2)
_SHIFTS = 16 + 3 * np.arange(16, dtype=np.uint64)
# The second level's share for each code: if it is less than the first, and if it is not.
_SHARES = np.array([0, 7, 1, 2, 3, 4, 5, 6]) / 7, np.array([0, 5, 1, 2, 3, 4, 0, 0]) / 5


def blocks_shape(format: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    """Of the bytes for an image of some depth, height and width."""
    return shape[0], divide_up(shape[1], 4), divide_up(shape[2], 4), COMPRESSED[format]


def decompressed(format: int, blocks: NDArray[np.uint8], shape: tuple[int, ...]) -> NDArray[Any]:
    """(depth, height, width, channels), from 0 or -1 to 1."""
    halves = np.ascontiguousarray(blocks).reshape(*blocks.shape[:3], blocks.shape[3] // 8, 8)
    ends = halves[..., :2].view(np.int8) if format in _SIGNED else halves[..., :2]
    low, most = (-1, 127) if format in _SIGNED else (0, 255)
    first, second = (np.maximum(ends[..., k, None] / most, low) for k in (0, 1))
    codes, falls = (halves.view("<u8") >> _SHIFTS & 7).astype(int), ends[..., :1] > ends[..., 1:]
    values = first + (second - first) * np.where(falls, _SHARES[0][codes], _SHARES[1][codes])
    values = np.where(~falls & (codes > 5), np.where(codes == 6, low, 1), values)
    depth, rows, columns, channels, _ = values.shape
    texels = values.reshape(depth, rows, columns, channels, 4, 4).transpose(0, 1, 4, 2, 5, 3)
    return texels.reshape(depth, 4 * rows, 4 * columns, channels)[:, : shape[1], : shape[2]]


def compressed(format: int, texels: NDArray[Any]) -> NDArray[np.uint8]:
    """Undoes `decompressed`, with eight even steps between each block's extremes."""
    depth, rows, columns, size = shape = blocks_shape(format, texels.shape)
    margins = (0, 0), (0, 4 * rows - texels.shape[1]), (0, 4 * columns - texels.shape[2]), (0, 0)
    levels = np.rint(
        np.pad(texels[..., : size // 8], margins, "edge") * (127 if format in _SIGNED else 255)
    )
    levels = levels.reshape(depth, rows, 4, columns, 4, size // 8).transpose(0, 1, 3, 5, 2, 4)
    levels = levels.reshape(*levels.shape[:4], 16).astype(np.int64)
    first, second = levels.max(axis=-1, keepdims=True), levels.min(axis=-1, keepdims=True)
    steps = np.rint(7 * (first - levels) / np.maximum(first - second, 1)).astype(int)
    codes = np.argsort(_SHARES[0]).astype(np.uint64)[steps] << _SHIFTS
    words = codes.sum(axis=-1, keepdims=True) | (first & 255 | (second & 255) << 8).astype(
        np.uint64
    )
    return np.asarray(words.astype("<u8").view(np.uint8).reshape(shape))
