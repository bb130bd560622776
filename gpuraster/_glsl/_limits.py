"""What the compiler refuses, and how it says so."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from gpuraster.common._errors import Error

MAX_SOURCE = 1 << 20  # characters
MAX_TOKENS = 1 << 19  # that macros may expand to, in all
MAX_NESTING = 300  # of brackets, statements, macros, and calls that are inlined
MAX_WORDS = 1 << 16  # in one variable
MAX_TYPE_WORDS = 1 << 31  # in a type, of which there need be no variable
MAX_ARRAY_WORDS = 1 << 17  # in all of a stage's arrays that lie in private memory
MAX_INPUT_WORDS = 1000  # that a stage reads; they start in its registers
MAX_OPERATIONS = 1 << 17  # in a stage, with its functions inlined
MAX_EXPRESSIONS = 1 << 20  # likewise, operands too, before constants are folded
MAX_ITERATIONS = 1 << 18  # of all its loops together, after which an invocation leaves them

CONSTANTS = {
    "Lights": 8, "ClipPlanes": 8, "ClipDistances": 8, "TextureUnits": 4, "TextureCoords": 8,
    "DrawBuffers": 8, "VertexAttribs": 16, "VaryingFloats": 128, "VaryingComponents": 128,
    "VertexUniformComponents": 16384, "GeometryUniformComponents": 16384,
    "FragmentUniformComponents": 16384, "TextureImageUnits": 16, "VertexTextureImageUnits": 16,
    "GeometryTextureImageUnits": 16, "CombinedTextureImageUnits": 48, "VertexOutputComponents": 128,
    "GeometryInputComponents": 128, "GeometryOutputComponents": 128, "FragmentInputComponents": 128,
    "GeometryOutputVertices": 256, "GeometryTotalOutputComponents": 1024,
    "GeometryVaryingComponents": 64,
}  # fmt: skip
"""Each is GLSL's constant gl_Max..., and OpenGL's GL_MAX_... too."""
TEXEL_OFFSETS = range(-8, 8)
MAX_BLOCKS, MAX_BLOCK_BYTES = 12, 1 << 16  # of uniforms, in a stage


class ShaderError(Error):
    """Its text is a line of the log."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(f"error: {cause}" if line is None else f"0:{line}: error: {cause}")


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Each level of nesting takes a dozen of Python's frames."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, 40 * MAX_NESTING))
    try:
        yield
    except RecursionError:
        raise ShaderError(None, f"it is nested more than {MAX_NESTING} deep") from None
    finally:
        sys.setrecursionlimit(usual)
