"""Moves arrays to and from a GPU through fixed rings of pinned buffers.

The GPU copies only pinned memory by itself, and pinned memory cannot be paged out. So we keep a
little, and large arrays flow through it: the host fills one buffer while the GPU empties another.
"""

import functools
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import cupy
import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.kernels._device import divide_up
from gpuraster.kernels._host_copy import PIECE_BYTES, Rows, jobs_for

UP_BUFFERS, DOWN_BUFFERS = 6, 3
BUFFER_BYTES = PIECE_BYTES  # a 1920x1080 picture fits in one
_ALIGNMENT = 4096  # which also limits how many events a buffer collects


@dataclass
class _Buffer:
    memory: NDArray[np.uint8]
    used: int = 0
    # For each part that was taken: the event of its copy, once that is queued; None if it never is.
    copies: list[Future[Any]] = field(default_factory=list)

    def wait(self) -> None:
        for copy in reversed(self.copies):
            if (event := copy.result()) and not event.done:
                event.synchronize()
        self.copies.clear()


class _Ring:
    def __init__(self, memory: NDArray[np.uint8]) -> None:
        self._ring = deque(_Buffer(each) for each in memory)  # from the one that is next
        self._buffer = self._ring[-1]
        self._one_taker = threading.Lock()

    def copy(
        self, size: int, stream: Any, start: Callable[[NDArray[np.uint8]], None]
    ) -> tuple[NDArray[np.uint8], Any]:
        """Takes the next bytes of the ring, for a copy. Returns them and its event."""
        copy: Future[Any] = Future()
        event = None
        try:
            with self._one_taker:
                if self._buffer.used + size > BUFFER_BYTES:
                    following = self._ring[0]
                    following.wait()
                    self._ring.rotate(-1)
                    self._buffer, following.used = following, 0
                staged = self._buffer.memory[self._buffer.used :][:size]
                self._buffer.used += divide_up(size, _ALIGNMENT) * _ALIGNMENT
                self._buffer.copies.append(copy)
            start(staged)
            event = stream.record(cupy.cuda.Event(disable_timing=True))
        finally:
            copy.set_result(event)
        return staged, event


class Transfers:
    def __init__(self) -> None:
        size = (UP_BUFFERS + DOWN_BUFFERS) * BUFFER_BYTES
        pinned = cupy.cuda.PinnedMemoryPointer(cupy.cuda.PinnedMemory(size), 0)
        memory = np.frombuffer(pinned, np.uint8, size).reshape(-1, BUFFER_BYTES)
        self._up, self._down = _Ring(memory[:UP_BUFFERS]), _Ring(memory[UP_BUFFERS:])
        self._gpu, self._one_receiver = cupy.cuda.runtime.getDevice(), threading.Lock()

    def sending(
        self, arrays: Sequence[Rows], places: Sequence[Any], stream: Any
    ) -> list[Callable[[], None]]:
        """Jobs for any threads. They wait only if the whole ring is still in use."""
        caller = threading.get_ident()
        if stream.ptr == cupy.cuda.Stream.ptds.ptr:
            # Helpers would each get their own. The legacy stream takes turns with all of those.
            stream = cupy.cuda.Stream.null

        def send_piece(number: int, first: int, size: int) -> None:
            rows, to = arrays[number], places[number]

            def start(staged: NDArray[np.uint8]) -> None:
                rows.write(first, staged)
                (to + first * rows.row_size).copy_from_host_async(staged.ctypes.data, size, stream)

            if threading.get_ident() != caller:
                cupy.cuda.runtime.setDevice(self._gpu)
            self._up.copy(size, stream, start)

        return jobs_for(arrays, send_piece)

    def receive(self, array: Array, stream: Any) -> NDArray[Any]:
        """A contiguous array, in ordinary memory of its own."""
        host = np.empty(array.shape, array.dtype)
        flat = host.reshape(-1).view(np.uint8)
        on_the_way: deque[tuple[Any, NDArray[np.uint8], int]] = deque()

        def unload() -> None:
            event, staged, start = on_the_way.popleft()
            event.synchronize()
            Rows(staged, staged.dtype).write_all(flat[start : start + staged.size])

        def fetch(start: int, staged: NDArray[np.uint8]) -> None:
            (array.data + start).copy_to_host_async(staged.ctypes.data, staged.size, stream)

        with self._one_receiver:
            for start in range(0, flat.size, BUFFER_BYTES):
                size = min(BUFFER_BYTES, flat.size - start)
                staged, event = self._down.copy(size, stream, functools.partial(fetch, start))
                on_the_way.append((event, staged, start))
                if len(on_the_way) == DOWN_BUFFERS - 1:
                    unload()
            while on_the_way:
                unload()
        return host
