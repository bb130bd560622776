"""Guide chapter 8: the formats and types of pixels in a program's memory, and what they mean."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _arguments as check
from . import _constants as c
from ._errors import invalid_enum, invalid_operation

LUMINANCE = 4  # beside red, green, blue and alpha
_COLORS = {
    "RED": [0], "GREEN": [1], "BLUE": [2], "ALPHA": [3], "RG": [0, 1], "RGB": [0, 1, 2],
    "BGR": [2, 1, 0], "RGBA": [0, 1, 2, 3], "BGRA": [2, 1, 0, 3],
}  # fmt: skip
INTEGER_FORMATS = {getattr(c, f"GL_{name}_INTEGER"): each for name, each in _COLORS.items()}
# The channels that each format has, in order. Those that are not colours have none.
FORMATS: dict[int, list[int]] = {
    c.GL_COLOR_INDEX: [], c.GL_STENCIL_INDEX: [], c.GL_DEPTH_COMPONENT: [], c.GL_DEPTH_STENCIL: [],
    c.GL_ABGR_EXT: [3, 2, 1, 0], c.GL_LUMINANCE: [LUMINANCE], c.GL_LUMINANCE_ALPHA: [LUMINANCE, 3],
    **INTEGER_FORMATS,
    **{getattr(c, f"GL_{name}"): each for name, each in _COLORS.items()},
}  # fmt: skip
INDEX_FORMATS = (c.GL_COLOR_INDEX, c.GL_STENCIL_INDEX)


class Packing(NamedTuple):
    """Of a pixel's channels into one number."""

    dtype: np.dtype[Any]
    shifts: NDArray[Any]
    masks: NDArray[Any]


def _packing(name: str) -> Packing:
    bits = np.array([int(part) for part in name.replace("F", "").split("_") if part.isdigit()])
    order = slice(None, None, -1 if name.endswith("REV") else 1)
    shifts, masks = bits.sum() - bits.cumsum(), 2**bits - 1
    return Packing(np.dtype(f"u{bits.sum() // 8}"), shifts[order], masks[order])


PACKINGS = {
    value: _packing(name)
    for name, value in vars(c).items()
    if name.startswith("GL_UNSIGNED_") and name.count("_") > 3 and name.split("_")[3][0].isdigit()
}
_SMALL_FLOATS, _SHARED_EXPONENT = c.GL_UNSIGNED_INT_10F_11F_11F_REV, c.GL_UNSIGNED_INT_5_9_9_9_REV
_DEPTH_STENCIL_TYPES = (c.GL_UNSIGNED_INT_24_8, c.GL_FLOAT_32_UNSIGNED_INT_24_8_REV)
_DTYPES = {kind: dtype for kind, dtype in check.DTYPES.items() if kind != c.GL_DOUBLE}
_TYPES = {*_DTYPES, *PACKINGS, *_DEPTH_STENCIL_TYPES, c.GL_BITMAP}
_FLOAT_TYPES = (c.GL_FLOAT, c.GL_HALF_FLOAT, _SMALL_FLOATS, _SHARED_EXPONENT)


def check_format(format: Any, type: Any) -> tuple[int, int]:
    type, format = check.enum("type", type, _TYPES), check.enum("format", format, FORMATS)
    if type == c.GL_BITMAP and format not in INDEX_FORMATS:
        raise invalid_enum("with GL_BITMAP, format", format)
    if format == c.GL_DEPTH_STENCIL:
        return format, check.enum("with GL_DEPTH_STENCIL, type", type, _DEPTH_STENCIL_TYPES)
    if type in _FLOAT_TYPES[:2] and format in INTEGER_FORMATS:
        raise invalid_enum("with a format of integers, type", type)
    if type in _FLOAT_TYPES[2:]:
        fits = format == c.GL_RGB
    elif packing := PACKINGS.get(type):
        fits = len(FORMATS[format]) == len(packing.shifts) and FORMATS[format] != _COLORS["BGR"]
    else:
        fits = True
    if not fits or type in _DEPTH_STENCIL_TYPES:
        raise invalid_operation("the format does not have the packed type's channels")
    return format, type


def element(format: int, type: int) -> tuple[np.dtype[Any], int]:
    """The type of a pixel's numbers, and how many it has."""
    if format == c.GL_DEPTH_STENCIL:
        return np.dtype("u4"), 1 + _DEPTH_STENCIL_TYPES.index(type)
    if type in PACKINGS:
        return PACKINGS[type].dtype, 1
    return _DTYPES[type], len(FORMATS[format]) or 1


def decoded(found: NDArray[Any], format: int, type: int) -> NDArray[Any]:
    """Whole indices or integers, uint8 levels, or else floats on which 1 is full."""
    if format == c.GL_DEPTH_STENCIL:
        first = found[..., 0]
        depths = (first >> 8) / 0xFFFFFF if found.shape[-1] == 1 else first.view(np.float32)
        pairs = np.stack([depths.astype(float), found[..., -1] & 255], axis=-1)
        return np.asarray(np.nan_to_num(pairs))
    if packing := PACKINGS.get(type):
        fields = np.asarray(found >> packing.shifts & packing.masks)
        if type == _SMALL_FLOATS:
            return (fields << (4, 4, 5)).astype(np.uint16).view(np.float16).astype(np.float32)
        if type == _SHARED_EXPONENT:
            return np.asarray(fields[..., :3] * 2.0 ** (fields[..., 3:] - 24))
        return fields if format in INTEGER_FORMATS else np.asarray(fields / packing.masks)
    if format in INDEX_FORMATS or format in INTEGER_FORMATS:
        return np.asarray(np.clip(np.nan_to_num(found.astype(float)), -(2**31), 2**32), np.int64)
    if found.dtype.kind == "f":
        return found.astype(np.float32, copy=False)
    if found.dtype == np.uint8 and format != c.GL_DEPTH_COMPONENT:
        return found
    return np.maximum(found / np.iinfo(found.dtype).max, -1)


def with_shared_exponent(rgb: NDArray[Any]) -> NDArray[np.int64]:
    """Three fractions of 9 bits, and their exponent."""
    rgb = np.clip(np.nan_to_num(rgb.astype(float)), 0, 511 * 128)
    largest = np.maximum(rgb.max(axis=-1, keepdims=True), 2.0**-16)
    exponent = np.floor(np.log2(largest)) + 16
    exponent += np.floor(largest * 2.0 ** (24 - exponent) + 0.5) == 512
    return np.concatenate([np.floor(rgb * 2.0 ** (24 - exponent) + 0.5), exponent], -1).astype(
        np.int64
    )


def _fields(pixels: NDArray[Any], format: int, type: int) -> NDArray[Any]:
    masks = PACKINGS[type].masks
    if type == _SMALL_FLOATS:
        halves = np.where(np.isposinf(pixels), pixels, np.clip(pixels, 0, 65024)).astype(np.float16)
        return np.asarray((halves.view(np.uint16) & 0x7FFF).astype(np.int64) >> (4, 4, 5))
    if type == _SHARED_EXPONENT:
        return with_shared_exponent(pixels)
    whole = pixels if format in INTEGER_FORMATS else np.rint(np.nan_to_num(pixels) * masks)
    return np.asarray(np.clip(whole, 0, masks), np.int64)


def encoded(pixels: NDArray[Any], format: int, type: int) -> NDArray[Any]:
    """Undoes `decoded`."""
    dtype = element(format, type)[0]
    if format == c.GL_DEPTH_STENCIL:
        depths, stencils = pixels[..., :1], pixels[..., 1:].astype(np.uint32) & 255
        if type == c.GL_UNSIGNED_INT_24_8:
            return np.asarray(np.rint(depths * 0xFFFFFF).astype(np.uint32) << 8 | stencils)
        return np.concatenate([depths.astype(np.float32).view(np.uint32), stencils], axis=-1)
    if format in INDEX_FORMATS:
        return (pixels if dtype.kind == "f" else pixels & np.iinfo(dtype).max).astype(dtype)
    if pixels.dtype == np.uint8:
        if type == c.GL_UNSIGNED_BYTE:
            return pixels
        pixels = pixels / (np.float32(255) if dtype.kind == "f" else 255)
    with np.errstate(over="ignore", invalid="ignore"):
        if type in PACKINGS:
            fields = _fields(pixels, format, type) << PACKINGS[type].shifts
            return np.asarray(fields.sum(axis=-1, keepdims=True), dtype)
        if dtype.kind == "f":
            return np.asarray(pixels, dtype)
        limits = np.iinfo(dtype)
        if format in INTEGER_FORMATS:
            return np.asarray(np.clip(pixels.astype(np.int64), limits.min, limits.max), dtype)
        shares = np.clip(np.nan_to_num(pixels.astype(float)), -(dtype.kind == "i"), 1)
        return np.asarray(np.rint(shares * limits.max), dtype)
