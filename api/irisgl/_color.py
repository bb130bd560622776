"""Guide chapter 4: the current colour, display modes, shading, the colour map and gamma."""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._shortcuts import shortcut
from gpuraster._staging._vertex_logs import COLOR_LEVELS, PACKED_COLOR
from gpuraster.common._errors import StateError

from . import _arguments as check
from . import _constants as c
from ._context import Context, any_window, idle_window, objects, process
from ._settings import setting

__all__ = [
    "c3s", "c3i", "c3f", "c4s", "c4i", "c4f", "cpack", "RGBcolor", "gRGBcolor", "color", "colorf",
    "getcolor", "RGBmode", "cmode", "shademodel", "getsm", "set_dither", "dither",
    "RGBsize",
]  # fmt: skip

_pack_levels, _pack_word = COLOR_LEVELS.pack, PACKED_COLOR.pack
_BAD_COLOR = (struct.error, TypeError, ValueError, OverflowError)


def _rgb_window(routine: str) -> Context:
    context = any_window(routine)
    if not context.rgb:
        raise StateError(f"{routine}: the window is in colour-map mode; call RGBmode and gconfig")
    return context


@shortcut("irisgl_packed_color")
def cpack(color: int) -> None:
    """Set the current colour from 0xAABBGGRR."""
    context = process.drawing
    if context is None or not context.rgb:
        if objects.recording is not None:
            return objects.record(cpack, color)
        context = _rgb_window("cpack")
    stage = context.stage
    try:
        stage.colors += _pack_word(len(stage.positions), color)
    except (struct.error, TypeError):
        context.set_color(check.word("cpack", "color", color))


def _color_routine(name: str, length: int, full: float) -> Callable[..., None]:
    channels = "red, green and blue" if length == 3 else "red, green, blue and alpha"
    doc = f"Set the current colour from {channels}, 0 to {full}, in one sequence or separately."
    scale = 255 / full

    @shortcut("irisgl_color", length, full)
    @check.spelled(name, doc + (" Alpha becomes opaque." if length == 3 else ""))
    def set_color(red: Any, green: Any = None, blue: Any = None, alpha: Any = None, /) -> None:
        context = process.drawing
        if context is None or not context.rgb:
            if objects.recording is not None:
                return objects.record(set_color, *check.given(red, green, blue, alpha))
            context = _rgb_window(name)
        stage = context.stage
        try:
            if length == 4:
                r, g, b, a = red if green is None else (red, green, blue, alpha)
            elif alpha is None:
                (r, g, b), a = red if green is None else (red, green, blue), full
            else:
                raise TypeError
            at = len(stage.positions)
            stage.colors += _pack_levels(at, r * scale, g * scale, b * scale, a * scale)
        except _BAD_COLOR:
            given = (
                (red, green, blue) if length == 3 and alpha is None else (red, green, blue, alpha)
            )
            levels = np.clip([*check.vector(name, length, *given), full][:4], 0, full) * scale
            stage.colors += _pack_levels(len(stage.positions), *levels)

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


def _set_index(routine: str, index: float) -> None:
    context = any_window(routine)
    if not context.rgb:
        stage = context.stage
        stage.colors += _pack_levels(
            len(stage.positions), min(max(index, 0), context.greatest_index), 0, 0, 0
        )


@shortcut("irisgl_index")
def color(index: int) -> None:
    """Set the current colour index, clamped to what the planes hold. RGB mode ignores it."""
    _set_index("color", check.integer("color", "index", index))


def colorf(index: float) -> None:
    """Like `color`, with a fraction that Gouraud shading keeps until each pixel is rounded."""
    _set_index("colorf", check.number("colorf", "index", index))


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


@setting
def shademodel(mode: int) -> None:
    """GOURAUD, the default, interpolates colours across the screen. FLAT gives each primitive the
    colour of its last vertex. Inside a bgn/end block, it counts for the whole block."""
    flat = check.choice("shademodel", "mode", mode, {"FLAT": True, "GOURAUD": False})
    any_window("shademodel").change(flat=flat)


def getsm() -> int:
    """The shading model."""
    return c.FLAT if any_window("getsm").attributes.flat else c.GOURAUD


def set_dither(mode: int) -> None:
    """With DITHER_POLYGONS, round the fractions of colours and indices by a 4x4 ordered pattern.

    Written pixels have no fractions, so DITHER_BLITS changes nothing.
    """
    mode = check.integer("set_dither", "mode", mode, 0, c.DITHER_POLYGONS | c.DITHER_BLITS)
    idle_window("set_dither").change_features(dither=bool(mode & c.DITHER_POLYGONS))


def dither(mode: int) -> None:
    """SGI's form of `set_dither`: DT_ON or DT_OFF."""
    enable = check.choice("dither", "mode", mode, {"DT_OFF": False, "DT_ON": True})
    idle_window("dither").change_features(dither=enable)


def RGBsize(planes: int) -> None:
    """Ask for so many planes for each of red, green and blue. There are always 8."""
    idle_window("RGBsize")
    check.integer("RGBsize", "planes", planes, 0, 32)
