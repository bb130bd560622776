"""A mesh's arrays as the kernels read them: kept on a device, or streamed through it."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpuraster._pipeline._state import ALL_BITS
from gpuraster.common._arrays import (
    Array,
    as_array,
    computed,
    extremes,
    is_foreign,
    is_ready,
    made_ready,
    module_of,
    to_host,
)
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Chunk, Device
from gpuraster.kernels._host_copy import Rows, in_shares
from gpuraster.kernels._layout import Draw, K

from ._appearance import Material


class Attribute:
    """One checked array of a mesh, and its copies on devices."""

    def __init__(self, given: Any, array: Array, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        # A mapped file may be larger than memory, so it is converted only a chunk at a time.
        self.array = array if isinstance(array, np.memmap) else made_ready(array, dtype)
        self._lender = given if self.array is array and is_foreign(given) else None
        self._copies: dict[Device, Array] = {}

    @property
    def row_size(self) -> int:
        return int(self.array.shape[1] * self.dtype.itemsize)

    def size_to_upload(self, device: Device) -> int:
        there = device in self._copies or (
            device.holds(self.array) and is_ready(self.array, self.dtype)
        )
        return 0 if there else len(self.array) * self.row_size

    def on(self, device: Device) -> Array:
        if self._lender is not None:
            as_array(self._lender, "a mesh's array")  # its owner may have written to it since
        if device not in self._copies:
            self._copies[device] = device.upload(made_ready(self.array, self.dtype))
        return self._copies[device]

    def renewed(self) -> "Attribute":
        """The same array, without the copies."""
        return Attribute(self._lender, self.array, self.dtype)

    def rows(self, which: slice | NDArray[Any]) -> Rows:
        if isinstance(which, slice):
            return Rows(to_host(self.array[which]), self.dtype)
        if isinstance(self.array, np.ndarray):
            return Rows(np.asarray(self.array), self.dtype, which)
        picks = np.clip(which, 0, len(self.array) - 1)
        return Rows(to_host(computed(self.array, lambda array: array[picks])), self.dtype)


@dataclass
class Resident:
    """A draw's geometry on a device, with the arrays that its addresses point into."""

    draw: Draw
    arrays: list[Array]
    first_primitive: int = 0  # in the whole mesh


@dataclass(eq=False)
class Geometry:
    """One version of a mesh. Frames keep the version that they drew."""

    kind: int
    attributes: dict[str, Attribute]  # by the name of the Draw's field
    color: int | None  # where there are no vertex colours; None leaves it to the front end
    stream: bool | None
    material: Material | None = None
    # Whether it takes the current normal and texture coordinates, if it has none.
    inherits: bool = False

    _reaches: dict[tuple[int, int], slice] = field(default_factory=dict, init=False)
    _drawn: set[Device] = field(default_factory=set, init=False)
    _boxes: dict[Device, tuple[Array, Array]] = field(default_factory=dict, init=False)

    @property
    def vertex_count(self) -> int:
        return len(self.attributes["positions"].array)

    @property
    def primitive_count(self) -> int:
        indices = self.attributes.get("indices")
        return len(indices.array) if indices else self.vertex_count // self.kind

    @functools.cached_property
    def edges(self) -> "Geometry":
        """Triangles as lines, three for each."""
        if self.kind != K.TRIANGLES:
            return self
        indices = self.attributes.get("indices")
        corners = indices.array if indices else np.arange(self.vertex_count).reshape(-1, 3)
        lines = Attribute(None, computed(corners, _sides), np.uint32)
        return replace(self, kind=K.LINES, attributes=self.attributes | {"indices": lines})

    def streams(self, device: Device, reserved: int = 0) -> bool:
        """Whether it would not fit beside what is on the device, and so many bytes more."""
        if self.stream is not None:
            return self.stream
        size = sum(attribute.size_to_upload(device) for attribute in self.attributes.values())
        unconverted = any(not is_ready(a.array, a.dtype) for a in self.attributes.values())
        if not size:
            return False
        return (unconverted and size > scratch_bytes()) or size + reserved > device.room()

    def resident(self, device: Device, copies: int) -> Resident:
        """The whole mesh. It gets boxes for culling once it is drawn more than once, since
        finding them costs about as much as drawing it."""
        arrays = {name: attribute.on(device) for name, attribute in self.attributes.items()}
        resident = self._describe(device, arrays)
        repeated = copies > 1 or device in self._drawn
        if device not in self._boxes and repeated and resident.draw.position_width == 3:
            self._boxes[device] = measure(device, resident.draw)
        self._drawn.add(device)
        if device in self._boxes:
            _attach_boxes(device, resident, self._boxes[device])
        return resident

    def chunks(self, device: Device, copies: int) -> Iterator[Resident]:
        """The mesh in order, in pieces of which two take half of the scratch budget."""
        sizes = [
            a.row_size * (1 if n == "indices" else self.kind) for n, a in self.attributes.items()
        ]
        step = max(1, scratch_bytes() // 4 // sum(sizes) // K.CLUSTER) * K.CLUSTER
        step = min(step, self.primitive_count)
        starts = range(0, self.primitive_count, step)
        host = (self._chunk(start, start + step) for start in starts)
        for number, arrays in enumerate(device.stream_in(host, step * sum(sizes))):
            resident = self._describe(device, arrays)
            resident.first_primitive = starts[number]
            if "indices" in arrays:
                resident.draw.first_vertex = self._reach(
                    starts[number], starts[number] + step
                ).start
            if copies > 1:
                _attach_boxes(device, resident, measure(device, resident.draw))
            yield resident

    def _reach(self, start: int, stop: int) -> slice:
        """The vertices between the least and the greatest index of some primitives."""
        if (start, stop) not in self._reaches:
            indices = self.attributes["indices"].rows(slice(start, stop)).array
            found = in_shares(len(indices), indices.nbytes, lambda rows: extremes(indices[rows]))
            low, high = np.clip([np.min(found), np.max(found)], 0, self.vertex_count - 1).tolist()
            self._reaches[start, stop] = slice(low, high + 1)
        return self._reaches[start, stop]

    def _chunk(self, start: int, stop: int) -> Chunk:
        chunk: Chunk = {}
        vertices: Any = slice(start * self.kind, stop * self.kind)
        if "indices" in self.attributes:
            indices, vertices = (
                self.attributes["indices"].rows(slice(start, stop)),
                self._reach(start, stop),
            )
            if vertices.stop - vertices.start <= indices.array.size:
                chunk["indices"] = indices
            else:  # the vertices are scattered, and picking them out sends less
                vertices = indices.array.reshape(-1)
        for name, attribute in self.attributes.items():
            if name != "indices":
                chunk[name] = attribute.rows(vertices)
        return chunk

    def _describe(self, device: Device, arrays: dict[str, Array]) -> Resident:
        vertices, indices = len(arrays["positions"]), arrays.get("indices")
        lacking = K.UNIFORM_NORMAL * ("normals" not in arrays)
        lacking |= K.UNIFORM_TEXCOORD * ("texcoords" not in arrays)
        draw = Draw(
            kind=self.kind,
            vertex_count=vertices,
            primitive_count=vertices // self.kind if indices is None else len(indices),
            position_width=arrays["positions"].shape[1],
            index_width=self.kind if indices is None else indices.shape[1],
            texcoord_width=arrays["texcoords"].shape[1] if "texcoords" in arrays else 4,
            uniform=lacking if self.inherits else 0,
            color=ALL_BITS if self.color is None else self.color,
            **{name: device.address(array) for name, array in arrays.items()},
        )
        if (colors := arrays.get("colors")) is not None:
            draw.color_width = colors.shape[1]
            draw.color_format = K.COLOR_BYTES if colors.dtype == np.uint8 else K.COLOR_UNIT
        return Resident(draw, list(arrays.values()))


def _sides(corners: Array) -> Array:
    lines = module_of(corners).empty((3 * len(corners), 2), corners.dtype)
    for k in range(3):
        lines[k::3, 0], lines[k::3, 1] = corners[:, k], corners[:, (k + 1) % 3]
    return lines


def measure(device: Device, draw: Draw) -> tuple[Array, Array]:
    """The box of the whole draw, and those of its clusters."""
    whole = clusters = device.measure(draw)
    while len(whole) > 1:  # the corners of boxes are points, which have boxes in turn
        corners = 2 * len(whole)
        points = Draw(kind=K.POINTS, vertex_count=corners, primitive_count=corners)
        points.positions, points.position_width = device.address(whole), 3
        whole = device.measure(points)
    return whole, clusters


def _attach_boxes(device: Device, resident: Resident, boxes: tuple[Array, Array]) -> None:
    resident.draw.bounds, resident.draw.cluster_bounds = map(device.address, boxes)
    resident.arrays += boxes
