"""Copies and converts the host's arrays with several threads. One cannot keep a GPU's bus busy."""

import functools
import math
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import is_ready
from gpuraster.common._settings import thread_count

T = TypeVar("T")
PIECE_BYTES = 4 << 20
_MOST_THREADS = 8  # memory gives no more beyond this


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads."""
    return ThreadPoolExecutor(_MOST_THREADS - 1, "gpuraster copy")


def in_parallel(jobs: Sequence[Callable[[], T]], size: int) -> list[T]:
    """Does jobs that read so many bytes in all. The results come in no order."""
    waiting, results = deque(jobs), []

    def work() -> None:
        while True:
            try:
                job = waiting.popleft()
            except IndexError:
                return
            results.append(job())

    started = []
    try:
        if size > PIECE_BYTES:
            with suppress(RuntimeError):  # Python is shutting down, and starts no more threads
                for _ in range(min(thread_count(), _MOST_THREADS, len(jobs)) - 1):
                    started.append(_helpers(os.getpid()).submit(work))
        work()
    finally:
        waiting.clear()
        for each in started:
            if not each.cancel():
                each.result()
    return results


class Rows(NamedTuple):
    """Rows of a host's array, in the type that they are wanted in. Nothing is read until then."""

    array: NDArray[Any]
    dtype: np.dtype[Any]
    picks: NDArray[Any] | None = None  # the numbers of the rows; None for all, in order
    origin: NDArray[np.float64] | None = None  # to subtract from each row first

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.array if self.picks is None else self.picks), *self.array.shape[1:]

    @property
    def row_size(self) -> int:
        return math.prod(self.array.shape[1:]) * self.dtype.itemsize

    def pieces(self) -> list[tuple[int, int]]:
        """The first row and the bytes of each."""
        count, row_size = self.shape[0], self.row_size
        step = PIECE_BYTES // row_size
        return [(first, min(step, count - first) * row_size) for first in range(0, count, step)]

    def write(self, first: int, out: NDArray[np.uint8]) -> None:
        """Fills some bytes with the rows from the `first` on."""
        rows = out.view(self.dtype).reshape(-1, *self.array.shape[1:])
        if self.picks is None:
            source = self.array[first : first + len(rows)]
        else:
            source = self.array.take(self.picks[first : first + len(rows)], axis=0, mode="clip")
        with np.errstate(over="ignore", invalid="ignore"):
            if self.origin is None:
                np.copyto(rows, source, casting="unsafe")
            else:
                np.subtract(source, self.origin, out=rows, casting="unsafe")

    def write_all(self, out: NDArray[np.uint8]) -> None:
        parts = [(first, out[first * self.row_size :][:size]) for first, size in self.pieces()]
        in_parallel([functools.partial(self.write, *part) for part in parts], out.size)

    def read(self) -> NDArray[Any]:
        """As one array, which is a copy only if it has to be."""
        if self.picks is None and self.origin is None and is_ready(self.array, self.dtype):
            return self.array
        out = np.empty(self.shape, self.dtype)
        self.write_all(out.reshape(-1).view(np.uint8))
        return out


def for_pieces(arrays: Sequence[Rows], visit: Callable[[int, int, int], None]) -> None:
    """Calls `visit(which array, first row, bytes)` for every piece, with several threads."""
    pieces = [(number, *piece) for number, rows in enumerate(arrays) for piece in rows.pieces()]
    in_parallel(
        [functools.partial(visit, *piece) for piece in pieces], sum(size for *_, size in pieces)
    )
