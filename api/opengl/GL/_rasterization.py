"""Guide chapters 2 and 6: the sizes and styles of points, lines and polygons."""

from typing import Any

import numpy as np

from gpuraster._core._schema import Part
from gpuraster._pipeline._state import FOUR_SAMPLES
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, immediate, immediates
from ._pixel_storage import pack_bits, unpack_bits
from ._setters import Rules, by_face, each_alone, filling, setter, setters
from ._state import HINTS

_POINTS = each_alone(
    check.named(
        "GL_POINT_",
        "DISTANCE_ATTENUATION SIZE_MIN SIZE_MAX FADE_THRESHOLD_SIZE SPRITE_COORD_ORIGIN",
    )
)


@setter("POINT_SIZE", Role.SWITCH)
def glPointSize(gl: Context, size: float) -> None:
    """Set the side of points, or the diameter of smooth ones, in pixels."""


def _point_parameter(gl: Context, pname: int, param: Any) -> None:
    """Set how points shrink with their distance from the eye, and the limits of their size."""


(
    glPointParameterf, glPointParameterfv, glPointParameteri, glPointParameteriv,
) = map(setters(_point_parameter, _POINTS), spellings("glPointParameter{f,i}{,v}"))  # fmt: skip


@setter("LINE_WIDTH", Role.SWITCH)
def glLineWidth(gl: Context, width: float) -> None:
    """Set the width of lines, in pixels."""


@setter("LINE_STIPPLE_REPEAT LINE_STIPPLE_PATTERN", Role.SWITCH)
def glLineStipple(gl: Context, factor: int, pattern: int) -> None:
    """Set the 16 bits, lowest first, that say which of a line's pixels are drawn, and their
    length."""


@setter(
    by_face(lambda side: [Part(c.GL_POLYGON_MODE, slice(side, side + 1))]),
    Role.SWITCH,
    key=lambda face, mode: ("polygon mode", face),
)
def glPolygonMode(gl: Context, face: int, mode: int) -> None:
    """Draw front or back faces filled, as outlines, or as their vertices."""


@setter("FRONT_FACE", Role.SWITCH)
def glFrontFace(gl: Context, mode: int) -> None:
    """Choose whether front faces are counter-clockwise on the screen (GL_CCW) or clockwise."""


@setter("CULL_FACE_MODE", Role.SWITCH)
def glCullFace(gl: Context, mode: int) -> None:
    """Choose which faces GL_CULL_FACE drops."""


@setter("POLYGON_OFFSET_FACTOR POLYGON_OFFSET_UNITS", Role.SWITCH)
def glPolygonOffset(gl: Context, factor: float, units: float) -> None:
    """Move polygons' depths by their slope times a factor, and by so many of the least steps."""


@command(Role.SWITCH, name="glPolygonStipple")
def _set_stipple(gl: Context, rows: tuple[int, ...]) -> None:
    gl["stipple"] = rows


@immediate()
def glPolygonStipple(gl: Context, mask: Any) -> None:
    """Set the 32 by 32 bits that tile the window, and say which of a polygon's pixels are drawn."""
    bits = unpack_bits(gl, mask, (1, 32, 32))
    _set_stipple(tuple(np.packbits(bits, bitorder="little").view("<u4").tolist()))


def _get_stipple(gl: Context, mask: Any = None) -> Any:
    """What `glPolygonStipple` set."""
    bits = np.unpackbits(np.array(gl["stipple"], "<u4").view(np.uint8), bitorder="little")
    return pack_bits(gl, bits.reshape(1, 32, 32), mask)


glGetPolygonStipple, glGetPolygonStippleub = map(
    immediates(_get_stipple), spellings("glGetPolygonStipple{,ub}")
)


@setter("SHADE_MODEL", Role.SWITCH)
def glShadeModel(gl: Context, mode: int) -> None:
    """GL_SMOOTH interpolates colours, and GL_FLAT gives each primitive one vertex's."""


@setter(each_alone(HINTS), Role.SWITCH, key=lambda target, mode: ("hint", target))
def glHint(gl: Context, target: int, mode: int) -> None:
    """Kept, but not heeded: everything is drawn as GL_NICEST asks."""


@setter("SAMPLE_COVERAGE_VALUE SAMPLE_COVERAGE_INVERT", Role.SWITCH)
def glSampleCoverage(gl: Context, value: float, invert: bool) -> None:
    """Set the share of a pixel's samples that GL_SAMPLE_COVERAGE lets primitives touch."""


def _check_mask(gl: Context, outcome: int, number: int, mask: int) -> bool:
    check.count("maskNumber", number, 0)
    return False


@setter(Rules({0: filling("SAMPLE_MASK_VALUE")}), otherwise=_check_mask)
def glSampleMaski(gl: Context, maskNumber: int, mask: int) -> None:
    """Set the samples, as bits, that GL_SAMPLE_MASK lets primitives touch."""


@immediate()
def glGetMultisamplefv(gl: Context, pname: int, index: int, val: Any = None) -> Any:
    """The GL_SAMPLE_POSITION of a sample within its pixel, from 0 to 1."""
    check.enum("pname", pname, [c.GL_SAMPLE_POSITION])
    x, y = FOUR_SAMPLES[check.count("index", index, gl[c.GL_SAMPLES] - 1)]
    return check.result((0.5 - x, 0.5 - y), "f", val)


@setter("PROVOKING_VERTEX")
def glProvokingVertex(gl: Context, mode: int) -> None:
    """Choose whether a flat primitive takes its values from its first vertex or its last."""
