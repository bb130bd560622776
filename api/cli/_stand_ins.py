"""Makes the modules that scripts import resolve to ours: IRIX's, and PyOpenGL's."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from gpuraster import Error
from gpuraster.common._settings import DRIVER_VARIABLE

_TOP_NAMES = ("gl", "GL", "GET", "DEVICE", "fm", "OpenGL")
# These make their own windows and contexts, through the C libraries.
_TOOLKITS = {
    "pygame",
    "glfw",
    "sdl2",
    "pyglet",
    "moderngl",
    "wx",
    "PyQt5",
    "PyQt6",
    "PySide2",
    "PySide6",
}


def _irix_contents(name: str, is_tolerant: bool) -> dict[str, Any]:
    from gpuraster.api import irisgl
    from gpuraster.api.irisgl import _constants, _device_numbers, fm
    from gpuraster.api.irisgl._context import objects
    from gpuraster.api.irisgl._tolerance import report, tolerant

    module = {"gl": irisgl, "DEVICE": _device_numbers, "fm": fm}.get(name, _constants)
    public = {key: value for key, value in vars(module).items() if not key.startswith("_")}
    objects.forgive = report if is_tolerant else None
    if is_tolerant:
        public |= {
            key: tolerant(each, key) for key, each in public.items() if inspect.isfunction(each)
        }
    return public | {"error": Error} if name == "gl" else public


def _pyopengl_folder(name: str) -> list[str]:
    """Where the real PyOpenGL has a package, if it is installed."""
    top = PathFinder.find_spec("OpenGL")
    roots = top.submodule_search_locations if top else None
    return [str(Path(root, *name.split(".")[1:])) for root in roots or ()]


def _real_module(name: str) -> ModuleType | None:
    """PyOpenGL's own, which stays out of `sys.modules`. Its calls reach us through our
    C library."""
    parent = name.rpartition(".")[0]
    spec = PathFinder.find_spec(name, _pyopengl_folder(parent) if parent else None)
    if not (spec and spec.loader):
        return None
    _become_the_driver()
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


def _become_the_driver() -> None:
    from gpuraster.api.driver import install

    if sys.platform == "linux" and DRIVER_VARIABLE not in os.environ:
        install()


class _Remainder:
    """A stand-in's `__getattr__`: what it lacks comes from PyOpenGL."""

    def __init__(self, name: str) -> None:
        self._name, self._is_tried = name, False
        self._real: ModuleType | None = None

    def __call__(self, key: str) -> Any:
        from gpuraster.api.opengl._package import contents

        full = f"{self._name}.{key}"
        is_module = contents(full) is not None or PathFinder.find_spec(
            full, _pyopengl_folder(self._name)
        )
        if not (key.startswith("__") or is_module or self._is_tried):
            self._is_tried = True
            self._real = _real_module(self._name)
        if is_module or key.startswith("__") or not hasattr(self._real, key):
            raise AttributeError(f"module {self._name!r} has no attribute {key!r}")
        return getattr(self._real, key)


def _pyopengl_spec(name: str, loader: Loader) -> ModuleSpec | None:
    from gpuraster.api.opengl._package import contents

    if (found := contents(name)) is not None:
        spec = ModuleSpec(name, loader, loader_state=found | {"__getattr__": _Remainder(name)})
        spec.submodule_search_locations = _pyopengl_folder(name)
        return spec
    if not _pyopengl_folder(name):
        raise ModuleNotFoundError(f"gpuraster has no {name}: install PyOpenGL for it", name=name)
    _become_the_driver()
    getattr(sys.modules["OpenGL"], "PlatformPlugin", None)  # PyOpenGL's first module sets it all up
    return None


class _StandIns(MetaPathFinder, Loader):
    def __init__(self, is_tolerant: bool) -> None:
        self._is_tolerant = is_tolerant

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name.split(".")[0] == "OpenGL":
            return _pyopengl_spec(name, self)
        is_our_own_import = (
            name in ("glfw", "moderngl") and "gpuraster.display._window" in sys.modules
        )
        if name in _TOOLKITS and not is_our_own_import:
            _become_the_driver()
        return (
            ModuleSpec(name, self, loader_state=_irix_contents(name, self._is_tolerant))
            if name in _TOP_NAMES
            else None
        )

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        vars(module).update(module.__spec__.loader_state)


def _take_out_modules() -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.split(".")[0] in _TOP_NAMES]
    return {name: sys.modules.pop(name) for name in names}


@contextmanager
def standing_in(is_tolerant: bool = False) -> Iterator[None]:
    before, finder = _take_out_modules(), _StandIns(is_tolerant)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _take_out_modules()
        sys.modules.update(before)
