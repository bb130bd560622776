"""Runs MuJoCo in a process of its own, on whichever OpenGL that process is given."""

import importlib.util
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._errors import DeviceError

from . import _simulator
from ._scenes import Scene
from ._workload import Client, DrawFrame

CLIENTS = {
    "mujoco": Scene(
        "MuJoCo with shadows, a reflection and four samples", lambda _: Client((640, 480)), 2
    ),
    "mujoco-84": Scene("the same at 84x84", lambda _: Client((84, 84)), 1),
}


def are_installed() -> bool:
    return sys.platform == "linux" and importlib.util.find_spec("mujoco") is not None


@contextmanager
def client_frames(work: Client, environment: Mapping[str, str]) -> Iterator[DrawFrame]:
    width, height = work.size
    variables = {**os.environ, "MUJOCO_GL": "egl", "PYOPENGL_PLATFORM": "egl", **environment}
    command = [sys.executable, "-m", __name__, str(width), str(height)]
    with subprocess.Popen(
        command, env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pipesize=1 << 20
    ) as child:

        def draw_frame(_: int) -> NDArray[np.uint8]:
            assert child.stdin and child.stdout
            os.write(child.stdin.fileno(), b"\n")
            if len(data := child.stdout.read(3 * width * height)) < 3 * width * height:
                raise DeviceError("MuJoCo ended without a picture")
            return np.frombuffer(data, np.uint8).reshape(height, width, 3)

        yield draw_frame


def _serve(size: tuple[int, int]) -> None:
    frame = _simulator.colors(size)
    for _ in sys.stdin.buffer:
        sys.stdout.buffer.write(frame().tobytes())
        sys.stdout.buffer.flush()
    os._exit(0)  # MuJoCo's finalizers fail once EGL has been shut down


if __name__ == "__main__":
    _serve((int(sys.argv[1]), int(sys.argv[2])))
