"""Writes gl.h and its companions from our tables, and says how to compile with them."""

import functools
from collections.abc import Iterator
from pathlib import Path

from gpuraster.api.irisgl import _constants, _device_numbers
from gpuraster.common._errors import StateError

from ._build import library_folder
from ._table import FOLDER, TYPES, WIDE, Signature, lines, signature

_LIBRARIES = [f"lib{name}.so" for name in ("gl", "gl_s", "fm", "fm_s", "sphere")]

# What the compilers of the time took for granted. Without position independence most addresses
# still fit in the int that old code keeps them in.
_OLD_C = (
    "-fcommon -fgnu89-inline -fno-strict-aliasing -fwrapv -funsigned-char -no-pie "
    "-fno-builtin-exit "
    "-Wno-implicit-int -Wno-implicit-function-declaration -Wno-int-conversion -Wno-return-type "
    "-Wno-return-mismatch -Wno-incompatible-pointer-types -Wno-builtin-declaration-mismatch "
    "-Wno-declaration-missing-parameter-type -Wno-deprecated-non-prototype -Wno-endif-labels"
)
# Old programs leave out the last arguments of these, or all.
_PADDED = ("winopen", "getport", "setcursor", "RGBcursor", "defcursor", "stencil", "tie",
           "clipplane", "texgen", "fogvertex", "scrsubdivide", "qread")  # fmt: skip


def _constants_of(module: object) -> dict[str, float]:
    return {k: v for k, v in vars(module).items() if not k.startswith("_") and k != "NULL"}


def _defines(values: dict[str, float]) -> Iterator[str]:
    return (
        f"#define {name} {f'({value})' if value < 0 else value}" for name, value in values.items()
    )


def _declared(routine: Signature) -> Iterator[str]:
    def in_c(name: str) -> str:
        return TYPES[name][0].replace("long long", "long")

    name, count = routine.name, len(routine.parameters)
    kinds = [
        "const void*" if each.length or each.type == "ptr" else in_c(each.type)
        for each in routine.parameters
    ]
    more = [", ..." if routine.section == "own" else " GL_MORE_"] * bool(count)
    result = in_c(routine.result) if routine.result else "void"
    yield f"extern {result} {name}({', '.join(kinds)}{''.join(more)});"
    names = ", ".join(f"a{k}" for k in range(count))
    if name.endswith(WIDE):
        plain, place = (
            name.removesuffix(WIDE),
            [each.type for each in routine.parameters].index("long"),
        )
        yield f"#define {plain}({names}) (GL_HAS_LONGS_(a{place}) ? {name} : {plain})({names})"
    elif name in _PADDED:
        yield f"#define {name}_padded_({names}, ...) {name}({names})"
        yield f"#define {name}(...) {name}_padded_(__VA_ARGS__ + 0{', 0' * count})"


def _header(name: str, *parts: Iterator[str]) -> str:
    """Its template in `include` has the types, and a line that stands for all that is generated."""
    generated = "\n".join(line for part in parts for line in part)
    return (FOLDER / "include" / name).read_text().replace("/* generated */", generated)


def headers() -> dict[str, str]:
    def routines(*prefixes: str) -> Iterator[str]:
        for name in lines("irisgl"):
            if next((each for each in ("fm", "sph") if name.startswith(each)), "") in prefixes:
                yield from _declared(signature("irisgl", name))

    rest = _constants_of(_constants)
    names = list(rest)
    answers = {k: rest.pop(k) for k in names[names.index("BCKBUFFER") : names.index("CMAPONE") + 1]}
    spheres = {k: rest.pop(k) for k in names if k.startswith("SPH_")}
    texts = {
        "gl.h": _header("gl.h", _defines(rest), routines("")),
        "device.h": _header("device.h", _defines(_constants_of(_device_numbers))),
        "fmclient.h": _header("fmclient.h", routines("fm")),
        "get.h": "\n".join(["#pragma once", *_defines(answers), ""]),
        "sphere.h": _header("sphere.h", _defines(spheres), routines("sph")),
    }
    found = {f"include/gl/{name}": text for name, text in texts.items()}
    return found | {f"include/{name}": _header(name) for name in ("stdlib.h", "math.h")}


@functools.cache
def irisgl_folder() -> Path:
    return library_folder("irisgl", dict, _LIBRARIES, headers())


def irisgl_library() -> Path:
    return irisgl_folder() / "libgpuraster-irisgl.so"


def compiler_options() -> list[str]:
    folder = str(irisgl_folder())
    if not all(letter.isalnum() or letter in "/._-+@=~" for letter in folder):
        raise StateError(f"a shell would misread options that name {folder}: set GPURASTER_CACHE")
    including = ["-isystem", f"{folder}/include", "-isystem", f"{folder}/include/gl"]
    linking = [f"-L{folder}", f"-Wl,--wrap=rand,-rpath,{folder}", "-lgpuraster-irisgl", "-lm"]
    return [*_OLD_C.split(), *including, *linking]
