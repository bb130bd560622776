"""The stage of a capture, whose current values start out unknown."""

from typing import Any

from gpuraster._staging._blocks import Blocks
from gpuraster._staging._vertex_logs import (
    COLOR_LEVELS,
    INHERITED,
    NORMAL,
    NOTHING_KNOWN,
    TEXCOORD,
    UNKNOWN,
    Current,
)


class CaptureStage(Blocks):
    def __init__(self) -> None:
        super().__init__()
        self.material_changes = bytearray()  # among the vertices, as the front end logs them
        self.forget()

    def forget(self) -> None:
        """From here on, vertices inherit all that they are not given anew."""
        at = len(self.positions)
        self.colors += COLOR_LEVELS.pack(at, *[INHERITED] * 4)
        self.normals += NORMAL.pack(at, len(self.colors), *[INHERITED] * 3)
        self.texcoords += TEXCOORD.pack(at, *[INHERITED] * 4)
        self.material_changes.clear()
        self.set_surface(self.surface)
        self._surfaces_known = len(self._surfaces)

    def current(self) -> Current:
        values = super().current()
        known_normal = values.color_follows_normal or values.normal != NOTHING_KNOWN.normal
        known_surface = values.color_follows_surface or len(self._surfaces) > self._surfaces_known
        return Current(
            *values[:3],
            values.color_follows_normal if known_normal else UNKNOWN,
            values.color_follows_surface if known_surface else UNKNOWN,
        )

    def restore(self, values: Current) -> None:
        super().restore(values._replace(color_follows_normal=values.color_follows_normal == 1))

    def _tables(self) -> tuple[Any, ...]:
        logs = self.positions, self.colors, self.normals, self.texcoords
        return *logs, self.swaps, self.blocks, self.modelviews, self.material_changes

    def bookmark(self) -> tuple[int, ...]:
        return tuple(map(len, self._tables()))

    def go_back(self, bookmark: tuple[int, ...]) -> None:
        for table, length in zip(self._tables(), bookmark):
            del table[length:]
