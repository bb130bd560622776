"""Guide chapter 8: how pixels lie in a program's memory."""

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.kernels._device import divide_up

from . import _arguments as check
from . import _constants as c
from ._errors import invalid_enum, invalid_operation
from ._state import STORAGE_FIELDS, Values

Shape = tuple[int, int, int]
"""Depth, height and width."""

LUMINANCE = 4  # beside red, green, blue and alpha
# The channels that each format has, in order. Those that are not colours have none.
FORMATS: dict[int, list[int]] = {
    c.GL_COLOR_INDEX: [], c.GL_STENCIL_INDEX: [], c.GL_DEPTH_COMPONENT: [],
    c.GL_RED: [0], c.GL_GREEN: [1], c.GL_BLUE: [2], c.GL_ALPHA: [3],
    c.GL_RGB: [0, 1, 2], c.GL_BGR: [2, 1, 0], c.GL_RGBA: [0, 1, 2, 3], c.GL_BGRA: [2, 1, 0, 3],
    c.GL_LUMINANCE: [LUMINANCE], c.GL_LUMINANCE_ALPHA: [LUMINANCE, 3],
}  # fmt: skip
INDEX_FORMATS = (c.GL_COLOR_INDEX, c.GL_STENCIL_INDEX)


class Packing(NamedTuple):
    """Of a pixel's channels into one number."""

    dtype: np.dtype[Any]
    shifts: NDArray[Any]
    masks: NDArray[Any]


def _packing(name: str) -> Packing:
    bits = np.array([int(part) for part in name.split("_") if part.isdigit()])
    order = slice(None, None, -1 if name.endswith("REV") else 1)
    return Packing(
        np.dtype(f"u{bits.sum() // 8}"), (bits.sum() - bits.cumsum())[order], (2**bits - 1)[order]
    )


PACKINGS = {
    value: _packing(name)
    for name, value in vars(c).items()
    if name.startswith("GL_UNSIGNED_") and name.count("_") > 3
}
_TYPES = (*list(check.DTYPES)[:-1], *PACKINGS, c.GL_BITMAP)


def check_format(format: Any, type: Any) -> tuple[int, int]:
    type, format = check.enum("type", type, _TYPES), check.enum("format", format, FORMATS)
    if type == c.GL_BITMAP and format not in INDEX_FORMATS:
        raise invalid_enum("with GL_BITMAP, format", format)
    if type in PACKINGS and (
        len(FORMATS[format]) != len(PACKINGS[type].shifts) or format == c.GL_BGR
    ):
        raise invalid_operation("the format does not have the packed type's channels")
    return format, type


def element(format: int, type: int) -> tuple[np.dtype[Any], int]:
    """The type of a pixel's numbers, and how many it has."""
    return (
        (PACKINGS[type].dtype, 1)
        if type in PACKINGS
        else (check.DTYPES[type], len(FORMATS[format]) or 1)
    )


class _Storage(NamedTuple):
    swaps_bytes: int = 0
    lowest_bit_first: int = 0
    row_length: int = 0
    image_height: int = 0
    skip_pixels: int = 0
    skip_rows: int = 0
    skip_images: int = 0
    alignment: int = 1

    def view(self, data: NDArray[Any], shape: Shape, size: int, per_byte: int = 1) -> NDArray[Any]:
        """(depth, height, width, size) of bytes, or of bits with `per_byte` 8."""
        unit = self.alignment * per_byte
        row = divide_up((self.row_length or shape[2]) * size, unit) * unit
        steps = (row * (self.image_height or shape[1]), row, size)
        start = steps[0] * self.skip_images + row * self.skip_rows + size * self.skip_pixels
        if not min(shape):
            return np.zeros((*shape, size), np.uint8)
        if (
            needed := start + steps[0] * (shape[0] - 1) + row * (shape[1] - 1) + size * shape[2]
        ) > len(data):
            if self.alignment > 1:  # rows with no padding can only have been meant so
                return self._replace(alignment=1).view(data, shape, size, per_byte)
            needed, given = divide_up(needed, per_byte), len(data) // per_byte
            raise ValueError(f"the pixels take {needed} bytes, and there are {given}")
        return np.ndarray((*shape, size), np.uint8, data, start, (*steps, 1))

    @property
    def bit_order(self) -> Any:
        return "little" if self.lowest_bit_first else "big"


MODES = {
    way: operator.itemgetter(*check.named(f"GL_{way}_", " ".join(STORAGE_FIELDS)))
    for way in ("PACK", "UNPACK")
}


_USUAL = _Storage(alignment=4)


def _storage(values: Values, way: str, volume: bool = False) -> _Storage:
    storage = _Storage._make(MODES[way](values))
    if volume or not (storage.image_height or storage.skip_images):
        return storage
    return storage._replace(image_height=0, skip_images=0)


def unpack_bits(values: Values, data: Any, shape: Shape) -> NDArray[np.uint8]:
    storage = _storage(values, "UNPACK")
    bits = np.unpackbits(check.memory(data, np.dtype("u1")), bitorder=storage.bit_order)
    return storage.view(bits, shape, 1, per_byte=8)[..., 0].copy()


def pack_bits(values: Values, bits: NDArray[Any], out: Any) -> Any:
    storage = _storage(values, "PACK")
    if out is None:
        return np.packbits(bits, axis=2, bitorder=storage.bit_order).ravel()
    memory = _writable(out)
    stream = np.unpackbits(memory, bitorder=storage.bit_order)
    storage.view(stream, bits.shape, 1, per_byte=8)[..., 0] = bits
    memory[:] = np.packbits(stream, bitorder=storage.bit_order)
    return out


def unpack(
    values: Values, data: Any, format: int, type: int, shape: Shape, volume: bool = False
) -> NDArray[Any]:
    """(depth, height, width, channels): whole indices, uint8 levels, or else floats to 1.

    Levels may share the program's memory.
    """
    if type == c.GL_BITMAP:
        return unpack_bits(values, data, shape)[..., None].astype(np.int64)
    storage, (dtype, count) = _storage(values, "UNPACK", volume), element(format, type)
    found = storage.view(check.memory(data, dtype), shape, count * dtype.itemsize)
    found = np.ascontiguousarray(found).view(dtype)
    found = found.byteswap() if storage.swaps_bytes else found
    if packing := PACKINGS.get(type):
        return np.asarray((found >> packing.shifts & packing.masks) / packing.masks)
    if format in INDEX_FORMATS:
        return np.asarray(
            np.clip(np.nan_to_num(found.astype(float)), -(2**31), 2**32).astype(np.int64)
        )
    if dtype == np.uint8 and format != c.GL_DEPTH_COMPONENT:
        return found
    scale, offset = check.unit_scale(dtype)
    return np.nan_to_num(found * np.float64(scale) + offset)


def _writable(out: Any) -> NDArray[np.uint8]:
    if isinstance(out, np.ndarray) and not out.flags.c_contiguous:
        raise ValueError("the array for the pixels must be contiguous")
    if not (memory := np.frombuffer(out, np.uint8)).flags.writeable:
        raise ValueError("the array for the pixels must be writable")
    return memory


def words_in(values: Values, out: Any, width: int, height: int) -> NDArray[np.uint32]:
    """The places in a program's array for pixels of four bytes."""
    is_usual = type(out) is np.ndarray and out.nbytes == 4 * width * height and out.flags.carray
    if is_usual and MODES["PACK"](values) == _USUAL:
        return np.ndarray((height, width), np.uint32, out)
    rows = _storage(values, "PACK").view(_writable(out), (1, height, width), 4)
    return rows.view(np.uint32)[0, ..., 0]


def _encoded(pixels: NDArray[Any], format: int, type: int) -> NDArray[Any]:
    dtype = element(format, type)[0]
    if format in INDEX_FORMATS:
        return (pixels if dtype.kind == "f" else pixels & np.iinfo(dtype).max).astype(dtype)
    if pixels.dtype == np.uint8:
        if type == c.GL_UNSIGNED_BYTE:
            return pixels
        pixels = pixels / 255
    if packing := PACKINGS.get(type):
        fields = np.rint(pixels * packing.masks).astype(np.int64) << packing.shifts
        return np.asarray(fields.sum(axis=-1, keepdims=True), dtype)
    return np.asarray(pixels if dtype.kind == "f" else np.rint(pixels * np.iinfo(dtype).max), dtype)


def pack(
    values: Values,
    pixels: NDArray[Any],
    format: int,
    type: int,
    out: Any,
    as_bytes: bool,
    volume: bool = False,
) -> Any:
    """What `unpack` would give, into a program's array; or else as PyOpenGL returns pixels.

    That is bytes for unsigned bytes, and otherwise an array whose shape has the width first,
    although its rows still follow one another.
    """
    if type == c.GL_BITMAP:
        return pack_bits(values, pixels[..., 0] & 1, out)
    storage = _storage(values, "PACK", volume)
    found = np.ascontiguousarray(_encoded(pixels, format, type))
    found = found.byteswap() if storage.swaps_bytes else found
    depth, height, width, count = found.shape
    if out is not None:
        storage.view(_writable(out), (depth, height, width), count * found.itemsize)[:] = (
            found.view(np.uint8)
        )
        return out
    if as_bytes and type == c.GL_UNSIGNED_BYTE:
        return found.tobytes()
    return found.reshape(width, height, *[depth] * volume, *[count] * (count > 1))
