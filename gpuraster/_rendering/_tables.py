"""The kernels' tables for `render`: those that stay from frame to frame, and each frame's own."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._appearance import PLAIN
from gpuraster._models._contents import Contents, Materials, Stock
from gpuraster._pipeline._batch import (
    number_packets,
    number_ranks,
    pack_states,
    rows_of,
    upload_materials,
)
from gpuraster._pipeline._packing import pack_struct
from gpuraster._pipeline._trees import SortedDraws, Walks
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, Progress, divide_up
from gpuraster.kernels._layout import Copies, Pass, State

from ._looks import Look, Shading
from ._placing import Placing

T = TypeVar("T")
_KEPT = 16  # tables for each stock, and states for each table
_STATE = np.dtype(State)


def _kept(cache: dict[Any, T], key: Any, make: Callable[[], T]) -> T:
    if (found := cache.get(key)) is None:
        found = cache[key] = make()
        for oldest in list(cache)[:-_KEPT]:
            cache.pop(oldest, None)
    return found


class DrawTables:
    """Some parts as ranked draws, on the host and on the device."""

    def __init__(
        self,
        device: Device,
        contents: Contents,
        stock: Stock,
        parts: slice,
        copies: tuple[int, int],
        shading: Shading,
    ) -> None:
        self._device = device
        counts = contents.counts[contents.which]
        numbers = np.flatnonzero(counts[parts]) + (parts.start or 0)
        self.geometries = contents.which[numbers]
        self.draws = draws = stock.draws(self.geometries)
        draws["view_count"], draws["instance_count"] = copies
        draws["part"] = draws["part_id"] = numbers
        draws["first_id"] = (firsts := np.cumsum(counts) - counts)[numbers]
        if contents.models is not None:
            draws["view_count"], draws["first_view"] = 1, (views := contents.models[numbers])
            starts = contents.models.searchsorted(views)
            draws["part_id"], draws["first_id"] = numbers - starts, firsts[numbers] - firsts[starts]
        self._add_materials(contents.materials, shading)
        self.packets = int(number_ranks(draws)[-1])
        self.is_streamed = np.isin(self.geometries, list(stock.streamed))
        self.memory = device.upload(np.frombuffer(draws.tobytes(), np.uint8))
        is_apart = self.is_streamed | self.is_cut | self.is_blended
        self._solid = rows_of(draws, ~is_apart) if is_apart.any() else draws
        self._solid_tables = SortedDraws(device, self._solid) if is_apart.any() else None
        self._walks: Walks | None = None
        self._states: dict[Any, tuple[bytes, Array | None]] = {}
        self._sheer: dict[Any, tuple[Array, int, int]] = {}

    def _add_materials(self, known: Materials, shading: Shading) -> None:
        device, which, numbers = self._device, known.which[self.geometries], dict[Look, int]()
        looks = [
            Look.of(*each, shading.textures and not shading.is_physical) for each in known.distinct
        ]
        self.draws["state"] = np.array([numbers.setdefault(x, len(numbers)) for x in looks], int)[
            which
        ]
        self._looks = list(numbers) or [Look.of(PLAIN, False, False)]
        self.is_cut, self.is_blended = (
            np.array([x.alpha == kind for x in looks], bool)[which] for kind in ("mask", "blend")
        )
        self.has_sheer = bool(self.is_cut.any() or self.is_blended.any())
        if not (shading.lighting.enabled and len(which)):
            return
        if shading.is_physical:
            physical = [each._with_maps(shading.textures) for each, _ in known.distinct]
            records, self._maps = b"".join(pack_struct(each, device) for each in physical), physical
            self._materials = device.upload(np.frombuffer(records, np.uint8))
        else:
            self._materials = upload_materials(
                device, [x._material for x, _ in known.distinct for _ in range(2)]
            )
        size = self._materials.nbytes // len(known.distinct)
        self.draws["materials"] = device.address(self._materials) + size * which

    def states(self, *manner: Any) -> tuple[bytes, Array | None]:
        """One for each look, packed, and the effects that they point into. See `Look.state`."""
        return _kept(
            self._states,
            manner,
            lambda: pack_states(self._device, [x.state(*manner) for x in self._looks]),
        )

    def draw(self, work: Pass, pixels: int, repeats: int, progress: Progress | None) -> None:
        """Draws those that are resident and solid. `repeats` is 0 if they were counted before."""
        if self._walks is None or (repeats and not self._walks.is_final):
            self._walks = Walks(self._device, self._solid, pixels, repeats)
        plain = self._solid_tables.draw if self._solid_tables else self._device.draw_opaque
        if len(self._solid):
            self._walks.draw(work, functools.partial(plain, work, progress), progress)

    def peel(self, work: Pass, which: NDArray[np.bool_]) -> None:
        """Some of the others, if they are resident. It changes the pass."""

        def upload() -> tuple[Array, int, int]:
            draws = rows_of(self.draws, which & ~self.is_streamed)
            end = int(number_packets(draws)[-1])
            return self._device.upload(draws.view(np.uint8)) if end else None, len(draws), end

        memory, work.draw_count, work.end = _kept(self._sheer, which.tobytes(), upload)
        work.draws = self._device.address(memory)
        self._device.peel(work)


def draw_tables(
    device: Device,
    contents: Contents,
    stock: Stock,
    parts: slice,
    placing: Placing,
    shading: Shading,
    pixels: int,
) -> DrawTables:
    copies = len(placing.views), placing.instance_count
    key = (
        parts.start,
        parts.stop,
        copies,
        pixels,
        shading.textures,
        shading.lighting.enabled,
        shading.is_physical,
    )
    tables: DrawTables = _kept(
        stock.tables, key, lambda: DrawTables(device, contents, stock, parts, copies, shading)
    )
    return tables


class FrameTables:
    """A frame's states, matrices and tints. All that the host has goes up in one piece."""

    def __init__(
        self,
        device: Device,
        stock: Stock,
        tables: DrawTables,
        placing: Placing,
        packed_states: tuple[bytes, Array | None],
    ) -> None:
        states, effects = packed_states
        self.has_effects = effects is not None
        copies, self._held = Copies(), [effects, tables, stock]
        arrays = {"views": placing.views, "instances": placing.instances, "tints": placing.tints}
        size, on_host = _aligned(ctypes.sizeof(Copies)) + _aligned(len(states)), []
        for name, array in arrays.items():
            if isinstance(array, np.ndarray) and (name == "views" or not device.holds(array)):
                on_host.append(
                    (
                        name,
                        size,
                        np.ascontiguousarray(array, np.uint8 if name == "tints" else np.float32),
                    )
                )
                size += _aligned(on_host[-1][2].nbytes)
            elif array is not None:
                setattr(copies, name, self._address(device, device.upload(array)))
        if placing.placements:
            copies.placements = self._address(device, placing.placements.on(device))
            copies.placements_per_view = placing.placements.array.shape[-3] * (
                placing.placements.array.ndim > 3
            )
        if placing.instances is not None:
            copies.instances_per_view = placing.instance_count * (placing.instances.ndim > 3)
        copies.tints_per_instance = placing.instances is not None
        copies.tints_per_part = placing.instances is None

        host, memory = np.zeros(size, np.uint8), device.empty((size,), np.uint8)
        start = self._address(device, memory)
        for name, place, array in on_host:
            host[place : place + array.nbytes] = array.reshape(-1).view(np.uint8)
            setattr(copies, name, start + place)
        first_state = _aligned(ctypes.sizeof(Copies))
        host[: ctypes.sizeof(Copies)] = np.frombuffer(copies, np.uint8)
        host[first_state : first_state + len(states)] = np.frombuffer(states, np.uint8)
        host[first_state : first_state + len(states)].view(_STATE)["copies"] = start
        device.fill(memory, host)
        self.states = start + first_state

    def _address(self, device: Device, array: Array) -> int:
        self._held.append(array)
        return device.address(array)


def _aligned(size: int) -> int:
    return int(divide_up(size, 64) * 64)
