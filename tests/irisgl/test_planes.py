"""Stencils, the z-buffer's special uses, the other layers, colour maps, and saved state."""

import operator

import numpy as np
import pytest
from support import COMPARISONS, FAR, depths, draw, fill, pixels, window

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.display._screen import screen


def stencil_window(*values, planes=8):
    window(len(values), 1)
    gl.stensize(planes)
    gl.gconfig()
    for x, value in enumerate(values):
        gl.scrmask(x, x, 0, 0)
        gl.sclear(value)
    gl.scrmask(0, len(values), 0, 0)


def stencils():
    """No routine reads the stencil planes, so each bit is drawn into the colours."""
    gl.zbuffer(False)
    gl.czclear(0, FAR)
    gl.logicop(gl.LO_OR)
    for bit in 1 << np.arange(8):
        gl.stencil(True, 0, gl.SF_NOTEQUAL, bit, gl.ST_KEEP, gl.ST_KEEP, gl.ST_KEEP)
        gl.cpack(bit)
        fill(0, 0, 9, 0)
    return pixels()[0].tolist()


@pytest.mark.parametrize("name", COMPARISONS)
def test_the_reference_is_compared_with_the_stencil_in_the_masks_bits(device, name):
    stencil_window(0x14, 0x25, 0x36)
    gl.stencil(True, 0xF5, getattr(gl, f"SF_{name}"), 0x0F, gl.ST_KEEP, gl.ST_KEEP, gl.ST_KEEP)
    gl.cpack(1)
    fill(0, 0, 2, 0)
    assert pixels()[0].tolist() == [
        getattr(operator, COMPARISONS[name])(5, stored) for stored in (4, 5, 6)
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("KEEP", [0, 3, 7]),
        ("ZERO", [0, 0, 0]),
        ("REPLACE", [5, 5, 5]),
        ("INCR", [1, 4, 7]),
        ("DECR", [0, 2, 6]),
        ("INVERT", [7, 4, 0]),
    ],
)
def test_stencil_operations_clamp_to_the_planes(device, name, expected):
    stencil_window(0, 3, 255, planes=3)
    gl.stencil(True, 5, gl.SF_NEVER, 255, getattr(gl, f"ST_{name}"), gl.ST_KEEP, gl.ST_KEEP)
    fill(0, 0, 2, 0)
    assert stencils() == expected


@pytest.mark.parametrize(("zbuffer", "expected"), [(True, [0, 11, 9]), (False, [0, 11, 11])])
def test_each_outcome_has_its_operation(device, zbuffer, expected):
    stencil_window(3, 10, 10)
    gl.zbuffer(True)
    fill(1, 0, 1, 0, z=-0.5)
    gl.zbuffer(zbuffer)
    gl.stencil(True, 10, gl.SF_EQUAL, 255, gl.ST_ZERO, gl.ST_INCR, gl.ST_DECR)
    fill(0, 0, 2, 0)
    assert stencils() == expected


def test_swritemask_protects_planes(device):
    stencil_window(0x0F)
    gl.swritemask(0x3C)
    gl.sclear(0xF0)
    gl.stencil(False, None, None, None, None, None, None)
    assert stencils() == [0x33]


def test_zdraw_writes_colours_into_the_z_buffer(device):
    window(3, 1, double=True)
    gl.zdraw(True)
    gl.backbuffer(False)
    gl.cpack(77)
    gl.clear()
    gl.cpack(0xFFFFFFFE)
    fill(1, 0, 1, 0)
    gl.lrectwrite(2, 0, 2, 0, [0x123456])
    assert gl.getbuffer() == gl.DRAWZBUFFER
    assert depths().tolist() == [[77, -2, 0x123456]]
    assert not pixels().any()


def test_zsource_compares_colours(device):
    window(3, 1, rgb=False)
    draw("line", [(0, 0), (2, 0)], [10, 30])
    gl.zbuffer(True)
    gl.zsource(gl.ZSRC_COLOR)
    gl.zfunction(gl.ZF_GREATER)
    draw("line", [(0, 0), (2, 0)], [25, 25])
    assert pixels().tolist() == [[25, 25, 30]]


def test_glc_zrangemap_stretches_depths_over_the_z_buffer():
    window(2, 1)
    gl.glcompat(gl.GLC_ZRANGEMAP, 1)
    gl.lsetdepth(FAR, 0)
    gl.zbuffer(True)
    draw("point", [(0, 0, -1), (1, 0, 1)])
    assert gl.lgetdepth() == (FAR, 0)
    assert depths().tolist() == [[FAR, -FAR - 1]]


def test_the_layers_show_in_order_through_their_zeros(device):
    window(5, 1)
    gl.overlay(4)
    gl.underlay(2)
    gl.gconfig()
    gl.zbuffer(True)
    gl.zfunction(gl.ZF_NEVER)
    for mode, left, index, red in (
        (gl.PUPDRAW, 4, 3, 50),
        (gl.OVERDRAW, 3, 99, 40),
        (gl.UNDERDRAW, 1, 2, 20),
    ):
        gl.drawmode(mode)
        gl.color(index)
        gl.mapcolor(gl.getcolor(), red, 0, 0)
        fill(left, 0, 4, 0)
    gl.mapcolor(0, 10, 0, 0)
    assert (gl.getdrawmode(), gl.getplanes(), gl.getwritemask()) == (gl.UNDERDRAW, 2, 3)
    gl.endpupmode()
    gl.zbuffer(False)
    gl.cpack(30)
    fill(2, 0, 4, 0)
    assert gl.screenshot()[0, :, 0].tolist() == [10, 20, 30, 40, 50]
    for source, expected in (
        (gl.SRC_OVER, [0, 0, 0, 15, 15]),
        (gl.SRC_UNDER, [0, 2, 2, 2, 2]),
        (gl.SRC_PUP, [0, 0, 0, 0, 3]),
    ):
        gl.readsource(source)
        assert pixels()[0].tolist() == expected
    gl.pupmode()
    assert gl.getcolor() == 3
    gl.writemask(1)
    gl.color(0)
    gl.clear()
    assert (gl.screenshot()[0, 4] == gl.getmcolor(2)).all()


def test_an_overlay_may_be_double_buffered_and_the_cursor_has_only_a_map():
    window(1, 1, rgb=False)
    gl.drawmode(gl.OVERDRAW)
    gl.doublebuffer()
    gl.gconfig()
    gl.color(gl.GREEN)
    gl.clear()
    assert not gl.screenshot().any()
    gl.swapbuffers()
    gl.drawmode(gl.CURSORDRAW)
    gl.mapcolor(2, 9, 9, 9)
    gl.color(1)
    gl.clear()
    assert gl.screenshot().tolist() == [[[0, 255, 0]]]
    assert not pixels().any()


def test_multimap_mode_has_sixteen_maps_of_256(device):
    window(1, 1, rgb=False)
    gl.setmap(3)
    assert (gl.getmap(), gl.getcmmode(), gl.getplanes()) == (0, gl.CMAPONE, 12)
    gl.mapcolors(767, 768, [1, 2], [3, 4], [5, 6])
    gl.multimap()
    gl.gconfig()
    gl.color(4000)
    gl.clear()
    gl.setmap(2)
    assert (gl.getmap(), gl.getcmmode(), gl.getplanes()) == (2, gl.CMAPMULTI, 8)
    assert gl.screenshot().tolist() == [[[1, 3, 5]]]
    gl.setmap(3)
    gl.mapcolor(1, 7, 8, 9)
    gl.onemap()
    gl.gconfig()
    assert gl.getmcolors(767, 769) == ([1, 2, 7], [3, 4, 8], [5, 6, 9])


def test_blinking_and_cycling_follow_the_clock(monkeypatch):
    now = [0]
    monkeypatch.setattr(screen, "retraces", lambda: now[0])

    def reds(*times):
        return [int(gl.screenshot()[0, 0, 0]) for now[0] in times]

    window(1, 1, rgb=False)
    gl.blink(10, 0, 99, 0, 0)
    assert reds(9, 10, 19, 20, 30) == [0, 99, 99, 0, 99]
    gl.blink(0, 0, 0, 0, 0)
    gl.mapcolor(256, 1, 0, 0)
    gl.multimap()
    gl.gconfig()
    gl.cyclemap(5, 0, 1)
    gl.cyclemap(2, 1, 0)
    assert reds(34, 35, 36, 37, 30 + 7 * 10**9 + 5) == [0, 1, 1, 0, 1]


def queries():
    routines = (
        gl.getcolor,
        gl.getwritemask,
        gl.getsm,
        gl.getlwidth,
        gl.getlsrepeat,
        gl.getdrawmode,
        gl.getresetls,
    )
    return [routine() for routine in routines]


def change_attributes():
    gl.color(9)
    gl.writemask(3)
    gl.shademodel(gl.FLAT)
    gl.linewidth(4)
    gl.lsrepeat(2)
    gl.resetls(True)
    gl.drawmode(gl.OVERDRAW)
    gl.zbuffer(True)


def test_the_attribute_stack_saves_only_what_the_guide_marks():
    window(1, 1, rgb=False)
    gl.color(5)
    before = queries()
    gl.pushattributes()
    change_attributes()
    assert all(a != b for a, b in zip(queries(), before))
    gl.popattributes()
    assert queries() == before
    assert gl.getzbuffer()
    with pytest.raises(gpuraster.StateError, match="no attributes have been pushed"):
        gl.popattributes()


def test_greset_restores_the_first_state_and_colours():
    gl.ginit()
    before = queries(), gl.getmatrix(), gl.getzbuffer(), gl.getdisplaymode(), gl.getmcolor(1)
    gl.mapcolor(1, 0, 0, 9)
    change_attributes()
    gl.RGBmode()
    gl.gconfig()
    gl.translate(1, 2, 3)
    gl.greset()
    assert (
        queries(),
        gl.getmatrix(),
        gl.getzbuffer(),
        gl.getdisplaymode(),
        gl.getmcolor(1),
    ) == before
    gl.gbegin()
    assert gl.getsize() == (gl.getgdesc(gl.GD_XPMAX), gl.getgdesc(gl.GD_YPMAX)) == (1280, 1024)


def test_getgdesc_describes_the_emulated_machine():
    names = (
        "ZMIN",
        "ZMAX",
        "BITS_STENCIL",
        "BITS_ACBUF",
        "BITS_NORM_DBL_CMODE",
        "CLIPPLANES",
        "TEXTURE",
        "STEREO",
    )
    assert [gl.getgdesc(getattr(gl, f"GD_{name}")) for name in names] == [
        -FAR - 1,
        FAR,
        8,
        16,
        12,
        6,
        1,
        0,
    ]
    answers = ("GD_NOLIMIT", "GD_WSYS_NONE", "GD_WSYS_4S", "GD_SCRNTYPE_WM", "GD_SCRNTYPE_NOWM")
    inquiries = [
        value for name, value in vars(gl).items() if name.startswith("GD_") and name not in answers
    ]
    assert -1 not in map(gl.getgdesc, inquiries)
    assert gl.getgdesc(9999) == -1
    assert gl.gversion().startswith("GL4DVGX")
    assert (gl.ismex(), gl.dglopen("elsewhere", gl.DGLTSOCKET), gl.dglclose(-1)) == (True, -1, None)
    gl.gexit()
