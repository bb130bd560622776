"""Opens a window, or its headless twin, and asks the screen about itself."""

import contextlib
import os
import sys
import warnings
from typing import Any

from gpuraster.common._errors import DeviceError

from ._constraints import Constraints, Pair
from ._events import Listener
from ._surface import OFFSCREEN_SIZE, Surface, is_headless

_LOOP = f"{__package__}._loop"


def open_surface(title: str, size: Pair, constraints: Constraints, listener: Listener) -> Surface:
    """A display that does not work counts as none, unless GPURASTER_HEADLESS=0 insists on it."""
    if is_headless():
        return Surface(size, constraints)
    try:
        from ._window import Window

        return Window(title, size, constraints, listener)
    except (DeviceError, ImportError, OSError) as error:
        if os.environ.get("GPURASTER_HEADLESS"):
            raise DeviceError(f"cannot open a window: {error}") from None
        warnings.warn(f"cannot open a window, so drawing offscreen: {error}", stacklevel=1)
        return Surface(size, constraints)


def screen_size() -> tuple[int, int, int, int]:
    """In pixels, then in millimetres."""
    if not is_headless():
        with contextlib.suppress(DeviceError, ImportError, OSError):
            from ._window import monitor_size

            return monitor_size()
    return OFFSCREEN_SIZE


def _started_loop() -> Any:
    return getattr(sys.modules.get(_LOOP), "loop", None)


def read_joystick() -> tuple[list[float], list[int]] | None:
    """The first joystick's axes, from -1 to 1, and its buttons; if a window has been opened."""
    loop = _started_loop()
    return loop.read_joystick() if loop and loop.started else None


def take_turn() -> bool:
    """Where the display cannot have a thread, handles its events now and answers True."""
    loop = _started_loop()
    return bool(loop and loop.take_turn())
