"""Loads the core's library, and makes the doors to its natives."""

import copyreg
import ctypes
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from gpuraster.common._errors import DeviceError
from gpuraster.kernels._layout import SOURCES
from gpuraster.kernels.cpu._compiler import build_host_library

from ._prebuilt import library_name
from ._records import FOLDER, CurrentCore, Entry, N

F = TypeVar("F", bound=Callable[..., Any])

_KNOWN = None, int, float, tuple, list, KeyError, ValueError

current = CurrentCore()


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
        raise DeviceError("OpenGL needs CPython 3.11 or later")
    loaded.new_door_type.restype = loaded.new_values_type.restype = objects
    loaded.new_door.restype, loaded.open_values.restype = objects, None
    loaded.new_door.argtypes = objects, address, address, objects
    loaded.open_values.argtypes = objects, address, objects, objects, address
    return loaded


@functools.cache
def _door_type() -> type:
    made: type = library().new_door_type()
    copyreg.pickle(made, lambda each: str(each.__qualname__))
    return made


@functools.cache
def _address_of(name: str) -> int | None:
    return ctypes.cast(library()[name], ctypes.c_void_p).value


class Native:
    """A function of the core, with the options and the data that one routine gives it."""

    def __init__(
        self,
        name: str,
        *options: int,
        data: Any = None,
        result: int = N.GIVES_NOTHING,
        serves_captures: bool = False,
    ) -> None:
        self._data = data
        self.entry = Entry(
            _address_of(name), (data and ctypes.addressof(data)) or 0, options, result
        )
        self.entry.serves_captures = serves_captures
        _lasting.append(self)
        # It takes a core's address and the operands, and returns the outcome.
        self.call: Callable[..., int] = self._door(None)

    def _door(self, function: Any) -> Any:
        places = map(ctypes.addressof, (self.entry, current))
        return library().new_door(_door_type(), *places, function)

    def __call__(self, routine: F) -> F:
        """Puts the native before a routine, which then gets only the calls that it leaves."""
        door = self._door(routine)
        door.shortcut, door.native_entry = door, ctypes.addressof(self.entry)
        return cast(F, door)


_lasting: list[Native] = []
