"""The table of state. Each piece that is plain values is one row here.

A row has the piece's first value, the check of what is put into it, and the group that a change
makes out of date. The attribute group that it stands under saves and restores it. From that follow
its place in the core, its setter, glEnable, glGet and glPushAttrib.

A key is the name that glGet takes, or a pair: a light, a face or a texture unit's number, and that
name. The current vertex's attributes, arrays and objects are kept apart from these. The core reads
the rows of a light, a material, a generator and the raster position in their order here.
"""

from collections.abc import Hashable
from typing import Any

from gpuraster._core._records import N
from gpuraster._core._schema import CoreValues, Schema
from gpuraster._pipeline._matrices import IDENTITY
from gpuraster._pipeline._state import MAX_VIEWPORT
from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _constants as c
from ._arguments import named
from ._drawn_planes import Planes, planes_digest
from ._meanings import (
    EQUATIONS,
    FACES,
    FACTORS,
    FUNCTIONS,
    GENERATORS,
    POLYGON_MODES,
    SOURCES,
    STENCIL_OPERATIONS,
    TRACKS,
)
from ._rows import (
    Rows,
    bits,
    box,
    choice,
    clamped,
    color,
    count,
    flag,
    in_eye_space,
    in_group,
    is_switch,
    of_each,
    one_of,
    positive,
    real,
    rows,
    switch,
    switches,
    whole,
)
from ._targets import TEXTURE_KINDS

LIGHTS = range(c.GL_LIGHT0, c.GL_LIGHT0 + K.MAX_LIGHTS)
CLIP_PLANES = range(c.GL_CLIP_PLANE0, c.GL_CLIP_PLANE0 + 8)
UNITS = range(K.TEXTURE_UNITS)
COORDINATE_SETS = range(8)  # those beyond the units serve only shaders
UNIT_NAMES = range(c.GL_TEXTURE0, c.GL_TEXTURE0 + len(COORDINATE_SETS))
IMAGE_UNITS = range(N.IMAGE_UNITS)  # that shaders can sample
COMPARISONS = range(c.GL_NEVER, c.GL_ALWAYS + 1)
DRAW_BUFFERS = range(K.MAX_TARGETS)
COORDINATES = range(c.GL_S, c.GL_Q + 1)
GENERATION = range(c.GL_TEXTURE_GEN_S, c.GL_TEXTURE_GEN_Q + 1)
MAPS_1 = range(c.GL_MAP1_COLOR_4, c.GL_MAP1_VERTEX_4 + 1)
MAPS_2 = range(c.GL_MAP2_COLOR_4, c.GL_MAP2_VERTEX_4 + 1)
# Those that a unit can enable, from the one that it prefers.
TARGETS = named("GL_TEXTURE_", "CUBE_MAP 3D RECTANGLE 2D 1D")
BINDINGS = {target: kind.binding for target, kind in TEXTURE_KINDS.items()}
IMAGING = named("GL_", """COLOR_TABLE POST_CONVOLUTION_COLOR_TABLE POST_COLOR_MATRIX_COLOR_TABLE
    CONVOLUTION_1D CONVOLUTION_2D SEPARABLE_2D HISTOGRAM MINMAX""")  # fmt: skip
HINTS = named("GL_", """PERSPECTIVE_CORRECTION_HINT POINT_SMOOTH_HINT LINE_SMOOTH_HINT FOG_HINT
    POLYGON_SMOOTH_HINT TEXTURE_COMPRESSION_HINT GENERATE_MIPMAP_HINT
    FRAGMENT_SHADER_DERIVATIVE_HINT""")  # fmt: skip
MAX_POINT_SIZE = 255
CLEAR, BLACK, WHITE = (0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0), (1.0, 1.0, 1.0, 1.0)

_OFF, _ON, _LATER_BUFFERS = switch(), switch(True), len(DRAW_BUFFERS) - 1
_CORNERS, _CLAMPS = (c.GL_LOWER_LEFT, c.GL_UPPER_LEFT), (c.GL_TRUE, c.GL_FALSE, c.GL_FIXED_ONLY)
_OPERANDS = range(c.GL_SRC_COLOR, c.GL_ONE_MINUS_SRC_ALPHA + 1)

# fmt: off
LIGHT = rows(
    N.LIGHTS,
    AMBIENT=color(real(BLACK)), DIFFUSE=color(real(BLACK)), SPECULAR=color(real(BLACK)),
    POSITION=in_eye_space((0.0, 0.0, 1.0, 0.0)), SPOT_DIRECTION=in_eye_space((0.0, 0.0, -1.0)),
    SPOT_EXPONENT=real(0.0, 0, 128), SPOT_CUTOFF=real(180.0, 0, 90, 180),
    CONSTANT_ATTENUATION=real(1.0, 0), LINEAR_ATTENUATION=real(0.0, 0),
    QUADRATIC_ATTENUATION=real(0.0, 0),
)
MATERIAL: dict[Any, Any] = rows(
    N.MATERIALS,
    AMBIENT=color(real((0.2, 0.2, 0.2, 1.0))), DIFFUSE=color(real((0.8, 0.8, 0.8, 1.0))),
    SPECULAR=color(real(BLACK)), EMISSION=color(real(BLACK)), SHININESS=real(0.0, 0, 128),
    COLOR_INDEXES=real((0.0, 1.0, 1.0)),
)
ENVIRONMENT = rows(
    N.UNITS,
    TEXTURE_ENV_MODE=choice(
        c.GL_MODULATE, named("GL_", "REPLACE MODULATE DECAL BLEND ADD COMBINE")
    ),
    TEXTURE_ENV_COLOR=color(clamped(CLEAR)),
    RGB_SCALE=one_of(1.0, 1, 2, 4), ALPHA_SCALE=one_of(1.0, 1, 2, 4),
    COMBINE_RGB=choice(c.GL_MODULATE, FUNCTIONS),
    COMBINE_ALPHA=choice(c.GL_MODULATE, FUNCTIONS.keys() - {c.GL_DOT3_RGB, c.GL_DOT3_RGBA}),
    **{
        f"SRC{k}_{channels}": choice(first, (c.GL_TEXTURE, *SOURCES))
        for channels in ("RGB", "ALPHA")
        for k, first in enumerate((c.GL_TEXTURE, c.GL_PREVIOUS, c.GL_CONSTANT))
    },
    OPERAND0_RGB=choice(c.GL_SRC_COLOR, _OPERANDS), OPERAND1_RGB=choice(c.GL_SRC_COLOR, _OPERANDS),
    OPERAND2_RGB=choice(c.GL_SRC_ALPHA, _OPERANDS),
    **{f"OPERAND{k}_ALPHA": choice(c.GL_SRC_ALPHA, _OPERANDS[2:]) for k in range(3)},
)
_NOT_GENERATED = (), (), [c.GL_SPHERE_MAP], named("GL_", "SPHERE_MAP NORMAL_MAP REFLECTION_MAP")
GENERATOR: Rows = {
    (coordinate, name): row
    for k, coordinate in enumerate(COORDINATES)
    for plane in [real(tuple(float(i == k < 2) for i in range(4)))]
    for mode in [choice(c.GL_EYE_LINEAR, GENERATORS.keys() - _NOT_GENERATED[k])]
    for name, row in (
        rows(N.UNITS, TEXTURE_GEN_MODE=mode)
        | rows(N.COORDINATES, OBJECT_PLANE=plane, EYE_PLANE=plane)
    ).items()
}
TRANSFER = rows(
    N.UNHEEDED,
    MAP_COLOR=flag(), MAP_STENCIL=flag(), INDEX_SHIFT=whole(), INDEX_OFFSET=whole(),
    **dict.fromkeys(spellings("{RED,GREEN,BLUE,ALPHA,DEPTH}_SCALE"), real(1.0)),
    **dict.fromkeys(spellings("{RED,GREEN,BLUE,ALPHA,DEPTH}_BIAS"), real(0.0)),
    **{
        name: real(first)
        for stage in ("CONVOLUTION", "COLOR_MATRIX")
        for step, first in (("SCALE", 1.0), ("BIAS", 0.0))
        for name in spellings(f"POST_{stage}_{{RED,GREEN,BLUE,ALPHA}}_{step}")
    },
)
STORAGE_FIELDS = {
    "SWAP_BYTES": flag(), "LSB_FIRST": flag(), "ROW_LENGTH": count(), "IMAGE_HEIGHT": count(),
    "SKIP_PIXELS": count(), "SKIP_ROWS": count(), "SKIP_IMAGES": count(),
    "ALIGNMENT": one_of(4, 1, 2, 4, 8),
}
STORAGE = rows(
    N.STORAGE,
    **{f"{way}_{name}": row for way in ("PACK", "UNPACK") for name, row in STORAGE_FIELDS.items()},
)
_STENCIL = {
    "FUNC": choice(c.GL_ALWAYS, COMPARISONS),
    **dict.fromkeys(("VALUE_MASK", "WRITEMASK"), bits(255, is_signed=True)),
    **dict.fromkeys(
        ("FAIL", "PASS_DEPTH_FAIL", "PASS_DEPTH_PASS"), choice(c.GL_KEEP, STENCIL_OPERATIONS)
    ),
}
_TEXTURE_NAME = bits(0)._replace(group=N.UNITS)
_BOUND: Rows = dict.fromkeys(BINDINGS.values(), _TEXTURE_NAME)

# The viewport, the scissor box and the buffers that are drawn and read start as the window says.
_SAVED: dict[int, Rows] = {
    c.GL_ACCUM_BUFFER_BIT: rows(N.UNHEEDED, ACCUM_CLEAR_VALUE=clamped(CLEAR, -1, 1)),
    c.GL_COLOR_BUFFER_BIT: rows(
        ALPHA_TEST=_OFF, ALPHA_TEST_FUNC=choice(c.GL_ALWAYS, COMPARISONS),
        ALPHA_TEST_REF=clamped(0.0),
        BLEND=_OFF, BLEND_SRC_RGB=choice(c.GL_ONE, FACTORS),
        BLEND_DST_RGB=choice(c.GL_ZERO, FACTORS), BLEND_SRC_ALPHA=choice(c.GL_ONE, FACTORS),
        BLEND_DST_ALPHA=choice(c.GL_ZERO, FACTORS), BLEND_EQUATION=choice(c.GL_FUNC_ADD, EQUATIONS),
        BLEND_EQUATION_ALPHA=choice(c.GL_FUNC_ADD, EQUATIONS),
        INDEX_LOGIC_OP=_OFF, COLOR_LOGIC_OP=_OFF,
        LOGIC_OP_MODE=choice(c.GL_COPY, range(c.GL_CLEAR, c.GL_SET + 1)),
        DITHER=_ON, FRAMEBUFFER_SRGB=_OFF, DRAW_BUFFER=whole(),
        COLOR_WRITEMASK=flag((True,) * 4), INDEX_WRITEMASK=bits(-1, is_signed=True),
        CLAMP_FRAGMENT_COLOR=choice(c.GL_FIXED_ONLY, _CLAMPS),
        CLAMP_READ_COLOR=choice(c.GL_FIXED_ONLY, _CLAMPS),
    )
    | {"later blends": flag((False,) * _LATER_BUFFERS),
       "later masks": flag((True,) * 4 * _LATER_BUFFERS)}
    | rows(N.DYNAMIC, BLEND_COLOR=real(CLEAR))
    | rows(N.CLEARS, COLOR_CLEAR_VALUE=real(CLEAR), INDEX_CLEAR_VALUE=real(0.0)),
    c.GL_CURRENT_BIT: rows(CURRENT_INDEX=real(1.0), CURRENT_COLOR=real(WHITE))
    | rows(
        N.UNHEEDED,
        CURRENT_RASTER_POSITION=real(BLACK), CURRENT_RASTER_POSITION_VALID=flag(True),
        CURRENT_RASTER_COLOR=real(WHITE), CURRENT_RASTER_INDEX=real(1.0),
        CURRENT_RASTER_SECONDARY_COLOR=real(BLACK),
    )
    | rows(N.RASTER, CURRENT_RASTER_DISTANCE=real(0.0))
    | of_each(COORDINATE_SETS, rows(N.RASTER, CURRENT_RASTER_TEXTURE_COORDS=real(BLACK))),
    c.GL_DEPTH_BUFFER_BIT: rows(
        DEPTH_TEST=_OFF, DEPTH_FUNC=choice(c.GL_LESS, COMPARISONS), DEPTH_WRITEMASK=flag(True)
    )
    | rows(N.CLEARS, DEPTH_CLEAR_VALUE=clamped(1.0)),
    c.GL_ENABLE_BIT: rows(PROGRAM_POINT_SIZE=_OFF, VERTEX_PROGRAM_TWO_SIDE=_OFF),
    c.GL_EVAL_BIT: switches([c.GL_AUTO_NORMAL, *MAPS_1, *MAPS_2])
    | rows(
        N.UNHEEDED,
        MAP1_GRID_DOMAIN=real((0.0, 1.0)), MAP1_GRID_SEGMENTS=whole((1,)),
        MAP2_GRID_DOMAIN=real((0.0, 1.0) * 2), MAP2_GRID_SEGMENTS=whole((1, 1)),
    ),
    c.GL_FOG_BIT: rows(
        FOG=_OFF, FOG_MODE=choice(c.GL_EXP, (c.GL_LINEAR, c.GL_EXP, c.GL_EXP2)),
        FOG_DENSITY=real(1.0, 0), FOG_START=real(0.0), FOG_END=real(1.0),
        FOG_COLOR=color(clamped(CLEAR)), FOG_INDEX=real(0.0), COLOR_SUM=_OFF,
        FOG_COORD_SRC=choice(c.GL_FRAGMENT_DEPTH, (c.GL_FOG_COORD, c.GL_FRAGMENT_DEPTH)),
    ),
    c.GL_HINT_BIT: dict.fromkeys(
        HINTS, choice(c.GL_DONT_CARE, (c.GL_FASTEST, c.GL_NICEST, c.GL_DONT_CARE))
    ),
    c.GL_LIGHTING_BIT: rows(
        LIGHTING=_OFF, SHADE_MODEL=choice(c.GL_SMOOTH, (c.GL_FLAT, c.GL_SMOOTH)),
        COLOR_MATERIAL=_OFF, COLOR_MATERIAL_FACE=choice(c.GL_FRONT_AND_BACK, FACES),
        COLOR_MATERIAL_PARAMETER=choice(c.GL_AMBIENT_AND_DIFFUSE, TRACKS),
        LIGHT_MODEL_TWO_SIDE=flag(), LIGHT_MODEL_LOCAL_VIEWER=flag(),
        LIGHT_MODEL_AMBIENT=color(real((0.2, 0.2, 0.2, 1.0))),
        LIGHT_MODEL_COLOR_CONTROL=choice(
            c.GL_SINGLE_COLOR, (c.GL_SINGLE_COLOR, c.GL_SEPARATE_SPECULAR_COLOR)
        ),
        CLAMP_VERTEX_COLOR=choice(c.GL_TRUE, _CLAMPS),
        PROVOKING_VERTEX=choice(
            c.GL_LAST_VERTEX_CONVENTION, (c.GL_FIRST_VERTEX_CONVENTION, c.GL_LAST_VERTEX_CONVENTION)
        ),
    )
    | switches(LIGHTS, N.LIGHTS)
    | of_each(LIGHTS, LIGHT)
    | of_each(LIGHTS[:1], rows(N.LIGHTS, DIFFUSE=color(real(WHITE)), SPECULAR=color(real(WHITE))))
    | of_each((c.GL_FRONT, c.GL_BACK), MATERIAL),
    c.GL_LINE_BIT: rows(
        LINE_WIDTH=positive(1.0), LINE_SMOOTH=_OFF, LINE_STIPPLE=_OFF,
        LINE_STIPPLE_PATTERN=bits(0xFFFF, 0xFFFF), LINE_STIPPLE_REPEAT=clamped(1, 1, 256),
    ),
    c.GL_LIST_BIT: rows(N.UNHEEDED, LIST_BASE=bits(0)),
    c.GL_MULTISAMPLE_BIT: rows(
        MULTISAMPLE=_ON, SAMPLE_ALPHA_TO_COVERAGE=_OFF, SAMPLE_ALPHA_TO_ONE=_OFF, SAMPLE_MASK=_OFF,
        SAMPLE_COVERAGE=_OFF, SAMPLE_COVERAGE_VALUE=clamped(1.0), SAMPLE_COVERAGE_INVERT=flag(),
    ),
    c.GL_PIXEL_MODE_BIT: TRANSFER
    | switches(IMAGING)
    | rows(N.UNHEEDED, ZOOM_X=real(1.0), ZOOM_Y=real(1.0), READ_BUFFER=whole()),
    c.GL_POINT_BIT: rows(
        POINT_SIZE=positive(1.0), POINT_SMOOTH=_OFF, POINT_SPRITE=_OFF, POINT_SIZE_MIN=real(0.0, 0),
        POINT_SIZE_MAX=real(float(MAX_POINT_SIZE), 0), POINT_FADE_THRESHOLD_SIZE=real(1.0, 0),
        POINT_DISTANCE_ATTENUATION=real((1.0, 0.0, 0.0)),
        POINT_SPRITE_COORD_ORIGIN=choice(c.GL_UPPER_LEFT, _CORNERS),
    )
    | of_each(COORDINATE_SETS, rows(COORD_REPLACE=flag())),
    c.GL_POLYGON_BIT: rows(
        CULL_FACE=_OFF, CULL_FACE_MODE=choice(c.GL_BACK, FACES),
        FRONT_FACE=choice(c.GL_CCW, (c.GL_CW, c.GL_CCW)),
        POLYGON_MODE=choice((c.GL_FILL,) * 2, POLYGON_MODES),
        POLYGON_SMOOTH=_OFF, POLYGON_STIPPLE=_OFF,
        POLYGON_OFFSET_POINT=_OFF, POLYGON_OFFSET_LINE=_OFF, POLYGON_OFFSET_FILL=_OFF,
        POLYGON_OFFSET_FACTOR=real(0.0), POLYGON_OFFSET_UNITS=real(0.0),
    ),
    c.GL_POLYGON_STIPPLE_BIT: {"stipple": bits((0xFFFFFFFF,) * 32)},  # rows, lowest bit leftmost
    c.GL_SCISSOR_BIT: rows(SCISSOR_TEST=_OFF) | rows(N.SCISSOR, SCISSOR_BOX=box()),
    c.GL_STENCIL_BUFFER_BIT: rows(
        STENCIL_TEST=_OFF,
        **{f"STENCIL_{side}{name}": x for side in ("", "BACK_") for name, x in _STENCIL.items()},
    )
    | rows(N.DYNAMIC, STENCIL_REF=whole(), STENCIL_BACK_REF=whole())
    | rows(N.CLEARS, STENCIL_CLEAR_VALUE=whole()),
    c.GL_TEXTURE_BIT: rows(
        N.UNHEEDED, ACTIVE_TEXTURE=choice(c.GL_TEXTURE0, (c.GL_TEXTURE0 + n for n in IMAGE_UNITS))
    )
    | of_each(COORDINATE_SETS, ENVIRONMENT | GENERATOR | switches(GENERATION, N.UNITS))
    | of_each(COORDINATE_SETS, rows(N.UNITS, TEXTURE_LOD_BIAS=real(0.0)))
    | of_each(UNITS, _BOUND | switches(TARGETS, N.UNITS)),
    c.GL_TRANSFORM_BIT: rows(
        NORMALIZE=_OFF, RESCALE_NORMAL=_OFF, DEPTH_CLAMP=_OFF,
        CLIP_ORIGIN=choice(c.GL_LOWER_LEFT, _CORNERS),
        CLIP_DEPTH_MODE=choice(
            c.GL_NEGATIVE_ONE_TO_ONE, (c.GL_NEGATIVE_ONE_TO_ONE, c.GL_ZERO_TO_ONE)
        ),
    )
    | rows(
        N.UNHEEDED,
        MATRIX_MODE=choice(c.GL_MODELVIEW, named("GL_", "MODELVIEW PROJECTION TEXTURE COLOR")),
    )
    | switches(CLIP_PLANES)
    | of_each(CLIP_PLANES, {"plane": real(CLEAR)}),
    c.GL_VIEWPORT_BIT: rows(VIEWPORT=box(MAX_VIEWPORT), DEPTH_RANGE=clamped((0.0, 1.0))),
}
_NOT_SAVED = (
    # These come first, so that every unit's bindings lie as far from the unit's before it.
    of_each(IMAGE_UNITS, _BOUND | {c.GL_SAMPLER_BINDING: _TEXTURE_NAME})
    | STORAGE
    | rows(
        PRIMITIVE_RESTART=_OFF, PRIMITIVE_RESTART_INDEX=bits(0), RASTERIZER_DISCARD=_OFF,
        SAMPLE_MASK_VALUE=bits(-1, is_signed=True), DOUBLEBUFFER=flag(), SAMPLES=whole(),
    )
    | rows(N.UNITS, TEXTURE_CUBE_MAP_SEAMLESS=_OFF)
    | rows(N.UNHEEDED, CLIENT_ACTIVE_TEXTURE=choice(c.GL_TEXTURE0, UNIT_NAMES))
    | rows(N.UNKEYED, CURRENT_PROGRAM=bits(0))
    # The current matrices, in the order of the core's stacks.
    | of_each(COORDINATE_SETS, in_group(N.COORDINATES, {"matrix": real(IDENTITY)}))
    | in_group(N.UNHEEDED, {"modelview": real(IDENTITY)})
    | in_group(N.UNKEYED, {"projection": real(IDENTITY)})
    | in_group(N.UNHEEDED, {"color matrix": real(IDENTITY)})
    | {
        "indexed": flag(),
        "planes": whole(),  # their digest
        "projective": flag(),  # whether a texture coordinate q was ever given
        "inspecting": flag(),  # by selection or feedback
        "muted": flag(),  # by conditional rendering
        "feeding back": whole(),  # the kind of primitive that transform feedback takes, or 0
        "counting": flag(),  # primitives
        "counter": whole(),  # the serial number of the occlusion query that is open, or 0
    }
)
# fmt: on

_ALL_SAVED = {key: row for own in _SAVED.values() for key, row in own.items()}
SCHEMA = Schema(_NOT_SAVED | _ALL_SAVED)
SCHEMA.name_places(
    {name.lower(): getattr(c, f"GL_{name}") for name in spellings("""
        {,CLIENT_}ACTIVE_TEXTURE BLEND_COLOR COLOR_MATERIAL CURRENT_{PROGRAM,RASTER_POSITION}
        DEPTH_{CLAMP,RANGE} FOG_COORD_SRC LIGHT0 MATRIX_MODE PRIMITIVE_RESTART SCISSOR_{BOX,TEST}
        STENCIL_{,BACK_}REF TEXTURE_CUBE_MAP_SEAMLESS VIEWPORT""")}
    | {"feeding_back": "feeding back", "indexed": "indexed", "projective": "projective"}
    | {"matrices": (0, "matrix"), "sampler_binding": (0, c.GL_SAMPLER_BINDING)}
    | {"lights": (c.GL_LIGHT0, c.GL_AMBIENT), "materials": (c.GL_FRONT, c.GL_AMBIENT)}
    | {"generators": (0, (c.GL_S, c.GL_TEXTURE_GEN_MODE))}
)  # fmt: skip
SCHEMA.record.generator_step = (
    SCHEMA.places[1, (c.GL_S, c.GL_TEXTURE_GEN_MODE)].start - SCHEMA.record.generators
)
SCHEMA.record.unit_step = len(_BOUND) + 1
SCHEMA.record.lod_biases[:] = [SCHEMA.places[n, c.GL_TEXTURE_LOD_BIAS][0] for n in COORDINATE_SETS]

FIRST_VALUES: dict[Hashable, Any] = {key: row.first for key, row in SCHEMA.rows.items()}
SWITCHES = {key for key, row in SCHEMA.rows.items() if is_switch(row)}
GROUPS: dict[int, list[Hashable]] = {bit: [*own] for bit, own in _SAVED.items()} | {
    c.GL_ENABLE_BIT: [*(key for key in _ALL_SAVED if key in SWITCHES), "later blends"]
}


class Values(CoreValues):
    __slots__ = ("planes",)
    planes: Planes

    def set_planes(self, planes: Planes) -> None:
        self.planes, self["planes"] = planes, planes_digest(planes)
        self[c.GL_SAMPLES] = planes.samples

    def channel_masks(self) -> list[tuple[bool, ...]]:
        """For each draw buffer."""
        flags = self[c.GL_COLOR_WRITEMASK] + self["later masks"]
        return [flags[4 * k : 4 * k + 4] for k in DRAW_BUFFERS]
