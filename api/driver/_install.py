"""Puts our libraries where a process, and its children, look for the system's."""

import ctypes
import functools
import os
import re
from pathlib import Path

from gpuraster.api._calls import spellings
from gpuraster.common._errors import StateError
from gpuraster.common._settings import DRIVER_VARIABLE

from ._build import library_folder, unique_name
from ._table import lines

_NAMES = spellings("lib{GL,EGL}.so{,.1} lib{OpenGL,GLX}.so{,.0} libOSMesa.so{,.8}")


def aliases() -> dict[str, str]:
    """The names that extensions have for the table's routines."""
    from gpuraster.api.opengl.GL._extensions import EXTENSIONS

    return {
        core + suffix: core
        for extension, routines in EXTENSIONS.items()
        for suffix in [extension.split("_")[0]]
        for core in spellings(routines)
        if core + suffix not in lines("opengl")
    }


@functools.cache
def opengl_folder() -> Path:
    return library_folder("opengl", aliases, _NAMES, {})


def environment() -> dict[str, str]:
    """The variables under which a program finds them."""
    folder = str(opengl_folder())
    if re.search("[:;$]", folder):
        raise StateError(f"the system cannot load libraries from {folder}: set GPURASTER_CACHE")
    # A program's DT_RPATH comes before LD_LIBRARY_PATH, but not before what is loaded already.
    # LD_PRELOAD cannot hold a path with a space in it.
    stubs = [unique_name(name) if " " in folder else f"{folder}/{name}" for name in _NAMES]
    return {
        "LD_LIBRARY_PATH": _with_first("LD_LIBRARY_PATH", [folder]),
        "LD_PRELOAD": _with_first("LD_PRELOAD", stubs),
        # AddressSanitizer would refuse to start after them, though they replace nothing of its own.
        "ASAN_OPTIONS": _with_first("ASAN_OPTIONS", ["verify_asan_link_order=0"]),
        DRIVER_VARIABLE: folder,
    }


def _with_first(variable: str, entries: list[str]) -> str:
    others = os.environ.get(variable, "").split(":")
    return ":".join([*entries, *(each for each in others if each and each not in entries)])


def _loaded_rival() -> str | None:
    folder = os.environ.get(DRIVER_VARIABLE, "")
    paths = re.findall(
        r"(?m)(/.*/lib(?:GL|EGL|OpenGL|GLX|OSMesa)\.so[.\d]*)$",
        Path("/proc/self/maps").read_text(errors="replace"),
    )
    return next(
        (path for path in paths if not (folder and Path(path).parent.samefile(folder))), None
    )


def install() -> None:
    """Make gpuraster this process's OpenGL, and that of the programs that it starts.

    Call it before importing anything that loads OpenGL, such as MuJoCo, pygame or PyOpenGL.
    """
    variables = environment()
    if rival := _loaded_rival():
        raise StateError(f"install: {rival} is loaded already; call this before whatever loaded it")
    os.environ.update(variables)
    for name in _NAMES:
        ctypes.CDLL(str(opengl_folder() / name), ctypes.RTLD_GLOBAL)
