"""The state of buttons and valuators, and the queue of their events."""

import os
from collections import deque
from dataclasses import dataclass

from gpuraster.display import _events as events
from gpuraster.display import _open
from gpuraster.display._drawable import Drawable
from gpuraster.display._screen import RETRACES_PER_SECOND, screen
from gpuraster.display._waiting import Mailbox

from . import _device_numbers as d
from ._keys import BUTTONS

QUEUE_LENGTH = 101
TIMERS = range(d.TIMOFFSET, d.TIMOFFSET + d.TIMCOUNT)
# A joystick's axes and buttons stand in for these, in order.
_DIALS = [getattr(d, f"DIAL{i}") for i in range(8)]
_SPACEBALL = [d.SBTX, d.SBTY, d.SBTZ, d.SBRX, d.SBRY, d.SBRZ]
_SWITCHES = range(d.SW0, d.SW31 + 1)
_SPACEBALL_BUTTONS = [*range(d.SBBUT1, d.SBBUT8 + 1), d.SBPICK]
JOYSTICK = frozenset((*_DIALS, *_SPACEBALL, *_SWITCHES, *_SPACEBALL_BUTTONS, d.SBPERIOD))
_SPACEBALL_PERIODS_PER_SECOND = 4000


def is_valuator(device: int) -> bool:
    return d.VALOFFSET <= device < d.PSEUDOFFSET or d.USERVALOFFSET <= device < d.USERPSEUDOFFSET


def is_button(device: int) -> bool:
    return (
        not d.VALOFFSET <= device < d.BUT2OFFSET
        and device < d.USERVALOFFSET
        and not is_valuator(device)
    )


@dataclass
class Valuator:
    value: int = 0
    low: int = -32768
    high: int = 32767
    noise: int = 1
    reported: int | None = None  # the value, or a timer's retrace, when it last entered the queue


class Devices:
    """The display's thread feeds it while the program reads it, so `mailbox.changed` guards it."""

    def __init__(self) -> None:
        self.mailbox = Mailbox()
        self._pipe: tuple[int, int] | None = None
        self._pipe_is_full = False
        self.reset()
        screen.tickers.append(self.tick)

    def reset(self) -> None:
        with self.mailbox.changed:
            self.queue: deque[tuple[int, int]] = deque()
            self.queued = {d.REDRAW, d.INPUTCHANGE}
            self.pressed: set[int] = set()
            self.ties: dict[int, list[int]] = {}
            self.cursor_valuators = (d.MOUSEX, d.MOUSEY)
            self.grabbed: list[events.Event] | None = None  # takes the input while a menu is up
            self.enacted = 0  # offscreen: the events in the queue that have had their effect
            self._valuators: dict[int, Valuator] = {}
            self._focus, self._joystick_moved = 0, screen.now()
            self.queue_changed()

    def valuator(self, device: int) -> Valuator:
        return self._valuators.setdefault(device, Valuator())

    def descriptor(self) -> int:
        with self.mailbox.changed:
            self._pipe = self._pipe or os.pipe()
            self.queue_changed()
            return self._pipe[0]

    def queue_changed(self) -> None:
        """The pipe has a byte in it just while the queue has events."""
        self.mailbox.changed.notify_all()
        if self._pipe and self._pipe_is_full != bool(self.queue):
            self._pipe_is_full = bool(self.queue)
            os.write(self._pipe[1], b"!") if self.queue else os.read(self._pipe[0], 1)

    def enter(self, *entries: tuple[int, int]) -> None:
        """All of them or none."""
        with self.mailbox.changed:
            if len(self.queue) + len(entries) <= QUEUE_LENGTH:
                self.queue.extend(entries)
            elif d.QFULL in self.queued and self.queue[-1][0] != d.QFULL:
                self.queue.append((d.QFULL, 0))
            self.queue_changed()

    def report(self, device: int, value: int) -> None:
        if device in self.queued and (self.grabbed is None or device >= d.REDRAW):
            tied = [(other, self.value(other)) for other in self.ties.get(device, ())]
            self.enter((device, value), *tied)

    def value(self, device: int) -> int:
        """As last heard."""
        if device in TIMERS:
            return screen.retraces() & 0x7FFF
        if device in (d.CURSORX, d.CURSORY):
            device = self.cursor_valuators[device == d.CURSORY]
        return self.valuator(device).value if is_valuator(device) else int(device in self.pressed)

    def move(self, device: int, value: int, *, quietly: bool = False) -> None:
        valuator = self.valuator(device)
        valuator.value = value = min(max(value, valuator.low), valuator.high)
        if quietly or (
            valuator.reported is not None and abs(value - valuator.reported) < valuator.noise
        ):
            return
        valuator.reported = value
        self.report(device, value)
        for attached, cursor in zip(self.cursor_valuators, (d.CURSORX, d.CURSORY)):
            if device == attached:
                self.move(cursor, value)

    def press(self, device: int, down: bool) -> None:
        (self.pressed.add if down else self.pressed.discard)(device)
        self.report(device, int(down))

    def enact(self) -> bool:
        """Offscreen, what `qenter` queued stands for the user. Lets the next such event happen."""
        if self.enacted >= len(self.queue):
            return False
        (device, value), self.enacted = self.queue[self.enacted], self.enacted + 1
        if is_valuator(device):
            self.move(device, value, quietly=True)
        elif is_button(device):
            (self.pressed.add if value else self.pressed.discard)(device)
        return True

    def take(self) -> tuple[int, int]:
        with self.mailbox.changed:
            if not self.enacted and not screen.is_live:
                self.enact()
            self.enacted = max(self.enacted - 1, 0)
            entry = self.queue.popleft()
            self.queue_changed()
            return entry

    def _refocus(self, window: int) -> None:
        if window != self._focus:
            self._focus = window
            self.report(d.INPUTCHANGE, window)

    def _on_window_event(self, drawable: Drawable, window: int, event: events.Event) -> None:
        match event:
            case events.Redraw() if (d.REDRAW, window) not in self.queue:
                self.report(d.REDRAW, window)
            case events.Focus(gained):
                self._refocus(window * gained)
            case events.Crossing(True) if self._focus and drawable.root.children:
                self._refocus(window)
            case events.Iconified(stowed) if drawable.parent is None:
                self.report(d.WINFREEZE if stowed else d.WINTHAW, window)
                self.report(d.REDRAWICONIC if stowed else d.REDRAW, window)
            case events.Close():
                if handlers := [each for each in (d.WINSHUT, d.WINQUIT) if each in self.queued]:
                    self.enter((handlers[0], window))
                else:
                    self.mailbox.quit()

    def receive(self, drawable: Drawable, event: events.Event) -> None:
        if (context := drawable.owner) is None:
            return
        with self.mailbox.changed:
            if self.grabbed is not None:
                self.grabbed.append(event)
                self.mailbox.changed.notify_all()
            match event:
                case events.Button(name, down) if name in BUTTONS:
                    self.press(BUTTONS[name], down)
                    if not name.endswith("_MOUSE"):
                        self.report(d.RAWKEYBD, BUTTONS[name] | 0x80 * (not down))
                case events.Character(code):
                    self.report(d.KEYBD, code)
                case events.Motion(x, y):
                    self.move(d.MOUSEX, x)
                    self.move(d.MOUSEY, y)
                case _:
                    self._on_window_event(drawable, context.number, event)

    def read_pointer(self) -> None:
        """Events tell of the pointer only while it is over a window, so this asks."""
        for drawable in screen.windows[::-1]:
            if place := drawable.surface.pointer():
                self.move(d.MOUSEX, place[0], quietly=True)
                self.move(d.MOUSEY, place[1], quietly=True)
                return

    def cursor_position(self) -> tuple[int, int]:
        self.read_pointer()
        return self.value(d.CURSORX), self.value(d.CURSORY)

    def read_joystick(self) -> None:
        if (found := _open.read_joystick()) is None:
            return
        axes, buttons = found
        with self.mailbox.changed:
            for dial, axis in zip(_DIALS, axes):
                valuator = self.valuator(dial)
                self.move(
                    dial, round(valuator.low + (valuator.high - valuator.low) * (axis + 1) / 2)
                )
            pushes = [round(32767 * axis) for axis in [*axes, *[0] * 6][:6]]
            if any(pushes) or any(map(self.value, _SPACEBALL)):
                periods = (screen.now() - self._joystick_moved) * _SPACEBALL_PERIODS_PER_SECOND
                for device, value in zip(
                    [*_SPACEBALL, d.SBPERIOD], [*pushes, min(round(periods), 32767)]
                ):
                    self.valuator(device).reported = None  # it sends them all while it is pushed
                    self.move(device, value)
            self._joystick_moved = screen.now()
            for device, down in (*zip(_SWITCHES, buttons), *zip(_SPACEBALL_BUTTONS, buttons)):
                if bool(down) != (device in self.pressed):
                    self.press(device, bool(down))

    def run_timers(self) -> float | None:
        """Queues those that are due, and returns when the next one is, on the screen's clock."""
        if self.queued.isdisjoint(TIMERS):
            return None
        due = []
        with self.mailbox.changed:
            now = screen.retraces()
            for device in (device for device in TIMERS if device in self.queued):
                timer = self.valuator(device)
                timer.reported = now if timer.reported is None else timer.reported
                if periods := (now - timer.reported) // timer.noise:
                    timer.reported += periods * timer.noise
                    self.report(device, timer.reported & 0x7FFF)
                due.append((timer.reported + timer.noise + 1e-3) / RETRACES_PER_SECOND)
        return min(due, default=None)

    def tick(self) -> None:
        self.run_timers()
        if not JOYSTICK.isdisjoint(self.queued.copy()):
            self.read_joystick()


devices = Devices()
