"""Guide chapter 6: single and double buffering, and configuring the bitplanes."""

from ..._state import ALL_BITS
from ...kernels._layout import K
from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window
from ._input import poll

__all__ = [
    "singlebuffer", "doublebuffer", "gconfig", "swapbuffers", "frontbuffer", "backbuffer",
    "getbuffer", "getdisplaymode",
]  # fmt: skip


def singlebuffer() -> None:
    """From the next `gconfig`, draw in the buffer that is shown. This is the default."""
    idle_window("singlebuffer").wants_double = False


def doublebuffer() -> None:
    """From the next `gconfig`, draw in a back buffer that `swapbuffers` shows."""
    idle_window("doublebuffer").wants_double = True


def gconfig() -> None:
    """Put the chosen display mode and buffering into effect.

    The colour becomes 0 and all planes writable. A change of display mode clears the colours.
    """
    context = idle_window("gconfig")
    context.run()
    planes = context.stage.planes
    with planes.device.active("gconfig"):
        planes.set_double(context.wants_double)
    context.set_color(0)
    context.change(rgb_mask=ALL_BITS, index_mask=K.INDEX_MAX, backbuffer=True, frontbuffer=False)
    if context.rgb != context.wants_rgb:
        context.rgb = context.wants_rgb
        context.clear_all(None)


def swapbuffers() -> None:
    """Exchange the front and back buffers, and show the new front. With one buffer, do nothing."""
    context = idle_window("swapbuffers")
    if context.double:
        context.run()
        context.stage.planes.swap()
    poll()


def frontbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the front one of two buffers."""
    idle_window("frontbuffer").change(frontbuffer=check.flag("frontbuffer", "enable", enable))


def backbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the back one of two buffers."""
    idle_window("backbuffer").change(backbuffer=check.flag("backbuffer", "enable", enable))


def getbuffer() -> int:
    """BCKBUFFER and FRNTBUFFER, or-ed, for those of two buffers that drawing goes to; else 0."""
    context = any_window("getbuffer")
    a = context.attributes
    return (c.BCKBUFFER * a.backbuffer | c.FRNTBUFFER * a.frontbuffer) * context.double


def getdisplaymode() -> int:
    """DMSINGLE or DMDOUBLE in colour-map mode; DMRGB or DMRGBDOUBLE in RGB mode."""
    context = any_window("getdisplaymode")
    return ((c.DMSINGLE, c.DMDOUBLE), (c.DMRGB, c.DMRGBDOUBLE))[context.rgb][context.double]
