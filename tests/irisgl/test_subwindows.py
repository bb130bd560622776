"""Offscreen: constraints, moving, stacking, subwindows and the full screen."""

import numpy as np
import pytest
from support import box, lit, window

from gpuraster.api import irisgl as gl


@pytest.mark.parametrize(
    ("calls", "size"),
    [
        ([], (640, 480)),
        ([("minsize", 700, 100)], (700, 480)),
        ([("maxsize", 100, 900)], (100, 480)),
        ([("keepaspect", 1, 1)], (480, 480)),
        ([("keepaspect", 2, 1), ("minsize", 100, 400)], (800, 400)),
        ([("keepaspect", 1, 1), ("fudge", 10, 0)], (490, 480)),
        ([("stepunit", 100, 50), ("fudge", 3, 4)], (603, 454)),
        (
            [("prefposition", 29, 10, 5, 14), ("noborder",), ("noport",), ("minsize", 50, 50)],
            (20, 10),
        ),
    ],
)
def test_constraints_shape_only_the_next_window(calls, size):
    for name, *arguments in calls:
        getattr(gl, name)(*arguments)
    gl.getport("first")
    assert gl.getsize() == size
    gl.winopen("second")
    assert gl.getsize() == (640, 480)


def test_a_resized_window_keeps_its_pixels_and_asks_to_be_redrawn(device):
    number = window(8, 8)
    gl.cpack(1)
    gl.rectf(1, 1, 6, 2)
    gl.qreset()
    gl.winmove(30, 40)
    assert (gl.getorigin(), gl.qtest()) == ((30, 40), 0)
    gl.winposition(0, 4, 0, 19)
    assert (gl.getsize(), gl.qread(), lit()) == ((5, 20), (gl.REDRAW, number), box(1, 1, 4, 2))
    gl.minsize(40, 1)
    gl.winconstraints()
    gl.reshapeviewport()
    assert gl.getviewport() == (0, 39, 0, 19)


def test_stacking():
    first, second = window(8, 8), window(8, 8)
    gl.imakebackground()
    third = gl.winopen("behind")
    gl.icontitle("icon")
    gl.qdevice(gl.DEPTHCHANGE)
    gl.qreset()
    assert [gl.windepth(n) for n in (first, second, third)] == [2, 1, 3]
    gl.winset(first)
    gl.winpop()
    gl.winset(second)
    gl.winpush()
    assert [gl.windepth(n) for n in (first, second, third)] == [1, 3, 2]
    assert gl.qread() == (gl.DEPTHCHANGE, first) and gl.winattach() == second
    assert (gl.getXdpy(), gl.getXwid(), gl.winX(0, 5), gl.winget()) == (0, 0, -1, second)


def test_subwindows_have_their_own_state_and_show_inside_their_parents(device):
    gl.prefposition(100, 109, 200, 209)
    parent = gl.winopen("parent")
    numbers = []
    for outer, sides, color in (
        (parent, (-2, 3, 6, 20), 1),
        (parent, (2, 5, 2, 7), 2),
        (3, (3, 9, 0, 0), 4),
    ):
        gl.prefposition(sides)
        numbers.append(gl.swinopen(outer))
        gl.color(color)
        gl.clear()
    assert gl.getorigin() == (105, 202) and gl.getsize() == (7, 1)
    gl.winset(numbers[0])
    gl.winpop()
    gl.winset(parent)
    expected = np.zeros((10, 10, 3))
    expected[2:8, 2:6], expected[6:, :4], expected[2, 5] = (0, 255, 0), (255, 0, 0), (0, 0, 255)
    assert (gl.screenshot()[::-1] == expected).all() and gl.getcolor() == 0
    gl.winclose(numbers[1])
    assert gl.screenshot().any(axis=2).sum() == 16
    assert gl.swinopen(parent) == numbers[1] and gl.getsize() == (10, 10)


def test_the_full_screen_keeps_what_was_drawn_in_its_place():
    gl.prefposition(100, 109, 200, 209)
    gl.winopen("")
    gl.color(1)
    gl.pnt2(2, 3)
    gl.fullscrn()
    gl.pnt2(105, 205)
    gl.pnt2(900, 900)
    assert gl.getsize() == (1280, 1024) and lit() == {(102, 203), (105, 205), (900, 900)}
    gl.endfullscrn()
    assert (gl.getorigin(), lit()) == ((100, 200), {(2, 3), (5, 5)})


def test_packrect_keeps_the_brightness_of_every_other_pixel():
    pixels = np.array([[0xFF, 0, 0xFF00], [0, 0, 0], [0xFFFFFF, 0, 0xFF0000]], np.uint32)
    assert list(packed := gl.packrect(3, 3, 2, pixels)) == [76, 150, 255, 28]
    assert (gl.unpackrect(3, 3, 2, packed) & 255).tolist() == [[76, 76, 150]] * 2 + [[255, 255, 28]]
