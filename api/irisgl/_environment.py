"""Guide chapter 1: opening and closing windows, waiting for drawing, and saving state."""

import functools
import itertools

from ..._bitplanes import NORMAL, check_size
from ...display._open import open_surface, screen_size
from ...display._surface import Redraw
from ...kernels._errors import StateError
from ...kernels._selection import current_device
from . import _arguments as check
from . import _constants as c
from ._animation import configure
from ._attributes import Configuration
from ._context import Context, any_window, idle_window, process
from ._drawing import abandon_block
from ._framebuffer import enter_layer
from ._input import inputs, poll
from ._palette import FIRST_COLORS

__all__ = [
    "prefsize", "winopen", "winclose", "winset", "winget", "wintitle", "getsize", "getorigin",
    "gflush", "finish", "gexit", "ginit", "gbegin", "greset", "glcompat", "pushattributes",
    "popattributes",
]  # fmt: skip

DEFAULT_SIZE = (640, 480)
# What `pushattributes` saves, beside the colour and the draw mode.
_SAVED_ATTRIBUTES = (
    "backbuffer",
    "frontbuffer",
    "font",
    "flat",
    "resetls",
    "rgb_mask",
    "index_mask",
)
_SAVED_FEATURES = ("linestyle", "line_width", "lsrepeat", "lsbackup", "pattern", "zdraw")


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
        process.windows[number] = Context(number, surface, device)
    except BaseException:
        surface.close()
        raise
    process.preferred_size = None
    process.make_current(process.windows[number])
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
        process.make_current(None)
        abandon_block()
    context.surface.close()


def winset(window: int) -> None:
    """Make a window current."""
    if process.current:
        idle_window("winset")
    process.make_current(_numbered("winset", window))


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
    abandon_block()


def gbegin() -> None:
    """Open a window as large as the screen."""
    prefsize(*screen_size()[:2])
    winopen("")


def ginit() -> None:
    """`gbegin`, and give the first eight colours their usual values."""
    gbegin()
    greset()


def greset() -> None:
    """Give all of the window's state, and the first eight colours, their first values."""
    context = idle_window("greset")
    context.wanted = Configuration()
    configure(context)
    context.reset()
    process.palette.maps[NORMAL][:8] = FIRST_COLORS
    process.palette.version += 1


def glcompat(mode: int, value: int) -> None:
    """GLC_OLDPOLYGON: whether old-style filled shapes are outlined too, as they are at first.
    GLC_ZRANGEMAP: whether depths are given from 0 to 0x7FFFFF and stretched over the z-buffer.

    The other modes tuned the window system, and are ignored.
    """
    names = {name: name for name in vars(c) if name.startswith("GLC_") and "_IL_" not in name}
    check.choice("glcompat", "mode", mode, names)
    enable = check.flag("glcompat", "value", value)
    if mode == c.GLC_OLDPOLYGON:
        idle_window("glcompat").attributes.outlines_old_polygons = enable
    elif mode == c.GLC_ZRANGEMAP:
        process.maps_z_range = enable


def pushattributes() -> None:
    """Save the colour, writemasks, draw mode, enabled buffers, shading model, font, pattern and
    line attributes, and the display mode that `gconfig` would set; up to ATTRIBSTACKDEPTH times."""
    context = idle_window("pushattributes")
    if len(context.saved_attributes) >= c.ATTRIBSTACKDEPTH:
        raise StateError(f"pushattributes: the stack is full, at {c.ATTRIBSTACKDEPTH} entries")
    attributes = {name: getattr(context.attributes, name) for name in _SAVED_ATTRIBUTES}
    features = {name: getattr(context.features, name) for name in _SAVED_FEATURES}
    saved = (context.layer, context.wanted.rgb, context.stage.saved_color(), attributes, features)
    context.saved_attributes.append(saved)


def popattributes() -> None:
    """Bring back what `pushattributes` last saved."""
    context = idle_window("popattributes")
    if not context.saved_attributes:
        raise StateError("popattributes: no attributes have been pushed")
    layer, context.wanted.rgb, color, attributes, features = context.saved_attributes.pop()
    enter_layer(context, layer)
    if color != context.stage.saved_color():
        context.stage.restore_color(color)
    context.change(**attributes)
    context.change_features(**features)
