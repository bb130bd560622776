"""Trees of boxes over large draws, and when they are worth building and using.

With a tree, the opaque path skips what is hidden or falls between the pixels. Building one costs as
much as some thirty frames without it, so geometry gets one only once it shows that it will stay.
"""

import ctypes
import itertools
import threading
import weakref
from typing import Any

import numpy as np

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, Progress, divide_up, part_of
from gpuraster.kernels._layout import Draw, Grow, K, Node, Pass, Tree

from ._batch import DrawTable, number_packets, rows_of

LEAST_PRIMITIVES = 512  # in a draw that may get a tree
# Trees are used only for work that has so many primitives in all, and so many for each pixel.
LEAST_WORK, PRIMITIVES_PER_PIXEL = 1 << 19, 1.0
COPIES_THAT_PAY = 64  # after so many, a tree has paid for itself even if the vertices then move

_ids = itertools.count()
_by_id: "weakref.WeakValueDictionary[int, LazyTree]" = weakref.WeakValueDictionary()


def _grown(device: Device, draw: Draw) -> Array:
    """One array: the Tree, its nodes, and its order."""
    counts = [divide_up(draw.primitive_count, K.BRANCHES**2)]
    while counts[-1] > 1:
        counts.append(divide_up(counts[-1], K.BRANCHES))
    header = ctypes.sizeof(Tree)
    order = divide_up(header + sum(counts) * ctypes.sizeof(Node), 64) * 64
    memory = device.empty((order + 4 * K.BRANCHES**2 * counts[0],), np.uint8)
    start = device.address(memory)
    tree = Tree(start + header, start + order, len(counts), (0, *itertools.accumulate(counts)))
    device.fill(memory[:header], np.frombuffer(bytes(tree), np.uint8))
    device.grow_tree(Grow(draw, tree))
    return memory


class LazyTree:
    """The tree that some primitives may get. Their draws name it by `id`, and keep it alive."""

    def __init__(self, *, moves: bool = False) -> None:
        """`moves` says that earlier vertices gave way to these, which may well do the same."""
        self.id = next(_ids) % 0xFFFFFFFF + 1
        self._moves, self._calls, self._copies = moves, 0, 0
        self._memory: dict[Device, Array] = {}
        self._lock = threading.Lock()
        _by_id[self.id] = self

    def address(self, device: Device, row: Any, copies: int) -> int:
        """Notes a use. It is 0 while the tree is not worth building."""
        with self._lock:
            self._calls, self._copies = self._calls + 1, self._copies + copies
            is_due = self._copies >= COPIES_THAT_PAY or (self._calls > 1 and not self._moves)
            if is_due and device not in self._memory:
                draw = Draw.from_buffer_copy(row.tobytes())
                if 6 * draw.primitive_count <= device.room():
                    self._memory[device] = _grown(device, draw)
            return device.address(self._memory.get(device))


def attach_trees(device: Device, draws: DrawTable, pixels: int, repeats: int = 1) -> bool:
    """Gives draws the trees that they should use now, for being drawn so many times.

    Returns whether that is final, so that asking again would change nothing.
    """
    rows = np.flatnonzero((draws["tree_id"] > 0) & (draws["primitive_count"] >= LEAST_PRIMITIVES))
    if not len(rows):
        return True
    copies = draws["instance_count"][rows].astype(float) * draws["view_count"][rows]
    if (copies * draws["primitive_count"][rows]).sum() < max(
        LEAST_WORK, PRIMITIVES_PER_PIXEL * pixels
    ):
        return True
    ids, firsts, which = np.unique(draws["tree_id"][rows], return_index=True, return_inverse=True)
    uses = zip(ids.tolist(), rows[firsts].tolist(), np.bincount(which, copies * repeats).tolist())
    addresses = [_by_id[id].address(device, draws[row], int(count)) for id, row, count in uses]
    draws["tree"][rows] = np.array(addresses, np.uint64)[which]
    return all(addresses)


def by_copies(draws: DrawTable) -> int:
    """Numbers draws so that each copy counts as one packet. Returns how many there are."""
    copies = draws["instance_count"].astype(np.int64) * draws["view_count"]
    draws["packets"], draws["first_packet"] = 1, np.cumsum(copies) - copies
    return int(copies.sum())


class SortedDraws:
    """Ranked draws for the opaque path, in two tables: those without trees, and those with."""

    def __init__(self, device: Device, draws: DrawTable) -> None:
        has_tree = draws["tree"] != 0
        plain, trees = rows_of(draws, ~has_tree), rows_of(draws, has_tree)
        self._device, self._counts = device, (len(plain), len(trees))
        self._ends = int(number_packets(plain)[-1]), by_copies(trees)
        self._tables = [device.upload(each.view(np.uint8)) for each in (plain, trees) if len(each)]

    def draw(self, work: Pass, progress: Progress | None = None) -> None:
        """Those without come first: they tend to be walls and floors, which hide the most."""
        device, kernels = self._device, (self._device.draw_opaque, self._device.draw_trees)
        stages = [each for each in zip(kernels, self._counts, self._ends) if each[1]]
        for turn, ((draw, count, end), table) in enumerate(zip(stages, self._tables)):
            part = Pass.from_buffer_copy(work)
            part.draws, part.draw_count, part.begin, part.end = device.address(table), count, 0, end
            draw(part, part_of(progress, turn / len(stages), (turn + 1) / len(stages)))
