"""How bgn/end blocks join vertices, and how vertices take colours."""

import numpy as np
import pytest
from support import channels, draw, fill, lit, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

RING = np.array([(2, 3), (4, 29), (12, 1), (15, 27), (21, 4), (24, 30), (30, 2), (31, 25)])


def flat_picture(*polygons):
    """Each polygon of RING's vertices, in the colour of its last, on its own."""
    window(32, 32, rgb=False)
    gl.logicop(gl.LO_XOR)
    gl.backface(True)
    for corners, color in polygons:
        gl.color(color)
        draw("polygon", RING[list(corners)][:, ::-1])
    return pixels()


def send(block, sequence):
    window(32, 32, rgb=False)
    gl.logicop(gl.LO_XOR)
    gl.backface(True)
    gl.shademodel(gl.FLAT)
    for _ in range(3):  # blocks must not reach into each other
        getattr(gl, f"bgn{block}")()
        for item in sequence:
            if item == "swap":
                gl.swaptmesh()
            else:
                gl.color(1 << item)
                gl.v2i(RING[item][::-1])
        getattr(gl, f"end{block}")()
    assert pixels().any()
    return pixels()


def test_a_triangle_mesh_alternates_its_registers():
    triangles = [(0, 1, 2), (2, 1, 3), (2, 3, 4), (4, 3, 5), (4, 5, 6)]
    assert (send("tmesh", range(7)) == flat_picture(*[(t, 1 << t[2]) for t in triangles])).all()


def test_swaptmesh_keeps_the_older_vertex():
    triangles = [(0, 1, 2), (2, 1, 3), (3, 1, 5), (5, 1, 7)]
    got = send("tmesh", [0, 1, 2, "swap", 3, "swap", 5, "swap", "swap", "swap", 7])
    assert (got == flat_picture(*[(t, 1 << t[2]) for t in triangles])).all()


def test_a_quad_strip_colours_each_quad_by_its_last_vertex():
    quads = [((0, 1, 3, 2), 8), ((2, 3, 5, 4), 32)]
    assert (send("qstrip", range(7)) == flat_picture(*quads)).all()


def test_a_flat_polygon_takes_its_last_colour():
    assert set(np.unique(send("polygon", [0, 1, 5, 7, 6]))) == {0, 64}


def test_a_closed_line_returns_to_its_start():
    window(5, 5, rgb=False)
    gl.color(1)
    corners = [(1, 1), (3, 1), (3, 3), (1, 3)]
    draw("line", corners)
    ring = {(x, y) for x in (1, 2, 3) for y in (1, 2, 3)} - {(2, 2)}
    assert lit() == ring - {(1, 2)}
    draw("closedline", corners)
    assert lit() == ring


@pytest.mark.parametrize("block", ["line", "closedline", "polygon", "tmesh", "qstrip"])
def test_a_block_with_too_few_vertices_draws_nothing(block):
    window(4, 4, rgb=False)
    gl.color(1)
    draw(block, np.zeros((0, 2)))
    draw(block, [(1, 1)])
    assert not lit()


@pytest.mark.parametrize("start", range(8))
@pytest.mark.parametrize("order", [1, -1])
def test_a_concave_polygon_covers_its_inside_once(start, order):
    window(12, 12, rgb=False)
    gl.concave(True)
    gl.logicop(gl.LO_SUM)
    gl.color(1)
    (gl.backface if order == 1 else gl.frontface)(True)
    u = np.roll([(1, 1), (10, 1), (10, 9), (7, 9), (7, 4), (4, 4), (4, 9), (1, 9)], start, axis=0)
    draw("polygon", np.repeat(u[::order], 1 + start % 2, axis=0))
    expected = np.zeros((12, 12))
    expected[1:9, 1:10] = 1
    expected[4:9, 4:7] = 0
    assert (pixels() == expected).all()


@pytest.mark.parametrize(("back", "front"), [(0, 0), (1, 0), (0, 1), (1, 1)])
def test_backface_and_frontface_drop_polygons_but_not_lines(back, front):
    window(3, 1, rgb=False)
    gl.color(1)
    gl.backface(back)
    gl.frontface(front)
    draw("polygon", [(0, 0), (1, 0), (0, 1)])
    draw("polygon", [(1, 0), (1, 1), (2, 0)])
    draw("line", [(2, 0), (2, 1)])
    assert pixels().tolist() == [[not front, not back, 1]]
    assert gl.getbackface() == back


@pytest.mark.parametrize("suffix", "sifd")
def test_every_form_of_vertex_lands_alike(suffix):
    window(8, 3, rgb=False)
    gl.color(1)
    gl.bgnpoint()
    for y, length in enumerate((2, 3, 4)):
        vertex = getattr(gl, f"v{length}{suffix}")
        assert vertex.__name__ == f"v{length}{suffix}"
        w = 2 if length == 4 else 1
        points = [(w * x, w * y, 0, w)[:length] for x in range(4)]
        vertex(*points[0])
        vertex(points[1])
        vertex(list(points[2]))
        vertex(np.array(points[3]))
    gl.endpoint()
    assert lit() == {(x, y) for x in range(4) for y in range(3)}


def test_every_form_of_colour():
    calls = [
        (gl.c3s, [(1, 2, 3)], 0xFF030201),
        (gl.c3i, [300, -4, 3], 0xFF0300FF),
        (gl.c3f, [np.float32([0.2, 2, 0])], 0xFF00FF33),
        (gl.c4s, [[1, 2, 3, 4]], 0x04030201),
        (gl.c4i, [1, 2, 3, 4], 0x04030201),
        (gl.c4f, [(0, 0.4, 1e300, 0.2)], 0x33FF6600),
        (gl.cpack, [-2], 0xFFFFFFFE),
        (gl.cpack, [np.uint32(0x80000001)], 0x80000001),
        (gl.RGBcolor, [9, 8, 7], 0xFF070809),
    ]
    window(len(calls), 1)
    gl.bgnpoint()
    for x, (routine, arguments, _) in enumerate(calls):
        routine(*arguments)
        gl.v2f(x, 0)
    gl.endpoint()
    assert pixels()[0].tolist() == [packed for *_, packed in calls]
    assert gl.gRGBcolor() == (9, 8, 7)


def test_colour_indices_interpolate_and_clamp():
    window(6, 3, rgb=False)
    draw("line", [(0, 0), (5, 0)], [1, 6])
    gl.bgnline()
    for x, index in ((0, 0.4), (5, 1.4)):
        gl.colorf(index)
        gl.v2f(x, 1)
    gl.endline()
    gl.color(5000)
    fill(0, 2, 5, 2)
    assert pixels().tolist() == [[1, 2, 3, 4, 5, 6], [0, 1, 1, 1, 1, 1], [4095] * 6]
    assert gl.getsm() == gl.GOURAUD


def test_colours_interpolate_on_the_screen_even_in_perspective():
    window(11, 1)
    gl.window(-1.1, 1.1, -1, 1, 1, 100)
    draw("line", [(-2, 0, -2), (50, 0, -50)], [(0, 0, 0), (100, 0, 0)])
    assert channels()[0, :, 0].tolist() == list(range(0, 101, 10))


def test_bulk_vertices_mix_with_single_ones():
    window(6, 1)
    gl.cpack(5)
    gl.bgnpoint()
    gl.v2f(0, 0)
    gl.varray([1, 0, 0])
    gl.vertices([(2, 0), (3, 0)], [(6, 0, 0, 0), (7, 0, 0, 0)])
    gl.varray([(4, 0, 0)])
    gl.endpoint()
    gl.v2f(5, 0)  # outside a block it draws nothing
    draw("point", np.zeros((0, 3)))
    assert pixels().tolist() == [[5, 5, 6, 7, 7, 0]]


def test_drawmesh_keeps_its_place_in_the_order_and_takes_the_current_colour():
    window(4, 1)
    gl.cpack(1)
    fill(0, 0, 3, 0)
    gl.cpack(2)
    gl.scale(2, 1, 1)
    shift = np.eye(4)
    shift[0, 3] = 0.5
    gl.drawmesh(gpuraster.Mesh([(0, 0, 0), (1, 0, 0)], primitive="points"), [shift])
    gl.cpack(3)
    draw("point", [(1.5, 0)])
    assert pixels().tolist() == [[1, 2, 1, 3]]


def test_state_and_colour_outlive_a_full_batch(monkeypatch):
    monkeypatch.setattr("gpuraster._staging._open_batch.FULL_VERTICES", 12)
    window(20, 1)
    gl.logicop(gl.LO_SUM)
    gl.cpack(2)
    for x in range(20):
        fill(0, 0, x, 0)
    assert pixels()[0].tolist() == list(range(40, 0, -2))


def test_a_swap_at_the_end_of_a_mesh_does_not_reach_the_next():
    window(8, 8)
    gl.cpack(1)
    gl.backface(True)
    gl.bgntmesh()
    gl.swaptmesh()
    gl.endtmesh()
    draw("tmesh", [(0, 0), (4, 0), (0, 4)])
    assert (1, 1) in lit()
