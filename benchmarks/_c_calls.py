"""Times the vertices and the draws that a C program sends to our libraries, and to Mesa's."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from gpuraster.common._errors import DeviceError
from gpuraster.kernels.cpu._compiler import find_compiler, run_compiler

from ._front_ends import FrontEnds

MOST_NANOSECONDS, LEAST_RATIO = 50, 0.5
_OSMESA = "libOSMesa.so.8"


def _output(command: list[str], variables: Mapping[str, str]) -> str:
    environment = {**os.environ, "GPURASTER_HEADLESS": "1", **variables}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise DeviceError(f"cannot time {command[-1]} from C: {done.stderr.strip()}")
    return done.stdout


def _built(name: str, folder: str) -> str:
    (compiler, options), program = find_compiler(), f"{folder}/{name}"
    source = str(Path(__file__).with_name(f"{name}.cpp"))
    run_compiler([*compiler, "-std=c++17", "-O2", *options, source, "-o", program, "-ldl"])
    return program


def _peers_output(command: list[str], with_peer: bool) -> str:
    try:
        return _output(command, {}) if with_peer else ""
    except DeviceError:  # not every Mesa has OSMesa
        return ""


def _vertex_rows(api: FrontEnds, program: str, with_peer: bool) -> Iterator[list[str]]:
    yield ["a vertex from C", "ns to send", "and to draw", f"to send, at most {MOST_NANOSECONDS}"]
    for name, output in {
        "v3f": _output([program, "irisgl", str(api.irisgl_library())], {}),
        "glVertex3f": _output([program, "opengl", _OSMESA], api.driver()),
        "Mesa's glVertex3f": _peers_output([program, "opengl", _OSMESA], with_peer),
    }.items():
        if output:
            sent, drawn = map(float, output.split())
            verdict = "-" if "Mesa" in name else "MISSED" if sent > MOST_NANOSECONDS else "met"
            yield [name, f"{sent:.1f}", f"{drawn:.1f}", verdict]


def _draw_rows(api: FrontEnds, program: str, with_peer: bool) -> Iterator[list[str]]:
    ours, theirs = (
        {name: float(time) for name, time in (line.split("\t") for line in output.splitlines())}
        for output in (
            _output([program, _OSMESA], api.driver()),
            _peers_output([program, _OSMESA], with_peer),
        )
    )
    yield [
        "a tiny draw from C, after",
        "ours, us",
        "Mesa, us",
        f"times as fast, at least {LEAST_RATIO}",
    ]
    ratios = {name: theirs[name] / time for name, time in ours.items() if name in theirs}
    for name, time in ours.items():
        if ratio := ratios.get(name):
            verdict = f"{ratio:.2f}" + " MISSED" * (ratio < LEAST_RATIO)
            yield [name, f"{time:.1f}", f"{theirs[name]:.1f}", verdict]
        else:
            yield [name, f"{time:.1f}", "-", "-"]
    if ratios:
        mean = statistics.geometric_mean(ratios.values())
        yield ["their geometric mean, at least 1", "", "", f"{mean:.2f}" + " MISSED" * (mean < 1)]


def c_call_costs(api: FrontEnds, with_peer: bool) -> list[list[str]]:
    """The rows of a table. There are none where the libraries cannot be built."""
    if sys.platform != "linux":
        return []
    with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
        vertices = _vertex_rows(api, _built("vertices", folder), with_peer)
        draws = _draw_rows(api, _built("draws", folder), with_peer)
        return [[""] * 4, *vertices, [""] * 4, *draws]
