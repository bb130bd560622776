"""Shows a menu that is too large for its window in borderless windows of its own."""

from collections.abc import Hashable, Mapping

import numpy as np
from numpy.typing import NDArray

from . import _events as events
from ._constraints import Constraints, Pair
from ._open import open_surface
from ._surface import Surface

Sheet = tuple[Pair, NDArray[np.uint8]]
"""A picture, top row first, after the place of its bottom left corner on the screen."""

_INPUT = events.Motion | events.Button | events.Repeat


class MenuWindows:
    def __init__(self, listener: events.Listener) -> None:
        self._listener = listener
        self._open: dict[Hashable, Surface] = {}

    def _receive(self, event: events.Event) -> None:
        if isinstance(event, _INPUT):
            self._listener(event)

    def show(self, sheets: Mapping[Hashable, Sheet]) -> None:
        """One window for each, and no others."""
        for key in self._open.keys() - sheets.keys():
            self._open.pop(key).close()
        for key, (origin, picture) in sheets.items():
            if key not in self._open:
                size = picture.shape[1], len(picture)
                fixed = Constraints(size, origin, border=False, is_menu=True)
                self._open[key] = open_surface("menu", size, fixed, self._receive)
            self._open[key].show(picture)
