"""Puts the vertices that C has gathered into a stage's logs. logs.h says what they hold."""

import functools
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import Matrix
from gpuraster._staging._blocks import Blocks, pack_block
from gpuraster._staging._vertex_logs import COLOR_LEVELS, NORMAL, TEXCOORD

_BLOCK = struct.Struct("2I")
_FEW = 24  # entries, up to which plain Python is quicker than NumPy


@functools.cache
def _first_words(length: int, size: int) -> int:
    """A log as one number, with 1 in the first word of each entry."""
    return sum(1 << 8 * start for start in range(0, length, size))


def _moved(log: bytes, size: int, first: int, second: int = 0) -> bytes | bytearray:
    """Adds to the two words that each of its entries begins with."""
    if (length := len(log)) <= _FEW * size:
        added = (first + (second << 32)) * _first_words(length, size)
        return (int.from_bytes(log, "little") + added).to_bytes(length, "little")
    words = np.frombuffer(moved := bytearray(log), np.int32)
    words[:: size // 4] += first
    if second:
        words[1 :: size // 4] += second
    return moved


class Gathered(NamedTuple):
    positions: bytes
    colors: bytes
    normals: bytes
    texcoords: bytes
    swaps: bytes
    blocks: bytes
    first_position: int  # the bytes that the two logs had before these, from which places count
    first_color: int

    @property
    def block_table(self) -> NDArray[np.int32]:
        return np.frombuffer(self.blocks, np.int32).reshape(-1, 2)

    def drawn_bytes(self, is_in_block: bool) -> int:
        """Of the positions. Vertices after the last block belong to none, unless one is open."""
        if not self.blocks:
            return len(self.positions) * is_in_block
        return int(_BLOCK.unpack_from(self.blocks, -_BLOCK.size)[1])

    def log_into(self, stage: Blocks, kept: int) -> None:
        """All the attributes, and the first so many bytes of the positions."""
        start, colors = len(stage.positions), len(stage.colors) - self.first_color
        ends = len(stage.colors), len(stage.normals), len(stage.texcoords)
        shift = start - self.first_position
        if self.colors:
            stage.colors += _moved(self.colors, COLOR_LEVELS.size, shift)
        if self.normals:
            stage.normals += _moved(self.normals, NORMAL.size, shift, colors)
        if self.texcoords:
            stage.texcoords += _moved(self.texcoords, TEXCOORD.size, shift)
        if self.swaps:
            places = np.frombuffer(self.swaps, np.int32) + shift
            stage.swaps += places[places <= start + kept].tolist()
        if kept < len(self.positions):
            logs = (
                (stage.colors, COLOR_LEVELS),
                (stage.normals, NORMAL),
                (stage.texcoords, TEXCOORD),
            )
            for (log, entry), end in zip(logs, ends):
                words = np.frombuffer(log[end:], np.int32)
                np.minimum(places := words[:: entry.size // 4], start + kept, out=places)
                log[end:] = words.tobytes()
        stage.positions += self.positions[:kept]

    def join_in(self, stage: Blocks, kinds: Sequence[tuple[int, int]], matrix: Matrix) -> None:
        """Logs them as whole blocks.

        `kinds` has a topology and a state's id for each of C's modes.
        """
        start, count = len(stage.positions), len(self.blocks) // _BLOCK.size
        self.log_into(stage, self.drawn_bytes(False))
        stage.modelviews += [matrix] * count
        if count <= _FEW:
            for mode, end in _BLOCK.iter_unpack(self.blocks):
                stage.blocks += pack_block(kinds[mode][0], start + end, kinds[mode][1])
            return
        modes, ends = self.block_table.T
        records = np.array([(mode, start, state) for mode, state in kinds], "i8").take(modes, 0)
        records[:, 1] += ends
        stage.blocks += records.data
