"""The materials of an OBJ file, through trimesh."""

import re
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._appearance import Material

from ._files import Folder, decode


class MtlMaterial(NamedTuple):
    color: Any = None
    material: Material | None = None


def _material(properties: dict[str, Any], folder: Folder) -> MtlMaterial:
    def color(name: str, default: float) -> Any:
        given = np.array(properties.get(name, default), float)
        return np.clip(np.nan_to_num(np.resize(given, 3)), 0, 1)

    texture = folder.picture(" ".join(properties["texture"])) if "texture" in properties else None
    diffuse = color("diffuse", 1)
    shininess = float(np.clip(np.nan_to_num(np.ravel(properties.get("glossiness", 0))[0]), 0, 1000))
    material = Material(
        texture, specular=color("specular", 0), shininess=shininess, emission=color("ke", 0)
    )
    # Some programs write a black diffuse colour beside a texture.
    return MtlMaterial(None if texture is not None and not diffuse.any() else diffuse, material)


def read_materials(libraries: list[str], folder: Folder) -> dict[str, MtlMaterial]:
    """`libraries` are what follows each mtllib: one name with spaces, or several names."""
    entries: dict[str, MtlMaterial] = {}
    for line in libraries:
        whole = folder.find(line)
        files = [whole] if whole is not None else [folder.find(name) for name in line.split()]
        if None in files:
            folder.warn(f"the material file {line.strip()!r} is missing; drawing without it")
        for data in filter(None, files):
            from trimesh.exchange.obj import parse_mtl

            # Under another keyword, trimesh leaves the texture's name for us to look up.
            text = re.sub(r"(?im)^\s*map_kd\b", "texture", re.sub(r"\s#.*", "", decode(data)))
            try:
                entries |= {
                    name: _material(found, folder) for name, found in parse_mtl(text).items()
                }
            except ValueError as error:
                folder.warn(f"the material file {line.strip()!r} is damaged ({error})")
    return entries
