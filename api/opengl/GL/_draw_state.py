"""From OpenGL's state to the engine's, for all that comes after shading and for rasterization."""

import functools
import operator
from typing import Any

import numpy as np

from gpuraster._pipeline._effects import NO_EFFECTS, Data, Effects, OpenGlTests, Stencil
from gpuraster._pipeline._matrices import Matrix, plane_after
from gpuraster._pipeline._state import ALL_BITS, DrawState, Rectangle, Sampling
from gpuraster.kernels._layout import K

from . import _constants as c
from ._state import CLIP_PLANES, MAX_POINT_SIZE, Values

FACTORS = {
    c.GL_ZERO: K.FACTOR_ZERO,
    c.GL_ONE: K.FACTOR_ONE,
    c.GL_SRC_ALPHA_SATURATE: K.FACTOR_SATURATE,
} | {
    getattr(c, f"GL_{'ONE_MINUS_' * inverse}{name}"): factor | inverse
    for name, factor in {
        "SRC_COLOR": K.FACTOR_SOURCE,
        "DST_COLOR": K.FACTOR_DESTINATION,
        "SRC_ALPHA": K.FACTOR_SOURCE_ALPHA,
        "DST_ALPHA": K.FACTOR_DESTINATION_ALPHA,
        "CONSTANT_COLOR": K.FACTOR_CONSTANT,
        "CONSTANT_ALPHA": K.FACTOR_CONSTANT_ALPHA,
    }.items()
    for inverse in (0, 1)
}
EQUATIONS = {
    c.GL_FUNC_ADD: (K.OP_BLEND, (1, 1)),
    c.GL_FUNC_SUBTRACT: (K.OP_BLEND, (1, -1)),
    c.GL_FUNC_REVERSE_SUBTRACT: (K.OP_BLEND, (-1, 1)),
    c.GL_MIN: (K.OP_MIN, (1, 1)),
    c.GL_MAX: (K.OP_MAX, (1, 1)),
}
STENCIL_OPERATIONS = {
    c.GL_KEEP: K.STENCIL_KEEP,
    c.GL_ZERO: K.STENCIL_ZERO,
    c.GL_REPLACE: K.STENCIL_REPLACE,
    c.GL_INCR: K.STENCIL_INCREMENT,
    c.GL_DECR: K.STENCIL_DECREMENT,
    c.GL_INVERT: K.STENCIL_INVERT,
    c.GL_INCR_WRAP: K.STENCIL_INCREMENT_WRAP,
    c.GL_DECR_WRAP: K.STENCIL_DECREMENT_WRAP,
}
# Whether each draws in the back buffer, and in the front one.
BUFFERS = {
    c.GL_NONE: (False, False),
    **dict.fromkeys((c.GL_FRONT, c.GL_FRONT_LEFT), (False, True)),
    **dict.fromkeys((c.GL_BACK, c.GL_BACK_LEFT), (True, False)),
    **dict.fromkeys((c.GL_LEFT, c.GL_FRONT_AND_BACK), (True, True)),
}
POLYGON_MODES = {
    c.GL_POINT: (K.POINTS, c.GL_POLYGON_OFFSET_POINT),
    c.GL_LINE: (K.LINES, c.GL_POLYGON_OFFSET_LINE),
    c.GL_FILL: (K.TRIANGLES, c.GL_POLYGON_OFFSET_FILL),
}
_clipping = operator.itemgetter(*CLIP_PLANES)
_STENCIL_OUTCOMES = (c.GL_STENCIL_FAIL, c.GL_STENCIL_PASS_DEPTH_FAIL, c.GL_STENCIL_PASS_DEPTH_PASS)


@functools.lru_cache(maxsize=64)
def packed(color: Any) -> int:
    return int.from_bytes([round(255 * min(max(each, 0), 1)) for each in color], "little")


def scissor(values: Values, size: tuple[int, int], *boxes: Any) -> Rectangle:
    """Boxes are x, y, width and height."""
    if not (boxes or values[c.GL_SCISSOR_TEST]):
        return 0, 0, size[0] - 1, size[1] - 1
    boxes += ((0, 0, *size), values[c.GL_SCISSOR_BOX])[: 1 + values[c.GL_SCISSOR_TEST]]
    left, bottom, right, top = zip(*((x, y, x + w - 1, y + h - 1) for x, y, w, h in boxes))
    area = max(left), max(bottom), min(right), min(top)
    return area if area[0] <= area[2] and area[1] <= area[3] else (0, 0, -1, -1)


def color_masks(values: Values) -> tuple[int, int]:
    indexed, (back, front) = values["indexed"], BUFFERS[values[c.GL_DRAW_BUFFER]]
    mask = (
        values[c.GL_INDEX_WRITEMASK] & K.INDEX_MAX
        if indexed
        else packed(values[c.GL_COLOR_WRITEMASK]) & ALL_BITS
    )
    return (mask * back, mask * front) if values[c.GL_DOUBLEBUFFER] else (mask * front, 0)


def _writing(values: Values) -> tuple[dict[str, Any], dict[str, Any]]:
    """Fields of the state, and of its OpenGL tests, that say how a colour is stored."""
    if values[c.GL_INDEX_LOGIC_OP if values["indexed"] else c.GL_COLOR_LOGIC_OP]:
        return {"operation": values[c.GL_LOGIC_OP_MODE] & 15}, {}
    if values["indexed"] or not values[c.GL_BLEND]:
        return {}, {}
    operation, signs = EQUATIONS[values[c.GL_BLEND_EQUATION]]
    color = FACTORS[values[c.GL_BLEND_SRC_RGB]], FACTORS[values[c.GL_BLEND_DST_RGB]]
    alpha = FACTORS[values[c.GL_BLEND_SRC_ALPHA]], FACTORS[values[c.GL_BLEND_DST_ALPHA]]
    plain = {"operation": operation, "source_factor": color[0], "destination_factor": color[1]}
    plain["blend_color"] = packed(values[c.GL_BLEND_COLOR])
    if operation != K.OP_BLEND or (alpha, signs) == (color, (1, 1)):
        return plain, {}
    return plain, {"blends": True, "alpha_factors": alpha, "blend_signs": signs}


def fragment_state(
    values: Values, size: tuple[int, int], shading: Effects, counter: Data | None
) -> DrawState:
    """What primitives, bitmaps and pixel rectangles have in common."""
    plain, opengl = _writing(values)
    fields: dict[str, Any] = {}
    if values[c.GL_STENCIL_TEST]:
        fields["stencil"] = Stencil(
            enabled=True,
            test=values[c.GL_STENCIL_FUNC] & 7,
            reference=min(max(values[c.GL_STENCIL_REF], 0), 255),
            mask=values[c.GL_STENCIL_VALUE_MASK] & 255,
            write_mask=values[c.GL_STENCIL_WRITEMASK] & 255,
            maximum=255,
            operations=tuple(STENCIL_OPERATIONS[values[name]] for name in _STENCIL_OUTCOMES),
        )
    if values[c.GL_ALPHA_TEST] and not values["indexed"]:
        fields["alpha_test"] = values[c.GL_ALPHA_TEST_FUNC] & 7
        fields["alpha_reference"] = round(255 * values[c.GL_ALPHA_TEST_REF])
    if values[c.GL_SAMPLES] and values[c.GL_MULTISAMPLE]:
        share = values[c.GL_SAMPLE_COVERAGE_VALUE], values[c.GL_SAMPLE_COVERAGE_INVERT]
        sampling = Sampling(*share) if values[c.GL_SAMPLE_COVERAGE] else Sampling()
        plain["sampling"] = sampling._replace(by_alpha=values[c.GL_SAMPLE_ALPHA_TO_COVERAGE])
        opengl["alpha_to_one"] = values[c.GL_SAMPLE_ALPHA_TO_ONE]
    if opengl or counter:
        fields["opengl_tests"] = OpenGlTests(counter, **opengl)
    tests_depth = values[c.GL_DEPTH_TEST]
    return DrawState(
        (0, 0, 0, 0),
        scissor(values, size),
        indexed=values["indexed"],
        depth_test=values[c.GL_DEPTH_FUNC] & 7 if tests_depth else K.PASS_ALWAYS,
        depth_mask=K.DEPTH_MAX * (tests_depth and values[c.GL_DEPTH_WRITEMASK]),
        color_masks=color_masks(values),
        effects=shading._replace(**fields) if fields else shading,
        **plain,
    )


@functools.lru_cache(maxsize=64)
def _pattern(rows: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(row for row in rows * 2 for _ in range(2))


def _whole(size: float) -> int:
    return min(max(int(size + 0.5), 1), MAX_POINT_SIZE)


def uses_projection(values: Values) -> bool:
    return True in _clipping(values) or values[c.GL_POINT_DISTANCE_ATTENUATION] != (1, 0, 0)


def _styles(values: Values, projection: Matrix, state: DrawState) -> dict[str, Any]:
    """Fields of the effects."""
    fields: dict[str, Any] = {}
    least, greatest = values[c.GL_POINT_SIZE_MIN], min(values[c.GL_POINT_SIZE_MAX], MAX_POINT_SIZE)
    width = min(values[c.GL_LINE_WIDTH], MAX_POINT_SIZE)
    switches = (c.GL_POINT_SMOOTH, c.GL_LINE_SMOOTH, c.GL_POLYGON_SMOOTH)
    if not state.sampling and (
        smooth := sum(values[name] << kind for kind, name in enumerate(switches, 1))
    ):
        fields |= {
            "smooth": smooth,
            "widths": (min(max(values[c.GL_POINT_SIZE], least), greatest), width),
        }
    if _whole(width) > 1:
        fields["line_width"] = _whole(width)
    if values[c.GL_LINE_STIPPLE] and values[c.GL_LINE_STIPPLE_PATTERN] != 0xFFFF:
        fields["line_style"] = values[c.GL_LINE_STIPPLE_PATTERN]
        fields["line_repeat"] = values[c.GL_LINE_STIPPLE_REPEAT]
    if values[c.GL_POLYGON_STIPPLE]:
        fields |= {"patterned": 1 << K.TRIANGLES, "pattern": _pattern(values["stipple"])}
    if planes := [
        plane_after(values[each, "plane"], projection) for each in CLIP_PLANES if values[each]
    ]:
        fields["clip_planes"] = sum(filter(None, planes), ())
        fields["clip_plane_count"] = len(fields["clip_planes"]) // 4
    if (attenuation := values[c.GL_POINT_DISTANCE_ATTENUATION]) != (1, 0, 0):
        matrix = np.nan_to_num(np.reshape(projection, (4, 4)), posinf=0, neginf=0)
        fields["opengl_tests"] = state.effects.opengl_tests._replace(
            attenuates=True,
            to_eye=tuple(np.linalg.pinv(matrix).T.ravel().tolist()),
            attenuation=attenuation,
            point_sizes=(values[c.GL_POINT_SIZE], least, greatest),
        )
    return fields


def _with_polygon_mode(values: Values, state: DrawState, mode: int, cull: int) -> DrawState:
    (kind, switch), effects = POLYGON_MODES[mode], state.effects
    offset = values[c.GL_POLYGON_OFFSET_FACTOR], values[c.GL_POLYGON_OFFSET_UNITS]
    if values[switch] and any(offset):
        effects = effects._replace(
            opengl_tests=effects.opengl_tests._replace(offsets=True, offset=offset)
        )
    if kind != K.TRIANGLES:
        effects = effects._replace(polygon_kind=kind)
    return state._replace(cull=cull, effects=NO_EFFECTS if effects == NO_EFFECTS else effects)


def primitive_state(
    values: Values, size: tuple[int, int], state: DrawState, projection: Matrix
) -> DrawState:
    """The fragments' state, with how points, lines and polygons become fragments."""
    x, y, width, height = viewport = values[c.GL_VIEWPORT]
    near, far = (round(K.DEPTH_MAX * each) for each in values[c.GL_DEPTH_RANGE])
    styles, greatest = _styles(values, projection, state), values[c.GL_POINT_SIZE_MAX]
    point_size = min(max(values[c.GL_POINT_SIZE], values[c.GL_POINT_SIZE_MIN]), greatest)
    area = scissor(values, size, viewport)
    # One that is out of sight may be too far away for the kernels' integers.
    is_near = max(abs(x), abs(y)) < 2**16
    state = state._replace(
        viewport=(x - 0.5, y - 0.5, x + width - 0.5, y + height - 0.5) if is_near else (0, 0, 0, 0),
        scissor=area,
        depth_range=(near, far),
        point_size=_whole(greatest if "opengl_tests" in styles else point_size),
        flat=values[c.GL_SHADE_MODEL] == c.GL_FLAT,
        effects=state.effects._replace(**styles) if styles else state.effects,
    )
    front, back = (K.CULL_FRONT, K.CULL_BACK)[:: 1 if values[c.GL_FRONT_FACE] == c.GL_CCW else -1]
    faces = {c.GL_FRONT: front, c.GL_BACK: back, c.GL_FRONT_AND_BACK: front | back}
    cull = faces[values[c.GL_CULL_FACE_MODE]] * values[c.GL_CULL_FACE]
    front_mode, back_mode = values[c.GL_POLYGON_MODE]
    if cull or front_mode == back_mode:
        return _with_polygon_mode(values, state, back_mode if cull == front else front_mode, cull)
    return _with_polygon_mode(values, state, front_mode, back)._replace(
        back=_with_polygon_mode(values, state, back_mode, front)
    )
