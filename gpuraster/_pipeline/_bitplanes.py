"""The emulated bitplanes of a window, and their scan-out."""

import operator
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, copy_of
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import Accumulate, K, Mean, Scanout, Target

from ._effects import Data, Image
from ._planes import (
    BYTES,
    DEPTHS,
    STENCILS,
    PixelFormat,
    PixelPlane,
    blit,
    fill,
    new_plane,
    of_bitplanes,
    read_words,
)
from ._stains import KnownStains
from ._state import Rectangle

MAX_SIDE = 16384
UNDERLAY, NORMAL, OVERLAY, POPUP = range(4)  # from the lowest up


def check_size(size: Any, what: str) -> tuple[int, int]:
    try:
        width, height = map(operator.index, size)
    except (TypeError, ValueError):
        raise ArgumentError(
            f"{what} must be two integers, width and height, not {size!r}"
        ) from None
    if not (1 <= width <= MAX_SIDE and 1 <= height <= MAX_SIDE):
        raise ArgumentError(f"{what} must be from 1 to {MAX_SIDE} each way, not {width}x{height}")
    return width, height


def row_stride(width: int) -> int:
    """Rows hold whole SIMD vectors, and are not so far apart that they share a cache set."""
    stride: int = divide_up(width, 16) * 16
    return stride + 16 if stride % 512 == 0 else stride


class WindowFormat(NamedTuple):
    """The buffers that a program was granted. It cannot draw in, or read, any others."""

    color: PixelFormat = BYTES
    has_depth: bool = True
    has_stencil: bool = True
    has_accum: bool = True


@dataclass
class Buffers:
    front: Array
    back: Array | None = None

    @property
    def drawn(self) -> Array:
        """The one that drawing normally goes to."""
        return self.front if self.back is None else self.back


class Bitplanes:
    """Layers of colour buffers, a z-buffer and more: a word for each pixel, top row first.

    A colour is 0xAABBGGRR or an index. Depth runs from 0 to DEPTH_MAX. All but the normal colours
    and depth are made when they are first used.
    """

    def __init__(self, device: Device, width: int, height: int, samples: int = 0) -> None:
        self.device = device
        self._samples = [Bitplanes(device, width, height) for _ in range(samples)]
        self.lock = threading.RLock()  # against the thread that keeps the screen up to date
        self.layer = NORMAL  # the one that is drawn in
        self.front_version = 0  # rises whenever a front buffer may have changed
        self._double: set[int] = set()
        self.width, self.height, self.stride = width, height, row_stride(width)
        self.depth = self._zeros()
        self._layers: dict[int, Buffers] = {}
        self._others: dict[str, Array] = {}
        self.format = WindowFormat()
        self.deep: PixelPlane | None = None  # the colours, if their format is not bytes
        self.stains: KnownStains = {}  # forgotten whenever planes are handed out to be drawn on

    @property
    def samples(self) -> list["Bitplanes"]:
        """If there are any, drawing goes to these, and only their mean colours come here."""
        return self._samples if self.layer == NORMAL else []

    def set_format(self, format: WindowFormat) -> None:
        """For one buffer of one sample. A colour format without alpha reads as opaque."""
        size, before = (self.width, self.height), self.deep
        if format.color.storage == K.STORED_BYTES:
            self.deep = None
        elif not (before and (before.size, before.format) == (size, format.color)):
            self.deep = new_plane(self.device, size, format.color)
        self.format = format
        if not format.color.bits[3]:
            plane = self.colors(front=True)
            plane = plane._replace(format=plane.format._replace(bits=plane.format.bits[:1] * 4))
            fill(
                self.device,
                plane,
                plane.whole,
                (0, 0, 0, 1),
                plane.format.masks((False, False, False, True)),
            )

    def set_samples(self, count: int) -> None:
        """If that is a change, they start as zeros."""
        if count != len(self._samples):
            self._samples = [Bitplanes(self.device, self.width, self.height) for _ in range(count)]
            self.set_double(NORMAL, self.is_double(NORMAL))

    def resize(self, width: int, height: int, shift: tuple[int, int] = (0, 0)) -> None:
        """Keeps the pixels, moved right and up by `shift`. New ones are zero, and far."""
        stride, (x, y) = row_stride(width), shift

        def moved(plane: Array, blank: int = 0) -> Array:
            old = self.device.download(plane)[::-1, : self.width][max(-y, 0) :, max(-x, 0) :]
            new = np.full((height, stride), blank, np.uint32)
            kept = new[::-1, :width][max(y, 0) :, max(x, 0) :][: len(old), : old.shape[1]]
            kept[:] = old[: len(kept), : kept.shape[1]]
            return self.device.upload(new)

        with self.lock:
            for sample in self._samples:
                sample.resize(width, height, shift)
            depth = moved(self.depth, K.DEPTH_MAX)
            layers = {
                layer: Buffers(moved(each.front), None if each.back is None else moved(each.back))
                for layer, each in self._layers.items()
            }
            others = {name: moved(plane) for name, plane in self._others.items() if name != "keys"}
            self.depth, self._layers, self._others, self.stains = depth, layers, others, {}
            self.width, self.height, self.stride = width, height, stride
            self.set_format(self.format)
            self.front_version += 1

    def replace(self, layer: int, pixels: NDArray[np.uint32]) -> None:
        """Gives a layer's front buffer these pixels, bottom row first."""
        padded = np.pad(pixels[::-1], ((0, 0), (0, self.stride - self.width)))
        with self.lock:
            self.buffers(layer).front = self.device.upload(padded)
            self.front_version += 1

    def _zeros(self, dtype: Any = np.uint32) -> Array:
        return self.device.zeros((self.height, self.stride), dtype)

    def _other(self, name: str, dtype: Any = np.uint32) -> Array:
        if name not in self._others:
            self._others[name] = self._zeros(dtype)
        return self._others[name]

    def buffers(self, layer: int | None = None) -> Buffers:
        layer = self.layer if layer is None else layer
        with self.lock:
            if layer not in self._layers:
                self._layers[layer] = Buffers(self._zeros())
            buffers = self._layers[layer]
            if self.is_double(layer) != (buffers.back is not None):
                buffers.back = self._zeros() if self.is_double(layer) else None
            return buffers

    def is_double(self, layer: int | None = None) -> bool:
        return (self.layer if layer is None else layer) in self._double

    def set_double(self, layer: int, double: bool) -> None:
        for planes in (self, *self._samples):
            (planes._double.add if double else planes._double.discard)(layer)

    def discard(self, layer: int) -> None:
        """Makes a layer all zero."""
        with self.lock:
            self._layers.pop(layer, None)
            self.front_version += 1

    def swap(self, layer: int) -> None:
        with self.lock:
            for sample in self._samples:
                sample.swap(layer)
            if (buffers := self.buffers(layer)).back is not None:
                buffers.front, buffers.back = buffers.back, buffers.front
                self.front_version += 1

    def target(self, *, with_keys: bool, with_front: bool, with_stencil: bool) -> Target:
        address, buffers, self.stains = self.device.address, self.buffers(), {}
        other = buffers.front if with_front and buffers.back is not None else None
        return Target(
            color=(address(buffers.drawn), address(other)),
            depth=address(self.depth),
            stencil=address(self._other("stencil") if with_stencil else None),
            keys=address(self._other("keys", np.int64) if with_keys else None),
            width=self.width,
            height=self.height,
            stride=self.stride,
            layers=1,
        )

    @property
    def stencil(self) -> Array:
        return self._other("stencil")

    def finish_batch(self, *, with_front: bool) -> None:
        if self.samples:
            self._average_samples(with_front)
        self.front_version += with_front or not self.is_double()

    def _average_samples(self, with_front: bool) -> None:
        address, self.stains = self.device.address, {}
        for name in ("drawn", "front")[: 1 + (with_front and self.is_double())]:
            *sources, image = (
                address(getattr(each.buffers(), name)) for each in (*self.samples, self)
            )
            self.device.average(Mean(tuple(sources), image, self.height * self.stride))

    def colors(self, *, front: bool) -> PixelPlane:
        buffers, self.stains = [each.buffers() for each in self.samples or [self]], {}
        planes = [each.front if front else each.drawn for each in buffers]
        return self.deep or of_bitplanes(planes, self.width, self.format.color)

    def shown_colors(self, *, front: bool) -> PixelPlane:
        """With the mean of any samples."""
        plane = self.buffers().front if front else self.buffers().drawn
        return self.deep or of_bitplanes([plane], self.width, self.format.color)

    def depths(self) -> PixelPlane:
        return of_bitplanes([each.depth for each in self.samples or [self]], self.width, DEPTHS)

    def stencils(self) -> PixelPlane:
        return of_bitplanes([each.stencil for each in self.samples or [self]], self.width, STENCILS)

    def copy_out(
        self, plane: Array, corner: Sequence[int], channels: Sequence[int], out: NDArray[np.uint8]
    ) -> None:
        """Fills (height, width, channels) from a rectangle inside the window, bottom row first."""
        (left, bottom), (height, width, _) = corner, out.shape
        words = self.rows(plane, bottom, bottom + height - 1)[::-1, left : left + width]
        read_words(self.device, words, channels, out)

    def image_of(self, plane: Array, rectangle: Rectangle) -> Image:
        """A copy of a rectangle of a plane, on the device. It must lie inside the window."""
        left, bottom, right, top = rectangle
        with self.device.active("copying pixels"):
            rows = copy_of(self.rows(plane, bottom, top))
        words = Data(rows, 4 * ((top - bottom) * self.stride + left))
        return Image(words, -self.stride, size=(right - left + 1, top - bottom + 1))

    def rows(self, plane: Array, bottom: int, top: int) -> Array:
        """Some rows of a plane, inclusive and inside the window, still with the top one first."""
        return plane[self.height - 1 - top : self.height - bottom]

    def read(self, plane: Array, rectangle: Rectangle, invert: int = 0) -> NDArray[np.uint32]:
        """A rectangle of a plane, bottom row first, with some bits inverted. Outside it is 0."""
        left, bottom, right, top = rectangle
        x0, x1 = max(left, 0), min(right + 1, self.width)
        y0, y1 = max(bottom, 0), min(top + 1, self.height)
        shape = (top - bottom + 1, right - left + 1)
        pixels = np.empty(shape, np.uint32)
        if shape != (y1 - y0, x1 - x0):
            pixels[:] = 0
        if x0 < x1 and y0 < y1:
            inside = pixels[y0 - bottom : y1 - bottom, x0 - left : x1 - left]
            self.copy_out(plane, (x0, y0), range(4), inside[..., None].view(np.uint8))
            if invert:
                inside ^= invert
        return pixels

    def accumulate(
        self, rectangle: Rectangle, source: Array | None, **factors: Any
    ) -> Array | None:
        """Runs the accumulation buffer's operation inside a rectangle that is not empty.

        With a `gain`, returns a plane that holds the result there.
        """
        left, bottom, right, top = rectangle
        image = self._zeros() if "gain" in factors else None
        offset = 4 * ((self.height - 1 - top) * self.stride + left)
        planes = [self._other("red and green"), self._other("blue and alpha"), source, image]
        at = [0 if plane is None else self.device.address(plane) + offset for plane in planes]
        size = {"width": right - left + 1, "height": top - bottom + 1, "stride": self.stride}
        self.device.accumulate(Accumulate(tuple(at[:2]), *at[2:], **factors, **size))
        return image

    def scan_out(
        self, maps: Mapping[int, NDArray[np.uint32] | None], gamma: NDArray[np.uint32]
    ) -> NDArray[np.uint8]:
        """What a screen would show of the front buffers: (H, W, 4), top row first.

        `maps` has a colour map, whose length is a power of two, for each layer that shows, or None
        for one that is RGB.
        """
        device = self.device
        if self.deep:
            shown = of_bitplanes([self.buffers().front], self.width, BYTES)
            blit(device, self.deep, shown, shown.whole)
        scanout = Scanout(width=self.width, height=self.height, stride=self.stride)
        tables = device.upload(
            np.concatenate([gamma, *(m for m in maps.values() if m is not None)])
        )
        scanout.gamma = place = device.address(tables)
        place += gamma.nbytes
        for layer, color_map in maps.items():
            if layer <= NORMAL or layer in self._layers:
                scanout.planes[layer] = device.address(self.buffers(layer).front)
            scanout.index_masks[layer] = 0xFFFFFF if color_map is None else len(color_map) - 1
            if color_map is not None:
                scanout.maps[layer], place = place, place + color_map.nbytes
        image = device.empty((self.height, self.width, 4), np.uint8)
        scanout.image = device.address(image)
        device.scan_out(scanout)
        return device.download(image)
