"""Draws a batch into bitplanes, sending each run of draws down the path that suits it."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from gpuraster.kernels._layout import BUILDS, K, Pass, Resolve

from ._batch import Batch, DrawTable, number_ranks
from ._bitplanes import Bitplanes
from ._packing import PackedState
from ._state import ALL_BITS, DrawState, key_flip
from ._trees import Walks

# The opaque path visits every pixel twice, so it pays only with a primitive for this many pixels.
PIXELS_PER_PRIMITIVE = 8


def _runs(
    draws: DrawTable, states: Sequence[PackedState], packets: int, pixels: int
) -> Iterator[tuple[int, int, int]]:
    """Yields (first draw, end, z function); the last is 0 for the ordered path."""
    if K.PACKET * packets * PIXELS_PER_PRIMITIVE < pixels:
        yield 0, len(draws), 0
        return
    counts = draws["primitive_count"] * draws["instance_count"].astype(float)
    tests = np.array([state.z_function for state in states])[draws["state"]]
    starts = np.flatnonzero(np.diff(tests, prepend=-1))
    ends = np.append(starts[1:], len(draws))
    sizes = np.add.reduceat(counts, starts)
    done = 0
    for run in np.flatnonzero((tests[starts] > 0) & (sizes * PIXELS_PER_PRIMITIVE >= pixels)):
        if done < starts[run]:
            yield done, starts[run], 0
        yield starts[run], ends[run], int(tests[starts[run]])
        done = ends[run]
    if done < len(draws):
        yield done, len(draws), 0


def _hiding(numbers: list[int], states: Sequence[PackedState]) -> tuple[int, int]:
    """The run of draws in which finding the nearest depths first would spare the most texturing."""
    best, first = (0, 0, 0), 0
    is_hiding = [state.z_function & K.PASS_LESS for state in states]
    is_textured = [bool(state.pointers) for state in states]
    for hides, group in itertools.groupby(numbers, is_hiding.__getitem__):
        run = list(group)
        if hides:
            best = max(best, (sum(map(is_textured.__getitem__, run)), first, first + len(run)))
        first += len(run)
    return best[1:] if best[0] else (0, 0)


def _clears(state: DrawState, planes: Bitplanes) -> bool:
    """Whether it only makes the whole of the colour buffer one colour, or of the z-buffer far."""
    whole = DrawState.filling((0, 0, planes.width - 1, planes.height - 1), state.depth_range[0])
    everything = (K.INDEX_MAX if state.indexed else ALL_BITS, 0)
    rest = state._replace(
        fill_color=None, indexed=False, depth_mask=0, color_masks=whole.color_masks
    )
    return (
        state.fill_color is not None
        and state.color_masks in ((0, 0), everything)
        and (not state.depth_mask or state.depth_mask == state.depth_range[0] == K.DEPTH_MAX)
        and rest == whole
    )


def draw_batch(planes: Bitplanes, draws: DrawTable, states: Sequence[PackedState]) -> None:
    """Multisampled planes draw it once for each sample, and then take the samples' mean."""
    if not planes.samples:
        _draw_once(planes, draws, states)
        return
    for number, sample in enumerate(planes.samples):
        _draw_once(
            sample, draws, [each.for_samples(len(planes.samples))[number] for each in states]
        )
    planes.average_samples(with_front=any("front" in state.needs for state in states))


def _draw_once(planes: Bitplanes, draws: DrawTable, states: Sequence[PackedState]) -> None:
    device = planes.device
    starts = number_ranks(draws)
    batch = Batch(device, draws, states)
    with_front = any("front" in state.needs for state in states)
    with_stencil = any("stencil" in state.needs for state in states)
    numbers = draws["state"]
    planes.front_version += with_front or not planes.is_double()
    runs = list(_runs(draws, states, int(starts[-1]), planes.width * planes.height))
    clears: list[DrawState] = []
    for number, (first, end, test) in enumerate(runs):
        target = planes.target(with_keys=test > 0, with_front=with_front, with_stencil=with_stencil)
        build = max(states[number].build for number in set(numbers[first:end].tolist()))
        if not test:
            # The opaque path writes every pixel anyway, so it takes over the clears just before it.
            while (
                number + 1 < len(runs)
                and end > first
                and _clears(states[numbers[end - 1]].state, planes)
            ):
                end -= 1
                clears.append(states[numbers[end]].state)
            if end > first:
                work = batch.work(target, int(starts[first]), int(starts[end]))
                if build:
                    low, high = _hiding(numbers[first:end].tolist(), states)
                    work.hiding = int(starts[first + low]), int(starts[first + high])
                device.draw_ordered(work, build)
            continue
        work = batch.work(target, int(starts[first]), int(starts[end]), key_flip(test))
        start = Pass.from_buffer_copy(work)
        if any(state.depth_mask for state in clears):
            start.target.depth = 0
        device.start_keys(start)
        walks = Walks(device, draws[first:end], planes.width * planes.height)
        walks.draw(work, functools.partial(device.draw_opaque, work))
        resolve = Resolve(work=work, color=target.color[0], stride=target.stride)
        if last := next((state for state in clears if state.color_masks[0]), None):
            resolve.fill, resolve.background = True, (last.fill_color or 0) & last.color_masks[0]
        device.resolve(BUILDS[build] + "resolve_color", resolve)
        clears = []
