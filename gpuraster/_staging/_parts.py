"""Draws of geometry that is already on the device: meshes, and compiled display lists.

A part is such a draw with a matrix, and with those current values that are known for it. Placing a
table of parts costs the same Python however long it is. All that were placed are then joined at
once, either into a batch or into the table of a display list that calls them.
"""

import itertools
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._matrices import Matrix, products
from gpuraster.kernels._layout import DRAW_DTYPE, K

from ._vertex_logs import (
    COLOR_AS_IT_IS,
    COLOR_TRACKED,
    INHERITED,
    UNKNOWN,
    Current,
    Surface,
    color_levels,
    packed_pairs,
)

# Which of a vertex's colour and normal are its own: neither; the colour, or both with the colour
# last; only the normal; or both with the normal last. This numbers its pair of materials.
OWN_NOTHING, OWN_COLOR, OWN_NORMAL, OWN_BOTH = range(4)

PART = np.dtype(
    [
        ("draw", DRAW_DTYPE),
        ("matrix", "f8", (4, 4)),
        ("current", "f4", K.CURRENT_FLOATS),
        ("follows", "u1", 2),  # whether that colour is newer than the normal, and the materials
        ("owns", "u2"),  # for a draw that has no material numbers
        ("binding", "i8"),  # the number, within its table, of a state and its materials
    ]
)
_PLACEMENT = np.dtype(
    [
        ("matrix", "f8", (4, 4)),
        ("packed", "u1", 4),
        ("value", "f4", 4),
        ("others", "f4", 7),
        ("follows", "u1", 2),
        ("padding", "V6"),
    ]
)
_pack_placement = struct.Struct("16d20s12s16sBB6x").pack
_BLANK = np.zeros(1, PART)
_BLANK["matrix"], _BLANK["current"], _BLANK["follows"] = np.eye(4), INHERITED, UNKNOWN


class Owner(NamedTuple):
    """What a part's addresses point into."""

    memory: object
    # For lines, the host's vertices, where the first one is, and each block's end and mode.
    chains: tuple[NDArray[np.float32], int, NDArray[Any], NDArray[Any]] | None = None


class Parts(NamedTuple):
    table: bytes = b""
    owners: Sequence[Owner] = ()
    packets: int = 0
    copied: bytes = b""  # if there are any, the addresses of the arrays count from their start


def blank_parts(count: int) -> NDArray[Any]:
    return np.frombuffer(bytearray(_BLANK.tobytes() * count), PART)


def material_table(surface: Surface, follows_normal: int, follows_surface: int) -> bytes:
    """The pairs of materials for the four kinds of vertex."""
    if surface.pairs:
        return surface.pairs
    unlit = follows_normal and surface.color_unlights
    first = COLOR_AS_IT_IS if unlit else follows_surface
    return packed_pairs(surface, (first, COLOR_AS_IT_IS, follows_surface, COLOR_TRACKED))


class Joined(NamedTuple):
    parts: NDArray[Any]
    source: NDArray[Any]  # the placement that each came from
    bindings: list[Any]  # what their numbers stand for
    copies: Sequence[bytes]  # of each placement


class Placements:
    """Tables of parts, each with the matrix, states and current values that it is drawn under."""

    __slots__ = ("_bindings", "_parts", "_records", "count", "packets")

    def __init__(self) -> None:
        # In columns, which leave the garbage collector less to look through than rows would.
        self._parts: list[Parts] = []
        self._bindings: list[Sequence[Any]] = []
        self._records = bytearray()  # of _PLACEMENT
        self.count = self.packets = 0

    def add(self, parts: Parts, bindings: Sequence[Any], matrix: Matrix, current: Current) -> None:
        """`bindings` says what each of the table's numbers stands for here."""
        self._parts.append(parts)
        self._bindings.append(bindings)
        self._records += _pack_placement(*matrix, *current)
        self.count += len(parts.owners)
        self.packets += parts.packets

    def owners(self, which: slice) -> list[Owner]:
        return [owner for parts in self._parts[which] for owner in parts.owners]

    def joined(self, which: slice, indexed: bool) -> Joined:
        """The parts of some placements as one table."""
        placed, bindings = self._parts[which], self._bindings[which]
        outer = np.frombuffer(bytes(self._records), _PLACEMENT)[which][: len(placed)]
        parts = np.frombuffer(bytearray().join([each.table for each in placed]), PART)
        source = np.arange(len(placed)).repeat([len(each.owners) for each in placed])
        parts["matrix"] = products(parts["matrix"], outer["matrix"], source)
        parts["binding"] += np.array([0, *itertools.accumulate(map(len, bindings))])[source]
        values = np.concatenate([color_levels(outer, indexed), outer["others"]], 1).take(source, 0)
        np.copyto(parts["current"], values, where=parts["current"] == INHERITED)
        np.copyto(parts["follows"], outer["follows"][source], where=parts["follows"] == UNKNOWN)
        copies = [each.copied for each in placed]
        return Joined(parts, source, list(itertools.chain.from_iterable(bindings)), copies)
