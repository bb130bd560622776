"""Guide chapters 2.3 and 2.4: shapes, and the old-style calls."""

import struct

import numpy as np
import pytest
from support import box, draw, lit, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl

RING = box(1, 2, 5, 4) - box(2, 3, 4, 3)
CORNERS = [(1, 2), (5, 2), (5, 4), (1, 4)]


@pytest.fixture(autouse=True)
def _white_on_black():
    window(64, 64, rgb=False)
    gl.color(1)


@pytest.mark.parametrize("ending", ["", "i", "s"])
@pytest.mark.parametrize("stem", ["rect", "sbox"])
def test_rectangles_include_both_corners(stem, ending):
    getattr(gl, stem + ending)(5, 2, 1, 4)
    assert lit() == RING
    getattr(gl, f"{stem}f{ending}")(1, 2, 5, 4)
    assert lit() == box(1, 2, 5, 4)


def test_glcompat_turns_the_outline_of_filled_shapes_off():
    gl.glcompat(gl.GLC_OLDPOLYGON, False)
    gl.rectf(1, 2, 5, 4)
    assert lit() == box(1, 2, 4, 3)


def test_the_outline_is_solid_and_thin_and_is_culled_with_its_polygon(device):
    window(8, 8, rgb=False)
    gl.color(1)
    gl.deflinestyle(1, 0)
    gl.setlinestyle(1)
    gl.linewidth(3)
    gl.backface(True)
    gl.rectf(7, 0, 0, 7)
    gl.rectf(1, 2, 5, 4)
    assert lit() == box(1, 2, 5, 4)


def test_a_screen_box_is_not_turned():
    gl.translate(10, 0, 0)
    gl.rot(45, "z")
    gl.sboxf(0, 0, 3 * 2**0.5, 2**0.5)
    assert lit() == box(10, 0, 12, 4)


@pytest.mark.parametrize("ending", ["", "i", "s"])
def test_circles_lie_on_their_radius(ending):
    y, x = np.mgrid[:64, :64]
    distance = np.hypot(x - 30, y - 32)
    gl.subpixel(True)
    getattr(gl, f"circ{ending}")(30, 32, 25)
    assert abs(distance[pixels() > 0] - 25).max() < 0.6
    assert len(lit()) == pytest.approx(25 * 4 * 2**0.5, abs=4)
    getattr(gl, f"circf{ending}")(30, 32, 25)
    assert pixels()[distance < 24.9].all()
    assert not pixels()[distance > 25.6].any()


@pytest.mark.parametrize("ending", ["", "i", "s"])
@pytest.mark.parametrize(("start", "end"), [(0, 1000), (1000, 0), (-450, 450)])
def test_arcs_run_counter_clockwise(ending, start, end):
    y, x = np.mgrid[-32:32, -32:32]
    turned, sweep = (np.degrees(np.arctan2(y, x)) * 10 - start) % 3600, (end - start) % 3600
    within, beyond = (turned > 60) & (turned < sweep - 60), (turned > sweep + 60) & (turned < 3540)
    getattr(gl, f"arc{ending}")(32, 32, 30, start, end)
    assert pixels()[within].any()
    assert not pixels()[beyond | (np.hypot(x, y) < 28)].any()
    getattr(gl, f"arcf{ending}")(32, 32, 30, start, end)
    far_enough = (np.hypot(x, y) > 12) & (np.hypot(x, y) < 29)
    assert pixels()[within & far_enough].all()
    assert not pixels()[beyond & far_enough].any()


ENDINGS = ["", "i", "s", "2", "2i", "2s"]


def spelled(ending):
    def call(stem, x, y):
        getattr(gl, stem + ending)(*((x, y) if "2" in ending else (x, y, 0)))

    return call


@pytest.mark.parametrize("ending", ENDINGS)
def test_lines_and_points_from_the_graphics_position(ending):
    call = spelled(ending)
    call("move", 1, 2)
    call("draw", 5, 2)
    call("rdr", 0, 2)
    call("rmv", -4, 0)
    call("rdr", 4, 0)
    call("pnt", 1, 3)
    assert lit() == RING
    assert gl.getgpos() == pytest.approx((1.5 / 32 - 1, 3.5 / 32 - 1, 0, 1))


@pytest.mark.parametrize("ending", ENDINGS)
def test_polygons_from_the_graphics_position(ending):
    call = spelled(ending)
    call("pmv", 1, 2)
    call("pdr", 5, 2)
    call("rpdr", 0, 2)
    call("pdr", 1, 4)
    gl.pclos()
    call("rpmv", 10, 0)
    for step in ((1, 0), (0, 1), (-1, 0)):
        call("rpdr", *step)
    gl.pclos()
    assert lit() == box(1, 2, 5, 4) | box(11, 2, 12, 3)


@pytest.mark.parametrize("ending", ENDINGS)
def test_polygons_from_arrays(ending):
    points = [corner if "2" in ending else (*corner, 0) for corner in CORNERS]
    getattr(gl, f"poly{ending}")(np.ravel(points).tolist())
    assert lit() == RING
    getattr(gl, f"polf{ending}")(4, [*points, points[0]])
    assert lit() == box(1, 2, 5, 4)
    gl.shademodel(gl.FLAT)
    getattr(gl, f"splf{ending}")(points, [10, 50, 50, 10])
    assert (pixels()[2:5, 1:6] == [10, 20, 30, 40, 50]).all()
    assert gl.getcolor() == 1


def test_spclos_shades_by_setshade():
    for start, shade, corner in zip((1, 0, 0, 0), (10, 50, 50, 10), CORNERS):
        gl.setshade(shade)
        (gl.pmv2 if start else gl.pdr2)(corner)
    gl.spclos()
    assert (pixels()[2:5, 1:6] == [10, 20, 30, 40, 50]).all()
    assert (gl.getshade(), gl.getcolor()) == (10, 1)


def test_each_end_of_a_line_keeps_the_matrix_that_it_was_given_under():
    gl.move2(1, 1)
    gl.translate(0, 3, 0)
    gl.draw2(1, 1)
    gl.color(2)
    gl.draw2(2, 1)
    assert lit() == box(1, 1, 1, 4) | {(2, 4)}
    assert pixels()[4, 1:3].tolist() == [2, 2]


def test_lists_draw_like_separate_blocks():
    figures = [
        [(1, 1, 5), (20, 3, 9), (4, 30, 200)],
        [(30, 30, 1), (60, 30, 2), (60, 60, 3), (35, 50, 4)],
    ]
    for block in ("polygon", "line"):
        for figure in figures:
            draw(block, np.array(figure)[:, :2], np.array(figure)[:, 2])
    expected = pixels()
    window(64, 64, rgb=False)
    data = b"".join(
        struct.pack("i", len(f)) + b"".join(struct.pack("ffi", *v) for v in f) for f in figures
    )
    gl.polygonlist(2, gl.SE_2D | gl.SE_COLOR, data + bytes(8))
    gl.polylinelist(gl.SE_2D | gl.SE_COLOR, [n for f in figures for n in (len(f), *np.ravel(f))])
    assert (pixels() == expected).all()


def test_a_list_may_have_normals_and_rgb():
    window(4, 4)
    vertices = [(x, y, 0, 0, 0, 1, 1, 0.2, 0) for x, y in ((-1, -1), (9, -1), (-1, 9))]
    gl.polygonlist(gl.SE_3D | gl.SE_NORM | gl.SE_RGB, [3, *np.ravel(vertices)] * 2)
    assert (pixels() == 0xFF0033FF).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (gl.pclos, "call pmv first"),
        (lambda: gl.pdr2(1, 1), "call pmv first"),
        (lambda: gl.move(1, 2), "move: the vector must be 3 numbers"),
        (lambda: gl.rectf(1, 2, "3", 4), "rectf: the vector must be 4 numbers"),
        (lambda: gl.polf2([(1, 2, 3)]), r"shape \(N, 2\)"),
        (lambda: gl.polf2(5, CORNERS), "count must be from 0 to 4"),
        (lambda: gl.splf2(CORNERS, [1]), "an index for each point"),
        (lambda: gl.polygonlist(gl.SE_2D, [3, 0, 0, 1]), "counts promise"),
        (lambda: gl.polygonlist(gl.SE_2D, [-1, 0, 0]), "counts promise"),
        (lambda: gl.polygonlist(gl.SE_2D | gl.SE_RGB, []), "the mode's kind of colour"),
    ],
)
def test_bad_shapes_are_refused(call, message):
    with pytest.raises(gpuraster.Error, match=message):
        call()
    assert not lit()


@pytest.mark.filterwarnings("error")
def test_a_bad_point_or_colour_spoils_nothing_else():
    window(16, 16)

    gl.cpack(1)
    gl.pmv2(np.inf, 0)
    gl.translate(1, 0, 0)
    gl.pdr2(5, 5)
    gl.pdr2(0, 5)
    gl.pclos()
    gl.cpack(2)
    with pytest.raises(gpuraster.ArgumentError, match="cpack"):
        gl.cpack(np.zeros(3, int))
    gl.pnt2(8, 8)
    assert pixels()[8, 9] == 2
