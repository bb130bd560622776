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


class Loop:
    def __init__(self) -> None:
        self.started = False
        self.last_error = "glfw gave no reason"
        self._thread: threading.Thread | None = None
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = (
            queue.SimpleQueue()
        )
        self._lock = threading.Lock()

    def _note_error(self, code: int, description: bytes) -> None:
        self.last_error = description.decode(errors="replace")

    def _initialize(self) -> bool:
        glfw.set_error_callback(self._note_error)
        self.started = bool(glfw.init())
        return self.started

    def _run(self, ready: threading.Event) -> None:
        try:
            self._initialize()
        finally:
            ready.set()
        while self.started:
            while not self._jobs.empty():
                if (job := self._jobs.get()) is None:
                    glfw.terminate()
                    return
                try:
                    job[1].set_result(job[0]())
                except BaseException as error:
                    job[1].set_exception(error)
            try:
                glfw.wait_events()
            except Exception as error:  # a listener's; the windows must go on
                warnings.warn(f"an event was lost: {error!r}", stacklevel=1)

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
        if self._thread in (None, threading.current_thread()):
            future.set_result(work())
        else:
            self._jobs.put((work, future))
            glfw.post_empty_event()
        return future

    def call(self, work: Callable[[], T]) -> T:
        return self.post(work).result()

    def take_turn(self) -> bool:
        if inline := self.started and self._thread is None:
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
        if self.started and self._thread:
            self._jobs.put(None)
            glfw.post_empty_event()
            self._thread.join(5)

    def disown(self) -> None:
        """A forked child has no such thread, and must leave its parent's connection alone."""
        if self.started:
            self.started, self._thread = False, None
            self._start = self._refuse  # type: ignore[method-assign]

    def _refuse(self) -> None:
        raise DeviceError("this process was forked from one that has windows")


loop = Loop()
atexit.register(loop.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=loop.disown)
