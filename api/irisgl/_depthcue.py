"""Guide chapter 13: depth-cueing and fog."""

import math
from typing import Any

from gpuraster._pipeline._effects import Fog
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import any_window, idle_window
from ._hidden_surfaces import depth_range
from ._setters import setter

__all__ = ["depthcue", "getdcm", "lshaderange", "shaderange", "lRGBrange", "RGBrange", "fogvertex"]

# A density of 1 leaves less than half a level of a colour at a distance of 1.
_THICKNESS = 5.5 * math.log2(math.e)
_FOG_MODES = {
    "FG_OFF": (K.FOG_NONE, False),
    "FG_ON": (K.FOG_NONE, False),
    "FG_DEFINE": (K.FOG_EXP, False),
    "FG_PIX_EXP": (K.FOG_EXP, True),
    "FG_VTX_EXP2": (K.FOG_EXP2, False),
    "FG_PIX_EXP2": (K.FOG_EXP2, True),
    "FG_VTX_LIN": (K.FOG_LINEAR, False),
    "FG_PIX_LIN": (K.FOG_LINEAR, True),
}


@setter("depthcue")
def depthcue(enable: bool) -> None:
    """Choose whether colours come from depth, by `lshaderange` or `lRGBrange`."""


def getdcm() -> bool:
    """Whether depth-cueing is on."""
    return any_window("getdcm").attributes.depthcue


def _index_range(name: str) -> Any:
    @check.spelled(name, "Depth-cue from the index `high` at depth `near` to `low` at `far`.")
    def set_range(low: int, high: int, near: int, far: int) -> None:
        ends = [
            (check.integer(name, *item, 0, K.INDEX_MAX),) for item in (("low", low), ("high", high))
        ]
        idle_window(name).change(shade_range=(*ends, *depth_range(name, near, far)))

    return set_range


def _rgb_range(name: str) -> Any:
    @check.spelled(
        name, "Depth-cue from the max colour at depth `near` to the min colour at `far`."
    )
    def set_range(
        rmin: int, gmin: int, bmin: int, rmax: int, gmax: int, bmax: int, near: int, far: int
    ) -> None:
        levels = [
            check.integer(name, "each level", level, 0, 255)
            for level in (rmin, gmin, bmin, rmax, gmax, bmax)
        ]
        ends = tuple(levels[:3]), tuple(levels[3:])
        idle_window(name).change(rgb_range=(*ends, *depth_range(name, near, far)))

    return set_range


lshaderange, shaderange = map(_index_range, ("lshaderange", "shaderange"))
lRGBrange, RGBrange = map(_rgb_range, ("lRGBrange", "RGBrange"))


def fogvertex(mode: int, parameters: Any = None) -> None:
    """Define fog, or turn it on (FG_ON) or off (FG_OFF). It shows in RGB mode.

    FG_DEFINE takes (density, red, green, blue), with colours from 0 to 1, and leaves
    exp(-5.5 density distance) of each vertex's colour. FG_VTX_EXP2 squares density times distance.
    FG_VTX_LIN takes (start, end, red, green, blue). The FG_PIX forms work at each pixel.
    """
    context = idle_window("fogvertex")
    kind, per_pixel = check.choice("fogvertex", "mode", mode, _FOG_MODES)
    if kind == K.FOG_NONE:
        context.change(foggy=mode == c.FG_ON)
        return
    *shape, red, green, blue = check.floats(
        "fogvertex", "parameters", parameters, 4 + (kind == K.FOG_LINEAR)
    )
    if kind == K.FOG_LINEAR:
        if shape[0] == shape[1]:
            raise check.expected("fogvertex", "start and end", "different", shape)
        rate = 1 / (shape[1] - shape[0])
    elif shape[0] < 0:
        raise check.expected("fogvertex", "the density", "0 or more", shape[0])
    else:
        rate = shape[0] * (_THICKNESS if kind == K.FOG_EXP else math.sqrt(_THICKNESS))
    color = tuple(255 * min(max(x, 0), 1) for x in (red, green, blue))
    context.change(fog=Fog(kind, per_pixel, rate, shape[-1], color))
