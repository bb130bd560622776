"""Copies and converts the host's arrays with several threads. One cannot keep a GPU's bus busy."""

import functools
import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import is_ready
from gpuraster.common._settings import thread_count

T = TypeVar("T")
PIECE_BYTES = 8 << 20  # each leaves the caches cold for Python, so few are better
_LEAST_SHARED = 4 << 20
_MOST_THREADS = 6  # one for each buffer that is on its way to the GPU


@functools.cache
def _helpers(process: int, count: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads."""
    return ThreadPoolExecutor(count, "gpuraster copy")


class _Jobs(Generic[T]):
    """Helpers start on them at once. The results come in no order."""

    def __init__(self, jobs: Sequence[Callable[[], T]]) -> None:
        self._waiting, self._results = deque(jobs), list[T]()
        self._helpers: list[Future[None]] = []
        count = min(thread_count(), _MOST_THREADS) - 1
        with suppress(RuntimeError):  # Python is shutting down, and starts no more threads
            for _ in range(min(count, len(jobs))):
                self._helpers.append(_helpers(os.getpid(), count).submit(self._work))

    def _do_one(self) -> bool:
        try:
            job = self._waiting.popleft()
        except IndexError:
            return False
        self._results.append(job())
        return True

    def _work(self) -> None:
        while self._do_one():
            pass

    def finish(self, later: "_Jobs[T] | None" = None) -> list[T]:
        """The caller works too, and on some later jobs rather than wait for a helper."""
        try:
            self._work()
            while later and any(each.running() for each in self._helpers) and later._do_one():
                pass
        finally:
            self.abandon()
        for each in self._helpers:
            if not each.cancelled():
                each.result()
        return self._results

    def abandon(self) -> None:
        """Returns once none is running."""
        self._waiting.clear()
        for each in self._helpers:
            if not each.cancel():
                each.exception()


def in_parallel(jobs: Sequence[Callable[[], T]], size: int) -> list[T]:
    """Does jobs that read so many bytes in all. The results come in no order."""
    return _Jobs(jobs).finish() if size > _LEAST_SHARED else [job() for job in jobs]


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

    @property
    def _is_as_wanted(self) -> bool:
        return self.picks is None and self.origin is None and is_ready(self.array, self.dtype)

    def pieces(self) -> list[tuple[int, int]]:
        """The first row and the bytes of each."""
        count, row_size = self.shape[0], self.row_size
        step = PIECE_BYTES // row_size
        return [(first, min(step, count - first) * row_size) for first in range(0, count, step)]

    def write(self, first: int, out: NDArray[np.uint8]) -> None:
        """Fills some bytes with the rows from the `first` on."""
        if self.picks is None and self.origin is None and self.array.dtype == self.dtype:
            rows = np.ndarray((out.size // self.row_size, *self.array.shape[1:]), self.dtype, out)
            rows[:] = self.array[first : first + len(rows)]
            return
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
        if self._is_as_wanted:
            return self.array
        out = np.empty(self.shape, self.dtype)
        self.write_all(out.reshape(-1).view(np.uint8))
        return out


def jobs_for(
    arrays: Sequence[Rows], visit: Callable[[int, int, int], None]
) -> list[Callable[[], None]]:
    """A call of `visit(which array, first row, bytes)` for every piece."""
    return [
        functools.partial(visit, number, *piece)
        for number, rows in enumerate(arrays)
        for piece in rows.pieces()
    ]


def one_ahead(items: Iterable[tuple[T, Sequence[Callable[[], None]]]]) -> Generator[T, None, None]:
    """Yields each item once its jobs are done. Helpers share those, and go on to the next item's
    meanwhile. An item is taken only when the caller has finished with all but the one before."""
    queued: deque[tuple[T, _Jobs[None]]] = deque()
    try:
        for item, jobs in items:
            queued.append((item, _Jobs(jobs)))
            if len(queued) > 1:
                queued[0][1].finish(queued[1][1])
                yield queued.popleft()[0]
        if queued:
            queued[0][1].finish()
            yield queued.popleft()[0]
    finally:
        for _, each in queued:
            each.abandon()
