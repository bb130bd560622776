"""Opens a window, or its headless twin."""

import os
import warnings

from ..kernels._errors import DeviceError
from ._surface import Listener, Offscreen, Surface, is_headless


def open_surface(
    title: str,
    size: tuple[int, int],
    listener: Listener,
    *,
    resizable: bool = True,
    vsync: bool = True,
) -> Surface:
    """A display that does not work counts as none, unless GPURASTER_HEADLESS=0 insists on it."""
    if is_headless():
        return Offscreen(size)
    try:
        from ._window import Window

        return Window(title, size, listener, resizable, vsync)
    except (DeviceError, ImportError, OSError) as error:
        if os.environ.get("GPURASTER_HEADLESS"):
            raise DeviceError(f"cannot open a window: {error}") from None
        warnings.warn(f"cannot open a window, so drawing offscreen: {error}", stacklevel=1)
        return Offscreen(size)
