"""Guide chapter 6: single and double buffering, and configuring the bitplanes."""

from dataclasses import replace

from ..._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from ..._state import ALL_BITS
from ...kernels._layout import K
from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window
from ._input import poll

__all__ = [
    "singlebuffer", "doublebuffer", "gconfig", "swapbuffers", "frontbuffer", "backbuffer",
    "getbuffer", "getdisplaymode",
]  # fmt: skip


def singlebuffer() -> None:
    """From the next `gconfig`, draw in the buffer that is shown. This is the default."""
    context = idle_window("singlebuffer")
    context.wanted.double -= {context.layer}


def doublebuffer() -> None:
    """From the next `gconfig`, give the current draw mode a back buffer for `swapbuffers`."""
    context = idle_window("doublebuffer")
    context.wanted.double |= {context.layer}


def configure(context: Context) -> None:
    context.run()
    planes, before = context.stage.planes, context.config
    bits = {layer: context.index_bits(layer) for layer in (UNDERLAY, NORMAL, OVERLAY, POPUP)}
    context.config = config = replace(context.wanted)
    for layer in bits:
        planes.set_double(layer, layer in config.double)
        if context.index_bits(layer) != bits[layer] or (
            layer == NORMAL and config.rgb != before.rgb
        ):
            planes.discard(layer)
    context.rgb = config.rgb and context.layer == NORMAL
    context.other_layers.clear()
    context.set_color(0)
    context.change(rgb_mask=ALL_BITS, index_mask=K.INDEX_MAX, backbuffer=True, frontbuffer=False)


def gconfig() -> None:
    """Put the chosen display mode, buffering and numbers of planes into effect.

    Every colour becomes 0 and all planes writable. Planes whose meaning changes are cleared.
    """
    configure(idle_window("gconfig"))


def swapbuffers() -> None:
    """Exchange the front and back buffers, and show the new front. With one buffer, do nothing.

    They are the current draw mode's if it has two, and otherwise the normal ones.
    """
    context = idle_window("swapbuffers")
    planes = context.stage.planes
    if planes.is_double(layer := context.layer if context.double else NORMAL):
        context.run()
        with planes.device.active("swapbuffers"):
            planes.swap(layer)
    poll()


def frontbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the front one of two buffers."""
    idle_window("frontbuffer").change(frontbuffer=check.flag("frontbuffer", "enable", enable))


def backbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the back one of two buffers."""
    idle_window("backbuffer").change(backbuffer=check.flag("backbuffer", "enable", enable))


def getbuffer() -> int:
    """BCKBUFFER and FRNTBUFFER, or-ed, for those of two that are drawn in; and DRAWZBUFFER."""
    context = any_window("getbuffer")
    a = context.attributes
    buffers = (c.BCKBUFFER * a.backbuffer | c.FRNTBUFFER * a.frontbuffer) * context.double
    return buffers | c.DRAWZBUFFER * context.features.zdraw


def getdisplaymode() -> int:
    """DMSINGLE or DMDOUBLE in colour-map mode; DMRGB or DMRGBDOUBLE in RGB mode."""
    context = any_window("getdisplaymode")
    return ((c.DMSINGLE, c.DMDOUBLE), (c.DMRGB, c.DMRGBDOUBLE))[context.rgb][context.double]
