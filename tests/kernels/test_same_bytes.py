"""One answer, whatever the device, path, thread count, scratch budget or compiler."""

import shlex
import shutil

import numpy as np
import pytest
from support import INSIDE, ROOT, assert_same_frames, pixels, python, require, soup, window

import gpuraster
from gpuraster import Mesh, Scene, render
from gpuraster.api import irisgl as gl
from gpuraster.benchmarks._selftest import random_effects
from gpuraster.kernels.cpu._compiler import find_compiler


def mixed_scene(seed):
    return Scene(
        [soup(seed, 600), soup(seed, 300, "lines"), soup(seed, 900, "points"), soup(seed + 1, 33)]
    )


def random_drawing(seed, order_free):
    """The colour and depth planes after random drawing, with many ties in depth."""
    random = np.random.default_rng(seed)
    number = window(*random.integers(30, 300, 2), rgb=seed % 4 != 3)
    gl.czclear(0x40302010, 0)
    gl.loadmatrix(INSIDE.T)
    gl.zbuffer(True)
    for step in range(8):
        gl.zfunction(random.choice([gl.ZF_LESS, gl.ZF_LEQUAL, gl.ZF_GREATER, gl.ZF_GEQUAL]))
        gl.lsetdepth(*random.choice([(-3, 3), (-0x800000, 0x7FFFFF), (0x7FFFFF, -0x800000)]))
        gl.subpixel(random.integers(2))
        gl.shademodel(random.integers(2))
        gl.backface(random.random() < 0.3)
        gl.scrmask(*random.integers((0, 100, 0, 100), (20, 300, 20, 300)))
        gl.color(int(random.integers(4096)))
        if not order_free:
            gl.logicop(random.integers(22))
            gl.blendfunction(
                *random.choice(
                    [(gl.BF_SA, gl.BF_MSA), (gl.BF_ONE, gl.BF_ZERO), (gl.BF_DC, gl.BF_MDA)]
                )
            )
        kind = ("triangles", "lines", "triangles", "points")[step % 4]
        instances = np.eye(4) + random.normal(0, 0.1, (2, 4, 4)) if step == 2 else None
        gl.drawmesh(soup(seed + step, int(random.integers(1, 400)), kind), instances)
    color = pixels()
    gl.readsource(gl.SRC_ZBUFFER)
    planes = color.tobytes() + pixels().tobytes()
    gl.winclose(number)
    assert len(np.unique(color)) > 2
    return planes


@pytest.mark.parametrize("seed", range(8))
def test_the_opaque_path_gives_the_ordered_paths_bytes(device, seed, monkeypatch):
    results = set()
    for share in (0, 2**40):
        monkeypatch.setattr(gpuraster._pipeline._paths, "PIXELS_PER_PRIMITIVE", share)
        results.add(random_drawing(seed, order_free=True))
    assert len(results) == 1


@pytest.mark.parametrize("seed", range(8))
def test_the_devices_agree_on_ordered_drawing(cuda, seed):
    on_gpu = random_drawing(seed, order_free=False)
    gpuraster.use_device("cpu")
    assert random_drawing(seed, order_free=False) == on_gpu


@pytest.mark.parametrize("seed", range(10))
def test_devices_and_paths_agree_on_random_effects(cuda, seed, monkeypatch):
    results = set()
    for name in ("cuda", "cpu"):
        gpuraster.use_device(name)
        for share in (0, 2**40):
            monkeypatch.setattr(gpuraster._pipeline._paths, "PIXELS_PER_PRIMITIVE", share)
            colors, depths = random_effects(gl, seed, order_free=seed % 2 == 0)
            results.add(colors.tobytes() + depths.tobytes())
    assert len(np.unique(colors)) > 100
    assert len(results) == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_devices_agree_on_every_output(cuda, seed):
    instances = np.eye(4) + np.random.default_rng(seed).normal(0, 0.2, (2, 4, 4))
    frames = []
    for name in (cuda, "cpu"):
        gpuraster.use_device(name)
        frames.append(
            render(
                mixed_scene(seed),
                [INSIDE, INSIDE[[1, 0, 2, 3]]],
                (131, 77),
                instances,
                lighting=seed > 1,
            )
        )
    assert_same_frames(*frames)


@pytest.mark.parametrize("seed", range(4))
def test_the_devices_agree_on_extreme_coordinates(cuda, seed):
    random = np.random.default_rng(seed)
    values = [0, 1, -1, 0.5, 1e-42, 1e-30, -1e-20, 3e4, -1e9, 1e20, 1e29, -3e38, np.nan]
    positions = random.choice(values, (1800, 3)) * random.uniform(0.5, 1, (1800, 3))
    colors = random.choice(values, (1800, 4))
    scene = Scene(
        Mesh(positions, None, colors, primitive=kind) for kind in ("triangles", "lines", "points")
    )
    frames = []
    for name in (cuda, "cpu"):
        gpuraster.use_device(name)
        frames.append(
            render(scene, [INSIDE, np.eye(4), INSIDE * 1e-25], (40, 30), lighting=seed % 2 == 1)
        )
    assert_same_frames(*frames)


@pytest.mark.parametrize(("threads", "scratch"), [(1, 256), (7, 256), (3, 0.0001), (2, 0.01)])
def test_threads_and_scratch_change_nothing(device, threads, scratch, monkeypatch):
    def both():
        return render(mixed_scene(0), INSIDE, (300, 150)), random_drawing(1, order_free=False)

    frame, planes = both()
    monkeypatch.setenv("GPURASTER_THREADS", str(threads))
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", str(scratch))
    other_frame, other_planes = both()
    assert_same_frames(frame, other_frame)
    assert planes == other_planes


def test_a_crowded_tile_blends_in_order(cuda):
    random = np.random.default_rng(0)
    positions = random.uniform((28, 4, 0), (44, 12, 0), (12_000, 1, 3)) + random.normal(
        0, 1, (12_000, 3, 3)
    ) * (1, 1, 0)
    mesh = Mesh(positions.reshape(-1, 3), colors=random.integers(0, 256, (36_000, 4), np.uint8))
    results = []
    for name in (cuda, "cpu"):
        gpuraster.use_device(name)
        window(70, 20)
        gl.blendfunction(gl.BF_SA, gl.BF_MSA)
        gl.drawmesh(mesh)
        results.append(pixels())
    assert np.count_nonzero(results[0]) > 150
    assert (results[0] == results[1]).all()


DIGEST = """
import hashlib
from gpuraster.benchmarks._selftest import CHECKS
from gpuraster.api.cli._front_ends import front_ends
outputs = [array for draw in CHECKS.values() for array in draw(front_ends())]
print(hashlib.sha256(b"".join(array.tobytes() for array in outputs)).hexdigest())
"""


@pytest.mark.parametrize(
    "compiler", ["g++ -mno-avx2 -mno-avx512f", "g++ -O1 -DSHADING_LANES=16 -mno-avx512f", "zig"]
)
def test_other_compilers_and_vector_widths_give_the_same_bytes(compiler, monkeypatch):
    require("ziglang" if compiler == "zig" else "g++")
    usual = python("-c", DIGEST, cwd=ROOT)
    if compiler == "zig":
        monkeypatch.setattr(shutil, "which", lambda name: None)
        compiler = shlex.join(find_compiler()[0])
    other = python("-c", DIGEST, cwd=ROOT, CXX=compiler)
    assert len(usual.stdout) == 65, usual.stderr
    assert other.stdout == usual.stdout, other.stderr
