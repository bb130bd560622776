"""Guide chapter 11: spheres, cylinders and disks."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from gpuraster.api.opengl import _sheets
from gpuraster.api.opengl.GL import _arguments as check
from gpuraster.api.opengl.GL._vertices import Vertices

from . import _constants as u
from ._errors import choice, require
from ._objects import Object, method_of


class _Style(NamedTuple):
    drawing: int = u.GLU_FILL
    normals: int = u.GLU_SMOOTH
    inside: bool = False
    textured: bool = False


class GLUquadric(Object):
    """How quadrics are drawn."""

    _style = _Style()


GLUquadricObj = GLUQuadric = GLUquadric
_method = method_of(GLUquadric)


def gluNewQuadric() -> GLUquadric:
    """Make an object that holds a style for quadrics."""
    return GLUquadric()


@_method
def gluDeleteQuadric(quad: GLUquadric) -> None:
    """Let go of a quadric's callback. Python frees the rest."""
    quad._callbacks.clear()


@_method
def gluQuadricCallback(quad: GLUquadric, which: int = u.GLU_ERROR, function: Any = None) -> None:
    """Have a function take the codes of errors, which are otherwise warnings."""
    quad._set_callback(choice("which", which, [u.GLU_ERROR]), function)


@_method
def gluQuadricDrawStyle(quad: GLUquadric, draw: int) -> None:
    """Choose GLU_FILL, GLU_LINE, GLU_SILHOUETTE or GLU_POINT."""
    styles = u.GLU_FILL, u.GLU_LINE, u.GLU_SILHOUETTE, u.GLU_POINT
    quad._style = quad._style._replace(drawing=choice("the style", draw, styles))


@_method
def gluQuadricNormals(quad: GLUquadric, normal: int) -> None:
    """Have a normal for each vertex (GLU_SMOOTH), for each face (GLU_FLAT), or none (GLU_NONE)."""
    kinds = u.GLU_SMOOTH, u.GLU_FLAT, u.GLU_NONE
    quad._style = quad._style._replace(normals=choice("normal", normal, kinds))


@_method
def gluQuadricOrientation(quad: GLUquadric, orientation: int) -> None:
    """Choose whether the front is GLU_OUTSIDE or GLU_INSIDE."""
    side = choice("orientation", orientation, (u.GLU_OUTSIDE, u.GLU_INSIDE))
    quad._style = quad._style._replace(inside=side == u.GLU_INSIDE)


@_method
def gluQuadricTexture(quad: GLUquadric, texture: bool) -> None:
    """Choose whether quadrics have texture coordinates."""
    quad._style = quad._style._replace(textured=bool(texture))


@functools.lru_cache(maxsize=32)
def _figure(
    style: _Style, shape: Callable[..., Any], sizes: tuple[float, ...], slices: int, stacks: int
) -> list[_sheets.Blocks]:
    def at(across: _sheets.Floats, up: _sheets.Floats) -> Vertices:
        positions, _, normals, texcoords, _ = shape(*sizes)(across, up)
        normals = None if style.normals == u.GLU_NONE else -normals if style.inside else normals
        return Vertices(positions, None, normals, texcoords if style.textured else None)

    sheet, is_disk = _sheets.Sheet(at, slices, stacks), shape is _sheets.disk
    is_open = is_disk and sizes[-1] < 1
    if style.drawing == u.GLU_FILL:
        return [sheet.filled(flat=style.normals == u.GLU_FLAT, reverse=style.inside)]
    if style.drawing == u.GLU_POINT:
        return [sheet.points(slices + is_open)]
    rings, ribs = range(stacks + 1), range(slices + is_open)
    if shape is _sheets.sphere:
        rings = rings[1:-1]
    elif style.drawing == u.GLU_SILHOUETTE:  # leaves out the edges between faces in one plane
        rings, ribs = rings[::stacks], ribs[: len(ribs) * is_open : slices] if is_disk else ribs
    return [sheet.rings(rings), sheet.ribs(ribs)]


def _draw(quad: GLUquadric, shape: Any, sizes: tuple[float, ...], slices: int, stacks: int) -> None:
    slices, stacks = check.integer(slices), check.integer(stacks)
    require(min(sizes) >= 0, "a radius or a height must not be negative")
    require(slices >= 2 and stacks >= 1, "it needs at least 2 slices, and 1 stack or loop")
    require(slices * stacks <= _sheets.MAX_CELLS, f"it has at most {_sheets.MAX_CELLS:,} faces")
    _sheets.draw(_figure(quad._style, shape, sizes, slices, stacks))


@_method
def gluSphere(quad: GLUquadric, radius: float, slices: int, stacks: int) -> None:
    """Draw a sphere around the origin, with its poles on the z axis."""
    _draw(quad, _sheets.sphere, (check.number(radius),), slices, stacks)


@_method
def gluCylinder(
    quad: GLUquadric, base: float, top: float, height: float, slices: int, stacks: int
) -> None:
    """Draw an open tube along the z axis from 0, with a radius at each end."""
    _draw(quad, _sheets.cylinder, check.numbers((base, top, height), 3), slices, stacks)


@_method
def gluDisk(quad: GLUquadric, inner: float, outer: float, slices: int, loops: int) -> None:
    """Draw a disk at z = 0, perhaps with a hole."""
    gluPartialDisk(quad, inner, outer, slices, loops, 0, 360)


@_method
def gluPartialDisk(
    quad: GLUquadric,
    inner: float,
    outer: float,
    slices: int,
    loops: int,
    start: float,
    sweep: float,
) -> None:
    """Draw a sector of a disk. Its angles are in degrees, clockwise from +y."""
    inner, outer, start, sweep = check.numbers((inner, outer, start, sweep), 4)
    require(inner <= outer and outer > 0, "the outer radius must be positive, and not the smaller")
    sweep = min(max(sweep, -360), 360)
    turns = (start + min(sweep, 0)) / 360 % 1, abs(sweep) / 360
    _draw(quad, _sheets.disk, (inner, outer, *turns), slices, loops)
