"""The state that is plain values: what each starts as, and which attribute groups hold it.

A key is the name that glGet takes, or a pair: a light, a face or a texture unit's number, and that
name. Matrices, the current vertex's attributes, arrays and objects are kept apart from these.
"""

import itertools
from collections.abc import Hashable
from typing import Any

from gpuraster.api._calls import spellings
from gpuraster.kernels._layout import K

from . import _constants as c
from ._arguments import named
from ._targets import TEXTURE_KINDS

LIGHTS = range(c.GL_LIGHT0, c.GL_LIGHT0 + K.MAX_LIGHTS)
CLIP_PLANES = range(c.GL_CLIP_PLANE0, c.GL_CLIP_PLANE0 + 8)
UNITS = range(K.TEXTURE_UNITS)
COORDINATE_SETS = range(8)  # those beyond the units serve only shaders
UNIT_NAMES = range(c.GL_TEXTURE0, c.GL_TEXTURE0 + len(COORDINATE_SETS))
IMAGE_UNITS = range(48)  # that shaders can sample; the fixed functions have only the first four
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

Values = dict[Hashable, Any]


def _values(**values: Any) -> dict[Any, Any]:
    return {getattr(c, f"GL_{name}"): value for name, value in values.items()}


def _of_each(owners: Any, values: Values) -> Values:
    return {(owner, name): value for owner in owners for name, value in values.items()}


_SWITCHES: dict[int, Any] = {
    c.GL_COLOR_BUFFER_BIT: named(
        "GL_", "ALPHA_TEST BLEND DITHER INDEX_LOGIC_OP COLOR_LOGIC_OP FRAMEBUFFER_SRGB"
    ),
    c.GL_DEPTH_BUFFER_BIT: [c.GL_DEPTH_TEST],
    c.GL_EVAL_BIT: [c.GL_AUTO_NORMAL, *MAPS_1, *MAPS_2],
    c.GL_FOG_BIT: [c.GL_FOG, c.GL_COLOR_SUM],
    c.GL_LIGHTING_BIT: [c.GL_LIGHTING, c.GL_COLOR_MATERIAL, *LIGHTS],
    c.GL_LINE_BIT: [c.GL_LINE_SMOOTH, c.GL_LINE_STIPPLE],
    c.GL_MULTISAMPLE_BIT: [
        c.GL_MULTISAMPLE,
        *named("GL_SAMPLE_", "ALPHA_TO_COVERAGE ALPHA_TO_ONE COVERAGE MASK"),
    ],
    c.GL_POINT_BIT: [c.GL_POINT_SMOOTH, c.GL_POINT_SPRITE],
    c.GL_PIXEL_MODE_BIT: IMAGING,
    c.GL_ENABLE_BIT: [c.GL_PROGRAM_POINT_SIZE, c.GL_VERTEX_PROGRAM_TWO_SIDE],
    0: [c.GL_PRIMITIVE_RESTART, c.GL_RASTERIZER_DISCARD, c.GL_TEXTURE_CUBE_MAP_SEAMLESS],
    c.GL_POLYGON_BIT: [
        c.GL_CULL_FACE,
        *named("GL_POLYGON_", "SMOOTH STIPPLE OFFSET_POINT OFFSET_LINE OFFSET_FILL"),
    ],
    c.GL_SCISSOR_BIT: [c.GL_SCISSOR_TEST],
    c.GL_STENCIL_BUFFER_BIT: [c.GL_STENCIL_TEST],
    c.GL_TEXTURE_BIT: [
        *itertools.product(UNITS, TARGETS),
        *itertools.product(COORDINATE_SETS, GENERATION),
    ],
    c.GL_TRANSFORM_BIT: [c.GL_NORMALIZE, c.GL_RESCALE_NORMAL, c.GL_DEPTH_CLAMP, *CLIP_PLANES],
}
SWITCHES: Values = {
    key: key in (c.GL_DITHER, c.GL_MULTISAMPLE) for keys in _SWITCHES.values() for key in keys
}

LIGHT = _values(
    AMBIENT=BLACK, DIFFUSE=BLACK, SPECULAR=BLACK, POSITION=(0.0, 0.0, 1.0, 0.0),
    SPOT_DIRECTION=(0.0, 0.0, -1.0), SPOT_EXPONENT=0.0, SPOT_CUTOFF=180.0,
    CONSTANT_ATTENUATION=1.0, LINEAR_ATTENUATION=0.0, QUADRATIC_ATTENUATION=0.0,
)  # fmt: skip
MATERIAL = _values(
    AMBIENT=(0.2, 0.2, 0.2, 1.0), DIFFUSE=(0.8, 0.8, 0.8, 1.0), SPECULAR=BLACK, EMISSION=BLACK,
    SHININESS=0.0, COLOR_INDEXES=(0.0, 1.0, 1.0),
)  # fmt: skip
ENVIRONMENT = _values(
    TEXTURE_ENV_MODE=c.GL_MODULATE, TEXTURE_ENV_COLOR=CLEAR, RGB_SCALE=1.0, ALPHA_SCALE=1.0,
    COMBINE_RGB=c.GL_MODULATE, SRC0_RGB=c.GL_TEXTURE, SRC1_RGB=c.GL_PREVIOUS,
    SRC2_RGB=c.GL_CONSTANT, OPERAND0_RGB=c.GL_SRC_COLOR, OPERAND1_RGB=c.GL_SRC_COLOR,
    OPERAND2_RGB=c.GL_SRC_ALPHA, COMBINE_ALPHA=c.GL_MODULATE, SRC0_ALPHA=c.GL_TEXTURE,
    SRC1_ALPHA=c.GL_PREVIOUS, SRC2_ALPHA=c.GL_CONSTANT, OPERAND0_ALPHA=c.GL_SRC_ALPHA,
    OPERAND1_ALPHA=c.GL_SRC_ALPHA, OPERAND2_ALPHA=c.GL_SRC_ALPHA,
)  # fmt: skip
_GENERATORS: Values = {
    (coordinate, name): value
    for k, coordinate in enumerate(COORDINATES)
    for plane in [tuple(float(i == k < 2) for i in range(4))]
    for name, value in _values(
        TEXTURE_GEN_MODE=c.GL_EYE_LINEAR, OBJECT_PLANE=plane, EYE_PLANE=plane
    ).items()
}
TRANSFER = _values(
    MAP_COLOR=False, MAP_STENCIL=False, INDEX_SHIFT=0, INDEX_OFFSET=0, RED_SCALE=1.0,
    GREEN_SCALE=1.0, BLUE_SCALE=1.0, ALPHA_SCALE=1.0, DEPTH_SCALE=1.0, RED_BIAS=0.0,
    GREEN_BIAS=0.0, BLUE_BIAS=0.0, ALPHA_BIAS=0.0, DEPTH_BIAS=0.0,
) | {
    name: float(k < 4)
    for stage in ("CONVOLUTION", "COLOR_MATRIX")
    for k, name in enumerate(
        named(f"GL_POST_{stage}_", " ".join(
            spellings("{RED,GREEN,BLUE,ALPHA}_SCALE {RED,GREEN,BLUE,ALPHA}_BIAS")))
    )
}  # fmt: skip
STORAGE_FIELDS = (
    "SWAP_BYTES",
    "LSB_FIRST",
    "ROW_LENGTH",
    "IMAGE_HEIGHT",
    "SKIP_PIXELS",
    "SKIP_ROWS",
    "SKIP_IMAGES",
    "ALIGNMENT",
)
STORAGE: Values = {
    getattr(c, f"GL_{way}_{name}"): 4 * (name == "ALIGNMENT")
    for way in ("PACK", "UNPACK")
    for name in STORAGE_FIELDS
}

# The viewport, the scissor box and the buffers that are drawn and read depend on the window.
_SETTINGS: dict[int, Values] = {
    c.GL_ACCUM_BUFFER_BIT: _values(ACCUM_CLEAR_VALUE=CLEAR),
    c.GL_COLOR_BUFFER_BIT: _values(
        ALPHA_TEST_FUNC=c.GL_ALWAYS, ALPHA_TEST_REF=0.0, BLEND_SRC_RGB=c.GL_ONE,
        BLEND_DST_RGB=c.GL_ZERO, BLEND_SRC_ALPHA=c.GL_ONE, BLEND_DST_ALPHA=c.GL_ZERO,
        BLEND_EQUATION=c.GL_FUNC_ADD, BLEND_COLOR=CLEAR, LOGIC_OP_MODE=c.GL_COPY, DRAW_BUFFER=None,
        COLOR_CLEAR_VALUE=CLEAR, INDEX_CLEAR_VALUE=0.0, COLOR_WRITEMASK=(True,) * 4,
        INDEX_WRITEMASK=-1, BLEND_EQUATION_ALPHA=c.GL_FUNC_ADD,
        CLAMP_FRAGMENT_COLOR=c.GL_FIXED_ONLY, CLAMP_READ_COLOR=c.GL_FIXED_ONLY,
    ) | {"later blends": (False,) * (K.MAX_TARGETS - 1),
         "later masks": ((True,) * 4,) * (K.MAX_TARGETS - 1)},
    c.GL_CURRENT_BIT: _values(
        CURRENT_INDEX=1.0, CURRENT_COLOR=WHITE, CURRENT_RASTER_POSITION=BLACK,
        CURRENT_RASTER_POSITION_VALID=True, CURRENT_RASTER_DISTANCE=0.0,
        CURRENT_RASTER_COLOR=WHITE, CURRENT_RASTER_INDEX=1.0, CURRENT_RASTER_SECONDARY_COLOR=BLACK,
    ) | _of_each(COORDINATE_SETS, _values(CURRENT_RASTER_TEXTURE_COORDS=BLACK)),
    c.GL_DEPTH_BUFFER_BIT: _values(
        DEPTH_FUNC=c.GL_LESS, DEPTH_CLEAR_VALUE=1.0, DEPTH_WRITEMASK=True,
    ),
    c.GL_EVAL_BIT: _values(
        MAP1_GRID_DOMAIN=(0.0, 1.0), MAP1_GRID_SEGMENTS=(1,), MAP2_GRID_DOMAIN=(0.0, 1.0) * 2,
        MAP2_GRID_SEGMENTS=(1, 1),
    ),
    c.GL_FOG_BIT: _values(
        FOG_MODE=c.GL_EXP, FOG_DENSITY=1.0, FOG_START=0.0, FOG_END=1.0, FOG_COLOR=CLEAR,
        FOG_INDEX=0.0, FOG_COORD_SRC=c.GL_FRAGMENT_DEPTH,
    ),
    c.GL_HINT_BIT: dict.fromkeys(HINTS, c.GL_DONT_CARE),
    c.GL_LIGHTING_BIT: _values(
        SHADE_MODEL=c.GL_SMOOTH, COLOR_MATERIAL_FACE=c.GL_FRONT_AND_BACK,
        COLOR_MATERIAL_PARAMETER=c.GL_AMBIENT_AND_DIFFUSE, LIGHT_MODEL_TWO_SIDE=False,
        LIGHT_MODEL_AMBIENT=(0.2, 0.2, 0.2, 1.0), LIGHT_MODEL_LOCAL_VIEWER=False,
        LIGHT_MODEL_COLOR_CONTROL=c.GL_SINGLE_COLOR, CLAMP_VERTEX_COLOR=c.GL_TRUE,
        PROVOKING_VERTEX=c.GL_LAST_VERTEX_CONVENTION,
    ) | _of_each(LIGHTS, LIGHT) | _of_each([c.GL_LIGHT0], _values(DIFFUSE=WHITE, SPECULAR=WHITE))
      | _of_each((c.GL_FRONT, c.GL_BACK), MATERIAL),
    c.GL_LINE_BIT: _values(LINE_WIDTH=1.0, LINE_STIPPLE_PATTERN=0xFFFF, LINE_STIPPLE_REPEAT=1),
    c.GL_LIST_BIT: _values(LIST_BASE=0),
    c.GL_MULTISAMPLE_BIT: _values(SAMPLE_COVERAGE_VALUE=1.0, SAMPLE_COVERAGE_INVERT=False),
    c.GL_PIXEL_MODE_BIT: TRANSFER | _values(ZOOM_X=1.0, ZOOM_Y=1.0, READ_BUFFER=None),
    c.GL_POINT_BIT: _values(
        POINT_SIZE=1.0, POINT_SIZE_MIN=0.0, POINT_SIZE_MAX=float(MAX_POINT_SIZE),
        POINT_FADE_THRESHOLD_SIZE=1.0, POINT_DISTANCE_ATTENUATION=(1.0, 0.0, 0.0),
        POINT_SPRITE_COORD_ORIGIN=c.GL_UPPER_LEFT,
    ) | _of_each(COORDINATE_SETS, _values(COORD_REPLACE=False)),
    c.GL_POLYGON_BIT: _values(
        CULL_FACE_MODE=c.GL_BACK, FRONT_FACE=c.GL_CCW, POLYGON_MODE=(c.GL_FILL,) * 2,
        POLYGON_OFFSET_FACTOR=0.0, POLYGON_OFFSET_UNITS=0.0,
    ),
    c.GL_POLYGON_STIPPLE_BIT: {"stipple": (0xFFFFFFFF,) * 32},  # rows, lowest bit leftmost
    c.GL_SCISSOR_BIT: _values(SCISSOR_BOX=None),
    c.GL_STENCIL_BUFFER_BIT: _values(
        STENCIL_FUNC=c.GL_ALWAYS, STENCIL_REF=0, STENCIL_VALUE_MASK=255, STENCIL_WRITEMASK=255,
        STENCIL_FAIL=c.GL_KEEP, STENCIL_PASS_DEPTH_FAIL=c.GL_KEEP,
        STENCIL_PASS_DEPTH_PASS=c.GL_KEEP, STENCIL_CLEAR_VALUE=0,
        STENCIL_BACK_FUNC=c.GL_ALWAYS, STENCIL_BACK_REF=0, STENCIL_BACK_VALUE_MASK=255,
        STENCIL_BACK_WRITEMASK=255, STENCIL_BACK_FAIL=c.GL_KEEP,
        STENCIL_BACK_PASS_DEPTH_FAIL=c.GL_KEEP, STENCIL_BACK_PASS_DEPTH_PASS=c.GL_KEEP,
    ),
    c.GL_TEXTURE_BIT: _values(ACTIVE_TEXTURE=c.GL_TEXTURE0)
      | _of_each(COORDINATE_SETS, ENVIRONMENT | _GENERATORS | _values(TEXTURE_LOD_BIAS=0.0))
      | _of_each(UNITS, dict.fromkeys(BINDINGS.values(), 0)),
    c.GL_TRANSFORM_BIT: _values(
        MATRIX_MODE=c.GL_MODELVIEW, CLIP_ORIGIN=c.GL_LOWER_LEFT,
        CLIP_DEPTH_MODE=c.GL_NEGATIVE_ONE_TO_ONE,
    )
      | _of_each(CLIP_PLANES, {"plane": CLEAR}),
    c.GL_VIEWPORT_BIT: _values(VIEWPORT=None, DEPTH_RANGE=(0.0, 1.0)),
}  # fmt: skip

GROUPS: dict[int, list[Hashable]] = {
    bit: [*values, *_SWITCHES.get(bit, ())] for bit, values in _SETTINGS.items()
} | {c.GL_ENABLE_BIT: [*(key for key in SWITCHES if key not in _SWITCHES[0]), "later blends"]}
UNIT_BINDINGS = _of_each(IMAGE_UNITS, dict.fromkeys((*BINDINGS.values(), c.GL_SAMPLER_BINDING), 0))
FIRST_VALUES = (
    SWITCHES
    | STORAGE
    | UNIT_BINDINGS
    | _values(PRIMITIVE_RESTART_INDEX=0, SAMPLE_MASK_VALUE=-1, CURRENT_PROGRAM=0)
    | {"muted": False, "feeding back": False, "counting": False}
    | {key: value for values in _SETTINGS.values() for key, value in values.items()}
)
