"""glTF and GLB, through trimesh. Each node's mesh is moved into place."""

import io
import json
import struct
from typing import Any

import numpy as np
import trimesh
from trimesh.exchange.gltf import load_glb, load_gltf

from gpuraster._models._appearance import Material
from gpuraster._models._mesh import Mesh

from ._files import PICTURE_FORMATS, Folder, decode
from ._tables import Table, as_colors, check_indices

_POINTS, _LINES, _LOOP, _STRIP, _TRIANGLES, _TRIANGLE_STRIP, _FAN = range(7)
_COMPRESSED = {"KHR_draco_mesh_compression", "EXT_meshopt_compression"}
_DIFFUSE_NAMES = {"diffuseFactor": "baseColorFactor", "diffuseTexture": "baseColorTexture"}
_MAX_FREE_VALUES = 1 << 22  # in all the accessors that have no data behind them


def _prepare(tree: dict[str, Any]) -> None:
    """trimesh drops or garbles most kinds of primitive. Posing as one triangle, each is passed
    on whole, so the real mode and indices travel as an attribute's name and values."""
    if needed := _COMPRESSED.intersection(tree.get("extensionsRequired", ())):
        raise ValueError(f"it is compressed with {needed.pop()}; export it without compression")
    free = [each for each in tree.get("accessors", ()) if "bufferView" not in each]
    if (promised := sum(abs(each["count"]) for each in free)) > _MAX_FREE_VALUES:
        raise ValueError(f"its accessors promise {promised} values and hold none")
    for material in tree.get("materials", ()):  # trimesh would decode any image to convert these
        if older := material.get("extensions", {}).pop("KHR_materials_pbrSpecularGlossiness", None):
            own = {new: older[old] for old, new in _DIFFUSE_NAMES.items() if old in older}
            material["pbrMetallicRoughness"] = own | {
                "roughnessFactor": 1 - older.get("glossinessFactor", 1)
            }
    for mesh in tree.get("meshes", ()):
        for primitive in mesh["primitives"]:
            attributes = primitive["attributes"]
            attributes[f"_mode{primitive.pop('mode', _TRIANGLES)}"] = attributes["POSITION"]
            if "indices" in primitive:
                attributes["_indices"] = primitive["indices"]
            if "COLOR_0" in attributes:
                attributes["_colors"] = attributes.pop("COLOR_0")
            primitive["indices"] = len(tree["accessors"])
    if tree.get("meshes"):
        tree["accessors"].append({"count": 3, "componentType": 5125, "type": "SCALAR"})


def _parse(data: bytes, folder: Folder) -> Any:
    binary = data.startswith(b"glTF")
    if binary and (len(data) < 20 or struct.unpack_from("<I", data, 8)[0] > len(data)):
        raise ValueError("it is truncated: its header promises more bytes than it has")
    end = 20 + struct.unpack_from("<I", data, 12)[0] if binary else len(data)
    try:
        tree = json.loads(decode(data[20 * binary : end]))
    except ValueError as error:
        raise ValueError(f"it is truncated, or not glTF: {error}") from None
    _prepare(tree)
    for uri in (image.get("uri", "data:") for image in tree.get("images", ())):
        if not uri.startswith("data:"):
            folder.picture(uri)  # trimesh would pass over a missing one in silence
    text = json.dumps(tree).encode()
    if not binary:
        return load_gltf(io.BytesIO(text), resolver=folder)
    header = struct.pack(
        "<4sIII4s", b"glTF", 2, 20 + len(text) + len(data) - end, len(text), b"JSON"
    )
    return load_glb(io.BytesIO(header + text + data[end:]), resolver=folder)


def _connect(mode: int, order: Table) -> tuple[str, Table]:
    if mode in (_POINTS, _LINES, _TRIANGLES):
        return {_POINTS: "points", _LINES: "lines", _TRIANGLES: "triangles"}[mode], order
    if mode in (_LOOP, _STRIP):
        return "lines", np.stack([order, np.roll(order, -1)], 1)[: len(order) - (mode == _STRIP)]
    i = np.arange(len(order) - 2)
    corners = (
        [i + i % 2, i + 1 - i % 2, i + 2] if mode == _TRIANGLE_STRIP else [0 * i, i + 1, i + 2]
    )
    return "triangles", order[np.stack(corners, axis=1)]


def _material(physical: Any) -> Material:
    """Roughness and metalness become the nearest highlight."""
    picture = physical.baseColorTexture
    if picture is not None and picture.format not in PICTURE_FORMATS:
        picture = None
    roughness = float(
        np.clip(1 if physical.roughnessFactor is None else physical.roughnessFactor, 0.2, 1)
    )
    glows = physical.emissiveFactor is not None and physical.emissiveTexture is None
    return Material(
        None if picture is None else np.array(picture.convert("RGBA")),
        specular=0.5 * (1 - roughness),
        shininess=min(2 / roughness**4 - 2, 128),
        emission=physical.emissiveFactor if glows else 0,
    )


def _placed(part: dict[str, Any], matrix: Table, materials: dict[int, Material]) -> Mesh:
    extras, linear = part["vertex_attributes"], matrix[:3, :3]
    positions = part["vertices"] @ linear.T + matrix[:3, 3]
    order = extras["_indices"].ravel() if "_indices" in extras else np.arange(len(positions))
    mode = next(int(name[5:]) for name in extras if name.startswith("_mode"))
    primitive, indices = _connect(mode, check_indices(order, len(positions), "vertex"))
    if primitive == "triangles" and np.linalg.det(linear) < 0:
        indices = indices.reshape(-1, 3)[:, ::-1]
    normals = part.get("vertex_normals")
    visual = part.get("visual")
    colors = None if visual is None else visual.material.baseColorFactor
    if (own := extras.get("_colors")) is not None:
        own = as_colors(own / 65535 if own.dtype == np.uint16 else own)
        colors = own if colors is None else as_colors(own / 255 * colors[: own.shape[1]] / 255)
    if visual is not None and id(visual.material) not in materials:
        materials[id(visual.material)] = _material(visual.material)
    return Mesh(
        positions,
        indices,
        colors=colors,
        normals=None if normals is None else normals @ np.linalg.pinv(linear),
        texcoords=None if visual is None else visual.uv,
        primitive=primitive,
        material=None if visual is None else materials[id(visual.material)],
    )


def read(data: bytes, folder: Folder) -> list[Mesh]:
    loaded = _parse(data, folder)
    graph = trimesh.scene.transforms.SceneGraph(base_frame=loaded["base_frame"])
    for edge in loaded["graph"]:
        graph.update(**edge)
    parts = loaded["geometry"]
    nodes = [graph[name] for name in graph.nodes_geometry]
    numbers = {name: number for number, name in enumerate(parts)}
    nodes.sort(key=lambda node: numbers[node[1]])
    materials: dict[int, Material] = {}
    return [
        _placed(parts[name], matrix, materials)
        for matrix, name in nodes or [(np.eye(4), n) for n in parts]
    ]
