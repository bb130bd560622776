"""The emulated bitplanes of a window, and their scan-out."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._state import Rectangle
from .kernels._device import Array, Device, divide_up
from .kernels._errors import ArgumentError
from .kernels._layout import Scanout, Target

MAX_SIDE = 16384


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


class Bitplanes:
    """Colour buffers and a z-buffer, a word for each pixel, with the top row first.

    A colour is 0xAABBGGRR or an index. Depth runs from 0 to DEPTH_MAX.
    """

    def __init__(self, device: Device, width: int, height: int) -> None:
        self.device = device
        self.front_version = 0  # rises whenever the front buffer may have changed
        self.back: Array | None = None
        self.resize(width, height)

    def resize(self, width: int, height: int) -> None:
        """Makes new planes, all zero."""
        shape = (height, row_stride(width))
        count = 2 if self.back is None else 3
        self.front, self.depth, *back = [self.device.zeros(shape, np.uint32) for _ in range(count)]
        self.back = back[0] if back else None
        self.width, self.height, self._shape = width, height, shape
        self._keys: Array | None = None
        self.front_version += 1

    @property
    def drawn(self) -> Array:
        """The buffer that drawing normally goes to."""
        return self.front if self.back is None else self.back

    def set_double(self, double: bool) -> None:
        if double != (self.back is not None):
            self.back = self.device.zeros(self._shape, np.uint32) if double else None

    def swap(self) -> None:
        if self.back is not None:
            self.front, self.back = self.back, self.front
            self.front_version += 1

    def target(self, *, with_keys: bool = False, with_front: bool = True) -> Target:
        if with_keys and self._keys is None:
            self._keys = self.device.empty(self._shape, np.int64)
        address = self.device.address
        other = self.front if with_front and self.back is not None else None
        return Target(
            color=(address(self.drawn), address(other)),
            depth=address(self.depth),
            keys=address(self._keys),
            width=self.width,
            height=self.height,
            stride=self._shape[1],
            layers=1,
        )

    def read(self, plane: Array, rectangle: Rectangle, invert: int = 0) -> NDArray[np.uint32]:
        """A rectangle of a plane, bottom row first, with some bits inverted. Outside it is 0."""
        left, bottom, right, top = rectangle
        x0, x1 = max(left, 0), min(right + 1, self.width)
        y0, y1 = max(bottom, 0), min(top + 1, self.height)
        shape = (top - bottom + 1, right - left + 1)
        pixels = (np.empty if shape == (y1 - y0, x1 - x0) else np.zeros)(shape, np.uint32)
        if x0 < x1 and y0 < y1:
            rows = self.device.download(plane[self.height - y1 : self.height - y0])
            inside = pixels[y0 - bottom : y1 - bottom, x0 - left : x1 - left]
            np.bitwise_xor(rows[::-1, x0:x1], invert, out=inside)
        return pixels

    def scan_out(
        self, color_map: NDArray[np.uint32] | None, gamma: NDArray[np.uint32]
    ) -> NDArray[np.uint8]:
        """What a screen would show of the front buffer: (H, W, 4), top row first."""
        device = self.device
        tables = device.upload(gamma if color_map is None else np.concatenate([gamma, color_map]))
        image = device.empty((self.height, self.width, 4), np.uint8)
        scanout = Scanout(
            plane=device.address(self.front),
            gamma=device.address(tables),
            color_map=0 if color_map is None else device.address(tables) + gamma.nbytes,
            image=device.address(image),
            width=self.width,
            height=self.height,
            stride=self._shape[1],
        )
        device.scan_out(scanout)
        return device.download(image)
