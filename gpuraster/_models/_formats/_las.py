"""LAS and LAZ, through laspy. Coordinates keep the precision that the file has."""

import io
from typing import Any

import numpy as np

from gpuraster._models._mesh import Mesh

from ._extras import optional
from ._source import Part, Source, Table, forget
from ._tables import as_colors

_AT_ONCE = 1 << 18
_MOST_GAIN = 1000  # points for each byte, which no real compression reaches


class _Stream(io.RawIOBase):
    def __init__(self, data: Table) -> None:
        self._data, self._place = data, 0

    def readable(self) -> bool:
        return True

    seekable = readable

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = offset + (0, self._place, len(self._data))[whence]
        return self._place

    def readinto(self, buffer: Any) -> int:
        found = self._data[self._place :][: len(target := np.frombuffer(buffer, np.uint8))]
        target[: len(found)], self._place = found, self._place + len(found)
        return len(found)


def read(source: Source) -> list[Part]:
    laspy = optional("laspy", "LAS", "clouds")
    try:
        reader = laspy.open(_Stream(source.data), read_evlrs=False)
    except laspy.LaspyException as error:
        raise ValueError(f"it is not LAS: {error}") from None
    header, count = reader.header, reader.header.point_count
    if header.are_points_compressed and not laspy.LazBackend.detect_available():
        optional("lazrs", "LAZ", "clouds")
    room = len(source.data) - header.offset_to_point_data
    if count > (
        _MOST_GAIN * room if header.are_points_compressed else room // header.point_format.size
    ):
        raise ValueError(f"it is truncated: {count} points are promised")
    source.expect(30 * count)
    has_colors = "red" in header.point_format.dimension_names
    positions, levels = (
        source.table((count, 3), float),
        source.table((count * has_colors, 3), np.uint16),
    )
    for first, points in zip(range(0, count, _AT_ONCE), reader.chunk_iterator(_AT_ONCE)):
        positions[first : first + _AT_ONCE] = np.stack([points.x, points.y, points.z], axis=1)
        if has_colors:
            levels[first : first + _AT_ONCE] = np.stack(
                [points.red, points.green, points.blue], axis=1
            )
        forget(source.data)
        source.report(first / count)
    return [
        Part(
            Mesh(
                positions,
                colors=as_colors(source, levels) if levels.any() else None,
                primitive="points",
            )
        )
    ]
