"""Makes vertices of OBJ's corners, which number a position, a texture's place and a
normal apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._source import Table

_AT_ONCE = 1 << 20


def _renumbered(vertices: Table, count: int, keeps_all: bool) -> tuple[Table, Any]:
    """Corners that count among the vertices in use, and which those are."""
    if keeps_all:
        return vertices, slice(0, count)
    least, end = int(vertices.min()), int(vertices.max()) + 1
    if end - least > 8 * len(vertices):
        used, numbers = np.unique(vertices, return_inverse=True)
        return numbers.astype(np.int32), used
    is_used = np.zeros(end - least, bool)
    is_used[vertices := vertices - least] = True
    if is_used.all():
        return vertices, slice(least, end)
    return (np.cumsum(is_used, dtype=np.int32) - 1)[vertices], least + np.flatnonzero(is_used)


def _split(corners: Table, others: Table, count: int) -> tuple[Table, Table]:
    """Gives each vertex one of the `others` that its corners have, and makes copies for the rest.

    The corners change in place. It returns what each vertex has, and which each copy is of.
    """
    own, stretches = (
        np.full(count, -1, np.int32),
        [slice(k, k + _AT_ONCE) for k in range(0, len(corners), _AT_ONCE)],
    )
    for some in stretches:
        own[corners[some]] = others[some]
    extra, originals = [own], [np.zeros(0, np.int32)]
    for some in stretches:  # a copy that two stretches need is made twice, which does no harm
        odd = some.start + np.flatnonzero(own[corners[some]] != others[some])
        pairs, places = np.unique(
            corners[odd].astype(np.int64) << 32 | others[odd].view(np.uint32), return_inverse=True
        )
        corners[odd], count = count + places, count + len(pairs)
        extra.append(pairs.astype(np.int32))
        originals.append((pairs >> 32).astype(np.int32))
    return np.concatenate(extra), np.concatenate(originals)


def _rows(table: Table, numbers: Any) -> Table:
    """Zeros where the table has none."""
    if isinstance(numbers, slice) and numbers.stop <= len(table):
        return table[numbers]
    numbers = np.r_[numbers]
    rows = table.take(numbers, axis=0, mode="clip")
    rows[(numbers < 0) | (numbers >= len(table))] = 0
    return np.asarray(rows)


def shared_vertices(
    columns: Sequence[Any], which: Any, tables: Sequence[Table], *, keeps_all: bool
) -> tuple[Table, Any, list[Any]]:
    """For some corners: their vertices, those vertices' positions' rows, and their other
    attributes.

    A column that is None is absent, and one that is the first column itself numbers as that does.
    """
    corners, used = _renumbered(columns[0][which], len(tables[0]), keeps_all)
    rows: list[Any] = [used]
    for column, table in zip(columns[1:], tables[1:]):
        if column is None or not len(table) or column[which].max() < 0:
            rows.append(None)
        elif column is columns[0]:
            rows.append(rows[0])
        else:
            rows = [None if each is None else np.r_[each].astype(np.int32) for each in rows]
            own, originals = _split(corners, column[which], len(rows[0]))
            rows = [*(None if x is None else np.append(x, x[originals]) for x in rows), own]
    return (
        corners,
        rows[0],
        [None if own is None else _rows(table, own) for table, own in zip(tables[1:], rows[1:])],
    )
