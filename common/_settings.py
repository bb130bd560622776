"""The environment variables that tune the devices. None of them changes a picture."""

import functools
import math
import os
import time
from pathlib import Path

from ._errors import ArgumentError

DEFAULT_SCRATCH_MB = 256
# How `gpuraster exec` tells a program's processes where our libraries are, and its options.
DRIVER_VARIABLE, FRAMES_VARIABLE, SCREENSHOT_VARIABLE = (
    f"_GPURASTER_{name}" for name in ("DRIVER", "FRAMES", "SCREENSHOT")
)
_CORES = os.cpu_count() or 1
_sharers = 1  # processes of one job on this machine


def _is_set(name: str) -> bool:
    """Every launch asks, and `in` takes long to find that a variable is missing."""
    variables = getattr(os.environ, "_data", None) if os.name == "posix" else None
    return name in os.environ if variables is None else name.encode() in variables


def _positive(name: str) -> float | None:
    if not _is_set(name) or not (text := os.environ[name].strip()):
        return None
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentError(f"{name} must be a positive number, not {text!r}")
    return value


def scratch_bytes() -> int:
    return int((_positive("GPURASTER_SCRATCH_MB") or DEFAULT_SCRATCH_MB) * 2**20)


def share_cores(processes: int) -> None:
    global _sharers
    _sharers = processes


@functools.lru_cache(maxsize=1)
def _allowed_cores(moment: int) -> int:
    """Every launch asks, so an answer stands for a moment."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else _CORES


def thread_count() -> int:
    if asked := _positive("GPURASTER_THREADS"):
        return min(math.ceil(asked), 1024)
    return max(min(_allowed_cores(int(20 * time.monotonic())), _CORES // _sharers), 1)


def cache_folder() -> Path:
    if folder := os.environ.get("GPURASTER_CACHE"):
        return _absolute(folder)
    return _absolute(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "gpuraster"


def _absolute(folder: str) -> Path:
    path = Path(os.path.expanduser(folder))  # noqa: PTH111 (it does not raise without a home)
    return path if path.is_absolute() else _first_place(path)


@functools.cache
def _first_place(relative: Path) -> Path:
    """The folder stays where it first was, wherever the program then goes."""
    return relative.absolute()
