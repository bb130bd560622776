"""Guide chapter 15: textures whose texels are a buffer object's bytes."""

import numpy as np

from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._planes import PixelFormat
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import immediate
from ._errors import invalid_operation
from ._formats import FORMATS
from ._sampling import Sampled, describe
from ._targets import MAX_BUFFER_TEXELS
from ._texture_objects import IDENTITY_SWIZZLE, Level, Texture

_NAMES = spellings("GL_{R,RG,RGBA}{8,16,16F,32F,8I,16I,32I,8UI,16UI,32UI} GL_RGB32{F,I,UI}")
_LETTERS = {K.STORED_FLOATS: "f", K.STORED_INTEGERS: "i"}


def _element(stored: PixelFormat) -> tuple[np.dtype[np.generic], int]:
    dtype = np.dtype(f"{_LETTERS.get(stored.storage, 'u')}{stored.bits[0] // 8}")
    return dtype, sum(map(bool, stored.bits))


def buffer_level(texture: Texture) -> Level:
    format = FORMATS[texture.buffer_format]
    assert format.stored is not None
    dtype, count = _element(format.stored)
    return Level(
        (1, 1, min(texture.buffer.size // (count * dtype.itemsize), MAX_BUFFER_TEXELS)), format
    )


def sampled_buffer(texture: Texture) -> Sampled | None:
    """Its channels are laid apart, in words, once for each change of the buffer."""

    def make() -> Sampled | None:
        (_, _, width), format, *_ = buffer_level(texture)
        assert format.stored is not None
        (dtype, count), is_whole = _element(format.stored), format.holds_integers
        rows = np.frombuffer(texture.buffer.data, dtype, width * count).reshape(width, count)
        stored = PixelFormat(
            format.stored.storage if is_whole else K.STORED_FLOATS, count, (32,) * 4
        )
        scale = 1 if is_whole or dtype.kind == "f" else 2 ** (8 * dtype.itemsize) - 1
        words = np.array(rows.T if scale == 1 else rows.T / scale, stored.dtype, order="C")
        own = texture.parameters | {c.GL_TEXTURE_SWIZZLE_RGBA: IDENTITY_SWIZZLE}
        texels = Data(words), (0,), (width, 1, 1)
        return (
            describe(texture.target, own, format._replace(stored=stored), 0, 0, *texels)
            if width
            else None
        )

    found: Sampled | None = texture.buffer and texture.buffer.derived(
        ("texels", texture.buffer_format), make
    )
    return found


@immediate()
def glTexBuffer(gl: Context, target: int, internalformat: int, buffer: int) -> None:
    """Let the bound buffer texture read a buffer object, or with 0 none."""
    texture = gl.bound(gl.image_unit, check.enum("target", target, [c.GL_TEXTURE_BUFFER]))
    format = check.enum("internalformat", internalformat, [getattr(c, name) for name in _NAMES])
    if (name := check.name(buffer)) and gl.shared.buffers.get(name) is None:
        raise invalid_operation(f"there is no buffer {name}")
    texture.buffer, texture.buffer_format = gl.shared.buffers.get(name), format
    gl.textures_changed()
