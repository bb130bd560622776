"""The corners of a polygon between `pmv` and `pclos`, packed as the shortcuts add to them."""

import struct
from typing import NamedTuple

from gpuraster._pipeline._matrices import Matrix
from gpuraster._staging._vertex_logs import Current

from ._attributes import Place

# After a note of the shortcuts' own come the shade and the current values, and then some points.
_HEAD, _POINT = struct.Struct("24xq20s12s16sBB6x"), struct.Struct("4d")

Run = tuple[bytes, Matrix, Matrix]
"""Corners that differ only in their points, with their matrices."""
Polygon = list[Run]


class Corner(NamedTuple):
    place: Place
    current: Current
    shade: int


def add_corner(polygon: Polygon, corner: Corner) -> None:
    (point, modelview, projection), current, shade = corner
    polygon.append((_HEAD.pack(shade, *current) + _POINT.pack(*point), modelview, projection))


def corners_of(polygon: Polygon) -> list[Corner]:
    corners = []
    for packed, modelview, projection in polygon:
        shade, *values = _HEAD.unpack_from(packed)
        for point in _POINT.iter_unpack(packed[_HEAD.size :]):
            corners.append(Corner(Place(point, modelview, projection), Current(*values), shade))
    return corners
