"""Opens a window, or its headless twin."""

import contextlib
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


def screen_size() -> tuple[int, int, int, int]:
    """In pixels, then in millimetres. With no display it is that of an IRIS-4D's monitor."""
    if not is_headless():
        with contextlib.suppress(DeviceError, ImportError, OSError):
            from ._window import monitor_size

            return monitor_size()
    return 1280, 1024, 342, 274
