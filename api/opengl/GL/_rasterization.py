"""Guide chapters 2 and 6: the sizes and styles of points, lines and polygons."""

import ctypes
from typing import Any

import numpy as np

from gpuraster._pipeline._state import FOUR_SAMPLES
from gpuraster._staging._lists import Role
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command, commands, immediate, immediates
from ._draw_state import POLYGON_MODES
from ._errors import invalid_value
from ._light_state import FACES
from ._lighting import one_or_more
from ._pixel_storage import pack_bits, unpack_bits
from ._state import HINTS


def _positive(name: str, value: Any) -> float:
    if (size := check.number(value)) <= 0:
        raise invalid_value(f"{name} must be positive, not {size}")
    return size


@command(Role.SWITCH)
def glPointSize(gl: Context, size: float) -> None:
    """Set the side of points, or the diameter of smooth ones, in pixels."""
    gl[c.GL_POINT_SIZE] = _positive("size", size)


def _point_parameter(gl: Context, pname: int, param: Any) -> None:
    """Set how points shrink with their distance from the eye, and the limits of their size."""
    names = check.named("GL_POINT_", "DISTANCE_ATTENUATION SIZE_MIN SIZE_MAX FADE_THRESHOLD_SIZE")
    param = one_or_more((param,))
    if pname == c.GL_POINT_SPRITE_COORD_ORIGIN:
        gl[pname] = check.enum(
            "the origin", check.numbers(param, 1)[0], (c.GL_LOWER_LEFT, c.GL_UPPER_LEFT)
        )
    elif (pname := check.enum("pname", pname, names)) == names[0]:
        gl[pname] = check.numbers(param, 3)
    elif (size := check.numbers(param, 1)[0]) < 0:
        raise invalid_value(f"a size must not be negative, as {size} is")
    else:
        gl[pname] = size


(
    glPointParameterf, glPointParameterfv, glPointParameteri, glPointParameteriv,
) = map(commands(_point_parameter), spellings("glPointParameter{f,i}{,v}"))  # fmt: skip


@command(Role.SWITCH)
def glLineWidth(gl: Context, width: float) -> None:
    """Set the width of lines, in pixels."""
    gl[c.GL_LINE_WIDTH] = _positive("width", width)


@command(Role.SWITCH)
def glLineStipple(gl: Context, factor: int, pattern: int) -> None:
    """Set the 16 bits, lowest first, that say which of a line's pixels are drawn, and their
    length."""
    factor, pattern = min(max(check.integer(factor), 1), 256), check.integer(pattern) & 0xFFFF
    gl[c.GL_LINE_STIPPLE_REPEAT], gl[c.GL_LINE_STIPPLE_PATTERN] = factor, pattern


@command(Role.SWITCH, key=lambda face, mode: ("polygon mode", face))
def glPolygonMode(gl: Context, face: int, mode: int) -> None:
    """Draw front or back faces filled, as outlines, or as their vertices."""
    faces, mode = check.meaning("face", face, FACES), check.enum("mode", mode, POLYGON_MODES)
    gl[c.GL_POLYGON_MODE] = tuple(
        mode if each in faces else old
        for each, old in zip((c.GL_FRONT, c.GL_BACK), gl[c.GL_POLYGON_MODE])
    )


@command(Role.SWITCH)
def glFrontFace(gl: Context, mode: int) -> None:
    """Choose whether front faces are counter-clockwise on the screen (GL_CCW) or clockwise."""
    gl[c.GL_FRONT_FACE] = check.enum("mode", mode, (c.GL_CW, c.GL_CCW))


@command(Role.SWITCH)
def glCullFace(gl: Context, mode: int) -> None:
    """Choose which faces GL_CULL_FACE drops."""
    gl[c.GL_CULL_FACE_MODE] = check.enum("mode", mode, FACES)


@command(Role.SWITCH)
def glPolygonOffset(gl: Context, factor: float, units: float) -> None:
    """Move polygons' depths by their slope times a factor, and by so many of the least steps."""
    gl[c.GL_POLYGON_OFFSET_FACTOR] = check.number(factor)
    gl[c.GL_POLYGON_OFFSET_UNITS] = check.number(units)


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


@command(Role.SWITCH)
def glShadeModel(gl: Context, mode: int) -> None:
    """GL_SMOOTH interpolates colours, and GL_FLAT gives each primitive one vertex's."""
    gl[c.GL_SHADE_MODEL] = check.enum("mode", mode, (c.GL_FLAT, c.GL_SMOOTH))


@command(Role.SWITCH, key=lambda target, mode: ("hint", target))
def glHint(gl: Context, target: int, mode: int) -> None:
    """Kept, but not heeded: everything is drawn as GL_NICEST asks."""
    mode = check.enum("mode", mode, (c.GL_FASTEST, c.GL_NICEST, c.GL_DONT_CARE))
    gl[check.enum("target", target, HINTS)] = mode


@command(Role.SWITCH)
def glSampleCoverage(gl: Context, value: float, invert: bool) -> None:
    """Set the share of a pixel's samples that GL_SAMPLE_COVERAGE lets primitives touch."""
    gl[c.GL_SAMPLE_COVERAGE_VALUE] = check.unit(value)
    gl[c.GL_SAMPLE_COVERAGE_INVERT] = bool(invert)


@command()
def glSampleMaski(gl: Context, maskNumber: int, mask: int) -> None:
    """Set the samples, as bits, that GL_SAMPLE_MASK lets primitives touch."""
    check.count("maskNumber", maskNumber, 0)
    gl[c.GL_SAMPLE_MASK_VALUE] = ctypes.c_int32(check.integer(mask)).value


@immediate()
def glGetMultisamplefv(gl: Context, pname: int, index: int, val: Any = None) -> Any:
    """The GL_SAMPLE_POSITION of a sample within its pixel, from 0 to 1."""
    check.enum("pname", pname, [c.GL_SAMPLE_POSITION])
    x, y = FOUR_SAMPLES[check.count("index", index, gl[c.GL_SAMPLES] - 1)]
    return check.result((0.5 - x, 0.5 - y), "f", val)


@command()
def glProvokingVertex(gl: Context, mode: int) -> None:
    """Choose whether a flat primitive takes its values from its first vertex or its last."""
    choices = c.GL_FIRST_VERTEX_CONVENTION, c.GL_LAST_VERTEX_CONVENTION
    gl[c.GL_PROVOKING_VERTEX] = check.enum("mode", mode, choices)
