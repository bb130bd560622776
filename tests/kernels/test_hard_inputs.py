"""Inputs that break well-known rasterizers."""

import itertools

import numpy as np
import pytest
from support import FAR, assert_same_frames, draw, fill, pixel_camera, pixels, window

from gpuraster import Mesh, camera, render
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

CUBE = np.array(list(itertools.product((-1, 1), repeat=3)))
CUBE_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
CUBE_MESH = Mesh(CUBE, [t for a, b, c, d in CUBE_FACES for t in ((a, b, c), (a, c, d))])


@pytest.mark.parametrize("scratch", ["256", "0.02"])
def test_the_nearest_of_50000_triangles_in_one_block_shows(path, scratch, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", scratch)
    positions = np.tile(np.float32([(8, 8, 0), (15, 8, 0), (8, 15, 0)]), (50_000, 1, 1))
    positions[..., 2] = np.random.default_rng(0).uniform(-0.5, 0.9, (50_000, 1))
    positions[-1, :, 2] = -0.9
    colors = np.tile(np.uint8([255, 0, 0, 255]), (150_000, 1))
    colors[-3:] = (0, 255, 0, 255)
    window(32, 24)
    gl.zbuffer(True)
    gl.drawmesh(Mesh(positions.reshape(-1, 3), colors=colors))
    assert set(np.unique(pixels())) == {0, 0xFF00FF00}
    assert np.count_nonzero(pixels()) == 28


@pytest.mark.parametrize("size", [(4097, 3), (3, 4097), (64, 64), (33, 33)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_full_screen_quad_touches_each_pixel_once(size, order):
    window(*size)
    gl.subpixel(True)
    gl.ortho2(-1, 1, -1, 1)
    gl.logicop(gl.LO_XOR)
    gl.cpack(0x01020304)
    draw("polygon", [(-1, -1), (1, -1), (1, 1), (-1, 1)][::order])
    assert (pixels() == 0x01020304).all()


def rotations(count):
    random = np.random.default_rng(1)
    return [
        camera.look_at(e := random.uniform(-0.5, 0.5, 3), e + random.normal(size=3))
        for _ in range(count)
    ]


@pytest.mark.parametrize("near", [0.1, 1e-4])
def test_the_eye_inside_a_cube_sees_no_background(near):
    views = camera.perspective(100, 4 / 3, near, 10) @ np.array(rotations(100))
    assert (render(CUBE_MESH, views, (40, 30)).numpy().primitive >= 0).all()


def test_clipped_faces_of_a_cube_meet_without_overlap():
    window(48, 36)
    gl.subpixel(True)
    gl.logicop(gl.LO_SUM)
    gl.cpack(1)
    for view in rotations(100):
        gl.loadmatrix((camera.perspective(100, 4 / 3, 0.01, 10) @ view).T)
        gl.drawmesh(CUBE_MESH)
    assert (pixels() == 100).all()


@pytest.mark.parametrize("extent", [20, 1e4])
def test_a_floor_that_runs_behind_the_eye_is_drawn(extent):
    corners = np.array([(-1, 0, -1), (1, 0, -1), (1, 0, 1), (-1, 0, 1)]) * extent - (0, 1, 0)
    frame = render(Mesh(corners, [0, 1, 2, 0, 2, 3]), camera.perspective(90, 1, 0.1, 100), (32, 32))
    rows = np.arange(17, 32)
    assert (frame.numpy().primitive[:16] == -1).all()
    assert np.allclose(frame.numpy().linear_depth()[rows], 16 / (rows[:, None] - 15.5), rtol=0.02)


@pytest.mark.parametrize(
    ("function", "winner", "stored"),
    [("LESS", 1, FAR), ("LEQUAL", 1000, FAR), ("GREATER", 1, -FAR), ("GEQUAL", 1000, -FAR)],
)
def test_ties_among_1000_coplanar_triangles(path, function, winner, stored):
    window(16, 16)
    gl.czclear(0, stored)
    gl.zbuffer(True)
    gl.zfunction(getattr(gl, f"ZF_{function}"))
    for number in range(1, 1001):
        gl.cpack(number)
        draw("polygon", [(0, 0, 0.1), (15, 1, 0.7), (3, 14, -0.3)])
    assert set(np.unique(pixels())) == {0, winner}


@pytest.mark.parametrize(("function", "winner"), [(gl.ZF_LESS, 1), (gl.ZF_LEQUAL, 2)])
def test_a_tie_with_the_stored_depth(path, function, winner):
    window(4, 4)
    gl.zbuffer(True)
    gl.zfunction(function)
    for color in (1, 2):
        gl.cpack(color)
        fill(0, 0, 3, 3, z=0.25)
        gl.finish()
    assert (pixels() == winner).all()


@pytest.mark.parametrize(
    "mesh", [Mesh([]), Mesh(np.zeros((0, 3)), []), Mesh(np.eye(3), np.zeros((0, 3), int))]
)
def test_an_empty_mesh_gives_the_background(mesh):
    frame = render(mesh, np.eye(4), (5, 3), background=(1, 2, 3, 4)).numpy()
    assert (frame.color == (1, 2, 3, 4)).all()
    assert (frame.depth == 1).all()
    assert (frame.primitive == -1).all()
    assert (frame.instance == -1).all()
    assert not frame.barycentrics.any()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize(("primitive", "corners"), [("triangles", 3), ("lines", 2), ("points", 1)])
def test_a_primitive_with_a_non_finite_vertex_is_dropped(bad, primitive, corners):
    good = np.array([(1, 1, 0), (7, 1, 0), (1, 7, 0)], float)[:corners]
    broken = np.tile(good + (0, 0, -0.5), (3, 1, 1))
    broken[range(3), -1, range(3)] = bad
    both = Mesh(np.vstack([good, *broken]), primitive=primitive)
    for _ in range(2):  # the second frame has boxes for culling
        frames = [
            render(m, pixel_camera(8, 8), (8, 8)) for m in (both, Mesh(good, primitive=primitive))
        ]
        assert_same_frames(*frames)


@pytest.mark.parametrize("extent", [1e5, 1e12, 1e25])
def test_a_huge_triangle_covers_the_screen(extent):
    mesh = Mesh(np.array([(-1, -1, 0), (1, -1, 0), (0, 1, 0)]) * extent)
    assert (render(mesh, np.eye(4), (20, 20)).numpy().primitive == 0).all()


def test_indices_that_are_spoiled_after_the_check_read_nothing_outside(device):
    xp = np if device == "cpu" else __import__("cupy")
    indices = xp.asarray(np.tile(np.int32([0, 1, 2]), (100, 1)))
    mesh = Mesh(np.eye(3), indices)
    indices[1:] = xp.asarray(np.int32([2**31 - 1, -1, 10**6]))
    assert set(np.unique(render(mesh, np.eye(4), (8, 8)).numpy().primitive)) == {-1, 0}
