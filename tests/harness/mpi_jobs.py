"""What the ranks of test_mpi.py run: mpiexec -n N python mpi_jobs.py JOB [ARGUMENTS]."""

import sys

import numpy as np
import pytest
from mpi4py import MPI
from support import INSIDE, OUTPUTS, ROOT, assert_same_frames, soup

import gpuraster
from gpuraster import Mesh, Scene, camera, mpi
from gpuraster._models._shapes import knot

WORLD = MPI.COMM_WORLD
SIZE = (61, 37)
VIEWS = [INSIDE, camera.fit([(-2, -2, -2), (2, 2, 2)]), INSIDE @ np.diag([-1, 1, 1, 1])]


def parts():
    """Rank 1 has nothing. The last part has the first one's triangles, so every depth is a tie."""
    first = soup(0, 150)
    twin = Mesh(first.positions, colors=(9, 200, 90))
    return [first, None, Scene([soup(1, 99, "lines"), knot(30, 6)]), twin][: WORLD.size]


def same_bytes(device):
    if device == "cuda" and not gpuraster.kernels._selection.has_nvidia_driver():
        sys.path.append(str(ROOT / "tests"))
        import gpusim

        gpusim.install()
    meshes = [mesh for part in parts() if part for mesh in getattr(part, "meshes", [part])]
    shifted = np.identity(4) + np.eye(4, k=3) / 3
    for matrix, size, instances, keywords in (
        (INSIDE, SIZE, None, {}),
        (VIEWS, SIZE, [np.identity(4), shifted], {"lighting": True, "background": (1, 2, 3)}),
        (INSIDE, (9, 2), None, {"antialias": 3, "wireframe": True}),
        (np.zeros((0, 4, 4)), SIZE, None, {}),
    ):
        gpuraster.use_device(device if WORLD.rank % 2 == 0 else "cpu")
        keywords |= {"outputs": OUTPUTS, "root": WORLD.size - 1}
        frames = (
            mpi.render(parts()[WORLD.rank], matrix, size, instances, **keywords),
            mpi.render_views(Scene(meshes), matrix, size, instances, **keywords),
        )
        if WORLD.rank != keywords.pop("root"):
            assert frames == (None, None)
            continue
        gpuraster.use_device("cpu")
        alone = gpuraster.render(Scene(meshes), matrix, size, instances, **keywords)
        for frame in frames:
            assert_same_frames(frame, alone)
            assert frame.numpy().linear_depth().tobytes() == alone.linear_depth().tobytes()


def normals_and_interpolation():
    corners = np.random.default_rng(0).uniform(-1, 1, (WORLD.size, 30, 3)).astype("f4")
    view = np.eye(4), (40, 30)
    wanted = {"outputs": ("normal", "barycentrics", "primitive")}
    faces = np.arange(30 * WORLD.size).reshape(-1, 3)
    shared = mpi.render(Mesh(corners[WORLD.rank], faces[:10]), *view, **wanted)
    if WORLD.rank == 0:
        every = corners.reshape(-1, 3)
        whole = gpuraster.render(Mesh(every, faces), *view, **wanted)
        assert whole.normal.any()
        assert np.array_equal(shared.normal, whole.normal)
        assert np.array_equal(shared.interpolate(every), whole.interpolate(every))


def refusals():
    last, mesh = WORLD.size - 1, soup(0, 9)
    own = mesh if WORLD.rank < last else "a mesh"
    with pytest.raises(gpuraster.ArgumentError, match=f"rank {last}: render: mesh must be"):
        mpi.render(own, INSIDE, SIZE)
    with pytest.raises(gpuraster.ArgumentError, match="the same matrix, size and keywords"):
        mpi.render(mesh, INSIDE, (8, 8 + WORLD.rank))
    with pytest.raises(gpuraster.ArgumentError, match="must be opaque"):
        mpi.render(mesh, INSIDE, SIZE, blend=True)
    with pytest.raises(gpuraster.Error, match="rank 1: ZeroDivisionError"):
        mpi.render(mesh, INSIDE, SIZE, progress=lambda _: 1 / (WORLD.rank - 1))
    if frame := mpi.render(mesh, INSIDE, SIZE):
        with pytest.raises(gpuraster.StateError, match="depth only if"):
            frame.linear_depth()
    assert [n for each in WORLD.allgather(mpi.share(7)) for n in each] == list(range(7))


def local_gpus():
    class Numbered:
        def __init__(self, number):
            self.name = f"cuda:{number}"

    selection = gpuraster.kernels._selection
    selection.gpu_count, selection._open_gpu = lambda: 2, Numbered
    gpuraster.use_device("cuda")
    assert mpi.use_local_device() == f"cuda:{WORLD.rank % 2}"


def an_exception_outside():
    if WORLD.rank == 1:
        raise OSError("the disk is on fire")
    mpi.render(None, INSIDE, SIZE)


class Counting(MPI.Intracomm):
    """Counts the bytes of pixels that this rank exchanges with others."""

    sent = received = 0

    def Alltoallv(self, send, receive):
        own = receive[0][0].nbytes
        self.sent += send[0].nbytes - own
        self.received += receive[0].nbytes - own
        super().Alltoallv(send, receive)

    def Gatherv(self, send, receive, root):
        self.sent += 0 if receive else send[0].nbytes
        self.received += receive[0].nbytes - send[0].nbytes if receive else 0
        super().Gatherv(send, receive, root)


def traffic(triangles, width, height):
    comm = Counting(WORLD)
    mpi.render(
        soup(WORLD.rank, int(triangles), reach=0.1), INSIDE, (int(width), int(height)), comm=comm
    )
    if counts := WORLD.gather((comm.sent, comm.received)):
        print("most bytes sent, and received:", *np.max(counts, axis=0))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
