"""Blocks: runs of staged vertices, each with the way to join them, a state and a matrix."""

import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._inspection import Inspector
from gpuraster._pipeline._matrices import Matrix

from ._parts import Placements
from ._vertex_logs import VertexLogs

# `mode` is one of _topology's or PARTS, and `end` counts bytes of the staged positions.
BLOCK = np.dtype([("mode", "i8"), ("end", "i8"), ("state_id", "i8")])
_RECORD = struct.Struct("3q")
pack_block = _RECORD.pack
PARTS = -1  # in place of a block's mode: it stands for the next of the placements


def last_end(records: bytes) -> int:
    return _RECORD.unpack(records[-_RECORD.size :])[1] if records else 0


class Blocks(VertexLogs):
    """Vertices and the blocks that join them."""

    __slots__ = ("blocks", "held_bytes", "inspector", "modelviews", "placements", "runs", "swaps")

    def __init__(self) -> None:
        super().__init__()
        self.swaps: list[int] = []  # where in `positions` a triangle mesh was swapped
        # Another thread may read while these grow, so a block's matrix is appended first.
        self.modelviews: list[Matrix] = []
        self.blocks = bytearray()  # of BLOCK
        self.placements = Placements()
        self.inspector: Inspector | None = None  # takes the primitives in place of the bitplanes
        self.runs = 0
        self.held_bytes = 0  # of images, parts and copies that the batch keeps

    @property
    def full(self) -> bool:
        return False

    def add_block(self, mode: int, state_id: int, modelview: Matrix) -> None:
        """Joins the vertices since the last block."""
        self.modelviews.append(modelview)
        self.blocks += pack_block(mode, len(self.positions), state_id)

    def add_blocks(self, mode: int, ends: Iterable[int], state_id: int, modelview: Matrix) -> None:
        """Joins those vertices in several blocks, which end at these places in `positions`."""
        records = [pack_block(mode, end, state_id) for end in ends]
        self.modelviews += [modelview] * len(records)
        self.blocks += b"".join(records)

    def extend_last_block(self) -> None:
        """Makes the vertices since the last block part of it."""
        mode, _, state_id = _RECORD.unpack(self.blocks[-_RECORD.size :])
        self.blocks[-_RECORD.size :] = pack_block(mode, len(self.positions), state_id)

    def block_table(self) -> NDArray[Any]:
        return np.frombuffer(bytes(self.blocks), BLOCK)
