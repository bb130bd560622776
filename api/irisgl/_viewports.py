"""Guide chapter 7.6: viewports, screenmasks and the screen box."""

import numpy as np

from gpuraster._core._library import Native
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._pipeline._state import MAX_VIEWPORT
from gpuraster.common._errors import StateError

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window
from ._setters import WHOLE, natively, setter
from ._transformations import ortho2

__all__ = [
    "viewport", "getviewport", "reshapeviewport", "screenspace", "scrmask", "getscrmask",
    "pushviewport", "popviewport", "scrbox", "getscrbox",
]  # fmt: skip


_SIDES = ("left", "right", "bottom", "top")
_set_viewport = Native("set_viewport", flags=WHOLE)


@natively(_set_viewport)
def viewport(left: int, right: int, bottom: int, top: int) -> None:
    """Map the projection onto these pixels, inclusive, and set the screenmask to them.

    Giving a pair of sides the other way round mirrors the picture.
    """
    context = idle_window("viewport")
    sides = tuple(map(check.short, ["viewport"] * 4, _SIDES, (left, right, bottom, top)))
    if context.call(_set_viewport, *sides):
        raise check.expected("viewport", "the size", f"at most {MAX_VIEWPORT} pixels", sides)


def getviewport() -> tuple[int, int, int, int]:
    """The viewport's left, right, bottom and top."""
    return any_window("getviewport").attributes.viewport


def reshapeviewport() -> None:
    """Set the viewport to the whole window."""
    context = idle_window("reshapeviewport")
    context.follow_drawable()
    width, height = context.size
    viewport(0, width - 1, 0, height - 1)


def screenspace() -> None:
    """Set the viewport and the matrices so that coordinates are pixels of the screen."""
    context = idle_window("screenspace")
    (x, y), (width, height) = context.drawable.origin, context.size
    reshapeviewport()
    context.modelview = IDENTITY
    ortho2(x - 0.5, x + width - 0.5, y - 0.5, y + height - 0.5)


@setter("scrmask")
def scrmask(left: int, right: int, bottom: int, top: int) -> None:
    """Let drawing and clearing change only these pixels, inclusive."""


def getscrmask() -> tuple[int, int, int, int]:
    """The screenmask's left, right, bottom and top."""
    return any_window("getscrmask").attributes.scrmask


def pushviewport() -> None:
    """Save the viewport, the screenmask and the depth range. It is ignored past VPSTACKDEPTH."""
    context = idle_window("pushviewport")
    saved = ("viewport", "scrmask", "depth_range")
    if len(context.viewports) < c.VPSTACKDEPTH:
        context.viewports.append({name: getattr(context.attributes, name) for name in saved})


def popviewport() -> None:
    """Bring back what `pushviewport` last saved."""
    context = idle_window("popviewport")
    if not context.viewports:
        raise StateError("popviewport: no viewport has been pushed")
    context.change(**context.viewports.pop())


def scrbox(mode: int) -> None:
    """Track the box around all that is drawn (SB_TRACK), stop (SB_HOLD), or empty it (SB_RESET)."""
    context = idle_window("scrbox")
    check.choice("scrbox", "mode", mode, dict.fromkeys(("SB_RESET", "SB_TRACK", "SB_HOLD")))
    box = None if mode == c.SB_RESET else context.attributes.drawn_box
    if mode == c.SB_TRACK and box is None:
        box = Data(np.array([-(2**15), -(2**15), -1, -1], np.int32))
    context.change(drawn_box=box, tracks_box=mode == c.SB_TRACK)


def getscrbox() -> tuple[int, int, int, int]:
    """The left, right, bottom and top of what `scrbox` tracked. If nothing, left exceeds right."""
    context = idle_window("getscrbox")
    left = bottom = -(2**15)
    right = top = -1
    if box := context.attributes.drawn_box:
        context.run()
        with (device := context.stage.planes.device).active("getscrbox"):
            left, bottom, right, top = device.download(box.on(device)).tolist()
    return (-left, right, -bottom, top) if right >= 0 else (2**15, -1, 2**15, -1)
