"""Scenes of which little shows. They are drawn as primitive ids, beside a ray tracer."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpuraster import camera

from ._scenes import SPACING, Options, Scene, flattened, model, turned
from ._workload import CUT, Table, Workload


def _workload(
    options: Options,
    cells: tuple[int, int, int],
    eye: Callable[[int], Table],
    target: Table,
    near: float,
) -> Workload:
    """Models in a block of cells around the origin. From frame CUT on, each is from a new side."""
    positions, indices, note = model(options)
    places = np.mgrid[: cells[0], : cells[1], : cells[2]].reshape(3, -1).T
    places = SPACING * (places - places.max(axis=0) / 2)
    far = 3 * float(np.linalg.norm(eye(0)) + np.linalg.norm(places[0]) + SPACING)
    lens = camera.perspective(50, options.pixels[0] / options.pixels[1], near, far)

    def moving(frame: int) -> Table:
        side = np.diag([-1, 1, -1]) if frame >= CUT and frame % 2 == 0 else np.eye(3)
        return lens @ camera.look_at(side @ eye(frame % CUT), side @ target)

    colors = np.zeros((len(positions), 4), np.uint8)
    return Workload(
        options.pixels, moving, positions, colors, indices, turned(places), style="ids", note=note
    )


def _scaled(options: Options, count: int, dimensions: int) -> int:
    return max(1, round(count * math.pow(options.scale, 1 / dimensions)))


def field(options: Options, depth: int = 1) -> Workload:
    across, deep = _scaled(options, 150, 2), _scaled(options, 100, 2)
    front = SPACING * depth * deep / 2

    def eye(frame: int) -> Table:
        return np.array([0.3 * math.sin(frame), 2.5, front + 4 - 0.2 * frame])

    return _workload(options, (across, 1, depth * deep), eye, np.array([0, 0, front - 30]), 0.1)


def cube(options: Options) -> Workload:
    side = _scaled(options, 20, 3)

    def eye(frame: int) -> Table:
        return SPACING * side * np.array([0.75 + 0.01 * frame, 0.55, 1.05])

    return _workload(options, (side,) * 3, eye, np.zeros(3), 0.5)


def field_from_above(options: Options) -> Workload:
    across, deep = _scaled(options, 163, 2), _scaled(options, 92, 2)

    def eye(frame: int) -> Table:
        return SPACING * deep * np.array([0.002 * math.sin(frame), 1.07, 0.1])

    return _workload(options, (across, 1, deep), eye, np.zeros(3), 1)


def shuffled(options: Options) -> Workload:
    across, deep = _scaled(options, 20, 2), _scaled(options, 15, 2)

    def eye(frame: int) -> Table:
        return SPACING * deep * np.array([0.01 * frame, 0.4, 0.85])

    work = flattened(_workload(options, (across, 1, deep), eye, np.zeros(3), 0.5))
    assert work.indices is not None
    order = np.random.default_rng(9).permutation(len(work.indices))
    return replace(work, indices=work.indices.take(order, axis=0))


HUGE = {
    "field": Scene("a field of 15,000 turned bunnies, from just above the ground", field, 1.5),
    "field-deep": Scene("that field, ten times as deep", lambda options: field(options, depth=10)),
    "cube": Scene("a cube filled with 8,000 bunnies, from outside", cube, 1.5),
    "field-above": Scene("the field from high above", field_from_above, 1),
    "shuffled": Scene("300 bunnies as one mesh, its faces shuffled", shuffled, 1.5),
}
