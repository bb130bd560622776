"""STL, binary or text."""

import re

import numpy as np

from gpuraster._models._mesh import Mesh

from ._files import decode
from ._lines import narrow, read_lines
from ._source import Part, Source, Table, view
from ._tables import as_places

_HEADER, _RECORD = 84, 50


def _text(source: Source) -> Table:
    data, pieces = narrow(source.data), [np.zeros((0, 3))]
    for lines in read_lines(source, data, ["vertex"]):
        pieces.append(as_places(lines.rows.chosen(lines.keywords == 0).columns(0, 3)))
        for word in lines.bad_words.values():
            source.warn(f"it holds {word!r}, which is not a number; leaving out what needs it")
            break
    positions, ending = source.joined(pieces), data[-4096:].tobytes().lower()
    is_ended = b"endsolid" in ending[ending.rfind(b"endfacet") + 1 :]
    if not (is_ended or ending.rstrip().endswith(b"endfacet")):
        raise ValueError("it is truncated: endsolid is missing")
    if len(positions) % 3:
        raise ValueError("a facet has more or fewer than 3 vertices, each on a line of its own")
    if not is_ended:
        source.warn("endsolid is missing, so it may be truncated")
    return positions


def _binary(source: Source, count: int) -> Table:
    records = view(source.data, _HEADER + 12, (count,), "V36", _RECORD)
    positions = source.table((3 * count, 3), "<f4")
    for some in source.stretches(records):
        positions.reshape(-1).view("V36")[some] = records[some]
    if b"COLOR=" in source.data[:_HEADER].tobytes():
        source.warn("its colours, which are not part of STL, are not drawn")
    return positions


def read(source: Source) -> list[Part]:
    size, count = (
        len(source.data),
        int.from_bytes(source.data[_HEADER - 4 : _HEADER].tobytes(), "little"),
    )
    # A binary file's header may begin with "solid" too.
    is_text = re.match(
        r"\s*solid.*\s+(facet|endsolid)", decode(source.data[:4096].tobytes()).lower()
    )
    if is_text and size != _HEADER + _RECORD * count:
        return [Part(Mesh(_text(source)))]
    whole, rest = divmod(size - _HEADER, _RECORD)
    if (
        size >= _HEADER and not rest and (not count or count < whole)
    ):  # a writer never came back to it
        count = whole
    if count > whole:
        raise ValueError(
            f"it is truncated, or not STL: {count} triangles need {_HEADER + _RECORD * count} "
            f"bytes, not {size}"
        )
    return [Part(Mesh(_binary(source, count)))]
