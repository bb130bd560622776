"""List the devices, and say why any cannot be used."""

import argparse

from gpuraster import DeviceError, __version__
from gpuraster.common import _settings
from gpuraster.display._surface import is_headless
from gpuraster.kernels._selection import current_device, gpu_count, open_device
from gpuraster.kernels.cpu._compiler import check_compiler


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def _describe(name: str) -> str:
    try:
        description = open_device(name).description
        if name == "cpu":
            description += f", {_settings.thread_count()} threads, compiled by {check_compiler()}"
    except DeviceError as error:
        return f"unusable: {error}"
    return description


def details() -> dict[str, str]:
    lines = {"version": __version__, "cpu": _describe("cpu")}
    try:
        lines |= {f"cuda:{n}": _describe(f"cuda:{n}") for n in range(gpu_count())}
    except DeviceError as error:
        lines["cuda"] = f"unusable: {error}"
    try:
        lines["in use"] = current_device().name
    except DeviceError as error:
        lines["in use"] = f"none: {error}"
    lines["windows"] = "offscreen" if is_headless() else "on the screen"
    lines["scratch"] = f"{_settings.scratch_bytes() / 2**20:g} MiB"
    return lines


def run(options: argparse.Namespace) -> int:
    for name, text in (details() | {"cache": str(_settings.cache_folder())}).items():
        print(f"{name:9}{text}")
    return 0
