"""Times the loading of large model files, beside compiled readers where those are installed."""

import importlib
import importlib.util
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import load
from gpuraster.common._errors import DeviceError

from ._scenes import Options, grid

_TRIANGLES_OF_GRID = 10 / 8
_PEERS = {"obj": ("tinyobjloader", 1), "ply": ("pyminiply", 1 / 1.5)}  # and the least speed
_READERS: dict[str, Callable[[Any, str], object]] = {
    "gpuraster": lambda _, path: load(path),
    "tinyobjloader": lambda module, path: module.ObjReader().ParseFromFile(path),
    "pyminiply": lambda module, path: module.read(path),
}
_DIGITS, _DECIMALS = 10, 6


def _lines(keyword: str, rows: NDArray[Any], decimals: int) -> bytes:
    """Text for rows of three numbers that are not negative."""
    units = np.rint(rows * 10.0**decimals).astype(np.int64)[..., None]
    powers, point = 10 ** np.arange(_DIGITS)[::-1], _DIGITS - decimals
    is_written = (units >= powers) | (powers <= 10**decimals)
    letters = ((units // powers % 10 + ord("0")) * is_written).astype(np.uint8)
    letters = np.insert(letters, [0, point], [ord(" "), ord(".") * bool(decimals)], axis=2)
    ends = (np.full((len(rows), 1), ord(each), np.uint8) for each in (keyword, "\n"))
    text = np.hstack([next(ends), letters.reshape(len(rows), -1), next(ends)])
    return bytes(text[text != 0])


def write_obj(path: Path, positions: NDArray[Any], indices: NDArray[Any]) -> None:
    with path.open("wb") as file:
        for keyword, rows, decimals in (("v", positions, _DECIMALS), ("f", indices + 1, 0)):
            for some in np.array_split(rows, len(rows) // (1 << 14) + 1):
                file.write(_lines(keyword, some, decimals))


def write_ply(path: Path, positions: NDArray[Any], indices: NDArray[Any]) -> None:
    faces = np.empty(len(indices), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, indices
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(positions)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    with path.open("wb") as file:
        file.writelines([header.encode(), positions.astype("<f4").data, faces.data])


def _peak_bytes() -> int:
    """Or 0, where the system does not tell."""
    status = Path("/proc/self/status")
    found = status.exists() and re.search(r"VmHWM:\s*(\d+)", status.read_text())
    return 1024 * int(found[1]) if found else 0


def _read(reader: str, path: str) -> None:
    module, start = importlib.import_module(reader), time.perf_counter()
    _READERS[reader](module, path)
    print(time.perf_counter() - start, _peak_bytes())


def _measure(reader: str, path: Path) -> tuple[float, float]:
    """The seconds and peak bytes of a new process. Of three, since the first may compile."""

    def once() -> tuple[float, float]:
        command = [sys.executable, "-m", __name__, reader, str(path)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise DeviceError(f"{reader} could not read the file: {done.stderr.strip()}")
        seconds, peak = map(float, done.stdout.split())
        return seconds, peak

    return min(once() for _ in range(3))


def loading_costs(options: Options) -> list[list[str]]:
    """The rows of a table."""
    work = grid(Options(scale=options.scale * _TRIANGLES_OF_GRID))
    assert work.indices is not None
    positions, indices = np.abs(work.positions) / max(work.size), work.indices
    arrays = positions.nbytes + indices.nbytes
    rows = [[f"{len(indices):,} triangles", "s", "peak MB", "at most", "peer", "s", "speed"]]
    with tempfile.TemporaryDirectory(prefix="gpuraster-") as folder:
        for suffix, write in (("obj", write_obj), ("ply", write_ply)):
            write(path := Path(folder, f"grid.{suffix}"), positions, indices)
            (seconds, peak), (peer, floor) = _measure("gpuraster", path), _PEERS[suffix]
            name = f"{suffix.upper()} of {path.stat().st_size / 1e6:.0f} MB"
            row = [name, f"{seconds:.2f}", f"{peak / 1e6:.0f}", f"{2 * arrays / 1e6 + 200:.0f}"]
            if importlib.util.find_spec(peer):
                other = _measure(peer, path)[0]
                speed = f"{'MISSED ' * (other < floor * seconds)}{other / seconds:.1f}x"
                rows.append([*row, peer, f"{other:.2f}", speed])
            else:
                rows.append([*row, f"pip install {peer}", "-", "-"])
    return rows


if __name__ == "__main__":
    _read(*sys.argv[1:])
