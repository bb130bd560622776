"""Planes of pixels in any format, and the kernels that fill and copy them."""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels import _layout
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import Blit, CopyRows, K

from ._state import ALL_BITS, Rectangle

EVERYTHING = (ALL_BITS,) * 4
_WORTH_A_KERNEL = 1 << 19  # bytes; one thread has copied fewer before another would wake


class PixelFormat(NamedTuple):
    """kernels/shared/planes.h explains the fields."""

    storage: int
    words: int
    bits: tuple[int, ...]
    is_srgb: bool = False

    @property
    def dtype(self) -> np.dtype[Any]:
        """Of its words."""
        if self.storage in (K.STORED_UNIT, K.STORED_SIGNED_UNIT, K.STORED_FLOATS):
            return np.dtype("f4")
        return np.dtype("i4" if self.storage == K.STORED_INTEGERS else "u4")

    @property
    def holds_integers(self) -> bool:
        return bool(self.storage >= K.STORED_INTEGERS)

    def masks(self, channels: Sequence[bool] = (True,) * 4) -> tuple[int, ...]:
        """For each word, the bits of some channels. Those that the format lacks never change."""
        written = [bool(wanted and bits) for wanted, bits in zip(channels, self.bits)]
        if self.storage == K.STORED_BYTES:
            return sum(255 * each << 8 * k for k, each in enumerate(written)), 0, 0, 0
        return tuple(ALL_BITS * each for each in written)


BYTES = PixelFormat(K.STORED_BYTES, 1, (8, 8, 8, 8))
DEPTHS = PixelFormat(K.STORED_DEPTH, 1, (24, 0, 0, 0))
FLOAT_DEPTHS = PixelFormat(K.STORED_FLOATS, 1, (32, 0, 0, 0))
STENCILS = PixelFormat(K.STORED_UNSIGNED, 1, (8, 0, 0, 0))


class PixelPlane(NamedTuple):
    """Each sample is a view of a device's words: (words, layers, height, width), bottom
    row first."""

    samples: tuple[Array, ...]
    format: PixelFormat

    @property
    def size(self) -> tuple[int, int]:
        _, _, height, width = self.samples[0].shape
        return width, height

    @property
    def layers(self) -> int:
        return int(self.samples[0].shape[1])

    @property
    def whole(self) -> Rectangle:
        return 0, 0, self.size[0] - 1, self.size[1] - 1

    def layer(self, number: int) -> "PixelPlane":
        return PixelPlane(tuple(each[:, number : number + 1] for each in self.samples), self.format)

    def first_sample(self) -> "PixelPlane":
        return PixelPlane(self.samples[:1], self.format)

    def linear(self) -> "PixelPlane":
        """With sRGB's levels taken as they are."""
        return self._replace(format=self.format._replace(is_srgb=False))

    def fields(self, device: Device) -> tuple[Any, ...]:
        """Those of the kernels' PixelPlane."""
        (channel, layer, row, _), (*_, height, width) = (
            self.samples[0].strides,
            self.samples[0].shape,
        )
        addresses = tuple(map(device.address, self.samples))
        return (
            addresses,
            channel // 4,
            layer // 4,
            row // 4,
            len(addresses),
            (width, height),
            self.format,
        )

    def packed(self, device: Device) -> Any:
        return _layout.PixelPlane(*self.fields(device))


def of_bitplanes(planes: Sequence[Array], width: int, format: PixelFormat) -> PixelPlane:
    """From a window's plane for each sample."""
    return PixelPlane(tuple(each[None, None, ::-1, :width] for each in planes), format)


def new_plane(device: Device, size: tuple[int, int], format: PixelFormat) -> PixelPlane:
    return PixelPlane((device.zeros((format.words, 1, *size[::-1]), np.uint32),), format)


def overlap(a: Rectangle, b: Rectangle) -> Rectangle | None:
    area = max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])
    return area if area[0] <= area[2] and area[1] <= area[3] else None


def fill(
    device: Device,
    plane: PixelPlane,
    area: Rectangle,
    value: Sequence[float],
    masks: Sequence[int] = EVERYTHING,
) -> None:
    """All of its layers. The value is floats, or for a format of integers, integers."""
    if plane.format.holds_integers:
        words = tuple(int(each) & ALL_BITS for each in value)
    else:
        words = struct.unpack(f"{len(value)}I", struct.pack(f"{len(value)}f", *value))
    if (box := overlap(area, plane.whole)) and any(masks):
        for number in range(plane.layers):
            target = plane.layer(number).packed(device)
            device.blit("planes_fill", Blit(target=target, box=box, value=words, masks=(*masks,)))


def blit(
    device: Device,
    source: PixelPlane,
    target: PixelPlane,
    area: Rectangle,
    corner: Sequence[float] = (0, 0),
    step: Sequence[float] = (1, 1),
    *,
    smooth: bool = False,
) -> None:
    """The target's bottom left corner lies at `corner` in the source. Only `area` of it changes."""
    if box := overlap(area, target.whole):
        origin = tuple(at + (pixel + 0.5) * by for at, pixel, by in zip(corner, box, step))
        job = Blit(source.packed(device), target.packed(device), box, origin, (*step,), smooth)
        job.masks = target.format.masks()
        device.blit("planes_blit", job)


def single_sampled(device: Device, plane: PixelPlane, area: Rectangle) -> PixelPlane:
    """A copy of a rectangle, with the mean of the samples if it has colours. Outside it is 0."""
    left, bottom, right, top = area
    format = plane.format._replace(bits=BYTES.bits) if not plane.format.storage else plane.format
    copy = new_plane(device, (right + 1 - left, top + 1 - bottom), format)
    blit(device, plane, copy, copy.whole, (left, bottom))
    return copy


def read(device: Device, plane: PixelPlane, area: Rectangle) -> NDArray[Any]:
    """(height, width, words) of the first layer, bottom row first. It may be the plane's memory."""
    left, bottom, right, top = area
    if left > right or bottom > top:
        shape = (max(top + 1 - bottom, 0), max(right + 1 - left, 0), plane.format.words)
        return np.zeros(shape, plane.format.dtype)
    if len(plane.samples) > 1 or overlap(area, plane.whole) != area:
        words = single_sampled(device, plane, area).samples[0][:, 0]
    else:
        words = plane.samples[0][:, 0, bottom : top + 1, left : right + 1]
    return device.download(words).transpose(1, 2, 0).view(plane.format.dtype)


def read_bytes(
    device: Device,
    plane: PixelPlane,
    corner: Sequence[int],
    channels: Sequence[int],
    out: NDArray[np.uint8],
) -> None:
    """Fills (height, width, channels) from packed colours. They must lie inside the plane."""
    (left, bottom), (height, width, _) = corner, out.shape
    words = plane.samples[0][0, 0, bottom : bottom + height, left : left + width]
    read_words(device, words, channels, out)


def read_words(
    device: Device, words: Array, channels: Sequence[int], out: NDArray[np.uint8]
) -> None:
    """The same, from a view of as many packed colours."""
    height, width, size = out.shape
    if list(channels) == [0, 1, 2, 3] and out.size < _WORTH_A_KERNEL:
        out.view(np.uint32)[..., 0] = device.download(words)
        return
    packed = out if device.holds(out) else device.empty(out.shape, np.uint8)
    steps = words.strides[0], packed.strides[0]
    job = CopyRows(
        device.address(words), device.address(packed), steps, width, height, size, (*channels,)
    )
    device.copy_rows(job)
    if packed is not out:
        out[:] = device.download(packed)
