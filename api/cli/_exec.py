"""Run any program, and its children, with gpuraster as their OpenGL and IRIS GL.

Options come before the command, and whatever follows it is the command's own.
"""

import argparse
import os
import signal
import subprocess
from pathlib import Path

from gpuraster._rendering._images import image_format
from gpuraster.common._errors import FileError
from gpuraster.common._settings import FRAMES_VARIABLE, SCREENSHOT_VARIABLE, cache_folder
from gpuraster.kernels._cache import temporary_cache

from . import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_ending(parser)
    parser.add_argument("command", metavar="COMMAND")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, metavar="ARGS")


def _run_as_child(command: list[str], variables: dict[str, str]) -> int:
    """We stay, so that the temporary cache is removed when the program has ended."""
    child = subprocess.Popen(command, env=variables, close_fds=False)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, lambda received, _: child.send_signal(received))
    for number in (signal.SIGINT, signal.SIGQUIT):  # a terminal sends these to the child as well
        signal.signal(number, signal.SIG_IGN)
    status = child.wait()
    return status if status >= 0 else 128 - status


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
    # The program may change its folder or its user's home, and must still find this cache.
    variables["GPURASTER_CACHE"] = str(cache_folder())
    command = [options.command, *options.arguments]
    try:
        if temporary_cache():
            variables["GPURASTER_CACHE"] = str(temporary_cache())
            return _run_as_child(command, variables)
        os.execvpe(options.command, command, variables)
    except (OSError, ValueError) as error:
        raise FileError(
            f"cannot run {options.command}: {getattr(error, 'strerror', error)}"
        ) from None
