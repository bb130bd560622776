"""Moves arrays to and from a GPU through a fixed ring of pinned buffers.

The GPU copies only pinned memory by itself, and pinned memory cannot be paged out. So we keep a
little, and large arrays flow through it: the host fills one buffer while the GPU empties another.
"""

import itertools
import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import cupy
import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import divide_up
from gpuraster.kernels._host_copy import Rows

BUFFERS, BUFFER_BYTES = 4, 8 << 20  # a 1920x1080 picture fits in one
_ALIGNMENT = 4096  # which also limits how many events a buffer collects


@dataclass
class _Buffer:
    memory: NDArray[np.uint8]
    used: int = 0
    copies: list[Any] = field(default_factory=list)  # events

    def wait(self) -> None:
        for event in reversed(self.copies):
            if not event.done:
                event.synchronize()
        self.copies.clear()


class Transfers:
    def __init__(self) -> None:
        size = BUFFERS * BUFFER_BYTES
        pinned = cupy.cuda.PinnedMemoryPointer(cupy.cuda.PinnedMemory(size), 0)
        memory = np.frombuffer(pinned, np.uint8, size).reshape(BUFFERS, -1)
        self._ring = itertools.cycle([_Buffer(each) for each in memory])
        self._buffer = next(self._ring)
        self._lock = threading.Lock()

    def _take(self, size: int) -> NDArray[np.uint8]:
        if self._buffer.used + size > BUFFER_BYTES:
            self._buffer = next(self._ring)
            self._buffer.wait()
            self._buffer.used = 0
        start = self._buffer.used
        self._buffer.used += divide_up(size, _ALIGNMENT) * _ALIGNMENT
        return self._buffer.memory[start : start + size]

    def _note_copy(self, stream: Any) -> Any:
        event = cupy.cuda.Event(disable_timing=True)
        event.record(stream)
        self._buffer.copies.append(event)
        return event

    def send(self, rows: Rows, to: Any, stream: Any) -> None:
        """The rows are read before it returns. It waits only if the whole ring is still in use."""
        with self._lock:
            for first, size in rows.pieces(BUFFER_BYTES):
                rows.write(first, staged := self._take(size))
                place = to + first * rows.row_size
                place.copy_from_host_async(staged.ctypes.data, staged.size, stream)
                self._note_copy(stream)

    def receive(self, array: Array, stream: Any) -> NDArray[Any]:
        """A contiguous array, in ordinary memory of its own."""
        host = np.empty(array.shape, array.dtype)
        flat = host.reshape(-1).view(np.uint8)
        on_the_way: deque[tuple[Any, NDArray[np.uint8], int]] = deque()

        def unload() -> None:
            event, staged, start = on_the_way.popleft()
            event.synchronize()
            Rows(staged, staged.dtype).write(0, flat[start : start + staged.size])

        with self._lock:
            for start in range(0, flat.size, BUFFER_BYTES):
                staged = self._take(min(BUFFER_BYTES, flat.size - start))
                (array.data + start).copy_to_host_async(staged.ctypes.data, staged.size, stream)
                on_the_way.append((self._note_copy(stream), staged, start))
                if len(on_the_way) == BUFFERS - 1:
                    unload()
            while on_the_way:
                unload()
        return host
