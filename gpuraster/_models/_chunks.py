"""Streams a mesh that does not fit through a device, a chunk at a time."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array, extremes
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Chunk, Device, divide_up
from gpuraster.kernels._host_copy import PIECE_BYTES, in_parallel
from gpuraster.kernels._layout import K

from ._geometry import Geometry, Resident, attach_boxes, measure

_BY_PRIMITIVE = ("indices", "face_colors")


@dataclass
class _Chunking:
    """What earlier frames found of each chunk."""

    boxes: Array  # (chunks, 2, 3), on the device
    measured: set[int] = field(default_factory=set)
    reaches: dict[int, slice] = field(default_factory=dict)
    host_boxes: NDArray[np.float32] | None = None


class Chunks:
    """Two of them take half of the scratch budget."""

    def __init__(self, geometry: Geometry, device: Device) -> None:
        self._geometry, self._device = geometry, device
        primitive_size = sum(
            attribute.row_size * (1 if name in _BY_PRIMITIVE else geometry.kind)
            for name, attribute in geometry.attributes.items()
        )
        clusters = max(1, scratch_bytes() // 4 // primitive_size // K.CLUSTER)
        self._length = min(clusters * K.CLUSTER, geometry.primitive_count)
        self._size = self._length * primitive_size
        self.count: int = divide_up(geometry.primitive_count, self._length)
        chunkings, key = geometry.findings.chunkings, (device, self._length)
        if key not in chunkings:
            chunkings[key] = _Chunking(device.empty((self.count, 2, 3), np.float32))
        self._known: _Chunking = chunkings[key]

    @property
    def boxes(self) -> Array | None:
        """On the device; None until every chunk has been there once."""
        return self._known.boxes if len(self._known.measured) == self.count else None

    def host_boxes(self) -> NDArray[np.float32] | None:
        if self._known.host_boxes is None and self.boxes is not None:
            self._known.host_boxes = self._device.download(self.boxes)
        return self._known.host_boxes

    def _indices(self, number: int) -> Any:
        rows = slice(number * self._length, (number + 1) * self._length)
        return self._geometry.attributes["indices"].rows(rows)

    def _reach(self, number: int) -> slice:
        """The vertices from a chunk's least index to its greatest."""
        if number not in self._known.reaches:
            indices, last = self._indices(number).array, self._geometry.vertex_count - 1
            parts = np.array_split(indices, divide_up(indices.nbytes, PIECE_BYTES))
            found = in_parallel(
                [functools.partial(extremes, part) for part in parts], indices.nbytes
            )
            low, high = np.clip([np.min(found), np.max(found)], 0, last).tolist()
            self._known.reaches[number] = slice(low, high + 1)
        return self._known.reaches[number]

    def on_host(self, number: int) -> Chunk:
        attributes, corners = self._geometry.attributes, self._length * self._geometry.kind
        chunk: Chunk = {}
        vertices: Any = slice(number * corners, (number + 1) * corners)
        if "indices" in attributes:
            indices, vertices = self._indices(number), self._reach(number)
            if vertices.stop - vertices.start <= indices.array.size:
                chunk["indices"] = indices
            else:  # the vertices are scattered, and picking them out sends less
                vertices = indices.array.reshape(-1)
        if own := attributes.get("face_colors"):
            chunk["face_colors"] = own.rows(
                slice(number * self._length, (number + 1) * self._length)
            )
        return chunk | {
            name: x.rows(vertices) for name, x in attributes.items() if name not in _BY_PRIMITIVE
        }

    def stream(self, numbers: Iterable[int], copies: int) -> Iterator[Resident]:
        """Each is valid until the next is asked for."""
        device, known, numbers = self._device, self._known, list(numbers)
        for turn, arrays in enumerate(device.stream_in(map(self.on_host, numbers), self._size)):
            resident, number = self._geometry.described(device, arrays), numbers[turn]
            resident.first_primitive = number * self._length
            if "indices" in arrays:
                resident.draw.first_vertex = self._reach(number).start
            if copies > 1 or number not in known.measured:
                attach_boxes(
                    device,
                    resident,
                    measure(device, resident.draw, known.boxes[number : number + 1]),
                )
                known.measured.add(number)
            yield resident
