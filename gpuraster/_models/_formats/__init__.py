"""Reads model files. Each format's module turns bytes into parts, or raises with the cause."""

import importlib
import os
from pathlib import Path
from typing import Any

import numpy as np

from gpuraster._models._scene import Scene
from gpuraster.common._errors import FileError
from gpuraster.common._files import as_path
from gpuraster.kernels._device import Progress

from ._files import Folder
from ._source import Part, Source

_MODULES = {
    **{f".{name}": name for name in ("obj", "ply", "stl", "off", "gltf", "las", "pcd", "xyz")},
    ".glb": "gltf",
    ".laz": "las",
    **dict.fromkeys((".pts", ".csv", ".tsv", ".txt"), "xyz"),
}


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split())[:200]
    if isinstance(error, MemoryError):
        return "it asks for more memory than there is"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, ValueError) and text:
        return text
    if isinstance(error, KeyError):
        return f"it lacks a field that it must have: {text}"
    return f"it is damaged ({type(error).__name__}{': ' * bool(text)}{text})"


def _scene(parts: list[Part]) -> Scene:
    for mesh in {part.mesh for part in parts}:
        for attribute in mesh._geometry.attributes.values():
            attribute.forget_source()
    meshes, names, transforms = zip(*parts)
    if all(each is None for each in transforms):
        return Scene(meshes, None, names)
    return Scene(
        meshes, np.array([np.eye(4) if each is None else each for each in transforms]), names
    )


def read_model(
    path: Any, root: Any, progress: Progress | None = None, *, stays_mapped: bool = False
) -> Scene:
    file, above = as_path(path), None if root is None else as_path(root)
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    if suffix not in _MODULES:
        raise FileError(
            f"{file}: a model's name must end in one of {', '.join(_MODULES)}, and then perhaps .gz"
        )
    reader = importlib.import_module(f"._{_MODULES[suffix]}", __name__)
    try:
        if file.exists() and not (file.is_file() or file.is_dir()):
            raise ValueError("it is not a regular file")
        if above and not file.parent.resolve().is_relative_to(above.resolve()):
            raise ValueError(f"the root must be a folder above it, and {above} is not")
        if not len((source := Source(file, Folder(file, above), progress, stays_mapped)).data):
            raise ValueError("the file is empty")
        if source.data[:40].tobytes().startswith(b"version https://git-lfs"):
            raise ValueError("it is only Git LFS's pointer to the model; run `git lfs pull`")
        with np.errstate(all="ignore"):
            parts = [part for part in reader.read(source) if part.mesh.primitive_count]
    except Warning:
        raise
    except Exception as error:  # a parser can fail in any way on a damaged file
        raise FileError(f"{file}: {_cause(error)}") from error
    if not parts:
        raise FileError(f"{file}: it holds no {suffix[1:].upper()} geometry")
    source.report(1)
    return _scene(parts)


def load(path: str | os.PathLike[str], root: str | os.PathLike[str] | None = None) -> Scene:
    """Read an OBJ, PLY, STL, OFF, glTF, GLB, LAS, LAZ or PCD file, or a table of points.

    A table's name ends in .xyz, .pts, .csv, .tsv or .txt. Any of the files may be gzipped.

    Faces keep their order, and concave ones are cut correctly. Lines stay lines, and a file with
    nothing but vertices is a point cloud. What is not drawn is named in a warning. Raises
    FileError, with the cause, for a file that cannot be read.

    Args:
        path: the model.
        root: a folder above it, in and below which it may name other files. By default, its own.
    """
    return read_model(path, root)
