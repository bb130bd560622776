"""Draws a batch into bitplanes, sending each run of draws down the path that suits it."""

import functools
import itertools
import operator
from collections.abc import Iterator

from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import BUILDS, K, Pass, Resolve

from ._attachments import AttachedBitplanes
from ._batch import Batch, DrawTable, StateTable, number_ranks
from ._bitplanes import Bitplanes
from ._state import ALL_BITS, DrawState, key_flip
from ._trees import Walks

# The opaque path visits every pixel twice, so it pays only with a primitive for this many pixels.
PIXELS_PER_PRIMITIVE = 8

Planes = Bitplanes | AttachedBitplanes


def _runs(
    draws: DrawTable, states: StateTable, packets: int, pixels: int
) -> Iterator[tuple[int, int, int]]:
    """Yields (first draw, end, z function); the last is 0 for the ordered path."""
    done = first = 0
    if K.PACKET * packets * PIXELS_PER_PRIMITIVE >= pixels and any(states.z_functions):
        counts = draws["primitive_count"].tolist(), draws["instance_count"].tolist()
        sizes = [0, *itertools.accumulate(map(operator.mul, *counts))]
        tests = map(states.z_functions.__getitem__, draws["state"].tolist())
        for test, run in itertools.groupby(tests):
            end = first + len(list(run))
            if test and (sizes[end] - sizes[first]) * PIXELS_PER_PRIMITIVE >= pixels:
                if done < first:
                    yield done, first, 0
                yield first, (done := end), test
            first = end
    if done < len(draws):
        yield done, len(draws), 0


def _hiding(numbers: list[int], states: StateTable) -> tuple[int, int]:
    """The run of draws in which finding the nearest depths first would spare the most texturing."""
    best, first = (0, 0, 0), 0
    is_hiding = [test & K.PASS_LESS for test in states.z_functions]
    for hides, group in itertools.groupby(numbers, is_hiding.__getitem__):
        run = list(group)
        if hides:
            textured = sum(map(states.are_textured.__getitem__, run))
            best = max(best, (textured, first, first + len(run)))
        first += len(run)
    return best[1:] if best[0] else (0, 0)


def _clears(state: DrawState, planes: Planes) -> bool:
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


def _draw_opaque(
    device: Device, work: Pass, draws: DrawTable, build: int, clears: list[DrawState]
) -> None:
    """It also does the work of some clears that come just before it, the last of them first."""
    start, target = Pass.from_buffer_copy(work), work.target
    if any(state.depth_mask for state in clears):
        start.target.depth = 0
    device.start_keys(start)
    walks = Walks(device, draws, target.width * target.height)
    walks.draw(work, functools.partial(device.draw_opaque, work))
    resolve = Resolve(work=work, color=target.color[0], stride=target.stride)
    if last := next((state for state in clears if state.color_masks[0]), None):
        resolve.fill, resolve.background = True, (last.fill_color or 0) & last.color_masks[0]
    device.resolve(BUILDS[build] + "resolve_color", resolve)


def draw_batch(planes: Planes, draws: DrawTable, table: StateTable) -> None:
    """Multisampled planes draw it into each sample, and then take the samples' mean."""
    device, starts, numbers = planes.device, number_ranks(draws), draws["state"]
    layers, count, states = planes.samples or [planes], len(planes.samples), table.states
    batch = Batch(device, draws, table)
    with_front, with_stencil = "front" in table.needs, "stencil" in table.needs
    runs = list(_runs(draws, table, int(starts[-1]), planes.width * planes.height))
    clears: list[DrawState] = []
    for number, (first, end, test) in enumerate(runs):
        # The opaque path writes every pixel anyway, so it takes over the clears just before it.
        while not test and number + 1 < len(runs) and end > first:
            if not _clears(state := states[numbers[end - 1]].state, planes):
                break
            end -= 1
            clears.append(state)
        if end == first:
            continue
        used, works = numbers[first:end], []
        if (build := max(table.builds)) > min(table.builds):
            build = max(map(table.builds.__getitem__, used.tolist()))
        for k, layer in enumerate(layers):
            target = layer.target(
                with_keys=test > 0, with_front=with_front, with_stencil=with_stencil
            )
            works.append(
                batch.work(target, starts[first], starts[end], key_flip(test), k * len(states))
            )
        if test:
            for work in works:
                _draw_opaque(device, work, draws[first:end], build, clears)
            clears = []
        elif count:
            device.draw_samples(works, build, are_alike=table.has_alike_samples)
        else:
            if any(table.z_functions) and any(table.are_textured):
                works[0].hiding = tuple(starts[first + n] for n in _hiding(used.tolist(), table))
            device.draw_ordered(works[0], build)
    planes.finish_batch(with_front=with_front)
