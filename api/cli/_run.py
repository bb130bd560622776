"""Run a script that was written for IRIX's gl module, or for PyOpenGL.

Its imports of gl, GL, DEVICE, GET and OpenGL resolve to gpuraster. Options come before the script,
and whatever follows it is the script's own.
"""

import argparse
import contextlib
import os
import runpy
import sys
import traceback
from pathlib import Path

from gpuraster._rendering._images import Animation, image_format, save_image
from gpuraster.common._errors import FileError, StateError
from gpuraster.display._drawable import Drawable, Picture
from gpuraster.display._screen import Observer, screen

from . import _options
from ._stand_ins import standing_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--frames", type=_options.count, metavar="N", help="stop after so many frames")
    add("--screenshot", type=Path, metavar="OUT.png", help="save what the window shows at the end")
    add(
        "--record",
        type=Path,
        metavar="OUT.gif",
        help="save the frames as a GIF, PNG or WebP animation",
    )
    add("script", type=Path)
    add("arguments", nargs=argparse.REMAINDER, metavar="ARGS")


class _Watcher(Observer):
    def __init__(self, options: argparse.Namespace) -> None:
        self._frames_left, self._screenshot = options.frames, options.screenshot
        self._animation = Animation(options.record) if options.record else None
        self._window: Drawable | None = None  # that last ended a frame
        self._last: Picture | None = None
        self._ended = self._saved = False

    def frame_ended(self, drawable: Drawable, seconds: float) -> None:
        self._window = drawable.root
        if self._animation and not self._ended:
            self._animation.add(drawable.root.screenshot(), seconds)
        if self._frames_left is not None:
            self._frames_left -= 1
            if self._frames_left <= 0:
                self.starving()
                sys.exit()

    def closing(self, drawable: Drawable) -> None:
        wanted = self._screenshot or self._animation
        if (
            wanted
            and not self._ended
            and drawable.parent is None
            and self._window in (None, drawable)
        ):
            self._last, self._window = drawable.screenshot(), None

    def _look(self) -> None:
        if (self._screenshot or self._animation) and not self._ended and screen.windows:
            self._last = (self._window or screen.windows[-1]).screenshot()
        self._ended = True

    def starving(self) -> None:
        if self._ended:  # the script caught the exception that was to end it
            self.save()
            sys.stdout.flush()
            os._exit(0)
        self._look()

    def save(self) -> None:
        self._look()
        if self._saved or not (self._screenshot or self._animation):
            return
        self._saved = True
        if self._last is None:
            raise StateError("the script opened no window, so there is no picture to save")
        if self._screenshot:
            save_image(self._last, self._screenshot)
        if self._animation:
            self._animation.save(self._last)


def _run_script(script: Path) -> int:
    """As Python would: a failure shows the script's traceback, and none of ours above it."""
    try:
        runpy.run_path(str(script), run_name="__main__")
    except SystemExit as ending:
        if isinstance(ending.code, int | None):
            return ending.code or 0
        print(ending.code, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename != str(script):
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        return 1
    return 0


def run(options: argparse.Namespace) -> int:
    if not options.script.is_file():
        raise FileError(f"cannot read {options.script}: there is no such file")
    # The script may change the working folder.
    for name in ("screenshot", "record"):
        if path := getattr(options, name):
            image_format(path)
            _options.check_output(path)
            setattr(options, name, path.resolve())
    watcher, before = _Watcher(options), (screen.observer, sys.argv, sys.path)
    screen.observer, sys.argv = watcher, [str(options.script), *options.arguments]
    sys.path = [str(options.script.resolve().parent), *sys.path]
    try:
        with standing_in():
            status = _run_script(options.script)
        with contextlib.suppress(*[StateError] * bool(status)):
            watcher.save()
    finally:
        screen.observer, sys.argv, sys.path = before
    return status
