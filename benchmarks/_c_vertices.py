"""Times a vertex that a C program sends to our two libraries, and to Mesa's."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from gpuraster.common._errors import DeviceError
from gpuraster.kernels.cpu._compiler import find_compiler, run_compiler

from ._front_ends import FrontEnds

MOST_NANOSECONDS = 50
_OSMESA = "libOSMesa.so.8"


def _times(command: list[str], variables: Mapping[str, str]) -> list[float]:
    environment = {**os.environ, "GPURASTER_HEADLESS": "1", **variables}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise DeviceError(f"cannot time {command[-1]} from C: {done.stderr.strip()}")
    return [float(each) for each in done.stdout.split()]


def c_vertex_costs(api: FrontEnds, with_peer: bool) -> list[list[str]]:
    """The rows of a table. There are none where the libraries cannot be built."""
    if sys.platform != "linux":
        return []
    compiler, options = find_compiler()
    source = str(Path(__file__).with_name("vertices.cpp"))
    limit = f"to send, at most {MOST_NANOSECONDS}"
    rows = [[""] * 4, ["a vertex from C", "ns to send", "and to draw", limit]]
    with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
        program = f"{folder}/vertices"
        run_compiler([*compiler, "-std=c++17", "-O2", *options, source, "-o", program, "-ldl"])
        for name, (sent, drawn) in {
            "v3f": _times([program, "irisgl", str(api.irisgl_library())], {}),
            "glVertex3f": _times([program, "opengl", _OSMESA], api.driver()),
        }.items():
            verdict = "MISSED" if sent > MOST_NANOSECONDS else "met"
            rows.append([name, f"{sent:.1f}", f"{drawn:.1f}", verdict])
        if with_peer:
            with contextlib.suppress(DeviceError):  # not every Mesa has OSMesa
                sent, drawn = _times([program, "opengl", _OSMESA], {})
                rows.append(["Mesa's glVertex3f", f"{sent:.1f}", f"{drawn:.1f}", "-"])
    return rows
