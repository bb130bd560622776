"""Which pixels a primitive covers, against the guide's figures and the exact reference."""

import numpy as np
import pytest
import reference
from support import FAR, channels, depths, draw, fill, lit, pixel_camera, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")


def test_figure_2_8_rectangles_share_no_pixel():
    window(8, 8, rgb=False)
    gl.logicop(gl.LO_OR)
    for index, (bottom, top) in {1: (1, 4), 2: (4, 6)}.items():
        gl.color(index)
        draw("polygon", [(2, bottom), (5, bottom), (5, top), (2, top)])
    expected = np.zeros((8, 8))
    expected[1:4, 2:5], expected[4:6, 2:5] = 1, 2
    assert (pixels() == expected).all()


@pytest.mark.parametrize("order", [1, -1])
def test_figure_2_9_leaves_out_the_upper_and_right_edges(order):
    window(8, 8, rgb=False)
    gl.color(1)
    draw("polygon", [(1, 1), (1, 4), (5, 6), (5, 1)][::order])
    assert lit() == {(x, y) for x in range(1, 5) for y in range(1, 4)} | {
        (2, 4),
        (3, 4),
        (4, 4),
        (4, 5),
    }


def test_figure_4_1_shades_linearly():
    window(8, 8)
    colors = np.array([(0, 20, 100), (75, 60, 50), (0, 0, 0)], np.uint8)
    corners = [(1, 6), (1, 1), (6, 1)]
    draw("closedline", corners, colors)  # the figure includes the edge that a polygon leaves out
    draw("polygon", corners, colors)
    shown = channels()
    for down in range(6):
        for right in range(down + 1):
            expected = (15 * (down - right), 20 + 8 * down - 12 * right, 100 - 10 * (down + right))
            assert tuple(shown[6 - down, 1 + right, :3]) == expected
    assert np.count_nonzero(pixels()) == 21


def test_irisgl_triangles_cover_what_the_reference_does():
    window(64, 64, rgb=False)
    gl.subpixel(True)
    gl.logicop(gl.LO_XOR)
    random, expected = np.random.default_rng(0), np.zeros((64, 64), int)
    for number, corners in enumerate(reference.random_corners(random, 1500, 3, 64), 1):
        gl.color(number)
        draw("polygon", corners / 256)
        expected ^= number * reference.triangle(corners, 64, 64, "irisgl")[0]
    assert (pixels() == expected).all()


def test_render_covers_what_the_reference_does():
    triangles = reference.random_corners(np.random.default_rng(1), 300, 3, 32)
    mesh = gpuraster.Mesh(np.eye(3))
    # Each triangle is a view of its own, by a matrix that takes the unit vectors to its corners.
    placements = np.tile(np.eye(4), (len(triangles), 1, 1))
    placements[:, :3, :3] = 0
    placements[:, :2, :3] = triangles.mT / 256
    frame = gpuraster.render(mesh, pixel_camera(32, 32) @ placements, (32, 32)).numpy()
    for view, corners in enumerate(triangles):
        covered, weights = reference.triangle(corners, 32, 32, "opengl")
        assert ((frame.primitive[view, ::-1] == 0) == covered).all()
        assert np.allclose(frame.barycentrics[view, ::-1][covered], weights[covered], atol=2e-3)


def test_colour_and_depth_interpolate_as_in_the_reference(path):
    window(64, 64)
    gl.subpixel(True)
    gl.zbuffer(True)
    random = np.random.default_rng(2)
    for corners in random.integers(-2000, 18000, (12, 3, 2)):
        colors, z = random.integers(0, 256, (3, 4), np.uint8), random.uniform(-0.9, 0.9, (3, 1))
        gl.czclear(0, FAR)
        draw("polygon", np.hstack([corners / 256, z]), colors)
        covered, weights = reference.triangle(corners, 64, 64, "irisgl")
        assert np.allclose(channels()[covered], (weights @ colors)[covered], atol=0.51, rtol=0)
        assert np.allclose(depths()[covered], (weights @ z[:, 0] * 2**23)[covered], atol=16, rtol=0)
        assert (depths()[~covered] == FAR).all()


@pytest.mark.parametrize("subpixel", [False, True])
def test_lines_cover_what_the_reference_does(subpixel):
    window(64, 64, rgb=False)
    gl.subpixel(subpixel)
    gl.logicop(gl.LO_XOR)
    random, expected = np.random.default_rng(3), np.zeros((64, 64), int)
    for number, ends in enumerate(reference.random_corners(random, 1500, 2, 64), 1):
        gl.color(number)
        draw("line", ends / 256)
        snapped = ends if subpixel else (ends + 128) & -256
        expected ^= number * reference.line(snapped, 64, 64, closed=not subpixel)
    assert (pixels() == expected).all()


@pytest.mark.parametrize(("subpixel", "top"), [(False, 2), (True, 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_subpixel_line_omits_its_topmost_pixel(subpixel, top, order):
    window(4, 4, rgb=False)
    gl.subpixel(subpixel)
    gl.color(1)
    draw("line", [(0, 0), (0, 2)][::order])
    assert lit() == {(0, y) for y in range(top + 1)}


def test_a_point_takes_the_nearest_pixel():
    window(8, 8, rgb=False)
    gl.color(1)
    draw("point", [(1.4, 2.6), (4.5, 4.5), (-0.4, 7.4), (-0.6, 3), (3, 7.6)])
    assert lit() == {(1, 3), (5, 5), (0, 7)}


@pytest.mark.parametrize(("subpixel", "columns"), [(False, [1, 2]), (True, [2, 3])])
def test_vertices_snap_to_pixel_centres_until_subpixel_is_on(subpixel, columns):
    window(8, 1, rgb=False)
    gl.subpixel(subpixel)
    gl.color(1)
    fill(1.3, 0, 2.3, 0)
    assert lit() == {(x, 0) for x in columns}
