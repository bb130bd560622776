"""The header of a PLY file, and its elements as columns and lists."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ._files import decode
from ._lines import Records, Rows, narrow
from ._source import Source, Table, view
from ._tables import Faces, as_indices

_TYPES = dict(
    zip(("char", "uchar", "short", "ushort", "int", "uint", "float", "double"), "bBhHiIfd")
)
_LONGEST_HEADER, _LONGEST_MATCHED = 1 << 20, 64


class Property(NamedTuple):
    name: str
    dtype: np.dtype[Any]
    count_dtype: np.dtype[Any] | None = None  # of a list


@dataclass
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    records: Any = None  # of its scalars, which may be a view of the file
    lists: dict[str, Faces] = field(default_factory=dict)

    def columns(self, *choices: str) -> Table | None:
        """The first choice of names that it has. They are a view, where they lie side by side."""
        fields = self.records.dtype.fields
        for names in (each for each in map(str.split, choices) if fields.keys() >= {*each}):
            dtype, start = fields[names[0]][:2]
            if all(
                fields[name][:2] == (dtype, start + k * dtype.itemsize)
                for k, name in enumerate(names)
            ):
                return view(
                    self.records.view(np.uint8),
                    start,
                    (self.count, len(names)),
                    dtype,
                    self.records.itemsize,
                )
            return np.stack([self.records[name] for name in names], axis=1)
        return None

    def truncated(self) -> ValueError:
        return ValueError(f"it is truncated: {self.count} {self.name} records are promised")


def _dtype(name: str, order: Any) -> np.dtype[Any] | None:
    is_known = name in _TYPES or re.fullmatch(r"u?int(8|16|32|64)|float(16|32|64)", name)
    return np.dtype(_TYPES.get(name, name)).newbyteorder(order) if is_known else None


def _header(text: str) -> tuple[str, list[Element], list[str]]:
    form, elements, comments = "", list[Element](), []
    for keyword, *words in filter(None, map(str.split, text.split("\n"))):
        is_list, order = words[:1] == ["list"], ">" if "big" in form else "<"
        types: list[Any] = [_dtype(each, order) for each in words[is_list:-1]]
        if keyword == "format" and words:
            form = words[0]
        elif keyword == "element" and len(words) == 2 and words[1].isdecimal():
            elements.append(Element(words[0], int(words[1])))
        elif (
            keyword == "property"
            and elements
            and len(types) == 1 + is_list
            and not any(x is None for x in types)
        ):
            taken = [each.name for each in elements[-1].properties]
            elements[-1].properties.append(
                Property(words[-1] + f" {len(taken)}" * (words[-1] in taken), *types[::-1])
            )
        elif keyword in ("format", "element", "property"):
            raise ValueError(f"its header has a bad line: {' '.join([keyword, *words])[:80]!r}")
        else:
            comments.append(" ".join(words))
    if not text.lstrip().lower().startswith("ply") or not form:
        raise ValueError("it does not begin with a whole PLY header")
    return form, [each for each in elements if each.count and each.properties], comments


def _scalars(element: Element) -> list[Any]:
    return [each[:2] for each in element.properties if each.count_dtype is None]


def _read_text(source: Source, element: Element, records: Records, is_last: bool) -> None:
    """Its reals are kept as doubles, since a file that says `float` may have more digits."""
    fields = [
        (name, "f8" if dtype.kind == "f" and name in "xyz" else dtype)
        for name, dtype in _scalars(element)
    ]
    pieces: list[Any] = []
    lists: dict[str, Any] = {
        each.name: ([], []) for each in element.properties if each.count_dtype is not None
    }
    for rows in records.take(element.count, element.name):
        place: Any = 0
        pieces.append(piece := np.empty(len(rows.sizes), fields))
        for name, dtype, count_dtype in element.properties:
            values, place = rows.columns(place, 1, np.nan if name in "xyz" else 0)[:, 0], place + 1
            if count_dtype is None:
                piece[name] = values
                continue
            sizes = np.maximum(as_indices(values), 0)
            first, place = place, place + sizes
            flat = Rows(
                rows.values, rows.starts + first, sizes := sizes * (place <= rows.sizes)
            ).flat()
            lists[name][0].append(as_indices(flat) if dtype.kind != "f" else flat.astype("f4"))
            lists[name][1].append(sizes)
        if (is_short := rows.sizes < place).any():
            cause = (
                f"{element.name} {sum(map(len, pieces[:-1])) + is_short.argmax() + 1} has too few "
                "numbers"
            )
            if not is_short[:-1].any() and is_last and sum(map(len, pieces)) == element.count:
                raise ValueError(f"{cause}; is the file truncated?")
            source.warn(f"{cause}; leaving out what it lacks")
    element.records = source.joined(pieces)
    element.lists = {name: Faces(*map(source.joined, both)) for name, both in lists.items()}


def _one_record(element: Element, body: Table, start: int) -> tuple[list[int], list[int], int]:
    """Where each property starts, how long each list is, and where the record ends."""
    places, lengths = [], []
    for _, dtype, count_dtype in element.properties:
        places.append(start)
        if count_dtype is not None and start + count_dtype.itemsize <= len(body):
            lengths.append(max(int(np.ndarray((), count_dtype, body, start)), 0))
            start += count_dtype.itemsize + lengths[-1] * dtype.itemsize
        else:
            start += (dtype if count_dtype is None else count_dtype).itemsize
    if start > len(body):
        raise element.truncated()
    return places, lengths, start


def _read_uniform(source: Source, element: Element, body: Table) -> int | None:
    """If all records are like the first, they stay in the file. Returns the bytes that
    they take."""
    places, lengths, size = _one_record(element, body, 0)
    lists = [
        (each, at) for each, at in zip(element.properties, places) if each.count_dtype is not None
    ]
    if size * element.count > len(body):
        return None
    for ((name, dtype, count_dtype), at), length in zip(lists, lengths):
        assert count_dtype is not None
        counts = view(body, at, (element.count,), count_dtype, size)
        if not all((counts[some] == length).all() for some in source.stretches(counts)):
            return None
        element.lists[name] = Faces(
            view(body, at + count_dtype.itemsize, (element.count, length), dtype, size)
        )
    offsets = [at for each, at in zip(element.properties, places) if each.count_dtype is None]
    names, formats = [*zip(*_scalars(element))] or ((), ())
    record = np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": size})
    element.records = view(body, 0, (element.count,), record, size)
    return size * element.count


def _record_starts(element: Element, body: Table) -> Table:
    """And the end of the last. A pattern matches those with short lists, many at a time."""

    def pattern(each: Property) -> bytes:
        if each.count_dtype is None:
            return b".{%d}" % each.dtype.itemsize
        counts = (np.array(n, each.count_dtype).tobytes() for n in range(_LONGEST_MATCHED))
        return b"(?:%s)" % b"|".join(
            re.escape(x) + b".{%d}" % (n * each.dtype.itemsize) for n, x in enumerate(counts)
        )

    record = re.compile(b"(%s)|.+" % b"".join(map(pattern, element.properties)), re.DOTALL)
    ends, left = [np.zeros(1, np.int64)], element.count
    while left:
        start = int(ends[-1][-1])
        found = (
            record.findall(body[start : start + (1 << 18)].data)
            if record.match(body[start:][:4096].data)
            else []
        )
        sizes = np.fromiter(map(len, found[:left]), np.int64)
        sizes = sizes[sizes > 0]
        ends.append(
            start + sizes.cumsum()
            if len(sizes)
            else np.array([_one_record(element, body, start)[2]])
        )
        left -= len(ends[-1])
    return np.concatenate(ends)


def _read_uneven(element: Element, body: Table) -> int:
    def numbers(places: Table, dtype: np.dtype[Any]) -> Table:
        return np.asarray(view(body, 0, (len(body) + 1 - dtype.itemsize,), dtype, 1)[places])

    if element.count > len(body) or all(each.count_dtype is None for each in element.properties):
        raise element.truncated()
    starts = _record_starts(element, body)
    element.records, places = np.empty(element.count, _scalars(element)), starts[:-1]
    for name, dtype, count_dtype in element.properties:
        if count_dtype is None:
            element.records[name], places = numbers(places, dtype), places + dtype.itemsize
            continue
        sizes, places = (
            np.maximum(numbers(places, count_dtype).astype(np.int64), 0),
            places + count_dtype.itemsize,
        )
        within = dtype.itemsize * (
            np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        )
        element.lists[name] = Faces(numbers(np.repeat(places, sizes) + within, dtype), sizes)
        places = places + dtype.itemsize * sizes
    return int(starts[-1])


def read_elements(source: Source) -> tuple[dict[str, Element], list[str]]:
    """And the comments."""
    data = narrow(source.data)
    start = data[:_LONGEST_HEADER].tobytes()
    end = re.search(rb"end_header[ \t]*(\n|\r\n|\r)", start)
    form, elements, comments = _header(decode(start[: end.start()]) if end else "")
    assert end is not None
    body = data[end.end() :]
    records = Records(source, body) if form == "ascii" else None
    for element in elements:
        if records:
            _read_text(source, element, records, element is elements[-1])
        else:
            body = body[_read_uniform(source, element, body) or _read_uneven(element, body) :]
    if records and records.odd_word:
        source.warn(
            f"it holds {records.odd_word!r}, which is not a number; leaving out what needs it"
        )
    return {each.name: each for each in elements}, comments
