"""Compiled shortcuts through the routines that programs call most.

A shortcut stands in for a Python function. It does that function's usual case on the very same
objects, and hands any other call to the function before it has changed anything. So Python alone
says what a routine means and what is wrong with a call, and all works without a compiler too.
"""

import copyreg
import ctypes
import functools
import os
import sys
import sysconfig
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from gpuraster._core._library import find_symbol
from gpuraster._core._records import FOLDER as CORE_FOLDER
from gpuraster.common._errors import DeviceError
from gpuraster.kernels.cpu._compiler import build_host_library, find_compiler

F = TypeVar("F", bound=Callable[..., Any])

_FOLDER = Path(__file__).resolve().parent
ENTRIES = _FOLDER / "entries.h"
_loaded: list[ctypes.PyDLL] = []


def obstacle() -> str | None:
    """Why there can be no shortcuts."""
    if os.environ.get("GPURASTER_SHORTCUTS", "").strip() == "0":
        return "GPURASTER_SHORTCUTS is 0"
    is_unusual = sysconfig.get_config_var("Py_GIL_DISABLED") or hasattr(sys, "gettotalrefcount")
    if sys.implementation.name != "cpython" or is_unusual:
        return "they need the usual build of CPython"
    return None


def _has_compiler() -> bool:
    try:
        return bool(find_compiler())
    except DeviceError:
        return False


@functools.cache
def library() -> ctypes.PyDLL | None:
    """It is compiled when it is first needed."""
    if obstacle():
        return None
    try:
        loaded = ctypes.PyDLL(
            str(build_host_library("shortcuts", _FOLDER / "shortcuts.cpp", "-O1", CORE_FOLDER))
        )
    except (DeviceError, OSError) as error:
        if _has_compiler():
            warnings.warn(f"calls will be slow, without their shortcuts: {error}", stacklevel=1)
        return None
    if not loaded.connect_to_python(find_symbol, tuple.__basicsize__):
        return None
    loaded.shortcut_type.restype = loaded.new_shortcut.restype = ctypes.py_object
    loaded.new_shortcut.argtypes = ctypes.c_void_p, ctypes.py_object, ctypes.py_object
    copyreg.pickle(loaded.shortcut_type(), lambda each: str(each.__qualname__))
    _loaded.append(loaded)
    return loaded


def shortcut(name: str, *given: object) -> Callable[[F], F]:
    """Puts the C++ function of this name before a Python one. It gets `given` with every call."""

    def decorate(function: F) -> F:
        if (loaded := library()) is None:
            return function
        made = loaded.new_shortcut(loaded[name], function, given)
        vars(function).update(shortcut=made, shortcut_way=(name, *given))
        return cast(F, made)

    return decorate


def like(routine: Callable[..., Any]) -> Callable[[F], F]:
    """Gives a wrapper of a routine the routine's shortcut, if it has one."""
    way = vars(routine).get("shortcut_way")
    return shortcut(*way) if way else lambda function: function


def _decline(*arguments: object) -> None:
    pass


@functools.cache
def _compiled(name: str) -> Callable[..., Any]:
    return shortcut(name)(lambda *_: None)


def compiled(name: str) -> Callable[..., Any]:
    """A C++ function for the engine. If it declines, or no front end has loaded it, it gives None.

    So `render` never waits for the shortcuts to be compiled.
    """
    return _compiled(name) if _loaded else _decline
