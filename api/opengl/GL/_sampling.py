"""From the parameters of a texture or a sampler object to the engine's `Sampler`."""

import struct
from typing import Any, NamedTuple

from gpuraster._pipeline._effects import Data, Sampler
from gpuraster._pipeline._planes import PixelFormat
from gpuraster.kernels._layout import K

from . import _constants as c
from ._draw_state import packed
from ._formats import CHANNELS, InternalFormat
from ._state import CLEAR
from ._targets import KINDS

Parameters = dict[int, Any]

WRAP_NAMES = (c.GL_TEXTURE_WRAP_S, c.GL_TEXTURE_WRAP_T, c.GL_TEXTURE_WRAP_R)
WRAPS = {
    c.GL_REPEAT: K.WRAP_REPEAT,
    c.GL_MIRRORED_REPEAT: K.WRAP_MIRROR,
    c.GL_CLAMP_TO_EDGE: K.WRAP_EDGE,
    c.GL_CLAMP: K.WRAP_CLAMP,
    c.GL_CLAMP_TO_BORDER: K.WRAP_BORDER,
}
# Whether texels are mixed within a level, and how levels are chosen.
FILTERS = {
    c.GL_NEAREST: (False, K.MIPMAP_NONE),
    c.GL_LINEAR: (True, K.MIPMAP_NONE),
    c.GL_NEAREST_MIPMAP_NEAREST: (False, K.MIPMAP_NEAREST),
    c.GL_LINEAR_MIPMAP_NEAREST: (True, K.MIPMAP_NEAREST),
    c.GL_NEAREST_MIPMAP_LINEAR: (False, K.MIPMAP_LINEAR),
    c.GL_LINEAR_MIPMAP_LINEAR: (True, K.MIPMAP_LINEAR),
}
SWIZZLES = (c.GL_RED, c.GL_GREEN, c.GL_BLUE, c.GL_ALPHA, c.GL_ZERO, c.GL_ONE)
# Those that a sampler object has too.
FIRST_SAMPLING: Parameters = {
    c.GL_TEXTURE_MIN_FILTER: c.GL_NEAREST_MIPMAP_LINEAR,
    c.GL_TEXTURE_MAG_FILTER: c.GL_LINEAR,
    **dict.fromkeys(WRAP_NAMES, c.GL_REPEAT),
    c.GL_TEXTURE_BORDER_COLOR: CLEAR,
    c.GL_TEXTURE_MIN_LOD: -1000.0,
    c.GL_TEXTURE_MAX_LOD: 1000.0,
    c.GL_TEXTURE_LOD_BIAS: 0.0,
    c.GL_TEXTURE_COMPARE_MODE: c.GL_NONE,
    c.GL_TEXTURE_COMPARE_FUNC: c.GL_LEQUAL,
}
_RANGES = {K.STORED_FLOATS: (-3e38, 3e38), K.STORED_SIGNED_UNIT: (-1, 1)}


class Sampled(NamedTuple):
    """A texture that is complete."""

    sampler: Sampler
    target: int
    base: int  # the format that it acts as
    format: PixelFormat
    swizzle: tuple[int, ...]  # the channel, or CHANNEL_ZERO or CHANNEL_ONE, that each comes from
    border_words: tuple[int, ...]
    samples: int


def _with_shortcut(sampler: Sampler, border_texel: int) -> Sampler:
    """Fills in what lets the kernels filter it in integers, if they can."""
    if sampler.dimensions == 1:  # it is a flat one with a single row
        sampler = sampler._replace(wraps=(sampler.wraps[0], K.WRAP_EDGE, K.WRAP_EDGE))
    (least, most), wraps = sampler.detail_range, sampler.wraps[:2]
    if (
        sampler.dimensions > 2
        or any((sampler.is_cube, sampler.border, sampler.detail_bias))
        or (sampler.is_depth and sampler.comparison < 0)
        or not (least <= 0 and most >= K.MAX_LEVELS)
        or not {K.WRAP_REPEAT, K.WRAP_EDGE, K.WRAP_CLAMP}.issuperset(wraps)
    ):
        return sampler
    clamps = tuple(wrap != K.WRAP_REPEAT for wrap in wraps)
    return sampler._replace(is_plain=True, clamps=clamps, border_texel=border_texel)


def _border_color(given: tuple[float, ...], format: InternalFormat) -> tuple[float, ...]:
    assert format.stored is not None
    if not format.holds_integers:
        low, high = (0, 1) if format.has_depth else _RANGES.get(format.stored.storage, (0, 1))
        given = tuple(min(max(each, low), high) for each in given)
    return tuple((*given, 0, 1)[k] for k in CHANNELS.get(format.base, range(4)))


def describe(
    target: int,
    own: Parameters,
    format: InternalFormat,
    border: int,
    samples: int,
    texels: Data,
    starts: tuple[int, ...],
    size: tuple[int, ...],
) -> Sampled:
    stored, (smooth, mipmap) = format.stored, FILTERS[own[c.GL_TEXTURE_MIN_FILTER]]
    assert stored is not None
    acts_as = own[c.GL_DEPTH_TEXTURE_MODE] if format.has_depth else format.base
    color = _border_color(own[c.GL_TEXTURE_BORDER_COLOR], format)
    words = struct.unpack("4I", struct.pack("4f", *color))
    compares = format.has_depth and own[c.GL_TEXTURE_COMPARE_MODE]
    sampler = Sampler(
        texels,
        starts,
        size,
        dimensions=KINDS[target].dimensions,
        is_cube=target == c.GL_TEXTURE_CUBE_MAP,
        border=border,
        last_level=len(starts) - 1,
        wraps=tuple(WRAPS[own[name]] for name in WRAP_NAMES),
        smooth_magnified=own[c.GL_TEXTURE_MAG_FILTER] == c.GL_LINEAR,
        smooth_minified=smooth,
        mipmap=mipmap,
        detail_bias=own[c.GL_TEXTURE_LOD_BIAS],
        detail_range=(own[c.GL_TEXTURE_MIN_LOD], own[c.GL_TEXTURE_MAX_LOD]),
        border_color=color,
        is_depth=format.has_depth * (1 if stored.storage == K.STORED_DEPTH else 2),
        comparison=own[c.GL_TEXTURE_COMPARE_FUNC] & 7 if compares else -1,
        depth_color=(acts_as != c.GL_ALPHA, acts_as != c.GL_LUMINANCE),
    )
    if stored.holds_integers:
        words = tuple(int(each) & 0xFFFFFFFF for each in color)
    elif sampler.is_depth:
        whole = round(K.DEPTH_MAX * color[0])
        sampler = _with_shortcut(sampler, whole if sampler.is_depth == 1 else words[0])
    elif stored.storage == K.STORED_BYTES:
        sampler = _with_shortcut(sampler, packed(color))
    swizzle = tuple(map(SWIZZLES.index, own[c.GL_TEXTURE_SWIZZLE_RGBA]))
    return Sampled(sampler, target, acts_as, stored, swizzle, words, samples)
