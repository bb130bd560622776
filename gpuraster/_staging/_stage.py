"""Collects what a front end draws, until someone needs the pixels.

A call costs as little Python as it can: it appends to a byte array or a list. All the rest is done
for the whole batch at once, when it runs.
"""

import itertools
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._pipeline._attachments import Attachments, as_bitplanes
from gpuraster._pipeline._batch import MAX_PACKETS, StateTable
from gpuraster._pipeline._bitplanes import Bitplanes
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._packing import Need, PackedState
from gpuraster._pipeline._paths import Planes, draw_batch
from gpuraster._pipeline._shaded_draws import draw_shaded
from gpuraster._pipeline._stains import track
from gpuraster._pipeline._state import DrawState
from gpuraster._pipeline._wipes import as_wipes
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import K, Wipes

from . import _topology
from ._blocks import BLOCK, PARTS, Blocks, last_end, pack_block
from ._draw_tables import Binding, DrawMaker, Draws, PendingBatch, States, draws_by_shortcut
from ._layouts import Layouts
from ._parts import Parts, Placements
from ._shaded_queue import ShadedQueue
from ._vertex_logs import VERTEX, Current

# A batch runs when it has this many bytes of positions, or this many blocks.
FULL_POSITIONS, FULL_BLOCKS = 1 << 22, 1 << 16
NO_STATE: int = N.NO_STATE
SHADED: int = N.SHADED  # both stand in place of a state's id
KEPT_STATES = 2048  # from batch to batch, at about 4 KB each
_MOST_SPARE = 1 << 22  # bytes
_KEPT_WITH_A_TABLE = 64  # what a table of states counts for itself


def _moves(modelviews: list[Matrix]) -> bytes:
    """Whether each but the first is another than the one before it."""
    if modelviews[0] is modelviews[-1] and modelviews.count(modelviews[0]) == len(modelviews):
        return bytes(len(modelviews) - 1)
    return bytes(map(operator.is_not, modelviews, modelviews[1:]))


class Stage(Blocks):
    """The open batch of one set of bitplanes.

    It only grows until it runs, so another thread may `catch_up` with it while a program draws.
    """

    __slots__ = ("__dict__", "_state_ids", "planes", "shaded")

    def __init__(self, planes: Bitplanes) -> None:
        super().__init__()
        self.planes = planes
        # Gives what is drawn into in place of those. Change it only between batches.
        self.attachments: Callable[[], Attachments] | None = None
        self.shaded = ShadedQueue()
        self._state_ids: dict[tuple[PackedState, Matrix], int] = {}
        self._packed: Cache[DrawState, PackedState] = Cache(KEPT_STATES)
        self._state_tables: Cache[tuple[object, ...], StateTable] = Cache(KEPT_STATES)
        self._layouts = Layouts()
        self.spares = [bytearray(), bytearray()]  # in which the shortcut made the last table
        self._marks: list[int] = []  # the blocks before which the inspector's sections start
        self._drawn = (0, 0)  # blocks and vertices that were caught up with

    def packed(self, state: DrawState) -> PackedState:
        if state.effects.image.words:  # it will not come again, and must not keep its pixels
            return PackedState(state)
        return self._packed.get(state) or self._packed.keep(state, PackedState(state))

    def forget_states(self) -> None:
        """Lets go of the textures of earlier batches."""
        self._packed.clear()
        self._state_tables.clear()

    def packed_id(self, state: PackedState, projection: Matrix) -> int:
        """The number by which blocks refer to a state and a projection, until the batch runs."""
        return self._state_ids.setdefault((state, projection), len(self._state_ids))

    def state_id(self, state: DrawState, projection: Matrix) -> int:
        return self.packed_id(self.packed(state), projection)

    def reads(self, arrays: Iterable[Data]) -> bool:
        """Whether some state of the batch points into one of some arrays."""
        if not (self._state_ids or self.shaded.record.count) or not (wanted := set(arrays)):
            return False
        used = (each for state, _ in self._state_ids for _, each in state.pointers)
        return not wanted.isdisjoint(used) or self.shaded.samples(wanted)

    def variant(
        self,
        base: PackedState,
        key: Hashable,
        make: Callable[[], DrawState | None],
        to_clip: Matrix,
    ) -> int:
        """The id of a state that follows from another and a key; or NO_STATE if there is none."""
        made = base.variant(key, make)
        return self.packed_id(made, to_clip) if made else NO_STATE

    @property
    def full(self) -> bool:
        return (
            len(self.positions) + self.held_bytes // 16 > FULL_POSITIONS
            or len(self.modelviews) > FULL_BLOCKS
        )

    def has_room(self, packets: int) -> bool:
        return bool(self.placements.packets + packets <= MAX_PACKETS // 2)

    @property
    def draws_to_front(self) -> bool:
        """Whether the batch draws in the front one of two buffers."""
        if self.shaded.record.count and True in self.shaded.fronts and self.planes.is_double():
            return True
        return any("front" in state.needs for state, _ in list(self._state_ids))

    def mark(self, label: object) -> None:
        """Starts a new section of what the inspector takes."""
        assert self.inspector is not None
        self.inspector.labels.append(label)
        self._marks.append(len(self.modelviews))

    def add_fill(self, state: DrawState, color: int | None = None) -> None:
        """Draws the point of `DrawState.filling`, in a packed colour or else the current one."""
        if color is None and not state.has_effects:
            color = self.packed_color(state.indexed)
        self.add_packed_fill(self.packed(state._replace(fill_color=color)))

    def add_packed_fill(self, packed: PackedState) -> None:
        """The same, for a state that has its `fill_color`."""
        if self.shaded.record.count:
            self.run()
        if self.inspector is None:
            self._add_origin(packed.state.fill_color, packed.state.indexed)
            self.add_block(_topology.POINTS, self.packed_id(packed, IDENTITY), IDENTITY)

    def add_parts(
        self, parts: Parts, bindings: Sequence[Binding], modelview: Matrix, current: Current
    ) -> None:
        """`bindings` has one for each that the parts name."""
        self.held_bytes += len(parts.copied) + len(parts.table)
        self.placements.add(parts, bindings, modelview, current)
        self.modelviews.append(modelview)
        self.blocks += pack_block(PARTS, len(self.positions), 0)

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
                self._restart_logs()
                for table in (
                    self.swaps,
                    self.blocks,
                    self.modelviews,
                    self._state_ids,
                ):
                    table.clear()
                self._marks, self.placements = [], Placements()
                self.spares = [x if len(x) <= _MOST_SPARE else bytearray() for x in self.spares]
                self._drawn, self.held_bytes = (0, 0), 0
                self.runs += 1

    def catch_up(self) -> None:
        """Draws the blocks that are complete, and keeps the batch open."""
        with self.planes.lock:
            if self.inspector is None:
                waiting = self.shaded.record.count  # any blocks before those are complete by now
                self._draw()
                self._draw_shaded(waiting)

    def take_vertices(self) -> dict[str, NDArray[np.float32]]:
        """Those since the last block, for shaders, which leave the logs."""
        first, end = last_end(bytes(self.blocks)) // VERTEX.size, len(self.positions) // VERTEX.size
        arrays = {
            "positions": np.frombuffer(bytes(self.positions), np.float32).reshape(-1, 4),
            "colors": self.unclamped_colors(end),
            "normals": self.vertex_normals(end),
            "texcoords": self.vertex_texcoords(end),
            "extras": self.vertex_extras(end),
        }
        if self.blocks:
            self.run()
        else:
            self._restart_logs()
        return {name: each[first:] for name, each in arrays.items()}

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
        """The batch's blocks, if they are clears that the shaded draws' kernel can make."""
        queue, device, count = self.shaded, self.planes.device, len(self.modelviews)
        if not (queue.record.count and device.takes_wipes):
            return None
        if queue.drawn or self._drawn[0] or not 0 < count == len(self._state_ids) <= K.WIPED_PLANES:
            return None
        states = tuple([state for state, _ in self._state_ids])
        if not self.attachments:
            size = self.planes.width, self.planes.height
            return as_wipes(states, size) if self._draws_in_one_buffer() else None
        # A shader that samples what is cleared must find all of that cleared.
        attached = self.attachments()
        pairs = itertools.product(attached.planes, queue.texels())
        if any(np.may_share_memory(each.samples[0], read.on(device)) for each, read in pairs):
            return None
        return as_wipes(states, attached.size)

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

    def _state_table(self, states: Sequence[PackedState], samples: int = 0) -> StateTable:
        if table := self._state_tables.get(key := (samples, *states)):
            return table
        table = StateTable(self.planes.device, states, samples)
        if any(each.state.effects.image.words for each in states):
            return table
        return self._state_tables.keep(key, table, len(states) + _KEPT_WITH_A_TABLE)

    def _make_draws(
        self, records: bytes, drawn: tuple[int, int], states: States, needs: set[Need]
    ) -> Draws:
        device, is_usual = self.planes.device, not drawn[0] and self.inspector is None
        if draws := is_usual and draws_by_shortcut(device, self, records, states, needs):
            return draws
        modelviews = self.modelviews[: len(records) // BLOCK.itemsize]
        layout = self._layouts[
            records, _moves(modelviews), tuple(self.swaps), tuple(self._marks), drawn[1]
        ]
        pending = PendingBatch(
            self, layout, modelviews, self.placements, bool(self.inspector), drawn[0]
        )
        return DrawMaker(device, pending, states, needs).draws()

    def _draw_into(self, planes: Planes, records: bytes, drawn: tuple[int, int]) -> None:
        ids = list(self._state_ids)
        states, samples = [state for state, _ in ids], len(planes.samples)
        table = self._state_table(states, samples)
        draws = self._make_draws(records, drawn, ids, table.needs)
        if table.have_backs:
            draws = draws.with_faces_split(states)
            table = self._state_table(states + [each.back or each for each in states], samples)
        if not len(draws.table):
            return
        if self.inspector is None:
            return draw_batch(planes, draws.table, table)
        assert draws.blocks is not None
        earlier = len(self.inspector.labels) - len(self._marks)
        draws.table["first_id"] = earlier + np.searchsorted(self._marks, draws.blocks, "right")
        self.inspector.take(planes.device, draws.table, table.states)

    def _draw(self) -> None:
        records, device, drawn = bytes(self.blocks), self.planes.device, self._drawn
        self._drawn = (len(records) // BLOCK.itemsize, last_end(records) // VERTEX.size)
        if self._drawn == drawn or not self._state_ids:
            return
        with device.active("drawing"):
            if self.inspector is None and self.attachments:
                with as_bitplanes(device, self.attachments()) as planes:
                    self._draw_into(planes, records, drawn)
            else:
                self._draw_into(self.planes, records, drawn)
