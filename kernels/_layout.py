"""The host's view of the kernels' constants and structs, read from their own headers."""

import ctypes
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

SOURCES = Path(__file__).parent
# What the names of modules and kernels begin with, in the builds that have more and more features.
BUILDS = ("", "effects_", "opengl_")
PLAIN, EFFECTS, OPENGL = range(3)

_SCALARS: dict[str, Any] = {
    "float": ctypes.c_float,
    "int": ctypes.c_int32,
    "unsigned": ctypes.c_uint32,
    "unsigned char": ctypes.c_uint8,
    "long long": ctypes.c_int64,
}


def _code(name: str) -> str:
    return re.sub(r"//.*", "", (SOURCES / name).read_text())


def _read_constants(*names: str) -> SimpleNamespace:
    code = "".join(map(_code, names))
    return SimpleNamespace(
        **{k: int(v, 0) for k, v in re.findall(r"\b([A-Z][A-Z_\d]*) = (\w+)", code)}
    )


def _read_structs() -> dict[str, Any]:
    """Pointers become plain addresses. Setting a field that does not exist is an error."""
    structs: dict[str, Any] = {}
    code = _code("shared/layout.h") + _code("shared/opengl_effects.h") + _code("shared/effects.h")
    for name, body in re.findall(r"struct (\w+) \{(.*?)\};", code, re.DOTALL):
        fields = []
        for kind, field, length in re.findall(r"\s*([\w *]+)\s+(\w+)(?:\[(\w+)\])?;", body):
            element = ctypes.c_uint64 if "*" in kind else (_SCALARS | structs)[kind]
            count = int(getattr(K, length, length or 0))
            fields.append((field, element * count if count else element))
        structs[name] = type(name, (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})
    return structs


def split_build(name: str) -> tuple[int, str]:
    build = max(build for build, prefix in enumerate(BUILDS) if name.startswith(prefix))
    return build, name.removeprefix(BUILDS[build])


def module_source(module: str, path: str) -> str:
    """What to compile for a module. It compiles only if all structs are laid out as on the host.

    `path` is the device's source file, with {} for its name. All builds share it.
    """
    build, name = split_build(module)
    lines = [
        f"#define HAS_EFFECTS {int(build >= EFFECTS)}",
        f"#define HAS_OPENGL {int(build == OPENGL)}",
    ]
    lines.append(f'#include "{path.format(name)}"')
    lines.append('#include "shared/effects.h"')
    for name, struct in _STRUCTS.items():
        lines.append(f'static_assert(sizeof({name}) == {ctypes.sizeof(struct)}, "{name}");')
        lines += [
            f'static_assert(sizeof({name}::{field}) == {ctypes.sizeof(kind)}, "{name}::{field}");'
            for field, kind in struct._fields_
        ]
    return "\n".join(lines) + "\n"


K = _read_constants(
    "shared/layout.h",
    "shared/opengl_effects.h",
    "shared/effects.h",
    "cpu/schedule.h",
    "cuda/schedule.h",
)

_STRUCTS = _read_structs()
State: Any = _STRUCTS["State"]
Draw: Any = _STRUCTS["Draw"]
Target: Any = _STRUCTS["Target"]
Pass: Any = _STRUCTS["Pass"]
Resolve: Any = _STRUCTS["Resolve"]
Node: Any = _STRUCTS["Node"]
Tree: Any = _STRUCTS["Tree"]
Grow: Any = _STRUCTS["Grow"]
Survey: Any = _STRUCTS["Survey"]
Copies: Any = _STRUCTS["Copies"]
Measure: Any = _STRUCTS["Measure"]
Inspect: Any = _STRUCTS["Inspect"]
Composite: Any = _STRUCTS["Composite"]
CopyRows: Any = _STRUCTS["CopyRows"]
Accumulate: Any = _STRUCTS["Accumulate"]
Texels: Any = _STRUCTS["Texels"]
Samples: Any = _STRUCTS["Samples"]
Mean: Any = _STRUCTS["Mean"]
Effects: Any = _STRUCTS["Effects"]
Material: Any = _STRUCTS["Material"]
Scanout: Any = _STRUCTS["Scanout"]

DRAW_DTYPE = np.dtype(Draw)
