"""Picking, selecting and feedback: guide chapters 12 and 17."""

import numpy as np
import pytest
import shapely
from support import draw, eye_window, lit, soup, window

import gpuraster
from gpuraster.api import irisgl as gl


def point_at(x, y):
    gl.setvaluator(gl.MOUSEX, x, 0, 1023)
    gl.setvaluator(gl.MOUSEY, y, 0, 1023)


def guide_scene():
    gl.loadname(1)
    gl.rectfi(20, 20, 100, 100)
    gl.loadname(2)
    for name, y, radius in ((21, 500, 50), (22, 530, 60)):
        gl.pushname(name)
        gl.circi(50, y, radius)
        gl.popname()


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("place", "hits"),
    [
        ((300, 300), []),
        ((50, 50), [1, 1]),
        ((104, 50), [1, 1]),
        ((106, 50), []),
        ((50, 450), [2, 2, 21]),
        ((50, 590), [2, 2, 22]),
        ((50, 510), []),
        ((100, 497), [2, 2, 21, 2, 2, 22]),
    ],
)
def test_the_guides_picking_example(device, compiled, place, hits):
    window(600, 600)
    gl.makeobj(1)
    guide_scene()
    gl.closeobj()
    point_at(*place)
    before = gl.getmatrix()
    gl.cpack(1)
    gl.pick(50)
    gl.ortho2(-0.5, 599.5, -0.5, 599.5)
    gl.callobj(1) if compiled else guide_scene()
    assert gl.endpick() == hits
    assert gl.getmatrix() == before
    assert device != "cpu" or not lit()


def test_picksize_clear_and_text():
    eye_window(64, 64)
    point_at(30, 30)
    gl.picksize(40, 4)
    gl.pick([0] * 20, 20)
    gl.ortho2(-0.5, 63.5, -0.5, 63.5)
    for name, act in enumerate(
        [
            gl.clear,
            gl.zclear,
            lambda: gl.cmov2(45, 30),
            lambda: (gl.cmov2(2, 28), gl.charstr("MMMMMMM")),
            lambda: gl.pnt2(30, 33),
        ]
    ):
        gl.loadname(name)
        act()
    assert gl.endpick() == [1, 0, 1, 2]


def test_one_record_for_each_change_of_names_until_the_buffer_is_full():
    window(8, 8)
    for size, expected in ((9, [0, 1, -1, 1, -1, 0]), (4, [0, 1, -1])):
        gl.gselect(size)
        for change in (
            lambda: None,
            lambda: gl.loadname(0xFFFF),
            lambda: gl.loadname(-1),
            gl.initnames,
        ):
            change()
            gl.move2(1, 1)
            gl.draw2(2, 2)
            gl.gflush()
            gl.draw2(3, 2)
        assert gl.endselect() == expected


@pytest.mark.parametrize("block", ["polygon", "line", "point"])
def test_hits_are_decided_by_the_geometry_not_by_boxes_or_pixels(device, block):
    window(4, 4)
    gl.ortho2(-1, 1, -1, 1)
    random, corners = np.random.default_rng(1), {"polygon": 3, "line": 2, "point": 1}[block]
    shapes = random.uniform(-2, 2, (300, 1, 2)) + random.normal(size=(300, corners, 2))
    gl.gselect(1000)
    for name, points in enumerate(shapes):
        gl.loadname(name)
        draw(block, points)
    reaches = shapely.intersects(
        shapely.convex_hull(shapely.multipoints(shapes)), shapely.box(-1, -1, 1, 1)
    )
    assert gl.endselect()[1::2] == np.flatnonzero(reaches).tolist()


def test_depth_clip_planes_and_culling_count(device):
    eye_window(8, 8)
    triangle = np.array([(1, 1, 0), (6, 1, 0), (1, 6, 0)])
    gl.clipplane(0, gl.CP_DEFINE, (0, 0, 1, 50))
    gl.clipplane(0, gl.CP_ON)
    gl.backface(True)
    gl.clearhitcode()
    gl.gselect(20)
    shifts = [(0, 0, 0), (0, 0, 101), (0, 0, -60), (-20, 0, 0)]
    for name, points in enumerate([*(triangle + shift for shift in shifts), triangle[::-1]]):
        gl.loadname(name)
        draw("polygon", points)
    assert gl.gethitcode() == gl.NEARPLANE | gl.LEFTPLANE
    assert gl.endselect() == [1, 0]
    gl.clearhitcode()
    assert gl.gethitcode() == 0


def test_one_triangle_of_a_million_is_found():
    window(8, 8)
    positions = np.random.default_rng(0).uniform(9, 20, (3_000_000, 3)).astype("f4") * (1, 1, 0)
    for name in (0, 1):
        positions[2_345_678, :2] = 9 - 5 * name
        gl.gselect(4)
        gl.drawmesh(gpuraster.Mesh(positions))
        assert gl.endselect() == [0] * name


def records(numbers):
    found = []
    while numbers:
        kind, count, *numbers = numbers
        found.append((kind, np.array(numbers[: int(count)])))
        numbers = numbers[int(count) :]
    return found


def test_feedback_has_the_vgx_format(device):
    window(16, 16)
    gl.lsetdepth(0, 1000)
    gl.feedback(200)
    gl.cpack(0x80402010)
    gl.t2f(0.25, 0.75)
    gl.pnt(3, 4, 0)
    gl.passthrough(7)
    gl.pnt(30, 4, 0)
    gl.passthrough(-8)
    draw("line", [(7.5, 2, -1), (23.5, 2, 1)], [(0, 0, 0), (200, 100, 50)])
    gl.clear()
    gl.cmov(5, 6, 0.5)
    gl.charstr("x")
    gl.polf2([(1, 1), (5, 1), (1, 5)])
    tail = [200, 100, 50, 255, 0.25, 0.75]
    assert gl.endfeedback() == pytest.approx(
        [
            *(gl.FB_POINT, 9, 3, 4, 500, 0x10, 0x20, 0x40, 0x80, 0.25, 0.75),
            *(gl.FB_PASSTHROUGH, 1, 7, gl.FB_PASSTHROUGH, 1, -8),
            *(gl.FB_LINE, 18, 7.5, 2, 0, 0, 0, 0, *tail[3:], 15.5, 2, 500, 100, 50, 25, *tail[3:]),
            *(gl.FB_CMOV, 3, 5, 6, 750),
            *(gl.FB_POLYGON, 27, 1, 1, 500, *tail, 5, 1, 500, *tail, 1, 5, 500, *tail),
        ]
    )
    assert not lit()


def test_feedback_is_lit_and_clipped(device):
    eye_window(16, 16)
    gl.lmdef(gl.DEFMATERIAL, 1, [gl.EMISSION, 0.5, 0, 0, gl.AMBIENT, 0, 0, 0])
    gl.lmdef(gl.DEFLMODEL, 1, None)
    gl.lmbind(gl.MATERIAL, 1)
    gl.lmbind(gl.LMODEL, 1)
    gl.n3f(0, 0, 1)
    corners = [(-6, 2), (22, 2), (8, 20)]
    gl.feedback(200)
    draw("polygon", corners)
    ((kind, numbers),) = records(gl.endfeedback())
    vertices = numbers.reshape(-1, 9)
    expected = shapely.Polygon(corners) & shapely.box(-0.5, -0.5, 15.5, 15.5)
    assert kind == gl.FB_POLYGON and len(vertices) == 6
    assert (shapely.Polygon(vertices[:, :2]) ^ expected).area < 1e-3
    assert np.allclose(vertices[:, 3:6], (127.5, 0, 0))


@pytest.mark.parametrize(("mode", "kind"), [(gl.PYM_LINE, gl.FB_LINE), (gl.PYM_POINT, gl.FB_POINT)])
def test_an_outlined_polygon_is_fed_back_without_its_diagonal(mode, kind):
    window(16, 16)
    gl.polymode(mode)
    gl.feedback(200)
    draw("polygon", corners := [(1, 1), (5, 1), (5, 5), (1, 5)])
    found = records(gl.endfeedback())
    assert [each for each, _ in found] == [kind] * 4
    assert sorted(tuple(numbers[:2].round()) for _, numbers in found) == sorted(corners)


def test_feedback_is_the_same_on_both_devices_and_stops_when_full(cuda, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", "0.1")
    results = []
    for device, size in (("cuda", 10**6), ("cpu", 10**6), ("cpu", 100)):
        gpuraster.use_device(device)
        window(16, 16)
        gl.perspective(700, 1, 0.3, 4)
        gl.feedback(size)
        gl.drawmesh(soup(3, 700))
        results.append(gl.endfeedback())
    assert results[0] == results[1] and len(results[0]) > 1000 and results[2] == results[0][:100]


@pytest.mark.parametrize("kind", ["", "i", "s"])
def test_xfpt_reports_transformed_points(kind):
    window(16, 16)
    gl.loadmatrix(np.diag([2, 3, 4, 1]))
    gl.feedback(100)
    for length, point in (("2", (1, 2)), ("", (1, 2, 3)), ("4", (1, 2, 3, 4))):
        getattr(gl, f"xfpt{length}{kind}")(*point)
    found = [numbers.tolist() for _, numbers in records(gl.endfeedback())]
    assert found == [[2, 6, 0, 1], [2, 6, 12, 1], [2, 6, 12, 4]]


def test_modes_do_not_nest_and_the_name_stack_has_an_end():
    window(8, 8)
    with pytest.raises(gpuraster.StateError, match="call pick first"):
        gl.endpick()
    gl.gselect(5)
    with pytest.raises(gpuraster.StateError, match="until what gselect began"):
        gl.feedback(5)
    with pytest.raises(gpuraster.StateError, match="1000 names"):
        for name in range(1001):
            gl.pushname(name)
    assert gl.endselect() == []
