"""Scenes that the commands make of others, without copying more than they must."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gpuraster.common._arrays import to_host

from ._geometry import Findings
from ._mesh import Mesh
from ._scene import Scene


def joined_scenes(scenes: Sequence[Scene]) -> Scene:
    if len(scenes) == 1:
        return scenes[0]
    are_placed = any(each._transforms for each in scenes)
    transforms = np.concatenate([each.transforms for each in scenes]) if are_placed else None
    return Scene(
        [mesh for each in scenes for mesh in each.parts],
        transforms,
        [name for each in scenes for name in each.names],
    )


def _with_parts(scene: Scene, change: Callable[[Mesh], Mesh]) -> Scene:
    changed = {mesh: change(mesh) for mesh in dict.fromkeys(scene.parts)}
    return Scene(
        map(changed.__getitem__, scene.parts),
        scene.transforms if scene._transforms else None,
        scene.names,
    )


def _some_primitives(mesh: Mesh, first: int, end: int) -> Mesh:
    if end - first == mesh.primitive_count:
        return mesh
    geometry, twin = mesh._geometry, copy.copy(mesh)
    by_primitive = geometry.attributes.keys() & {"indices", "face_colors"}
    steps = {
        name: 1 if name in by_primitive else geometry.kind * ("indices" not in by_primitive)
        for name in geometry.attributes
    }
    attributes = dict(geometry.attributes)
    for name, step in filter(lambda each: each[1], steps.items()):
        attributes[name] = own = copy.copy(attributes[name])
        own.keep_rows(slice(first * step, end * step))
    twin._geometry, twin._bounds = (
        replace(geometry, attributes=attributes, findings=Findings()),
        None,
    )
    return twin


def share_of(scene: Scene, number: int, count: int) -> Scene:
    """One of so many runs of its primitives."""
    counts = np.array([mesh.primitive_count for mesh in scene.parts], np.int64)
    first, end = (
        np.clip(counts.sum() * k // count - (counts.cumsum() - counts), 0, counts)
        for k in (number, number + 1)
    )
    kept = np.flatnonzero(first < end).tolist()
    parts = [_some_primitives(scene.parts[k], int(first[k]), int(end[k])) for k in kept]
    return Scene(parts, scene.transforms[kept] if scene._transforms else None)


def _smoothed(mesh: Mesh) -> Mesh:
    if mesh.normals is not None or not mesh.triangle_count:
        return mesh
    positions = np.ascontiguousarray(
        to_host(mesh._geometry.attributes["positions"].array), np.float32
    ) + np.float32(0)
    places = np.unique(positions.view("V12").ravel(), return_inverse=True)[1]
    corners = (
        np.arange(len(positions)).reshape(-1, 3) if mesh.indices is None else to_host(mesh.indices)
    )
    with np.errstate(all="ignore"):
        a, b, c = (positions[corners[:, k]] for k in range(3))
        faces = np.nan_to_num(np.cross(b - a, c - a))
    sums = [
        np.bincount(places[corners].ravel(), axis.repeat(3), len(positions)) for axis in faces.T
    ]
    twin = copy.copy(mesh)
    twin.update(normals=np.stack(sums, axis=1)[places])
    return twin


def smoothed(scene: Scene) -> Scene:
    """Vertices that lack normals get the mean of the faces' that meet where they lie."""
    return _with_parts(scene, _smoothed)
