"""Guide chapter 18: defining textures, and changing parts of them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._bitplanes import check_size
from gpuraster._pipeline._effects import Texturing
from gpuraster.api._calls import spellings
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._context import idle_window, process
from ._pixels import read_plane
from ._texture_effects import Texture

__all__ = ["texdef2d", "texdef3d", "subtexload", "fbsubtexload", "istexloaded"]

# How many numbers follow each. The hints told later machines how to store a texture.
_HINTS = {
    **dict.fromkeys(spellings("TX_{FAST_DEFINE,NOCOPY,FRAMEBUFFER_SRC,SUBTEXLOAD}"), 0),
    **dict.fromkeys(spellings("TX_FORMATTED_{16bit_64x64,ABGR_8_128x128}"), 0),
    "TX_INTERNAL_FORMAT": 1,
}
_LACKING = {
    "TX_TILE": 4, "TX_BORDER": 0, "TX_DETAIL": 5, "TX_CONTROL_POINT": 2, "TX_CONTROL_CLAMP": 1,
    "TX_BICUBIC_FILTER": 2, "TX_MIPMAP_FILTER_KERNEL": 8,
}  # fmt: skip
_SETTINGS = "TX_{MINFILTER,MAGFILTER{,_COLOR,_ALPHA},WRAP{,_S,_T,_R},EXTERNAL_FORMAT}"
_PROPERTIES = dict.fromkeys(spellings(_SETTINGS), 1) | _HINTS | _LACKING

_FINER = spellings(
    "TX_{BICUBIC{,_GEQUAL,_LEQUAL},BILINEAR_{G,L}EQUAL,SHARPEN,{ADD,MODULATE}_DETAIL}"
)
# Whether texels are mixed within a level, and how levels are chosen.
_MAGNIFIERS = {
    "TX_POINT": (False, K.MIPMAP_NONE),
    **dict.fromkeys(("TX_BILINEAR", "TX_TRILINEAR", *_FINER), (True, K.MIPMAP_NONE)),
}
_MINIFIERS = _MAGNIFIERS | {
    "TX_MIPMAP_POINT": (False, K.MIPMAP_NEAREST),
    "TX_MIPMAP_LINEAR": (False, K.MIPMAP_LINEAR),
    "TX_MIPMAP": (False, K.MIPMAP_LINEAR),
    "TX_MIPMAP_BILINEAR": (True, K.MIPMAP_NEAREST),
    "TX_MIPMAP_TRILINEAR": (True, K.MIPMAP_LINEAR),
    "TX_MIPMAP_QUADLINEAR": (True, K.MIPMAP_LINEAR),
}
_WRAPS = {"TX_REPEAT": False, "TX_CLAMP": True, "TX_SELECT": True}
# The bits that a component takes, and how many of them count.
_PACKINGS = {
    "TX_PACK_8": (8, 8),
    "TX_PIXMODE": (8, 8),
    "TX_PACK_16": (16, 16),
    "TX_NOPACK_12": (16, 12),
}


def _picture(
    routine: str, image: Any, shape: tuple[int, ...], packing: tuple[int, int]
) -> NDArray[np.uint8]:
    """`shape` ends with the width and the components."""
    what, (*_, width, components), (bits, used) = f"{routine}: image", shape, packing
    if image is None:
        return np.zeros(shape, np.uint8)
    if getattr(image, "dtype", None) == np.uint8 and shape in (image.shape, (*image.shape, 1)):
        return check.integers(what, image).reshape(shape).copy()
    row, rows = -(-width * components * bits // 32), int(np.prod(shape[:-2]))
    words = check.words(what, image, bits * components)
    if words.size < row * rows:
        raise ArgumentError(
            f"{what} must have {row} words in each of {rows} rows, not {words.size} in all"
        )
    stream = words[: row * rows].astype(">u4").view(f">u{bits // 8}").reshape(rows, -1)
    return (stream[:, : width * components] >> used - 8).astype(np.uint8).reshape(shape)[..., ::-1]


def _define(
    routine: str, index: int, components: int, sides: dict[str, int], image: Any, properties: Any
) -> None:
    index = check.integer(routine, "index", index, 1)
    components = check.integer(routine, "components", components, 1, 4)
    size = [check.integer(routine, *side) for side in sides.items()]
    check_size((size[0], size[1]), f"{routine}: the size")
    if len(size) == 3 and not 0 < size[2] <= 2**28 // (size[0] * size[1]):
        raise check.expected(routine, "the size", "from 1 to 268,435,456 texels", size)
    given = check.properties(routine, properties, _PROPERTIES)

    def chosen(default: float, meanings: dict[str, Any], *names: str) -> Any:
        name = next((name for name in names if name in given), names[0])
        (value,) = given.get(name, (default,))
        for finer in (each for each in _FINER if each in meanings and getattr(c, each) == value):
            check.lacking(routine, finer, "the filter is TX_BILINEAR")
        return check.choice(routine, name, value, meanings)

    smooth, mipmap = chosen(c.TX_MIPMAP_LINEAR, _MINIFIERS, "TX_MINFILTER")
    magnified, _ = chosen(c.TX_BILINEAR, _MAGNIFIERS, *spellings("TX_MAGFILTER{_COLOR,,_ALPHA}"))
    clamps = tuple(chosen(c.TX_REPEAT, _WRAPS, f"TX_WRAP_{axis}", "TX_WRAP") for axis in "STR")
    packing = chosen(c.TX_PACK_8, _PACKINGS, "TX_EXTERNAL_FORMAT")
    picture = _picture(routine, image, (*size[::-1], components), packing)
    for name in sorted(given.keys() & _LACKING):
        check.lacking(routine, name, "it is left out")
    filters = Texturing(smooth_minified=smooth, mipmap=mipmap, smooth_magnified=magnified)
    process.definitions.textures[index] = Texture(picture, filters, clamps, packing)
    process.redefined()


def texdef2d(
    index: int, components: int, width: int, height: int, image: Any, *properties: Any
) -> None:
    """Define a texture of intensity, intensity and alpha, RGB or RGBA: 1 to 4 components.

    The bottom row comes first. `image` is a uint8 array of shape (height, width, components), or
    32-bit words as in C: rows start on a word, and components run backwards from its top, so that
    RGBA is packed like `cpack`. None stands for zeros. The last argument lists TX_MINFILTER,
    TX_MAGFILTER, TX_WRAP, TX_WRAP_S and TX_WRAP_T with their values, up to TX_NULL; C's length may
    come before it. The defaults are TX_MIPMAP_LINEAR, TX_BILINEAR and TX_REPEAT.
    """
    _define("texdef2d", index, components, {"width": width, "height": height}, image, properties)


def texdef3d(
    index: int, components: int, width: int, height: int, depth: int, image: Any, *properties: Any
) -> None:
    """Like `texdef2d`, for a stack of pictures along r. TX_WRAP_R is a property too."""
    sides = {"width": width, "height": height, "depth": depth}
    _define("texdef3d", index, components, sides, image, properties)


def _part(routine: str, target: int, index: int, *bounds: float) -> tuple[Texture, Any]:
    check.choice(routine, "target", target, dict.fromkeys(spellings("TX_TEXTURE_{0,DETAIL,IDLE}")))
    texture = process.definitions.textures.get(check.integer(routine, "the index", index))
    if texture is None or texture.picture.ndim != 3:
        raise check.expected(routine, "the index", "one that texdef2d has defined", index)
    shares, sides = check.vector(routine, 4, *bounds), np.repeat(texture.picture.shape[1::-1], 2)
    if not (0 <= shares[0] < shares[1] <= 1 and 0 <= shares[2] < shares[3] <= 1):
        raise check.expected(routine, "s and t", "ranges within 0 to 1", bounds)
    left, right, bottom, top = np.rint(shares * sides).astype(int).tolist()
    return texture, np.s_[bottom:top, left:right]


def _load(index: int, texture: Texture, part: Any, texels: NDArray[np.uint8]) -> None:
    picture = texture.picture.copy()  # drawing that is staged still shows the old one
    picture[part] = texels
    process.definitions.textures[int(index)] = replace(texture, picture=picture)
    process.redefined()


def subtexload(
    target: int, index: int, s0: float, s1: float, t0: float, t1: float, image: Any, flags: int = 0
) -> None:
    """Replace the part of a texture from s0 to s1 and t0 to t1. `image` is as for `texdef2d`."""
    texture, part = _part("subtexload", target, index, s0, s1, t0, t1)
    if (shape := texture.picture[part].shape)[0]:
        _load(index, texture, part, _picture("subtexload", image, shape, texture.packing))


def fbsubtexload(
    x: int,
    y: int,
    target: int,
    index: int,
    s0: float,
    s1: float,
    t0: float,
    t1: float,
    flags: int = 0,
) -> None:
    """Like `subtexload`, from the RGB pixels of the `readsource` whose bottom left is at (x, y)."""
    context = idle_window("fbsubtexload")
    x, y = check.short("fbsubtexload", "x", x), check.short("fbsubtexload", "y", y)
    texture, part = _part("fbsubtexload", target, index, s0, s1, t0, t1)
    if not context.rgb:
        raise StateError("fbsubtexload: the window is in colour-map mode; call RGBmode and gconfig")
    height, width, components = texture.picture[part].shape
    if width and height:
        pixels = read_plane("fbsubtexload", context, (x, y, x + width - 1, y + height - 1))
        channels = np.ascontiguousarray(pixels).view(np.uint8).reshape(height, width, 4)
        _load(index, texture, part, channels[..., [0, 3] if components == 2 else range(components)])


def istexloaded(target: int, index: int) -> bool:
    """Whether a texture is ready to draw with. All that are defined are."""
    check.integer("istexloaded", "target", target)
    return check.integer("istexloaded", "the index", index) in process.definitions.textures
