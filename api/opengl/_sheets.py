"""Surfaces over a grid, as the strips, lines or points that GLU's and GLUT's shapes are made of."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.api.opengl.GL import _constants as c
from gpuraster.api.opengl.GL._vertices import Vertices, draw_vertices

Floats = NDArray[Any]
MAX_CELLS = 1 << 22


class Blocks(NamedTuple):
    mode: int
    vertices: Vertices
    length: int = 0  # of each, if there are several


def draw(figure: Iterable[Blocks]) -> None:
    for blocks in figure:
        draw_vertices(*blocks)


def columns(*values: Any) -> Floats:
    return np.stack(np.broadcast_arrays(*values), axis=-1)


class Sheet(NamedTuple):
    """Seen from its front, u runs to the left and v upwards. Both go from 0 to 1."""

    at: Callable[[Floats, Floats], Vertices]
    slices: int  # steps of u
    stacks: int  # steps of v

    def _vertices(self, i: Any, j: Any) -> Vertices:
        i, j = np.broadcast_arrays(i, j)
        return self.at(i.ravel() / self.slices, j.ravel() / self.stacks)

    def filled(self, *, flat: bool = False, reverse: bool = False) -> Blocks:
        """With `flat`, each cell has the normal of its middle."""
        j, i, side = np.indices((self.stacks, self.slices + 1, 2))
        vertices = self._vertices(i, j + (side ^ reverse))
        if flat:
            vertices = vertices._replace(normals=self._vertices(i - 0.5, j + 0.5).normals)
        return Blocks(c.GL_QUAD_STRIP, vertices, 2 * self.slices + 2)

    def rings(self, steps: Iterable[int]) -> Blocks:
        """Lines along u, at some steps of v."""
        vertices = self._vertices(np.arange(self.slices + 1), np.array([*steps])[:, None])
        return Blocks(c.GL_LINE_STRIP, vertices, self.slices + 1)

    def ribs(self, steps: Iterable[int]) -> Blocks:
        """Lines along v, at some steps of u."""
        vertices = self._vertices(np.array([*steps])[:, None], np.arange(self.stacks + 1))
        return Blocks(c.GL_LINE_STRIP, vertices, self.stacks + 1)

    def points(self, count: int) -> Blocks:
        """At the first so many steps of u."""
        return Blocks(c.GL_POINTS, self._vertices(*np.indices((count, self.stacks + 1))))


def around(u: Floats, radius: Any, z: Any) -> Floats:
    """Clockwise about the z axis, from +y. A whole turn ends exactly where it began."""
    angle = 2 * np.pi * (u % 1)
    return columns(radius * np.sin(angle), radius * np.cos(angle), z)


def sphere(radius: float) -> Callable[[Floats, Floats], Vertices]:
    def at(u: Floats, v: Floats) -> Vertices:
        normals = around(u, np.sin(np.pi * np.minimum(v, 1 - v)), -np.cos(np.pi * v))
        return Vertices(radius * normals, None, normals, columns(1 - u, v))

    return at


def cylinder(base: float, top: float, height: float) -> Callable[[Floats, Floats], Vertices]:
    slant = np.hypot(base - top, height) or 1

    def at(u: Floats, v: Floats) -> Vertices:
        positions = around(u, base * (1 - v) + top * v, height * v)
        return Vertices(
            positions, None, around(u, height / slant, (base - top) / slant), columns(1 - u, v)
        )

    return at


def disk(
    inner: float, outer: float, start: float = 0, sweep: float = 1
) -> Callable[[Floats, Floats], Vertices]:
    """Angles are in turns."""

    def at(u: Floats, v: Floats) -> Vertices:
        positions = around(start + sweep * u, outer * (1 - v) + inner * v, 0)
        return Vertices(
            positions, None, columns(0 * u, 0, 1), positions[:, :2] / (2 * outer or 1) + 0.5
        )

    return at
