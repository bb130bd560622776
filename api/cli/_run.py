"""Run a script that was written for IRIX's gl module, or for PyOpenGL.

Its imports of gl, GL, DEVICE, GET, fm and OpenGL resolve to gpuraster. Options come before the
script, and whatever follows it is the script's own.
"""

import argparse
import contextlib
import runpy
import sys
import traceback
from pathlib import Path

from gpuraster._rendering._images import image_format
from gpuraster.api._watching import Watcher
from gpuraster.common._errors import FileError, StateError
from gpuraster.display._screen import screen

from . import _options
from ._stand_ins import standing_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    _options.add_ending(parser)
    add(
        "--record",
        type=Path,
        metavar="OUT.gif",
        help="save the frames as a GIF, PNG or WebP animation",
    )
    add("--tolerant", action="store_true", help="report each IRIS GL mistake once, and go on")
    add("script", type=Path)
    add("arguments", nargs=argparse.REMAINDER, metavar="ARGS")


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
    watcher, before = (
        Watcher(options.frames, options.screenshot, options.record),
        (screen.observer, sys.argv, sys.path),
    )
    screen.observer, sys.argv = watcher, [str(options.script), *options.arguments]
    sys.path = [str(options.script.resolve().parent), *sys.path]
    try:
        with standing_in(options.tolerant):
            status = _run_script(options.script)
        with contextlib.suppress(*[StateError] * bool(status)):
            watcher.save()
    finally:
        watcher.stop()
        screen.observer, sys.argv, sys.path = before
    return status
