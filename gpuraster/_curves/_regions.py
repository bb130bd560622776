"""Cuts regions of the plane into triangles, with Shapely, and adds no vertex to their outlines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import ArgumentError

Points = NDArray[Any]


def _cross(a: Points, b: Points) -> Points:
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def segments_of(loops: Sequence[Points]) -> Points:
    """(N, 2, 2), from loops that do not repeat their first point."""
    return np.concatenate([np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops])


def winding_numbers(segments: Points, points: Points) -> NDArray[Any]:
    """How often some closed loops go counter-clockwise around each point."""
    a, b, numbers = segments[:, 0], segments[:, 1], [np.zeros(0, int)]
    for some in np.array_split(points[:, None], 1 + len(points) * len(segments) // 2**20):
        side = _cross(b - a, some - a)
        below_a, below_b = a[:, 1] <= some[..., 1], b[:, 1] <= some[..., 1]
        rising, falling = below_a & ~below_b & (side > 0), below_b & ~below_a & (side < 0)
        numbers.append(rising.sum(axis=1) - falling.sum(axis=1))
    return np.concatenate(numbers)


def faces(segments: Points) -> tuple[Any, Points]:
    """The polygons into which some segments divide the plane, and a point inside each."""
    import shapely

    lines = shapely.get_parts(shapely.node(shapely.multilinestrings(segments)))
    polygons = shapely.get_parts(shapely.polygonize(lines))
    return polygons, shapely.get_coordinates(shapely.point_on_surface(polygons))


def triangles_of(polygons: Any) -> Points:
    """(N, 3, 2), counter-clockwise, with all the polygons' vertices and no others."""
    import shapely

    try:
        found = shapely.constrained_delaunay_triangles(polygons)
    except shapely.errors.GEOSException as error:
        raise ArgumentError(f"an outline is too tangled to fill: {error}") from None
    corners = shapely.get_coordinates(found).reshape(-1, 4, 2)[:, :3]
    clockwise = _cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) < 0
    return np.asarray(np.where(clockwise[:, None, None], corners[:, ::-1], corners))


def boundary_of(polygons: Any) -> list[Points]:
    """The loops around all of some polygons, which lie to their left."""
    import shapely

    parts = shapely.get_parts(shapely.orient_polygons(shapely.union_all(polygons)))
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(parts)]


def loop_fault(loops: Sequence[Points]) -> str:
    """What is wrong with trimming loops, if anything."""
    import shapely

    if min(len(np.unique(loop, axis=0)) for loop in loops) < 3:
        return "a trimming loop encloses nothing"
    if not shapely.is_simple(
        shapely.multilinestrings([shapely.linestrings([*p, p[0]]) for p in loops])
    ):
        return "trimming loops touch or cross"
    segments = segments_of(loops)
    if not np.isin(winding_numbers(segments, faces(segments)[1]), (0, 1)).all():
        return "outer trimming loops must run counter-clockwise, and those of holes clockwise"
    return ""


def _whole_cells(segments: Points, region: Any, xs: Points, ys: Points) -> NDArray[np.bool_]:
    """The cells of a grid that lie in a region, clear of its outline."""
    import shapely

    touched = np.zeros((len(xs) + 1, len(ys) + 1), int)
    # A long segment is taken in pieces, so that its box does not rule out a great many cells.
    steps = np.abs(np.diff(np.searchsorted(xs, segments[..., 0])))[:, 0] + 1
    owner = np.repeat(np.arange(len(segments)), steps)
    shares = (np.arange(len(owner)) - (np.cumsum(steps) - steps)[owner])[:, None] + (0, 1)
    shares = (shares / steps[owner, None])[..., None]
    pieces = segments[owner, :1] * (1 - shares) + segments[owner, 1:] * shares
    ranges = []
    for axis, lines in enumerate((xs, ys)):
        margin = np.diff(lines).min() / 8
        low = np.searchsorted(lines, pieces[..., axis].min(axis=1) - margin) - 1
        high = np.searchsorted(lines, pieces[..., axis].max(axis=1) + margin, "right")
        ranges.append(((np.maximum(low, 0), 1), (high, -1)))
    for x, x_sign in ranges[0]:
        for y, y_sign in ranges[1]:
            np.add.at(touched, (x, y), x_sign * y_sign)
    clear = touched.cumsum(axis=0).cumsum(axis=1)[:-2, :-2] == 0
    middles = ((lines[1:] + lines[:-1]) / 2 for lines in (xs, ys))
    return np.asarray(clear & shapely.contains_xy(region, *np.meshgrid(*middles, indexing="ij")))


def _spokes(outline: Points, rim: Points) -> Points:
    """Short segments from an outline to the rim of the cells inside it. They cut the band between
    the two into small polygons; in a long one, the triangulation would leave slivers."""
    import shapely

    if not len(rim):
        return rim
    starts, ends = outline[::4, 0], rim.reshape(-1, 2)
    nearest = shapely.STRtree(shapely.points(ends)).nearest(shapely.points(starts))
    spokes = np.stack([starts, ends[nearest]], axis=1)
    others = shapely.STRtree(shapely.linestrings(np.concatenate([outline, rim])))
    return np.delete(spokes, others.query(shapely.linestrings(spokes), "crosses")[0], axis=0)


def mesh_region(loops: Sequence[Points], xs: Points, ys: Points) -> tuple[Points, NDArray[Any]]:
    """Points and triangles for what lies to the left of some loops, within a grid.

    The grid's cells fill the inside, and a band of other triangles joins them to the loops.
    """
    import shapely

    outline = segments_of(loops)
    polygons, inner = faces(outline)
    region = shapely.union_all(polygons[winding_numbers(outline, inner) > 0])
    shapely.prepare(region)
    whole = _whole_cells(outline, region, xs, ys)
    nodes = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1)
    i, j = np.nonzero(np.diff(np.pad(whole, ((1, 1), (0, 0))), axis=0))
    k, m = np.nonzero(np.diff(np.pad(whole, ((0, 0), (1, 1))), axis=1))
    frontier = [
        np.stack([nodes[i, j], nodes[i, j + 1]], 1),
        np.stack([nodes[k, m], nodes[k + 1, m]], 1),
    ]
    rim = np.concatenate(frontier)
    polygons, inner = faces(np.concatenate([outline, rim, _spokes(outline, rim)]))
    cells = (
        np.clip(np.searchsorted(lines, inner[:, axis]) - 1, 0, len(lines) - 2)
        for axis, lines in enumerate((xs, ys))
    )
    band = triangles_of(polygons[shapely.contains_xy(region, *inner.T) & ~whole[tuple(cells)]])
    i, j = (axis[:, None] for axis in np.nonzero(whole))
    corners = np.concatenate(
        [nodes[i + (0, 1, 1, 0, 1, 0), j + (0, 0, 1, 0, 1, 1)].reshape(-1, 3, 2), band]
    )
    points, indices = np.unique(corners.reshape(-1, 2).view(complex), return_inverse=True)
    return points.view(float).reshape(-1, 2), indices.reshape(-1, 3)
