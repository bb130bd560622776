"""Spoiled calls and odd arrays, under the sanitizers and on the simulated device. See fuzz.py."""

import os
import re
import subprocess

import numpy as np
import pytest
from fuzz import NUMBERS, odd_forms
from support import INSIDE, ROOT, assert_same_frames, python, require

from gpuraster import Material, Mesh, render

SEED = os.environ.get("FUZZ_SEED", "1")
SANITIZING = (
    "g++ -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    " -DSHADING_LANES=8"  # the sanitizer cannot see into the gathers of the wider build
)


def files(*patterns):
    paths = {path for pattern in patterns for path in (ROOT / "tests").glob(f"{pattern}.py")}
    return sorted(
        path for path in paths if not re.search("complete|gallery|against_mesa", path.name)
    )


def assert_no_faults(done):
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[:3000]
    assert int(done.stdout.split()[-7]) > 1000, done.stdout


def test_the_cpu_under_the_sanitizers():
    require("g++")
    libraries = (
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    )
    settings = {
        "CXX": SANITIZING,
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
        "cwd": ROOT,
    }
    done = python("-m", "pytest", "-q", "-s", "-k", "odd and cpu", __file__, **settings)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[:3000]
    for front in ("opengl", "shaded", "irisgl"):
        done = python(ROOT / "tests/harness/random_programs.py", front, 5, **settings)
        assert done.returncode == 0, done.stderr[:3000]
    for door in ("python", "c", "irisgl"):
        done = python(ROOT / "tests/harness/spoiled_calls.py", door, SEED, 10_000, **settings)
        assert done.returncode == 0 and int(done.stdout) > 20, done.stderr[-3000:]
    programs = files("irisgl/test_*", "opengl/test_*", "kernels/test_hard_inputs")
    assert_no_faults(python(ROOT / "tests/harness/fuzz.py", "cpu", SEED, *programs, **settings))


def test_the_simulated_device():
    require("cupy")
    programs = files(
        *(
            f"irisgl/test_{name}"
            for name in ("[bls]*s", "lighting", "texture", "picking", "pixels")
        ),
        "opengl/test_[fps]*",
    )
    assert_no_faults(python(ROOT / "tests/harness/fuzz.py", "cuda", SEED, *programs, cwd=ROOT))


def arrays(seed):
    random = np.random.default_rng([int(SEED), seed])
    return random, {
        "positions": random.uniform(-2, 2, (40, 3)).astype("f4"),
        "indices": random.integers(40, size=(70, 3 - seed % 3), dtype="i4"),
        "colors": random.integers(256, size=(40, 3 + seed % 2), dtype="u1"),
        "normals": random.normal(size=(40, 3)).astype("f4"),
        "texcoords": random.normal(size=(40, 2)).astype("f4"),
        "instances": (np.identity(4) + random.normal(size=(3, 4, 4)) / 9).astype("f4"),
        "matrix": INSIDE.astype("f4"),
        "texture": random.integers(256, size=(5, 3, 4), dtype="u1"),
    }


def drawn(matrix, instances, texture, **given):
    primitive = ("points", "lines", "triangles")[given["indices"].shape[1] - 1]
    mesh = Mesh(**given, primitive=primitive, material=Material(texture, specular=0.5))
    return mesh, lambda: render(mesh, matrix, (37, 21), instances, lighting=True, textures=True)


@pytest.mark.parametrize("seed", range(7))
def test_odd_arrays_draw_as_plain_ones_do(seed, device):
    _, plain = arrays(seed)
    odd = {name: odd_forms(each)[(seed + k) % 7] for k, (name, each) in enumerate(plain.items())}
    assert_same_frames(drawn(**odd)[1](), drawn(**plain)[1]())


@pytest.mark.parametrize("seed", range(30))
def test_odd_numbers_written_after_upload_leave_the_outputs_sound(seed, device):
    random, given = arrays(seed)
    mesh, draw = drawn(**given)
    draw()
    with np.errstate(all="ignore"):
        for name in ("positions", "indices", "normals", "texcoords", "instances"):
            places = random.integers(given[name].size, size=4)
            given[name].flat[places] = random.choice(np.array(NUMBERS, float), 4).astype(
                given[name].dtype
            )
    draw().numpy().barycentrics  # noqa: B018
    mesh.update()
    frame = draw().numpy()
    assert ((frame.primitive >= 0) == (frame.depth < 1)).all()
    assert frame.primitive.max() < 70
    assert np.isfinite(frame.barycentrics).all()
