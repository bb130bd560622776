"""Guide chapters 11 and 15.2: the layers of bitplanes, writemasks, logicops and blending."""

from gpuraster._core._library import Native
from gpuraster._pipeline._bitplanes import NORMAL, OVERLAY, POPUP, UNDERLAY
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._attributes import SCHEMA
from ._color import unpack_rgb
from ._context import Context, any_window, idle_window
from ._palette import CURSOR
from ._setters import WHOLE, natively, setter

__all__ = [
    "writemask", "getwritemask", "RGBwritemask", "wmpack", "gRGBmask", "logicop", "blendfunction",
    "blendcolor", "drawmode", "getdrawmode", "pupmode", "endpupmode", "overlay", "underlay",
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


_LAYERS = {
    "NORMALDRAW": NORMAL,
    "OVERDRAW": OVERLAY,
    "UNDERDRAW": UNDERLAY,
    "PUPDRAW": POPUP,
    "CURSORDRAW": CURSOR,
}
_PIPES = c.DUALDRAW | c.HYPER0 | c.HYPER1 | c.HYPER2  # which choose among several; there is one
# What each layer has of its own, beside a colour, and how that starts.
_OWN_ATTRIBUTES = {"index_mask": K.INDEX_MAX, "backbuffer": True, "frontbuffer": False}


def enter_layer(context: Context, layer: int) -> None:
    if layer == context.layer:
        return
    context.run()
    stage = context.stage
    own = {name: getattr(context.attributes, name) for name in _OWN_ATTRIBUTES}
    context.other_layers[context.layer] = stage.record.current.color[:], own
    color, own = context.other_layers.pop(layer, ((0, 0, 0, 0), _OWN_ATTRIBUTES))
    context.set_color(color)
    context.change(**own)
    context.use_layer(layer)
    stage.planes.layer = NORMAL if layer == CURSOR else layer


def drawmode(mode: int) -> None:
    """Choose the planes to draw in: NORMALDRAW, OVERDRAW, UNDERDRAW or PUPDRAW; or CURSORDRAW, for
    the cursor's colour map. Each has its own colour, writemask and map. Only the first has RGB,
    depth and stencil.

    The pop-up planes show over the overlay, that over the normal planes, and those over the
    underlay, wherever they are not 0.
    """
    if isinstance(mode, int) and mode & _PIPES:
        mode = mode & ~_PIPES or c.NORMALDRAW
    enter_layer(idle_window("drawmode"), check.choice("drawmode", "mode", mode, _LAYERS))


def getdrawmode() -> int:
    """The draw mode."""
    layer = any_window("getdrawmode").layer
    return next(int(getattr(c, name)) for name in _LAYERS if _LAYERS[name] == layer)


def pupmode() -> None:
    """The older form of `drawmode(PUPDRAW)`."""
    enter_layer(idle_window("pupmode"), POPUP)


def endpupmode() -> None:
    """The older form of `drawmode(NORMALDRAW)`."""
    enter_layer(idle_window("endpupmode"), NORMAL)


def overlay(planes: int) -> None:
    """From the next `gconfig`, have 0 to 8 overlay planes. There are 2 at first."""
    idle_window("overlay").wanted.overlay = check.integer("overlay", "planes", planes, 0, 8)


def underlay(planes: int) -> None:
    """From the next `gconfig`, have 0 to 8 underlay planes. There are none at first."""
    idle_window("underlay").wanted.underlay = check.integer("underlay", "planes", planes, 0, 8)


@setter("index_mask")
def writemask(mask: int) -> None:
    """Choose which of a colour index's 12 bits drawing may change."""


def getwritemask() -> int:
    """The writemask of colour-map mode."""
    context = any_window("getwritemask")
    return context.attributes.index_mask & context.greatest_index


@setter("rgb_mask")
def wmpack(mask: int) -> None:
    """Choose which bits of 0xAABBGGRR drawing may change."""


_set_masks = Native("set_packed", SCHEMA.places["rgb_mask"].start, flags=WHOLE)


@natively(_set_masks)
def RGBwritemask(red: int, green: int, blue: int) -> None:
    """Choose which bits of red, green and blue drawing may change. Alpha becomes writable."""
    masks = [
        check.word("RGBwritemask", *x) for x in {"red": red, "green": green, "blue": blue}.items()
    ]
    idle_window("RGBwritemask").call(_set_masks, *masks)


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
