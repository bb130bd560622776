"""The host's side of CUDA: streams, borrowed arrays, several GPUs and pinned memory.

The simulated device runs a stream's work as late as it may, so a missing wait shows.
"""

import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import INSIDE, ROOT, assert_same_frames, fill, pixels, python, soup, window

import gpuraster
from gpuraster import Material, Mesh, Scene, render
from gpuraster.api import irisgl as gl
from gpuraster.kernels._selection import current_device

TRIANGLE = np.array([[-1, -1, 0], [1, -1, 0], [0, 1, 0]], "f4")  # half of the picture


@pytest.fixture
def cupy(cuda):
    return pytest.importorskip("cupy")


@pytest.fixture
def stream(cupy):
    return lambda: cupy.cuda.Stream(non_blocking=True)


@pytest.fixture
def foreign(cupy, stream):
    class Foreign:
        """An array of a library with a stream of its own, which reuses freed memory at once."""

        own = stream()

        def __init__(self, host):
            with self.own:
                self.array = cupy.array(host)

        def __dlpack_device__(self):
            return self.array.__dlpack_device__()

        def __dlpack__(self, **options):
            with self.own:
                return self.array.__dlpack__(**options)

    return Foreign


def draw(model, matrix=None, **keywords):
    return render(model, np.eye(4) if matrix is None else matrix, (16, 16), **keywords)


def covered(frame):
    return int((frame.numpy().color[..., 0] > 0).sum())


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_borrowed_arrays_outlive_the_kernels_that_read_them(foreign, dtype):
    scales = (1, 0.5, 0.25)
    moved = [draw(Mesh(TRIANGLE), foreign(np.diag([s, s, 1, 1]).astype(dtype))) for s in scales]
    colors = [draw(Mesh(foreign((TRIANGLE * s).astype(dtype)))).color for s in scales]
    foreign.own.synchronize()
    assert [covered(frame) for frame in moved] == [128, 32, 8]
    assert [int((color.get()[..., 0] > 0).sum()) for color in colors] == [128, 32, 8]


def test_a_borrowed_array_is_given_back_once_its_work_is_done(cupy):
    positions = cupy.array(TRIANGLE)
    alive = weakref.ref(positions)
    color = draw(Mesh(positions)).color
    del positions
    with current_device().active("waiting"):
        current_device().wait()
    assert alive() is None
    assert color.get().any()


def test_what_one_stream_uploaded_serves_another(stream):
    white = Material(np.full((4, 4), 255, "u1"))
    mesh = Mesh(TRIANGLE, texcoords=TRIANGLE[:, :2], material=white)
    with stream():
        first = draw(mesh, textures=True)
    with stream():
        assert covered(draw(mesh, textures=True)) == 128
    assert covered(first) == 128


def test_outputs_are_read_on_another_stream_than_they_were_drawn_on(stream):
    with stream():
        frames = [draw(Mesh(TRIANGLE)) for _ in range(2)]
    with stream():
        assert (frames[0].color.get()[..., 0] > 0).sum() == 128
    with stream():
        assert (frames[1].primitive.get() == 0).sum() == 128


def test_memory_is_not_reused_while_another_stream_reads_it(cupy, stream):
    home = stream()
    with home:
        mesh = Mesh(TRIANGLE)
        covered(draw(mesh))
    with stream():
        color = draw(mesh).color
        del mesh
        with home:
            scribbles = [cupy.zeros(9, "f4") for _ in range(30)]
            home.synchronize()
        assert (color.get()[..., 0] > 0).sum() == 128
    assert not scribbles[0].get().any()


def test_another_thread_sees_what_a_window_drew(stream):
    with stream():
        window(8, 8)
        gl.cpack(5)
        fill(0, 0, 3, 3)
        gl.gflush()
        with ThreadPoolExecutor(1) as other:
            assert (other.submit(pixels).result() == 5).sum() == 16


SECOND_GPU = """
import cupy, gpusim, gpuraster, numpy as np
from gpuraster.api import irisgl as gl
gpuraster.use_device("cuda:1")
corners = [[-1.0, -1, 0], [1, -1, 0], [0, 1, 0]]
frame = gpuraster.render(gpuraster.Mesh(corners), np.eye(4), (16, 16))
gl.winopen("second"); gl.clear(); gl.screenshot()
print((frame.numpy().primitive == 0).sum(), gpusim.contexts())
with cupy.cuda.Device(1):
    arrays = cupy.array(corners), cupy.array([[0, 1, 2]]), cupy.full((3, 3), 9)
cupy.cuda.Device(0).use()
mesh = gpuraster.Mesh(*arrays)
for name in ("cuda:1", "cuda:0", "cpu"):
    gpuraster.use_device(name)
    frames = [gpuraster.render(mesh, np.eye(4), (16, 16), wireframe=w).numpy() for w in (0, 1)]
    print((frames[0].color[..., 0] == 9).sum(), frames[1].color.any(), cupy.cuda.Device().id)
"""


def test_the_second_gpu_leaves_the_first_alone_and_shares_its_arrays(simulator, tmp_path):
    (script := tmp_path / "second.py").write_text(SECOND_GPU)
    done = python(ROOT / "tests/gpusim", script)
    assert done.stdout.splitlines() == ["128 {1}", *["128 True 0"] * 3], done.stderr


def test_a_scene_streams_the_meshes_that_no_longer_fit(simulator, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.1")
    scene = Scene(soup(seed, 10_000, "points") for seed in range(8))  # of 160 kB each
    with simulator.free_memory(700_000):
        frame = render(scene, INSIDE, (32, 32))
        gpuraster.use_device("cpu")
        assert_same_frames(frame, render(scene, INSIDE, (32, 32)))


def test_large_arrays_pass_through_the_same_pinned_memory(simulator):
    device, before = current_device(), simulator.pinned_bytes()
    host = np.random.default_rng(0).integers(2**62, size=9_000_001)
    with device.active("copying"):
        back = device.download(device.upload(host))
    assert (back == host).all()
    assert back.flags.owndata
    assert simulator.pinned_bytes() == before
