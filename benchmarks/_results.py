"""A benchmark run, and its JSON file."""

import dataclasses
import json
import math
import os
import statistics
from dataclasses import dataclass, field
from typing import Any

from gpuraster._models._formats._files import decode
from gpuraster.common._errors import FileError
from gpuraster.common._files import as_path, write_whole

FORMAT, VERSION = "gpuraster-bench", 1
# Two pictures agree if this share of their pixels is the same to within a few levels.
AGREEMENT = 0.97
MOST_OF_IRISGL = 1.1  # the time that a scene may take through OpenGL


@dataclass
class Result:
    """One scene. Times are seconds for each frame, read-back included."""

    scene: str
    description: str
    size: list[int]
    views: int
    primitives: int
    times: list[float]
    stages: dict[str, float]  # each kernel's seconds in one more frame
    peak_bytes: int  # beyond the mesh
    floor: float | None = None
    peer_times: list[float] = field(default_factory=list)
    agreement: float | None = None  # the share of pixels that match the peer's
    irisgl_times: list[float] = field(default_factory=list)  # where `times` are our OpenGL's
    peer: str | None = None  # where it is not the run's OpenGL
    # For a huge scene: frames that each follow a cut, and building the hierarchy.
    cut_times: list[float] = field(default_factory=list)
    peer_cut_times: list[float] = field(default_factory=list)
    build_time: float | None = None
    peer_build_time: float | None = None

    @property
    def time(self) -> float:
        return statistics.median(self.times)

    @property
    def peer_time(self) -> float | None:
        return statistics.median(self.peer_times) if self.peer_times else None

    @property
    def ratio(self) -> float | None:
        return self.peer_time / self.time if self.peer_time else None

    @property
    def disagrees(self) -> bool:
        return self.agreement is not None and self.agreement < AGREEMENT


@dataclass
class Run:
    date: str
    gpuraster: str
    device: str
    hardware: str
    threads: int | None
    scale: float
    peer: str | None
    results: list[Result]

    def save(self, path: str | os.PathLike[str]) -> None:
        document = {"format": FORMAT, "version": VERSION, **dataclasses.asdict(self)}
        write_whole(path, json.dumps(document, indent=1).encode() + b"\n")


def _is_valid(result: Result) -> bool:
    counts = [*result.size, result.views, result.primitives, result.peak_bytes]
    times = [*result.times, *result.peer_times, *result.irisgl_times]
    times += result.cut_times + result.peer_cut_times
    return (
        isinstance(result.scene, str)
        and len(result.size) == 2
        and bool(result.times)
        and all(isinstance(count, int) for count in counts)
        and all(0 < time < math.inf for time in times)
    )


def read_run(path: str | os.PathLike[str]) -> Run:
    try:
        document: Any = json.loads(decode(as_path(path).read_bytes()))
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path}: it is not JSON: {error}") from None
    if not isinstance(document, dict) or document.pop("format", None) != FORMAT:
        raise FileError(f"{path}: it is not a run saved by `gpuraster bench --json`")
    if (version := document.pop("version", None)) != VERSION:
        raise FileError(
            f"{path}: its format version is {version!r}, and this release reads {VERSION}"
        )
    try:
        run = Run(**document | {"results": [Result(**result) for result in document["results"]]})
        if all(map(_is_valid, run.results)):
            return run
        cause = "a scene has an impossible time or count"
    except (TypeError, KeyError) as error:
        cause = str(error)
    raise FileError(f"{path}: the run is damaged: {cause}")
