"""The neutral draw state, which every front end fills in by its own rules."""

import math
from typing import NamedTuple

from gpuraster.kernels._layout import K

from ._effects import NO_EFFECTS, Effects

ALL_BITS = 0xFFFFFFFF
MAX_VIEWPORT = 2 * K.GUARD_PIXELS

# Where primitives are clipped: far out, at the viewport's outermost pixels, or at its very sides.
AT_GUARD_BAND, AT_PIXELS, AT_SIDES = range(3)

Rectangle = tuple[int, int, int, int]
"""Left, bottom, right and top, in pixels, inclusive."""


class Sampling(NamedTuple):
    """How a primitive meets the samples of multisampled planes."""

    coverage: float = 1  # the share of them that it may touch
    inverted: bool = False  # whether it touches the others instead
    by_alpha: bool = False  # whether alpha is such a share too


class Live(NamedTuple):
    """What a state leaves for the core to fill in. batch_records.h explains the fields."""

    takes: int = 0
    coordinates: tuple[tuple[int, tuple[float, float]], ...] = ()
    depth_steps: int = 0


class DrawState(NamedTuple):
    """Everything that decides how a primitive becomes pixels, apart from its matrix.

    The defaults are OpenGL's. kernels/shared/layout.h explains the values.
    """

    viewport: tuple[float, float, float, float]  # where x, y = -1 and x, y = 1 land
    scissor: Rectangle  # inside the target
    depth_range: tuple[float, float] = (0, K.DEPTH_MAX)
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
    sampling: Sampling | None = None  # without it, all of a pixel's samples are at its centre
    shift: tuple[float, float] = (0, 0)  # by which the viewport is moved for one sample
    back: "DrawState | None" = None  # if back faces have another state, which culls the front ones
    live: Live = Live()

    @classmethod
    def covering(cls, width: int, height: int) -> "DrawState":
        return cls((-0.5, -0.5, width - 0.5, height - 0.5), (0, 0, width - 1, height - 1))

    @classmethod
    def filling(cls, scissor: Rectangle, depth: float = 0) -> "DrawState":
        """The state under which a point at the origin covers a rectangle.

        Clears and images are thus primitives like any other, with no pass of their own.
        """
        left, bottom, right, top = scissor
        x, y = (left + right) // 2, (bottom + top) // 2
        size = max(right - left, top - bottom, 0) + 3
        return cls((x, y, x, y), scissor, depth_range=(depth, depth), point_size=size)

    @property
    def has_effects(self) -> bool:
        """Whether it needs the effects kernels."""
        return self.effects is not NO_EFFECTS and self.effects != NO_EFFECTS

    @property
    def has_alike_samples(self) -> bool:
        """Whether one set-up of a primitive serves all the samples."""
        effects, sampling = self.effects, self.sampling or Sampling()
        is_styled = effects.smooth or effects.hollow or effects.line_style != 0xFFFF
        return sampling.coverage >= 1 and not (sampling.inverted or is_styled)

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


def sample_offsets(count: int) -> list[tuple[float, float]]:
    """Places in a pixel, each in a row and a column of its own, and evenly spread."""
    step = next(k for k in range(round(0.38 * count), count + 1) if math.gcd(k, count) == 1)
    return [((i + 0.5) / count - 0.5, (i * step % count + 0.5) / count - 0.5) for i in range(count)]


# How far the picture moves for each of four samples: they lie on the turned grid that GPUs use.
FOUR_SAMPLES = (0.125, 0.375), (-0.375, 0.125), (0.375, -0.125), (-0.125, -0.375)


def for_sample(state: DrawState, number: int, count: int) -> DrawState:
    if (sampling := state.sampling) is None:
        return state
    x, y = (FOUR_SAMPLES if count == 4 else sample_offsets(count))[number]
    left, bottom, right, top = state.viewport
    state = state._replace(viewport=(left + x, bottom + y, right + x, top + y), shift=(x, y))
    rank = (number + 0.5) / count
    if (rank < sampling.coverage) == sampling.inverted:
        state = state._replace(scissor=(0, 0, -1, -1))
    if sampling.by_alpha:
        tests = state.effects.opengl_tests._replace(least_alpha=math.ceil(255 * rank))
        return state._replace(effects=state.effects._replace(opengl_tests=tests))
    return state


def key_flip(depth_test: int) -> int:
    """The bits of a visibility key to invert, so that the fragment that would show is least."""
    rank = (1 << K.RANK_BITS) - 1 if depth_test & K.PASS_EQUAL else 0
    depth = K.DEPTH_MAX << K.RANK_BITS if depth_test & K.PASS_GREATER else 0
    return int(rank | depth)
