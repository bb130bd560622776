"""Makes the modules that scripts import resolve to ours: IRIX's, and PyOpenGL's."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from gpuraster import Error

_TOP_NAMES = ("gl", "GL", "GET", "DEVICE", "OpenGL")


def _irix_contents(name: str) -> dict[str, Any]:
    from gpuraster.api import irisgl
    from gpuraster.api.irisgl import _constants, _device_numbers

    module = {"gl": irisgl, "DEVICE": _device_numbers}.get(name, _constants)
    public = {key: value for key, value in vars(module).items() if not key.startswith("_")}
    return public | {"error": Error} if name == "gl" else public


def _pyopengl_contents(name: str) -> dict[str, Any]:
    from gpuraster.api.opengl._package import contents

    if (found := contents(name)) is None:
        message = (
            f"gpuraster has no {name}: it has OpenGL 1.5 with the extensions in it, GLU and GLUT"
        )
        raise ModuleNotFoundError(message, name=name)
    return found


class _StandIns(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name.split(".")[0] == "OpenGL":
            return ModuleSpec(name, self, loader_state=_pyopengl_contents(name), is_package=True)
        return (
            ModuleSpec(name, self, loader_state=_irix_contents(name))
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
def standing_in() -> Iterator[None]:
    before, finder = _take_out_modules(), _StandIns()
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _take_out_modules()
        sys.modules.update(before)
