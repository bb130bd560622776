"""A stand-in for a context, on which a list's drawing calls are made once."""

import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._staging._canvas import Canvas
from gpuraster._staging._open_batch import NOTHING_KNOWN, OpenBatch

from ._commands import Switches

_MARKED = N.POSITIONS, N.ROWS, N.DRAWS, N.BLOCKS


class VertexMaterials(NamedTuple):
    """How to draw vertices that came with changes of material among them."""

    numbers: NDArray[np.int32]  # of each vertex's pair of materials
    before: Switches  # which give the batch those pairs
    after: Switches  # which leave the materials as the changes would


class Capture(Canvas):
    """It knows nothing of the state that a list will be called in, so its current values start out
    unknown. A routine that needs more than it knows raises an Error, and is then left live."""

    indexed: bool
    keeps_materials = False  # whether those among the vertices can be compiled

    def open_capture(self, lists: Any) -> None:
        self.open_core(OpenBatch(), weakref.proxy(lists))  # which keeps its captures
        self.core.is_capture = True

    def start(self, context: Any) -> None:
        """One capture serves many compilations."""
        self.stage.restart()
        self.modelview, self.core.pushed[N.MODELVIEW_STACK] = IDENTITY, 0
        self.core.mode = context.core.mode
        self.forget()

    def finish(self, context: Any) -> None:
        """Tells the context of anything that it must know before the list is drawn."""

    def forget(self) -> None:
        """From here on, vertices inherit all that they are not given anew."""
        record, core = self.stage.record, self.core
        record.current, record.may_merge = NOTHING_KNOWN, False
        core.block, core.pen.is_known, core.pen.trail = N.NO_BLOCK, False, 0
        self.stage.regions[N.CORNERS].used = 0

    @property
    def unfinished(self) -> bool:
        """Whether a block or a polygon is open."""
        return bool(self.core.block != N.NO_BLOCK or self.stage.regions[N.CORNERS].used)

    @property
    def has_materials(self) -> bool:
        return False

    def vertex_materials(self, vertices: range) -> VertexMaterials:
        raise NotImplementedError

    def bookmark(self) -> Callable[[], None]:
        """Returns a function that takes back all that is drawn from here on."""
        regions = [self.stage.regions[each] for each in _MARKED]
        counts, current = [each.used for each in regions], self.stage.current()
        pen = type(self.core.pen).from_buffer_copy(self.core.pen)

        def go_back() -> None:
            self.stage.record.current, self.core.pen = current, pen
            for region, count in zip(regions, counts):
                region.used = count

        return go_back

    def run(self) -> None:
        pass
