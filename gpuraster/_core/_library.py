"""Loads the core's library, and makes the doors to its natives."""

import copyreg
import ctypes
import functools
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._layout import SOURCES
from gpuraster.kernels.cpu._compiler import build_host_library

from ._prebuilt import library_name
from ._records import FOLDER, CurrentCore, Entry, N

F = TypeVar("F", bound=Callable[..., Any])

_KNOWN = None, int, float, tuple, list, str, np.ndarray, KeyError, ValueError

_MOST_ENTRIES = 4096

entries = (Entry * _MOST_ENTRIES)()
routines: list[Any] = []  # for each entry, the door that a routine is behind; or its Native


@ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)  # type: ignore[untyped-decorator]
def find_symbol(name: bytes) -> int | None:
    found = getattr(ctypes.pythonapi, name.decode(), None)
    return None if found is None else ctypes.cast(found, ctypes.c_void_p).value


def _library_path() -> Path:
    """An installation has its own. A checkout compiles one into the cache."""
    built = FOLDER / library_name(FOLDER, SOURCES)
    return built if built.exists() else build_host_library("core", FOLDER / "core.cpp", "-O2")


@functools.cache
def library() -> ctypes.PyDLL:
    loaded = ctypes.PyDLL(str(_library_path()))
    objects, address = ctypes.py_object, ctypes.c_void_p
    if not loaded.connect_to_python(find_symbol, objects(_KNOWN), object.__basicsize__):
        raise DeviceError("OpenGL and IRIS GL need CPython 3.11 or later")
    loaded.new_door_type.restype = loaded.new_values_type.restype = objects
    loaded.new_door.restype, loaded.open_values.restype = objects, None
    loaded.new_door.argtypes = objects, address, address, objects
    loaded.open_values.argtypes = objects, address, objects, objects, address
    return loaded


def _public_name(door: Any) -> str:
    return f"{door.__module__.rpartition('.')[0]}:{door.__name__}"


@functools.cache
def _door_type() -> type:
    made: type = library().new_door_type()
    copyreg.pickle(made, lambda each: (pkgutil.resolve_name, (_public_name(each),)))
    return made


@functools.cache
def _address_of(name: str) -> int | None:
    return ctypes.cast(library()[name], ctypes.c_void_p).value


class Doors:
    """Those of one front end, which all lead to its current context."""

    def __init__(self) -> None:
        self.current = CurrentCore(enter=_address_of("enter_core"))
        self.address = ctypes.addressof(self.current)


class Native:
    """A function of the core, with the options and the data that one routine gives it."""

    def __init__(
        self,
        name: str,
        *options: int,
        data: Any = None,
        result: int = N.GIVES_NOTHING,
        flags: int = 0,
    ) -> None:
        self._data, self.number = data, len(routines)
        place = 0 if data is None else ctypes.addressof(data)
        entries[self.number] = _address_of(name), place, options, result, flags
        routines.append(self)
        # It takes a core's address and the operands, and returns the outcome.
        self.call: Callable[..., int] = _new_door(self.number, 0, None)

    def before(self, routine: F, doors: Doors, flags: int) -> F:
        """Puts the native before a routine, which then gets only the calls that it leaves."""
        entries[number := len(routines)] = entries[self.number]
        entries[number].flags |= flags
        routines.append(door := _new_door(number, doors.address, routine))
        door.native_entry, door.entry_number = ctypes.addressof(entries[number]), number
        return cast(F, door)


def _new_door(number: int, current: int, function: Any) -> Any:
    return library().new_door(_door_type(), ctypes.addressof(entries[number]), current, function)
