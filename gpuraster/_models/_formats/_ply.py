"""Stanford PLY: meshes, strips, edges, textures, point clouds and the colours of
Gaussian splats."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuraster._models._appearance import Material
from gpuraster._models._maps import Map
from gpuraster._models._mesh import Mesh

from ._ply_elements import Element, read_elements
from ._source import Part, Source, Table
from ._tables import Faces, as_colors, as_indices, polygon_mesh, sound_faces, strip_triangles

_HARMONIC = 0.28209479  # the first of the spherical ones
_DRAWN = ("vertex", "face", "tristrips", "edge")


def _colors(source: Source, element: Element) -> Table | None:
    """Without alpha, since surfaces are opaque."""
    if (
        own := element.columns("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue")
    ) is not None:
        return as_colors(source, own)
    if (own := element.columns("f_dc_0 f_dc_1 f_dc_2")) is None:
        return None
    source.warn("Gaussian splats are drawn as points, in their colours")
    colors = source.table(own.shape, np.uint8)
    for some in source.stretches(own):
        colors[some] = np.rint(255 * np.nan_to_num(0.5 + _HARMONIC * own[some]).clip(0, 1))
    return colors


def _material(source: Source, name: str) -> Material | None:
    picture = source.folder.picture(name)
    return Material(Map(picture), alpha="mask" if picture.has_alpha else None) if picture else None


def _corners(source: Source, element: Element) -> Faces:
    if (found := element.lists.get("vertex_indices") or element.lists.get("vertex_index")) is None:
        raise ValueError(f"its element {element.name} has no vertex_indices")
    corners = source.kept(found.corners)
    return found._replace(corners=as_indices(corners) if corners.dtype.kind == "f" else corners)


def _polygons(source: Source, element: Element, materials: list[Any], **own: Any) -> Iterator[Mesh]:
    faces, by_corner = _corners(source, element), {}
    by_face = {} if (colors := _colors(source, element)) is None else {"colors": colors}
    if places := element.lists.get("texcoord"):
        (values, lengths), sizes = places.ragged(), faces.ragged()[1]
        by_corner["texcoords"], is_whole = np.zeros((sizes.sum(), 2), "f4"), lengths == 2 * sizes
        by_corner["texcoords"][np.repeat(is_whole, sizes)] = values[
            np.repeat(is_whole, lengths)
        ].reshape(-1, 2)
    numbers = element.columns("texnumber") if len(materials) > 1 else None
    if numbers is None:
        yield polygon_mesh(
            source,
            faces=faces,
            by_face=by_face,
            by_corner=by_corner,
            material=[*materials, None][0],
            **own,
        )
        return
    corners, sizes = faces.ragged()
    for number in np.unique(numbers).tolist():
        theirs = np.repeat(chosen := numbers[:, 0] == number, sizes)
        yield polygon_mesh(
            source,
            faces=Faces(corners[theirs], sizes[chosen]),
            by_face={name: each[chosen] for name, each in by_face.items()},
            by_corner={name: each[theirs] for name, each in by_corner.items()},
            material=materials[number] if 0 <= number < len(materials) else None,
            **own,
        )


def read(source: Source) -> list[Part]:
    elements, comments = read_elements(source)
    vertices = elements.get("vertex")
    if vertices is None or (positions := vertices.columns("x y z")) is None:
        raise ValueError("it has no vertices with x, y and z")
    for name in elements.keys() - {*_DRAWN, "camera"}:
        source.warn(f"its element {name[:40]!r} is not drawn")
    given = {
        "positions": positions,
        "normals": vertices.columns("nx ny nz", "normal_x normal_y normal_z"),
    }
    given["texcoords"] = vertices.columns(
        "s t", "u v", "texture_u texture_v", "texture_s texture_t"
    )
    own: dict[str, Any] = {
        name: source.kept(each) for name, each in given.items() if each is not None
    }
    own["colors"] = _colors(source, vertices)
    materials = [
        _material(source, each[11:].strip())
        for each in comments
        if each.lower().startswith("texturefile")
    ]
    meshes = (
        list(_polygons(source, elements["face"], materials, **own)) if "face" in elements else []
    )
    if "tristrips" in elements:
        corners, sizes = _corners(source, elements["tristrips"]).ragged()
        faces = Faces(strip_triangles(np.insert(corners.astype(np.int32), np.cumsum(sizes), -1)))
        meshes.append(
            polygon_mesh(
                source, faces=faces, by_face={}, by_corner={}, material=[*materials, None][0], **own
            )
        )
    if "edge" in elements and (edges := elements["edge"].columns("vertex1 vertex2")) is not None:
        is_sound = sound_faces(
            source, Faces(edges := as_indices(np.array(edges))), vertices.count, 2
        )
        meshes.append(
            Mesh(indices=edges if is_sound is None else edges[is_sound], primitive="lines", **own)
        )
    return [*map(Part, meshes or [Mesh(primitive="points", **own)])]
