"""Guide chapter 11: cutting polygons with holes, dents and crossings into triangles."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._curves import _regions
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL import _constants as c

from . import _constants as u
from ._errors import GLUError, choice, require
from ._objects import Object, method_of

_RULES: dict[int, Callable[[Any], Any]] = {
    u.GLU_TESS_WINDING_ODD: lambda winding: winding % 2 == 1,
    u.GLU_TESS_WINDING_NONZERO: lambda winding: winding != 0,
    u.GLU_TESS_WINDING_POSITIVE: lambda winding: winding > 0,
    u.GLU_TESS_WINDING_NEGATIVE: lambda winding: winding < 0,
    u.GLU_TESS_WINDING_ABS_GEQ_TWO: lambda winding: abs(winding) >= 2,
}
_IDLE, _IN_POLYGON, _IN_CONTOUR = range(3)
_MISSING = {
    (_IDLE, _IN_POLYGON): (u.GLU_TESS_MISSING_BEGIN_POLYGON, "gluTessBeginPolygon"),
    (_IN_POLYGON, _IN_CONTOUR): (u.GLU_TESS_MISSING_BEGIN_CONTOUR, "gluTessBeginContour"),
    (_IN_CONTOUR, _IN_POLYGON): (u.GLU_TESS_MISSING_END_CONTOUR, "gluTessEndContour"),
    (_IN_POLYGON, _IDLE): (u.GLU_TESS_MISSING_END_POLYGON, "gluTessEndPolygon"),
}


class GLUtesselator(Object):
    """Takes a polygon's contours, and gives triangles to its callbacks."""

    _data_offset = u.GLU_TESS_BEGIN_DATA - u.GLU_TESS_BEGIN

    def __init__(self) -> None:
        super().__init__()
        self._properties: dict[int, float] = {
            u.GLU_TESS_WINDING_RULE: u.GLU_TESS_WINDING_ODD,
            u.GLU_TESS_BOUNDARY_ONLY: 0,
            u.GLU_TESS_TOLERANCE: 0,
        }
        self._normal: tuple[float, ...] = (0, 0, 0)
        self._depth = _IDLE
        self._contours: list[list[tuple[tuple[float, ...], Any]]] = []

    def _step(self, depth: int) -> None:
        if depth == _IDLE:
            self._contours = []
        elif depth == _IN_CONTOUR:
            self._contours.append([])
        self._depth = depth

    def _expect(self, depth: int) -> None:
        """Missing calls are reported, and count as made."""
        while self._depth != depth:
            following = self._depth + (1 if depth > self._depth else -1)
            code, name = _MISSING[self._depth, following]
            self._step(following)
            self._report(GLUError(code, f"{name} is missing"))


GLUtesselatorObj = GLUtriangulatorObj = GLUtesselator
_method = method_of(GLUtesselator)


def _flattened(loops: list[NDArray[Any]], normal: Any) -> list[NDArray[Any]]:
    """Two of the coordinates, in which counter-clockwise is as seen against the normal."""
    if given := any(normal):
        normal = np.array(normal)
    else:
        offsets = (points := np.concatenate(loops)) - points[0]
        normal = np.linalg.svd(np.vstack([offsets, np.zeros((2, 3))]), full_matrices=False)[2][2]
    axis = int(np.abs(normal).argmax())
    flat = [loop[:, [(axis + 1) % 3, (axis + 2) % 3]] for loop in loops]
    turn = normal[axis] if given else np.linalg.det(_regions.segments_of(flat)).sum()
    return [loop * (1, -1 if turn < 0 else 1) + 0.0 for loop in flat]


def _crossing(tess: GLUtesselator, point: Any, edges: Any, ends: Any, data: list[Any]) -> Any:
    """The program's data for a new vertex. `ends` are the edges in space, and `data` theirs."""
    if not tess._has(u.GLU_TESS_COMBINE):
        raise GLUError(
            u.GLU_TESS_NEED_COMBINE_CALLBACK, "edges cross, so it needs a combine callback"
        )
    steps, offsets = edges[:, 1] - edges[:, 0], point - edges[:, 0]
    shares = np.clip((steps * offsets).sum(axis=1) / (steps * steps).sum(axis=1), 0, 1)
    two = np.argsort(np.hypot(*(offsets - shares[:, None] * steps).T))[:2]
    weights = np.stack([1 - shares[two], shares[two]], axis=1).ravel() / 2
    neighbours = [each for edge in two for each in data[edge]]
    position = weights @ ends[two].reshape(4, 3)
    return tess._call(u.GLU_TESS_COMBINE, position, neighbours, weights.astype(np.float32))


def _tessellate(tess: GLUtesselator, contours: list[list[tuple[Any, Any]]]) -> None:
    loops = [np.array([position for position, _ in contour]) for contour in contours]
    edges = _regions.segments_of(_flattened(loops, tess._normal))
    data = [(a[1], b[1]) for each in contours for a, b in zip(each, each[1:] + each[:1])]
    known = dict(zip(map(tuple, edges[::-1, 0].tolist()), (first for first, _ in data[::-1])))
    kept = np.flatnonzero((edges[:, 0] != edges[:, 1]).any(axis=1))
    if not len(kept):
        return
    edges, ends, data = edges[kept], _regions.segments_of(loops)[kept], [data[k] for k in kept]
    polygons, inner = _regions.faces(edges)
    rule = _RULES[int(tess._properties[u.GLU_TESS_WINDING_RULE])]
    polygons = polygons[rule(_regions.winding_numbers(edges, inner))]
    if outlines := tess._properties[u.GLU_TESS_BOUNDARY_ONLY]:
        blocks = _regions.boundary_of(polygons)
    else:
        blocks = [_regions.triangles_of(polygons).reshape(-1, 2)] if len(polygons) else []
    corners = [list(map(tuple, block.tolist())) for block in blocks]
    for point in dict.fromkeys(each for block in corners for each in block if each not in known):
        known[point] = _crossing(tess, point, edges, ends, data)
    for block in corners:
        sides = [
            (point, block[k - k % 3 + (k + 1) % 3])
            for k, point in enumerate(block * (not outlines))
        ]
        shared, flag = {(b, a) for a, b in sides}, None
        tess._call(u.GLU_TESS_BEGIN, c.GL_LINE_LOOP if outlines else c.GL_TRIANGLES)
        for k, point in enumerate(block):
            if sides and flag != (sides[k] not in shared):
                tess._call(u.GLU_TESS_EDGE_FLAG, flag := sides[k] not in shared)
            tess._call(u.GLU_TESS_VERTEX, known[point])
        tess._call(u.GLU_TESS_END)


def gluNewTess() -> GLUtesselator:
    """Make a tessellator."""
    return GLUtesselator()


@_method
def gluDeleteTess(tess: GLUtesselator) -> None:
    """Let go of a tessellator's callbacks and vertices."""
    tess._step(_IDLE)
    tess._callbacks.clear()


@_method
def gluTessCallback(tess: GLUtesselator, which: int, function: Any) -> None:
    """Set a callback. One to combine takes (coordinates, four vertices' data, their weights), and
    returns the new vertex's data. A _DATA form gets the polygon's data as well."""
    allowed = range(u.GLU_TESS_BEGIN, u.GLU_TESS_COMBINE_DATA + 1)
    tess._set_callback(choice("which", which, allowed), function)


@_method
def gluTessProperty(tess: GLUtesselator, which: int, data: float) -> None:
    """Set the winding rule, or ask for outlines only. The tolerance is kept, but not heeded."""
    which, value = choice("which", which, tess._properties), check.number(data)
    if which == u.GLU_TESS_WINDING_RULE:
        choice("the rule", value, _RULES)
    require(which != u.GLU_TESS_TOLERANCE or 0 <= value <= 1, "the tolerance must be from 0 to 1")
    tess._properties[which] = value


@_method
def gluGetTessProperty(tess: GLUtesselator, which: int) -> float:
    """What `gluTessProperty` set."""
    return float(tess._properties[choice("which", which, tess._properties)])


@_method
def gluTessNormal(tess: GLUtesselator, valueX: float, valueY: float, valueZ: float) -> None:
    """Give the polygons' normal. With zeros, it is the one that makes their area positive."""
    tess._normal = check.numbers((valueX, valueY, valueZ), 3)


@_method
def gluTessBeginPolygon(tess: GLUtesselator, data: Any = None) -> None:
    """Begin a polygon. `data` goes to the _DATA callbacks."""
    tess._expect(_IDLE)
    tess._depth, tess._data = _IN_POLYGON, data


@_method
def gluTessBeginContour(tess: GLUtesselator) -> None:
    """Begin one of the polygon's closed outlines."""
    tess._expect(_IN_POLYGON)
    tess._step(_IN_CONTOUR)


@_method
def gluTessVertex(tess: GLUtesselator, location: Any, data: Any = None) -> None:
    """Add a vertex to the contour. `data` is what the vertex callback gets for it."""
    tess._expect(_IN_CONTOUR)
    tess._contours[-1].append((check.numbers(location, 3), data))


@_method
def gluTessEndContour(tess: GLUtesselator) -> None:
    """End a contour."""
    tess._expect(_IN_CONTOUR)
    tess._step(_IN_POLYGON)


@_method
def gluTessEndPolygon(tess: GLUtesselator) -> None:
    """End the polygon, and give the callbacks GL_TRIANGLES, or a GL_LINE_LOOP for each outline."""
    tess._expect(_IN_POLYGON)
    contours = [contour for contour in tess._contours if contour]
    tess._step(_IDLE)
    if contours:
        _tessellate(tess, contours)


def gluBeginPolygon(tess: GLUtesselator) -> None:
    """Begin a polygon and its first contour."""
    gluTessBeginPolygon(tess)
    gluTessBeginContour(tess)


def gluNextContour(tess: GLUtesselator, type: int) -> None:
    """End a contour and begin another. The type is not needed."""
    gluTessEndContour(tess)
    gluTessBeginContour(tess)


def gluEndPolygon(tess: GLUtesselator) -> None:
    """End the contour and the polygon."""
    gluTessEndContour(tess)
    gluTessEndPolygon(tess)
