"""Keeps all windows up to date, as the hardware's refresh did, whatever the program is doing."""

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable

from ._drawable import Drawable

RETRACES_PER_SECOND = 60
_TICK_SECONDS = 1 / 30
# While the program computes, each call that lets go of Python's lock waits this long to regain it.
_SWITCH_SECONDS = 2e-4


class Observer:
    """`gpuraster run` puts its own in place of this."""

    def frame_ended(self, drawable: Drawable, seconds: float) -> None:
        """`seconds` is how long the frame is meant to show."""

    def closing(self, drawable: Drawable) -> None:
        pass

    def polled(self) -> None:
        """The program looks at its input."""

    def paused(self) -> None:
        """The program waits for time to pass."""

    def starving(self) -> None:
        """The program waits for an event that cannot come."""


class Screen:
    def __init__(self) -> None:
        self.windows: list[Drawable] = []  # the lowest first
        self.observer = Observer()
        self.tickers: list[Callable[[], None]] = []  # called now and then, on the refresh's thread
        self._skipped = 0.0
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._lock, self._stopping = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._shown: dict[Drawable, object] = {}
        self._failure: Exception | None = None

    @property
    def is_live(self) -> bool:
        """Whether anyone can see a window, and so send events."""
        return any(drawable.surface.on_screen for drawable in self.windows[:])

    def now(self) -> float:
        """In seconds, counting those that were skipped."""
        return time.monotonic() + self._skipped

    def wait_until(self, moment: float) -> None:
        """Offscreen, nobody waits: the clock is put forward instead."""
        if (seconds := moment - self.now()) <= 0:
            return
        if self.is_live:
            time.sleep(seconds)
        else:
            self._skipped += seconds

    def retraces(self) -> int:
        return int(self.now() * RETRACES_PER_SECOND)

    def pause(self, retrace: float) -> None:
        """For a program that has nothing to do until then."""
        self.observer.paused()
        self.wait_for_retrace(retrace)

    def wait_for_retrace(self, number: float) -> None:
        self.wait_until((number + 1e-3) / RETRACES_PER_SECOND)

    def add(self, drawable: Drawable) -> None:
        self.windows.insert(
            0 if drawable.surface.constraints.lowest else len(self.windows), drawable
        )
        if drawable.surface.on_screen and self._thread is None and sys.platform != "darwin":
            self._thread = threading.Thread(target=self._run, name="gpuraster refresh", daemon=True)
            self._thread.start()
            atexit.register(self._stop)

    def restack(self, drawable: Drawable, on_top: bool) -> None:
        if drawable.parent is None:
            others = [each for each in self.windows if each is not drawable]
            self.windows = [*others, drawable] if on_top else [drawable, *others]

    def close(self, drawable: Drawable) -> None:
        self.observer.closing(drawable)
        with self._lock:
            self.windows = [each for each in self.windows if each is not drawable]
            self._shown.pop(drawable, None)
            drawable.detach()

    def refresh(self) -> None:
        """Brings the screen up to date now. A failure on the refresh's own thread is raised
        here."""
        with self._lock:
            if failure := self._failure:
                self._failure = None
                raise failure
            for drawable in self.windows[:]:
                if drawable.surface.on_screen and (
                    look := drawable.appearance()
                ) != self._shown.get(drawable):
                    self._shown[drawable] = look
                    drawable.surface.show(drawable.picture())

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_SECONDS):
            usual = sys.getswitchinterval()
            sys.setswitchinterval(_SWITCH_SECONDS)
            try:
                for tick in self.tickers:
                    tick()
                self.refresh()
            except Exception as error:
                self._failure = error
            finally:
                sys.setswitchinterval(usual)

    def _stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()


screen = Screen()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=screen._start_afresh)
