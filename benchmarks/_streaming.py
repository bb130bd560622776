"""Times the host's part in streaming a mesh: the copy of its chunks into a staging buffer."""

import ctypes
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpuraster import Mesh
from gpuraster._models._chunks import Chunks
from gpuraster.kernels._selection import current_device

from ._scenes import Options, grid

_BUFFER_BYTES = 8 << 20  # as large as one of the CUDA device's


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

    def ours() -> None:
        for number in range(chunks.count):
            for rows in chunks.on_host(number).values():
                for first, size in rows.pieces(_BUFFER_BYTES):
                    rows.write(first, buffer[:size])

    def half(number: int) -> None:
        step = _BUFFER_BYTES // 2
        for array in arrays:
            for start in range(number * step, array.nbytes, _BUFFER_BYTES):
                size = min(step, array.nbytes - start)
                ctypes.memmove(buffer.ctypes.data + number * step, array.ctypes.data + start, size)

    with ThreadPoolExecutor(1) as other:

        def memcpy() -> None:
            started = other.submit(half, 1)
            half(0)
            started.result()

        times = [(_seconds(ours), _seconds(memcpy)) for _ in range(frames + 1)]
    size = sum(array.nbytes for array in arrays)
    own, theirs = (size / statistics.median(each[1:]) for each in zip(*times))
    return own, theirs
