"""Draws a batch into bitplanes, sending each run of draws down the path that suits it."""

import functools
import itertools
import operator
from collections.abc import Iterator

from gpuraster._core._records import N
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import BUILDS, K, Pass, Resolve

from ._attachments import AttachedBitplanes
from ._batch import Batch, DrawTable, StateTable
from ._bitplanes import Bitplanes
from ._clears import Clear
from ._state import key_flip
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


def _draw_opaque(
    device: Device, work: Pass, draws: DrawTable, build: int, clears: list[Clear]
) -> None:
    """It also does the work of some clears that come just before it, the last of them first."""
    start, target = Pass.from_buffer_copy(work), work.target
    if any(each.depth_mask for each in clears):
        start.target.depth = 0
    device.start_keys(start)
    walks = Walks(device, draws, target.width * target.height)
    walks.draw(work, functools.partial(device.draw_opaque, work))
    resolve = Resolve(work=work, color=target.color[0], stride=target.stride)
    if last := next((each for each in clears if each.color_masks[0]), None):
        resolve.fill, resolve.background = True, last.color & last.color_masks[0]
    device.resolve(BUILDS[build] + "resolve_color", resolve)


def draw_batch(planes: Planes, batch: Batch) -> None:
    """Multisampled planes draw it into each sample, and then take the samples' mean."""
    device, draws, table, size = (
        planes.device,
        batch.draws,
        batch.table,
        (planes.width, planes.height),
    )
    layers, count, numbers = planes.samples or [planes], len(planes.samples), draws["state"]
    with_front, with_stencil = (
        bool(batch.needs & N.NEEDS_FRONT),
        bool(batch.needs & N.NEEDS_STENCIL),
    )
    runs = list(_runs(draws, table, batch.packets, planes.width * planes.height))
    clears: list[Clear] = []
    for number, (first, end, test) in enumerate(runs):
        # The opaque path writes every pixel anyway, so it takes over the clears just before it.
        while not test and number + 1 < len(runs) and end > first:
            if not (
                (clear := table.states[numbers[end - 1]].clear) and clear.suits_opaque_path(size)
            ):
                break
            end -= 1
            clears.append(clear)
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
                batch.work(target, batch.start(first), batch.start(end), key_flip(test), k)
            )
        if test:
            for work in works:
                _draw_opaque(device, work, draws[first:end], build, clears)
            clears = []
        elif count:
            device.draw_samples(works, build, are_alike=table.has_alike_samples)
        else:
            if any(table.z_functions) and any(table.are_textured):
                works[0].hiding = tuple(
                    batch.start(first + n) for n in _hiding(used.tolist(), table)
                )
            device.draw_ordered(works[0], build)
    planes.finish_batch(with_front=with_front)
