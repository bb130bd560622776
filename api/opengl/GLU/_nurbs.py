"""Guide chapter 12: NURBS curves and trimmed surfaces."""

from typing import Any

import numpy as np

from gpuraster._curves import _nurbs
from gpuraster._curves._splines import Basis, Spline, polyline
from gpuraster._pipeline._matrices import IDENTITY, product
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._context import Context
from gpuraster.api.opengl.GL._dispatch import command, context
from gpuraster.api.opengl.GL._evaluators import (
    COLOR,
    FIRST_POINTS,
    INDEX,
    MAX_ORDER,
    NORMAL,
    POSITIONS,
    TEXCOORDS,
)
from gpuraster.api.opengl.GL._state import MAPS_1, MAPS_2
from gpuraster.api.opengl.GL._vertices import Vertices, draw_vertices
from gpuraster.common._errors import ArgumentError

from . import _constants as u
from ._errors import GLUError, choice, require
from ._objects import Object, method_of

_TRIM_WIDTHS = {u.GLU_MAP1_TRIM_2: 2, u.GLU_MAP1_TRIM_3: 3}
_CHOICES = {
    u.GLU_DISPLAY_MODE: (u.GLU_FILL, u.GLU_OUTLINE_POLYGON, u.GLU_OUTLINE_PATCH),
    u.GLU_NURBS_MODE: (u.GLU_NURBS_RENDERER, u.GLU_NURBS_TESSELLATOR),
    u.GLU_SAMPLING_METHOD: (
        u.GLU_PATH_LENGTH, u.GLU_PARAMETRIC_ERROR, u.GLU_DOMAIN_DISTANCE,
        u.GLU_OBJECT_PATH_LENGTH, u.GLU_OBJECT_PARAMETRIC_ERROR,
    ),
}  # fmt: skip
_SWITCHES = {u.GLU_CULLING: 0, u.GLU_AUTO_LOAD_MATRIX: 1}
_MEASURES = {
    u.GLU_SAMPLING_TOLERANCE: 50,
    u.GLU_PARAMETRIC_TOLERANCE: 0.5,
    u.GLU_U_STEP: 100,
    u.GLU_V_STEP: 100,
}


class GLUnurbs(Object):
    """Takes curves and surfaces, and draws them or gives them to its callbacks."""

    _data_offset = u.GLU_NURBS_BEGIN_DATA - u.GLU_NURBS_BEGIN

    def __init__(self) -> None:
        super().__init__()
        self._properties = (
            {name: each[0] for name, each in _CHOICES.items()} | _SWITCHES | _MEASURES
        )
        self._camera = IDENTITY, (1.0, 1.0)
        self._open = ""  # "curve", "surface" or "trimming loop"
        self._maps: dict[int, Spline] = {}  # by their places among the evaluators'
        self._loops: list[list[Spline]] = []

    def _move(self, before: str, after: str) -> None:
        if self._open != before:
            cause = f"no {before} is open" if before else f"a {self._open} is still open"
            raise GLUError(u.GLU_INVALID_OPERATION, cause)
        if not before:
            self._maps, self._loops = {}, []
        self._open = after

    def _chosen(self, kinds: tuple[int, ...]) -> Spline | None:
        return next((self._maps[kind] for kind in kinds if kind in self._maps), None)


GLUnurbsObj = GLUnurbs
_method = method_of(GLUnurbs)


def gluNewNurbsRenderer() -> GLUnurbs:
    """Make an object for drawing NURBS."""
    return GLUnurbs()


@_method
def gluDeleteNurbsRenderer(nurb: GLUnurbs) -> None:
    """Let go of its callbacks and control points."""
    nurb._callbacks, nurb._maps, nurb._loops = {}, {}, []


@_method
def gluNurbsProperty(nurb: GLUnurbs, property: int, value: float) -> None:
    """Set how finely NURBS are divided, how they are shown, or whether callbacks get them."""
    property, value = choice("property", property, nurb._properties), check.number(value)
    if property in _CHOICES:
        choice("the value", value, _CHOICES[property])
    require(property not in _MEASURES or value > 0, "a tolerance or a step must be positive")
    nurb._properties[property] = value


@_method
def gluGetNurbsProperty(nurb: GLUnurbs, property: int) -> float:
    """What `gluNurbsProperty` set."""
    return float(nurb._properties[choice("property", property, nurb._properties)])


@_method
def gluLoadSamplingMatrices(nurb: GLUnurbs, model: Any, perspective: Any, view: Any) -> None:
    """Give the view that is used while GLU_AUTO_LOAD_MATRIX is off."""
    width, height = check.numbers(view, 4)[2:]
    nurb._camera = (
        product(check.numbers(model, 16), check.numbers(perspective, 16)),
        (width, height),
    )


@_method
def gluNurbsCallback(nurb: GLUnurbs, which: int, function: Any) -> None:
    """Set a callback, for errors or for GLU_NURBS_TESSELLATOR's output."""
    allowed = u.GLU_ERROR, *range(u.GLU_NURBS_BEGIN, u.GLU_NURBS_END_DATA + 1)
    nurb._set_callback(choice("which", which, allowed), function)


@_method
def gluNurbsCallbackData(nurb: GLUnurbs, userData: Any) -> None:
    """Set what the _DATA callbacks get as their last argument."""
    nurb._data = userData


def _points(control: Any, dimensions: int, width: int) -> Any:
    points = check.array(control).astype(float)
    points = points[..., None] if width == 1 and points.ndim == dimensions else points
    shaped = points.ndim == dimensions + 1 and points.shape[-1] >= width
    require(shaped, f"the points need {dimensions + 1} axes, and {width} numbers along the last")
    require(np.isfinite(points).all(), "the points must be finite")
    return points[..., :width]


def _spline(control: Any, width: int, rational: bool, *knots: Any) -> Spline:
    points, bases = _points(control, len(knots), width), []
    for given, count in zip(map(check.array, knots), points.shape):
        order = given.size - count
        require(1 <= order <= MAX_ORDER, f"there must be 1 to {MAX_ORDER} more knots than points")
        try:
            bases.append(Basis.checked("the knots", given, order))
        except ArgumentError as error:
            raise GLUError(u.GLU_INVALID_VALUE, str(error)) from None
    return Spline(tuple(bases), points, rational)


def _add_map(nurb: GLUnurbs, type: int, control: Any, *knots: Any) -> None:
    """Outside a pair of calls to begin and end, it is drawn by itself."""
    targets, what = ((MAPS_1, "curve"), (MAPS_2, "surface"))[len(knots) - 1]
    kind = choice("type", type, targets) - targets[0]
    spline = _spline(control, len(FIRST_POINTS[kind]), kind == POSITIONS[0], *knots)
    alone = not nurb._open
    nurb._move("" if alone else what, what)
    nurb._maps[kind] = spline
    if alone:
        (gluEndCurve, gluEndSurface)[len(knots) - 1](nurb)


@_method
def gluNurbsCurve(nurb: GLUnurbs, knots: Any, control: Any, type: int) -> None:
    """Give a curve its shape or an attribute, by a GL_MAP1 type; or add to a trimming loop."""
    if nurb._open == "trimming loop":
        width = _trim_width(type)
        nurb._loops[-1].append(_spline(control, width, width == 3, knots))
    else:
        _add_map(nurb, type, control, knots)


@_method
def gluNurbsSurface(nurb: GLUnurbs, sKnots: Any, tKnots: Any, control: Any, type: int) -> None:
    """Give a surface its shape or an attribute, by a GL_MAP2 type. `control` is indexed [s][t]."""
    _add_map(nurb, type, control, sKnots, tKnots)


def _trim_width(type: int) -> int:
    return _TRIM_WIDTHS[choice("type", type, _TRIM_WIDTHS)]


@_method
def gluPwlCurve(nurb: GLUnurbs, data: Any, type: int) -> None:
    """Add a chain of lines to the trimming loop."""
    nurb._move("trimming loop", "trimming loop")
    points = _points(data, 1, _trim_width(type))
    require(len(points) > 1, "a chain needs at least 2 points")
    nurb._loops[-1].append(polyline(points, points.shape[1] == 3))


@_method
def gluBeginCurve(nurb: GLUnurbs) -> None:
    """Begin a curve's `gluNurbsCurve` calls."""
    nurb._move("", "curve")


@_method
def gluBeginSurface(nurb: GLUnurbs) -> None:
    """Begin a surface's `gluNurbsSurface` calls and trimming loops."""
    nurb._move("", "surface")


@_method
def gluBeginTrim(nurb: GLUnurbs) -> None:
    """Begin a loop of curves in the surface's domain. What lies to their left is kept."""
    nurb._move("surface", "trimming loop")
    nurb._loops.append([])


@_method
def gluEndTrim(nurb: GLUnurbs) -> None:
    """End a trimming loop."""
    nurb._move("trimming loop", "surface")


def _view(nurb: GLUnurbs, name: str) -> _nurbs.View:
    own, (matrix, size) = nurb._properties, nurb._camera
    if own[u.GLU_AUTO_LOAD_MATRIX]:
        gl = context(name)
        matrix, size = product(gl.modelview, gl.projection), gl[c.GL_VIEWPORT][2:]
    method = own[u.GLU_SAMPLING_METHOD]
    sag = method in (u.GLU_PARAMETRIC_ERROR, u.GLU_OBJECT_PARAMETRIC_ERROR)
    return _nurbs.View(
        matrix,
        size,
        own[u.GLU_PARAMETRIC_TOLERANCE if sag else u.GLU_SAMPLING_TOLERANCE],
        steps=(own[u.GLU_U_STEP], own[u.GLU_V_STEP]) if method == u.GLU_DOMAIN_DISTANCE else None,
        sag=sag,
        in_space=method in (u.GLU_OBJECT_PATH_LENGTH, u.GLU_OBJECT_PARAMETRIC_ERROR),
    )


@command(name="drawing a NURBS")
def _draw(gl: Context, mode: int, values: list[Any]) -> None:
    positions, colors, indices, normals, texcoords, own_normals = values
    levels = indices if gl.indexed else None if colors is None else 255 * colors
    normals = own_normals if gl[c.GL_AUTO_NORMAL] and own_normals is not None else normals
    draw_vertices(mode, Vertices(positions, levels, normals, texcoords))


def _emit(nurb: GLUnurbs, shape: Spline, mode: int, parameters: Any, order: Any) -> None:
    """`parameters` have a row for each of the shape's axes, and `order` picks among their
    columns."""
    splines = map(nurb._chosen, (POSITIONS, COLOR, INDEX, NORMAL, TEXCOORDS))
    values: list[Any] = [each and each(*parameters)[order] for each in splines]
    values.append(shape.normals(*parameters)[order] if len(parameters) == 2 else None)
    if nurb._properties[u.GLU_NURBS_MODE] == u.GLU_NURBS_RENDERER:
        _draw(mode, values)
        return
    attributes = {
        u.GLU_NURBS_TEXTURE_COORD: values[4],
        u.GLU_NURBS_COLOR: values[1],
        u.GLU_NURBS_NORMAL: values[5] if values[3] is None else values[3],
        u.GLU_NURBS_VERTEX: values[0],
    }
    given = {
        which: rows.astype(np.float32) for which, rows in attributes.items() if rows is not None
    }
    nurb._call(u.GLU_NURBS_BEGIN, mode)
    for vertex in zip(*given.values()):
        for which, value in zip(given, vertex):
            nurb._call(which, value)
    nurb._call(u.GLU_NURBS_END)


def _visible_shape(nurb: GLUnurbs, view: _nurbs.View) -> Spline | None:
    shape = nurb._chosen(POSITIONS)
    return None if shape and nurb._properties[u.GLU_CULLING] and view.hides(shape) else shape


@_method
def gluEndCurve(nurb: GLUnurbs) -> None:
    """End the curve, and draw it."""
    nurb._move("curve", "")
    if shape := _visible_shape(nurb, view := _view(nurb, "gluEndCurve")):
        _emit(nurb, shape, c.GL_LINE_STRIP, [_nurbs.curve_parameters(shape, view)], slice(None))


@_method
def gluEndSurface(nurb: GLUnurbs) -> None:
    """End the surface, and draw it. GL_AUTO_NORMAL gives it its own normals."""
    nurb._move("surface", "")
    if not (shape := _visible_shape(nurb, view := _view(nurb, "gluEndSurface"))):
        return
    surface = _nurbs.Surface(shape, loops=nurb._loops)
    display = nurb._properties[u.GLU_DISPLAY_MODE]
    require(not (fault := _nurbs.trimming_fault(surface)), fault)
    display = _CHOICES[u.GLU_DISPLAY_MODE].index(int(display))
    if division := _nurbs.divide(surface, view, display):
        mode = c.GL_TRIANGLES if display == _nurbs.FILLED else c.GL_LINES
        _emit(nurb, shape, mode, division.points.T, division.primitives().ravel())
