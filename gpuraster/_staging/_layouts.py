"""How a batch's staged blocks make draws. Programs repeat that from frame to frame, even where
every vertex moves, so it is worked out once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._batch import DrawTable
from gpuraster._pipeline._effects import Data
from gpuraster.common._caches import Cache
from gpuraster.kernels._layout import DRAW_DTYPE, K

from . import _topology
from ._blocks import BLOCK, PARTS
from ._vertex_logs import VERTEX

KEPT_BYTES = 32 << 20  # enough for frames of 200,000 small blocks


def staged_draws(
    indices: int, vertices: int, kinds: NDArray[Any], counts: NDArray[Any], firsts: NDArray[Any]
) -> DrawTable:
    """Draws that start at some blocks, given the address of all the blocks' rows of indices."""
    draws: DrawTable = np.zeros(len(firsts), DRAW_DTYPE)
    draws["indices"] = indices + 16 * (np.cumsum(counts) - counts)[firsts]
    draws["kind"], draws["primitive_count"] = kinds[firsts], np.add.reduceat(counts, firsts)
    draws["vertex_count"], draws["instance_count"] = vertices, 1
    draws["position_width"] = draws["index_width"] = draws["color_width"] = 4
    draws["texcoord_width"] = 4
    draws["color_format"] = K.COLOR_LEVELS
    return draws


class Layout:
    """`moves` has a byte for each block but the first: whether its matrix is another one.

    The primitives that the `drawn` vertices complete are left out.
    """

    def __init__(
        self,
        records: bytes,
        moves: bytes,
        swaps: tuple[int, ...],
        marks: tuple[int, ...],
        drawn: int,
    ) -> None:
        blocks = np.frombuffer(records, BLOCK)
        self.placed = np.flatnonzero(blocks["mode"] == PARTS)
        numbers = np.flatnonzero(blocks["mode"] != PARTS)
        self.modes, self.state_ids = blocks["mode"][numbers], blocks["state_id"][numbers]
        self.ends = blocks["end"][numbers] // VERTEX.size
        self.size = len(records) + (1 << 16)  # at least what it keeps, in bytes
        if not len(numbers):
            return
        self.vertex_count = int(self.ends[-1])
        swapped = np.array(swaps, int) // VERTEX.size
        self.rows, self.counts = _topology.join_convex(self.modes, self.ends, swapped, drawn)
        self.resident_rows = Data(self.rows)
        self.may_be_concave = bool(((self.modes == _topology.POLYGON) & (self.counts > 1)).any())

        # Blocks of one kind, state and matrix make one draw, if nothing comes between them.
        kinds, sections = _topology.KINDS[self.modes], np.searchsorted(marks, numbers, "right")
        traits = np.array([kinds, self.state_ids, numbers - np.arange(len(numbers)) + sections])
        self.starts_draw = np.frombuffer(b"\1" + moves, bool)[numbers]
        self.starts_draw[1:] |= (traits[:, 1:] != traits[:, :-1]).any(axis=0)
        self.starts_draw[0] = True
        firsts = np.flatnonzero(self.starts_draw)
        table = staged_draws(0, self.vertex_count, kinds, self.counts, firsts)
        table["state"], table["view_count"] = self.state_ids[firsts], 1
        self._table, self.first_blocks = table.tobytes(), numbers[firsts]
        self.is_all_drawn = bool(table["primitive_count"].all())
        self.size += 2 * len(records) + self.rows.nbytes + len(self._table)

    def table(self, rows: int) -> DrawTable:
        """The draws, given the address of the rows. They lack their vertices and matrices."""
        table = np.frombuffer(bytearray(self._table), DRAW_DTYPE)
        table["indices"] += rows
        return table


class Layouts(Cache[tuple[Any, ...], Layout]):
    def __init__(self) -> None:
        super().__init__(KEPT_BYTES)

    def __missing__(self, key: tuple[Any, ...]) -> Layout:
        layout = Layout(*key)
        return self.keep(key, layout, layout.size)
