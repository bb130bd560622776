"""Prints the CUDA kernels' work on scaled-down benchmark scenes, as a Markdown table.

python tests/gpusim tests/harness/count_work.py [SCENE ...]
"""

import sys

import gpusim

from gpuraster.api.cli._front_ends import front_ends
from gpuraster.benchmarks import _ours
from gpuraster.benchmarks._scenes import SCENES, Options

SCALE = 1 / 36

print("| Scene | Kernel | Instructions | Active lanes | Sectors | Atomics | Busiest block |")
print("|---|---|--:|--:|--:|--:|--:|")
for name in sys.argv[1:] or SCENES:
    with _ours.contender(front_ends(), SCENES[name].make(Options(scale=SCALE))) as draw_frame:
        for frame in range(3):
            with gpusim.recording() as record:
                draw_frame(frame)
    for kernel, counts in record.kernels.items():
        if counts.instructions > 0.05 * record.total("instructions"):
            print(
                f"| {name} | `{kernel}` | {counts.instructions:,} | {counts.active_share:.0%} "
                f"| {counts.sectors:,} | {counts.atomics:,} "
                f"| {counts.busiest_block / counts.instructions:.1%} |"
            )
