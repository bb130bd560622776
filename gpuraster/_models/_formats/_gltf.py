"""glTF 2.0 and GLB: the nodes of the scene, each of which places the primitives of a mesh."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh

from ._gltf_data import DRACO, MESHOPT, Document, Json, extension
from ._gltf_materials import Looks
from ._gltf_meshes import MIRROR, make_mesh
from ._source import Part, Source, Table

_DRAWN = {
    DRACO, *MESHOPT, "KHR_texture_transform", "KHR_materials_unlit", "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing", "EXT_texture_webp", "KHR_materials_emissive_strength",
    "KHR_node_visibility", "KHR_xmp", "KHR_xmp_json_ld",
}  # fmt: skip
# Without these, a model's shape is still right.
_ONLY_LOOKS = ("KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_", "KHR_animation_")


def _check_extensions(document: Document) -> None:
    required, used = (
        set(document.tree.get(f"extensions{kind}", ())) - _DRAWN for kind in ("Required", "Used")
    )
    if unknown := sorted(name for name in required if not name.startswith(_ONLY_LOOKS)):
        raise ValueError(f"it requires the unknown extension {unknown[0]}")
    if required | used:
        document.source.warn(
            "these extensions are not drawn, or only roughly: "
            f"{', '.join(sorted(required | used))[:400]}"
        )


def _composed(translation: Any, rotation: Any, scale: Any) -> Table:
    """From one of each, or from rows of them."""
    x, y, z, w = np.moveaxis(np.asarray(rotation, float), -1, 0)
    twice = 2 / np.maximum(x * x + y * y + z * z + w * w, 1e-300)
    rows = [
        [-y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, -x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, -x * x - y * y],
    ]
    linear = (np.eye(3) + np.moveaxis(twice * np.array(rows), (0, 1), (-2, -1))) * np.asarray(
        scale, float
    )[..., None, :]
    matrix = np.zeros((*np.broadcast_shapes(linear.shape[:-2], np.shape(translation)[:-1]), 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, translation, 1
    return matrix


_USUAL = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def _own_matrix(node: Json) -> Table:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    return (
        _composed(*(node.get(name, usual) for name, usual in _USUAL.items()))
        if node.keys() & _USUAL
        else np.eye(4)
    )


def _walk(document: Document, roots: list[int]) -> Iterator[tuple[int, Table, bool]]:
    """Each node, where it stands in the world, and whether it is to be seen."""
    waiting, seen = [(number, np.eye(4), True) for number in reversed(roots)], set[int]()
    while waiting:
        number, outer, shows = waiting.pop()
        node = document.item("nodes", number)
        if number in seen:
            document.source.warn(
                f"node {number} has two parents, or is its own ancestor; drawing it once"
            )
            continue
        seen.add(number)
        matrix, shows = (
            outer @ _own_matrix(node),
            shows and extension(node, "KHR_node_visibility").get("visible", True),
        )
        yield number, matrix, shows
        waiting += [(child, matrix, shows) for child in reversed(node.get("children", ()))]


def _joints(document: Document, skin: Json, world: dict[int, Table]) -> Table:
    matrices = np.array([world.get(number, np.eye(4)) for number in skin["joints"]])
    if "inverseBindMatrices" not in skin:
        return matrices
    return np.asarray(
        matrices
        @ document.floats(skin["inverseBindMatrices"]).reshape(-1, 4, 4)[: len(matrices)].mT
    )


def _placed_nodes(document: Document) -> Iterator[tuple[Json, Table, Table | None]]:
    """Those that have meshes: with a matrix for each copy, and any joints' matrices."""
    tree, nodes = document.tree, document.tree.get("nodes", ())
    children = {child for node in nodes for child in node.get("children", ())}
    roots = [number for number in range(len(nodes)) if number not in children]
    world = (
        {number: matrix for number, matrix, _ in _walk(document, roots)}
        if tree.get("skins")
        else {}
    )
    if scenes := tree.get("scenes"):
        roots = document.item("scenes", tree.get("scene", 0)).get("nodes", [])
        if len(scenes) > 1:
            document.source.warn(f"it has {len(scenes)} scenes; drawing only the default one")
    for number, matrix, shows in _walk(document, roots):
        if "mesh" not in (node := nodes[number]) or not shows:
            continue
        joints = (
            _joints(document, document.item("skins", node["skin"]), world)
            if "skin" in node
            else None
        )
        matrix = matrix if joints is None else np.eye(4)
        if copies := extension(node, "EXT_mesh_gpu_instancing").get("attributes"):
            given = (
                document.floats(copies[name.upper()]) if name.upper() in copies else usual
                for name, usual in _USUAL.items()
            )
            matrix = matrix @ _composed(*given)
        yield node, matrix.reshape(-1, 4, 4), joints


def read(source: Source) -> list[Part]:
    document = Document(source)
    _check_extensions(document)
    unplaced = [
        ({"mesh": k}, np.eye(4)[None], None) for k in range(len(document.tree.get("meshes", ())))
    ]
    placed = sorted(_placed_nodes(document), key=lambda each: each[0]["mesh"]) or unplaced
    looks, meshes, parts = Looks(document), dict[Any, Mesh](), list[tuple[Any, Part]]()
    for turn, (node, matrices, joints) in enumerate(placed):
        own = document.item("meshes", node["mesh"])
        weights, name = (
            tuple(node.get("weights", own.get("weights")) or ()),
            str(node.get("name", own.get("name", ""))),
        )
        for number, primitive in enumerate(own["primitives"]):
            if "POSITION" not in primitive["attributes"]:
                source.warn("a primitive has no positions, and is not drawn")
                continue
            for matrix, is_mirrored in zip(
                matrices, (np.linalg.det(matrices[:, :3, :3]) < 0).tolist()
            ):
                if (
                    key := (node["mesh"], number, weights, node.get("skin"), is_mirrored)
                ) not in meshes:
                    meshes[key] = make_mesh(
                        document,
                        primitive,
                        looks[primitive.get("material")],
                        weights,
                        joints,
                        is_mirrored,
                    )
                transform = (
                    matrix @ MIRROR
                    if is_mirrored
                    else None
                    if (matrix == np.eye(4)).all()
                    else matrix
                )
                parts.append((key[:2], Part(meshes[key], name, transform)))
        source.report(turn / len(placed))
    return [part for _, part in sorted(parts, key=lambda each: each[0])]
