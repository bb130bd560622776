"""What both front ends draw on: a core, with the batch that it fills and the states it finds."""

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import Bulk, Core, MatrixMemory, N
from gpuraster._pipeline._clears import Clear, as_points
from gpuraster._pipeline._inspection import inspected
from gpuraster._pipeline._matrices import Matrix
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState
from gpuraster.common._caches import Cache
from gpuraster.kernels.cpu._memory import address_of

from ._kept_records import KeptRecords
from ._open_batch import Surface, surface_record
from ._parts import Parts
from ._stage import KEPT_STATES

AS_THEY_ARE = (ctypes.c_double * 2)(1, 0)  # the factor and the offset of an attribute's numbers

_find_state, _add_fill, _add_parts = map(Native, ("find_state", "add_fill", "add_parts"))
_send_vertices, _give_surface = Native("send_vertices"), Native("give_surface")
_set_color, _restore = Native("send_color", 4, True, data=AS_THEY_ARE), Native("bring_back_current")
_begins = [Native("begin_block", mode) for mode in range(N.MODE_QUAD_STRIP + 1)]
_end = Native("end_block", -1, True)


class Vertices(NamedTuple):
    """Arrays with a row for each vertex. Colours run from 0 to 255, or are indices."""

    positions: NDArray[Any] | None
    levels: NDArray[Any] | None = None
    normals: NDArray[Any] | None = None
    texcoords: NDArray[Any] | None = None
    extras: NDArray[Any] | None = None  # with edge flags


class Canvas:
    """A subclass gives it its values, and makes the states that the core misses."""

    values: Any
    stage: Any

    def open_core(self, stage: Any, lists: Any) -> None:
        self.stage, self.lists = stage, lists
        self.core: Any = Core(N.NO_BLOCK, batch=stage.address, lists=lists.address)
        self.core_address = ctypes.addressof(self.core)
        self._matrices = np.empty(ctypes.sizeof(MatrixMemory) // 8)
        self.core.matrices = address_of(self._matrices)
        self._states: KeptRecords[PackedState | None] = KeptRecords(KEPT_STATES, self.core.states)
        self._packed: Cache[DrawState, PackedState] = Cache(KEPT_STATES)

    def call(self, native: Native, *operands: Any) -> int:
        """Returns the native's outcome, once it is none of the misses that any draw may have."""
        while (outcome := native.call(self.core_address, *operands)) <= N.NO_ROOM:
            self.serve(outcome)
        return outcome

    def serve(self, outcome: int) -> None:
        core = self.core
        if outcome == N.NO_ROOM:
            return self.stage.grow(core.fault_place, core.fault)  # type: ignore[no-any-return]
        if outcome == N.BATCH_IS_FULL:
            return self.run()
        key, purpose, groups = core.wanted_key, core.fault, self.groups_of(core.fault)
        if core.fault_place < len(groups):
            self._states.keep(key, N.BY_GROUP + groups[core.fault_place], None)
        elif isinstance(made := self.make_state(purpose), int):
            self._states.keep(key, made, None)
        else:
            self._states.keep(key, self.address_of(made), made)

    def groups_of(self, purpose: int) -> Sequence[int]:
        """Those of the state that `make_state` reads now, beside the usual ones."""
        raise NotImplementedError

    def make_state(self, purpose: int) -> PackedState | int:
        """Or what stands in its place; see batch_records.h."""
        raise NotImplementedError

    def draw_state(self) -> DrawState:
        raise NotImplementedError

    @property
    def samples(self) -> int:
        return len(self.stage.planes.samples)

    def address_of(self, state: PackedState) -> int:
        return state.address(self.stage.planes.device, self.samples)

    def find_state(self, purpose: int = N.FOR_BODY) -> int:
        """The address of its record, or what stands in its place."""
        return self.call(_find_state, purpose)

    def packed(self, state: DrawState) -> PackedState:
        state = state if self.stage.inspector is None else inspected(state)
        return self._packed.get(state) or self._packed.keep(state, PackedState(state))

    def forget_states(self) -> None:
        """After a change to something that they point into, or follow from."""
        self.core.changes += 1
        self._states.clear()
        self._packed.clear()
        self.stage.forget_states()

    def run(self) -> None:
        """Draws what has been staged."""
        self.stage.run()

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    @property
    def modelview(self) -> Matrix:
        return self.values["modelview"]  # type: ignore[no-any-return]

    @modelview.setter
    def modelview(self, matrix: Matrix) -> None:
        self.values["modelview"] = matrix

    @property
    def projection(self) -> Matrix:
        return self.values["projection"]  # type: ignore[no-any-return]

    @projection.setter
    def projection(self, matrix: Matrix) -> None:
        self.values["projection"] = matrix

    @property
    def to_clip(self) -> Matrix:
        """From eye coordinates."""
        return self.projection

    @property
    def matrix_stack(self) -> NDArray[np.float64]:
        """A view of the model-view matrices that have been pushed."""
        first, count = 16 * N.STACK_DEPTH * N.MODELVIEW_STACK, self.core.pushed[N.MODELVIEW_STACK]
        return self._matrices[first : first + 16 * count].reshape(-1, 16)

    @matrix_stack.setter
    def matrix_stack(self, matrices: NDArray[np.float64]) -> None:
        self.core.pushed[N.MODELVIEW_STACK] = len(matrices)
        self.matrix_stack[:] = np.reshape(matrices, (-1, 16))

    def set_color(self, levels: Sequence[float]) -> None:
        _set_color.call(self.core_address, *levels)

    def restore(self, current: Any) -> None:
        """Makes current again what the stage's `current` gave."""
        _restore.call(self.core_address, ctypes.addressof(current))

    def set_surface(self, surface: Surface) -> None:
        _give_surface.call(self.core_address, ctypes.addressof(surface_record(surface)))

    def add_vertices(self, vertices: Vertices) -> None:
        """To the open block. Positions have 2 to 4 columns, and levels 1 (an index), 3 or 4."""
        bulk, kept = Bulk(), []
        with np.errstate(over="ignore"):
            for k, array in enumerate(vertices):
                if array is not None:
                    kept.append(rows := np.ascontiguousarray(array, np.float32))
                    bulk.arrays[k], (bulk.count, bulk.widths[k]) = address_of(rows), rows.shape
        self.call(_send_vertices, ctypes.addressof(bulk))

    def add_blocks(
        self,
        mode: int,
        vertices: Vertices,
        ends: Any = (),
        purpose: int = N.FOR_BODY,
        *,
        projected: bool = False,
    ) -> None:
        """One block of all the vertices, or several that end at some of them.

        With `projected`, the vertices are clip coordinates already.
        """
        self.call(_begins[mode])
        try:
            self.add_vertices(vertices)
            self.call(_end, purpose, projected, np.ascontiguousarray(ends, np.int64))
        finally:
            self.core.block = N.NO_BLOCK

    def add_parts(self, parts: Parts, *, has_extras: bool = False) -> None:
        self.call(_add_parts, parts.address, has_extras)

    def add_fill(self, state: PackedState, size: int = 0) -> None:
        """Draws the point of `DrawState.filling`, which keeps so many bytes."""
        self.call(_add_fill, self.address_of(state))
        self.stage.keep(state, size)
        self.run_if_full()

    def clear(self, clear: Clear) -> None:
        if state := as_points(clear):
            self.add_fill(state)
