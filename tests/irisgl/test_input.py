"""Offscreen: devices, the queue, timers, swaps, cursors and menus, with events from qenter."""

import select
import time

import numpy as np
import pytest
from support import window

import gpuraster
from gpuraster.api import irisgl as gl
from gpuraster.api.irisgl._context import process
from gpuraster.api.irisgl._devices import devices
from gpuraster.display import _events as events
from gpuraster.display import _open
from gpuraster.display._screen import screen


@pytest.fixture(autouse=True)
def _window(_fresh_state):
    window(200, 200, rgb=False)
    gl.qreset()


def happen(*what):
    """As if the window system had sent them."""
    for event in what:
        devices.receive(process.current.drawable, event)


def drained():
    return [gl.qread() for _ in iter(gl.qtest, 0)]


def enter(*entries):
    for entry in entries:
        gl.qenter(entry)


def test_the_queue_holds_101_and_marks_the_loss():
    gl.qdevice(gl.QFULL)
    enter(*[(gl.AKEY, n) for n in range(150)])
    assert gl.blkqread(5) == [gl.AKEY, 0, gl.AKEY, 1]
    assert gl.blkqread(None, 1000)[-4:] == [gl.AKEY, 100, gl.QFULL, 0]


def test_a_tied_button_brings_its_valuators_and_noise_thins_them_out():
    gl.qdevice(gl.LEFTMOUSE)
    gl.tie(gl.LEFTMOUSE, gl.MOUSEX, gl.MOUSEY)
    happen(events.Motion(3, 4), events.Button("LEFT_MOUSE", True))
    gl.tie(gl.LEFTMOUSE, 0, 0)
    happen(events.Button("LEFT_MOUSE", False))
    assert drained() == [(gl.LEFTMOUSE, 1), (gl.MOUSEX, 3), (gl.MOUSEY, 4), (gl.LEFTMOUSE, 0)]
    gl.qdevice(gl.MOUSEX)
    gl.noise(gl.MOUSEX, 5)
    happen(*(events.Motion(x, 0) for x in range(4, 15)))
    assert drained() == [(gl.MOUSEX, 8), (gl.MOUSEX, 13)]


def test_valuators_keep_to_their_range_and_the_cursor_to_its_valuators():
    gl.setvaluator(gl.MOUSEX, 50, 10, 20)
    gl.setvaluator(gl.GHOSTX, 7, 0, 99)
    assert gl.getdev([gl.MOUSEX, gl.CURSORX, gl.AKEY]) == [20, 20, 0]
    gl.attachcursor(gl.GHOSTX, gl.GHOSTY)
    assert gl.getdev(1, [gl.CURSORX, gl.CURSORY]) == [7]


def test_entered_events_stand_for_the_user_even_in_a_polling_loop():
    enter((gl.MOUSEX, 5), (gl.LEFTMOUSE, 1), (gl.MOUSEX, 6), (gl.MOUSEX, 9), (gl.LEFTMOUSE, 0))
    assert not gl.getbutton(gl.LEFTMOUSE)
    assert (gl.qread(), gl.getvaluator(gl.MOUSEX), gl.qread()) == (
        (gl.MOUSEX, 5),
        5,
        (gl.LEFTMOUSE, 1),
    )
    assert [gl.getvaluator(gl.MOUSEX) for _ in iter(lambda: gl.getbutton(gl.LEFTMOUSE), False)] == [
        6,
        9,
        9,
    ]
    enter((gl.AKEY, 1))
    assert len(drained()) == 4
    assert [gl.getbutton(gl.AKEY), gl.getbutton(gl.AKEY)] == [True, False]


def test_the_descriptor_is_readable_while_there_are_events():
    def readable():
        return bool(select.select([gl.qgetfd()], [], [], 0)[0])

    assert not readable()
    enter((gl.AKEY, 1), (gl.AKEY, 0))
    assert (readable(), gl.qread(), readable(), gl.qread(), readable())[::2] == (True, True, False)


def test_time_skips_to_timers_swaps_and_retraces(monkeypatch):
    monkeypatch.setattr(time, "sleep", None)
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    gl.qdevice(gl.TIMER1)
    gl.noise(gl.TIMER1, 600)
    (first, start), (_, end) = gl.qread(), gl.qread()
    assert (first, (end - start) % 2**15) == (gl.TIMER1, 600)
    gl.doublebuffer()
    gl.gconfig()
    gl.swapbuffers()
    before = screen.retraces()
    gl.swapinterval(30)
    gl.swapbuffers()
    gl.gsync()
    assert screen.retraces() - before == 31


def test_mswapbuffers_swaps_the_layers_that_it_names():
    for mode in (gl.OVERDRAW, gl.NORMALDRAW):
        gl.drawmode(mode)
        gl.doublebuffer()
    gl.gconfig()
    for mode, color, right in ((gl.OVERDRAW, gl.RED, 9), (gl.NORMALDRAW, gl.BLUE, 199)):
        gl.drawmode(mode)
        gl.color(color)
        gl.rectf(0, 0, right, 199)
    seen = []
    for which in (gl.OVERDRAW, gl.OVERDRAW | gl.NORMALDRAW | gl.UNDERDRAW):
        gl.mswapbuffers(which)
        seen.append(gl.screenshot()[0, [0, 50]].tolist())
    assert seen == [[[255, 0, 0], [0, 0, 0]], [[0, 0, 255]] * 2]
    gl.blankscreen(True)
    assert not gl.screenshot().any()


def test_the_window_managers_events():
    for device in (gl.WINFREEZE, gl.WINTHAW, gl.WINQUIT, gl.RAWKEYBD):
        gl.qdevice(device)
    gl.iconsize(50, 50)
    happen(events.Focus(True), events.Focus(False), events.Iconified(True), events.Iconified(False))
    happen(events.Redraw(), events.Close(), events.Button("A", False))
    assert drained() == [
        *((gl.INPUTCHANGE, 1), (gl.INPUTCHANGE, 0), (gl.WINFREEZE, 1), (gl.REDRAWICONIC, 1)),
        *((gl.WINTHAW, 1), (gl.REDRAW, 1), (gl.WINQUIT, 1), (gl.RAWKEYBD, gl.AKEY | 0x80)),
    ]


def test_a_joystick_stands_in_for_the_dials_and_the_spaceball(monkeypatch):
    assert gl.getvaluator(gl.DIAL0) == 0
    monkeypatch.setattr(_open, "read_joystick", lambda: ([0.5, -1.0], [0, 1]))
    gl.setvaluator(gl.DIAL0, 0, 0, 1000)
    for device in (gl.SBTY, gl.SBBUT2, gl.DIAL0):
        gl.qdevice(device)
    devices.tick()
    assert drained() == [(gl.DIAL0, 750), (gl.SBTY, -32767), (gl.SBBUT2, 1)]
    assert gl.getbutton(gl.SW1) and not gl.getbutton(gl.SW0)


@pytest.mark.parametrize(
    ("kind", "side", "planes"),
    [("C16X1", 16, 1), ("C16X2", 16, 2), ("C32X1", 32, 1), ("C32X2", 32, 2)],
)
def test_cursors_of_each_type(kind, side, planes):
    bits = np.zeros((planes, side, side // 16), int)
    bits[:, 0, 0], bits[-1, -1, -1] = 0x8000, 1
    gl.curstype(getattr(gl, kind))
    gl.defcursor(4, bits)
    gl.curorigin(4, 2, 3)
    gl.setcursor(4, 0, 0)
    gl.drawmode(gl.CURSORDRAW)
    gl.mapcolor(planes, 1, 2, 3)
    glyph = process.current.drawable.surface.cursor
    assert glyph.hot_spot == (2, side - 4) and np.count_nonzero(glyph.pixels[..., 3]) == 2
    assert glyph.pixels[0, -1].tolist() == [1, 2, 3, 255]
    assert glyph.pixels[-1, 0].tolist() == ([1, 2, 3, 255] if planes == 1 else [255] * 4)
    gl.cursoff()
    assert gl.getcursor() == (4, 0, 0, False) and process.current.drawable.surface.cursor is None
    gl.curson()
    gl.RGBcursor(0, 9, 8, 7, 255, 255, 255)
    assert gl.gRGBcursor() == (0, 9, 8, 7, 255, 255, 255, True)


def keys(*names):
    enter(*((getattr(gl, f"{name}KEY"), 1) for name in names))


def test_a_menus_format_codes():
    calls = []

    def noting(name, result=None):
        return lambda value: (calls.append((name, value)), result)[1]

    inner = gl.newpup()
    gl.addtopup(inner, "one|two %x-7")
    menu = gl.defpup("Title %t %F|plain|own %f %l", noting("F"), noting("f", 50))
    gl.addtopup(menu, "alone %n|grey|more %m", noting("n"), inner)
    gl.setpup(menu, 4, gl.PUP_GREY)
    for steps, value, called in [
        (["DOWNARROW"], 1, [("F", 1)]),
        (["DOWNARROW"] * 2, 50, [("f", 2), ("F", 50)]),
        (["DOWNARROW"] * 3, 3, [("n", 3)]),
        (["DOWNARROW"] * 4 + ["RIGHTARROW", "DOWNARROW"], -7, [("F", -7)]),
        (["UPARROW", "RIGHTARROW", "LEFTARROW", "UPARROW"], 3, [("n", 3)]),
    ]:
        calls.clear()
        keys(*steps, "RET")
        assert (gl.dopup(menu), calls) == (value, called)
    keys("DOWNARROW", "ESC")
    assert gl.dopup(menu) == gl.dopup(menu) == -1
    gl.freepup(inner)
    keys("UPARROW", "RET", "ESC")
    assert gl.dopup(menu) == -1


def test_a_menu_follows_the_mouse_in_the_popup_planes_and_puts_them_back(device, monkeypatch):
    gl.drawmode(gl.PUPDRAW)
    gl.color(1)
    gl.rectf(0, 100, 199, 101)
    gl.drawmode(gl.NORMALDRAW)
    before, seen = gl.screenshot(), []
    monkeypatch.setattr(screen, "refresh", lambda: seen.append(gl.screenshot()))
    menu = gl.defpup("T %t|" + "|".join(map(str, range(12))))
    for place, expected in (((30, 170), 1), ((30, 130), 3), ((80, 170), 10), ((190, 10), -1)):
        gl.setvaluator(gl.MOUSEX, 20, 0, 999)
        gl.setvaluator(gl.MOUSEY, 190, 0, 999)
        enter((gl.MOUSEX, place[0]), (gl.MOUSEY, place[1]), (gl.RIGHTMOUSE, 0))
        assert gl.dopup(menu) == expected
    assert seen[0][30, 20].tolist() == [255] * 3 and not seen[1][30, 20].any()
    assert (gl.screenshot() == before).all() and not gl.qtest()


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: gl.defpup("a %f"), "missing for %f"),
        (lambda: gl.defpup("a %f", 3), "a function"),
        (lambda: gl.defpup("a %m", 9), "one that newpup"),
        (lambda: gl.setpup(gl.defpup("a"), 2, 0), "from 1 to 1"),
        (lambda: gl.defcursor(1, [0] * 15), "16 numbers"),
        (lambda: gl.setcursor(3), "defcursor has defined"),
        (lambda: gl.tie(gl.MOUSEX, 0, 0), "a button"),
        (lambda: gl.noise(gl.AKEY, 1), "a valuator"),
        (lambda: gl.attachcursor(gl.CURSORX, gl.MOUSEY), "others than"),
        (lambda: gl.setvaluator(gl.DIAL0, 0, 5, 4), "high"),
        (lambda: gl.mswapbuffers(gl.PUPDRAW), "or-ed"),
    ],
)
def test_mistakes_are_named(work, message):
    with pytest.raises(gpuraster.ArgumentError, match=message):
        work()


def test_absent_hardware_keeps_its_state_or_is_not_there():
    gl.clkon(), gl.clkoff(), gl.lampon(7), gl.lampoff(2), gl.dbtext("HELLO"), gl.setdblights(9)
    gl.pagecolor(1), gl.textcolor(2), gl.textport(0, 9, 0, 9), gl.textinit(), gl.tpon(), gl.tpoff()
    gl.blanktime(0), gl.videocmd(gl.VP_INITPAL_RGB), gl.setbell(0), gl.ringbell(), gl.foreground()
    assert (process.absent["lamps"], process.absent["click"]) == (5, False)
    assert (gl.getmonitor(), gl.setmonitor(gl.PAL), gl.getmonitor()) == (gl.HZ60, None, gl.PAL)
    for register, expected in ((gl.DE_R1, 7), (gl.VP_HUE, -1), (gl.CG_MODE, -1)):
        gl.setvideo(register, 7)
        assert gl.getvideo(register) == expected
    assert (gl.getothermonitor(), gl.qcontrol(1, [])) == (gl.MON_ALL, -1)
    assert (gl.getwscrn(), gl.scrnselect(0), gl.scrnattach(1)) == (0, 0, -1)
