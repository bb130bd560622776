"""Real windows under Openbox, while the program sleeps, computes or waits."""

import ctypes
import itertools
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from screens import PATIENCE, SCREEN_HEIGHT, eventually, line
from support import ROOT

from gpuraster.api import irisgl as gl

# It evaluates each line that it is sent, and between them it is blocked outside the library.
PUPPET = """
import sys, time
from gpuraster.api.irisgl import *
for command in sys.stdin:
    print(eval(command), flush=True)
"""
RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


class Puppet:
    def __init__(self, screen, *first):
        self.screen, self.program = screen, screen.start("-c", PUPPET)
        self(*first, 'winopen("puppet")')
        self.window = screen.named("puppet")

    def send(self, *calls):
        self.program.stdin.write(f"({', '.join(calls)},)[-1]\n".encode())

    def __call__(self, *calls):
        self.send(*calls)
        return eval(line(self.program))

    def shows(self, color, x=5, y=5):
        eventually(lambda: tuple(self.screen.picture(self.window)[-1 - y, x]) == color)

    def awaits(self, event):
        eventually(lambda: self("qtest() and qread()") == event)

    def area(self):
        return self.screen.area(self.window)


@pytest.mark.parametrize(
    "afterwards",
    [
        "time.sleep(99)",
        "any(time.time() < 0 for _ in iter(int, 1))",
        "[qread() for _ in range(99)]",
    ],
)
def test_drawing_shows_without_a_flush_and_closing_ends_the_program(desktop, afterwards):
    puppet = Puppet(desktop, "prefsize(60, 40)")
    puppet.send("color(RED)", "clear()", "color(BLUE)", "rectf(20, 20, 30, 30)", afterwards)
    puppet.shows(BLUE, 25, 25)
    desktop.tool("wmctrl", "-c", "puppet")
    assert puppet.program.wait(PATIENCE) == 0


def test_drawing_that_was_shown_early_is_not_drawn_again(desktop):
    puppet = Puppet(desktop, "prefsize(60, 40)")
    puppet("logicop(LO_XOR)", "color(1)", "move2(0, 5)", "draw2(10, 5)")
    puppet.shows(RED)
    puppet("draw2(20, 5)")
    puppet.shows(RED, 15)
    puppet("makeobj(1)", "pnt2(30, 5)", "closeobj()", "callobj(1)")
    puppet.shows(RED, 30)
    assert puppet("lrectread(0, 5, 59, 5).sum().item()") == 21


def test_colour_maps_change_the_screen_by_themselves(desktop):
    puppet = Puppet(desktop, "prefsize(60, 40)")
    puppet("color(9)", "clear()", "mapcolor(9, 0, 255, 0)")
    puppet.shows(GREEN)
    puppet("blink(20, 9, 255, 0, 0)")
    for color in (RED, GREEN, RED):
        puppet.shows(color)
    puppet("blink(-1, 0, 0, 0, 0)", "multimap()", "gconfig()", "color(9)", "clear()", "setmap(1)")
    puppet("mapcolor(9, 0, 0, 255)", "cyclemap(20, 1, 0)", "cyclemap(20, 0, 1)")
    for color in (GREEN, BLUE, GREEN):
        puppet.shows(color)


def test_waiting_takes_no_processor_and_ctrl_c_ends_it(desktop, tmp_path):
    (script := tmp_path / "wait.py").write_text(
        "from gl import *\nwinopen('idle'); gflush()\nwhile 1: qread()"
    )
    program = desktop.start("-m", "gpuraster", "run", script)
    desktop.named("idle")

    def ticks():
        return sum(map(int, Path(f"/proc/{program.pid}/stat").read_text().split()[13:15]))

    eventually(lambda: -ticks() + (time.sleep(1) or ticks()) <= 2)
    program.send_signal(signal.SIGINT)
    assert program.wait(PATIENCE) == 130


def test_the_user_resizes_within_the_constraints(desktop):
    puppet = Puppet(desktop, "minsize(100, 100)", "maxsize(300, 250)", "stepunit(50, 10)")
    assert puppet.area()[2:] == (300, 250)
    for wish, size in (((170, 133), (150, 130)), ((20, 900), (100, 250))):
        puppet("qreset()")
        desktop.xdotool("windowsize", puppet.window, *wish)
        puppet.awaits((gl.REDRAW, 1))
        eventually(lambda size=size: puppet.area()[2:] == size == puppet("getsize()"))


def test_the_program_places_titles_and_stacks_its_windows(desktop):
    puppet = Puppet(desktop, "prefposition(100, 199, 200, 249)")
    eventually(lambda: puppet.area() == (100, SCREEN_HEIGHT - 250, 100, 50))
    puppet(
        "winposition(300, 379, 100, 159)",
        "color(RED)",
        "clear()",
        'wintitle("$(new) puppet")',
        'icontitle("small")',
    )
    eventually(
        lambda: (
            puppet.area() == (300, SCREEN_HEIGHT - 160, 80, 60)
            and puppet("getorigin()") == (300, 100)
        )
    )
    names = desktop.tool("xprop", "-id", puppet.window, "WM_NAME", "WM_ICON_NAME")
    assert (
        "$(new) puppet" in names and "small" in names and puppet("getXwid()") == int(puppet.window)
    )
    puppet(
        "prefposition(290, 399, 90, 199)",
        "noborder()",
        'winopen("cover")',
        "color(BLUE)",
        "clear()",
    )
    for call, color in (("0", BLUE), ("winpush()", RED), ("winpop()", BLUE), ("winclose(2)", RED)):
        puppet(call)
        puppet.shows(color)


def test_focus_icons_and_closing_come_as_events(desktop):
    puppet = Puppet(
        desktop, "prefsize(60, 40)", "qdevice(WINSHUT)", "qdevice(WINFREEZE)", "qdevice(WINTHAW)"
    )
    puppet.awaits((gl.INPUTCHANGE, 1))
    desktop.xdotool("windowminimize", puppet.window)
    puppet.awaits((gl.WINFREEZE, 1))
    desktop.xdotool("windowactivate", puppet.window)
    puppet.awaits((gl.WINTHAW, 1))
    puppet("prefposition(0, 19, 0, 19)", "swinopen(1)", "color(GREEN)", "clear()")
    puppet.shows(GREEN)
    desktop.xdotool("mousemove", "--window", puppet.window, 5, 35)
    puppet.awaits((gl.INPUTCHANGE, 2))
    desktop.tool("wmctrl", "-c", "puppet")
    puppet.awaits((gl.WINSHUT, 1))


def test_the_full_screen_and_back(desktop):
    puppet = Puppet(desktop, "prefposition(100, 199, 200, 249)")
    puppet("color(RED)", "clear()", "fullscrn()", "color(GREEN)", "rectf(0, 0, 9, 9)")
    eventually(lambda: puppet.area() == (0, 0, 800, SCREEN_HEIGHT))
    puppet.shows(GREEN)
    puppet("endfullscrn()")
    eventually(lambda: puppet.area() == (100, SCREEN_HEIGHT - 250, 100, 50))
    puppet.shows(RED)


def test_a_high_dpi_screen_doubles_every_pixel(desktop):
    desktop.tool(
        "xprop", "-root", "-f", "RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER", "Xft.dpi: 192"
    )
    puppet = Puppet(desktop, "prefposition(50, 109, 100, 139)")
    puppet("color(RED)", "pnt2(3, 4)")
    puppet.shows(RED, 7, 9)
    assert desktop.picture(puppet.window).any(axis=2).sum() == 4
    assert puppet.area()[2:] == (120, 80) and puppet("(getsize(), getgdesc(GD_XPMAX))") == (
        (60, 40),
        400,
    )
    desktop.xdotool("mousemove", "--window", puppet.window, 20, 79)
    eventually(lambda: puppet("getdev([MOUSEX, MOUSEY])") == [60, 100])


def cursor_pixels(screen):
    """Through XFixes, since no screenshot has the cursor."""
    x11, fixes = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXfixes.so.3")
    x11.XOpenDisplay.restype = fixes.XFixesGetCursorImage.restype = ctypes.c_void_p
    display = ctypes.c_void_p(x11.XOpenDisplay(screen.display.encode()))
    image = fixes.XFixesGetCursorImage(display)
    _, _, width, height = (ctypes.c_short * 4).from_address(image)
    pixels = (ctypes.c_ulong * (width * height)).from_address(
        ctypes.c_void_p.from_address(image + 24).value
    )
    x11.XCloseDisplay(display)
    return np.reshape(pixels, (height, width)) & 0xFFFFFFFF


def test_cursors_reach_the_screen_and_the_program_moves_them(desktop):
    puppet = Puppet(desktop, "prefposition(100, 199, 200, 249)")
    puppet.awaits((gl.INPUTCHANGE, 1))
    puppet("setvaluator(MOUSEX, 130, 0, 999)", "setvaluator(MOUSEY, 220, 0, 999)")
    puppet("defcursor(1, [0xFF00] * 16)", "setcursor(1, 0, 0)")
    eventually(lambda: (cursor_pixels(desktop) == 0xFFFF0000).sum() == 128)
    puppet("curstype(CCROSS)", "defcursor(2)", "setcursor(2, 0, 0)")
    puppet.shows((255, 255, 255), 30, 0)
    puppet.shows((255, 255, 255), 99, 20)
    assert not cursor_pixels(desktop).any()


def test_winx_fills_another_window(desktop):
    host = Puppet(desktop, "prefsize(70, 50)")
    guest = desktop.start("-c", PUPPET)
    guest.stdin.write(
        f"winX(0, 12345), winX(0, {host.window}), color(GREEN), clear(), getsize()\n".encode()
    )
    assert line(guest) == "(-1, 1, None, None, (70, 50))"
    host.shows(GREEN)


def start_example(desktop, name):
    program = desktop.start("-m", "gpuraster", "run", ROOT / f"examples/interactive/{name}.py")
    window = desktop.named(name)

    def act(x, y, *more):
        desktop.xdotool("mousemove", "--window", window, x, y, *more)

    def count(test):
        return np.count_nonzero(test(*desktop.picture(window).T.astype(int)))

    return program, act, count


def test_paint_has_a_rubber_band_and_a_menu(desktop):
    program, act, count = start_example(desktop, "paint")
    red, blue = (lambda r, g, b: r - g > 200), (lambda r, g, b: b - g > 200)
    eventually(lambda: count(lambda r, g, b: g == 255) > 100_000)
    act(100, 100, "mousedown", 1)
    # The program asks for movements only once it has seen the press, so there must be later ones.
    places = itertools.cycle((199, 200))
    eventually(lambda: act(next(places), 150) or (count(red) > 500 and not count(blue)))
    act(200, 150, "mouseup", 1)
    eventually(lambda: count(blue) > 500 and not count(red))
    for row, check in ((3, lambda: not count(blue) + count(red)), (4, lambda: program.poll() == 0)):
        act(300, 200, "mousedown", 3)
        eventually(lambda: count(red) > 500)
        act(320, 200 + 20 * row, "mouseup", 3)
        eventually(check)


def test_the_viewer_picks_and_has_a_submenu(desktop):
    _, act, count = start_example(desktop, "viewer")
    orange, bright = (lambda r, g, b: (r - b > 80) & (g > 50)), (lambda r, g, b: b > 70)
    solid = eventually(lambda: count(bright) > 20_000 and count(bright))
    act(320 + 65, 240, "click", 1)
    eventually(lambda: count(orange) > 3000)
    act(50, 50, "click", 3)
    eventually(lambda: count(lambda r, g, b: r - g > 250) > 500)
    desktop.xdotool("key", "Down", "Right", "Up", "Return")
    eventually(lambda: 100 < count(bright) < solid / 5)


def test_a_menu_reaches_outside_a_small_window(desktop):
    puppet = Puppet(desktop, "prefsize(60, 40)")
    left, top, _, _ = puppet.area()
    menu = puppet("defpup('Title %t|' + '|'.join(f'entry {n}' for n in range(1, 9)))")
    desktop.xdotool("mousemove", left + 10, top + 10)
    puppet.send(f"dopup({menu})")
    window = desktop.named("menu")
    eventually(lambda: (desktop.picture(window) == RED).all(axis=2).sum() > 1000)
    x, y, _, height = desktop.area(window)
    assert height == 9 * 20
    desktop.xdotool("mousemove", x + 30, y + 130)
    eventually(lambda: (desktop.picture(window)[122:138, 3] == 0).all())
    desktop.xdotool("click", 1)
    assert line(puppet.program) == "6"
    eventually(lambda: not desktop.xdotool("search", "--onlyvisible", "--name", "menu"))
