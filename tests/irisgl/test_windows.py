"""Buffers, the colour map, scan-out, the event queue and errors, all offscreen."""

import numpy as np
import pytest
from PIL import Image
from support import FAR, draw, fill, pixels, python, window

import gpuraster
from gpuraster.api import irisgl as gl


def test_a_new_window_counts_pixels_in_colour_map_mode(device):
    gl.prefsize(5, 3)
    number = gl.winopen("first")
    gl.wintitle("renamed")
    gl.color(gl.RED)
    draw("point", [(4, 2)])
    gl.gflush()
    assert (gl.getsize(), gl.getorigin(), gl.winget()) == ((5, 3), (0, 0), number)
    assert gl.getdisplaymode() == gl.DMSINGLE
    assert gl.screenshot()[0, 4].tolist() == [255, 0, 0]


def test_scan_out_applies_the_colour_map_and_then_gamma(device, tmp_path):
    window(9, 1, rgb=False)
    draw("point", [(x, 0) for x in range(9)], [*range(8), 4095])
    gl.mapcolor(4095, 10, 20, 300)
    assert gl.getmcolor(4095) == (10, 20, 255)
    first = [
        (0, 0, 0),
        (255, 0, 0),
        (0, 255, 0),
        (255, 255, 0),
        (0, 0, 255),
        (255, 0, 255),
        (0, 255, 255),
        (255,) * 3,
    ]
    assert (gl.screenshot()[0] == [*first, (10, 20, 255)]).all()
    ramp = np.arange(256)
    gl.gammaramp(ramp[::-1], ramp // 2, ramp)
    assert gl.screenshot(tmp_path / "a.png")[0, 8].tolist() == [245, 10, 255]
    assert (np.array(Image.open(tmp_path / "a.png")) == gl.screenshot()).all()
    assert pixels()[0, 8] == 4095


def test_the_back_buffer_shows_only_after_a_swap(device):
    window(2, 2, double=True)
    gl.cpack(7)
    gl.clear()
    assert (gl.getdisplaymode(), gl.getbuffer()) == (gl.DMRGBDOUBLE, gl.BCKBUFFER)
    assert not gl.screenshot().any()
    gl.swapbuffers()
    assert (gl.screenshot() == (7, 0, 0)).all()
    assert not pixels().any()
    gl.singlebuffer()
    gl.cmode()
    assert gl.getdisplaymode() == gl.DMRGBDOUBLE
    gl.gconfig()
    assert gl.getdisplaymode() == gl.DMSINGLE


def test_both_buffers_blend_with_their_own_pixels(device, path):
    window(2, 1, double=True)
    gl.czclear(10, FAR)
    gl.swapbuffers()
    gl.czclear(20, FAR)
    gl.zbuffer(True)
    gl.zfunction(gl.ZF_LESS)
    gl.logicop(gl.LO_SUM)
    gl.cpack(1)
    gl.frontbuffer(True)
    fill(0, 0, 0, 0)
    gl.backbuffer(False)
    gl.logicop(gl.LO_SRC)
    fill(0, 0, 1, 0)
    assert pixels().tolist() == [[21, 20]]
    gl.readsource(gl.SRC_FRONT)
    assert pixels().tolist() == [[11, 1]]


def test_lrectread_is_bottom_row_first_and_zero_outside(device):
    window(3, 3)
    draw("point", [(0, 0), (1, 1)], [(1, 0, 0, 0), (2, 0, 0, 0)])
    assert gl.lrectread(1, 1, -1, 0).tolist() == [[0, 1, 0], [0, 0, 2]]
    assert gl.lrectread(5, 5, 6, 5).dtype == np.uint32


def test_windows_have_their_own_state_and_pixels():
    first, second = window(1, 1), window(2, 1, rgb=False)
    gl.color(3)
    gl.winset(first)
    gl.cpack(9)
    gl.clear()
    assert pixels().tolist() == [[9]]
    gl.winclose(first)
    gl.winset(second)
    gl.clear()
    assert pixels().tolist() == [[3, 3]]


def test_the_queue_starts_with_a_redraw_and_keeps_its_order():
    number = window(1, 1)
    gl.qenter(gl.ESCKEY, 1)
    assert gl.qtest() == gl.REDRAW
    assert [gl.qread(), gl.qread()] == [(gl.REDRAW, number), (gl.ESCKEY, 1)]
    gl.qenter(gl.AKEY, 1)
    gl.qreset()
    assert gl.qtest() == 0
    gl.qdevice(gl.AKEY)
    assert gl.isqueued(gl.AKEY)
    gl.unqdevice(gl.AKEY)
    assert not gl.isqueued(gl.AKEY)
    assert (gl.getbutton(gl.LEFTMOUSE), gl.getvaluator(gl.MOUSEX)) == (False, 0)


def test_waiting_offscreen_ends_the_program_instead_of_hanging():
    script = "from gpuraster.api.irisgl import *\nwinopen('')\nwhile True: print(qread())"
    done = python("-c", script, GPURASTER_HEADLESS=None, DISPLAY=None, WAYLAND_DISPLAY=None)
    assert (done.returncode, done.stdout) == (0, f"({gl.REDRAW}, 1)\n")
    assert "no event can come" in done.stderr


def test_constants_have_their_historical_values():
    names = (
        "ZF_LEQUAL",
        "LO_XOR",
        "BF_MSA",
        "ESCKEY",
        "LEFTMOUSE",
        "MOUSEX",
        "REDRAW",
        "NORMALDRAW",
    )
    assert [getattr(gl, name) for name in names] == [3, 6, 5, 7, 103, 266, 528, 16]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (gl.endpolygon, "endpolygon: no block is open; call bgnpolygon"),
        (gl.swaptmesh, "call bgntmesh"),
        (lambda: gl.varray([(0, 0, 0)]), "varray: no block is open"),
        (gl.popmatrix, "no matrix has been pushed"),
        (gl.popviewport, "no viewport has been pushed"),
        (lambda: gl.v3f(1, 2), "v3f: the vector must be 3 numbers"),
        (lambda: gl.v3f((1, 2)), "v3f: the vector must be 3 numbers"),
        (lambda: gl.v2f("ab"), "v2f: the vector must be 2 numbers"),
        (lambda: gl.v4f(None), "v4f: the vector must be 4 numbers"),
        (lambda: gl.c3f(1, 2, 3, 4), "c3f: the vector must be 3 numbers"),
        (lambda: gl.c4i((1, 2, "3", 4)), "c4i: the vector must be 4 numbers"),
        (lambda: gl.cpack(2**32), "cpack: color must be from"),
        (lambda: gl.cpack("red"), "cpack: color must be a finite number"),
        (lambda: gl.translate(1.0, np.nan, 1.0), "translate: y must be a finite number"),
        (lambda: gl.rotate(10, "w"), "axis must be 'x', 'y' or 'z'"),
        (lambda: gl.loadmatrix(np.eye(3)), r"4x4 or 16 numbers, not \(3, 3\)"),
        (lambda: gl.ortho2(1, 1, 0, 1), "left and right must differ"),
        (lambda: gl.perspective(600, 1, 1, 1), "near and far must differ"),
        (lambda: gl.viewport(-30000, 30000, 0, 1), "at most 32766 pixels"),
        (lambda: gl.zfunction(8), "function must be one of ZF_NEVER"),
        (lambda: gl.blendfunction(gl.BF_ONE, 99), "destination must be one of BF_ZERO"),
        (lambda: gl.lsetdepth(0, 2**40), "far must be from"),
        (lambda: gl.mapcolor(4096, 0, 0, 0), "index must be from 0 to 4095"),
        (lambda: gl.gammaramp([0], [0], [0]), "red must be 256 finite numbers"),
        (lambda: gl.prefsize(0, 5), "from 1 to 16384"),
        (lambda: gl.winset(7), "the number of an open window"),
        (lambda: gl.drawmesh([(0, 0, 0)]), "mesh must be a Mesh"),
        (lambda: gl.getvaluator(gl.AKEY), "must be a valuator"),
    ],
)
def test_a_bad_call_names_its_cause_and_changes_nothing(call, message):
    window(2, 1)
    gl.cpack(5)
    fill(0, 0, 0, 0)
    with pytest.raises(gpuraster.Error, match=message):
        call()
    fill(1, 0, 1, 0)
    assert pixels().tolist() == [[5, 5]]


@pytest.mark.parametrize(
    "call",
    [
        gl.bgnline,
        gl.endline,
        gl.clear,
        gl.swaptmesh,
        pixels,
        lambda: gl.v2f(1, None),
        lambda: gl.vertices([(1, 1)], [(1,)]),
    ],
)
def test_a_bad_call_inside_a_block_leaves_the_block_whole(call):
    window(2, 1)
    gl.cpack(5)
    gl.bgnpoint()
    gl.v2f(0, 0)
    with pytest.raises(gpuraster.Error):
        call()
    gl.v2f(1, 0)
    gl.endpoint()
    assert pixels().tolist() == [[5, 5]]


def test_drawing_needs_a_window_and_colours_need_their_mode():
    for call in (gl.clear, gl.bgnline, lambda: gl.v2f(0, 0), lambda: gl.cpack(0)):
        with pytest.raises(gpuraster.StateError, match="call winopen first"):
            call()
    window(1, 1, rgb=False)
    gl.RGBmode()
    with pytest.raises(gpuraster.StateError, match="call RGBmode and gconfig"):
        gl.cpack(0)


def test_the_matrix_stack_has_a_limit():
    window(1, 1)
    for _ in range(gl.MATRIXSTACKDEPTH - 1):
        gl.pushmatrix()
    with pytest.raises(gpuraster.StateError, match="the stack is full"):
        gl.pushmatrix()
