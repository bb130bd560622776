"""Makes the modules that old scripts import resolve to ours."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from ... import Error
from .. import irisgl
from ..irisgl import _constants, _device_numbers


def _public(module: ModuleType) -> dict[str, Any]:
    return {name: value for name, value in vars(module).items() if not name.startswith("_")}


def _module(name: str, contents: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(contents)
    return module


@contextmanager
def standing_in() -> Iterator[None]:
    contents = {
        "gl": _public(irisgl) | {"error": Error},
        "GL": _public(_constants),
        "GET": _public(_constants),
        "DEVICE": _public(_device_numbers),
    }
    before = {name: sys.modules.get(name) for name in contents}
    sys.modules.update({name: _module(name, each) for name, each in contents.items()})
    try:
        yield
    finally:
        for name, module in before.items():
            sys.modules.pop(name, None)
            if module:
                sys.modules[name] = module
