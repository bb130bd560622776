"""The Point Cloud Library's PCD: text, binary, or compressed with LZF."""

import re
import struct
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh

from ._extras import optional
from ._files import decode
from ._lines import Records
from ._ply_elements import Element
from ._source import Part, Source, Table, view


def _from_text(source: Source, body: Table, record: np.dtype[Any], count: int) -> Table:
    pieces = [np.zeros(0, record)]
    for rows in Records(source, body).take(count, "point"):
        pieces.append(piece := np.empty(len(rows.sizes), record))
        place = 0
        for name in record.names or ():
            values = rows.columns(place, width := piece[name][0].size).reshape(piece[name].shape)
            is_packed = (
                name.startswith("rgb")
                and record[name].kind == "f"
                and np.nanmax(values) >= 1
                and (values == np.rint(values)).all()
            )
            piece[name], place = (
                values.astype("u4").view("f4") if is_packed else values,
                place + width,
            )
    return source.joined(pieces)


def _unpacked(body: Table, record: np.dtype[Any], count: int) -> Table:
    """Each field's values lie together there."""
    packed, size = struct.unpack_from("<II", body.data)
    if size != count * record.itemsize or packed > len(body) - 8:
        raise ValueError("it is truncated, or its compressed points have the wrong size")
    data = optional("lzf", "compressed PCD", "clouds").decompress(
        body[8 : 8 + packed].tobytes(), size
    )
    records = np.empty(count, record)
    for name, (dtype, offset, *_) in (record.fields or {}).items():
        records[name] = np.frombuffer(data, dtype, count, offset * count)
    return records


def read(source: Source) -> list[Part]:
    start = source.data[: 1 << 16].tobytes()
    if not (end := re.search(rb"(?m)^DATA[ \t]+(\w+)[ \t]*\r?\n", start)):
        raise ValueError("it does not begin with a whole PCD header")
    header = {
        key: words
        for key, *words in filter(None, map(str.split, decode(start[: end.start()]).split("\n")))
    }
    names, count, body = header["FIELDS"], int(header["POINTS"][0]), source.data[end.end() :]
    columns = zip(
        names,
        header["TYPE"],
        header["SIZE"],
        map(int, header.get("COUNT", "1" * len(names))),
        strict=True,
    )
    record = np.dtype(
        [
            (name + str(k) * (name == "_"), f"<{kind.lower()}{size}", (n,) * (n != 1))
            for k, (name, kind, size, n) in enumerate(columns)
        ]
    )
    points = Element("point", count)
    if end[1] == b"ascii":
        points.records = _from_text(source, body, record, count)
    elif end[1] != b"binary":
        points.records = _unpacked(body, record, count)
    elif len(body) < count * record.itemsize:
        raise points.truncated()
    else:
        points.records = view(body, 0, (count,), record, record.itemsize)
    if (positions := points.columns("x y z")) is None:
        raise ValueError("it has no points with x, y and z")
    normals, words = points.columns("normal_x normal_y normal_z"), points.columns("rgb", "rgba")
    colors = None if words is None else source.kept(words.view(np.uint8)[:, 2::-1])
    normals = None if normals is None else source.kept(normals)
    return [Part(Mesh(source.kept(positions), None, colors, normals, primitive="points"))]
