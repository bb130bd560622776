"""GLUT's shapes, solid and as wires. All have normals, and the teapot has texture coordinates."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._curves._splines import Basis, Spline
from gpuraster.api._calls import names_its_errors, spelled
from gpuraster.api.opengl import _sheets
from gpuraster.api.opengl._sheets import Blocks, Floats, Sheet, around, columns
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._vertices import Vertices

from ._teapot import patches

Figure = list[Blocks]
_GOLDEN = (1 + 5**0.5) / 2
_MAX_SPONGE_LEVELS = 9


def _signs(*point: float) -> list[Any]:
    return list(itertools.product(*({each, -each} for each in point)))


def _turns(*point: float) -> list[Any]:
    """With every sign, and its coordinates taking turns."""
    return [each[k:] + each[:k] for each in _signs(*point) for k in range(3)]


def _pentagon(x: float, start: float) -> list[Any]:
    angles = 2 * np.pi * (np.arange(5) / 5 + start)
    return list(columns(x, 2 * abs(x) * np.cos(angles), 2 * abs(x) * np.sin(angles)))


_CORNERS = {
    "Tetrahedron": [
        (1, 0, 0), (-1 / 3, 8**0.5 / 3, 0),
        *((-1 / 3, -(2**0.5) / 3, z) for (z,) in _signs(6**0.5 / 3)),
    ],
    "Cube": _signs(0.5, 0.5, 0.5),
    "Octahedron": _turns(1, 0, 0),
    "Dodecahedron": _signs(1, 1, 1) + _turns(0, _GOLDEN, 1 / _GOLDEN),
    "Icosahedron": _signs(1, 0, 0) + _pentagon(5**-0.5, 0) + _pentagon(-(5**-0.5), 0.5),
    "RhombicDodecahedron": _signs(0, 0, 1) + _signs(0.5**0.5, 0.5**0.5, 0)
    + _signs(0.5**0.5, 0, 0.5) + _signs(0, 0.5**0.5, 0.5),
}  # fmt: skip


@functools.cache
def _faces(name: str) -> tuple[Floats, Floats]:
    """A convex polyhedron's, with their corners counter-clockwise, and a normal for each corner."""
    corners, faces = np.array(_CORNERS[name], float), {}
    for a, b, d in itertools.combinations(corners, 3):
        normal = np.cross(b - a, d - a)
        normal *= np.sign(normal @ a) / np.linalg.norm(normal)
        if (heights := (corners - a) @ normal).max() < 1e-9 < normal @ a:
            face = corners[on := heights > -1e-9]
            spokes = face - face.mean(axis=0)
            angles = np.arctan2(np.cross(spokes[0], spokes) @ normal, spokes @ spokes[0])
            faces[on.tobytes()] = face[np.argsort(angles)], [normal] * len(face)
    positions, normals = np.swapaxes(list(faces.values()), 0, 1)
    return positions, normals


def _polyhedron(solid: bool, name: str, size: float = 1, places: Any = (0, 0, 0)) -> Figure:
    positions, normals = _faces(name)
    positions, normals = np.broadcast_arrays(
        size * positions + np.reshape(places, (-1, 1, 1, 3)), normals
    )
    vertices = Vertices(positions.reshape(-1, 3), None, normals.reshape(-1, 3))
    if solid and positions.shape[2] < 5:
        return [Blocks(c.GL_TRIANGLES if positions.shape[2] == 3 else c.GL_QUADS, vertices)]
    return [Blocks(c.GL_POLYGON if solid else c.GL_LINE_LOOP, vertices, positions.shape[2])]


def _sheet(solid: bool, at: Any, slices: float, stacks: float, *, reverse: bool = False) -> Figure:
    if slices * stacks > _sheets.MAX_CELLS:
        raise ValueError(f"it has at most {_sheets.MAX_CELLS:,} faces")
    if min(slices, stacks) < 1:
        return []
    sheet = Sheet(lambda u, v: at(u, v)._replace(texcoords=None), int(slices), int(stacks))
    if solid:
        return [sheet.filled(reverse=reverse)]
    return [sheet.rings(range(sheet.stacks + 1)), sheet.ribs(range(sheet.slices))]


def _cap(radius: float, z: float, facing: int, slices: float) -> Figure:
    def at(u: Floats, v: Floats) -> Vertices:
        return Vertices(around(u, radius * (1 - v), z), None, columns(0 * u, 0, facing))

    return _sheet(True, at, slices, 1, reverse=facing < 0)


def _sphere(solid: bool, radius: float, slices: float, stacks: float) -> Figure:
    """(radius, slices, stacks): a sphere, with its poles on the z axis."""
    return _sheet(solid, _sheets.sphere(radius), slices, stacks)


def _cone(solid: bool, base: float, height: float, slices: float, stacks: float) -> Figure:
    """(base, height, slices, stacks): a cone that stands on z = 0."""
    side = _sheet(solid, _sheets.cylinder(base, 0, height), slices, stacks)
    return _cap(base, 0, -1, slices) * solid + side


def _cylinder(solid: bool, radius: float, height: float, slices: float, stacks: float) -> Figure:
    """(radius, height, slices, stacks): a closed cylinder that stands on z = 0."""
    side = _sheet(solid, _sheets.cylinder(radius, radius, height), slices, stacks)
    return (_cap(radius, 0, -1, slices) + _cap(radius, height, 1, slices)) * solid + side


def _torus(solid: bool, inner: float, outer: float, sides: float, rings: float) -> Figure:
    """(innerRadius, outerRadius, sides, rings): a torus around the z axis."""

    def at(u: Floats, v: Floats) -> Vertices:
        rise, reach, _ = around(v, 1, 0).T
        normals = around(u + 0.25, reach, rise)
        return Vertices(around(u + 0.25, outer, 0) + inner * normals, None, normals)

    return _sheet(solid, at, rings, sides)


def _cube(solid: bool, size: float) -> Figure:
    """(size): a cube around the origin."""
    return _polyhedron(solid, "Cube", size)


def _teapot(solid: bool, size: float) -> Figure:
    """(size): Newell's teapot. As in GLUT, its front faces are clockwise."""
    figure, steps = [], 14 if solid else 10
    for controls in patches():
        patch = Spline((Basis.bezier(4),) * 2, controls)

        def at(u: Floats, v: Floats, patch: Spline = patch) -> Vertices:
            return Vertices(size * patch(v, u), None, patch.normals(v, u), columns(u, 1 - v))

        sheet, lines = Sheet(at, steps, steps), range(steps + 1)
        figure += [sheet.filled(reverse=True)] if solid else [sheet.rings(lines), sheet.ribs(lines)]
    joined = (
        None if each[0] is None else np.concatenate(each)
        for each in zip(*(b.vertices for b in figure))
    )
    return [figure[0]._replace(vertices=Vertices._make(joined))]


def _sponge(solid: bool, levels: float, x: float, y: float, z: float, scale: float) -> Figure:
    """(levels, offset, scale): Sierpinski's tetrahedron."""
    if not 0 <= levels <= _MAX_SPONGE_LEVELS:
        raise ValueError(f"it has from 0 to {_MAX_SPONGE_LEVELS} levels")
    places = np.array([(x, y, z)])
    for _ in range(int(levels)):
        scale /= 2
        places = (places[:, None] + scale * np.array(_CORNERS["Tetrahedron"])).reshape(-1, 3)
    return _polyhedron(solid, "Tetrahedron", scale, places)


def _regular(name: str) -> Callable[[bool], Figure]:
    def make(solid: bool) -> Figure:
        return _polyhedron(solid, name)

    make.__doc__ = f"(): that shape, with a radius of {np.linalg.norm(_CORNERS[name][0]):.3g}."
    return make


@functools.lru_cache(maxsize=32)
def _figure(make: Callable[..., Figure], solid: bool, *numbers: float) -> Figure:
    return make(solid, *numbers)


def _routines(stem: str, make: Callable[..., Figure] | None = None) -> list[Callable[..., None]]:
    maker = make or _regular(stem)
    count = maker.__code__.co_argcount - 1

    def routine_for(name: str) -> Callable[..., None]:
        @names_its_errors
        @spelled(name, f"{name}{maker.__doc__}")
        def routine(*arguments: Any) -> None:
            if maker is _sponge and len(arguments) == 3:
                arguments = (arguments[0], *arguments[1], arguments[2])
            if len(arguments) != count:
                raise ValueError(f"it takes {maker.__doc__}")
            _sheets.draw(_figure(maker, "Solid" in name, *map(check.number, arguments)))

        return routine

    return [routine_for(f"glut{kind}{stem}") for kind in ("Solid", "Wire")]


glutSolidSphere, glutWireSphere = _routines("Sphere", _sphere)
glutSolidCone, glutWireCone = _routines("Cone", _cone)
glutSolidCylinder, glutWireCylinder = _routines("Cylinder", _cylinder)
glutSolidTorus, glutWireTorus = _routines("Torus", _torus)
glutSolidCube, glutWireCube = _routines("Cube", _cube)
glutSolidTeapot, glutWireTeapot = _routines("Teapot", _teapot)
glutSolidSierpinskiSponge, glutWireSierpinskiSponge = _routines("SierpinskiSponge", _sponge)
glutSolidTetrahedron, glutWireTetrahedron = _routines("Tetrahedron")
glutSolidOctahedron, glutWireOctahedron = _routines("Octahedron")
glutSolidDodecahedron, glutWireDodecahedron = _routines("Dodecahedron")
glutSolidIcosahedron, glutWireIcosahedron = _routines("Icosahedron")
glutSolidRhombicDodecahedron, glutWireRhombicDodecahedron = _routines("RhombicDodecahedron")
