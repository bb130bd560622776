"""Guide chapter 8: the z-buffer, and removing polygons by the way they face."""

from ...kernels._layout import K
from . import _arguments as check
from . import _constants as c
from ._context import Z_MAX, Z_MIN, any_window, idle_window

__all__ = [
    "zbuffer", "getzbuffer", "zfunction", "zwritemask", "zclear", "czclear", "lsetdepth",
    "lgetdepth", "backface", "frontface", "getbackface",
]  # fmt: skip

# The constants' bits are the engine's: less, equal and greater.
_FUNCTIONS = {name: value for name, value in vars(c).items() if name.startswith("ZF_")}


def zbuffer(enable: bool) -> None:
    """Turn the z-test, and the writing of depth, on or off."""
    idle_window("zbuffer").change(zbuffer=check.flag("zbuffer", "enable", enable))


def getzbuffer() -> bool:
    """Whether the z-buffer is on."""
    return any_window("getzbuffer").attributes.zbuffer


def zfunction(function: int) -> None:
    """Choose how a new depth must compare with the stored one to be drawn. It starts ZF_LEQUAL."""
    test = check.choice("zfunction", "function", function, _FUNCTIONS)
    idle_window("zfunction").change(zfunction=test)


def zwritemask(mask: int) -> None:
    """Choose which of the z-buffer's 24 bits drawing may change."""
    idle_window("zwritemask").change(
        zwritemask=check.word("zwritemask", "mask", mask) & K.DEPTH_MAX
    )


def zclear() -> None:
    """Fill the z-buffer inside the screenmask with the greatest depth, 0x7FFFFF."""
    idle_window("zclear").clear(None, K.DEPTH_MAX, (0, 0))


def czclear(color: int, depth: int) -> None:
    """Fill the screenmask with a packed colour or an index, and a depth, ignoring the writemasks.

    The depth's low 24 bits count, as a signed number.
    """
    context = idle_window("czclear")
    color, depth = check.word("czclear", "color", color), check.word("czclear", "depth", depth)
    context.clear(color, (depth - Z_MIN) & K.DEPTH_MAX, context.color_masks(-1))


def lsetdepth(near: int, far: int) -> None:
    """Set the depths of the near and far planes, each from -0x800000 to 0x7FFFFF."""
    near = check.integer("lsetdepth", "near", near, Z_MIN, Z_MAX)
    far = check.integer("lsetdepth", "far", far, Z_MIN, Z_MAX)
    idle_window("lsetdepth").change(depth_range=(near, far))


def lgetdepth() -> tuple[int, int]:
    """The depths of the near and far planes."""
    return any_window("lgetdepth").attributes.depth_range


def _cull(routine: str, faces: int, enable: bool) -> None:
    context = idle_window(routine)
    others = context.attributes.cull & ~faces
    context.change(cull=others | faces * check.flag(routine, "enable", enable))


def backface(enable: bool) -> None:
    """Choose whether to drop polygons that are clockwise on the screen."""
    _cull("backface", K.CULL_BACK, enable)


def frontface(enable: bool) -> None:
    """Choose whether to drop polygons that are counter-clockwise on the screen."""
    _cull("frontface", K.CULL_FRONT, enable)


def getbackface() -> bool:
    """Whether clockwise polygons are dropped."""
    return bool(any_window("getbackface").attributes.cull & K.CULL_BACK)
