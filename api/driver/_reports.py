"""A C program learns only an error's code. The cause goes to its standard error, on request."""

import itertools
import os
import sys
import traceback
import warnings
from pathlib import Path

from gpuraster.api._watching import Watcher, flush_output
from gpuraster.common._errors import Error
from gpuraster.common._settings import FRAMES_VARIABLE, SCREENSHOT_VARIABLE
from gpuraster.common._terminal import printable
from gpuraster.display._screen import screen

_said: set[str] = set()


def say_once(text: str) -> None:
    if text not in _said and len(_said) < 1000:
        _said.add(text)
        print(f"gpuraster: {printable(text, keep=os.linesep)}", file=sys.stderr, flush=True)


def explain(routine: str, error: BaseException) -> None:
    if os.environ.get("GPURASTER_DEBUG", "0") not in ("", "0"):
        cause = str(error) if str(error).startswith("gl") else f"{routine}: {error}"
        print(f"gpuraster: {cause}", file=sys.stderr, flush=True)


def report_fault(routine: str, error: BaseException) -> None:
    """One that is no mistake of the program's."""
    details = str(error) if isinstance(error, Error) else "".join(traceback.format_exception(error))
    say_once(f"{routine} failed: {details.strip()}")


def is_from_a_signal(error: BaseException) -> bool:
    """Whether a handler raised it. A handler is known by being given the frame that called it."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return any(
        each is caller
        for caller, frame in itertools.pairwise(frames)
        for value in frame.f_locals.values()
        for each in (value if type(value) is tuple else [value])
    )


def start_watching(is_our_python: bool) -> None:
    """For the options of `gpuraster exec`."""
    frames, screenshot = os.environ.get(FRAMES_VARIABLE), os.environ.get(SCREENSHOT_VARIABLE)
    if (frames or screenshot) and not isinstance(screen.observer, Watcher):
        screen.observer = Watcher(
            int(frames) if frames else None, Path(screenshot) if screenshot else None
        )
    if is_our_python:
        warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")


def finish() -> None:
    if isinstance(watcher := screen.observer, Watcher):
        try:
            watcher.save()
        except Error as error:
            say_once(str(error))
    flush_output()
