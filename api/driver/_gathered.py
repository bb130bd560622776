"""Puts the vertices that C has gathered into a stage's logs. logs.h says what they hold."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import Matrix
from gpuraster._staging._blocks import Blocks
from gpuraster._staging._vertex_logs import COLOR_LEVELS, NORMAL, TEXCOORD


def _moved(log: bytes, size: int, *shifts: int) -> bytes:
    """Adds to the words that each of its entries begins with."""
    if len(log) == size and len(shifts) == 1:
        return ((int.from_bytes(log[:4], "little") + shifts[0]).to_bytes(4, "little")) + log[4:]
    words = np.frombuffer(bytearray(log), np.int32)
    for place, shift in enumerate(shifts):
        words[place :: size // 4] += shift
    return words.tobytes()


class Gathered(NamedTuple):
    positions: bytes
    colors: bytes
    normals: bytes
    texcoords: bytes
    blocks: bytes
    first_position: int  # the bytes that the two logs had before these, from which places count
    first_color: int

    @property
    def block_table(self) -> NDArray[np.int32]:
        return np.frombuffer(self.blocks, np.int32).reshape(-1, 2)

    def log_into(self, stage: Blocks, kept: int) -> None:
        """All the attributes, and the first so many bytes of the positions."""
        start, colors = len(stage.positions), len(stage.colors) - self.first_color
        ends = [len(log) for log in (stage.colors, stage.normals, stage.texcoords)]
        shift = start - self.first_position
        if self.colors:
            stage.colors += _moved(self.colors, COLOR_LEVELS.size, shift)
        if self.normals:
            stage.normals += _moved(self.normals, NORMAL.size, shift, colors)
        if self.texcoords:
            stage.texcoords += _moved(self.texcoords, TEXCOORD.size, shift)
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

    def join_in(
        self, stage: Blocks, topologies: NDArray[np.int64], state_id: int, matrix: Matrix
    ) -> None:
        """Logs them as whole blocks. Vertices after the last belong to none."""
        table, start = self.block_table, len(stage.positions)
        self.log_into(stage, int(table[-1, 1]))
        records = np.empty((len(table), 3), np.int64)
        records[:, 0], records[:, 1], records[:, 2] = (
            topologies[table[:, 0]],
            table[:, 1] + start,
            state_id,
        )
        stage.modelviews += [matrix] * len(table)
        stage.blocks += records.tobytes()
