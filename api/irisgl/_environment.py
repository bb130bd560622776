"""Guide chapter 1: starting and ending, waiting for drawing, and saving state."""

from gpuraster._pipeline._bitplanes import NORMAL
from gpuraster.common._errors import StateError
from gpuraster.display._open import screen_size
from gpuraster.display._screen import screen

from . import _arguments as check
from . import _constants as c
from ._animation import configure
from ._attributes import Configuration
from ._context import idle_window, process
from ._devices import devices
from ._framebuffer import enter_layer
from ._input import poll
from ._palette import FIRST_COLORS
from ._window_constraints import noborder, prefposition
from ._windows import winclose, winopen

__all__ = [
    "gflush", "finish", "gexit", "ginit", "gbegin", "greset", "glcompat", "pushattributes",
    "popattributes",
]  # fmt: skip

# What `pushattributes` saves, beside the colour and the draw mode.
_SAVED_ATTRIBUTES = (
    "backbuffer",
    "frontbuffer",
    "font",
    "shade_model",
    "resetls",
    "rgb_mask",
    "index_mask",
    "linestyle",
    "line_width",
    "lsrepeat",
    "lsbackup",
    "pattern",
    "zdraw",
)


def gflush() -> None:
    """Start all drawing so far, and show it if it is in a front buffer."""
    idle_window("gflush").run()
    screen.refresh()
    poll()


def finish() -> None:
    """Like `gflush`, and wait until the device has done the drawing."""
    context = idle_window("finish")
    context.run()
    device = context.stage.planes.device
    with device.active("finish"):
        device.wait()
    screen.refresh()
    poll()


def gexit() -> None:
    """Close all windows and forget all state."""
    while process.windows:
        winclose(next(iter(process.windows)))
    process.reset()
    devices.reset()


def gbegin() -> None:
    """Open a window as large as the screen."""
    width, height = screen_size()[:2]
    prefposition(0, width - 1, 0, height - 1)
    noborder()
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
    names = {name: name for name in vars(c) if name.startswith("GLC_")}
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
    saved = (context.layer, context.wanted.rgb, context.stage.record.current.color[:], attributes)
    context.saved_attributes.append(saved)


def popattributes() -> None:
    """Bring back what `pushattributes` last saved."""
    context = idle_window("popattributes")
    if not context.saved_attributes:
        raise StateError("popattributes: no attributes have been pushed")
    layer, context.wanted.rgb, color, attributes = context.saved_attributes.pop()
    enter_layer(context, layer)
    if color != context.stage.record.current.color[:]:
        context.set_color(color)
    context.change(**attributes)
