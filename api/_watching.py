"""Counts a program's frames, and saves what it shows: the options of `run` and `exec`."""

import os
import sys
from pathlib import Path

from gpuraster._rendering._images import Animation, save_image
from gpuraster.common._errors import StateError
from gpuraster.display._drawable import Drawable, Picture
from gpuraster.display._screen import Observer, screen


class Watcher(Observer):
    def __init__(
        self, frames: int | None, screenshot: Path | None, record: Path | None = None
    ) -> None:
        self._frames_left, self._screenshot = frames, screenshot
        self._animation = Animation(record) if record else None
        self._window: Drawable | None = None  # that last ended a frame
        self._last: Picture | None = None
        self._ended = self._saved = False

    def frame_ended(self, drawable: Drawable, seconds: float) -> None:
        self._window = drawable.root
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
            self.save()
            sys.stdout.flush()
            os._exit(0)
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
