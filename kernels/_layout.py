"""The host's view of the kernels' constants and structs, read from their own headers."""

import ctypes
import functools
import re
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

SOURCES = Path(__file__).resolve().parent
# What the names of modules and kernels begin with, in the plain build and in the other.
BUILDS = ("", "effects_")

_HEADERS = [
    f"shared/{name}.h"
    for name in ("layout", "opengl_effects", "effects", "planes", "shaders", "surfaces", "text")
]
_SCALARS: dict[str, Any] = {
    "float": ctypes.c_float,
    "int": ctypes.c_int32,
    "unsigned": ctypes.c_uint32,
    "unsigned char": ctypes.c_uint8,
    "unsigned short": ctypes.c_uint16,
    "long long": ctypes.c_int64,
    "unsigned long long": ctypes.c_uint64,
    "double": ctypes.c_double,
}


def _code(name: str | Path) -> str:
    return re.sub(r"//.*", "", (SOURCES / name).read_text())


def _read_constants(*names: str | Path) -> SimpleNamespace:
    code = "".join(map(_code, names))
    return SimpleNamespace(
        **{k: int(v, 0) for k, v in re.findall(r"\b([A-Z][A-Z_\d]*) = (-?\w+)", code)}
    )


@functools.cache
def _includes(path: Path) -> list[Path]:
    names = re.findall(r'#include "(.+)"\n', path.read_text())
    return [found for name in names if (found := (path.parent / name).resolve()).exists()]


def files_of(module: str) -> list[Path]:
    """All the sources that go into a module, on either device."""
    name = split_build(module)[1]
    roots: tuple[str, ...] = f"cpu/{name}.cpp", f"cuda/{name}.cu", "shared/effects.h"
    roots += ("cpu/compiled.h",) * (name == "shaded")
    found = [path for root in roots if (path := SOURCES / root).exists()]
    for path in found:
        found += [each for each in _includes(path) if each not in found]
    return found


def _read_structs(
    headers: Sequence[str | Path], constants: SimpleNamespace, known: dict[str, Any]
) -> dict[str, Any]:
    """Pointers become plain addresses. Setting a field that does not exist is an error."""
    structs = dict(known)
    for header in headers:
        for name, body in re.findall(r"struct (\w+) \{(.*?)\};", _code(header), re.DOTALL):
            fields = []
            for kind, field, length in re.findall(r"\s*([\w *]+)\s+(\w+)(?:\[(\w+)\])?;", body):
                element = ctypes.c_uint64 if "*" in kind else (_SCALARS | structs)[kind]
                count = int(getattr(constants, length, length or 0))
                fields.append((field, element * count if count else element))
            members = {"_fields_": fields, "__slots__": (), "header": SOURCES / header}
            structs[name] = type(name, (ctypes.Structure,), members)
    return structs


def read_headers(*paths: Path, **types: Any) -> tuple[SimpleNamespace, dict[str, Any]]:
    """The constants and structs of other headers, which may use the kernels' own and some types."""
    own = _read_constants(*paths)
    return own, _read_structs(paths, SimpleNamespace(**vars(K), **vars(own)), _STRUCTS | types)


def split_build(name: str) -> tuple[int, str]:
    build = max(build for build, prefix in enumerate(BUILDS) if name.startswith(prefix))
    return build, name.removeprefix(BUILDS[build])


def module_source(module: str, path: str) -> str:
    """What to compile for a module. It compiles only if all structs are laid out as on the host.

    `path` is the device's source file, with {} for its name. Both builds share it.
    """
    build, name = split_build(module)
    lines = [
        f"#define HAS_EFFECTS {build}",
        f"#define HAS_UNITS {int(build and name not in ('shaded', 'surfaces'))}",
        f"#define HAS_TESTS {int(build and name not in ('resolve', 'surfaces'))}",
        f"#define HAS_SHADERS {int(name == 'shaded')}",
    ]
    lines.append(f'#include "{path.format(name)}"')
    files = files_of(module)
    for name, struct in _STRUCTS.items():
        if struct.header not in files:
            continue
        lines.append(f'#include "shared/{struct.header.name}"')
        lines.append(f'static_assert(sizeof({name}) == {ctypes.sizeof(struct)}, "{name}");')
        lines += [
            f'static_assert(sizeof({name}::{field}) == {ctypes.sizeof(kind)}, "{name}::{field}");'
            for field, kind in struct._fields_
        ]
    return "\n".join(lines) + "\n"


K = _read_constants(
    *_HEADERS,
    "cpu/schedule.h",
    "cuda/schedule.h",
)

_STRUCTS = _read_structs(_HEADERS, K, {})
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
CopyStains: Any = _STRUCTS["CopyStains"]
Accumulate: Any = _STRUCTS["Accumulate"]
Texels: Any = _STRUCTS["Texels"]
Samples: Any = _STRUCTS["Samples"]
Mean: Any = _STRUCTS["Mean"]
Effects: Any = _STRUCTS["Effects"]
Material: Any = _STRUCTS["Material"]
Sampler: Any = _STRUCTS["Sampler"]
Scan: Any = _STRUCTS["Scan"]
Physical: Any = _STRUCTS["Physical"]
Layers: Any = _STRUCTS["Layers"]
Weigh: Any = _STRUCTS["Weigh"]
Scanout: Any = _STRUCTS["Scanout"]

PixelPlane: Any = _STRUCTS["PixelPlane"]
Blit: Any = _STRUCTS["Blit"]
Routines: Any = _STRUCTS["Routines"]
Watchdog: Any = _STRUCTS["Watchdog"]
Attribute: Any = _STRUCTS["Attribute"]
ShaderTexture: Any = _STRUCTS["ShaderTexture"]
Targets: Any = _STRUCTS["Targets"]
Merging: Any = _STRUCTS["Merging"]
Shading: Any = _STRUCTS["Shading"]
Capture: Any = _STRUCTS["Capture"]
Shade: Any = _STRUCTS["Shade"]
Wipes: Any = _STRUCTS["Wipes"]
ShadeTiles: Any = _STRUCTS["ShadeTiles"]
DRAW_DTYPE = np.dtype(Draw)
