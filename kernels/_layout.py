"""The host's view of the kernels' constants and structs, read from their own headers."""

import ctypes
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

SOURCES = Path(__file__).parent

_SCALARS: dict[str, Any] = {
    "float": ctypes.c_float,
    "int": ctypes.c_int32,
    "unsigned": ctypes.c_uint32,
    "long long": ctypes.c_int64,
}


def _code(name: str) -> str:
    return re.sub(r"//.*", "", (SOURCES / name).read_text())


def _read_constants(*names: str) -> SimpleNamespace:
    code = "".join(map(_code, names))
    return SimpleNamespace(**{k: int(v, 0) for k, v in re.findall(r"\b([A-Z_]+) = (\w+)", code)})


def _read_structs() -> dict[str, Any]:
    """Pointers become plain addresses. Setting a field that does not exist is an error."""
    structs: dict[str, Any] = {}
    for name, body in re.findall(r"struct (\w+) \{(.*?)\};", _code("layout.h"), re.DOTALL):
        fields = []
        for kind, field, length in re.findall(r"\s*([\w *]+) (\w+)(?:\[(\d+)\])?;", body):
            element = ctypes.c_uint64 if "*" in kind else (_SCALARS | structs)[kind]
            fields.append((field, element * int(length) if length else element))
        structs[name] = type(name, (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})
    return structs


def layout_assertions() -> str:
    """C++ that compiles only if the compiler lays out every struct as the host does."""
    lines = []
    for name, struct in _STRUCTS.items():
        lines.append(f'static_assert(sizeof({name}) == {ctypes.sizeof(struct)}, "{name}");')
        lines += [
            f'static_assert(sizeof({name}::{field}) == {ctypes.sizeof(kind)}, "{name}::{field}");'
            for field, kind in struct._fields_
        ]
    return "\n".join(lines) + "\n"


K = _read_constants("layout.h", "cpu/schedule.h", "cuda/schedule.h")

_STRUCTS = _read_structs()
State: Any = _STRUCTS["State"]
Draw: Any = _STRUCTS["Draw"]
Target: Any = _STRUCTS["Target"]
Pass: Any = _STRUCTS["Pass"]
Resolve: Any = _STRUCTS["Resolve"]
Measure: Any = _STRUCTS["Measure"]
Scanout: Any = _STRUCTS["Scanout"]

DRAW_DTYPE = np.dtype(Draw)
