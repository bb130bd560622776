"""Guide chapter 5: the event queue, and polling the keyboard and mouse."""

import sys
from collections import deque
from dataclasses import dataclass, field

from ...display._surface import Button, Character, Close, Event, Motion, Redraw
from ...kernels._errors import StateError
from . import _arguments as check
from . import _device_numbers as d
from ._context import any_window, process
from ._keys import BUTTONS

__all__ = [
    "qdevice", "unqdevice", "isqueued", "qtest", "qread", "qenter", "qreset", "getbutton",
    "getvaluator", "setvaluator",
]  # fmt: skip

QUEUE_LENGTH = 101
# How often a wait for events lets Python see a Ctrl-C.
_WAIT_SECONDS = 0.1


class NoMoreEventsError(StateError, SystemExit):
    """A program without a screen waits for an event. Uncaught, this ends it quietly."""


@dataclass
class Inputs:
    queue: deque[tuple[int, int]] = field(default_factory=deque)
    queued: set[int] = field(default_factory=lambda: {d.REDRAW})
    pressed: set[int] = field(default_factory=set)
    pointer: Motion | None = None
    quitting: bool = False

    def reset(self) -> None:
        vars(self).update(vars(Inputs()))

    def enter(self, device: int, value: int) -> None:
        if len(self.queue) < QUEUE_LENGTH:
            self.queue.append((device, value))
        elif d.QFULL in self.queued and self.queue[-1][0] != d.QFULL:
            self.queue.append((d.QFULL, 0))

    def report(self, device: int, value: int) -> None:
        if device in self.queued:
            self.enter(device, value)

    def receive(self, window: int, event: Event) -> None:
        match event:
            case Button(name, down) if name in BUTTONS:
                (self.pressed.add if down else self.pressed.discard)(BUTTONS[name])
                self.report(BUTTONS[name], int(down))
            case Character(code):
                self.report(d.KEYBD, code)
            case Motion(x, y):
                before, self.pointer = self.pointer, event
                if before is None or x != before.x:
                    self.report(d.MOUSEX, x)
                if before is None or y != before.y:
                    self.report(d.MOUSEY, y)
            case Redraw() if (d.REDRAW, window) not in self.queue:
                self.report(d.REDRAW, window)
            case Close():
                handlers = [device for device in (d.WINSHUT, d.WINQUIT) if device in self.queued]
                self.quitting = not handlers
                if handlers:
                    self.enter(handlers[0], window)


inputs = Inputs()


def poll(timeout: float = 0) -> None:
    """Brings the windows up to date, and takes in what has happened to them."""
    windows = [context for context in process.windows.values() if context.surface.on_screen]
    for context in windows:
        context.present()
    if windows:
        windows[0].surface.poll(timeout)
    for context in windows:
        context.follow_surface()
    if inputs.quitting:
        inputs.quitting = False
        sys.exit()


def _device(routine: str, device: int) -> int:
    return check.integer(routine, "device", device, 1, 32767)


def qdevice(device: int) -> None:
    """Put a device's changes in the event queue. REDRAW is queued from the start.

    Closing a window ends the program, unless WINSHUT or WINQUIT is queued.
    """
    inputs.queued.add(_device("qdevice", device))


def unqdevice(device: int) -> None:
    """Stop putting a device's changes in the event queue."""
    inputs.queued.discard(_device("unqdevice", device))


def isqueued(device: int) -> bool:
    """Whether a device's changes go in the event queue."""
    return _device("isqueued", device) in inputs.queued


def qenter(device: int, value: int) -> None:
    """Add an event to the queue."""
    inputs.enter(_device("qenter", device), check.short("qenter", "value", value))


def qreset() -> None:
    """Empty the event queue."""
    poll()
    inputs.queue.clear()


def qtest() -> int:
    """The device of the first event in the queue, or 0 if there is none. It does not wait."""
    poll()
    return inputs.queue[0][0] if inputs.queue else 0


def qread() -> tuple[int, int]:
    """Take the first event from the queue, waiting for one, as (device, value).

    Offscreen no event can come, so an empty queue ends the program, with a message.
    """
    poll()
    while not inputs.queue:
        if not any_window("qread").surface.on_screen:
            message = "qread: the queue is empty, and without a screen no event can come"
            print(f"gpuraster: {message}", file=sys.stderr)
            error = NoMoreEventsError(message)
            error.code = 0
            raise error
        poll(_WAIT_SECONDS)
    return inputs.queue.popleft()


def getbutton(device: int) -> bool:
    """Whether a key or a mouse button is down."""
    device = _device("getbutton", device)
    if d.VALOFFSET <= device < d.BUT2OFFSET:
        raise check.expected("getbutton", "device", "a button", device)
    poll()
    return device in inputs.pressed


def getvaluator(device: int) -> int:
    """A valuator's value. MOUSEX and MOUSEY are pixels of the screen, from its bottom left."""
    if not d.VALOFFSET <= _device("getvaluator", device) < d.PSEUDOFFSET:
        raise check.expected("getvaluator", "device", "a valuator", device)
    poll()
    surface = any_window("getvaluator").surface
    pointer = surface.pointer if surface.on_screen else inputs.pointer or surface.pointer
    values = {d.MOUSEX: pointer.x, d.CURSORX: pointer.x, d.MOUSEY: pointer.y, d.CURSORY: pointer.y}
    return values.get(device, 0)


def cursor_position() -> tuple[int, int]:
    return getvaluator(d.CURSORX), getvaluator(d.CURSORY)


def setvaluator(device: int, value: int, low: int, high: int) -> None:
    """Offscreen, move the mouse along MOUSEX or MOUSEY."""
    x, y = cursor_position()
    inputs.pointer = Motion(value, y) if device == d.MOUSEX else Motion(x, value)
