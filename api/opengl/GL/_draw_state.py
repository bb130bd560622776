"""From OpenGL's state to the engine's, for all that comes after shading and for rasterization."""

import functools
import operator
from typing import Any

import numpy as np

from gpuraster._pipeline._effects import NO_EFFECTS, Data, Effects, OpenGlTests, Stencil
from gpuraster._pipeline._matrices import Matrix, plane_after
from gpuraster._pipeline._state import DrawState, Rectangle, Sampling
from gpuraster.kernels._layout import K

from . import _constants as c
from ._arguments import named
from ._meanings import BUFFERS, EQUATIONS, FACTORS, POLYGON_MODES, STENCIL_OPERATIONS
from ._state import CLIP_PLANES, MAX_POINT_SIZE, UNITS, Values

_clipping = operator.itemgetter(*CLIP_PLANES)
_STENCILS = [
    operator.itemgetter(
        *named(prefix, "FUNC REF VALUE_MASK WRITEMASK FAIL PASS_DEPTH_FAIL PASS_DEPTH_PASS")
    )
    for prefix in ("GL_STENCIL_", "GL_STENCIL_BACK_")
]
NOWHERE = (0, 0, -1, -1)
_UNCLIPPED = 2.0**20  # how far off, in units of w, the near and far planes are under GL_DEPTH_CLAMP


@functools.lru_cache(maxsize=64)
def packed(color: Any) -> int:
    return int.from_bytes([round(255 * min(max(each, 0), 1)) for each in color], "little")


def scissor(values: Values, size: tuple[int, int], *boxes: Any, has_box: bool = True) -> Rectangle:
    """Boxes are x, y, width and height. Without `has_box` the scissor box is left out."""
    if values["muted"] or values[c.GL_RASTERIZER_DISCARD]:
        return NOWHERE
    if not (boxes or values[c.GL_SCISSOR_TEST]):
        return 0, 0, size[0] - 1, size[1] - 1
    boxes += ((0, 0, *size), values[c.GL_SCISSOR_BOX])[
        : 1 + (has_box and values[c.GL_SCISSOR_TEST])
    ]
    left, bottom, right, top = zip(*((x, y, x + w - 1, y + h - 1) for x, y, w, h in boxes))
    area = max(left), max(bottom), min(right), min(top)
    return area if area[0] <= area[2] and area[1] <= area[3] else NOWHERE


def drawn_fronts(values: Values) -> tuple[bool, ...]:
    """For each buffer of a window that is drawn into, whether it is the front one."""
    back, front = BUFFERS[values[c.GL_DRAW_BUFFER]]
    return (False,) * (back and values[c.GL_DOUBLEBUFFER]) + (True,) * front


def color_masks(values: Values) -> tuple[int, int]:
    if (planes := values.planes).is_attached:
        first = planes.colors and planes.colors[0]
        return first.masks(values[c.GL_COLOR_WRITEMASK])[0] if first else 0, 0
    assert planes.colors[0] is not None
    indexed, (back, front) = values["indexed"], BUFFERS[values[c.GL_DRAW_BUFFER]]
    mask = (
        values[c.GL_INDEX_WRITEMASK] & K.INDEX_MAX
        if indexed
        else planes.colors[0].masks(values[c.GL_COLOR_WRITEMASK])[0]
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


def stencil_test(values: Values, *, back: bool = False) -> Stencil:
    if not (values[c.GL_STENCIL_TEST] and values.planes.has_stencil):
        return Stencil()
    test, reference, mask, write_mask, *outcomes = _STENCILS[back](values)
    operations = tuple(STENCIL_OPERATIONS[each] for each in outcomes)
    return Stencil(
        True, test & 7, min(max(reference, 0), 255), mask & 255, write_mask & 255, 255, operations
    )


def fragment_state(
    values: Values, size: tuple[int, int], shading: Effects, counter: Data | None
) -> DrawState:
    """What primitives, bitmaps and pixel rectangles have in common, apart from the scissor box."""
    plain, opengl = _writing(values)
    fields: dict[str, Any] = {}
    if (stencil := stencil_test(values)).enabled:
        fields["stencil"] = stencil
    if values[c.GL_ALPHA_TEST] and not values["indexed"]:
        fields["alpha_test"] = values[c.GL_ALPHA_TEST_FUNC] & 7
        fields["alpha_reference"] = round(255 * values[c.GL_ALPHA_TEST_REF])
    if values[c.GL_SAMPLES] and values[c.GL_MULTISAMPLE]:
        share = values[c.GL_SAMPLE_COVERAGE_VALUE], values[c.GL_SAMPLE_COVERAGE_INVERT]
        sampling = Sampling(*share) if values[c.GL_SAMPLE_COVERAGE] else Sampling()
        plain["sampling"] = sampling._replace(by_alpha=values[c.GL_SAMPLE_ALPHA_TO_COVERAGE])
        opengl["alpha_to_one"] = values[c.GL_SAMPLE_ALPHA_TO_ONE]
    opengl |= values.planes.depth_fields()
    if opengl or counter:
        fields["opengl_tests"] = OpenGlTests(counter, **opengl)
    tests_depth = values[c.GL_DEPTH_TEST] and bool(values.planes.depth)
    return DrawState(
        (0, 0, 0, 0),
        scissor(values, size, has_box=False),
        indexed=values["indexed"],
        depth_test=values[c.GL_DEPTH_FUNC] & 7 if tests_depth else K.PASS_ALWAYS,
        depth_mask=values.planes.depth_mask * (tests_depth and values[c.GL_DEPTH_WRITEMASK]),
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


def _styles(values: Values, projection: Matrix | None, state: DrawState) -> dict[str, Any]:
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
    if projection and (
        planes := [
            plane_after(values[each, "plane"], projection) for each in CLIP_PLANES if values[each]
        ][: K.MAX_CLIP_PLANES]
    ):
        fields["clip_planes"] = sum(filter(None, planes), ())
        fields["clip_plane_count"] = len(fields["clip_planes"]) // 4
    if projection and (attenuation := values[c.GL_POINT_DISTANCE_ATTENUATION]) != (1, 0, 0):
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
    # A unit is two steps, since rounding could undo one.
    offset = values[c.GL_POLYGON_OFFSET_FACTOR], 2 * values[c.GL_POLYGON_OFFSET_UNITS]
    if values[switch] and any(offset):
        effects = effects._replace(
            opengl_tests=effects.opengl_tests._replace(offsets=True, offset=offset)
        )
    if kind != K.TRIANGLES:
        effects = effects._replace(polygon_kind=kind)
    return state._replace(cull=cull, effects=NO_EFFECTS if effects == NO_EFFECTS else effects)


def _depths(values: Values, state: DrawState) -> DrawState:
    """Which depths are drawn, and where they land."""
    near, far = map(values.planes.in_depth_units, values[c.GL_DEPTH_RANGE])
    tests, starts_at_zero = (
        state.effects.opengl_tests,
        values[c.GL_CLIP_DEPTH_MODE] == c.GL_ZERO_TO_ONE,
    )
    if values[c.GL_DEPTH_CLAMP]:
        limits = min(near, far), max(near, far)
        tests = tests._replace(z_limits=(-_UNCLIPPED, _UNCLIPPED), depth_limits=limits)
    elif starts_at_zero:
        tests = tests._replace(z_limits=(0, 1))
    if tests is not state.effects.opengl_tests:
        state = state._replace(effects=state.effects._replace(opengl_tests=tests))
    return state._replace(depth_range=(2 * near - far if starts_at_zero else near, far))


def front_is_counter_clockwise(values: Values) -> bool:
    """In the window."""
    return bool(
        (values[c.GL_FRONT_FACE] == c.GL_CCW) == (values[c.GL_CLIP_ORIGIN] == c.GL_LOWER_LEFT)
    )


def primitive_state(
    values: Values, size: tuple[int, int], state: DrawState, projection: Matrix | None
) -> DrawState:
    """The fragments' state, with how points, lines and polygons become fragments.

    Without a projection it is for shaders, which see to clip planes and point sizes themselves.
    """
    x, y, width, height = viewport = values[c.GL_VIEWPORT]
    bottom, top = (y - 0.5, y + height - 0.5)[
        :: 1 if values[c.GL_CLIP_ORIGIN] == c.GL_LOWER_LEFT else -1
    ]
    state = _depths(values, state)
    styles, greatest = _styles(values, projection, state), values[c.GL_POINT_SIZE_MAX]
    point_size = min(max(values[c.GL_POINT_SIZE], values[c.GL_POINT_SIZE_MIN]), greatest)
    area = scissor(values, size, viewport, has_box=False)
    # One that is out of sight may be too far away for the kernels' integers.
    is_near = max(abs(x), abs(y)) < 2**16
    state = state._replace(
        viewport=(x - 0.5, bottom, x + width - 0.5, top) if is_near else (0, 0, 0, 0),
        scissor=area,
        point_size=_whole(greatest if "opengl_tests" in styles else point_size),
        flat=values[c.GL_SHADE_MODEL] == c.GL_FLAT,
        effects=state.effects._replace(**styles) if styles else state.effects,
    )
    front, back = (K.CULL_FRONT, K.CULL_BACK)[:: 1 if front_is_counter_clockwise(values) else -1]
    faces = {c.GL_FRONT: front, c.GL_BACK: back, c.GL_FRONT_AND_BACK: front | back}
    cull = faces[values[c.GL_CULL_FACE_MODE]] * values[c.GL_CULL_FACE]
    front_mode, back_mode = values[c.GL_POLYGON_MODE]
    if cull or front_mode == back_mode:
        return _with_polygon_mode(values, state, back_mode if cull == front else front_mode, cull)
    return _with_polygon_mode(values, state, front_mode, back)._replace(
        back=_with_polygon_mode(values, state, back_mode, front)
    )


def has_late_settings(values: Values) -> bool:
    """Whether stencilling or blending, once it is on, is in a way that only shaders can draw."""
    two_equations = values[c.GL_BLEND_EQUATION] != values[c.GL_BLEND_EQUATION_ALPHA]
    return bool(two_equations or _STENCILS[0](values) != _STENCILS[1](values))


def is_beyond_fixed_kernels(values: Values) -> bool:
    """Whether the state, apart from its textures, has something that only shaders can draw."""
    return bool(
        not values.planes.are_simple(values[c.GL_FRAMEBUFFER_SRGB])
        or values["counting"]
        or ((values[c.GL_STENCIL_TEST] or values[c.GL_BLEND]) and has_late_settings(values))
        or (values[c.GL_POINT_SPRITE] and any(values[unit, c.GL_COORD_REPLACE] for unit in UNITS))
        or (values[c.GL_SAMPLES] and values[c.GL_SAMPLE_MASK])
        or values[c.GL_PROVOKING_VERTEX] == c.GL_FIRST_VERTEX_CONVENTION
        or not values[c.GL_CLAMP_VERTEX_COLOR]
        or True in _clipping(values)[K.MAX_CLIP_PLANES :]
    )


def clamps(values: Values, which: int) -> bool:
    """Whether the colours of vertices, or of fragments, are held between 0 and 1."""
    if values[which] != c.GL_FIXED_ONLY:
        return bool(values[which])
    return not any(each and each.storage > K.STORED_SIGNED_UNIT for each in values.planes.colors)
