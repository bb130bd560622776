"""Builds the tests' C programs, and runs them with us as their library."""

import functools
import os
import subprocess
import sys

from support import HANG_SECONDS, ROOT, python, require

PROGRAMS = ROOT / "tests/driver/programs"


def built(source, folder, *options):
    require("cc")
    command = ["cc", str(source), "-o", str(folder / source.stem), *map(str, options)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder / source.stem


@functools.cache
def cflags():
    return python("-m", "gpuraster", "cflags").stdout.split()


def executed(*command, options=(), **environment):
    return subprocess.run(
        [sys.executable, "-m", "gpuraster", "exec", *map(str, (*options, *command))],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
        timeout=HANG_SECONDS,
    )
