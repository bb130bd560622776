"""Draws a batch into bitplanes, sending each run of draws down the path that suits it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ._batch import Batch, DrawTable, number_ranks
from ._bitplanes import Bitplanes
from ._state import DrawState, key_flip
from .kernels._layout import RICH, Resolve

# The opaque path visits every pixel twice, so it pays only with a primitive for this many pixels.
PIXELS_PER_PRIMITIVE = 8


def _runs(
    draws: DrawTable, states: Sequence[DrawState], pixels: int
) -> Iterator[tuple[int, int, int]]:
    """Yields (first draw, end, z function); the last is 0 for the ordered path."""
    tests = np.array([state.depth_test * state.order_free for state in states])[draws["state"]]
    starts = np.flatnonzero(np.diff(tests, prepend=-1))
    ends = np.append(starts[1:], len(draws))
    sizes = np.add.reduceat(
        draws["primitive_count"] * draws["instance_count"].astype(float), starts
    )
    done = 0
    for run in np.flatnonzero((tests[starts] > 0) & (sizes * PIXELS_PER_PRIMITIVE >= pixels)):
        if done < starts[run]:
            yield done, starts[run], 0
        yield starts[run], ends[run], int(tests[starts[run]])
        done = ends[run]
    if done < len(draws):
        yield done, len(draws), 0


def draw_batch(planes: Bitplanes, draws: DrawTable, states: Sequence[DrawState]) -> None:
    device = planes.device
    starts = number_ranks(draws)
    batch = Batch(device, draws, states)
    with_front = any(state.color_masks[1] for state in states)
    with_stencil = any(state.effects.stencil.enabled for state in states)
    needs_rich = np.array([state.rich for state in states])[draws["state"]]
    planes.front_version += with_front or not planes.is_double()
    for first, end, test in _runs(draws, states, planes.width * planes.height):
        target = planes.target(with_keys=test > 0, with_front=with_front, with_stencil=with_stencil)
        work = batch.work(target, int(starts[first]), int(starts[end]), key_flip(test))
        rich = bool(needs_rich[first:end].any())
        if test:
            device.start_keys(work)
            device.draw_opaque(work)
            resolve = Resolve(work=work, color=target.color[0], stride=target.stride)
            device.resolve(RICH * rich + "resolve_color", resolve)
        else:
            device.draw_ordered(work, rich)
