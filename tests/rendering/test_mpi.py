"""Jobs of 1 to 4 ranks on this machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import HANG_SECONDS, ROOT, lack, python, require

JOBS = ROOT / "tests/harness/mpi_jobs.py"


def mpiexec(ranks, *arguments, cwd=None):
    require("mpi4py")
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program = shutil.which("mpiexec", path=folders) or lack("mpiexec")
    command = [program, "-n", str(ranks), sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=HANG_SECONDS)


@pytest.mark.parametrize(("ranks", "device"), [*((n, "cpu") for n in range(1, 5)), (3, "cuda")])
def test_ranks_give_one_devices_bytes(ranks, device):
    require("cupy" if device == "cuda" else "numpy")
    done = mpiexec(ranks, JOBS, "same_bytes", device)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("job", ["refusals", "local_gpus", "normals_and_interpolation"])
def test_all_ranks_agree(job):
    done = mpiexec(3, JOBS, job)
    assert done.returncode == 0, done.stderr


def test_an_uncaught_exception_on_one_rank_ends_the_job():
    done = mpiexec(3, JOBS, "an_exception_outside")
    assert done.returncode != 0
    assert "the disk is on fire" in done.stderr


def test_traffic_grows_with_neither_the_scene_nor_the_ranks():
    def traffic(ranks, triangles):
        return [
            int(n) for n in mpiexec(ranks, JOBS, "traffic", triangles, 60, 48).stdout.split()[-2:]
        ]

    counts = [traffic(ranks, 10) for ranks in (2, 3, 4)]
    assert traffic(4, 20_000) == counts[-1]
    for sent, received in counts:
        assert 0 < sent <= 8 * 60 * 48
        assert 0 < received <= 12 * 60 * 48


@pytest.fixture
def models(tmp_path):
    for k in range(3):
        (tmp_path / f"{k}.obj").write_text(f"v {k} 0 0\nv 3 {k} 1\nv 0 2 {k}\nf 1 2 3\n")
    return ["-m", "gpuraster", "render", "0.obj", "1.obj", "2.obj", "--size", "64x48"]


@pytest.mark.parametrize("ranks", [2, 4])
def test_the_command_writes_the_file_that_one_process_does(ranks, models, tmp_path):
    assert python(*models, "--antialias", cwd=tmp_path).returncode == 0
    done = mpiexec(ranks, *models, "--antialias", "-o", "ranks.png", "--mpi", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "ranks.png: 3 primitives at 64x48\n"), done.stderr
    assert (tmp_path / "ranks.png").read_bytes() == (tmp_path / "0.png").read_bytes()


def test_a_bad_file_on_one_rank_is_one_line(models, tmp_path):
    (tmp_path / "2.obj").write_text("")
    done = mpiexec(3, *models, "--mpi", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "gpuraster: rank 2: 2.obj: the file is empty\n")
    assert not list(tmp_path.glob("*.png"))


def test_without_mpi4py_the_command_says_what_to_install(models, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError('it is not here')")
    done = python(*models, "--mpi", cwd=tmp_path)
    assert done.returncode == 1
    assert "the extra mpi" in done.stderr
