"""Times the host's part in streaming a mesh: the copy of its chunks into a staging buffer."""

import ctypes
import functools
import itertools
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpuraster import Mesh
from gpuraster._models._chunks import Chunks
from gpuraster.kernels._host_copy import PIECE_BYTES, Rows, jobs_for, one_ahead
from gpuraster.kernels._selection import current_device

from ._scenes import Options, grid

_BUFFER_BYTES = 48 << 20  # as large as the CUDA device's ring


def _seconds(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def copy_rates(options: Options, frames: int) -> tuple[float, float]:
    """Bytes a second, ours and those of two threads of memcpy, for the arrays of the grid."""
    work, buffer = grid(options), np.ones(_BUFFER_BYTES, np.uint8)
    geometry = Mesh(work.positions, work.indices, work.colors)._geometry
    with (device := current_device()).active("bench"):
        chunks = Chunks(geometry, device)
    arrays = [attribute.array for attribute in geometry.attributes.values()]

    places = itertools.cycle(buffer.reshape(-1, PIECE_BYTES))

    def write(arrays: list[Rows], number: int, first: int, size: int) -> None:
        arrays[number].write(first, next(places)[:size])

    def ours() -> None:
        parts = (list(chunks.on_host(number).values()) for number in range(chunks.count))
        list(one_ahead((None, jobs_for(each, functools.partial(write, each))) for each in parts))

    def half(number: int) -> None:
        for array in arrays:
            for start in range(number * PIECE_BYTES, array.nbytes, 2 * PIECE_BYTES):
                size = min(PIECE_BYTES, array.nbytes - start)
                ctypes.memmove(next(places).ctypes.data, array.ctypes.data + start, size)

    with ThreadPoolExecutor(1) as other:

        def memcpy() -> None:
            started = other.submit(half, 1)
            half(0)
            started.result()

        times = [(_seconds(ours), _seconds(memcpy)) for _ in range(frames + 1)]
    size = sum(array.nbytes for array in arrays)
    own, theirs = (size / statistics.median(each[1:]) for each in zip(*times))
    return own, theirs
