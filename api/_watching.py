"""Counts a program's frames, and saves what it shows: the options of `run` and `exec`."""

import contextlib
import ctypes
import os
import sys
import threading
import time
from pathlib import Path
from typing import NoReturn

from gpuraster._rendering._images import Animation, save_image
from gpuraster.common._errors import Error, StateError
from gpuraster.display._drawable import Drawable, Picture
from gpuraster.display._screen import RETRACES_PER_SECOND, Observer, screen

# Offscreen, so many of these without a swap count as a frame.
_IDLE_POLLS, _IDLE_PAUSES = 200, 8
_SLEEP_SECONDS = 3  # of doing nothing at all, after which it ends


def flush_output() -> None:
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be none, or closed
        sys.stdout.flush()


def exit_at_once(status: int) -> NoReturn:
    """From any thread, and past any C that called us. What was printed is not lost."""
    flush_output()
    if sys.platform == "linux":
        ctypes.CDLL(None).fflush(None)
    os._exit(status)


class Watcher(Observer):
    def __init__(
        self, frames: int | None, screenshot: Path | None, record: Path | None = None
    ) -> None:
        self._frames_left, self._screenshot = frames, screenshot
        self._animation = Animation(record) if record else None
        self._window: Drawable | None = None  # that last ended a frame
        self._last: Picture | None = None
        self._ended = self._saved = False
        # Since the last frame.
        self._polls = self._pauses = 0
        self._stopping = threading.Event()
        if frames is not None:
            threading.Thread(target=self._watch_sleep, name="gpuraster frames", daemon=True).start()

    def _is_unseen(self) -> bool:
        return self._frames_left is not None and bool(screen.windows) and not screen.is_live

    def _count_idling(self) -> None:
        self.frame_ended(self._window or screen.windows[-1], 1 / RETRACES_PER_SECOND)

    def polled(self) -> None:
        self._polls += 1
        if self._polls > _IDLE_POLLS and self._is_unseen():
            self._count_idling()

    def paused(self) -> None:
        self._pauses += 1
        if self._pauses > _IDLE_PAUSES and self._is_unseen():
            self._count_idling()

    def _watch_sleep(self) -> None:
        """Ends a program that waits outside the library, as in `sleep` or `select`."""
        used, frames, quiet = time.process_time(), self._frames_left, 0
        while not self._stopping.wait(_SLEEP_SECONDS / 4) and not self._ended:
            before, used = used, time.process_time()
            is_quiet = used - before < _SLEEP_SECONDS / 80 and frames == self._frames_left
            frames, quiet = self._frames_left, (quiet + 1) * (is_quiet and self._is_unseen())
            if quiet == 4:
                self._end_at_once()

    def _end_at_once(self) -> NoReturn:
        try:
            self.save()
        except Error as error:
            print(f"gpuraster: {error}", file=sys.stderr)
            exit_at_once(1)
        exit_at_once(0)

    def stop(self) -> None:
        self._stopping.set()

    def frame_ended(self, drawable: Drawable, seconds: float) -> None:
        self._window, self._polls, self._pauses = drawable.root, 0, 0
        if self._animation and not self._ended:
            self._animation.add(drawable.root.screenshot(), seconds)
        if self._frames_left is not None:
            self._frames_left -= 1
            if self._frames_left <= 0:
                self.starving()
                sys.exit()

    def closing(self, drawable: Drawable) -> None:
        wanted = self._screenshot or self._animation
        if (
            wanted
            and not self._ended
            and drawable.parent is None
            and self._window in (None, drawable)
        ):
            self._last, self._window = drawable.screenshot(), None

    def _look(self) -> None:
        if (self._screenshot or self._animation) and not self._ended and screen.windows:
            self._last = (self._window or screen.windows[-1]).screenshot()
        self._ended = True

    def starving(self) -> None:
        if self._ended:  # the program caught the exception that was to end it
            self._end_at_once()
        self._look()

    def save(self) -> None:
        self._look()
        if self._saved or not (self._screenshot or self._animation):
            return
        self._saved = True
        if self._last is None:
            raise StateError("the program opened no window, so there is no picture to save")
        if self._screenshot:
            save_image(self._last, self._screenshot)
        if self._animation:
            self._animation.save(self._last)
