"""Draw a fixed set of scenes on the GPU, and compare their bytes with the CPU's."""

import argparse

from gpuraster.kernels._selection import current_device, open_device

from ._front_ends import front_ends


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(options: argparse.Namespace) -> int:
    from gpuraster.benchmarks._selftest import CHECKS, differences

    device = current_device()
    if device.name == "cpu":  # comparing it with itself would prove nothing
        device = open_device("cuda")
    print(f"comparing {device.name} ({device.description}) with the CPU")
    failures = 0
    for name, count in differences(front_ends(), device.name):
        print(
            f"{name:{max(map(len, CHECKS)) + 2}}{f'{count:,} BYTES DIFFER' if count else 'same'}",
            flush=True,
        )
        failures += count > 0
    print(f"{failures} scenes differ" if failures else "all scenes have the same bytes")
    return int(failures > 0)
