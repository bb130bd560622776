"""What a scene gives the contenders, and what they give back."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Table = NDArray[Any]
CUT = 1 << 20  # in a scene that has cuts, this frame and each later one follows a cut


@dataclass(frozen=True)
class Lights:
    """Distant lights that shade each vertex, with highlights."""

    normals: Table
    directions: Table  # of unit length
    colors: Table
    ambient: float
    specular: float
    shininess: float


@dataclass(frozen=True)
class Landscape:
    """A repeating texture with trilinear filtering, under exponential fog at each pixel."""

    texcoords: Table
    texture: Table  # RGBA, bottom row first
    fog_rate: float
    fog_color: tuple[float, float, float]
    projection: Table  # the part of the camera that does not move


@dataclass
class Workload:
    """Geometry, and a camera for each frame."""

    size: tuple[int, int]
    camera: Callable[[int], Table]
    positions: Table
    colors: Table
    indices: Table | None = None
    instances: Table | None = None
    primitive: str = "triangles"
    # How it is drawn: "opaque" or "blended" from buffers; call by call as "vertices" or "draws"; or
    # from display lists, as one "object" or as a "hierarchy" with a leaf for each instance. Or it
    # is not shaded, and the picture has its primitives' "ids".
    style: str = "opaque"
    lights: Lights | None = None
    landscape: Landscape | None = None
    note: str = ""

    @functools.cached_property
    def strips(self) -> list[tuple[Any, list[list[float]]]]:
        """Each strip's colour and vertices, as the Python numbers that a program would hold.

        Contenders share them, because how they lie in memory changes a loop's time by a tenth.
        """
        return list(zip(self.colors, self.positions.reshape(len(self.colors), -1, 3).tolist()))

    @property
    def views(self) -> int:
        return math.prod(self.camera(0).shape[:-2])

    @property
    def primitives(self) -> int:
        if self.style == "vertices":
            return len(self.positions) - 2 * len(self.colors)
        if self.style == "object" and self.indices is not None:  # its rows are strips
            return self.indices.size - 2 * len(self.indices)
        corners = {"triangles": 3, "lines": 2, "points": 1}[self.primitive]
        count = len(self.positions) // corners if self.indices is None else len(self.indices)
        return count * self.views * (1 if self.instances is None else len(self.instances))


@dataclass(frozen=True)
class Program:
    """OpenGL's calls, which every contender gets just as they are."""

    start: Callable[[Any], Callable[[int], None]]  # takes `gl`, and gives what draws a frame
    size: tuple[int, int]
    samples: int = 0
    read: tuple[int, int] | None = None  # the corner that is read back, if not all

    style, note, views, primitives = "program", "", 1, 0


@dataclass(frozen=True)
class Client:
    """A library that loads OpenGL by itself, so each contender runs it in a process of its own."""

    size: tuple[int, int]
    style, note, views, primitives = "client", "", 1, 0


@dataclass(frozen=True)
class DataSet:
    """A mesh and a camera for each view. A frame is the views' depths, normals and parts."""

    size: tuple[int, int]
    camera: Callable[[int], Table]
    positions: Table  # (views, vertices, 3)
    normals: Table
    indices: Table
    style, note = "data set", ""

    @property
    def views(self) -> int:
        return len(self.positions)

    @property
    def primitives(self) -> int:
        return self.views * len(self.indices)


Work = Workload | Program | Client | DataSet

DrawFrame = Callable[[int], Any]
"""Draws the frame of that number and reads it back, as (..., H, W, 4) with the top row first, or
as (H, W) ids. A data set gives its three outputs."""


def build_hierarchy(
    work: Workload, leaf: Callable[[Any], int], group: Callable[[list[tuple[int, Any]]], int]
) -> int:
    """The root. `leaf` makes a list in a colour, and `group` one that calls others at offsets."""
    assert work.instances is not None
    places, size = work.instances[:, :3, 3].astype(float), math.isqrt(len(work.instances))
    leaves, groups = [leaf(color) for color in work.colors], []
    for first in range(0, len(leaves), size):
        offsets = (places[first : first + size] - places[first]).tolist()
        groups.append((group(list(zip(leaves[first:], offsets))), places[first].tolist()))
    return group(groups)
