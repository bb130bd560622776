"""Prints the CUDA kernels' work on scaled-down benchmark scenes, as Markdown tables.

python tests/gpusim tests/harness/count_work.py [SCENE ...]
"""

import math
import sys
from unittest import mock

import gpusim

from gpuraster._pipeline import _race, _trees
from gpuraster._pipeline._shaders import compiling_at_once
from gpuraster.api.cli._front_ends import front_ends
from gpuraster.benchmarks import _ours
from gpuraster.benchmarks._groups import GROUPS
from gpuraster.benchmarks._huge_scenes import HUGE
from gpuraster.benchmarks._scenes import SCENES, Options

SCALE = 1 / 36
COUNTED = SCENES | GROUPS["shaders"] | GROUPS["programs"]


def third_frame(scene):
    with _ours.contender(front_ends(), scene.make(Options(scale=SCALE))) as draw_frame:
        for frame in range(3):
            with gpusim.recording() as record, compiling_at_once():
                draw_frame(frame)
    return record


def print_kernels(names):
    print("| Scene | Kernel | Instructions | Active lanes | Sectors | Atomics | Busiest block |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name in names:
        record = third_frame(COUNTED[name])
        for kernel, counts in record.kernels.items():
            if counts.instructions > 0.1 * record.total("instructions"):
                print(
                    f"| {name} | `{kernel}` | {counts.instructions:,} | {counts.active_share:.0%} "
                    f"| {counts.sectors:,} | {counts.atomics:,} "
                    f"| {counts.busiest_block / counts.instructions:.1%} |"
                )


def print_savings(names):
    print("| Scene | Instructions without trees | With | Sectors without | With |")
    print("|---|--:|--:|--:|--:|")
    for name in names:
        with mock.patch.object(_trees, "LEAST_WORK", math.inf):
            records = [third_frame(HUGE[name])]
        records.append(third_frame(HUGE[name]))
        totals = (each.total(what) for what in ("instructions", "sectors") for each in records)
        print(f"| {name} |", *(f"{total:,} |" for total in totals))


_race.Race._walks = lambda race: True  # the simulated device's times mean nothing
chosen = sys.argv[1:] or SCENES
print_kernels(name for name in chosen if name in COUNTED)
print()
print_savings(name for name in chosen if name in HUGE)
