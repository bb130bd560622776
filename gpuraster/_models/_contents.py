"""What a mesh or a scene holds at one moment, in arrays, so that no part costs Python."""

import functools
import threading
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._batch import DrawTable
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import DRAW_DTYPE, Draw

from ._appearance import PLAIN, Material
from ._geometry import Geometry, Resident
from ._origins import Doubles

_ROW = f"V{DRAW_DTYPE.itemsize}"  # NumPy copies opaque rows many times as fast as fields


@dataclass(frozen=True, eq=False)
class Stock:
    """The geometries on one device. A new one takes its place whenever a draw changes."""

    rows: NDArray[Any]
    residents: list[Resident | None]  # None for one that is streamed or empty
    unsettled: frozenset[int]  # those that must be asked again for the next frame
    streamed: frozenset[int] = frozenset()
    tables: dict[Any, Any] = field(default_factory=dict)  # what others have made from it

    def draws(self, which: NDArray[np.intp]) -> DrawTable:
        return self.rows.take(which).view(DRAW_DTYPE)


def _material_of(geometry: Geometry) -> tuple[Material, bool]:
    return geometry.material or PLAIN, "texcoords" in geometry.attributes


class Materials(NamedTuple):
    distinct: list[tuple[Material, bool]]  # each with whether there are texture coordinates for it
    which: NDArray[np.intp]  # for each geometry


class Contents:
    """`which` names each part's geometry."""

    models: NDArray[np.intp] | None = None  # for each part, the only view that it is drawn in

    def __init__(self, geometries: list[Geometry], which: NDArray[np.intp]) -> None:
        self.geometries, self.which = geometries, which
        self.counts = np.array([each.primitive_count for each in geometries], np.int64)
        self.origins: Doubles = np.array([each.origin for each in geometries]).reshape(-1, 3)
        self._stocks: dict[Device, Stock] = {}
        self._lock = threading.Lock()

    def updated(self, changes: dict[int, Geometry]) -> "Contents":
        """With new versions of some geometries, at no cost in Python for the others."""
        new = Contents([], self.which)
        new.geometries, new.counts, new.origins = (
            self.geometries[:],
            self.counts,
            self.origins.copy(),
        )
        for number, geometry in changes.items():
            new.geometries[number], new.origins[number] = geometry, geometry.origin
        for device, stock in list(self._stocks.items()):
            new._stocks[device] = replace(
                stock, unsettled=stock.unsettled.union(changes), tables={}
            )
        is_alike = all(
            _material_of(g) == _material_of(self.geometries[n]) for n, g in changes.items()
        )
        if is_alike and "materials" in vars(self):
            new.materials = self.materials
        return new

    @functools.cached_property
    def edges(self) -> "Contents":
        return Contents([each.edges for each in self.geometries], self.which)

    @functools.cached_property
    def materials(self) -> Materials:
        numbers: dict[tuple[Material, bool], int] = {}
        which = [numbers.setdefault(_material_of(each), len(numbers)) for each in self.geometries]
        return Materials(list(numbers), np.array(which, np.intp))

    @property
    def primitive_count(self) -> int:
        return int(self.counts[self.which].sum())

    def stock(self, device: Device, copies: int, reserved: int = 0) -> Stock:
        """Uploads what is missing and fits, for being drawn in so many copies."""
        with self._lock:
            if (old := self._stocks.get(device)) is None:
                count = len(self.geometries)
                wanted = frozenset(np.flatnonzero(self.counts).tolist())
                old = Stock(np.zeros(count, _ROW), [None] * count, wanted)
            if old.unsettled:
                old = self._asked_again(old, device, copies, reserved)
            self._stocks[device] = old
            return old

    def _asked_again(self, old: Stock, device: Device, copies: int, reserved: int) -> Stock:
        rows, residents, unsettled, streamed = old.rows.copy(), old.residents[:], set(), set()
        uses = np.bincount(self.which, minlength=len(rows))
        for number in sorted(old.unsettled):
            geometry = self.geometries[number]
            # Each is uploaded before the next one asks for room.
            if geometry.streams(device, reserved):
                residents[number], draw = None, Draw(primitive_count=geometry.primitive_count)
                draw.kind, is_final = geometry.kind, False
                streamed.add(number)
            else:
                residents[number] = resident = geometry.resident(device, copies * int(uses[number]))
                draw, is_final = resident.draw, resident.is_final
            rows[number] = bytes(draw)
            if not is_final:
                unsettled.add(number)
        tables = old.tables if rows.tobytes() == old.rows.tobytes() else {}
        return Stock(rows, residents, frozenset(unsettled), frozenset(streamed), tables)
