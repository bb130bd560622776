"""Guide chapter 8: the z-buffer, stencils, the alpha test, and backfacing polygons."""

from gpuraster._pipeline._bitplanes import NORMAL
from gpuraster._pipeline._effects import Stencil
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._attributes import Z_MAX, Z_MIN
from ._context import any_window, idle_window, process
from ._setters import setter

__all__ = [
    "zbuffer", "getzbuffer", "zfunction", "zwritemask", "zclear", "czclear", "lsetdepth",
    "lgetdepth", "backface", "frontface", "getbackface", "setdepth", "getdepth", "zdraw", "zsource",
    "stensize", "stencil", "swritemask", "sclear", "afunction", "zbsize", "displacepolygon",
]  # fmt: skip

# These constants' values are the engine's.
_STENCIL_FUNCTIONS, _ALPHA_FUNCTIONS, _STENCIL_OPERATIONS = (
    {name: value for name, value in vars(c).items() if name.startswith(prefix)}
    for prefix in ("SF_", "AF_", "ST_")
)


@setter("zbuffer")
def zbuffer(enable: bool) -> None:
    """Turn the z-test, and the writing of depth, on or off."""


def getzbuffer() -> bool:
    """Whether the z-buffer is on."""
    return any_window("getzbuffer").attributes.zbuffer


@setter("zfunction")
def zfunction(function: int) -> None:
    """Choose how a new depth must compare with the stored one to be drawn. It starts ZF_LEQUAL."""


@setter("zwritemask")
def zwritemask(mask: int) -> None:
    """Choose which of the z-buffer's 24 bits drawing may change."""


def zclear() -> None:
    """Fill the z-buffer inside the screenmask with the greatest depth, 0x7FFFFF."""
    idle_window("zclear").clear_screenmask(depth=1, depth_mask=K.DEPTH_MAX)


def czclear(color: int, depth: int) -> None:
    """Fill the screenmask with a packed colour or an index, and a depth, ignoring the writemasks.

    The depth's low 24 bits count, as a signed number. Older machines had no sign, so -1 means the
    farthest depth where it would otherwise hide all drawing.
    """
    context = idle_window("czclear")
    color, depth = check.word("czclear", "color", color), check.word("czclear", "depth", depth)
    a = context.attributes
    if depth == 0xFFFFFFFF and min(a.depth_range) >= 0 and a.zfunction in (c.ZF_LESS, c.ZF_LEQUAL):
        depth = Z_MAX
    share, masks = ((depth - Z_MIN) & K.DEPTH_MAX) / K.DEPTH_MAX, context.color_masks(-1)
    context.clear_screenmask(color=color, color_masks=masks, depth=share, depth_mask=K.DEPTH_MAX)


def depth_range(routine: str, near: int, far: int) -> tuple[int, int]:
    """Two depths as the z-buffer holds them, under `glcompat`'s GLC_ZRANGEMAP."""
    low = 0 if process.maps_z_range else Z_MIN
    near, far = (
        (check.integer(routine, *item, low, Z_MAX if low == 0 else K.DEPTH_MAX) - Z_MIN) % 2**24
        + Z_MIN
        for item in (("near", near), ("far", far))
    )
    return _from_range(near, low), _from_range(far, low)


def _from_range(z: int, low: int) -> int:
    return Z_MIN + round((z - low) * (Z_MAX - Z_MIN) / (Z_MAX - low))


def lsetdepth(near: int, far: int) -> None:
    """Set the depths of the near and far planes, each from -0x800000 to 0x7FFFFF.

    A negative one may also be given as its 24 bits.
    """
    idle_window("lsetdepth").change(depth_range=depth_range("lsetdepth", near, far))


def lgetdepth() -> tuple[int, int]:
    """The depths of the near and far planes."""
    near, far = any_window("lgetdepth").attributes.depth_range
    return ((near - Z_MIN) // 2, (far - Z_MIN) // 2) if process.maps_z_range else (near, far)


def setdepth(near: int, far: int) -> None:
    """The older form of `lsetdepth`, whose depths have 16 bits."""
    near, far = (
        (check.integer("setdepth", *item, -(2**15), 2**16 - 1) ^ 0x8000) % 2**16 - 0x8000
        for item in (("near", near), ("far", far))
    )
    idle_window("setdepth").change(depth_range=depth_range("setdepth", near, far))


def getdepth() -> tuple[int, int]:
    """The older name of `lgetdepth`."""
    return lgetdepth()


@setter("zdraw")
def zdraw(enable: bool) -> None:
    """Choose whether the low 24 bits of each colour that is drawn go into the z-buffer too."""


def zsource(source: int) -> None:
    """Make the z-test compare depths (ZSRC_DEPTH, the default) or colours (ZSRC_COLOR)."""
    colors = check.choice("zsource", "source", source, {"ZSRC_DEPTH": False, "ZSRC_COLOR": True})
    idle_window("zsource").change(compares_color=colors)


def stensize(planes: int) -> None:
    """From the next `gconfig`, have 0 to 8 stencil planes."""
    idle_window("stensize").wanted.stencil = check.integer("stensize", "planes", planes, 0, 8)


def stencil(
    enable: bool, reference: int = 0, function: int = c.SF_ALWAYS, mask: int = 255,
    fail: int = c.ST_KEEP, passes: int = c.ST_KEEP, zpasses: int = c.ST_KEEP,
) -> None:  # fmt: skip
    """Draw only where the reference compares with the stencil as asked, in the bits of the mask.

    The stencil changes by the ST_ operation `fail` where that test fails, by `zpasses` where it and
    the z-test pass, and otherwise by `passes`. If not enabled, the other arguments are ignored.
    """
    context, test = idle_window("stencil"), Stencil()
    if check.flag("stencil", "enable", enable):
        outcomes = {"fail": fail, "passes": passes, "zpasses": zpasses}
        test = Stencil(
            enabled=True,
            test=check.choice("stencil", "function", function, _STENCIL_FUNCTIONS),
            reference=check.word("stencil", "reference", reference) & 255,
            mask=check.word("stencil", "mask", mask) & 255,
            operations=tuple(
                check.choice("stencil", *item, _STENCIL_OPERATIONS) for item in outcomes.items()
            ),
        )
    context.change(stencil=test)


@setter("swritemask")
def swritemask(mask: int) -> None:
    """Choose which stencil planes `stencil` and `sclear` may change."""


def sclear(value: int) -> None:
    """Fill the stencil planes inside the screenmask, through their writemask."""
    context = idle_window("sclear")
    value, maximum = check.word("sclear", "value", value) & 255, (1 << context.config.stencil) - 1
    if maximum and context.layer == NORMAL:
        mask = context.attributes.swritemask
        context.clear_screenmask(stencil=value, stencil_mask=mask, stencil_maximum=maximum)


def afunction(reference: int, function: int) -> None:
    """In RGB mode, draw only pixels whose alpha compares with a reference, 0 to 255, as asked."""
    reference = check.integer("afunction", "reference", reference, 0, 255)
    test = check.choice("afunction", "function", function, _ALPHA_FUNCTIONS)
    idle_window("afunction").change(afunction=(reference, test))


def zbsize(planes: int) -> None:
    """Ask for a z-buffer of so many planes. There are always 24."""
    idle_window("zbsize")
    check.integer("zbsize", "planes", planes, 0, 32)


@setter("displacement")
def displacepolygon(scale: float) -> None:
    """Add to each polygon's depths its greatest change of depth in a pixel, times this."""


@setter("backface")
def backface(enable: bool) -> None:
    """Choose whether to drop polygons that are clockwise on the screen."""


@setter("frontface")
def frontface(enable: bool) -> None:
    """Choose whether to drop polygons that are counter-clockwise on the screen."""


def getbackface() -> bool:
    """Whether clockwise polygons are dropped."""
    return any_window("getbackface").attributes.backface
