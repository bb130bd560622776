"""Guide chapter 12: evaluators."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._curves._splines import Basis, Spline
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import Routine, command, immediate
from ._errors import invalid_operation, invalid_value
from ._state import MAPS_1, MAPS_2
from ._vertices import Vertices, draw_vertices, given_numbers, parts_of, stage_vertices

MAX_ORDER = 30
MAX_VERTICES = 1 << 24  # of one mesh
# What each of the nine maps gives at first, in the order of their constants.
FIRST_POINTS = (
    (1, 1, 1, 1), (1,), (0, 0, 1), (0,), (0, 0), (0, 0, 0), (0, 0, 0, 1), (0, 0, 0), (0, 0, 0, 1),
)  # fmt: skip
COLOR, INDEX, NORMAL, TEXCOORDS, POSITIONS = (0,), (1,), (2,), (6, 5, 4, 3), (8, 7)  # by precedence


class Map(NamedTuple):
    points: NDArray[Any]
    domain: tuple[float, ...]

    def spline(self, rational: bool = False) -> Spline:
        return Spline(tuple(map(Basis.bezier, self.points.shape[:-1])), self.points, rational)

    def shares(self, parameters: Any) -> list[NDArray[Any]]:
        """Where some parameters lie in the domain, from 0 to 1."""
        return [
            (t - low) / (high - low)
            for t, low, high in zip(parameters, self.domain[::2], self.domain[1::2])
        ]


class Maps(dict[int, Map]):
    def __missing__(self, target: int) -> Map:
        dimensions = 1 + (target in MAPS_2)
        point = FIRST_POINTS[target - (MAPS_1, MAPS_2)[dimensions - 1][0]]
        return Map(
            np.reshape(point, (1,) * dimensions + (-1,)).astype(float), (0.0, 1.0) * dimensions
        )


@command(name="glMap")
def _set_map(gl: Context, target: int, points: NDArray[Any], domain: tuple[float, ...]) -> None:
    if gl.unit:
        raise invalid_operation("evaluators belong to the first texture unit")
    gl.part(Maps)[target] = Map(points, domain)


def _map(name: str) -> Routine:
    dimensions, targets = int(name[5]), (MAPS_1, MAPS_2)[int(name[5]) - 1]
    usage = ("u1, u2, points", "u1, u2, v1, v2, points")[dimensions - 1]

    doc = f"{name}(target, {usage}): define a Bezier map. C's strides and orders work too."

    @immediate(name=name, doc=doc)
    def routine(gl: Context, target: int, *arguments: Any) -> None:
        target = check.enum("target", target, targets)
        points = np.nan_to_num(check.array(arguments[-1]).astype(float))
        given = check.numbers(arguments[:-1], len(arguments) - 1)
        width = len(FIRST_POINTS[target - targets[0]])
        if len(given) == 4 * dimensions:
            domain, orders = given[:2] + given[4:6], given[3::4]
            strides = [check.count("a stride", stride) for stride in given[2::4]]
        elif len(given) == 2 * dimensions and points.ndim in (dimensions, dimensions + 1):
            domain, orders = given, points.shape[:dimensions]
            strides = [math.prod(points.shape[k + 1 :]) for k in range(dimensions)]
        else:
            raise ValueError(f"it takes a target and {usage}, with an axis for each parameter")
        if not all(1 <= order <= MAX_ORDER for order in orders) or min(strides) < width:
            raise invalid_value(
                f"it needs orders from 1 to {MAX_ORDER}, and {width} numbers a point"
            )
        if np.equal(domain[::2], domain[1::2]).any():
            raise invalid_value("the two ends of a domain must differ")
        places = np.tensordot([*strides, 1], np.indices((*map(int, orders), width)), 1)
        _set_map(target, points.ravel()[places], domain)

    return routine


def _evaluated(gl: Context, *parameters: NDArray[Any]) -> Vertices | None:
    targets, maps = (MAPS_1, MAPS_2)[len(parameters) - 1], gl.part(Maps)

    def chosen(kinds: tuple[int, ...]) -> Map | None:
        return next((maps[targets[kind]] for kind in kinds if gl[targets[kind]]), None)

    def values(kinds: tuple[int, ...], scale: float = 1) -> Any:
        found = chosen(kinds)
        return found and scale * found.spline()(*found.shares(parameters))

    if (shape := chosen(POSITIONS)) is None:
        return None
    with np.errstate(all="ignore"):
        normals = values(NORMAL)
        if len(parameters) == 2 and gl[c.GL_AUTO_NORMAL]:
            normals = shape.spline(shape.points.shape[-1] == 4).normals(*shape.shares(parameters))
        return Vertices(
            values(POSITIONS),
            values(INDEX) if gl.indexed else values(COLOR, 255),
            normals,
            values(TEXCOORDS),
        )


def _send(gl: Context, *parameters: float) -> None:
    if gl.block is not None and (vertices := _evaluated(gl, *np.reshape(parameters, (-1, 1)))):
        stage_vertices(gl, vertices)


def _coordinates(name: str) -> Routine:
    @command(in_block=True, name=name)
    def routine(gl: Context, *parameters: Any) -> None:
        """Send the vertex that the enabled maps give for some parameters."""
        _send(gl, *given_numbers(parameters, parts_of(name)[0]))

    return routine


def _grid(name: str) -> Routine:
    dimensions = name[-2]

    @command(name=name)
    def routine(gl: Context, *arguments: Any) -> None:
        """Set the even steps of glEvalMesh and glEvalPoint: their count and two ends, for each
        axis."""
        given = check.numbers(arguments, 3 * int(dimensions))
        if min(given[::3]) < 1:
            raise invalid_value("a grid needs at least one step")
        gl.values[getattr(c, f"GL_MAP{dimensions}_GRID_SEGMENTS")] = tuple(map(int, given[::3]))
        gl.values[getattr(c, f"GL_MAP{dimensions}_GRID_DOMAIN")] = given[1:3] + given[4:6]

    return routine


def _on_grid(gl: Context, *steps: Any) -> list[Any]:
    counts, ends = (
        gl[getattr(c, f"GL_MAP{len(steps)}_GRID_{name}")] for name in ("SEGMENTS", "DOMAIN")
    )
    return [
        low * (1 - i / n) + high * (i / n)
        for i, n, low, high in zip(steps, counts, ends[::2], ends[1::2])
    ]


@command(in_block=True)
def glEvalPoint1(gl: Context, i: int) -> None:
    """glEvalCoord1 at a step of the grid."""
    _send(gl, *_on_grid(gl, check.integer(i)))


@command(in_block=True)
def glEvalPoint2(gl: Context, i: int, j: int) -> None:
    """glEvalCoord2 at a step of the grid."""
    _send(gl, *_on_grid(gl, check.integer(i), check.integer(j)))


def _mesh(gl: Context, *ends: Any) -> tuple[NDArray[Any], Callable[[int, NDArray[Any]], None]]:
    """The numbers of a mesh's vertices, and a function that draws a block for each row of those."""
    ranges = [range(check.integer(a), check.integer(b) + 1) for a, b in zip(ends[::2], ends[1::2])]
    check.count(
        "the number of vertices", math.prod(max(len(each), 1) for each in ranges), MAX_VERTICES
    )
    steps = np.meshgrid(*(np.array(each, float) for each in ranges), indexing="ij")
    vertices = _evaluated(gl, *_on_grid(gl, *(each.ravel() for each in steps)))

    def draw(mode: int, rows: NDArray[Any]) -> None:
        if vertices and rows.size:
            draw_vertices(
                mode,
                [None if each is None else each[rows.ravel()] for each in vertices],
                rows.shape[-1],
            )

    return np.arange(steps[0].size).reshape(steps[0].shape), draw


@command()
def glEvalMesh1(gl: Context, mode: int, i1: int, i2: int) -> None:
    """Draw the grid's steps from i1 to i2, as GL_POINT or GL_LINE."""
    mode = check.meaning("mode", mode, {c.GL_POINT: c.GL_POINTS, c.GL_LINE: c.GL_LINE_STRIP})
    numbers, draw = _mesh(gl, i1, i2)
    draw(mode, numbers)


@command()
def glEvalMesh2(gl: Context, mode: int, i1: int, i2: int, j1: int, j2: int) -> None:
    """Draw a rectangle of the grid's steps, as GL_POINT, GL_LINE or GL_FILL."""
    check.enum("mode", mode, (c.GL_POINT, c.GL_LINE, c.GL_FILL))
    numbers, draw = _mesh(gl, i1, i2, j1, j2)
    if mode == c.GL_FILL and numbers.size:
        draw(
            c.GL_TRIANGLE_STRIP,
            np.stack([numbers.T[:-1], numbers.T[1:]], axis=2).reshape(-1, 2 * len(numbers)),
        )
    elif mode == c.GL_LINE:
        draw(c.GL_LINE_STRIP, numbers.T)
        draw(c.GL_LINE_STRIP, numbers)
    else:
        draw(c.GL_POINTS, numbers.T)


def _get_map(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, target: int, query: int, v: Any = None) -> Any:
        """A map's GL_COEFF, GL_ORDER or GL_DOMAIN."""
        points, domain = gl.part(Maps)[check.enum("target", target, (*MAPS_1, *MAPS_2))]
        answers = {c.GL_COEFF: points, c.GL_ORDER: points.shape[:-1], c.GL_DOMAIN: domain}
        return check.result(check.meaning("query", query, answers), name[-2], v)

    return routine


glMap1f, glMap1d, glMap2f, glMap2d = map(_map, spellings("glMap{1,2}{f,d}"))
(
    glEvalCoord1f, glEvalCoord1fv, glEvalCoord1d, glEvalCoord1dv, glEvalCoord2f, glEvalCoord2fv,
    glEvalCoord2d, glEvalCoord2dv,
) = map(_coordinates, spellings("glEvalCoord{1,2}{f,d}{,v}"))  # fmt: skip
glMapGrid1f, glMapGrid1d, glMapGrid2f, glMapGrid2d = map(_grid, spellings("glMapGrid{1,2}{f,d}"))
glGetMapfv, glGetMapdv, glGetMapiv = map(_get_map, spellings("glGetMap{f,d,i}v"))
