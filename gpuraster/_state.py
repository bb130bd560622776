"""The neutral draw state, which every front end fills in by its own rules."""

import functools
from typing import NamedTuple

from .kernels._layout import K, State

ALL_BITS = 0xFFFFFFFF
MAX_VIEWPORT = 2 * K.GUARD_PIXELS

Rectangle = tuple[int, int, int, int]
"""Left, bottom, right and top, in pixels, inclusive."""


class DrawState(NamedTuple):
    """Everything that decides how a primitive becomes pixels, apart from its matrix.

    The defaults are OpenGL's. kernels/layout.h explains the values.
    """

    viewport: tuple[float, float, float, float]  # where x, y = -1 and x, y = 1 land
    scissor: Rectangle  # inside the target
    depth_range: tuple[int, int] = (0, K.DEPTH_MAX)
    subpixel: bool = True
    point_size: int = 1
    fill_rule: int = K.FILL_LEFT
    line_ends: int = K.ENDS_OMIT_LAST
    cull: int = 0
    flat: bool = False
    perspective: bool = True
    headlight: bool = False
    indexed: bool = False
    depth_test: int = K.PASS_ALWAYS
    depth_mask: int = 0
    operation: int = K.OP_COPY
    source_factor: int = K.FACTOR_ONE
    destination_factor: int = K.FACTOR_ZERO
    blend_color: int = 0
    color_masks: tuple[int, int] = (ALL_BITS, 0)

    @classmethod
    def covering(cls, width: int, height: int) -> "DrawState":
        return cls((-0.5, -0.5, width - 0.5, height - 0.5), (0, 0, width - 1, height - 1))

    @property
    def order_free(self) -> bool:
        """Whether each pixel ends up as its nearest fragment alone made it: the opaque path."""
        return (
            self.depth_test & ~K.PASS_EQUAL in (K.PASS_LESS, K.PASS_GREATER)
            and self.depth_mask == K.DEPTH_MAX
            and self.operation == K.OP_COPY
            and self.color_masks == (K.INDEX_MAX if self.indexed else ALL_BITS, 0)
        )


def key_flip(depth_test: int) -> int:
    """The bits of a visibility key to invert, so that the fragment that would show is least."""
    rank = (1 << K.RANK_BITS) - 1 if depth_test & K.PASS_EQUAL else 0
    depth = K.DEPTH_MAX << K.RANK_BITS if depth_test & K.PASS_GREATER else 0
    return int(rank | depth)


@functools.lru_cache(maxsize=4096)
def pack_state(state: DrawState) -> bytes:
    """The state as the kernels read it."""
    left, bottom, right, top = state.viewport
    near, far = state.depth_range
    pixel = 1 << K.SUBPIXEL_BITS
    fields = state._asdict()
    for derived in ("viewport", "depth_range", "subpixel", "color_masks", "headlight"):
        del fields[derived]
    packed = State(
        scale=((right - left) / 2 * pixel, (top - bottom) / 2 * pixel, (far - near) / 2),
        offset=((right + left) / 2 * pixel, (top + bottom) / 2 * pixel, (far + near) / 2),
        guard=MAX_VIEWPORT / max(abs(right - left), abs(top - bottom), 1),
        snap=0 if state.subpixel else pixel - 1,
        color_mask=state.color_masks,
        **fields,
    )
    return bytes(packed)
