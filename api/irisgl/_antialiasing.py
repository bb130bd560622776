"""Guide chapter 15: smooth points, lines and polygons, and the accumulation buffer."""

from gpuraster._pipeline._effects import Effects
from gpuraster._pipeline._packing import PackedState
from gpuraster._pipeline._state import DrawState
from gpuraster.common._errors import StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import idle_window
from ._pixels import source_plane

__all__ = ["pntsmooth", "linesmooth", "smoothline", "polysmooth", "acsize", "acbuf"]

# The factor that each operation's value is, and the others.
_OPERATIONS = {
    "AC_CLEAR": ("add", {}),
    "AC_ACCUMULATE": ("scale", {"keep": 1.0}),
    "AC_CLEAR_ACCUMULATE": ("scale", {}),
    "AC_RETURN": ("gain", {"keep": 1.0}),
    "AC_MULT": ("keep", {}),
    "AC_ADD": ("add", {"keep": 1.0}),
}


def _smooth(routine: str, kind: int, enable: int) -> None:
    context = idle_window(routine)
    context.change(smooth=context.attributes.smooth & ~(1 << kind) | bool(enable) << kind)


def pntsmooth(mode: int) -> None:
    """With SMP_ON, draw points as discs. The share of a pixel that one covers multiplies its alpha,
    for `blendfunction` to use, or becomes the lowest 4 bits of its colour index."""
    _smooth("pntsmooth", K.POINTS, check.integer("pntsmooth", "mode", mode, 0, 3))


def linesmooth(mode: int) -> None:
    """With SML_ON, draw lines as rectangles, which cover pixels in part as in `pntsmooth`."""
    _smooth("linesmooth", K.LINES, check.integer("linesmooth", "mode", mode, 0, 7))


def smoothline(mode: int) -> None:
    """The older name of `linesmooth`."""
    _smooth("smoothline", K.LINES, check.integer("smoothline", "mode", mode, 0, 7))


def polysmooth(mode: int) -> None:
    """With PYSM_ON or PYSM_SHRINK, let polygons cover pixels in part, as in `pntsmooth`.

    Draw a mesh front to back with BF_MIN_SA_MDA and BF_ONE, so that its seams close.
    """
    _smooth("polysmooth", K.TRIANGLES, check.integer("polysmooth", "mode", mode, 0, 2))


def acsize(planes: int) -> None:
    """From the next `gconfig`, have an accumulation buffer of 16 bits for each channel, or 0."""
    idle_window("acsize").wanted.accumulation = 16 * bool(
        check.integer("acsize", "planes", planes, 0, 16)
    )


def acbuf(operation: int, value: float) -> None:
    """Work on the accumulation buffer, inside the screenmask. It holds signed 16-bit levels.

    AC_CLEAR sets it to the value, AC_ADD adds that, and AC_MULT multiplies by it. AC_ACCUMULATE
    adds the `readsource` times the value, and AC_CLEAR_ACCUMULATE clears first. AC_RETURN draws it
    times the value, through the writemask only.
    """
    context = idle_window("acbuf")
    name, factors = check.choice("acbuf", "operation", operation, _OPERATIONS)
    value = check.number("acbuf", "value", value)
    if not (context.rgb and context.config.accumulation):
        raise StateError("acbuf: it needs RGB mode, and acsize(16) before gconfig")
    area = context.scissor(context.attributes.scrmask)
    if area[0] > area[2] or area[1] > area[3] or context.stage.inspector:
        return
    context.run()
    planes = context.stage.planes
    with planes.device.active("acbuf"):
        source = source_plane(context)[0] if name == "scale" else None
        result = planes.accumulate(
            area, source, **factors, **{name: (value,) * 4 if name == "add" else value}
        )
    if operation == c.AC_RETURN:
        own = context.effects()
        image = planes.image_of(result, area)._replace(origin=area[:2])
        effects = Effects(image=image, color_to_depth=own.color_to_depth, depth_sign=own.depth_sign)
        fill = DrawState.filling(area)._replace(color_masks=context.color_masks(), effects=effects)
        context.add_fill(PackedState(fill))
        context.run()  # which lets go of the result
