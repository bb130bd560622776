"""Guide chapter 8: how pixels lie in a program's memory, or in a buffer object."""

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.kernels._device import divide_up

from . import _arguments as check
from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._errors import invalid_operation
from ._pixel_types import decoded, element, encoded
from ._state import STORAGE_FIELDS

Shape = tuple[int, int, int]
"""Depth, height and width."""


class _Storage(NamedTuple):
    swaps_bytes: int = 0
    lowest_bit_first: int = 0
    row_length: int = 0
    image_height: int = 0
    skip_pixels: int = 0
    skip_rows: int = 0
    skip_images: int = 0
    alignment: int = 1
    in_buffer: bool = False

    def layout(self, shape: Shape, size: int, per_byte: int) -> tuple[int, tuple[int, ...], int]:
        """Where the pixels start, their steps, and where they end."""
        unit = self.alignment * per_byte
        row = divide_up((self.row_length or shape[2]) * size, unit) * unit
        steps = (row * (self.image_height or shape[1]), row, size)
        start = steps[0] * self.skip_images + row * self.skip_rows + size * self.skip_pixels
        return (
            start,
            steps,
            start + steps[0] * (shape[0] - 1) + row * (shape[1] - 1) + size * shape[2],
        )

    def view(self, data: NDArray[Any], shape: Shape, size: int, per_byte: int = 1) -> NDArray[Any]:
        """(depth, height, width, size) of bytes, or of bits with `per_byte` 8."""
        if not min(shape):
            return np.zeros((*shape, size), np.uint8)
        start, steps, needed = self.layout(shape, size, per_byte)
        if needed > len(data):
            if self.alignment > 1 and not self.in_buffer:
                # Rows with no padding can only have been meant so.
                return self._replace(alignment=1).view(data, shape, size, per_byte)
            cause = (
                f"the pixels take {divide_up(needed, per_byte)} bytes, and there are "
                f"{len(data) // per_byte}"
            )
            raise invalid_operation(cause) if self.in_buffer else ValueError(cause)
        return np.ndarray((*shape, size), np.uint8, data, start, (*steps, 1))

    def bits(self, data: NDArray[np.uint8], shape: Shape) -> NDArray[np.uint8]:
        """Those of the bytes that hold a bitmap, from the first byte on."""
        length = divide_up(self.layout(shape, 1, 8)[2], 8) if min(shape) else 0
        return np.unpackbits(data[:length], bitorder=self.bit_order)

    @property
    def bit_order(self) -> Any:
        return "little" if self.lowest_bit_first else "big"


MODES = {
    way: operator.itemgetter(*check.named(f"GL_{way}_", " ".join(STORAGE_FIELDS)))
    for way in ("PACK", "UNPACK")
}
_TARGETS = {"PACK": c.GL_PIXEL_PACK_BUFFER, "UNPACK": c.GL_PIXEL_UNPACK_BUFFER}
_USUAL = _Storage(alignment=4)[:-1]


def pixel_buffer(gl: Context, way: str) -> Buffer | None:
    return gl.buffers[_TARGETS[way]]


def _storage(gl: Context, way: str, volume: bool = False) -> _Storage:
    storage = _Storage._make((*MODES[way](gl.values), pixel_buffer(gl, way) is not None))
    if volume or not (storage.image_height or storage.skip_images):
        return storage
    return storage._replace(image_height=0, skip_images=0)


def _in_buffer(buffer: Buffer, place: Any, unit: int, *, writes: bool) -> NDArray[np.uint8]:
    if buffer.mapped:
        raise invalid_operation("the pixel buffer is mapped")
    if (offset := check.offset(place)) % unit:
        raise invalid_operation(f"the offset {offset} is not a multiple of the type's {unit} bytes")
    return (buffer.writable() if writes else buffer.data)[offset:]


def source_bytes(gl: Context, data: Any, dtype: np.dtype[Any]) -> NDArray[np.uint8]:
    if buffer := pixel_buffer(gl, "UNPACK"):
        return _in_buffer(buffer, data, dtype.itemsize, writes=False)
    return check.memory(data, dtype)


def target_bytes(gl: Context, out: Any, unit: int = 1) -> NDArray[np.uint8]:
    if buffer := pixel_buffer(gl, "PACK"):
        return _in_buffer(buffer, out, unit, writes=True)
    if isinstance(out, np.ndarray) and not out.flags.c_contiguous:
        raise ValueError("the array for the pixels must be contiguous")
    memory = check.memory(out, None) if check.is_pointer(out) else np.frombuffer(out, np.uint8)
    if not memory.flags.writeable:
        raise ValueError("the array for the pixels must be writable")
    return memory


def has_target(gl: Context, out: Any) -> bool:
    """Whether pixels are to be written somewhere, and not returned."""
    return out is not None or pixel_buffer(gl, "PACK") is not None


def bitmap_bytes(gl: Context, data: Any, shape: Shape) -> NDArray[np.uint8]:
    """As far as a bitmap reaches."""
    length = divide_up(_storage(gl, "UNPACK").layout(shape, 1, 8)[2], 8)
    return source_bytes(gl, data, np.dtype("u1"))[:length]


def unpack_bits(gl: Context, data: Any, shape: Shape) -> NDArray[np.uint8]:
    storage = _storage(gl, "UNPACK")
    bits = storage.bits(source_bytes(gl, data, np.dtype("u1")), shape)
    return storage.view(bits, shape, 1, per_byte=8)[..., 0].copy()


def pack_bits(gl: Context, bits: NDArray[Any], out: Any) -> Any:
    storage = _storage(gl, "PACK")
    if not has_target(gl, out):
        return np.packbits(bits, axis=2, bitorder=storage.bit_order).ravel()
    stream = storage.bits(memory := target_bytes(gl, out), bits.shape)
    storage.view(stream, bits.shape, 1, per_byte=8)[..., 0] = bits
    memory[: len(stream) // 8] = np.packbits(stream, bitorder=storage.bit_order)
    return out


def unpack(
    gl: Context, data: Any, format: int, type: int, shape: Shape, volume: bool = False
) -> NDArray[Any]:
    """(depth, height, width, channels), as `decoded` gives them. They may be the
    program's memory."""
    if type == c.GL_BITMAP:
        return unpack_bits(gl, data, shape)[..., None].astype(np.int64)
    storage, (dtype, count) = _storage(gl, "UNPACK", volume), element(format, type)
    memory = source_bytes(gl, data if min(shape) or storage.in_buffer else b"", dtype)
    found = np.ascontiguousarray(storage.view(memory, shape, count * dtype.itemsize)).view(dtype)
    return decoded(found.byteswap() if storage.swaps_bytes else found, format, type)


def bytes_in(gl: Context, out: Any, width: int, height: int, size: int) -> NDArray[np.uint8]:
    """(height, width, size): the places for pixels of so many bytes."""
    is_usual = type(out) is np.ndarray and out.nbytes == 4 * width * height and out.flags.carray
    if is_usual and size == 4 and MODES["PACK"](gl.values) == _USUAL:
        return np.ndarray((height, width, 4), np.uint8, out)
    rows: NDArray[np.uint8] = _storage(gl, "PACK").view(
        target_bytes(gl, out), (1, height, width), size
    )[0]
    return rows


def pack(
    gl: Context,
    pixels: NDArray[Any],
    format: int,
    type: int,
    out: Any,
    as_bytes: bool,
    volume: bool = False,
    kept: Any = ...,
) -> Any:
    """What `unpack` would give, into a program's array; or else as PyOpenGL returns pixels.

    That is bytes for unsigned bytes, and otherwise an array whose shape has the width first,
    although its rows still follow one another. In an array, only the `kept` part is written.
    """
    if type == c.GL_BITMAP:
        return pack_bits(gl, pixels[..., 0] & 1, out)
    storage, found = (
        _storage(gl, "PACK", volume),
        np.ascontiguousarray(encoded(pixels, format, type)),
    )
    found = found.byteswap() if storage.swaps_bytes else found
    depth, height, width, count = found.shape
    if has_target(gl, out):
        memory = target_bytes(gl, out, found.itemsize)
        places = storage.view(memory, (depth, height, width), count * found.itemsize)
        places[kept] = found.view(np.uint8)[kept]
        return out
    if as_bytes and type == c.GL_UNSIGNED_BYTE:
        return found.tobytes()
    return found.reshape(width, height, *[depth] * volume, *[count] * (count > 1))
