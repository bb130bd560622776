"""Which vertices a shaded draw takes, and how it joins them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import Order
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K

from ._effects import Data

_VERTEX_BITS = np.uint32((1 << K.PROVOKING_BITS) - 1)
_SPARSE = 4  # when their span is so many times the corners, only the vertices in use are shaded


class Primitives:
    """A row has a primitive's vertices. With `is_marked` it is as in `Draw::indices`, with four.

    Without rows, each primitive takes the next `width` vertices.
    """

    __slots__ = (
        "_chunks", "_first", "_given", "_is_marked", "_orders", "count", "first_primitive",
        "first_vertex", "numbers", "row_base", "rows", "span", "vertex_count", "width",
    )  # fmt: skip

    def __init__(
        self,
        count: int,
        width: int,
        rows: NDArray[np.uint32] | None = None,
        *,
        is_marked: bool = False,
        first_vertex: int = 0,
        first_primitive: int = 0,
    ) -> None:
        self.count, self.width, self._is_marked = count, width, is_marked
        self.first_primitive, self._first = first_primitive, first_vertex
        self.rows: Data | None = None
        self.numbers: Data | None = None  # of the vertices, if they are not consecutive
        self.row_base, self.vertex_count, self.first_vertex = 0, count * width, first_vertex
        self.span = range(first_vertex, first_vertex + self.vertex_count)
        self._given, self._chunks = rows, dict[int, list[Primitives]]()
        self._orders: dict[Device, Any] = {}
        if rows is not None and count:
            self._find_vertices(rows)

    def _find_vertices(self, rows: NDArray[np.uint32]) -> None:
        vertices = rows & _VERTEX_BITS if self._is_marked else rows
        least, end = int(vertices.min()), int(vertices.max()) + 1
        self.span = range(self._first + least, self._first + end)
        if end - least > _SPARSE * rows.size:
            numbers, places = np.unique(vertices, return_inverse=True)
            rows = places.reshape(rows.shape).astype(np.uint32) | rows ^ vertices
            self.numbers, self.vertex_count = Data(numbers), len(numbers)
        else:
            self.row_base, self.vertex_count, self.first_vertex = least, end - least, self.span[0]
        self.rows = Data(np.ascontiguousarray(rows))

    def known_order(self, device: Device) -> Any:
        return self._orders.get(device)

    def order(self, device: Device) -> Any:
        """As the core takes them. The device must be active."""
        if (known := self._orders.get(device)) is None:
            known = self._orders[device] = Order(
                *(each.address(device) if each else 0 for each in (self.rows, self.numbers)),
                (self.span.start, self.span.stop),
                self.first_vertex,
                self.vertex_count,
                self.first_primitive,
                self.count,
                self.width,
                self.row_base,
            )
        return known

    def chunks(self, most: int) -> "list[Primitives]":
        """Of so many primitives each. None has more than `_SPARSE` vertices for each corner."""
        if most not in self._chunks:
            self._chunks = {most: [self._part(first, most) for first in range(0, self.count, most)]}
        return self._chunks[most]

    def _part(self, first: int, most: int) -> "Primitives":
        rows = None if self._given is None else self._given[first : first + most]
        return Primitives(
            min(most, self.count - first),
            self.width,
            rows,
            is_marked=self._is_marked,
            first_vertex=self._first + first * self.width * (rows is None),
            first_primitive=first,
        )

    @property
    def most_vertices_each(self) -> int:
        return self.width * (1 if self._given is None else _SPARSE)
