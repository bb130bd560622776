"""Run any program, and its children, with gpuraster as their OpenGL and IRIS GL.

Options come before the command, and whatever follows it is the command's own.
"""

import argparse
import os
import signal
from pathlib import Path

from gpuraster._rendering._images import image_format
from gpuraster.common._errors import FileError
from gpuraster.common._settings import FRAMES_VARIABLE, SCREENSHOT_VARIABLE

from . import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_ending(parser)
    parser.add_argument("command", metavar="COMMAND")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, metavar="ARGS")


def run(options: argparse.Namespace) -> int:
    from gpuraster.api.driver._install import environment

    variables = dict(os.environ) | environment()
    if "device" in options:
        variables["GPURASTER_DEVICE"] = options.device
    if options.frames:
        variables[FRAMES_VARIABLE] = str(options.frames)
    if path := options.screenshot:
        image_format(path)
        _options.check_output(path)
        variables[SCREENSHOT_VARIABLE] = str(Path(path).resolve())
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # which Python ignores, and a child would too
    try:
        os.execvpe(options.command, [options.command, *options.arguments], variables)
    except (OSError, ValueError) as error:
        raise FileError(
            f"cannot run {options.command}: {getattr(error, 'strerror', error)}"
        ) from None
