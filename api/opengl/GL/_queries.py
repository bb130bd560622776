"""Guide chapter 14: errors, strings, and glGet."""

import functools
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpuraster._core._records import N, Setter
from gpuraster._core._schema import Rule
from gpuraster._glsl._interfaces import MAX_CAPTURED_WORDS, MAX_SEPARATE_BUFFERS
from gpuraster._glsl._limits import CONSTANTS, MAX_BLOCK_BYTES, MAX_BLOCKS, TEXEL_OFFSETS
from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster._pipeline._state import MAX_VIEWPORT
from gpuraster._staging._lists import MAX_DEPTH
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _arguments as check
from . import _constants as c
from ._buffer_objects import UNIFORM_ALIGNMENT
from ._buffers import BINDINGS, PLACES
from ._context import Context
from ._dispatch import MAX_STACK_DEPTH, Native, current, immediate
from ._draw_state import clamps
from ._evaluators import MAX_ORDER
from ._extensions import EXTENSIONS, VERSION
from ._pixel_transfer import MAPS, MAX_MAP_SIZE, PixelMaps
from ._query_objects import finished_at
from ._raster_position import current_texcoords
from ._selection import MAX_NAMES, Modes
from ._setters import Rules
from ._state import BINDINGS as TEXTURE_BINDINGS
from ._state import ENVIRONMENT, FIRST_VALUES, IMAGE_UNITS, MAX_POINT_SIZE
from ._switches import MAX_ATTRIBUTE_DEPTH, Stacks
from ._targets import MAX_BUFFER_TEXELS, MAX_LAYERS, TEXTURE_KINDS
from ._vertex_arrays import KINDS
from ._vertices import EDGE_FLAG, FOG_COORDINATE

_LIMITS: dict[str, Any] = {
    **dict.fromkeys(spellings("MAX_{MODELVIEW,PROJECTION,TEXTURE}_STACK_DEPTH"), MAX_STACK_DEPTH),
    **dict.fromkeys(spellings("MAX_{,CLIENT_}ATTRIB_STACK_DEPTH"), MAX_ATTRIBUTE_DEPTH),
    **dict.fromkeys(spellings("{,ALIASED_}{POINT_SIZE,LINE_WIDTH}_RANGE"), (1, MAX_POINT_SIZE)),
    **{f"{name}_GRANULARITY": 2.0**-K.SUBPIXEL_BITS for name in ("POINT_SIZE", "LINE_WIDTH")},
    **{f"MAX_ELEMENTS_{name}": 1 << K.PROVOKING_BITS for name in ("VERTICES", "INDICES")},
    "MAX_LIGHTS": K.MAX_LIGHTS, "MAX_DUAL_SOURCE_DRAW_BUFFERS": 1, "MAX_SAMPLE_MASK_WORDS": 1,
    "MAX_TEXTURE_UNITS": K.TEXTURE_UNITS,
    "MAX_TEXTURE_SIZE": TEXTURE_KINDS[c.GL_TEXTURE_2D].max_side,
    "MAX_3D_TEXTURE_SIZE": TEXTURE_KINDS[c.GL_TEXTURE_3D].max_side, "MAX_TEXTURE_LOD_BIAS": 16,
    "MAX_CUBE_MAP_TEXTURE_SIZE": TEXTURE_KINDS[c.GL_TEXTURE_CUBE_MAP].max_side,
    "MAX_EVAL_ORDER": MAX_ORDER,
    "MAX_NAME_STACK_DEPTH": MAX_NAMES, "MAX_LIST_NESTING": MAX_DEPTH,
    "MAX_PIXEL_MAP_TABLE": MAX_MAP_SIZE, "MAX_VIEWPORT_DIMS": (MAX_VIEWPORT,) * 2,
    "SUBPIXEL_BITS": K.SUBPIXEL_BITS, "AUX_BUFFERS": 0, "MAX_RECTANGLE_TEXTURE_SIZE": MAX_SIDE,
    "MAX_RENDERBUFFER_SIZE": MAX_SIDE, "MAX_ARRAY_TEXTURE_LAYERS": MAX_LAYERS,
    "MAX_TEXTURE_BUFFER_SIZE": MAX_BUFFER_TEXELS, "MAX_COLOR_MATRIX_STACK_DEPTH": MAX_STACK_DEPTH,
    **dict.fromkeys(spellings("MAX_{COLOR_ATTACHMENTS,DRAW_BUFFERS}"), K.MAX_TARGETS),
    **dict.fromkeys(spellings("MAX_{,COLOR_TEXTURE_,DEPTH_TEXTURE_,INTEGER_}SAMPLES"), K.SAMPLES),
    "STEREO": False, "NUM_COMPRESSED_TEXTURE_FORMATS": 0, "COMPRESSED_TEXTURE_FORMATS": (),
    **{"MAX" + re.sub("(?=[A-Z])", "_", name).upper(): each
       for name, each in CONSTANTS.items() if name != "GeometryVaryingComponents"},
    **dict.fromkeys(spellings("MAX_{VERTEX,GEOMETRY,FRAGMENT}_UNIFORM_BLOCKS"), MAX_BLOCKS),
    **dict.fromkeys(spellings("MAX_{COMBINED_UNIFORM_BLOCKS,UNIFORM_BUFFER_BINDINGS}"),
                    PLACES[c.GL_UNIFORM_BUFFER]),
    **dict.fromkeys(
        spellings("MAX_COMBINED_{VERTEX,GEOMETRY,FRAGMENT}_UNIFORM_COMPONENTS"),
        MAX_BLOCKS * MAX_BLOCK_BYTES // 4 + CONSTANTS["VertexUniformComponents"],
    ),
    "MAX_UNIFORM_BLOCK_SIZE": MAX_BLOCK_BYTES, "UNIFORM_BUFFER_OFFSET_ALIGNMENT": UNIFORM_ALIGNMENT,
    "MIN_PROGRAM_TEXEL_OFFSET": TEXEL_OFFSETS[0], "MAX_PROGRAM_TEXEL_OFFSET": TEXEL_OFFSETS[-1],
    "MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS": MAX_CAPTURED_WORDS[0],
    "MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS": MAX_CAPTURED_WORDS[1],
    "MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS": MAX_SEPARATE_BUFFERS, "MAX_SERVER_WAIT_TIMEOUT": 0,
    "MAJOR_VERSION": VERSION[0], "MINOR_VERSION": VERSION[1],
    "QUADS_FOLLOW_PROVOKING_VERTEX_CONVENTION": False,
}  # fmt: skip
# As integers, these span the type's whole range.
_COLORS = check.named(
    "GL_",
    """CURRENT_COLOR CURRENT_SECONDARY_COLOR CURRENT_NORMAL CURRENT_RASTER_COLOR COLOR_CLEAR_VALUE
    ACCUM_CLEAR_VALUE DEPTH_CLEAR_VALUE DEPTH_RANGE FOG_COLOR LIGHT_MODEL_AMBIENT BLEND_COLOR
    ALPHA_TEST_REF""",
)


def _matrix(name: str, matrix: Callable[[Context], Any]) -> dict[str, Callable[[Context], Any]]:
    return {
        f"{name}_MATRIX": lambda gl: np.reshape(matrix(gl), (4, 4)),
        f"TRANSPOSE_{name}_MATRIX": lambda gl: np.reshape(matrix(gl), (4, 4)).T,
    }


def _array_answers(array: int) -> dict[str, Callable[[Context], Any]]:
    def pointer(gl: Context) -> Any:
        return gl.arrays.pointer(gl.arrays.location(array))

    answers = {
        "": lambda gl: gl.arrays.is_enabled(gl.arrays.location(array)),
        "_SIZE": lambda gl: pointer(gl).size,
        "_TYPE": lambda gl: pointer(gl).type,
        "_STRIDE": lambda gl: pointer(gl).stride,
        "_BUFFER_BINDING": lambda gl: getattr(pointer(gl).source, "name", 0),
    }
    names = {f"{KINDS[array].stem}_ARRAY{ending}": answer for ending, answer in answers.items()}
    return {name: answer for name, answer in names.items() if hasattr(c, f"GL_{name}")}


def _color_bits(channel: int, gl: Context) -> int:
    first = next(iter(gl.values.planes.colors), None)
    return first.bits[channel] if first and gl.values.planes.is_complete and not gl.indexed else 0


def _signed_components(gl: Context) -> list[bool]:
    first = next(iter(gl.values.planes.colors), None)
    signed = K.STORED_SIGNED_UNIT, K.STORED_FLOATS, K.STORED_INTEGERS
    # Floats of 10 and 11 bits have no sign.
    return (
        [first.storage in signed and bits not in (0, 10, 11) for bits in first.bits]
        if first
        else [False] * 4
    )


def _draw_buffer(number: int, gl: Context) -> int:
    buffers = gl.draw_framebuffer.draw_buffers if gl.draw_framebuffer else (gl[c.GL_DRAW_BUFFER],)
    return buffers[number] if number < len(buffers) else c.GL_NONE


def _as_clamped(gl: Context, color: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(map(check.unit, color)) if clamps(gl.values, c.GL_CLAMP_FRAGMENT_COLOR) else color


@functools.cache
def _extension_names(is_core: bool) -> list[str]:
    return [f"GL_{each}" for each in EXTENSIONS if not (is_core and each == "ARB_compatibility")]


def _name(thing: Any) -> int:
    return thing.name if thing else 0


_COMPUTED: dict[str, Callable[[Context], Any]] = {
    **_matrix("MODELVIEW", lambda gl: gl.modelview),
    **_matrix("PROJECTION", lambda gl: gl.projection),
    **_matrix("TEXTURE", lambda gl: gl.values[gl.coordinate_set, "matrix"]),
    **{name: answer for array in KINDS for name, answer in _array_answers(array).items()},
    **_matrix("COLOR", lambda gl: gl.values["color matrix"]),
    **{
        f"{name}_BITS": partial(_color_bits, k)
        for k, name in enumerate(("RED", "GREEN", "BLUE", "ALPHA"))
    },
    **{f"DRAW_BUFFER{number}": partial(_draw_buffer, number) for number in range(K.MAX_TARGETS)},
    "DRAW_BUFFER": partial(_draw_buffer, 0),
    "READ_BUFFER": lambda gl: (
        gl.read_framebuffer.read_buffer if gl.read_framebuffer else gl[c.GL_READ_BUFFER]
    ),
    "DEPTH_BITS": lambda gl: gl.values.planes.depth.bits[0] if gl.values.planes.depth else 0,
    "STENCIL_BITS": lambda gl: 8 * gl.values.planes.has_stencil,
    "DRAW_FRAMEBUFFER_BINDING": lambda gl: _name(gl.draw_framebuffer),
    "READ_FRAMEBUFFER_BINDING": lambda gl: _name(gl.read_framebuffer),
    "RENDERBUFFER_BINDING": lambda gl: _name(gl.renderbuffer),
    "COLOR_MATRIX_STACK_DEPTH": lambda gl: gl.core.pushed[N.COLOR_STACK] + 1,
    "STENCIL_BACK_REF": lambda gl: min(max(gl[c.GL_STENCIL_BACK_REF], 0), 255),
    "COLOR_CLEAR_VALUE": lambda gl: _as_clamped(gl, gl[c.GL_COLOR_CLEAR_VALUE]),
    "BLEND_COLOR": lambda gl: _as_clamped(gl, gl[c.GL_BLEND_COLOR]),
    **{
        f"ACCUM_{name}_BITS": lambda gl: 16 * gl.has_accum
        for name in ("RED", "GREEN", "BLUE", "ALPHA")
    },
    "CONTEXT_PROFILE_MASK": lambda gl: (
        c.GL_CONTEXT_CORE_PROFILE_BIT if gl.is_core else c.GL_CONTEXT_COMPATIBILITY_PROFILE_BIT
    ),
    "VERTEX_ARRAY_BINDING": lambda gl: gl.arrays.name,
    "TIMESTAMP": finished_at,
    "NUM_EXTENSIONS": lambda gl: len(_extension_names(gl.is_core)),
    "CONTEXT_FLAGS": lambda gl: c.GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT * gl.is_forward,
    "RGBA_INTEGER_MODE_EXT": lambda gl: any(
        x and x.holds_integers for x in gl.values.planes.colors
    ),
    "RGBA_SIGNED_COMPONENTS_EXT": _signed_components,
    "FRAMEBUFFER_SRGB_CAPABLE_EXT": lambda gl: any(
        x and x.is_srgb for x in gl.values.planes.colors
    ),
    "INDEX_BITS": lambda gl: K.INDEX_MAX.bit_length() * gl.indexed,
    "INDEX_MODE": lambda gl: gl.indexed,
    "RGBA_MODE": lambda gl: not gl.indexed,
    "SAMPLE_BUFFERS": lambda gl: bool(gl[c.GL_SAMPLES]),
    "MODELVIEW_STACK_DEPTH": lambda gl: gl.core.pushed[N.MODELVIEW_STACK] + 1,
    "PROJECTION_STACK_DEPTH": lambda gl: gl.core.pushed[N.PROJECTION_STACK] + 1,
    "TEXTURE_STACK_DEPTH": lambda gl: gl.core.pushed[gl.coordinate_set] + 1,
    "ATTRIB_STACK_DEPTH": lambda gl: len(gl.part(Stacks).server),
    "CLIENT_ATTRIB_STACK_DEPTH": lambda gl: len(gl.part(Stacks).client),
    "NAME_STACK_DEPTH": lambda gl: len(gl.part(Modes).names),
    "RENDER_MODE": lambda gl: gl.part(Modes).mode,
    "SELECTION_BUFFER_SIZE": lambda gl: len(gl.part(Modes).buffers.get(c.GL_SELECT, ())),
    "FEEDBACK_BUFFER_SIZE": lambda gl: len(gl.part(Modes).buffers.get(c.GL_FEEDBACK, ())),
    "FEEDBACK_BUFFER_TYPE": lambda gl: gl.part(Modes).feedback_type,
    "LIST_INDEX": lambda gl: gl.list_name,
    "LIST_MODE": lambda gl: gl.list_mode,
    "STENCIL_REF": lambda gl: min(max(gl[c.GL_STENCIL_REF], 0), 255),
    "CURRENT_COLOR": lambda gl: gl[c.GL_CURRENT_COLOR] if gl.indexed else gl.current_color(),
    "CURRENT_INDEX": lambda gl: gl.current_color()[0] if gl.indexed else gl[c.GL_CURRENT_INDEX],
    "CURRENT_NORMAL": lambda gl: gl.stage.record.current.normal[:],
    "CURRENT_TEXTURE_COORDS": lambda gl: current_texcoords(gl, gl.coordinate_set),
    "CURRENT_RASTER_TEXTURE_COORDS": lambda gl: gl[
        gl.coordinate_set, c.GL_CURRENT_RASTER_TEXTURE_COORDS
    ],
    "CURRENT_SECONDARY_COLOR": lambda gl: (*np.divide(gl.stage.current_extras()[:3], 255), 1),
    "CURRENT_FOG_COORD": lambda gl: gl.stage.current_extras()[FOG_COORDINATE],
    "EDGE_FLAG": lambda gl: gl.stage.current_extras()[EDGE_FLAG],
}
_FIXED, _ANSWERS = (
    {getattr(c, f"GL_{name}"): each for name, each in table.items()}
    for table in (_LIMITS, _COMPUTED)
)
_MAP_SIZES = {c.GL_PIXEL_MAP_I_TO_I_SIZE + k: name for k, name in enumerate(MAPS)}
_BOUND = {name: target for target, name in BINDINGS.items()}
_ALIASES = {c.GL_BLEND_SRC: c.GL_BLEND_SRC_RGB, c.GL_BLEND_DST: c.GL_BLEND_DST_RGB}
_NOT_AS_THEY_ARE = {*_ANSWERS, *_MAP_SIZES, *_BOUND, *_COLORS}


def native_get_integers() -> Native:
    """For C, whose answers go to an address."""
    rules = {key: Rule([key]) for key in FIRST_VALUES.keys() - _NOT_AS_THEY_ARE if type(key) is int}
    rules |= {alias: Rule([key]) for alias, key in _ALIASES.items()}
    rules |= {key: Rule([key], len(IMAGE_UNITS)) for key in TEXTURE_BINDINGS.values()}
    return Native("get_integers", data=Setter(Rules(rules).index(None).address, 1))


def _look_up(gl: Context, pname: int) -> Any:
    if pname in _ANSWERS:
        return _ANSWERS[pname](gl)
    if pname in _MAP_SIZES:
        return len(gl.part(PixelMaps)[_MAP_SIZES[pname]])
    if pname in _BOUND:
        return getattr(gl.buffers[_BOUND[pname]], "name", 0)
    if (pname := _ALIASES.get(pname, pname)) in gl.values:
        return gl[pname]
    if (gl.image_unit, pname) in gl.values and pname not in (*ENVIRONMENT, c.GL_TEXTURE_LOD_BIAS):
        return gl[gl.image_unit, pname]
    return check.meaning("pname", pname, _FIXED)


def _suffix(name: str) -> str:
    return "B" if "Boolean" in name else name[5].lower() + "64" * ("64" in name)


_note_matrix = Native("read_matrix", False)


def _get(name: str) -> Callable[..., Any]:
    suffix = _suffix(name)

    @immediate(name=name)
    def routine(gl: Context, pname: int, params: Any = None) -> Any:
        """Some state, or a limit: a scalar, an array, or a matrix with a column in each row."""
        pname = check.integer(pname)
        if suffix == "f" and pname in (c.GL_MODELVIEW_MATRIX, c.GL_PROJECTION_MATRIX):
            gl.call(_note_matrix, pname, None)
        return check.result(_look_up(gl, pname), suffix, params, is_color=pname in _COLORS)

    return routine


(
    glGetBoolean, glGetBooleanv, glGetInteger, glGetIntegerv, glGetFloat, glGetFloatv, glGetDouble,
    glGetDoublev, glGetInteger64v,
) = map(_get, spellings("glGet{Boolean,Integer,Float,Double}{,v} glGetInteger64v"))  # fmt: skip


def _numbered(gl: Context) -> dict[int, list[Any]]:
    found = {
        c.GL_BLEND: [gl[c.GL_BLEND], *gl["later blends"]],
        c.GL_COLOR_WRITEMASK: gl.values.channel_masks(),
        c.GL_SAMPLE_MASK_VALUE: [(gl[c.GL_SAMPLE_MASK_VALUE] + 2**31) % 2**32 - 2**31],
    }
    for stem in ("UNIFORM", "TRANSFORM_FEEDBACK"):
        target, *names = check.named(
            f"GL_{stem}_", "BUFFER BUFFER_BINDING BUFFER_START BUFFER_SIZE"
        )
        ranges = [gl.buffers.range(target, place) for place in range(PLACES[target])]
        found |= zip(
            names, map(list, zip(*((x.buffer.name, *x[1:]) if x else (0, 0, 0) for x in ranges)))
        )
    return found


def _get_numbered(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, target: int, index: int, data: Any = None) -> Any:
        """The state of one draw buffer, or of one numbered place for a buffer."""
        answers = check.meaning("target", target, _numbered(gl))
        return check.result(
            answers[check.count("index", index, len(answers) - 1)], _suffix(name), data
        )

    return routine


glGetBooleani_v, glGetIntegeri_v, glGetInteger64i_v = map(
    _get_numbered, spellings("glGet{Boolean,Integer,Integer64}i_v")
)


@immediate()
def glGetPointerv(gl: Context, pname: int, params: Any = None) -> int:
    """The address of an array or a buffer that the program gave, or its offset in a buffer
    object."""
    arrays = gl.arrays
    modes = {
        c.GL_SELECTION_BUFFER_POINTER: c.GL_SELECT,
        c.GL_FEEDBACK_BUFFER_POINTER: c.GL_FEEDBACK,
    }
    places = {name: (gl.part(Modes).buffers.get(mode), 0) for name, mode in modes.items()} | {
        getattr(c, f"GL_{kind.stem}_ARRAY_POINTER"): arrays.pointer(arrays.location(array))[3:5]
        for array, kind in KINDS.items()
    }
    source, offset = check.meaning("pname", pname, places)
    return check.address_result(
        offset + (source.ctypes.data if isinstance(source, np.ndarray) else 0), params
    )


def glGetString(name: int) -> bytes | None:
    """GL_VENDOR, GL_RENDERER, GL_VERSION or GL_EXTENSIONS. It is None while there is no context."""
    return _get_string(name) if current.context else None


@immediate(name="glGetString")
def _get_string(gl: Context, name: int) -> bytes:
    device = gl.device
    strings = {
        c.GL_VENDOR: "gpuraster",
        c.GL_RENDERER: f"gpuraster on {device.name} ({device.description})",
        c.GL_VERSION: "{}.{} gpuraster".format(*VERSION),
        c.GL_SHADING_LANGUAGE_VERSION: "{}.{}0".format(*VERSION),
    }
    if not gl.is_core:
        strings[c.GL_EXTENSIONS] = " ".join(_extension_names(gl.is_core))
    return check.meaning("name", name, strings).encode()


@immediate()
def glGetStringi(gl: Context, name: int, index: int) -> bytes:
    """The name of one of the GL_EXTENSIONS."""
    check.enum("name", name, [c.GL_EXTENSIONS])
    names = _extension_names(gl.is_core)
    return names[check.count("index", index, len(names) - 1)].encode()


def glGetError() -> int:
    """The first error since the last call, if errors are not raised; otherwise GL_NO_ERROR."""
    if (gl := current.context) is None or (error := gl.error) is None:
        return c.GL_NO_ERROR
    gl.error = None
    return error.err
