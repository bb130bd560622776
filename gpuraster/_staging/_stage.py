"""Collects what a front end draws, until someone needs the pixels.

The core adds each call to the stage's batch, or if it has shaders to the queue that follows that.
Python's work is for a whole batch at once, when it runs.
"""

import ctypes
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import N, Settling
from gpuraster._pipeline._attachments import Attachments, as_bitplanes
from gpuraster._pipeline._batch import Batch, StateTable
from gpuraster._pipeline._bitplanes import Bitplanes
from gpuraster._pipeline._clears import as_wipes
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._inspection import Inspector
from gpuraster._pipeline._packing import BLANK_EFFECTS, PackedState
from gpuraster._pipeline._paths import Planes, draw_batch
from gpuraster._pipeline._shaded_draws import draw_shaded, twins
from gpuraster._pipeline._stains import track
from gpuraster.common._arrays import Array
from gpuraster.common._caches import Cache
from gpuraster.kernels._device import divide_up
from gpuraster.kernels._layout import DRAW_DTYPE, K, Wipes
from gpuraster.kernels.cpu._memory import address_of

from ._open_batch import OpenBatch
from ._retired import watch
from ._shaded_queue import ShadedQueue

KEPT_STATES = 2048  # from batch to batch, at about 4 KB each
_KEPT_WITH_A_TABLE = 64  # what a table of states counts for itself
_MOST_HELD_BYTES = 1 << 26
_FIRST_TABLES, _MOST_KEPT_TABLES = 1 << 14, 1 << 26  # bytes
_ALIGNMENT = 64  # of the tables
_measure, _settle = Native("measure_batch").call, Native("settle_batch").call


class Stage(OpenBatch):
    """The open batch of one set of bitplanes.

    It only grows until it runs, so another thread may `catch_up` with it while a program draws.
    """

    def __init__(self, planes: Bitplanes) -> None:
        super().__init__()
        self.planes, self.shaded = planes, ShadedQueue()
        # Gives what is drawn into in place of those. Change it only between batches.
        self.attachments: Callable[[], Attachments] | None = None
        self._inspector: Inspector | None = None
        self._kept: list[object] = []
        self._read: tuple[int, set[Data]] = 0, set()  # by so many of the batch's states
        self._state_tables: Cache[tuple[int, bytes], StateTable] = Cache(KEPT_STATES)
        self._tables: tuple[NDArray[np.uint8], Array] | None = None
        self._job = Settling(no_effects=address_of(BLANK_EFFECTS))
        self._job.copies = not planes.device.reads_host_memory
        self._uses, self._draws = self.regions[N.STATE_USES], self.regions[N.DRAWS]
        watch(self)

    def _allocate(self, size: int) -> NDArray[np.uint8]:
        if self._job.copies:
            return super()._allocate(size)
        with self.planes.device.active("drawing"):
            return self.planes.device.empty((size,), np.uint8)  # type: ignore[no-any-return]

    def grow(self, region: int, rows: int) -> None:
        with self.planes.lock:
            super().grow(region, rows)

    @property
    def runs(self) -> int:
        return self.record.serial  # type: ignore[no-any-return]

    @property
    def inspector(self) -> Inspector | None:
        """It takes the primitives in place of the bitplanes. Change it only between batches."""
        return self._inspector

    @inspector.setter
    def inspector(self, inspector: Inspector | None) -> None:
        self._inspector, self.record.is_inspected, self.record.section = (
            inspector,
            bool(inspector),
            0,
        )

    def mark(self, label: object) -> None:
        """Starts a new section of what the inspector takes."""
        assert self._inspector is not None
        self._inspector.labels.append(label)
        self.record.section = len(self._inspector.labels)

    @property
    def is_waiting(self) -> bool:
        return bool(self._uses.used or self.shaded.record.count)

    @property
    def full(self) -> bool:
        return bool(self.record.held_bytes > _MOST_HELD_BYTES)

    def keep(self, thing: object, size: int = 0) -> None:
        """Until the batch has run. That comes sooner if it keeps many bytes."""
        self._kept.append(thing)
        if size:
            self.record.held_bytes += size
            if self.full and (queue := self.shaded.record).count:
                queue.weight = queue.budget  # so the next draw finds the queue full

    def _states(self, first: int = 0, end: int | None = None) -> list[PackedState]:
        return list(
            map(PackedState.at, self.rows(N.STATE_USES, np.uint64)[::2][first:end].tolist())
        )

    def forget_states(self) -> None:
        """Lets go of the textures of earlier batches."""
        self._state_tables.clear()

    def reads(self, arrays: Iterable[Data]) -> bool:
        """Whether some state of the batch points into one of some arrays."""
        if not self.is_waiting or not (wanted := set(arrays)):
            return False
        seen, used = self._read
        if seen < (count := self._uses.used):
            used.update(each for state in self._states(seen) for _, each in state.pointers)
            self._read = count, used
        return not wanted.isdisjoint(used) or self.shaded.samples(wanted)

    @property
    def draws_to_front(self) -> bool:
        """Whether the batch draws in the front one of two buffers."""
        if self.shaded.record.count and True in self.shaded.fronts and self.planes.is_double():
            return True
        return bool(self.record.needs & N.NEEDS_FRONT)

    def run(self) -> None:
        """Draws the batch and starts a new one. No block may be open."""
        with self.planes.lock:
            try:
                if (wipes := self._wipes()) is None:
                    self._draw()
                self._draw_shaded(wipes=wipes)
            finally:
                if self.shaded.record.count:
                    self.shaded.restart()
                self.restart()
                self._kept, self._read, self._job.first = [], (0, set()), (0, 0)
                if self._tables and len(self._tables[0]) > _MOST_KEPT_TABLES:
                    self._tables = None

    def catch_up(self) -> None:
        """Draws the blocks that are complete, and keeps the batch open."""
        with self.planes.lock:
            if self._inspector is None:
                waiting = self.shaded.record.count  # any blocks before those are complete by now
                self._draw()
                self._draw_shaded(waiting)

    def take_vertices(self) -> dict[int, NDArray[np.float32]]:
        """Those of the open block, by their regions. They leave the batch, for shaders."""
        first, regions = (
            self.record.block_start,
            (N.POSITIONS, N.COLORS, N.NORMALS, N.TEXCOORDS, N.EXTRAS),
        )
        arrays = {region: self.floats(region)[first:].copy() for region in regions}
        arrays[N.FLAGS] = self.rows(N.FLAGS)[first:] & N.IS_OUTER > 0
        self.regions[N.POSITIONS].used = first
        return arrays

    def targets(self, fronts: Sequence[bool]) -> Attachments:
        """What is drawn into. `fronts` chooses a window's buffers."""
        if self.attachments:
            return self.attachments()
        window = self.planes
        colors = tuple(window.colors(front=each) for each in fronts)
        return Attachments(
            (window.width, window.height), colors, window.depths(), window.stencils()
        )

    def _draws_in_one_buffer(self) -> bool:
        """Whether the shaded draws go to the window's buffer that blocks normally go to."""
        fronts = self.shaded.fronts
        return fronts == (False,) or (fronts == (True,) and not self.planes.is_double())

    def _wipes(self) -> Wipes | None:
        """The batch's draws, if they are clears that the shaded draws' kernel can make."""
        queue, device = self.shaded, self.planes.device
        if not (queue.record.count and device.takes_wipes) or queue.drawn or self._job.first[1]:
            return None
        if not 0 < self._draws.used == self._uses.used <= K.WIPED_PLANES:
            return None
        if not all(clears := [state.clear for state in self._states()]):
            return None
        if not self.attachments:
            size = self.planes.width, self.planes.height
            return as_wipes(clears, size) if self._draws_in_one_buffer() else None
        # A shader that samples what is cleared must find all of that cleared.
        attached = self.attachments()
        pairs = itertools.product(attached.planes, queue.texels())
        if any(np.may_share_memory(each.samples[0], read.on(device)) for each, read in pairs):
            return None
        return as_wipes(clears, attached.size)

    def _draw_shaded(self, end: int | None = None, wipes: Wipes | None = None) -> None:
        queue, device = self.shaded, self.planes.device
        if not (draws := range(queue.drawn, queue.record.count if end is None else end)):
            return
        queue.drawn = draws.stop
        with device.active("drawing"):
            queue.send(device)
            if self.attachments:
                return draw_shaded(device, self.attachments(), queue.address, draws, wipes)
            window, known, wipes = self.planes, self.planes.stains, wipes or Wipes()
            targets = self.targets(queue.fronts)
            if (
                is_tracked := device.takes_wipes
                and self._draws_in_one_buffer()
                and not window.samples
            ):
                planes = window.buffers().drawn, window.depth, window.stencil
                track(device, known, planes, targets.size, wipes)
            draw_shaded(device, targets, queue.address, draws, wipes)
            window.stains = known if is_tracked else {}
            window.finish_batch(with_front=True in queue.fronts)

    def _state_table(self, count: int, samples: int) -> StateTable:
        """It keeps its states, so their addresses name no others for as long as it is kept."""
        key = samples, self.rows(N.STATE_USES)[: count * self._uses.row_bytes].tobytes()
        if table := self._state_tables.get(key):
            return table
        table = StateTable(self._states(0, count), samples)
        if any(each.state.effects.image.words for each in table.states):
            return table
        return self._state_tables.keep(key, table, count + _KEPT_WITH_A_TABLE)

    def _settled(self, samples: int) -> Batch | None:
        """The draws that are new. A GPU gets them, and all that they point into, in one upload."""
        job, device, place = self._job, self.planes.device, ctypes.addressof(self._job)
        job.samples = samples or 1
        if not (size := _measure(self.address, place)):
            return None
        if self._tables is None or len(self._tables[0]) < size:
            self._tables = twins(device, max(size + size // 4, _FIRST_TABLES))
            job.tables, job.twin = address_of(self._tables[0]), device.address(self._tables[1])
        (host, twin), rows = self._tables, job.rows
        self.mend_polygons(rows[N.BLOCKS])
        size, job.first = _settle(self.address, place), job.end
        if host is not twin:
            device.fill(twin, host[:size])
        draws = np.frombuffer(host, DRAW_DTYPE, rows[N.DRAWS])
        states = job.twin + divide_up(draws.nbytes, _ALIGNMENT) * _ALIGNMENT
        table = self._state_table(rows[N.STATE_USES], samples)
        return Batch(draws, job.twin, job.packets, table, states, job.needs)

    def _draw_into(self, planes: Planes) -> None:
        if batch := self._settled(len(planes.samples)):
            draw_batch(planes, batch)

    def _draw(self) -> None:
        if not self._draws.used:
            return
        with (device := self.planes.device).active("drawing"):
            if self._inspector is not None:
                if batch := self._settled(0):
                    self._inspector.take(device, batch)
            elif self.attachments:
                with as_bitplanes(device, self.attachments()) as planes:
                    self._draw_into(planes)
            else:
                self._draw_into(self.planes)
