"""The plans of shaded draws: all that depends neither on their vertices nor on their uniforms."""

import array
import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster._core._records import Plan as PlanRecord
from gpuraster._glsl import GEOMETRY, Variant, Wishes, variant_of
from gpuraster._glsl._uniforms import ALPHA_REFERENCE, CLIP_PLANES, WINDOW_HEIGHT
from gpuraster._pipeline._shaded_draws import serial_of
from gpuraster._staging._shaded_queue import FRONTS
from gpuraster.kernels._layout import K, State

from . import _constants as c
from . import _state
from ._context import Context
from ._draw_state import scissor
from ._errors import invalid_operation
from ._feeding_back import check_kind
from ._modes import CORNERS, OLD_MODES
from ._programs import Executable, in_use
from ._shaded_primitives import Joining
from ._shaded_programs import has_own_vertices, whole_program
from ._shaded_state import Merged, shaded_state
from ._shaded_textures import bound_textures, serve_texture

_KINDS = {1: K.POINTS, 2: K.LINES, 3: K.TRIANGLES, 4: K.LINES, 6: K.TRIANGLES}
_UNUSUAL = ("muted", "feeding back", "counting", c.GL_RASTERIZER_DISCARD)
_choose = Native("choose_plan")


class Plan(NamedTuple):
    record: Any  # the core's
    executable: Executable
    variant: Variant
    how: Joining
    is_only_drawn: bool  # whether its primitives are rasterized, and nothing else becomes of them
    memory: Sequence[object]  # that the record points into


def drawn_kind(gl: Context, mode: int) -> int:
    """Of the primitives that are rasterized. It refuses a mode that does not suit the program."""
    kind, own = _KINDS[CORNERS[mode]], in_use(gl)
    if own and (stage := own.program.stages.get(GEOMETRY)):
        if stage.layout["vertices"] != CORNERS[mode] or mode in OLD_MODES:
            raise invalid_operation(f"the geometry shader takes {stage.layout['in']}")
        kind = {"points": K.POINTS, "line_strip": K.LINES}.get(stage.layout["out"], K.TRIANGLES)
    check_kind(gl, kind)
    return int(kind)


def _sizes_points(gl: Context, executable: Executable, has_own: bool) -> bool:
    if not has_own:
        return bool(gl.values[c.GL_POINT_DISTANCE_ATTENUATION] != (1, 0, 0))
    last = executable.program.last_before_fragments
    return bool(gl.values[c.GL_PROGRAM_POINT_SIZE] and last and last.writes("gl_PointSize"))


def _variant(gl: Context, executable: Executable, wishes: Wishes, kind: int) -> Variant:
    textures = bound_textures(gl, executable)
    if steady := [word for word, each in textures.items() if each.is_steady]:
        usual = tuple([(word, flags) for word in steady if (flags := textures[word].flags)])
        wishes = wishes._replace(steady=frozenset(steady), usual=usual)
    has_points = kind == K.TRIANGLES and c.GL_POINT in gl[c.GL_POLYGON_MODE]
    if wishes.replaced and not (kind == K.POINTS or has_points):
        wishes = wishes._replace(replaced=())
    return variant_of(executable.program, wishes)


def _head(gl: Context, clip_planes: Sequence[int]) -> "array.array[float]":
    """The first words of a draw's table."""
    words = [0.0] * (CLIP_PLANES + 4 * max(clip_planes, default=-1) + 4)
    words[ALPHA_REFERENCE], words[WINDOW_HEIGHT] = gl[c.GL_ALPHA_TEST_REF], gl.size[1]
    for number in clip_planes:
        start, plane = CLIP_PLANES + 4 * number, gl[_state.CLIP_PLANES[number], "plane"]
        words[start : start + 4] = [min(max(each, -3e38), 3e38) for each in plane]
    return array.array("f", words)


def _for_side(gl: Context, common: Any, side: Merged) -> Any:
    record = PlanRecord.from_buffer_copy(common)
    record.state, record.merging = State.from_buffer_copy(side.state.plain), side.merging
    record.state.effects = side.effects.address(gl.device)
    record.state.scissor = scissor(gl.values, gl.size, gl[c.GL_VIEWPORT], has_box=False)
    record.writes_color, record.first_provokes = side.writes_color, side.first_provokes
    return record


def make_plan(gl: Context, executable: Executable, mode: int, for_pixels: bool = False) -> Plan:
    gl.planes()
    values, has_own = gl.values, has_own_vertices(gl) and not for_pixels
    kind = K.POINTS if for_pixels else drawn_kind(gl, mode)
    sizes_points = _sizes_points(gl, executable, has_own)
    state = shaded_state(gl, None if for_pixels else kind, has_own, sizes_points)
    variant = _variant(gl, executable, state.wishes, kind)
    shaders, words = variant.shaders, [word for word, _ in executable.samplers]
    sides = state.merged[shaders.discards or shaders.sets_depth][: 1 + (kind == K.TRIANGLES)]
    restart = values[c.GL_PRIMITIVE_RESTART_INDEX] if values[c.GL_PRIMITIVE_RESTART] else None
    how = Joining(mode, GEOMETRY in executable.program.stages, sides[0].first_provokes, restart)
    lists: dict[str, array.array[Any]] = {
        "locations": array.array("i", variant.attributes),
        "samplers": array.array("i", map(words.index, variant.samplers)),
        "head": _head(gl, state.wishes.clip_planes),
        "constants": array.array("I", shaders.constants),
    }
    is_only_drawn = shaders.max_vertices != 0 and not any(map(gl.__getitem__, _UNUSUAL))
    common = PlanRecord(
        **{name: each.buffer_info()[0] for name, each in lists.items()},
        shaders=serial_of(shaders),
        joining=how.serial,
        restart=-1 if restart is None else restart,
        attribute_count=len(variant.attributes),
        sampler_count=len(variant.samplers),
        head_words=len(lists["head"]),
        constant_words=len(lists["constants"]),
        record_words=tuple(shaders.record_words),
        max_vertices=-1 if shaders.max_vertices is None else shaders.max_vertices,
        plain_width=CORNERS[mode] * how.is_plain,
        kind=kind,
        fronts=FRONTS.index(state.fronts),
        is_usual=is_only_drawn and not (gl.is_core and mode in OLD_MODES),
    )
    with gl.device.active("drawing"):
        front, *others = [_for_side(gl, common, each) for each in sides]
    front.back = ctypes.addressof(others[0]) if others else 0
    return Plan(front, executable, variant, how, is_only_drawn, (lists, sides, others))


def serve_plan(
    gl: Context, outcome: int, executable: Executable, mode: int, for_pixels: bool = False
) -> None:
    """After the core has missed a texture or a plan."""
    if outcome == N.NO_TEXTURE:
        return serve_texture(gl, executable)
    key, plan = gl.core.wanted_key, make_plan(gl, executable, mode, for_pixels)
    gl.plans.keep(key, ctypes.addressof(plan.record), plan)


def find_plan(gl: Context, mode: int, for_pixels: bool = False) -> Plan:
    own, executable = in_use(gl), whole_program(gl, for_pixels=for_pixels)
    purpose = 0 if executable is own else 4 * (own.record.serial if own else 0) + 1 + for_pixels
    while (outcome := gl.call(_choose, executable.address, mode, purpose)) < 0:
        serve_plan(gl, outcome, executable, mode, for_pixels)
    plan: Plan = gl.plans.owners[gl.core.wanted_key]
    return plan
