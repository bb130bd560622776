"""Sizes, line styles, patterns, polygon modes and antialiasing."""

import numpy as np
import pytest
from support import FAR, box, channels, depths, draw, eye_window, fill, lit, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl

U = [(1, 1), (10, 1), (10, 9), (7, 9), (7, 4), (4, 4), (4, 9), (1, 9)]


@pytest.fixture(autouse=True)
def _white_on_black(device):
    window(70, 40, rgb=False)
    gl.color(1)


def test_points_are_squares_of_their_size():
    gl.pntsize(3)
    draw("point", [(5, 5)])
    gl.pntsizef(1.6)
    draw("point", [(20, 5)])
    assert lit() == box(4, 4, 6, 6) | box(20, 5, 21, 6)


def test_a_lines_width_is_measured_along_its_shorter_axis():
    gl.linewidth(3)
    draw("line", [(2, 5), (9, 12)])
    gl.linewidthf(4.8)
    draw("line", [(30, 2), (30, 6)])
    assert gl.getlwidth() == 5
    assert lit() == {(x, x + 3 + d) for x in range(2, 10) for d in (-1, 0, 1)} | box(28, 2, 32, 6)


@pytest.mark.parametrize("repeat", [1, 3])
def test_a_line_style_starts_from_its_lowest_bit_at_the_lines_start(repeat):
    gl.deflinestyle(7, 0xFE03)
    gl.setlinestyle(7)
    gl.lsrepeat(repeat)
    draw("line", [(0, 0), (69, 0)])
    draw("line", [(69, 1), (0, 1)])
    expected = 0xFE03 >> (np.arange(70) // repeat % 16) & 1
    assert (pixels()[:2] == [expected, expected[::-1]]).all()
    assert (gl.getlstyle(), gl.getlsrepeat()) == (7, repeat)


@pytest.mark.parametrize("old_style", [False, True])
@pytest.mark.parametrize("restart", [False, True])
def test_a_line_style_runs_on_around_corners_unless_it_is_reset(old_style, restart):
    gl.deflinestyle(1, 0x000F)
    gl.setlinestyle(1)
    gl.resetls(restart)
    corners = [(0, 0), (10, 0), (10, 12)]
    if old_style:
        gl.move2(corners[0])
        gl.draw2(corners[1])
        gl.draw2(corners[2])
    else:
        draw("line", corners)
    assert gl.getresetls() == restart
    assert lit() == box(0, 0, 3, 0) | (box(10, 0, 10, 3) if restart else box(10, 6, 10, 9))


def test_lsbackup_draws_the_last_two_pixels():
    gl.deflinestyle(1, 1)
    gl.setlinestyle(1)
    gl.lsbackup(True)
    draw("line", [(0, 0), (9, 0)])
    assert gl.getlsbackup()
    assert lit() == {(0, 0), (8, 0), (9, 0)}


@pytest.mark.parametrize("side", [16, 32, 64])
@pytest.mark.parametrize(
    "paint", [gl.clear, lambda: fill(0, 0, 69, 39), lambda: gl.rectf(0, 0, 69, 39)]
)
def test_a_pattern_tiles_the_window_from_its_bottom_left(side, paint):
    bits = np.random.default_rng(side).integers(0, 2, (side, side))
    gl.defpattern(3, side, bits.reshape(-1, 16) @ (1 << np.arange(15, -1, -1)))
    gl.setpattern(3)
    paint()
    assert gl.getpattern() == 3
    assert (pixels() == np.tile(bits, (5, 5))[:40, :70]).all()
    draw("line", [(0, 0), (69, 0)])
    assert pixels()[0].all()


@pytest.mark.parametrize(("mode", "block"), [(gl.PYM_LINE, "closedline"), (gl.PYM_POINT, "point")])
def test_polymode_draws_a_polygons_own_edges_and_vertices(mode, block):
    colors = np.arange(10, 90, 10)
    draw(block, U, colors)
    expected = pixels()
    window(70, 40, rgb=False)
    gl.polymode(mode)
    draw("polygon", U, colors)
    gl.backface(True)
    draw("polygon", np.add(U, 20)[::-1], colors)
    assert (pixels() == expected).all()


def test_outlines_of_strips_show_quadrilaterals_but_all_triangles():
    gl.polymode(gl.PYM_LINE)
    strip = np.array([(0, 0), (0, 4), (4, 0), (4, 4), (8, 0), (8, 4)])
    draw("qstrip", strip)
    ladder = box(0, 0, 8, 4) - box(1, 1, 3, 3) - box(5, 1, 7, 3)
    assert lit() == ladder
    draw("tmesh", strip)
    assert lit() == ladder | {(x + shift, 4 - x) for x in range(5) for shift in (0, 4)}


def test_a_clipped_outline_stays_closed():
    gl.polymode(gl.PYM_LINE)
    fill(60, 5, 99, 8)
    assert lit() == box(60, 5, 69, 9) - box(61, 6, 68, 8)


def test_a_hollow_polygon_is_the_rim_of_its_filling():
    gl.zbuffer(True)
    tilted = [(2, 2, -0.5), (12, 2, 0), (12, 9, 0.5), (2, 9, 0)]
    draw("polygon", tilted, [5, 50, 500, 100])
    filled, depth = pixels(), depths()
    gl.czclear(0, FAR)
    gl.polymode(gl.PYM_HOLLOW)
    draw("polygon", tilted, [5, 50, 500, 100])
    assert lit() == box(2, 2, 11, 8) - box(3, 3, 10, 7)
    rim = pixels() > 0
    assert (pixels()[rim] == filled[rim]).all()
    assert (depths()[rim] == depth[rim]).all()


def coverage(inside):
    """The share of each pixel of a 16x16 window for which `inside(x, y)` holds."""
    y, x = (np.mgrid[: 16 * 64, : 16 * 64] + 0.5) / 64 - 0.5
    return inside(x, y).reshape(16, 64, 16, 64).mean(axis=(1, 3))


def smooth_window(rgb=True):
    window(16, 16, rgb)
    gl.subpixel(True)
    gl.cpack(0xFFFFFFFF) if rgb else gl.color(0x35)


@pytest.mark.parametrize("size", [1, 6.5])
def test_a_smooth_point_covers_a_disc(size):
    smooth_window()
    gl.pntsmooth(gl.SMP_ON)
    gl.pntsizef(size)
    draw("point", [(7.25, 8.5)])
    expected = coverage(lambda x, y: np.hypot(x - 7.25, y - 8.5) < size / 2)
    assert np.allclose(channels()[..., 3] / 255, expected, atol=0.03)


@pytest.mark.parametrize("width", [1, 3.5])
@pytest.mark.parametrize("end", [13.5 + 9j, 3 + 14.25j, 13 + 3j])
def test_a_smooth_line_covers_a_rectangle(width, end):
    smooth_window()
    (gl.linesmooth if width == 1 else gl.smoothline)(gl.SML_ON)
    gl.linewidthf(width)
    draw("line", [(3, 3), (end.real, end.imag)])

    def inside(x, y):
        along = (x + 1j * y - (3 + 3j)) / (end - (3 + 3j))
        return (abs(along.real - 0.5) < 0.5) & (abs(along.imag) * abs(end - (3 + 3j)) < width / 2)

    assert np.allclose(channels()[..., 3] / 255, coverage(inside), atol=0.035)


def test_in_colour_map_mode_coverage_becomes_the_low_four_bits():
    smooth_window(rgb=False)
    gl.linesmooth(gl.SML_ON)
    draw("line", [(2, 5.25), (12, 5.25)])
    assert pixels()[4:8, 6].tolist() == [0, 0x30 + 11, 0x30 + 4, 0]


def test_smooth_polygons_cover_their_area_and_close_their_seams():
    smooth_window()
    gl.polysmooth(gl.PYSM_ON)
    gl.blendfunction(gl.BF_MIN_SA_MDA, gl.BF_ONE)
    draw("tmesh", [(7.5, 0.25), (0.25, 7.5), (14.75, 7.5), (7.5, 14.75)])
    expected = coverage(lambda x, y: abs(x - 7.5) + abs(y - 7.5) < 7.25)
    assert np.allclose(channels() / 255, expected[..., None], atol=0.02)


def test_the_accumulation_buffer_sums_scales_and_returns():
    window(3, 1)
    with pytest.raises(gpuraster.StateError, match="acsize"):
        gl.acbuf(gl.AC_CLEAR, 0)
    gl.acsize(16)
    gl.gconfig()
    gl.acbuf(gl.AC_CLEAR, -10)
    for color, weight in ((0x0A141E28, 3), (0x01020304, -2)):
        gl.czclear(color, 0)
        gl.acbuf(gl.AC_ACCUMULATE, weight)
    gl.scrmask(1, 2, 0, 0)
    gl.acbuf(gl.AC_MULT, 2)
    gl.acbuf(gl.AC_ADD, 4)
    gl.scrmask(2, 2, 0, 0)
    gl.acbuf(gl.AC_CLEAR_ACCUMULATE, 256)
    gl.scrmask(0, 2, 0, 0)
    gl.logicop(gl.LO_ZERO)
    gl.acbuf(gl.AC_RETURN, 0.5)
    sums = 3 * np.array([40, 30, 20, 10]) - 2 * np.array([4, 3, 2, 1]) - 10
    assert channels()[0].tolist() == [list(sums // 2), list(sums + 2), [255, 255, 255, 128]]


def test_accumulated_levels_saturate_at_16_bits():
    window(1, 1)
    gl.acsize(16)
    gl.gconfig()
    gl.acbuf(gl.AC_CLEAR, 30000)
    gl.acbuf(gl.AC_ADD, 30000)
    gl.acbuf(gl.AC_ADD, -32700)
    gl.acbuf(gl.AC_RETURN, 1)
    assert (channels() == 67).all()


@pytest.mark.parametrize("fraction", [0, 0.25, 0.5, 0.8125])
def test_dithering_keeps_the_mean_of_a_fractional_index(fraction):
    gl.set_dither(gl.DITHER_POLYGONS)
    gl.colorf(8 + fraction)
    fill(0, 0, 7, 7)
    assert set(np.unique(pixels()[:8, :8])) <= {8, 9}
    assert pixels()[:4, :4].mean() == 8 + fraction


def test_clip_planes_keep_what_is_on_their_inner_side():
    eye_window(20, 20, rgb=False)
    gl.color(1)
    gl.translate(10, 10, 0)
    planes = [
        (1, 0, 0, 5.5),
        (-1, 0, 0, 4.5),
        (0, 1, 0, 3.5),
        (0, -1, 0, 6.5),
        (1, 1, 0, 6.5),
        (0, 0, 1, 1),
    ]
    for index, plane in enumerate(planes):
        gl.clipplane(index, gl.CP_DEFINE, plane)
        gl.clipplane(index, gl.CP_ON)
    gl.translate(-10, -10, 0)
    gl.subpixel(True)
    expected = {(x, y) for x, y in box(5, 7, 14, 16) if x + y > 13.5}
    draw("point", sorted(box(0, 0, 19, 19)))
    assert lit() == expected
    for paint in (
        lambda: fill(-50, -50, 70, 70),
        lambda: [draw("line", [(-9, y), (30, y)]) for y in range(20)],
    ):
        gl.czclear(0, 0)
        paint()
        assert lit() == expected
    gl.czclear(0, 0)
    gl.clipplane(1, gl.CP_OFF)
    fill(0, 0, 19, 19, z=-2)
    fill(19, 10, 19, 10)
    assert lit() == {(19, 10)}


def test_scrbox_bounds_what_is_drawn_while_it_tracks():
    left, right, *_ = gl.getscrbox()
    assert left > right
    gl.scrbox(gl.SB_TRACK)
    fill(3, 4, 8, 9)
    gl.linewidth(3)
    draw("line", [(20, 30), (90, 30)])
    gl.scrbox(gl.SB_HOLD)
    draw("point", [(0, 0)])
    assert gl.getscrbox() == (3, 69, 4, 31)
    gl.scrbox(gl.SB_RESET)
    assert gl.getscrbox()[0] > gl.getscrbox()[1]
