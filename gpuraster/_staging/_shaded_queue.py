"""The draws with shaders that wait in a stage. They come after all of its blocks."""

from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._shaded_draws import ShadedDraw

_FULL_DRAWS, _FULL_BYTES = 4096, 1 << 26


class ShadedQueue:
    __slots__ = ("drawn", "draws", "fronts", "held_bytes", "is_waiting", "texels")

    def __init__(self) -> None:
        self.draws: list[ShadedDraw] = []
        self.drawn = 0  # that were caught up with
        self.fronts: tuple[bool, ...] = ()  # whether each buffer of a window is the front one
        self.texels: set[Data] = set()  # that they sample
        self.held_bytes = 0
        self.is_waiting = True  # until it has run. Buffers that it reads are copied, not changed.

    @property
    def full(self) -> bool:
        return len(self.draws) >= _FULL_DRAWS or self.held_bytes > _FULL_BYTES

    def close(self) -> None:
        self.draws, self.texels, self.is_waiting = [], set(), False
