"""Guide chapter 14.1: NURBS surfaces, and the curves that trim them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._curves import _nurbs
from gpuraster._curves._splines import Basis, Spline, polyline
from gpuraster._models._mesh import Mesh
from gpuraster._pipeline._matrices import product
from gpuraster.api._calls import spellings
from gpuraster.common._errors import ArgumentError, StateError

from . import _arguments as check
from . import _constants as c
from ._context import Context, idle_window, process, viewport_of
from ._drawing import drawmesh
from ._nurbs_meshes import tessellate

__all__ = [
    "bgnsurface", "endsurface", "nurbssurface", "bgntrim", "endtrim", "nurbscurve", "pwlcurve",
    "setnurbsproperty", "getnurbsproperty", "bgncurve", "endcurve",
]  # fmt: skip

MAX_ORDER = 8
# What each type describes, and its coordinates apart from a weight.
_SURFACE_TYPES = {"N_V3D": ("shape", 3), "N_C4D": ("colors", 4), "N_T2D": ("texcoords", 2)}
_CURVE_TYPES = {"N_P2D": ("trim", 2)}
_DISPLAYS = {
    "N_FILL": _nurbs.FILLED,
    "N_OUTLINE_POLY": _nurbs.POLYGON_OUTLINES,
    "N_OUTLINE_PATCH": _nurbs.OUTLINE,
    "N_ISOLINE_S": _nurbs.POLYGON_OUTLINES,
}
_DEFAULTS = {
    "N_PIXEL_TOLERANCE": 50.0,
    "N_CULLING": 0.0,
    "N_DISPLAY": c.N_FILL,
    "N_ERRORCHECKING": 0.0,
    # These tuned SGI's own tessellator. They are kept, and the tolerance alone decides.
    **dict.fromkeys(spellings("N_{SUBDIVISIONS,S_STEPS,T_STEPS,TILES,TMP{1,2,3,4,5,6}}"), 0.0),
}


@dataclass
class _OpenSurface(_nurbs.Surface):
    trimming: bool = False


def _surface(routine: str, *, trimming: bool) -> _OpenSurface:
    surface: _OpenSurface | None = idle_window(routine).curves.surface
    if surface is None:
        raise StateError(f"{routine}: no surface is open; call bgnsurface first")
    if surface.trimming != trimming:
        raise StateError(f"{routine}: call {'bgntrim' if trimming else 'endtrim'} first")
    return surface


def _type(routine: str, value: int, types: dict[str, tuple[str, int]]) -> tuple[str, int, bool]:
    meanings = {
        name + "R" * rational: (role, width + rational, rational)
        for name, (role, width) in types.items()
        for rational in (False, True)
    }
    return check.choice(routine, "type", value, meanings)


def _basis(routine: str, knots: Any, order: int, count: Any = None) -> Basis:
    knots = check.numbers(f"{routine}: the knots", knots).ravel()
    if count is not None:
        knots = knots[: check.integer(routine, "the count of knots", count, 0, len(knots))]
    return Basis.checked(
        f"{routine}: the knots", knots, check.integer(routine, "order", order, 1, MAX_ORDER)
    )


def _controls(
    routine: str, data: Any, shape: tuple[int, ...], strides: tuple[Any, ...]
) -> NDArray[Any]:
    """`strides` are C's, in bytes of doubles, or there are none."""
    array = check.numbers(f"{routine}: the control points", data).astype(float)
    if strides:
        steps = [check.integer(routine, "a stride", stride, 0) / 8 for stride in strides] + [1]
        if any(step % 1 for step in steps) or np.dot(steps, np.subtract(shape, 1)) >= array.size:
            raise ArgumentError(
                f"{routine}: the strides must be of whole doubles, within the array"
            )
        array = array.ravel()[np.tensordot(steps, np.indices(shape), 1).astype(int)]
    elif array.shape not in (shape, (math.prod(shape),), (math.prod(shape[:-1]), shape[-1])):
        raise ArgumentError(
            f"{routine}: the control points must have shape {shape}, not {array.shape}"
        )
    if not np.isfinite(array).all():
        raise ArgumentError(f"{routine}: the control points must be finite")
    return array.reshape(shape)


def bgnsurface() -> None:
    """Begin a NURBS surface: its `nurbssurface` calls, then any trimming loops."""
    curves = idle_window("bgnsurface").curves
    if curves.surface:
        raise StateError("bgnsurface: a surface is already open; call endsurface first")
    curves.surface = _OpenSurface()


def nurbssurface(*arguments: Any) -> None:
    """nurbssurface(s_knots, t_knots, controls, s_order, t_order, type): give the open surface its
    shape (N_V3D), its colours from 0 to 1 (N_C4D) or its texture coordinates (N_T2D).

    `controls` is indexed [t][s], as on IRIX; [s][t] is taken where only that fits. A type with R at
    its end is rational: each point is multiplied by a weight, which follows it. Orders go up to 8.
    C's form, with counts and strides, works too.
    """
    name, surface = "nurbssurface", _surface("nurbssurface", trimming=False)
    if len(arguments) == 6:
        counts, knots, strides = (None, None), arguments[:2], arguments[:0]
    elif len(arguments) == 10:
        counts, knots, strides = (arguments[0], arguments[2]), arguments[1:4:2], arguments[4:6]
    else:
        raise ArgumentError(f"{name}: it takes 6 arguments, or C's 10, not {len(arguments)}")
    role, width, rational = _type(name, arguments[-1], _SURFACE_TYPES)
    bases = tuple(_basis(name, *each) for each in zip(knots, arguments[-3:-1], counts))
    shape = s, t, _ = bases[0].count, bases[1].count, width
    if strides or (
        s != t and check.numbers(f"{name}: the control points", arguments[-4]).shape == shape
    ):
        controls = _controls(name, arguments[-4], shape, strides)
    else:
        controls = _controls(name, arguments[-4], (t, s, width), ()).swapaxes(0, 1).copy()
    if getattr(surface, role):
        raise StateError(f"{name}: the surface has its {role} already")
    setattr(surface, role, Spline(bases, controls, rational))


def bgntrim() -> None:
    """Begin a loop of curves in the surface's domain. What lies to their left is kept."""
    surface = _surface("bgntrim", trimming=False)
    surface.trimming = True
    surface.loops.append([])


def endtrim() -> None:
    """End a trimming loop."""
    _surface("endtrim", trimming=True).trimming = False


def nurbscurve(*arguments: Any) -> None:
    """nurbscurve(knots, controls, order, type): add a curve to the trimming loop.

    Its points are (s, t) with N_P2D, or (ws, wt, w) with N_P2DR. After `bgncurve` it gives that
    curve its shape, colours or texture coordinates, with `nurbssurface`'s types. C's form works
    too.
    """
    name, parts = "nurbscurve", idle_window("nurbscurve").curves.curve
    loop = _surface(name, trimming=True).loops[-1] if parts is None else []
    if len(arguments) not in (4, 6):
        raise ArgumentError(f"{name}: it takes 4 arguments, or C's 6, not {len(arguments)}")
    count, knots, *strides = arguments[:3] if len(arguments) == 6 else (None, arguments[0])
    types = _CURVE_TYPES if parts is None else _SURFACE_TYPES
    role, width, rational = _type(name, arguments[-1], types)
    basis = _basis(name, knots, arguments[-2], count)
    controls = _controls(name, arguments[-3], (basis.count, width), tuple(strides))
    if parts is None:
        loop.append(Spline((basis,), controls, rational))
    else:
        parts[role] = Spline((basis,), controls, rational)


def pwlcurve(*arguments: Any) -> None:
    """pwlcurve(points, type): add a chain of lines to the trimming loop. Points are as for
    `nurbscurve`. C's form works too."""
    name, surface = "pwlcurve", _surface("pwlcurve", trimming=True)
    if len(arguments) not in (2, 4):
        raise ArgumentError(f"{name}: it takes 2 arguments, or C's 4, not {len(arguments)}")
    _, width, rational = _type(name, arguments[-1], _CURVE_TYPES)
    points = check.numbers(f"{name}: the points", arguments[len(arguments) == 4])
    count = arguments[0] if len(arguments) == 4 else points.size // width
    count = check.integer(name, "the number of points", count, 2, max(points.size, 2))
    surface.loops[-1].append(
        polyline(_controls(name, points, (count, width), arguments[2:3]), rational)
    )


def _view(context: Context) -> _nurbs.View:
    left, bottom, right, top = viewport_of(context.attributes.viewport)
    matrix = product(context.modelview, context.projection)
    return _nurbs.View(matrix, (right - left, top - bottom), getnurbsproperty(c.N_PIXEL_TOLERANCE))


def bgncurve() -> None:
    """Begin a NURBS curve in space, which `nurbscurve` describes."""
    curves = idle_window("bgncurve").curves
    if curves.surface or curves.curve is not None:
        raise StateError("bgncurve: a curve or a surface is already open")
    curves.curve = {}


def endcurve() -> None:
    """End the curve, and draw it finely enough for the current view."""
    context = idle_window("endcurve")
    parts, context.curves.curve = context.curves.curve, None
    if not parts or "shape" not in parts:
        raise StateError("endcurve: call bgncurve, and then nurbscurve with N_V3D or N_V3DR")
    t = _nurbs.curve_parameters(parts["shape"], _view(context))
    values = {role: spline(t) for role, spline in parts.items()}
    if "colors" in values:
        values["colors"] = np.clip(values["colors"], 0, 1)
    segments = np.arange(len(t) - 1)[:, None] + (0, 1)
    drawmesh(Mesh(values.pop("shape"), segments, primitive="lines", **values))


def endsurface() -> None:
    """End the surface, and draw it with its own normals, finely enough for the current view."""
    context, surface = idle_window("endsurface"), _surface("endsurface", trimming=False)
    context.curves.surface = None
    if surface.shape is None:
        raise StateError("endsurface: the surface has no shape; give nurbssurface N_V3D or N_V3DR")
    if getnurbsproperty(c.N_ERRORCHECKING) and (fault := _nurbs.trimming_fault(surface)):
        raise ArgumentError(f"endsurface: {fault}")
    surface.loops = [loop for loop in surface.loops if loop]
    view = _view(context)
    if getnurbsproperty(c.N_CULLING) and view.hides(surface.shape):
        return
    display = check.choice("endsurface", "N_DISPLAY", getnurbsproperty(c.N_DISPLAY), _DISPLAYS)
    if mesh := tessellate(surface, view, display):
        drawmesh(mesh)


def setnurbsproperty(which: int, value: float) -> None:
    """Change how surfaces are drawn, in all windows.

    N_PIXEL_TOLERANCE is the longest edge on the screen, at first 50. N_DISPLAY is N_FILL,
    N_OUTLINE_POLY for the triangles' edges, or N_OUTLINE_PATCH for the boundary. With N_CULLING, a
    surface out of sight is dropped early. With N_ERRORCHECKING, trimming loops that are open, cross
    or run the wrong way raise an error; without it they are made the best of.
    """
    check.choice("setnurbsproperty", "the property", which, _DEFAULTS)
    value = check.number("setnurbsproperty", "value", value)
    if which == c.N_DISPLAY:
        check.choice("setnurbsproperty", "N_DISPLAY", value, _DISPLAYS)
        if value == c.N_ISOLINE_S:
            check.lacking("setnurbsproperty", "N_ISOLINE_S", "the triangles' edges are drawn")
    elif which == c.N_PIXEL_TOLERANCE and value < 1e-3:
        raise check.expected("setnurbsproperty", "N_PIXEL_TOLERANCE", "positive", value)
    process.definitions.nurbs_properties[int(which)] = value


def getnurbsproperty(which: int) -> float:
    """What `setnurbsproperty` set."""
    default = check.choice("getnurbsproperty", "the property", which, _DEFAULTS)
    return process.definitions.nurbs_properties.get(int(which), default)
