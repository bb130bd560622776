"""What the polygon formats share: tables of numbers in, meshes out."""

from typing import Any, NamedTuple

import numpy as np

from gpuraster._curves._polygons import triangulate
from gpuraster._models._mesh import Mesh
from gpuraster._models._origins import FAR, origin_of

from ._source import ROWS_AT_ONCE, Source, Table


class Faces(NamedTuple):
    """Their corners' vertices, one face after another; or without sizes, a row for each."""

    corners: Table
    sizes: Table | None = None

    def ragged(self) -> tuple[Table, Table]:
        if self.sizes is None:
            return np.reshape(self.corners, -1), np.full(len(self.corners), self.corners.shape[1])
        return self.corners, self.sizes


def as_indices(values: Table) -> Table:
    """What is no index becomes -1."""
    whole = values.astype(np.int32)
    return whole if (whole == values).all() else np.where(whole == values, whole, np.int32(-1))


def as_places(positions: Table) -> Table:
    """A copy, in floats unless that would lose what a mesh would keep."""
    is_near = np.abs(positions).max(initial=0) < FAR and origin_of(positions) is None
    return positions.astype(np.float32 if is_near else np.float64)


def as_colors(source: Source, values: Table) -> Table:
    """Files give colours from 0 to 1, or up to 255 or 65535, without always saying which."""
    if values.dtype == np.uint8:
        return source.kept(values)
    top = max((np.nanmax(values[some], initial=0) for some in source.stretches(values)), default=0)
    full = 1 if values.dtype.kind == "f" and top < 2 else 255 if top <= 255 else 65535
    colors = source.table(values.shape, np.uint8)
    for some in source.stretches(values):
        colors[some] = np.rint(np.clip(np.nan_to_num(values[some] / full, nan=1), 0, 1) * 255)
    return colors


def are_in_range(source: Source, indices: Table, count: int) -> bool:
    stretches = (indices[some] for some in source.stretches(indices))
    return all(0 <= each.min() <= each.max() < count for each in stretches if each.size)


def sound_faces(
    source: Source, faces: Faces, vertices: int, least: int = 3, base: int = 0
) -> Table | None:
    """Which can be drawn, or None if all can. The others are named in a warning, or if that is all
    of them, in an error."""
    is_long = (
        faces.corners.shape[1] >= least
        if faces.sizes is None
        else faces.sizes.min(initial=least) >= least
    )
    if is_long and are_in_range(source, faces.corners, vertices):
        return None
    corners, sizes = faces.ragged()
    wrong, is_sound = np.flatnonzero((corners < 0) | (corners >= vertices)), sizes >= least
    cause = f"face {is_sound.argmin() + 1} has fewer than {least} corners"
    if len(wrong):
        is_sound[np.searchsorted(np.cumsum(sizes), wrong, "right")] = False
        cause = f"it refers to vertex {int(corners[wrong[0]]) + base}, but has {vertices}"
    if not is_sound.any() and len(wrong):
        raise ValueError(cause)
    source.warn(f"{cause}; leaving out {np.count_nonzero(~is_sound):,} of {len(sizes):,} faces")
    return np.asarray(is_sound)


def triangle_places(
    source: Source, positions: Table, faces: Faces, *, as_vertices: bool = False
) -> Table:
    """Their triangles' corners, as places among their own; or as those corners' vertices."""
    corners, sizes = faces.corners, faces.sizes
    count = (
        len(corners) * (corners.shape[1] - 2) if sizes is None else len(corners) - 2 * len(sizes)
    )
    triangles, done, start = (
        source.table((count, 3), np.int32 if len(corners) < 2**29 else np.uint32),
        0,
        0,
    )
    for first in range(0, len(corners if sizes is None else sizes), ROWS_AT_ONCE):
        some = slice(first, first + ROWS_AT_ONCE)
        own, lengths = (
            Faces(corners[some]).ragged()
            if sizes is None
            else (corners[start:][: sizes[some].sum()], sizes[some])
        )
        places = triangulate(np.asarray(positions).take(own, axis=0), lengths.astype(np.int64))
        triangles[done : done + len(places)] = own[places] if as_vertices else places + start
        done, start = done + len(places), start + len(own)
    return triangles


def triangles_of(source: Source, positions: Table, faces: Faces) -> Table:
    if faces.sizes is None and faces.corners.shape[1] == 3:
        return faces.corners
    if faces.sizes is not None and len(faces.corners) == 3 * len(faces.sizes):
        return faces.corners.reshape(-1, 3)
    return triangle_places(source, positions, faces, as_vertices=True)


def polygon_mesh(
    source: Source,
    positions: Table,
    faces: Faces,
    by_face: dict[str, Table],
    by_corner: dict[str, Table],
    **attributes: Any,
) -> Mesh:
    """Polygons over shared vertices. Attributes of faces or of corners give each its own."""
    if (is_sound := sound_faces(source, faces, len(positions))) is not None:
        corners, sizes = faces.ragged()
        faces, kept = (
            Faces(corners[np.repeat(is_sound, sizes)], sizes[is_sound]),
            np.repeat(is_sound, sizes),
        )
        by_face, by_corner = (
            {k: x[is_sound] for k, x in by_face.items()},
            {k: x[kept] for k, x in by_corner.items()},
        )
    by_face = {name: each for name, each in by_face.items() if attributes.get(name) is None}
    if not (by_face or by_corner):
        return Mesh(positions, triangles_of(source, positions, faces), **attributes)
    corners, sizes = faces.ragged()
    own = {
        name: each[corners] if isinstance(each, np.ndarray) else each
        for name, each in attributes.items()
    }
    own |= by_corner | {name: np.repeat(each, sizes, axis=0) for name, each in by_face.items()}
    named: dict[str, Any] = own
    return Mesh(positions[corners], triangle_places(source, positions, faces), **named)


def strip_triangles(order: Table) -> Table:
    """A negative index starts a new strip."""
    places = np.arange(len(order))
    number = places - np.maximum.accumulate(np.where(order < 0, places, -1)) - 3
    last, odd = places[number >= 0], number[number >= 0] % 2
    return np.asarray(order[np.stack([last - 2 + odd, last - 1 - odd, last], axis=1)])
