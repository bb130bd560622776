"""Chooses, by timing them, between two ways of drawing that give the same bytes."""

import math
from collections.abc import Callable

from gpuraster.kernels._device import Device

# The slower way is tried again once the faster has run for so many times its length.
_PATIENCE = 40


class Race:
    """A tree saves little where nearly all of a mesh shows, and then walking it costs more.

    Nobody can know that beforehand, and it changes as the camera moves.
    """

    def __init__(self) -> None:
        self._seconds: dict[bool, float] = {}  # the latest, by whether the tree was walked
        self._since_the_slower = 0.0
        self._running: tuple[bool, Callable[[], float | None]] | None = None

    def _collect(self) -> None:
        running = self._running
        if running and (seconds := running[1]()) is not None:
            # The first frame met cold caches, so a close result is checked at once.
            is_first_result = list(self._seconds) == [False] and running[0]
            if is_first_result and seconds < self._seconds[False] < 3 * seconds:
                self._since_the_slower = math.inf
            self._seconds[running[0]], self._running = seconds, None
            self._since_the_slower += seconds

    def _walks(self) -> bool:
        if len(self._seconds) < 2:
            return True  # work that never went without a tree may be far too large to
        faster = self._seconds[True] <= self._seconds[False]
        if self._running or self._since_the_slower <= _PATIENCE * self._seconds[not faster]:
            return faster
        self._since_the_slower = 0
        return not faster

    def run(
        self, device: Device, plain: Callable[[], None], walk: Callable[[], None] | None
    ) -> None:
        """It never waits for a time: a GPU's come in when they are ready."""
        self._collect()
        walks = walk is not None and self._walks()
        way = walk if walk and walks else plain
        if self._running:
            way()
        else:
            self._running = walks, device.timed(way)
