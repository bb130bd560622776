"""Somewhere to show pictures. This one is offscreen; `Window` does the same on a screen."""

import os
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._constraints import Constraints, Pair

OFFSCREEN_SIZE = (1280, 1024, 342, 274)  # an IRIS-4D's monitor, in pixels and millimetres


@dataclass(frozen=True, eq=False)
class Glyph:
    """A cursor of the program's own."""

    pixels: NDArray[np.uint8]  # (H, W, 4), top row first
    hot_spot: Pair  # from the top left


@dataclass(frozen=True)
class CrossHair:
    """Two lines through the pointer, across the whole window."""

    color: tuple[int, int, int]


Cursor = Glyph | CrossHair | str | None
"""A string is glfw's name for a standard shape, without _CURSOR. None hides it."""


class Surface:
    """Coordinates are the screen's, with y up. On a high-DPI screen, one is several real pixels."""

    on_screen = False

    def __init__(self, size: Pair, constraints: Constraints) -> None:
        self.constraints, self.size = constraints, constraints.fit(size)
        self.origin = constraints.origin or (0, 0)
        self.cursor: Cursor = "ARROW"
        self._windowed: tuple[Pair, Pair] | None = None

    @property
    def can_be_placed(self) -> bool:
        """Whether it is on a screen, and knows where. Wayland does not tell."""
        return False

    def place(self, origin: Pair, size: Pair) -> None:
        self.origin, self.size = origin, size

    def constrain(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.place(constraints.origin or self.origin, constraints.fit(self.size))

    def fill_screen(self, size: Pair | None) -> None:
        """Covers a screen of that size, or with None goes back to where it was."""
        if size:
            self._windowed = self._windowed or (self.origin, self.size)
            self.place((0, 0), size)
        elif self._windowed:
            windowed, self._windowed = self._windowed, None
            self.place(*windowed)

    def set_cursor(self, cursor: Cursor) -> None:
        self.cursor = cursor

    def pointer(self) -> Pair | None:
        """Where it is, if there is one."""
        return None

    def move_pointer(self, place: Pair) -> None:
        pass

    def show(self, picture: NDArray[np.uint8]) -> None:
        """Shows (H, W, 4) pixels, top row first."""

    def set_title(self, title: str | None, icon_title: str | None = None) -> None:
        pass

    def arrange(self, action: str) -> None:
        """One of raise, lower, focus, show, hide and iconify."""

    def ring(self) -> None:
        pass

    def x_handles(self) -> tuple[int, int]:
        """X11's display and window, or zeros."""
        return 0, 0

    def embed(self, parent: int) -> bool:
        """Fills another program's X11 window, if there is such a one."""
        return False

    def close(self) -> None:
        pass


def is_headless() -> bool:
    if asked := os.environ.get("GPURASTER_HEADLESS"):
        return asked.lower() not in ("0", "false", "no")
    if sys.platform in ("darwin", "win32"):
        return False
    return not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
