"""Guide chapter 14: GLU's version, and the meanings of error codes."""

from gpuraster.api.opengl.GL._errors import DESCRIPTIONS

from . import _constants as u
from ._errors import choice, routine

_MEANINGS = DESCRIPTIONS | {
    u.GLU_INVALID_ENUM: "invalid enumerant",
    u.GLU_INVALID_VALUE: "invalid value",
    u.GLU_OUT_OF_MEMORY: "out of memory",
    u.GLU_INVALID_OPERATION: "invalid operation",
    u.GLU_TESS_MISSING_BEGIN_POLYGON: "gluTessBeginPolygon is missing",
    u.GLU_TESS_MISSING_BEGIN_CONTOUR: "gluTessBeginContour is missing",
    u.GLU_TESS_MISSING_END_POLYGON: "gluTessEndPolygon is missing",
    u.GLU_TESS_MISSING_END_CONTOUR: "gluTessEndContour is missing",
    u.GLU_TESS_COORD_TOO_LARGE: "a coordinate is too large",
    u.GLU_TESS_NEED_COMBINE_CALLBACK: "edges cross, and there is no combine callback",
}


@routine
def gluErrorString(error: int) -> bytes | None:
    """What one of OpenGL's or GLU's error codes means."""
    return _MEANINGS[error].encode() if error in _MEANINGS else None


@routine
def gluGetString(name: int) -> bytes:
    """GLU_VERSION or GLU_EXTENSIONS."""
    strings = {u.GLU_VERSION: b"1.3", u.GLU_EXTENSIONS: b""}
    return strings[choice("name", name, strings)]


@routine
def gluCheckExtension(extName: bytes | str, extString: bytes | str) -> bool:
    """Whether a name is one of the words of a string."""
    name, names = (
        each.encode() if isinstance(each, str) else each for each in (extName, extString)
    )
    return name in bytes.split(names)
