"""What `render` returns."""

import math
import os
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device

from ._images import contact_sheet, png_bytes, save_image


def _depth_curves(matrices: NDArray[Any], near: float | None, far: float | None) -> NDArray[Any]:
    """For each view (a, b, c, d): the distance is (a + b n) / (c + d n), where n is 1 - depth."""
    z_row, w_row = np.moveaxis(matrices[:, 2:].astype(np.float64), 1, 0)
    w_length, z_length = (np.linalg.norm(row[:, :3], axis=1) for row in (w_row, z_row))
    one, zero = np.ones(len(matrices)), np.zeros(len(matrices))
    with np.errstate(divide="ignore", invalid="ignore"):
        if near is not None and far is not None:
            perspective = [near * one, zero, near / far * one, (1 - near / far) * one]
            extent = (far - near) * one
        else:
            # A perspective camera has z = slope w + offset, and w is the distance times w_length.
            slope = (z_row[:, :3] * w_row[:, :3]).sum(axis=1) / w_length**2
            offset = z_row[:, 3] - slope * w_row[:, 3]
            perspective = [offset / w_length, zero, 1 - slope, -2 * one]
            extent = 2 * w_row[:, 3] / z_length
        parallel = [(near or 0) + extent, -extent, one, zero]
    return np.where(w_length > 0, perspective, parallel).T.copy()


class Source(Protocol):
    """What makes a frame's outputs, as `Visibility` does."""

    device: Device
    matrices: Array
    shape: tuple[int, int, int]

    def output(self, name: str) -> Array: ...

    def curved_depth(self, curves: Array, empty: float) -> Array: ...


class Frame:
    """The outputs of `render`, as arrays of the device, with the top row first.

    An output is made when it is first read, unless `render` was asked for it. Colours and
    barycentrics are made from the mesh's arrays, so read them before changing those in place.
    With several views, each shape below gains a first axis.
    """

    def __init__(
        self, source: Source, made: dict[str, Array], stacked: bool, on_host: bool = False
    ) -> None:
        self._source, self._made = source, made
        self._stacked, self._on_host = stacked, on_host
        self._delivered: dict[str, Array] = {}

    def _deliver(self, array: Array) -> Array:
        if self._on_host:
            array = self._source.device.download(array)
        return array if self._stacked else array[0]

    def _output(self, name: str) -> Array:
        # Even for one that is made, this has the current stream wait for it.
        with self._source.device.active(f"Frame.{name}"):
            if name not in self._made:
                self._made[name] = self._source.output(name)
            if name not in self._delivered:
                self._delivered[name] = self._deliver(self._made[name])
        return self._delivered[name]

    @property
    def color(self) -> Array:
        """(H, W, 4) uint8 RGBA."""
        return self._output("color")

    @property
    def depth(self) -> Array:
        """(H, W) float32, from 0 at the near plane to 1 at the far plane and where empty."""
        return self._output("depth")

    @property
    def primitive(self) -> Array:
        """(H, W) int32: the number of the primitive in the mesh, or -1 where empty."""
        return self._output("primitive")

    @property
    def instance(self) -> Array:
        """(H, W) int32: the number of the instance, or -1 where empty."""
        return self._output("instance")

    @property
    def barycentrics(self) -> Array:
        """(H, W, 3) float32: perspective-correct weights of the corners, or 0 where empty."""
        return self._output("barycentrics")

    def linear_depth(
        self, near: float | None = None, far: float | None = None, *, empty: float = math.inf
    ) -> Array:
        """(H, W) float32: the distance in front of the eye, along the line of sight.

        A perspective camera's planes are read from the matrix; giving `near` and `far` is more
        exact when they are very far apart. An orthographic matrix does not say where its eye is,
        so distances are from the near plane unless `near` is given.
        """
        for name, value in (("near", near), ("far", far), ("empty", empty)):
            if not isinstance(value, int | float | np.number) and (
                value is not None or name == "empty"
            ):
                raise ArgumentError(f"linear_depth: {name} must be a number, not {value!r}")
        if far is not None and (near is None or not (far and near < far)):
            raise ArgumentError(f"linear_depth: far needs a smaller near, not {near!r} and {far!r}")
        with self._source.device.active("linear_depth"):
            curves = _depth_curves(to_host(self._source.matrices), near, far)
            return self._deliver(self._source.curved_depth(curves, empty))

    def numpy(self) -> "Frame":
        """The same frame, with its outputs in NumPy arrays. Each is copied when first read."""
        return self if self._on_host else Frame(self._source, self._made, self._stacked, True)

    def _picture(self) -> NDArray[np.uint8]:
        color: NDArray[np.uint8] = self.numpy().color
        return contact_sheet(color) if self._stacked else color

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the colours to an image file. Several views are laid out in a grid."""
        save_image(self._picture(), path)

    def _repr_png_(self) -> bytes:
        """Jupyter shows this."""
        return png_bytes(self._picture())

    def __repr__(self) -> str:
        views, height, width = self._source.shape
        return f"<Frame of {f'{views} views, ' if self._stacked else ''}{width}x{height}>"
