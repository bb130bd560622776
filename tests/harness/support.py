"""Helpers that many tests share."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.kernels._cache import MODULES
from gpuraster.kernels._selection import current_device

ROOT = Path(__file__).parents[2]
BUNNY = Path("/usr/share/glmark2/models/bunny.obj")
OUTPUTS = ("color", "depth", "primitive", "instance", "barycentrics", "part")
FAR = 0x7FFFFF
# No test is timed. This only turns a hang into a failure, and is far beyond any honest wait.
HANG_SECONDS = 3000


def lack(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def require(*needs):
    """Each is a module, a program or a path."""
    for need in needs:
        if isinstance(need, Path):
            found = need.exists()
        else:
            found = shutil.which(need) or (need.isidentifier() and importlib.util.find_spec(need))
        if not found:
            lack(need)


def python(*arguments, cwd=None, **environment):
    """Runs another Python. A variable given as None is removed."""
    variables = {k: str(v) for k, v in (os.environ | environment).items() if v is not None}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=variables, capture_output=True, text=True, timeout=HANG_SECONDS
    )


def compile_kernels():
    """Those of the current device, so that no wait with a deadline includes the compiler."""
    with (device := current_device()).active("compiling"):
        for module in MODULES:
            device.load(module)


def window(width, height, rgb=True, double=False):
    """Opens a window whose pixel centres are at whole coordinates, with z from -1 (near) to 1."""
    gl.prefsize(width, height)
    number = gl.winopen("test")
    if rgb:
        gl.RGBmode()
    if double:
        gl.doublebuffer()
    gl.gconfig()
    gl.ortho(-0.5, width - 0.5, -0.5, height - 0.5, 1, -1)
    return number


def draw(block, points, colors=None, **more):
    getattr(gl, f"bgn{block}")()
    gl.vertices(points, colors, **more)
    getattr(gl, f"end{block}")()


def fill(left, bottom, right, top, z=0):
    """Covers these pixels, inclusive."""
    corners = [(left, bottom), (right + 1, bottom), (right + 1, top + 1), (left, top + 1)]
    draw("polygon", [(x, y, z) for x, y in corners])


def pixels():
    """The whole window, indexed [y, x]."""
    width, height = gl.getsize()
    return gl.lrectread(0, 0, width - 1, height - 1)


def channels(packed=None):
    packed = pixels() if packed is None else packed
    return packed.view(np.uint8).reshape(*packed.shape, 4).astype(int)


def depths():
    """Signed."""
    gl.readsource(gl.SRC_ZBUFFER)
    stored = pixels().astype(int)
    gl.readsource(gl.SRC_AUTO)
    return (stored ^ 0x800000) - 0x800000


def lit():
    """The set of (x, y) that are not 0."""
    return {(int(x), int(y)) for y, x in zip(*np.nonzero(pixels()))}


def pixel_camera(width, height):
    """For render(): pixel centres at whole coordinates, y up, and z from -1 (near) to 1."""
    return gpuraster.camera.orthographic(-0.5, width - 0.5, -0.5, height - 0.5, 1, -1)


def outputs(frame):
    return {name: getattr(frame.numpy(), name) for name in OUTPUTS}


def assert_same_frames(first, second):
    for (name, a), b in zip(outputs(first).items(), outputs(second).values()):
        assert a.tobytes() == b.tobytes(), name


def soup(seed, count, primitive="triangles", reach=3.0):
    """Random primitives of every size around the origin."""
    random = np.random.default_rng(seed)
    corners = {"triangles": 3, "lines": 2, "points": 1}[primitive]
    sizes = reach * random.random((count, 1, 1)) ** 5
    positions = random.uniform(-2, 2, (count, 1, 3)) + sizes * random.normal(
        size=(count, corners, 3)
    )
    colors = random.integers(0, 256, (count * corners, 4), np.uint8)
    return gpuraster.Mesh(positions.reshape(-1, 3), colors=colors, primitive=primitive)


# It stands inside a soup, so that the near plane cuts many primitives.
INSIDE = gpuraster.camera.perspective(70, 1.3, 0.3, 4) @ gpuraster.camera.look_at((0.5, 0.4, 1.8))


def eye_window(width, height, rgb=True):
    """A window in multi-matrix mode, whose eye coordinates are its pixels, from z = 100 to -100."""
    number = window(width, height, rgb)
    gl.mmode(gl.MVIEWING)
    gl.ortho(-0.5, width - 0.5, -0.5, height - 0.5, -100, 100)
    return number


def box(left, bottom, right, top):
    return {(x, y) for x in range(left, right + 1) for y in range(bottom, top + 1)}


# The operator module's name for each of IRIS GL's comparisons.
COMPARISONS = {
    "LESS": "lt",
    "EQUAL": "eq",
    "LEQUAL": "le",
    "GREATER": "gt",
    "NOTEQUAL": "ne",
    "GEQUAL": "ge",
}


def scattered_instances(count, spread):
    instances = np.tile(np.eye(4, dtype="f4"), (count, 1, 1))
    instances[:, :3, 3] = np.random.default_rng(0).uniform(-spread, spread, (count, 3))
    return instances


def python_functions_in(draw):
    """Those that it calls when all that it needs has been seen before."""
    names = set()
    for _ in range(3):
        draw()
    sys.setprofile(lambda frame, event, _: event == "call" and names.add(frame.f_code.co_name))
    try:
        draw()
    finally:
        sys.setprofile(None)
    return names - {draw.__name__}
