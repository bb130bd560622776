"""Guide chapters 11.3 and 15.2: writemasks, logicops and blending."""

from ...kernels._layout import K
from . import _arguments as check
from . import _constants as c
from ._color import pack_rgb, unpack_rgb
from ._context import any_window, idle_window

__all__ = [
    "writemask", "getwritemask", "RGBwritemask", "wmpack", "gRGBmask", "logicop", "blendfunction",
    "blendcolor",
]  # fmt: skip

# The constants' values are the engine's.
_OPERATIONS = {name: value for name, value in vars(c).items() if name.startswith("LO_")}

_FACTORS = {
    "BF_ZERO": K.FACTOR_ZERO,
    "BF_ONE": K.FACTOR_ONE,
    "BF_SA": K.FACTOR_SOURCE_ALPHA,
    "BF_MSA": K.FACTOR_SOURCE_ALPHA | 1,
    "BF_DA": K.FACTOR_DESTINATION_ALPHA,
    "BF_MDA": K.FACTOR_DESTINATION_ALPHA | 1,
    "BF_MIN_SA_MDA": K.FACTOR_SATURATE,
    "BF_CA": K.FACTOR_CONSTANT_ALPHA,
    "BF_MCA": K.FACTOR_CONSTANT_ALPHA | 1,
    "BF_CC": K.FACTOR_CONSTANT,
    "BF_MCC": K.FACTOR_CONSTANT | 1,
    "BF_MIN": K.FACTOR_ONE,
    "BF_MAX": K.FACTOR_ONE,
}
_SOURCE_FACTORS = _FACTORS | {"BF_DC": K.FACTOR_DESTINATION, "BF_MDC": K.FACTOR_DESTINATION | 1}
_DESTINATION_FACTORS = _FACTORS | {"BF_SC": K.FACTOR_SOURCE, "BF_MSC": K.FACTOR_SOURCE | 1}
_NO_BLENDING = (K.FACTOR_ONE, K.FACTOR_ZERO)


def writemask(mask: int) -> None:
    """Choose which of a colour index's 12 bits drawing may change."""
    idle_window("writemask").change(index_mask=check.word("writemask", "mask", mask) & K.INDEX_MAX)


def getwritemask() -> int:
    """The writemask of colour-map mode."""
    return any_window("getwritemask").attributes.index_mask


def wmpack(mask: int) -> None:
    """Choose which bits of 0xAABBGGRR drawing may change."""
    idle_window("wmpack").change(rgb_mask=check.word("wmpack", "mask", mask))


def RGBwritemask(red: int, green: int, blue: int) -> None:
    """Choose which bits of red, green and blue drawing may change. Alpha becomes writable."""
    masks = {"red": red, "green": green, "blue": blue}
    red, green, blue = (check.word("RGBwritemask", *item) & 255 for item in masks.items())
    mask = pack_rgb("RGBwritemask", red, green, blue) | 0xFF000000
    idle_window("RGBwritemask").change(rgb_mask=mask)


def gRGBmask() -> tuple[int, int, int]:
    """The writemasks of red, green and blue."""
    return unpack_rgb(any_window("gRGBmask").attributes.rgb_mask)


def logicop(operation: int) -> None:
    """Choose the bitwise or arithmetic operation between a new colour and the stored one.

    Any but LO_SRC, the default, turns blending off.
    """
    context = idle_window("logicop")
    operation = check.choice("logicop", "operation", operation, _OPERATIONS)
    if operation != c.LO_SRC or context.attributes.factors == _NO_BLENDING:
        context.change(operation=operation, factors=_NO_BLENDING)


def blendfunction(source: int, destination: int) -> None:
    """Make each RGB pixel the sum of the new and the stored colour, each times a factor.

    Any pair but the default, BF_ONE and BF_ZERO, resets the logicop. BF_MIN or BF_MAX in either
    place keeps the lesser or greater of each channel.
    """
    context = idle_window("blendfunction")
    factors = (
        check.choice("blendfunction", "source", source, _SOURCE_FACTORS),
        check.choice("blendfunction", "destination", destination, _DESTINATION_FACTORS),
    )
    if c.BF_MIN in (source, destination) or c.BF_MAX in (source, destination):
        operation = K.OP_MIN if c.BF_MIN in (source, destination) else K.OP_MAX
        context.change(operation=operation, factors=(K.FACTOR_ONE, K.FACTOR_ONE))
    elif factors != _NO_BLENDING:
        context.change(operation=K.OP_BLEND, factors=factors)
    elif context.attributes.factors != _NO_BLENDING:
        context.change(operation=K.OP_COPY, factors=factors)


def blendcolor(red: float, green: float, blue: float, alpha: float) -> None:
    """Set the colour, 0 to 1, of the factors BF_CC, BF_MCC, BF_CA and BF_MCA."""
    channels = {"red": red, "green": green, "blue": blue, "alpha": alpha}
    levels = [
        round(255 * min(max(check.number("blendcolor", *item), 0), 1)) for item in channels.items()
    ]
    idle_window("blendcolor").change(blend_color=int.from_bytes(levels, "little"))
