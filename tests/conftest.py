"""The devices on which tests run. Without a GPU, "cuda" is the simulated device."""

import contextlib
import ctypes
import os
import zlib

import gpusim
import pytest
from screens import virtual_screen
from support import require

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.api.opengl import GLUT


def _has_gpu():
    try:
        return ctypes.CDLL("libcuda.so.1").cuInit(0) == 0
    except OSError:
        return False


REAL_GPU = _has_gpu()
os.environ["GPURASTER_HEADLESS"] = "1"
os.environ["GPURASTER_DEVICE"] = "cpu"
for switch, value in {"LAZY": "1", "POOL": "1", "DEVICES": "2"}.items():
    os.environ.setdefault(f"GPUSIM_{switch}", value)


@pytest.fixture(autouse=True)
def _fresh_state():
    gpuraster.use_device("cpu")
    yield
    gl.gexit()
    GLUT.glutExit()


@pytest.fixture
def cuda(request):
    """Selects the GPU. The simulated one shuffles its threads, differently for each test."""
    if not REAL_GPU:
        require("cupy", "g++", "nm")
        gpusim.install()
        gpusim.check_pool()
        request.addfinalizer(gpusim.empty_pool)
        gpusim.shuffle(zlib.crc32(request.node.name.encode()))
    return gpuraster.use_device("cuda")


@pytest.fixture
def simulator(request):
    if REAL_GPU:
        pytest.skip("one process cannot have both a real and a simulated GPU")
    request.getfixturevalue("cuda")
    return gpusim


@pytest.fixture(params=["cpu", "cuda"])
def device(request):
    return request.getfixturevalue("cuda") if request.param == "cuda" else "cpu"


@pytest.fixture(params=["ordered", "opaque"])
def path(request, monkeypatch):
    """Sends IRIS GL's order-free drawing down one path, whatever its size."""
    share = 0 if request.param == "ordered" else 2**40
    monkeypatch.setattr(gpuraster._pipeline._paths, "PIXELS_PER_PRIMITIVE", share)
    return request.param


@pytest.fixture
def screen():
    with virtual_screen() as screen:
        yield screen


@pytest.fixture
def desktop(screen):
    """A screen with a window manager."""
    screen.manage()
    return screen


@pytest.fixture(scope="session")
def mesa():
    from mesa import Mesa

    return Mesa()


@pytest.fixture(scope="session")
def osmesa():
    from osmesa import OSMesa

    require("OpenGL")
    with contextlib.closing(OSMesa()) as server:
        yield server
