"""What the state knows of the framebuffer that is drawn into."""

import functools
import hashlib
from typing import Any, NamedTuple

from gpuraster._pipeline._planes import BYTES, DEPTHS, FLOAT_DEPTHS, PixelFormat
from gpuraster.kernels._layout import K


class Planes(NamedTuple):
    """What a draw state needs to know of the framebuffer that it draws into."""

    size: tuple[int, int]
    is_attached: bool = False  # whether that is a framebuffer object
    is_complete: bool = True
    colors: tuple[PixelFormat | None, ...] = (BYTES,)  # of each draw buffer
    depth: PixelFormat | None = DEPTHS
    has_stencil: bool = True
    samples: int = 0
    is_layered: bool = False

    @property
    def depth_mask(self) -> int:
        return 0x7FFFFFFF if self.depth == FLOAT_DEPTHS else int(K.DEPTH_MAX) * bool(self.depth)

    def in_depth_units(self, depth: float) -> float:
        return depth if self.depth == FLOAT_DEPTHS else round(K.DEPTH_MAX * depth)

    def depth_fields(self) -> dict[str, Any]:
        """Of the OpenGL tests, for any state that touches their depths."""
        return {"float_depth": True, "depth_limits": (0, 1)} if self.depth == FLOAT_DEPTHS else {}

    def are_simple(self, converts_srgb: bool) -> bool:
        """Whether the fixed-function kernels can draw into them."""
        first, *others = *self.colors, None
        is_plain = not first or (
            first.storage == K.STORED_BYTES and not (first.is_srgb and converts_srgb)
        )
        return is_plain and not (any(others) or self.is_layered)


@functools.lru_cache(maxsize=256)
def planes_digest(planes: Planes) -> int:
    """A number that stands for them among a context's values."""
    return int.from_bytes(hashlib.sha256(repr(planes).encode()).digest()[:6])
