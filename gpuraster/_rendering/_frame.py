"""What `render` returns."""

import math
import os
from contextlib import AbstractContextManager, nullcontext
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._origins import Doubles
from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device
from gpuraster.kernels._selection import current_device

from ._detached import Detached
from ._distances import Planes
from ._images import contact_sheet, png_bytes, save_image, unmixed
from ._vertex_values import checked_values, weighed


class Source(Protocol):
    """What makes a frame's outputs, as `Visibility` does."""

    @property
    def device(self) -> Device | None: ...

    @property
    def shape(self) -> tuple[int, int, int]: ...

    @property
    def views(self) -> Doubles: ...

    @property
    def vertex_count(self) -> int: ...

    @property
    def backdrop(self) -> int | None: ...

    def output(self, name: str) -> Array: ...

    def distances(self, planes: Planes) -> Array: ...


class Frame:
    """The outputs of `render`, as arrays of the device, with the top row first.

    An output is made when it is first read, unless `render` was asked for it. Colours,
    barycentrics and linear depths are made from the mesh's arrays, so read them before changing
    those in place. With several views, each shape below gains a first axis.

    A frame pickles as NumPy arrays, with the outputs that have been made so far.
    """

    def __init__(
        self, source: Source, made: dict[str, Array], stacked: bool, on_host: bool = False
    ) -> None:
        self._source, self._made = source, made
        self._stacked, self._on_host = stacked, on_host
        self._delivered: dict[str, Array] = {}

    def _active(self, routine: str) -> AbstractContextManager[None]:
        return self._source.device.active(routine) if self._source.device else nullcontext()

    def _deliver(self, array: Array) -> Array:
        if self._on_host and self._source.device:
            array = self._source.device.download(array)
        return array if self._stacked else array[0]

    def _stack(self, name: str) -> Array:
        if name not in self._made:
            self._made[name] = self._source.output(name)
        return self._made[name]

    def _output(self, name: str) -> Array:
        # Even for one that is made, this has the current stream wait for it.
        with self._active(f"Frame.{name}"):
            if name not in self._delivered:
                self._delivered[name] = self._deliver(self._stack(name))
        return self._delivered[name]

    def __reduce__(self) -> tuple[Any, ...]:
        source = self._source
        with self._active("pickling a frame"):
            if "barycentrics" in self._made:
                self._stack("corners")
            made = {name: to_host(each) for name, each in self._made.items()}
            seen = to_host(source.distances(Planes())) if "depth" in made else None
        left = Detached(
            None, "a pickle", source.shape, source.views, seen, source.vertex_count, source.backdrop
        )
        return Frame, (left, made, self._stacked, True)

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
    def part(self) -> Array:
        """(H, W) int32: which of the scene's parts, or -1 where empty. A Mesh is part 0."""
        return self._output("part")

    @property
    def barycentrics(self) -> Array:
        """(H, W, 3) float32: perspective-correct weights of the corners, or 0 where empty."""
        return self._output("barycentrics")

    @property
    def normal(self) -> Array:
        """(H, W, 3) float32: of unit length, in world coordinates, or 0 where empty.

        It is the vertices' normal, or else the face's, whichever side shows. Points and lines that
        have none get 0.
        """
        return self._output("normal")

    def interpolate(self, values: Any) -> Array:
        """From (vertices, C) to (H, W, C) float32, in perspective; 0 where empty.

        The rows count on from one part of a scene to the next, and from one model of a list to the
        next. A mesh that stands in several parts has rows for each.
        """
        with (device := self._source.device or current_device()).active("interpolate"):
            values = checked_values(values, self._source.vertex_count)
            corners, weights = (
                device.upload(self._stack(name)) for name in ("corners", "barycentrics")
            )
            result = weighed(device, corners, weights, values)
            return self._deliver(result if self._source.device else device.download(result))

    def linear_depth(
        self, near: float | None = None, far: float | None = None, *, empty: float = math.inf
    ) -> Array:
        """(H, W) float32: the distance in front of the eye, along the line of sight.

        It comes from the primitive that shows, so it is as exact as a float, wherever the near
        and far planes are. Its unit is the world's, or that of `near` and `far` if both are given.
        An orthographic matrix does not say where its eye is, so distances are from the near plane
        unless `near` is given.
        """
        for name, value in (("near", near), ("far", far), ("empty", empty)):
            if not isinstance(value, int | float | np.number) and (
                value is not None or name == "empty"
            ):
                raise ArgumentError(f"linear_depth: {name} must be a number, not {value!r}")
        if far is not None and (near is None or not near < far):
            raise ArgumentError(f"linear_depth: far needs a smaller near, not {near!r} and {far!r}")
        with self._active("linear_depth"):
            return self._deliver(self._source.distances(Planes(near, far, empty)))

    def numpy(self) -> "Frame":
        """The same frame, with its outputs in NumPy arrays. Each is copied when first read."""
        return self if self._on_host else Frame(self._source, self._made, self._stacked, True)

    def _picture(self) -> NDArray[np.uint8]:
        color: NDArray[np.uint8] = self.numpy().color
        if (backdrop := self._source.backdrop) is not None:
            color = unmixed(color, backdrop)
        return contact_sheet(color) if self._stacked else color

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the colours to an image file, with straight alpha. Several views are
        laid out in a grid."""
        save_image(self._picture(), path)

    def _repr_png_(self) -> bytes:
        """Jupyter shows this."""
        return png_bytes(self._picture())

    def __repr__(self) -> str:
        views, height, width = self._source.shape
        return f"<Frame of {f'{views} views, ' if self._stacked else ''}{width}x{height}>"
