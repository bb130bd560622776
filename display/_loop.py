"""The thread that owns glfw, so that windows respond while a program sleeps or computes.

macOS lets only the main thread have windows. There, they respond when the program looks at input.
"""

import atexit
import os
import queue
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import glfw

from gpuraster.common._errors import DeviceError

T = TypeVar("T")
# A swap may read the window system's connection, and so take the input that would have woken us.
_SECONDS_BESIDE_A_SWAP = 0.02
_SECONDS_FOR_A_LAST_SWAP = 1


class Loop:
    def __init__(self) -> None:
        self.started = False
        self.last_error = "glfw gave no reason"
        self._thread: threading.Thread | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = (
            queue.SimpleQueue()
        )
        self._lock = threading.Lock()
        self.painters: set[Any] = set()

    def _note_error(self, code: int, description: bytes) -> None:
        self.last_error = description.decode(errors="replace")

    def _initialize(self) -> bool:
        glfw.set_error_callback(self._note_error)
        self.started = bool(glfw.init())
        return self.started

    def _do_jobs(self) -> bool:
        """Those that come meanwhile wait, so that input has its turn. False means to stop."""
        for _ in range(self._jobs.qsize()):
            if (job := self._jobs.get()) is None:
                return False
            work, future = job
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
        return True

    def _run(self, ready: threading.Event) -> None:
        try:
            self._initialize()
        finally:
            ready.set()
        while self.started:
            if not self._do_jobs():
                glfw.terminate()
                return
            try:
                self._handle_events()
            except Exception as error:  # a listener's; the windows must go on
                warnings.warn(f"an event was lost: {error!r}", stacklevel=1)

    def _handle_events(self) -> None:
        if not self._jobs.empty():
            glfw.poll_events()
        elif any(painter.is_painting for painter in list(self.painters)):
            glfw.wait_events_timeout(_SECONDS_BESIDE_A_SWAP)
        else:
            glfw.wait_events()

    def wake(self) -> None:
        if self._thread:
            glfw.post_empty_event()

    def _start(self) -> None:
        with self._lock:
            if self.started:
                return
            if sys.platform == "darwin":
                self._initialize()
            else:
                ready = threading.Event()
                self._thread = threading.Thread(
                    target=self._run, args=(ready,), name="gpuraster display", daemon=True
                )
                self._thread.start()
                ready.wait()
        if not self.started:
            raise DeviceError(self.last_error)

    def post(self, work: Callable[[], T]) -> Future[T]:
        self._start()
        future: Future[T] = Future()
        if threading.current_thread() is (self._thread or threading.main_thread()):
            future.set_result(work())
        else:
            self._jobs.put((work, future))
            self.wake()
        return future

    def call(self, work: Callable[[], T]) -> T:
        self._start()
        return self.post(work).result() if self._thread else work()

    def take_turn(self) -> bool:
        if inline := self.started and self._thread is None:
            self._do_jobs()
            glfw.poll_events()
        return inline

    def read_joystick(self) -> tuple[list[float], list[int]] | None:
        def read() -> tuple[list[float], list[int]] | None:
            if not glfw.joystick_present(glfw.JOYSTICK_1):
                return None
            readers = (glfw.get_joystick_axes, glfw.get_joystick_buttons)
            (axes, axis_count), (buttons, count) = (each(glfw.JOYSTICK_1) for each in readers)
            return axes[:axis_count], buttons[:count]

        return self.call(read)

    def stop(self) -> None:
        """If a swap never ends, glfw is left as it is for the system to clean up."""
        painters = list(self.painters)
        for painter in painters:
            painter.stop()
        is_free = all(painter.has_stopped(_SECONDS_FOR_A_LAST_SWAP) for painter in painters)
        if self.started and self._thread and is_free:
            self._jobs.put(None)
            glfw.post_empty_event()
            self._thread.join(5)

    def disown(self) -> None:
        """A forked child has no such thread, and must leave its parent's connection alone."""
        if self.started:
            self.started, self._thread, self.painters = False, None, set()
            self._start = self._refuse  # type: ignore[method-assign]

    def _refuse(self) -> None:
        raise DeviceError("this process was forked from one that has windows")


loop = Loop()
atexit.register(loop.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=loop.disown)
