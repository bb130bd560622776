"""render() and blending beside Mesa's llvmpipe."""

import numpy as np
import pytest
from support import BUNNY, INSIDE, channels, pixel_camera, require, soup, window

from gpuraster import Mesh, camera, load, render
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")


@pytest.mark.parametrize("cull", [None, "back"])
def test_the_bunny_shows_the_same_triangles(mesa, cull):
    require(BUNNY)
    (mesh,) = load(BUNNY).meshes
    matrix = camera.fit(mesh.bounds, 4 / 3, zoom=1.4)
    frame = render(mesh, matrix, (640, 480), cull=cull).numpy()
    _, depth, primitive = mesa.render(mesh, matrix, (640, 480), cull=bool(cull))
    drawn, same = (primitive >= 0) | (frame.primitive >= 0), primitive == frame.primitive
    assert drawn.mean() > 0.2
    assert same[drawn].mean() >= 0.999
    assert np.quantile(abs(depth - frame.depth)[drawn & same], 0.999) < 1e-4


def test_clipped_triangles_have_the_same_perspective_colours(mesa):
    mesh = soup(0, 300)
    frame = render(mesh, INSIDE, (320, 240)).numpy()
    color, _, primitive = mesa.render(mesh, INSIDE, (320, 240))
    same = primitive == frame.primitive
    assert same.mean() > 0.999
    assert (abs(color.astype(int) - frame.color)[same] <= 1).mean() > 0.999


def test_centres_on_edges_go_to_the_same_triangle(mesa):
    corners = np.random.default_rng(1).integers(0, 64, (200, 1, 3)) + np.random.default_rng(
        2
    ).integers(-6, 7, (200, 3, 3))
    corners = corners.clip(0, 63) * (1, 1, 0) + np.linspace(0.9, -0.9, 200)[:, None, None] * (
        0,
        0,
        1,
    )
    mesh = Mesh(corners.reshape(-1, 3))
    frame = render(mesh, pixel_camera(64, 64), (64, 64)).numpy()
    assert (frame.primitive == mesa.render(mesh, pixel_camera(64, 64), (64, 64))[2]).all()


@pytest.mark.parametrize("primitive", ["lines", "points"])
def test_lines_and_points_cover_the_same_pixels(mesa, primitive):
    mesh, matrix = soup(3, 3000, primitive, reach=0.3), camera.orthographic(-3, 3, -3, 3, -3, 3)
    ours = render(mesh, matrix, (400, 400)).numpy().primitive
    theirs = mesa.render(mesh, matrix, (400, 400))[2]
    assert (ours == theirs)[(ours >= 0) | (theirs >= 0)].mean() > 0.97


def test_blending_gives_the_same_colours(mesa):
    mesh, matrix = soup(4, 200), camera.orthographic(-2, 2, -2, 2, -20, 20)
    window(200, 200)
    gl.subpixel(True)
    gl.loadmatrix(matrix.T)
    gl.blendfunction(gl.BF_SA, gl.BF_MSA)
    gl.drawmesh(mesh)
    theirs = mesa.render(mesh, matrix, (200, 200), blend=mesa.moderngl.DEFAULT_BLENDING)[0]
    assert (abs(channels()[::-1] - theirs) <= 2).mean() > 0.999
