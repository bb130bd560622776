"""Guide chapter 5: the event queue, and polling buttons and valuators."""

from typing import Any

from gpuraster.display._screen import screen
from gpuraster.display._waiting import starve

from . import _arguments as check
from . import _device_numbers as d
from ._context import any_window, process
from ._devices import JOYSTICK, TIMERS, devices, is_button, is_valuator

__all__ = [
    "qdevice", "unqdevice", "isqueued", "qtest", "qread", "blkqread", "qenter", "qreset", "qgetfd",
    "getbutton", "getvaluator", "getdev", "setvaluator", "noise", "tie", "attachcursor", "ringbell",
    "setbell",
]  # fmt: skip

_POINTER = frozenset((d.MOUSEX, d.MOUSEY, d.CURSORX, d.CURSORY))


def poll() -> None:
    """Takes in what has happened to the windows."""
    screen.observer.polled()
    devices.mailbox.look()
    devices.run_timers()
    for context in process.windows.values():
        context.follow_drawable()


def _device(routine: str, device: int) -> int:
    return check.integer(routine, "device", device, 1, 32767)


def _valuator(routine: str, device: int) -> int:
    if not is_valuator(number := _device(routine, device)) and number not in TIMERS:
        raise check.expected(routine, "device", "a valuator", device)
    return number


def _button(routine: str, device: int) -> int:
    if not is_button(number := _device(routine, device)):
        raise check.expected(routine, "device", "a button", device)
    return number


def qdevice(device: int) -> None:
    """Put a device's changes in the event queue. REDRAW and INPUTCHANGE are queued from the start.

    Closing a window ends the program, unless WINSHUT or WINQUIT is queued.
    """
    if (device := _device("qdevice", device)) in TIMERS and device not in devices.queued:
        devices.valuator(device).reported = screen.retraces()
    devices.queued.add(device)


def unqdevice(device: int) -> None:
    """Stop putting a device's changes in the event queue."""
    devices.queued.discard(_device("unqdevice", device))


def isqueued(device: int) -> bool:
    """Whether a device's changes go in the event queue."""
    return _device("isqueued", device) in devices.queued


def qenter(device: int, value: int) -> None:
    """Add an event to the queue, which holds 101. QFULL, if it is queued, marks where any are lost.

    Offscreen, a button or a valuator takes the value when the event is read.
    """
    devices.enter((_device("qenter", device), check.short("qenter", "value", value)))


def qreset() -> None:
    """Empty the event queue."""
    poll()
    with devices.mailbox.changed:
        devices.queue.clear()
        devices.enacted = 0
        devices.queue_changed()


def qtest() -> int:
    """The device of the first event in the queue, or 0 if there is none. It does not wait."""
    poll()
    return devices.queue[0][0] if devices.queue else 0


def _wait(routine: str) -> None:
    poll()
    while not devices.queue:
        any_window(routine)
        screen.refresh()
        due = devices.run_timers()
        if screen.is_live:
            devices.mailbox.wait(lambda: devices.queue, due)
        elif due is not None:
            screen.observer.paused()
            screen.wait_until(due)
        else:
            starve(routine)
        poll()


def qread() -> tuple[int, int]:
    """Take the first event from the queue, waiting for one, as (device, value).

    Offscreen, time skips to the next timer. With none, an empty queue ends the program.
    """
    _wait("qread")
    return devices.take()


def blkqread(*arguments: Any) -> list[int]:
    """blkqread(count): like `qread`, for up to so many numbers: device, value, device, value..."""
    count = check.integer("blkqread", "count", arguments[-1] if arguments else None, 2, 32767)
    _wait("blkqread")
    return [n for _ in range(min(count // 2, len(devices.queue))) for n in devices.take()]


def qgetfd() -> int:
    """A file descriptor for `select`, which is readable while the queue has events. Do not read
    it."""
    return devices.descriptor()


def _polled(wanted: list[int]) -> list[int]:
    poll()
    if not _POINTER.isdisjoint(wanted):
        devices.read_pointer()
    if not JOYSTICK.isdisjoint(wanted):
        devices.read_joystick()
    values = [devices.value(device) for device in wanted]
    # Offscreen, a loop that waits for a button to come up moves on through the queued events.
    held = [device for device in wanted if device in devices.pressed and device not in JOYSTICK]
    if held and not screen.is_live and not devices.enact():
        devices.pressed.difference_update(held)
    return values


def getbutton(device: int) -> bool:
    """Whether a key or a button is down."""
    return bool(_polled([_button("getbutton", device)])[0])


def getvaluator(device: int) -> int:
    """A valuator's value. MOUSEX and MOUSEY are pixels of the screen, from its bottom left.

    A joystick's axes stand in for the dials, over their ranges, and for the Spaceball.
    """
    return _polled([_valuator("getvaluator", device)])[0]


def getdev(*arguments: Any) -> list[int]:
    """getdev(devices): the values of several buttons and valuators. C's count may come first."""
    if not 1 <= len(arguments) <= 3:
        raise check.expected("getdev", "the argument", "a list of devices", arguments)
    wanted = check.numbers("getdev: devices", arguments[len(arguments) > 1]).ravel().tolist()
    if len(arguments) > 1:
        wanted = wanted[: check.integer("getdev", "count", arguments[0], 0, len(wanted))]
    return _polled([_device("getdev", device) for device in wanted])


def setvaluator(device: int, value: int, low: int, high: int) -> None:
    """Give a valuator a value, and keep it within a range. If the cursor is attached, that
    moves."""
    device = _valuator("setvaluator", device)
    value, low = check.short("setvaluator", "value", value), check.short("setvaluator", "low", low)
    high = check.integer("setvaluator", "high", high, low, 32767)
    devices.read_pointer()
    valuator = devices.valuator(device)
    valuator.low, valuator.high = low, high
    devices.move(device, value, quietly=True)
    if device in devices.cursor_valuators and process.current:
        process.current.drawable.surface.move_pointer(
            (devices.value(d.CURSORX), devices.value(d.CURSORY))
        )


def noise(device: int, delta: int) -> None:
    """Queue a valuator only once it has moved so far, or a timer every so many sixtieths."""
    devices.valuator(_valuator("noise", device)).noise = max(
        check.integer("noise", "delta", delta, 0, 32767), 1
    )


def tie(button: int, first: int, second: int) -> None:
    """Follow each of a button's events with the values of two valuators. 0 stands for none."""
    valuators = [each for each in (first, second) if check.integer("tie", "each valuator", each)]
    devices.ties[_button("tie", button)] = [_valuator("tie", each) for each in valuators]


def attachcursor(x: int, y: int) -> None:
    """Choose the valuators that CURSORX, CURSORY and picking follow. They start as the mouse's."""
    attached = _valuator("attachcursor", x), _valuator("attachcursor", y)
    if {d.CURSORX, d.CURSORY} & set(attached):
        raise check.expected("attachcursor", "the valuators", "others than the cursor's", (x, y))
    devices.cursor_valuators = attached


def setbell(mode: int) -> None:
    """Turn the bell off (0) or on (1 or 2). Its length is the window system's."""
    process.absent["bell"] = check.integer("setbell", "mode", mode, 0, 2)


def ringbell() -> None:
    """Ring the window system's bell."""
    if process.absent.get("bell", 1) and process.current:
        process.current.drawable.surface.ring()
