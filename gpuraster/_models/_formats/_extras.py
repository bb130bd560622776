"""The libraries that only some files need."""

import importlib
from typing import Any


def optional(module: str, what: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(f"{what} needs {module}: run `pip install 'gpuraster[{extra}]'`") from None
