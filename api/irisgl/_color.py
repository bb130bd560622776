"""Guide chapter 4: the current colour, display modes, shading, the colour map and gamma."""

import ctypes
from collections.abc import Callable
from typing import Any

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._staging._canvas import AS_THEY_ARE
from gpuraster.common._errors import StateError

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window
from ._setters import WHOLE, natively, setter

__all__ = [
    "c3s", "c3i", "c3f", "c4s", "c4i", "c4f", "cpack", "RGBcolor", "gRGBcolor", "color", "colorf",
    "getcolor", "RGBmode", "cmode", "shademodel", "getsm", "set_dither", "dither",
    "RGBsize",
]  # fmt: skip

_send_packed = Native("send_packed_color", flags=WHOLE | N.IN_BLOCKS)
_SHARES = (ctypes.c_double * 2)(255, 0)


def _rgb_window(routine: str) -> Context:
    context = any_window(routine)
    if not context.rgb:
        raise StateError(f"{routine}: the window is in colour-map mode; call RGBmode and gconfig")
    return context


@natively(_send_packed)
def cpack(color: int) -> None:
    """Set the current colour from 0xAABBGGRR."""
    _rgb_window("cpack").call(_send_packed, check.word("cpack", "color", color))


def _color_routine(name: str, length: int, full: float) -> Callable[..., None]:
    channels = "red, green and blue" if length == 3 else "red, green, blue and alpha"
    doc = f"Set the current colour from {channels}, 0 to {full}, in one sequence or separately."
    native = Native(
        "send_color", length, data=_SHARES if full == 1 else AS_THEY_ARE, flags=N.IN_BLOCKS
    )

    @natively(native)
    @check.spelled(name, doc + (" Alpha becomes opaque." if length == 3 else ""))
    def set_color(red: Any, green: Any = None, blue: Any = None, alpha: Any = None, /) -> None:
        given = (red, green, blue) if length == 3 and alpha is None else (red, green, blue, alpha)
        _rgb_window(name).call(native, *check.vector(name, length, *given))

    return set_color


c3s, c3i, c3f = (_color_routine(f"c3{t}", 3, full) for t, full in zip("sif", (255, 255, 1)))
c4s, c4i, c4f = (_color_routine(f"c4{t}", 4, full) for t, full in zip("sif", (255, 255, 1)))
RGBcolor = _color_routine("RGBcolor", 3, 255)


def gRGBcolor() -> tuple[int, int, int]:
    """The current red, green and blue, 0 to 255."""
    return unpack_rgb(_rgb_window("gRGBcolor").stage.packed_color(indexed=False))


def unpack_rgb(packed: int) -> tuple[int, int, int]:
    return packed & 255, packed >> 8 & 255, packed >> 16 & 255


def pack_rgb(routine: str, red: int, green: int, blue: int) -> int:
    levels = {"red": red, "green": green, "blue": blue}
    return sum(
        min(max(check.short(routine, name, level), 0), 255) << 8 * k
        for k, (name, level) in enumerate(levels.items())
    )


_send_index, _send_fraction = (
    Native("send_index", flags=x | N.IN_BLOCKS) for x in (WHOLE, N.IS_STRICT)
)


@natively(_send_index)
def color(index: int) -> None:
    """Set the current colour index, clamped to what the planes hold. RGB mode ignores it."""
    index = check.integer("color", "index", index)
    any_window("color").call(_send_index, index)


@natively(_send_fraction)
def colorf(index: float) -> None:
    """Like `color`, with a fraction that Gouraud shading keeps until each pixel is rounded."""
    index = check.number("colorf", "index", index)
    any_window("colorf").call(_send_fraction, index)


def getcolor() -> int:
    """The current colour index; 0 in RGB mode."""
    context = any_window("getcolor")
    return 0 if context.rgb else context.stage.packed_color(indexed=True)


def RGBmode() -> None:
    """From the next `gconfig`, let pixels hold red, green, blue and alpha."""
    idle_window("RGBmode").wanted.rgb = True


def cmode() -> None:
    """From the next `gconfig`, let pixels hold indices into the colour map. This is the default."""
    idle_window("cmode").wanted.rgb = False


@setter("shade_model", in_block=True)
def shademodel(mode: int) -> None:
    """GOURAUD, the default, interpolates colours across the screen. FLAT gives each primitive the
    colour of its last vertex. Inside a bgn/end block, it counts for the whole block."""


def getsm() -> int:
    """The shading model."""
    return any_window("getsm").attributes.shade_model


def set_dither(mode: int) -> None:
    """With DITHER_POLYGONS, round the fractions of colours and indices by a 4x4 ordered pattern.

    Written pixels have no fractions, so DITHER_BLITS changes nothing.
    """
    mode = check.integer("set_dither", "mode", mode, 0, c.DITHER_POLYGONS | c.DITHER_BLITS)
    idle_window("set_dither").change(dither=bool(mode & c.DITHER_POLYGONS))


def dither(mode: int) -> None:
    """SGI's form of `set_dither`: DT_ON or DT_OFF."""
    enable = check.choice("dither", "mode", mode, {"DT_OFF": False, "DT_ON": True})
    idle_window("dither").change(dither=enable)


def RGBsize(planes: int) -> None:
    """Ask for so many planes for each of red, green and blue. There are always 8."""
    idle_window("RGBsize")
    check.integer("RGBsize", "planes", planes, 0, 32)
