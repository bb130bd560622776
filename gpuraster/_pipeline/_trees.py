"""Trees of boxes over large draws, and when they are worth building and using.

With a tree, the opaque path skips what is hidden or falls between the pixels. Building one costs as
much as some thirty frames without it, so geometry gets one only once it shows that it will stay.
"""

import ctypes
import functools
import itertools
import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, Progress, divide_up, part_of
from gpuraster.kernels._layout import Draw, Grow, K, Node, Pass, Tree

from ._batch import DrawTable, number_packets, rows_of
from ._race import Race

LEAST_PRIMITIVES = 512  # in a draw that may get a tree
# Trees are used only for work that has so many primitives in all, and so many for each pixel.
LEAST_WORK, PRIMITIVES_PER_PIXEL = 1 << 19, 1.0
COPIES_THAT_PAY = 64  # after so many, a tree has paid for itself even if the vertices then move

_MOST_RACES = 16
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
        self._races: dict[Any, Race] = {}
        _by_id[self.id] = self

    def race(self, work: Any) -> Race:
        """For some work that it takes part in."""
        with self._lock:
            if work not in self._races and len(self._races) >= _MOST_RACES:
                del self._races[next(iter(self._races))]
            return self._races.setdefault(work, Race())

    def address(self, device: Device, row: Any, copies: int) -> int:
        """Notes a use. It is 0 while the tree is not worth building."""
        with self._lock:
            self._calls, self._copies = self._calls + bool(copies), self._copies + copies
            is_due = self._copies >= COPIES_THAT_PAY or (self._calls > 1 and not self._moves)
            if is_due and device not in self._memory:
                draw = Draw.from_buffer_copy(row.tobytes())
                if 6 * draw.primitive_count <= device.room():
                    self._memory[device] = _grown(device, draw)
            return device.address(self._memory.get(device))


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


class Walks:
    """The trees that some ranked draws use for now, if any."""

    def __init__(self, device: Device, draws: DrawTable, pixels: int, repeats: int = 1) -> None:
        """It notes that they are drawn so many times, and builds the trees that are then due."""
        self._device = device
        self._race: Race | None = None
        self._sorted: SortedDraws | None = None
        self.is_final = True  # whether asking again would change nothing
        if not np.count_nonzero(draws["tree_id"]):
            return
        rows = np.flatnonzero(draws["tree_id"])
        copies = draws["instance_count"][rows].astype(float) * draws["view_count"][rows]
        work = (copies * draws["primitive_count"][rows]).sum()
        if work < max(LEAST_WORK, PRIMITIVES_PER_PIXEL * pixels):
            return
        ids, firsts, which = np.unique(
            draws["tree_id"][rows], return_index=True, return_inverse=True
        )
        trees = [_by_id[each] for each in ids.tolist()]
        uses = zip(trees, rows[firsts].tolist(), np.bincount(which, copies * repeats).tolist())
        addresses = [tree.address(device, draws[row], int(count)) for tree, row, count in uses]
        self.is_final = all(addresses)
        self._race = trees[0].race((device, pixels, int(work).bit_length()))
        if any(addresses):
            draws = rows_of(draws, slice(None))
            draws["tree"][rows] = np.array(addresses, np.uint64)[which]
            self._sorted = SortedDraws(device, draws)

    def draw(self, work: Pass, plain: Callable[[], None], progress: Progress | None = None) -> None:
        """`plain` draws the same without trees."""
        if self._race is None:
            plain()
        else:
            walk = functools.partial(self._sorted.draw, work, progress) if self._sorted else None
            self._race.run(self._device, plain, walk)
