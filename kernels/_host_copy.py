"""Copies and converts the host's arrays with several threads. One cannot keep a GPU's bus busy."""

import functools
import itertools
import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import is_ready
from gpuraster.common._settings import thread_count

T = TypeVar("T")
_MOST_THREADS = 8  # memory gives no more beyond this
_LEAST_SHARE = 1 << 20  # bytes that are worth waking a thread for


@functools.cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A forked child has none of its parent's threads."""
    return ThreadPoolExecutor(_MOST_THREADS - 1, "gpuraster copy")


def in_shares(count: int, size: int, work: Callable[[slice], T]) -> list[T]:
    """Divides `count` rows, of `size` bytes in all, among threads."""
    if size < 2 * _LEAST_SHARE:
        return [work(slice(0, count))]
    threads = min(thread_count(), _MOST_THREADS, size // _LEAST_SHARE, count)
    limits = itertools.pairwise(count * k // threads for k in range(threads + 1))
    own, *others = itertools.starmap(slice, limits)
    try:
        started = [_helpers(os.getpid()).submit(work, share) for share in others]
    except RuntimeError:  # Python is shutting down, and starts no more threads
        return [work(share) for share in (own, *others)]
    try:
        first = work(own)
    finally:
        rest = [each.result() for each in started]
    return [first, *rest]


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

    def pieces(self, size: int) -> Iterator[tuple[int, int]]:
        """The first row and the bytes of each piece, of at most so many bytes."""
        count, step = self.shape[0], size // self.row_size
        for first in range(0, count, step):
            yield first, min(step, count - first) * self.row_size

    def write(self, first: int, out: NDArray[np.uint8]) -> None:
        """Fills some bytes with the rows from the `first` on."""
        rows = out.view(self.dtype).reshape(-1, *self.array.shape[1:])

        def write_share(share: slice) -> None:
            which = slice(first + share.start, first + share.stop)
            if self.picks is None:
                source = self.array[which]
            else:
                source = self.array.take(self.picks[which], axis=0, mode="clip")
            with np.errstate(over="ignore", invalid="ignore"):
                if self.origin is None:
                    np.copyto(rows[share], source, casting="unsafe")
                else:
                    np.subtract(source, self.origin, out=rows[share], casting="unsafe")

        in_shares(len(rows), out.nbytes, write_share)

    def read(self) -> NDArray[Any]:
        """As one array, which is a copy only if it has to be."""
        if self.picks is None and self.origin is None and is_ready(self.array, self.dtype):
            return self.array
        out = np.empty(self.shape, self.dtype)
        self.write(0, out.reshape(-1).view(np.uint8))
        return out
