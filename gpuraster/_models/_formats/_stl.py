"""STL, binary or text, through trimesh."""

import io
import re

import numpy as np
from trimesh.exchange.stl import load_stl_ascii, load_stl_binary

from gpuraster._models._mesh import Mesh

from ._files import Folder, decode

_HEADER, _RECORD = 84, 50


def read(data: bytes, folder: Folder) -> list[Mesh]:
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    size = _HEADER + _RECORD * count
    # A binary file's header may begin with "solid" too.
    text = "" if len(data) == size else decode(data).lower()
    if re.match(r"\s*solid.*\s+(facet|endsolid)", text):
        if "endsolid" not in text[text.rfind("endfacet") + 1 :]:
            raise ValueError("it is truncated: endsolid is missing")
        # Names go, because trimesh would take "vertex" or "solid" in one for a keyword.
        text = re.sub(r"(?m)^\s*(solid|endsolid).*", r"\1 ", text)
        loaded = load_stl_ascii(io.BytesIO(text.encode("ascii", "replace")))
    elif len(data) < size or not count:
        raise ValueError(
            f"it is truncated, or not STL: {count} triangles need {size} bytes, not {len(data)}"
        )
    else:
        loaded = load_stl_binary(io.BytesIO(data[:size]))
    solids = loaded["geometry"].values() if "geometry" in loaded else [loaded]
    return [Mesh(np.concatenate([np.empty((0, 3), np.float32), *(s["vertices"] for s in solids)]))]
