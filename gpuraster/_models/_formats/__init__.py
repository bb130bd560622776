"""Reads model files. Each format's module turns bytes into meshes, or raises with the cause."""

import importlib
import os

import numpy as np

from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster.common._errors import FileError
from gpuraster.common._files import as_path

from ._files import Folder

_MODULES = {
    ".obj": "obj",
    ".ply": "ply",
    ".stl": "stl",
    ".off": "off",
    ".gltf": "gltf",
    ".glb": "gltf",
}


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split())[:200]
    if isinstance(error, MemoryError):
        return "it asks for more memory than there is"
    if isinstance(error, ValueError) and text:
        return text
    return f"it is truncated or damaged ({type(error).__name__}{': ' * bool(text)}{text})"


def load(path: str | os.PathLike[str]) -> Scene:
    """Read an OBJ, PLY, STL, OFF, glTF or GLB file.

    Faces keep their order, and concave ones are cut correctly. Lines stay lines, and a file with
    nothing but vertices is a point cloud. Other files that it names are looked for only in its own
    folder and below. Raises FileError, with the cause, for a file that cannot be read.
    """
    file = as_path(path)
    if file.suffix.lower() not in _MODULES:
        raise FileError(f"{file}: a model's name must end in one of {', '.join(_MODULES)}")
    try:
        if file.exists() and not (file.is_file() or file.is_dir()):
            raise FileError(f"{file}: it is not a regular file")
        data = file.read_bytes()
    except (OSError, ValueError) as error:
        raise FileError(f"{file}: {getattr(error, 'strerror', error)}") from None
    if not data:
        raise FileError(f"{file}: the file is empty")
    reader = importlib.import_module(f"._{_MODULES[file.suffix.lower()]}", __name__)
    try:
        with np.errstate(all="ignore"):
            meshes: list[Mesh] = reader.read(data, Folder(file))
    except Exception as error:  # a parser can fail in any way on a damaged file
        raise FileError(f"{file}: {_cause(error)}") from error
    if not any(mesh.primitive_count for mesh in meshes):
        raise FileError(f"{file}: it holds no {file.suffix[1:].upper()} geometry")
    for mesh in meshes:
        for attribute in mesh._geometry.attributes.values():
            attribute.forget_source()
    return Scene(mesh for mesh in meshes if mesh.primitive_count)
