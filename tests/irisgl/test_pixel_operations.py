"""The z-test, blending, logicops, writemasks and clears, against the manuals' formulas."""

import operator

import numpy as np
import pytest
from support import COMPARISONS, FAR, channels, depths, draw, fill, lit, pixels, window

from gpuraster.api import irisgl as gl

pytestmark = pytest.mark.usefixtures("device")

COUNT = 64
SOURCE, STORED = np.random.default_rng(0).integers(0, 256, (2, COUNT, 4))
SOURCE[:2], STORED[1:3] = [[0], [255]], [[255], [0]]


def put(colors, row=0):
    draw("point", [(x, row) for x in range(COUNT)], colors)


LOGIC = {
    "ZERO": lambda s, d: 0 * s,
    "AND": lambda s, d: s & d,
    "ANDR": lambda s, d: s & ~d,
    "SRC": lambda s, d: s,
    "ANDI": lambda s, d: ~s & d,
    "DST": lambda s, d: d,
    "XOR": lambda s, d: s ^ d,
    "OR": lambda s, d: s | d,
    "NOR": lambda s, d: ~(s | d),
    "XNOR": lambda s, d: ~(s ^ d),
    "NDST": lambda s, d: ~d,
    "ORR": lambda s, d: s | ~d,
    "NSRC": lambda s, d: ~s,
    "ORI": lambda s, d: ~s | d,
    "NAND": lambda s, d: ~(s & d),
    "ONE": lambda s, d: ~(0 * s),
}
ARITHMETIC = {
    "MAX": np.maximum,
    "MIN": np.minimum,
    "SUM": lambda s, d: d + s,
    "DMS": lambda s, d: d - s,
    "SMD": lambda s, d: s - d,
    "AVG": lambda s, d: (s + d) // 2,
}


@pytest.mark.parametrize("name", [*LOGIC, *ARITHMETIC])
@pytest.mark.parametrize("rgb", [True, False])
def test_logicop(name, rgb):
    source, stored = (c if rgb else 16 * c[:, 0] + c[:, 1] % 16 for c in (SOURCE, STORED))
    full = 255 if rgb else 4095
    window(COUNT, 1, rgb)
    put(stored)
    gl.logicop(getattr(gl, f"LO_{name}"))
    put(source)
    if name in LOGIC:
        expected = LOGIC[name](source, stored) & full
    else:
        expected = ARITHMETIC[name](source, stored).clip(0, full)
    assert ((channels() if rgb else pixels())[0] == expected).all()


def factor(name, other):
    """`other` is the colour that BF_SC and BF_DC stand for."""
    s, d, constant = SOURCE / 255, STORED / 255, np.array([0.2, 0.4, 0.6, 0.8])
    if name == "MIN_SA_MDA":
        return np.where(np.arange(4) < 3, np.minimum(s[:, 3:], 1 - d[:, 3:]), 1)
    plain = {"ZERO": 0, "ONE": 1, "SA": s[:, 3:], "DA": d[:, 3:], "CC": constant, "CA": 0.8}
    plain["SC"] = plain["DC"] = other / 255
    return plain[name] if name in plain else 1 - plain[name[1:]]


def test_every_pair_of_blend_factors():
    shared = ["ZERO", "ONE", "SA", "MSA", "DA", "MDA", "CC", "MCC", "CA", "MCA", "MIN_SA_MDA"]
    pairs = [(s, d) for s in [*shared, "DC", "MDC"] for d in [*shared, "SC", "MSC"]]
    window(COUNT, len(pairs))
    gl.blendcolor(0.2, 0.4, 0.6, 0.8)
    for row, (s, d) in enumerate(pairs):
        gl.blendfunction(gl.BF_ONE, gl.BF_ZERO)
        put(STORED, row)
        gl.blendfunction(getattr(gl, f"BF_{s}"), getattr(gl, f"BF_{d}"))
        put(SOURCE, row)
    for (s, d), row in zip(pairs, channels()):
        exact = SOURCE * factor(s, STORED) + STORED * factor(d, SOURCE)
        assert (row == np.rint(exact).clip(0, 255)).all(), (s, d)


@pytest.mark.parametrize(("factor", "expected"), [(gl.BF_MIN, np.minimum), (gl.BF_MAX, np.maximum)])
def test_blending_can_keep_the_lesser_or_greater(factor, expected):
    window(COUNT, 1)
    put(STORED)
    gl.blendfunction(factor, factor)
    put(SOURCE)
    assert (channels()[0] == expected(SOURCE, STORED)).all()


def test_blendfunction_and_logicop_reset_each_other():
    window(1, 1)
    gl.cpack(0x0303)

    def result(*calls):
        gl.czclear(0x0106, FAR)
        for routine, *arguments in calls:
            routine(*arguments)
        fill(0, 0, 0, 0)
        return pixels()[0, 0]

    xor, add = (gl.logicop, gl.LO_XOR), (gl.blendfunction, gl.BF_ONE, gl.BF_ONE)
    no_logic, no_blend = (gl.logicop, gl.LO_SRC), (gl.blendfunction, gl.BF_ONE, gl.BF_ZERO)
    assert result(add, xor) == result(xor, no_blend) == 0x0205
    assert result(xor, add) == result(add, no_logic) == 0x0409
    assert result(add, xor, no_logic) == result(xor, add, no_blend) == 0x0303


@pytest.mark.parametrize(
    "name", ["NEVER", "LESS", "EQUAL", "LEQUAL", "GREATER", "NOTEQUAL", "GEQUAL", "ALWAYS"]
)
def test_zfunction(name, path):
    window(3, 1)
    gl.czclear(0, -5)
    gl.zbuffer(True)
    gl.zfunction(getattr(gl, f"ZF_{name}"))
    gl.cpack(1)
    incoming = np.array([-6, -5, 7])
    for x, z in enumerate(incoming):
        gl.lsetdepth(z, z)
        fill(x, 0, x, 0)
    passed = (
        getattr(operator, COMPARISONS[name])(incoming, -5)
        if name in COMPARISONS
        else np.full(3, name == "ALWAYS")
    )
    assert (pixels()[0] == passed).all()
    assert (depths()[0] == np.where(passed, incoming, -5)).all()


def test_depth_is_left_alone_while_the_zbuffer_is_off():
    window(2, 2)
    gl.czclear(0, -FAR)
    gl.cpack(9)
    fill(0, 0, 1, 1)
    assert not gl.getzbuffer()
    assert (pixels() == 9).all()
    assert (depths() == -FAR).all()


def test_near_and_far_map_to_the_depth_range():
    window(2, 1)
    gl.zbuffer(True)
    assert gl.lgetdepth() == (-0x800000, FAR)
    draw("point", [(0, 0, -1), (1, 0, 1)])
    assert depths().tolist() == [[-0x800000, FAR]]


def test_writemasks_work_bit_by_bit(path):
    window(2, 1)
    gl.czclear(0x12345678, 0x333333)
    gl.zbuffer(True)
    gl.lsetdepth(0x0C0C0C, 0x0C0C0C)
    gl.cpack(0xFFFF0000)
    gl.wmpack(0x0F0F0F0F)
    fill(0, 0, 0, 0)
    gl.RGBwritemask(0xF0, 0, 0x01)
    gl.zwritemask(0x00FF0F)
    fill(1, 0, 1, 0)
    assert gl.gRGBmask() == (0xF0, 0, 0x01)
    assert pixels().tolist() == [[0x1F3F5070, 0xFF355608]]
    assert depths().tolist() == [[0x0C0C0C, 0x330C3C]]


def test_clear_obeys_the_writemask_and_czclear_does_not():
    window(1, 1, rgb=False)
    gl.writemask(0x0F0)
    gl.czclear(0xABC, 0)
    assert pixels() == 0xABC
    gl.color(0x123)
    gl.logicop(gl.LO_XOR)
    gl.clear()
    assert pixels() == 0xA2C
    assert (gl.getwritemask(), gl.getcolor()) == (0x0F0, 0x123)


@pytest.mark.parametrize(
    "paint", [gl.clear, lambda: gl.czclear(1, 0), lambda: fill(-5, -5, 400, 400)]
)
def test_the_screenmask_limits_drawing_and_clearing(paint):
    window(300, 70, rgb=False)
    gl.color(1)
    gl.scrmask(250, 260, 3, 66)
    paint()
    assert lit() == {(x, y) for x in range(250, 261) for y in range(3, 67)}
    gl.scrmask(9, 2, 0, 69)
    gl.color(2)
    paint()
    assert np.count_nonzero(pixels()) == 11 * 64


def test_zclear_changes_only_depth_inside_the_screenmask():
    window(3, 1)
    gl.czclear(7, 0)
    gl.scrmask(1, 1, 0, 0)
    gl.zclear()
    assert depths().tolist() == [[0, FAR, 0]]
    assert (pixels() == 7).all()


@pytest.mark.parametrize("rgb", [True, False])
def test_clears_just_before_opaque_drawing_still_count(device, path, rgb):
    window(20, 10, rgb)
    gl.czclear(9, 0)
    gl.gflush()
    gl.zbuffer(True)
    set_color = gl.cpack if rgb else gl.color
    for clear_color, expected in ((False, 9), (True, 5)):
        for color in (4, 5) * clear_color:
            set_color(color)
            gl.clear()
        gl.zclear()
        set_color(7)
        fill(0, 0, 4, 9, z=0.5)
        assert (pixels()[:, :5] == 7).all() and (pixels()[:, 5:] == expected).all()
        assert (depths()[:, 5:] == FAR).all()
