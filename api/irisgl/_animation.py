"""Guide chapter 6: single and double buffering, and configuring the bitplanes."""

from dataclasses import replace

from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from gpuraster._pipeline._state import ALL_BITS
from gpuraster.display._screen import RETRACES_PER_SECOND, screen
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window
from ._input import poll
from ._setters import setter

__all__ = [
    "singlebuffer", "doublebuffer", "gconfig", "swapbuffers", "frontbuffer", "backbuffer",
    "getbuffer", "getdisplaymode", "mswapbuffers", "swapinterval", "gsync", "sginap",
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
    if config.samples * config.rgb != before.samples * before.rgb:
        planes.set_samples(config.samples * config.rgb)
        context.clear_depth()
    context.use_layer(context.layer)
    context.other_layers.clear()
    context.set_color((0, 0, 0, 0))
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
    _swap("swapbuffers", [context.layer if context.double else NORMAL])


def _swap(routine: str, layers: list[int]) -> None:
    context = idle_window(routine)
    planes, frame = context.stage.planes, context.frame
    if layers := [layer for layer in layers if planes.is_double(layer)]:
        context.run()
        if frame.swap_interval:
            screen.wait_for_retrace(frame.last_swap + frame.swap_interval)
            frame.last_swap = screen.retraces()
        with planes.lock, planes.device.active(routine):
            for layer in layers:
                planes.swap(layer)
    screen.refresh()
    screen.observer.frame_ended(context.drawable, max(frame.swap_interval, 1) / RETRACES_PER_SECOND)
    poll()


def mswapbuffers(which: int) -> None:
    """`swapbuffers` for NORMALDRAW, OVERDRAW and UNDERDRAW, or-ed, all at the same moment."""
    layers = {c.NORMALDRAW: NORMAL, c.OVERDRAW: OVERLAY, c.UNDERDRAW: UNDERLAY}
    if (which := check.integer("mswapbuffers", "which", which)) & ~sum(layers):
        raise check.expected(
            "mswapbuffers", "which", "NORMALDRAW, OVERDRAW or UNDERDRAW, or-ed", which
        )
    _swap("mswapbuffers", [layer for bit, layer in layers.items() if which & bit])


def swapinterval(retraces: int) -> None:
    """Keep swaps at least so many sixtieths of a second apart. It starts at 1; 0 never waits.

    Offscreen they do not wait, but the clock of timers and blinking colours goes on as if they did.
    """
    retraces = check.integer("swapinterval", "retraces", retraces, 0, 32767)
    idle_window("swapinterval").frame.swap_interval = retraces


def gsync() -> None:
    """Show what has been drawn, and wait for the next sixtieth of a second."""
    idle_window("gsync").run()
    screen.refresh()
    screen.pause(screen.retraces() + 1)
    poll()


def sginap(ticks: int) -> None:
    """Show what has been drawn, and wait so many hundredths of a second. It is from IRIX itself."""
    seconds = max(check.integer("sginap", "ticks", ticks), 0) / 100
    screen.refresh()
    screen.pause((screen.now() + seconds) * RETRACES_PER_SECOND)
    poll()


@setter("frontbuffer")
def frontbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the front one of two buffers."""


@setter("backbuffer")
def backbuffer(enable: bool) -> None:
    """Choose whether drawing goes to the back one of two buffers."""


def getbuffer() -> int:
    """BCKBUFFER and FRNTBUFFER, or-ed, for those of two that are drawn in; and DRAWZBUFFER."""
    context = any_window("getbuffer")
    a = context.attributes
    buffers = (c.BCKBUFFER * a.backbuffer | c.FRNTBUFFER * a.frontbuffer) * context.double
    return int(buffers | c.DRAWZBUFFER * context.attributes.zdraw)


def getdisplaymode() -> int:
    """DMSINGLE or DMDOUBLE in colour-map mode; DMRGB or DMRGBDOUBLE in RGB mode."""
    context = any_window("getdisplaymode")
    return ((c.DMSINGLE, c.DMDOUBLE), (c.DMRGB, c.DMRGBDOUBLE))[context.rgb][context.double]
