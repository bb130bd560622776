"""What each module of PyOpenGL's package holds, when `gpuraster run` stands in for it."""

import ctypes
import os
import re
import sys
from types import ModuleType
from typing import Any

from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import _types
from gpuraster.api.opengl.GL._dispatch import Current
from gpuraster.api.opengl.GL._extensions import EXTENSIONS, VERSION
from gpuraster.common._errors import ArgumentError, Error

from . import GL, GLU, GLUT, _shaders, _vbo

_ERRORS = {
    "Error": Error,
    "ArgumentError": ArgumentError,
    **dict.fromkeys(("GLError", "GLerror"), GL.GLError),
    **dict.fromkeys(("GLUError", "GLUerror"), GLU.GLUError),
    **dict.fromkeys(("GLUTError", "GLUTerror", "NullFunctionError", "NoContext"), Error),
}
_FLAGS = {
    "ERROR_CHECKING": True,
    **dict.fromkeys(("ERROR_LOGGING", "FULL_LOGGING", "ERROR_ON_COPY", "CONTEXT_CHECKING"), False),
}


def _public(module: ModuleType, prefix: str = "gl") -> dict[str, Any]:
    return {name: each for name, each in vars(module).items() if name.lower().startswith(prefix)}


def _as_bytes(value: Any, encoding: str = "utf-8") -> bytes:
    return value if isinstance(value, bytes) else str(value).encode(encoding)


def _has_extension(name: str | bytes) -> bool:
    wanted = _as_bytes(name).decode().removeprefix("GL_")
    version = re.fullmatch(r"VERSION_(?:GL_)?(\d)_(\d)", wanted)
    return wanted in EXTENSIONS or bool(version and (int(version[1]), int(version[2])) <= VERSION)


def _alternate(*routines: Any) -> Any:
    return next((each for each in routines if callable(each)), None)


def _extension(vendor: str, name: str) -> dict[str, Any]:
    """All the constants have the vendor's suffix here, and so do the extension's own routines."""
    constants = {f"{key}_{vendor}": value for key, value in _public(GL, "gl_").items()}
    routines = {
        core + vendor: getattr(GL, core) for core in spellings(EXTENSIONS[f"{vendor}_{name}"])
    }
    test = "glInit" + "".join(word[0].upper() + word[1:] for word in name.split("_")) + vendor
    return _public(GL) | constants | routines | {test: lambda: True}


def contents(name: str) -> dict[str, Any] | None:
    """None for a module that has no stand-in."""
    common = (
        _ERRORS
        | _public(_types)
        | {"ctypes": ctypes, "sizeof": ctypes.sizeof, "as_8_bit": _as_bytes}
    )
    vendors = {extension.split("_")[0] for extension in EXTENSIONS}
    match name.split(".")[1:]:
        case []:
            Current.raises = staticmethod(
                lambda: getattr(sys.modules.get(name), "ERROR_CHECKING", True)
            )
            return _FLAGS | {"__version__": "3.1.7"}  # whose conventions these are
        case ["raw"]:
            return {}
        case ["raw", "GL" | "GLU" | "GLUT" as library, *rest] if not rest or rest[0] == "VERSION":
            return contents(".".join(["OpenGL", library, *rest]))
        case ["GL"]:
            return common | _public(GL) | {"OpenGL": sys.modules.get("OpenGL")}
        case ["GL", "shaders"]:
            return _public(GL) | {name: getattr(_shaders, name) for name in _shaders.__all__}
        case ["GL", "VERSION", version] if _has_extension(f"VERSION_{version}"):
            return _public(GL) | {f"glInitGl{version[3::2]}VERSION": lambda: True}
        case ["GL", folder] if folder in ("VERSION", *vendors):
            return {}
        case ["GL", vendor, extension] if f"{vendor}_{extension}" in EXTENSIONS:
            return _extension(vendor, extension)
        case ["GLU"]:
            return common | _public(GLU)
        case ["GLUT"] | ["GLUT", "freeglut"]:
            leaked = {"c_void_p": ctypes.c_void_p, "os": os, "sys": sys}  # which programs rely on
            return common | leaked | _public(GLUT) | {"HAVE_FREEGLUT": True}
        case ["error"]:
            return dict(_ERRORS)
        case ["constants"]:
            return _public(_types) | _public(GL, "gl_")
        case ["extensions"]:
            return {
                "hasGLExtension": _has_extension,
                "hasExtension": _has_extension,
                "alternate": _alternate,
            }
        case ["arrays"]:
            return {"ArrayDatatype": _vbo.ArrayDatatype}
        case ["arrays", "vbo"]:
            return {"VBO": _vbo.VBO}
        case ["_bytes"]:
            return {"as_8_bit": _as_bytes, "bytes": bytes, "unicode": str}
    return None
