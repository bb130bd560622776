"""Lets a program wait for what the display's thread has to tell it, using no processor."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from gpuraster.common._errors import StateError

from ._open import take_turn
from ._screen import screen

_TURN_SECONDS = 0.02
# Nothing happens on this signal unless a program asks for it, and hardly any does.
_WAKE_UP = getattr(signal, "SIGURG", None)


class NoMoreEventsError(StateError, SystemExit):
    """A program without a screen waits for an event. Uncaught, this ends it quietly."""


def starve(routine: str) -> NoReturn:
    message = f"{routine}: the queue is empty, and without a screen no event can come"
    print(f"gpuraster: {message}", file=sys.stderr)
    screen.observer.starving()
    error = NoMoreEventsError(message)
    error.code = 0
    raise error


class Mailbox:
    """Guards a front end's events. Whoever adds one holds `changed`, and notifies it."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self._quitting = False

    def look(self) -> None:
        """Called whenever the program looks at its input."""
        if take_turn():
            screen.refresh()
        if self._quitting:
            self._quitting = False
            sys.exit()

    def wait(self, ready: Callable[[], object], deadline: float | None = None) -> None:
        """Until something is ready, or the screen's clock reaches the deadline."""
        while True:
            self.look()
            timeout = None if deadline is None else deadline - screen.now()
            with self.changed:
                if ready() or (timeout is not None and timeout <= 0):
                    return
                if not self._quitting:
                    # Only some systems let Ctrl-C into a wait, or the display have a thread.
                    self.changed.wait(timeout if sys.platform == "linux" else _TURN_SECONDS)

    def allow_quitting(self) -> None:
        """Lets `quit` end a program that sleeps, and never looks at its input."""
        is_main = threading.current_thread() is threading.main_thread()
        if _WAKE_UP and is_main and signal.getsignal(_WAKE_UP) == signal.SIG_DFL:
            signal.signal(_WAKE_UP, lambda *_: self.look())

    def quit(self) -> None:
        with self.changed:
            self._quitting = True
            self.changed.notify_all()
        if _WAKE_UP and (main := threading.main_thread().ident):
            signal.pthread_kill(main, _WAKE_UP)
