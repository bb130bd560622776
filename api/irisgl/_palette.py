"""The colour maps and the gamma ramp, which all windows share."""

import time

import numpy as np
from numpy.typing import NDArray

from ..._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from ...kernels._layout import K

RETRACES_PER_SECOND = 60
SMALL_MAP, SMALL_MAPS = 256, 16
CURSOR = POPUP + 1  # it has a map, but no planes

# Black, red, green, yellow, blue, magenta, cyan and white: a bit for each primary.
FIRST_COLORS = [sum(255 << 8 * k for k in range(3) if i >> k & 1) for i in range(8)]


def retraces() -> int:
    return int(time.monotonic() * RETRACES_PER_SECOND)


class Palette:
    def __init__(self) -> None:
        sizes = {
            UNDERLAY: SMALL_MAP,
            NORMAL: K.INDEX_MAX + 1,
            OVERLAY: SMALL_MAP,
            POPUP: 4,
            CURSOR: 4,
        }
        self.maps = {layer: np.zeros(size, np.uint32) for layer, size in sizes.items()}
        for layer in (NORMAL, OVERLAY):
            self.maps[layer][:8] = FIRST_COLORS
        for layer in (POPUP, CURSOR):
            self.maps[layer][1:] = 0x0000FF, 0x000000, 0xFFFFFF
        self.gamma = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)
        self.version = 0
        # For each blinking entry: the retraces in a turn, the other colour, and when it began.
        self.blinks: dict[int, tuple[int, int, int]] = {}
        # For each small map that moves on by itself: after how many retraces, and to which.
        self.cycles: dict[int, tuple[int, int]] = {}
        self._small_map, self._since = 0, retraces()

    @property
    def small_map(self) -> int:
        """The current map of multimap mode."""
        now = retraces()
        seen: dict[int, int] = {}
        while self._small_map in self.cycles:
            if self._small_map in seen:  # whole rounds need not be walked
                period = self._since - seen[self._small_map]
                self._since += (now - self._since) // period * period
            seen[self._small_map] = self._since
            duration, following = self.cycles[self._small_map]
            if now - self._since < duration:
                break
            self._small_map, self._since = following, self._since + duration
        return self._small_map

    @small_map.setter
    def small_map(self, number: int) -> None:
        self._small_map, self._since = number, retraces()

    def _blinked(self) -> dict[int, int]:
        now = retraces()
        return {
            i: color for i, (rate, color, start) in self.blinks.items() if (now - start) // rate % 2
        }

    @property
    def appearance(self) -> object:
        """Changes whenever the same pixels would look different."""
        return self.version, self.small_map, self._blinked()

    def normal_map(self, multimap: bool) -> NDArray[np.uint32]:
        """As it looks at this moment."""
        colors, blinked = self.maps[NORMAL].copy(), self._blinked()
        colors[list(blinked)] = list(blinked.values())
        return colors.reshape(SMALL_MAPS, SMALL_MAP)[self.small_map] if multimap else colors
