"""Guide chapter 7."""

import numpy as np
import pytest
from support import draw, fill, lit, window

from gpuraster import camera
from gpuraster.api import irisgl as gl


@pytest.fixture(autouse=True)
def _viewing():
    window(8, 8, rgb=False)
    gl.mmode(gl.MVIEWING)
    gl.color(1)


def mapped(*point):
    result = np.array([*point, 1]) @ gl.altgetmatrix()
    return pytest.approx(result[:3] / result[3])


@pytest.mark.parametrize(
    ("axis", "point", "image"),
    [("x", (0, 1, 0), (0, 0, 1)), ("Y", (0, 0, 1), (1, 0, 0)), ("z", (1, 0, 0), (0, 1, 0))],
)
def test_rotations_follow_the_right_hand_rule(axis, point, image):
    gl.rotate(600, axis)
    gl.rot(30.0, axis)
    assert mapped(*point) == image


def test_the_last_transformation_acts_first():
    gl.translate(4, 0, 0)
    gl.rotate(900, "z")
    gl.scale(2, 3, 4)
    assert mapped(1, 1, 1) == (1, 2, 4)


def test_matrices_are_for_row_vectors_flat_or_nested():
    a, b = np.random.default_rng(0).random((2, 4, 4))
    gl.loadmatrix(a.ravel().tolist())
    gl.multmatrix(b.tolist())
    assert gl.getmatrix() == pytest.approx((b @ a).ravel())


@pytest.mark.parametrize(
    ("project", "near_corner", "far_corner"),
    [
        (lambda: gl.perspective(900, 2, 1, 5), (-2, -1, -1), (10, 5, -5)),
        (lambda: gl.window(1, 2, 3, 5, 2, 4), (1, 3, -2), (4, 10, -4)),
        (lambda: gl.ortho(1, 2, 3, 5, -2, 4), (1, 3, 2), (2, 5, -4)),
        (lambda: gl.ortho2(1, 2, 3, 5), (1, 3, 1), (2, 5, -1)),
    ],
)
def test_a_projection_replaces_its_matrix_and_maps_its_volume_to_the_cube(
    project, near_corner, far_corner
):
    gl.translate(1, 2, 3)
    project()
    assert mapped(0, 0, 0) == (1, 2, 3)
    gl.mmode(gl.MPROJECTION)
    assert (mapped(*near_corner), mapped(*far_corner)) == ((-1, -1, -1), (1, 1, 1))
    gl.mmode(gl.MSINGLE)
    project()
    assert gl.getmmode() == gl.MSINGLE
    assert mapped(*far_corner) == (1, 1, 1)


def test_lookat_keeps_y_up():
    gl.lookat(5, 4, 6, 1, 1, 1, 0)
    assert np.allclose(gl.altgetmatrix(), camera.look_at((5, 4, 6), (1, 1, 1)).T)


def test_lookat_can_look_straight_down():
    gl.lookat(0, 5, 0, 0, 0, 0, 0)
    assert mapped(1, 0, -2) == (1, 2, -5)


@pytest.mark.parametrize(
    "view", [lambda: gl.lookat(0, 0, 3, 0, 0, 0, 900), lambda: gl.polarview(3, 0, 0, 900)]
)
def test_twist_turns_the_eye_so_the_picture_turns_the_other_way(view):
    view()
    assert mapped(1, 0, 0) == (0, -1, -3)


def test_polarview_puts_the_eye_on_a_sphere():
    gl.polarview(2, 900, 900, 0)
    assert mapped(2, 0, 0) == (0, 0, 0)
    assert mapped(0, 0, 1) == (0, 1, -2)


def test_the_stack_saves_the_model_view_matrix():
    gl.translate(1, 0, 0)
    gl.pushmatrix()
    gl.translate(2, 3, 0)
    draw("point", [(0, 0)])
    gl.popmatrix()
    draw("point", [(0, 0)])
    gl.mmode(gl.MTEXTURE)
    gl.translate(5, 5, 5)
    draw("point", [(0, 1)])
    gl.mmode(gl.MPROJECTION)
    gl.translate(0, 7, 0)
    draw("point", [(0, 0)])
    assert lit() == {(3, 3), (1, 0), (1, 1), (1, 7)}


def test_a_viewport_scales_clips_and_sets_the_screenmask(device):
    window(8, 8, rgb=False)
    gl.color(1)
    gl.pushviewport()
    gl.viewport(2, 5, 4, 5)
    assert gl.getscrmask() == gl.getviewport() == (2, 5, 4, 5)
    gl.scrmask(0, 7, 0, 7)
    fill(-20, -20, 30, 30)
    assert lit() == {(x, y) for x in range(2, 6) for y in (4, 5)}
    gl.popviewport()
    assert gl.getscrmask() == gl.getviewport() == (0, 7, 0, 7)


def test_a_viewport_may_be_mirrored_or_larger_than_the_window():
    gl.viewport(7, 0, 0, 7)
    draw("point", [(1, 2)])
    gl.viewport(-16, 7, 0, 23)
    draw("point", [(6, 1), (1, 1)])
    gl.screenspace()
    draw("point", [(0, 7)])
    assert lit() == {(6, 2), (3, 4), (0, 7)}
    gl.viewport(1, 2, 3, 4)
    gl.reshapeviewport()
    assert gl.getviewport() == (0, 7, 0, 7)
