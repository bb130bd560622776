"""The colour maps and the gamma ramp, which all windows share."""

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from gpuraster.display._menus import COLORS as POPUP_COLORS
from gpuraster.display._screen import screen
from gpuraster.kernels._layout import K

SMALL_MAP, SMALL_MAPS = 256, 16
CURSOR = POPUP + 1  # it has a map, but no planes

# Black, red, green, yellow, blue, magenta, cyan and white: a bit for each primary.
FIRST_COLORS = [sum(255 << 8 * k for k in range(3) if i >> k & 1) for i in range(8)]
_PASTELS = (0x555555, 0x7171C6, 0x71C671, 0x388E8E, 0xC67171, 0x8E388E, 0x8E8E38, 0xAAAAAA)


def _filled_map() -> NDArray[np.uint32]:
    """The first 256 entries on a running IRIS: two ramps of greys, and then a cube of colours."""
    greys = np.rint(np.concatenate([np.linspace(0, 255, 16), np.linspace(0, 255, 26)[1:-1]]))
    blue, red, green = np.indices((5, 5, 8)).reshape(3, -1)
    cube = red * 255 // 4 | green * 255 // 7 << 8 | blue * 255 // 4 << 16
    return np.concatenate([FIRST_COLORS, _PASTELS, greys * 0x10101, cube]).astype(np.uint32)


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
        self.maps[NORMAL][:SMALL_MAP], self.maps[OVERLAY][:8] = _filled_map(), FIRST_COLORS
        for layer in (POPUP, CURSOR):
            self.maps[layer][:] = POPUP_COLORS
        self.gamma = np.arange(256, dtype=np.uint32) * np.uint32(0x10101)
        self.version = 0
        self.blanked = False
        # For each blinking entry: the retraces in a turn, the other colour, and when it began.
        self.blinks: dict[int, tuple[int, int, int]] = {}
        # For each small map that moves on by itself: after how many retraces, and to which.
        self.cycles: dict[int, tuple[int, int]] = {}
        self._started = 0, screen.retraces()  # the last map that was chosen, and when

    @property
    def small_map(self) -> int:
        """The current map of multimap mode."""
        now, (number, since), cycles = screen.retraces(), self._started, self.cycles.copy()
        seen: dict[int, int] = {}
        while number in cycles:
            if number in seen:  # whole rounds need not be walked
                period = since - seen[number]
                since += (now - since) // period * period
            seen[number] = since
            duration, following = cycles[number]
            if now - since < duration:
                break
            number, since = following, since + duration
        return number

    @small_map.setter
    def small_map(self, number: int) -> None:
        self._started = number, screen.retraces()

    def _blinked(self) -> dict[int, int]:
        now = screen.retraces()
        return {
            i: color
            for i, (rate, color, start) in self.blinks.copy().items()
            if (now - start) // rate % 2
        }

    @property
    def appearance(self) -> object:
        """Changes whenever the same pixels would look different."""
        return self.version, self.blanked, self.small_map, self._blinked()

    def normal_map(self, multimap: bool) -> NDArray[np.uint32]:
        """As it looks at this moment."""
        colors, blinked = self.maps[NORMAL].copy(), self._blinked()
        colors[list(blinked)] = list(blinked.values())
        return colors.reshape(SMALL_MAPS, SMALL_MAP)[self.small_map] if multimap else colors
