"""Stanford PLY, through trimesh.

trimesh needs a tidy header, and binary faces that all have the same number of corners. So the
file is first put in that form, and the polygons are then taken from its raw tables.
"""

import io
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from trimesh.exchange.ply import load_ply

from gpuraster._models._mesh import Mesh

from ._files import Folder, decode
from ._tables import Rows, Table, as_colors, check_indices, polygon_mesh

_SIZES = {
    "char": 1,
    "uchar": 1,
    "short": 2,
    "ushort": 2,
    "int": 4,
    "uint": 4,
    "float": 4,
    "double": 8,
}
_MAX_CORNERS = 255
_CORNERS = ("vertex_indices", "vertex_index")


def _size(kind: str) -> int:
    return _SIZES.get(kind) or int(re.sub(r"\D", "", kind)) // 8


@dataclass
class _Element:
    name: str
    count: int
    properties: list[list[str]] = field(default_factory=list)  # the words after "property"

    def header(self) -> str:
        lines = [f"property {' '.join(words)}\n" for words in self.properties]
        return f"element {self.name} {self.count}\n{''.join(lines)}"


def _well_formed(keyword: str, words: list[str], in_element: bool) -> bool:
    if keyword == "property":
        kinds = words[1:-1] if words[:1] == ["list"] else words[:-1]
        known = all(
            kind in _SIZES or re.fullmatch(r"(u?int|float)(8|16|32|64)", kind) for kind in kinds
        )
        return in_element and known and len(kinds) == 1 + (words[:1] == ["list"])
    if keyword == "element":
        return len(words) == 2 and words[1].isdecimal()
    return keyword != "format" or bool(words)


def _split(data: bytes) -> tuple[str, list[_Element], bytes]:
    """The format, the elements and the body."""
    if re.search(rb"format\s+binary", data[:4096]):
        end = re.search(rb"end_header[ \t]*(\n|\r\n|\r)", data)
        header, body = (decode(data[: end.start()]), data[end.end() :]) if end else ("", b"")
    else:
        header, end_header, text = decode(data).partition("end_header")
        header *= bool(end_header)
        body = "\n".join(filter(str.strip, text.split("\n"))).encode()
    form = ""
    elements: list[_Element] = []
    for keyword, *words in filter(None, map(str.split, header.split("\n"))):
        if not _well_formed(keyword, words, bool(elements)):
            raise ValueError(f"its header has a bad line: {' '.join([keyword, *words])[:80]!r}")
        if keyword == "format":
            form = words[0]
        elif keyword == "element":
            elements.append(_Element(words[0], int(words[1])))
        elif keyword == "property":
            elements[-1].properties.append(words)
    if not header.lstrip().lower().startswith("ply") or not form:
        raise ValueError("it does not begin with a whole PLY header")
    return form, [element for element in elements if element.count > 0], body


def _even_out(element: _Element, body: bytes, order: Any) -> tuple[bytes, int, dict[str, Table]]:
    """Pads each binary list to the longest. Returns the records, the bytes read and the lengths."""

    def pattern(words: list[str]) -> bytes:
        if words[0] != "list":
            return b"(.{%d})" % _size(words[0])
        counts = [n.to_bytes(_size(words[1]), order) for n in range(_MAX_CORNERS + 1)]
        choices = [
            re.escape(count) + b".{%d}" % (n * _size(words[2])) for n, count in enumerate(counts)
        ]
        return b"(" + b"|".join(choices) + b")"

    record = re.compile(b"".join(map(pattern, element.properties)) + b"|.+", re.DOTALL)
    found = np.array(record.findall(body)[: element.count], object).reshape(
        -1, len(element.properties)
    )
    if len(found) < element.count or not found[-1, 0]:
        raise ValueError(f"it is truncated: {element.count} {element.name} records are promised")
    columns, lengths, used = [], {}, 0
    for words, column in zip(element.properties, found.T):
        sizes = np.fromiter(map(len, column), np.int64)
        padded = column.astype(f"S{sizes.max()}").view(np.uint8).reshape(len(column), -1)
        if words[0] == "list":
            lengths[words[-1]] = (sizes - _size(words[1])) // _size(words[2])
            padded[:, : _size(words[1])] = padded[sizes.argmax(), : _size(words[1])]
        columns.append(padded)
        used += int(sizes.sum())
    return np.hstack(columns).tobytes(), used, lengths


def _uniform_size(element: _Element, body: bytes, order: Any) -> int | None:
    """The size of each binary record, if all their lists are as long as the first's."""
    size, counts = 0, []
    for words in element.properties:
        if words[0] == "list":
            counts.append(slice(size, size := size + _size(words[1])))
            size += int.from_bytes(body[counts[-1]], order) * _size(words[2])
        else:
            size += _size(words[0])
    if size * element.count > len(body):
        if not counts:
            raise ValueError(
                f"it is truncated: {element.count} {element.name} records are promised"
            )
        return None
    records = np.frombuffer(body, np.uint8, size * element.count).reshape(element.count, size)
    return size if all((records[:, at] == records[0, at]).all() for at in counts) else None


def _tables(data: bytes) -> tuple[dict[str, Any], dict[str, Table]]:
    """Each element's table, and the true lengths of the lists that were padded."""
    form, elements, body = _split(data)
    lengths: dict[str, Table] = {}
    if form == "ascii":
        promised, lines = sum(element.count for element in elements), body.count(b"\n") + 1
        if lines < promised:
            raise ValueError(f"it is truncated: {promised} lines are promised, and {lines} follow")
    else:
        order, parts = "big" if "big" in form else "little", []
        for element in elements:
            if (size := _uniform_size(element, body, order)) is not None:
                records, used = body[: size * element.count], size * element.count
            else:
                records, used, padded = _even_out(element, body, order)
                lengths |= padded
            parts.append(records)
            body = body[used:]
        body = b"".join(parts)
    # Under other names, trimesh reads the elements without interpreting them.
    header = "".join(element.header().replace(" ", " raw_", 1) for element in elements)
    tidy = f"ply\nformat {form} 1.0\n{header}end_header\n".encode() + body
    raw = load_ply(io.BytesIO(tidy), skip_materials=True)["metadata"]["_ply_raw"]
    return {name[4:]: table["data"] for name, table in raw.items()}, lengths


def _names(table: Any) -> tuple[str, ...]:
    return tuple(table) if isinstance(table, dict) else table.dtype.names


def _columns(table: Any, *choices: str) -> Table | None:
    for names in map(str.split, choices):
        if set(names) <= set(_names(table)):
            columns = [np.ravel(table[name]) for name in names]
            if any(column.dtype == object for column in columns):
                raise ValueError("a line has too few numbers; is the file truncated?")
            return np.stack(columns, axis=1)
    return None


def _colors(table: Any) -> Table | None:
    values = _columns(
        table,
        "red green blue alpha",
        "red green blue",
        "r g b",
        "diffuse_red diffuse_green diffuse_blue",
    )
    if values is not None and not values[:, 3:].any():  # some scanners leave alpha at 0
        values = values[:, :3]
    return None if values is None else as_colors(values)


def _faces(table: Any, lengths: dict[str, Table]) -> Rows:
    name = next((name for name in _CORNERS if name in _names(table)), None)
    if name is None:
        raise ValueError("its faces have no vertex_indices")
    lists = table[name]["f1"] if table[name].dtype.names else table[name]
    if lists.dtype == object:
        return Rows(np.concatenate(lists), np.fromiter(map(len, lists), np.int64))
    lists = lists.reshape(-1, lists.shape[-1])
    rows = Rows(lists.ravel(), np.full(len(lists), lists.shape[1]))
    return rows.part(0, lengths[name]) if name in lengths else rows


def read(data: bytes, folder: Folder) -> list[Mesh]:
    tables, lengths = _tables(data)
    vertices = tables.get("vertex", {})
    if (positions := _columns(vertices, "x y z")) is None:
        raise ValueError("it has no vertices with x, y and z")
    attributes: dict[str, Any] = {
        "colors": _colors(vertices),
        "normals": _columns(vertices, "nx ny nz"),
        "texcoords": _columns(vertices, "s t", "u v", "texture_u texture_v"),
    }
    meshes = []
    if "face" in tables:
        faces = _faces(tables["face"], lengths)
        meshes.append(polygon_mesh(positions, faces, _colors(tables["face"]), **attributes))
    if (edges := _columns(tables.get("edge", {}), "vertex1 vertex2")) is not None:
        edges = check_indices(edges, len(positions), "vertex")
        meshes.append(Mesh(positions, edges, primitive="lines", **attributes))
    return meshes or [Mesh(positions, primitive="points", **attributes)]
