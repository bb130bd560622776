"""The textures that a program's samplers read, as the kernels take them."""

import ctypes
from typing import Any, NamedTuple

from gpuraster._core._records import TextureRecord
from gpuraster._glsl._types import SamplerKind
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._packing import pack_struct
from gpuraster._staging._shaded_queue import serial_of_texels
from gpuraster.kernels._layout import K, Sampler, ShaderTexture

from . import _constants as c
from ._buffer_textures import sampled_buffer
from ._context import Context
from ._errors import invalid_operation
from ._programs import SAMPLED_TARGETS, Executable
from ._sampling import Sampled
from ._state import COORDINATE_SETS
from ._targets import TEXTURE_KINDS

_MOST_RECORDS = 64  # for one texture
_ZERO, _ONE = K.CHANNEL_ZERO, K.CHANNEL_ONE
# Where the channels come from, for each thing that a depth may act as.
_DEPTH_MODES = {
    c.GL_LUMINANCE: (0, 0, 0, _ONE),
    c.GL_INTENSITY: (0, 0, 0, 0),
    c.GL_ALPHA: (_ZERO, _ZERO, _ZERO, 0),
    c.GL_RED: (0, _ZERO, _ZERO, _ONE),
}


class Bound(NamedTuple):
    record: Any  # the core's
    texels: Data | None
    is_steady: bool  # whether it looks the same at every level of detail
    sampled: Sampled | None = None
    flags: int = 0  # for its lookups


def _recorded(
    texture: Any,
    texels: Data | None,
    is_steady: bool,
    sampled: Sampled | None = None,
    flags: int = 0,
) -> Bound:
    record = TextureRecord(texture, serial_of_texels(texels), traits=flags << 1 | is_steady)
    return Bound(record, texels, is_steady, sampled, flags)


def _nothing(kind: SamplerKind) -> Bound:
    format = K.STORED_FLOATS if kind.base == "float" else K.STORED_INTEGERS
    return _recorded(
        ShaderTexture(format=(format,), swizzle=(_ZERO, _ZERO, _ZERO, _ONE)), None, True
    )


def _packed(
    gl: Context, sampled: Sampled, kind: SamplerKind, bias: float, is_seamless: bool
) -> Bound:
    sampler, swizzle, is_array = (
        sampled.sampler,
        sampled.swizzle,
        TEXTURE_KINDS[sampled.target].is_array,
    )
    if sampler.is_depth:
        sources = *_DEPTH_MODES[c.GL_RED if gl.is_core else sampled.base], _ZERO, _ONE
        swizzle = tuple(sources[each] for each in swizzle)
    compares = kind.is_shadow and sampler.comparison >= 0
    sampler = sampler._replace(
        comparison=sampler.comparison if compares else -1,
        depth_color=(1, 0),
        is_seamless=is_seamless and sampler.is_cube,
        detail_bias=min(max(sampler.detail_bias + bias, -K.MAX_LEVELS - 1), K.MAX_LEVELS + 1),
        is_plain=sampler.is_plain
        and bool(sampler.is_depth) == compares
        and not (is_array or sampled.format.is_srgb),
    )
    record = ShaderTexture(
        Sampler.from_buffer_copy(pack_struct(sampler, gl.device)),
        sampled.format,
        swizzle,
        sampled.border_words,
        is_array,
        sampled.target == c.GL_TEXTURE_RECTANGLE,
        sampled.samples,
    )
    is_steady = not sampler.last_level and sampler.smooth_minified == sampler.smooth_magnified
    is_usual = (
        is_steady
        and sampler.is_plain
        and sampler.texels
        and not (sampler.is_depth or record.is_rectangle)
        and tuple(swizzle) in ((0, 1, 2, 3), (0, 1, 2, _ONE))
        and K.WRAP_CLAMP not in sampler.wraps[:2]
    )
    flags = is_usual and (
        K.LOOKUP_IS_USUAL
        | K.LOOKUP_IS_SMOOTH * sampler.smooth_magnified
        | K.LOOKUP_IS_OPAQUE * (swizzle[3] == _ONE)
        | K.LOOKUP_CLAMPS_S * sampler.clamps[0]
        | K.LOOKUP_CLAMPS_T * sampler.clamps[1]
    )
    return _recorded(record, sampler.texels, is_steady, sampled, flags or 0)


def _bound(gl: Context, unit: int, kind: SamplerKind) -> Bound:
    target, values = SAMPLED_TARGETS[kind.shape], gl.values
    sampled = (
        sampled_buffer(gl.bound(unit, target))
        if kind.shape == "Buffer"
        else gl.sampled(unit, target)
    )
    if sampled is None:
        return gl.kept(kind, lambda: _nothing(kind))
    rest = (
        kind,
        values[unit, c.GL_TEXTURE_LOD_BIAS] if unit in COORDINATE_SETS else 0,
        values[c.GL_TEXTURE_CUBE_MAP_SEAMLESS],
    )
    known, key = gl.bound(unit, target).records, (id(sampled), rest, gl.is_core)
    if key not in known:
        if kind.shape == "Buffer" or len(known) >= _MOST_RECORDS:
            known.clear()
        known[key] = _packed(gl, sampled, *rest)
    return known[key]  # type: ignore[no-any-return]


def sampler_conflict(executable: Executable) -> str:
    kinds: dict[int, SamplerKind] = {}
    for word, kind in executable.samplers:
        if kinds.setdefault(unit := executable.words[4 * word], kind).shape != kind.shape:
            return f"two kinds of sampler read texture unit {unit}"
    return ""


def bound_textures(gl: Context, executable: Executable) -> dict[int, Bound]:
    """By the samplers' places among the uniforms."""
    if fault := sampler_conflict(executable):
        raise invalid_operation(fault)
    with gl.device.active("drawing"):
        return {word: _bound(gl, executable.words[4 * word], x) for word, x in executable.samplers}


def serve_texture(gl: Context, executable: Executable) -> None:
    """After the core has missed one."""
    key, (word, kind) = gl.core.wanted_key, executable.samplers[gl.core.fault]
    with gl.device.active("drawing"):
        bound = _bound(gl, executable.words[4 * word], kind)
    gl.sampled_textures.keep(key, ctypes.addressof(bound.record), bound)
