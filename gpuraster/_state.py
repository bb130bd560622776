"""The neutral draw state, which every front end fills in by its own rules."""

import functools
from typing import NamedTuple

from ._effects import NO_EFFECTS, Effects
from .kernels._layout import K, State

ALL_BITS = 0xFFFFFFFF
MAX_VIEWPORT = 2 * K.GUARD_PIXELS

# Where primitives are clipped: far out, at the viewport's outermost pixels, or at its very sides.
AT_GUARD_BAND, AT_PIXELS, AT_SIDES = range(3)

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

    indexed: bool = False
    depth_test: int = K.PASS_ALWAYS
    depth_mask: int = 0
    operation: int = K.OP_COPY
    source_factor: int = K.FACTOR_ONE
    destination_factor: int = K.FACTOR_ZERO
    blend_color: int = 0
    color_masks: tuple[int, int] = (ALL_BITS, 0)
    clipping: int = AT_GUARD_BAND
    restarts_style: bool = False  # whether the line style starts anew at each segment
    effects: Effects = NO_EFFECTS
    fill_color: int | None = None  # for the state of `filling`, if the stage knows it

    @classmethod
    def covering(cls, width: int, height: int) -> "DrawState":
        return cls((-0.5, -0.5, width - 0.5, height - 0.5), (0, 0, width - 1, height - 1))

    @classmethod
    def filling(cls, scissor: Rectangle, depth: int = 0) -> "DrawState":
        """The state under which a point at the origin covers a rectangle.

        Clears and images are thus primitives like any other, with no pass of their own.
        """
        left, bottom, right, top = scissor
        x, y = (left + right) // 2, (bottom + top) // 2
        size = max(right - left, top - bottom, 0) + 3
        return cls((x, y, x, y), scissor, depth_range=(depth, depth), point_size=size)

    @property
    def rich(self) -> bool:
        """Whether it needs the rich kernels."""
        return self.effects != NO_EFFECTS

    @property
    def order_free(self) -> bool:
        """Whether each pixel ends up as its nearest fragment alone made it: the opaque path."""
        return (
            self.depth_test & ~K.PASS_EQUAL in (K.PASS_LESS, K.PASS_GREATER)
            and self.depth_mask == K.DEPTH_MAX
            and self.operation == K.OP_COPY
            and self.effects.only_color
            and self.color_masks == (K.INDEX_MAX if self.indexed else ALL_BITS, 0)
        )


def key_flip(depth_test: int) -> int:
    """The bits of a visibility key to invert, so that the fragment that would show is least."""
    rank = (1 << K.RANK_BITS) - 1 if depth_test & K.PASS_EQUAL else 0
    depth = K.DEPTH_MAX << K.RANK_BITS if depth_test & K.PASS_GREATER else 0
    return int(rank | depth)


def pack_state(state: DrawState, effects_address: int) -> bytes:
    """The state as the kernels read it."""
    plain = state if state.effects is NO_EFFECTS else state._replace(effects=NO_EFFECTS)
    return effects_address.to_bytes(8, "little") + _pack_plain(plain)[8:]


@functools.lru_cache(maxsize=4096)
def _pack_plain(state: DrawState) -> bytes:
    left, bottom, right, top = state.viewport
    near, far = state.depth_range
    pixel = 1 << K.SUBPIXEL_BITS
    fields = {name: getattr(state, name) for name in state._fields if hasattr(State, name)}
    del fields["effects"]
    side = max(abs(right - left), abs(top - bottom), 1)
    packed = State(
        scale=((right - left) / 2 * pixel, (top - bottom) / 2 * pixel, (far - near) / 2),
        offset=((right + left) / 2 * pixel, (top + bottom) / 2 * pixel, (far + near) / 2),
        guard=(MAX_VIEWPORT / side, 1 - 0.5 / side, 1)[state.clipping],
        snap=0 if state.subpixel else pixel - 1,
        color_mask=state.color_masks,
        **fields,
    )
    return bytes(packed)
