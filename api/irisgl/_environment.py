"""Guide chapter 1: opening and closing windows, and waiting for drawing."""

import functools
import itertools

from ..._bitplanes import check_size
from ...display._open import open_surface
from ...display._surface import Redraw
from ...kernels._selection import current_device
from . import _arguments as check
from ._context import Context, any_window, idle_window, process
from ._drawing import abandon_block
from ._input import inputs, poll

__all__ = [
    "prefsize", "winopen", "winclose", "winset", "winget", "wintitle", "getsize", "getorigin",
    "gflush", "finish", "gexit",
]  # fmt: skip

DEFAULT_SIZE = (640, 480)


def prefsize(width: int, height: int) -> None:
    """Fix the size, in pixels, of the next window that is opened."""
    size = check.integer("prefsize", "width", width), check.integer("prefsize", "height", height)
    process.preferred_size = check_size(size, "prefsize: the size")


def _title(routine: str, title: str) -> str:
    if not isinstance(title, str):
        raise check.expected(routine, "title", "a string", title)
    return title


def winopen(title: str) -> int:
    """Open a window, make it current and return its number. Without a display it is offscreen.

    It starts in colour-map mode with one buffer, and with coordinates that count its pixels.
    """
    if process.current:
        idle_window("winopen")
    device = current_device()
    number = next(n for n in itertools.count(1) if n not in process.windows)
    listener = functools.partial(inputs.receive, number)
    size = process.preferred_size
    surface = open_surface(
        _title("winopen", title), size or DEFAULT_SIZE, listener, resizable=not size
    )
    try:
        process.windows[number] = process.current = Context(number, surface, device)
    except BaseException:
        surface.close()
        raise
    process.preferred_size = None
    listener(Redraw())
    return number


def _numbered(routine: str, number: int) -> Context:
    if check.integer(routine, "window", number) not in process.windows:
        raise check.expected(routine, "window", "the number of an open window", number)
    return process.windows[number]


def winclose(window: int) -> None:
    """Close a window. If it was current, none is."""
    context = _numbered("winclose", window)
    del process.windows[context.number]
    if process.current is context:
        process.current = None
        abandon_block()
    context.surface.close()


def winset(window: int) -> None:
    """Make a window current."""
    if process.current:
        idle_window("winset")
    process.current = _numbered("winset", window)


def winget() -> int:
    """The number of the current window, or -1."""
    return process.current.number if process.current else -1


def wintitle(title: str) -> None:
    """Change the current window's title."""
    any_window("wintitle").surface.set_title(_title("wintitle", title))


def getsize() -> tuple[int, int]:
    """The current window's width and height, in pixels."""
    return any_window("getsize").size


def getorigin() -> tuple[int, int]:
    """Where on the screen the current window's bottom left pixel is."""
    return any_window("getorigin").surface.origin


def gflush() -> None:
    """Start all drawing so far, and show it if it is in a front buffer."""
    idle_window("gflush").run()
    poll()


def finish() -> None:
    """Like `gflush`, and wait until the device has done the drawing."""
    context = idle_window("finish")
    context.run()
    device = context.stage.planes.device
    with device.active("finish"):
        device.wait()
    poll()


def gexit() -> None:
    """Close all windows and forget all state."""
    for number in list(process.windows):
        winclose(number)
    process.reset()
    inputs.reset()
