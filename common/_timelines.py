"""Keeps our work on each GPU in order, whichever streams and threads it is given on.

Work goes on CuPy's current stream. Each step of it first waits, on the GPU, for the step before, if
that was on another stream. Memory that a waiting step may still use is held until the step is done.
The host never waits here. CuPy is imported only once there is a GPU array.
"""

import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_PER_THREAD_STREAM = 2  # one handle, for a different stream in each thread


@contextmanager
def on_gpu(number: int) -> Iterator[None]:
    """Unlike CuPy's own `Device`, it goes back only to a GPU that the thread was really using.

    Selecting a GPU makes a context there, which takes some 500 MB and may be forbidden.
    """
    from cupy.cuda import driver, runtime

    before = runtime.getDevice()
    goes_back = before != number and driver.ctxGetCurrent()
    runtime.setDevice(number)
    try:
        yield
    finally:
        if goes_back:
            runtime.setDevice(before)


def _identity(stream: Any) -> tuple[int, int]:
    return stream.ptr, threading.get_ident() if stream.ptr == _PER_THREAD_STREAM else 0


class Timeline:
    """The steps on one GPU. That GPU must be the current one."""

    def __init__(self) -> None:
        import cupy

        self._cuda = cupy.cuda
        self._lock = threading.Lock()
        self._stream: Any = None  # kept, so that no new stream can take its handle
        self._stream_identity: tuple[int, int] | None = None
        self._last_step: Any = None  # an event
        self._held: deque[tuple[Any, object]] = deque()  # each until its event has passed

    def _follow(self) -> Any:
        stream = self._cuda.get_current_stream()
        if self._last_step is not None and _identity(stream) != self._stream_identity:
            stream.wait_event(self._last_step)
        return stream

    def follow(self) -> None:
        """Makes the current stream wait for all the steps so far."""
        with self._lock:
            self._follow()

    def mark(self, *borrowed: object) -> Any:
        """Ends a step, and returns its event. What it borrowed is held until it is done."""
        with self._lock:
            stream, event = self._follow(), self._cuda.Event(disable_timing=True)
            event.record(stream)
            self._last_step, self._stream = event, stream
            self._stream_identity = _identity(stream)
            self._held.extend((event, each) for each in borrowed)
        return event

    def release_finished(self) -> None:
        finished = []  # and dropped outside the lock, since their owners may run any code
        with self._lock:
            while self._held and self._held[0][0].done:
                finished.append(self._held.popleft())

    def own(self, array: Any) -> Any:
        """An array that was just allocated. Once it dies, the pool gives it to this stream."""
        identity = _identity(self._cuda.get_current_stream())
        weakref.finalize(array, self._retire, array.data, identity).atexit = False
        return array

    def borrow(self, array: Any) -> Any:
        """A view of someone else's array, which outlives it until the steps that use it end."""
        view = array.view()
        weakref.finalize(view, self._retire, array, None).atexit = False
        return view

    def _retire(self, memory: object, home: tuple[int, int] | None) -> None:
        # The collector may call this anywhere, so it takes no lock.
        if self._last_step is not None and home != self._stream_identity:
            self._held.append((self._last_step, memory))


_timelines: dict[int, Timeline] = {}


def timeline(number: int) -> Timeline:
    return _timelines.get(number) or _timelines.setdefault(number, Timeline())


@contextmanager
def step_on(number: int, *borrowed: object) -> Iterator[Timeline]:
    """Surrounds CuPy's own operations."""
    with on_gpu(number):
        steps = timeline(number)
        steps.release_finished()
        steps.follow()
        yield steps
        steps.mark(*borrowed)
