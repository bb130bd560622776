"""Guide chapter 15: drawing with shaders, from arrays or from vertices that were sent singly."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._glsl import GEOMETRY, Variant, variant_of
from gpuraster._pipeline._effects import Data
from gpuraster._pipeline._primitives import Primitives
from gpuraster._pipeline._shaded_draws import Merged, ShadedDraw
from gpuraster._staging._blocks import last_end
from gpuraster._staging._stage import NO_STATE, SHADED
from gpuraster._staging._vertex_logs import VERTEX
from gpuraster.kernels._layout import K

from . import _constants as c
from ._array_pointers import Arrays, Pointer
from ._buffers import Buffer
from ._context import Context
from ._errors import invalid_operation
from ._feeding_back import check_kind, take_primitives
from ._modes import CORNERS, MODES, OLD_MODES
from ._programs import Executable, in_use
from ._shaded_attributes import Pointers, attribute_record, staged_pointers
from ._shaded_primitives import Joining, by_indices, in_order, remembered_in_order
from ._shaded_programs import has_own_vertices, uniform_table, whole_program
from ._shaded_state import shaded_state
from ._shaded_textures import bound_textures

_KINDS = {1: K.POINTS, 2: K.LINES, 3: K.TRIANGLES, 4: K.LINES, 6: K.TRIANGLES}
_MODES_OF_BLOCKS = {topology: mode for mode, topology in MODES.items()}
_UNUSUAL = ("muted", "feeding back", "counting", c.GL_RASTERIZER_DISCARD)
_MOST_REMEMBERED = 1 << 16  # vertices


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


class Plan(NamedTuple):
    """All of a draw that does not depend on its vertices, or on the values of its uniforms."""

    executable: Executable
    variant: Variant
    how: Joining
    kind: int
    sides: list[Merged]
    fronts: tuple[bool, ...]
    clip_planes: tuple[int, ...]
    textures: bytes
    texels: tuple[Data, ...]  # that those point into


def make_plan(gl: Context, mode: int, for_pixels: bool = False) -> Plan:
    gl.planes()
    values, has_own = gl.values, has_own_vertices(gl) and not for_pixels
    kind = K.POINTS if for_pixels else drawn_kind(gl, mode)
    executable = whole_program(gl, for_pixels=for_pixels)
    state = shaded_state(
        gl, None if for_pixels else kind, has_own, _sizes_points(gl, executable, has_own)
    )
    restart = values[c.GL_PRIMITIVE_RESTART_INDEX] if values[c.GL_PRIMITIVE_RESTART] else None
    has_geometry, wishes = GEOMETRY in executable.program.stages, state.wishes
    with gl.device.active("drawing"):
        textures = bound_textures(gl, executable)
    if steady := [word for word, each in textures.items() if each.is_steady]:
        usual = tuple([(word, flags) for word in steady if (flags := textures[word].flags)])
        wishes = wishes._replace(steady=frozenset(steady), usual=usual)
    has_points = kind == K.TRIANGLES and c.GL_POINT in values[c.GL_POLYGON_MODE]
    if wishes.replaced and not (kind == K.POINTS or has_points):
        wishes = wishes._replace(replaced=())
    variant = variant_of(executable.program, wishes)
    read = [textures[word] for word in variant.samplers]
    sides = state.merged[variant.shaders.discards or variant.shaders.sets_depth]
    return Plan(
        executable,
        variant,
        Joining(mode, has_geometry, sides[0].first_provokes, restart),
        kind,
        sides if kind == K.TRIANGLES else sides[:1],
        state.fronts,
        wishes.clip_planes,
        b"".join([each.record for each in read]),
        tuple([each.texels for each in read if each.texels]),
    )


def queue_draw(
    gl: Context,
    mode: int,
    join: Callable[[Joining], Primitives],
    pointers: Pointers,
    base_vertex: int = 0,
    instances: int = 1,
    *,
    for_pixels: bool = False,
) -> None:
    plan, values, stage = make_plan(gl, mode, for_pixels), gl.values, gl.stage
    primitives, variant = join(plan.how), plan.variant
    if values["muted"] or not (primitives.count and instances):
        return
    if stage.shaded.draws and (stage.shaded.fronts != plan.fronts or stage.shaded.full):
        gl.run()
    with gl.device.active("drawing"):
        span = range(primitives.span.start + base_vertex, primitives.span.stop + base_vertex)
        attributes = [
            attribute_record(gl, each, pointers.get(each), span, instances)
            for each in variant.attributes
        ]
        draw = ShadedDraw(
            variant.shaders, plan.kind, primitives, range(instances), base_vertex, plan.sides[0],
            uniform_table(gl, plan.executable, plan.clip_planes),
            b"".join([record for record, _ in attributes]),
            plan.textures,
            (attributes, plan.texels),
        )  # fmt: skip
        if (values["feeding back"] or values["counting"]) and not for_pixels:
            take_primitives(gl, draw, plan.executable.program, variant.records)
    if values[c.GL_RASTERIZER_DISCARD] or variant.shaders.max_vertices == 0:
        return
    queue = stage.shaded
    queue.fronts, queue.held_bytes = plan.fronts, queue.held_bytes + len(draw.table)
    queue.texels.update(plan.texels)
    queue.draws += [draw, *(draw._replace(merged=each) for each in plan.sides[1:])]
    if gl.core.state_id != SHADED:
        gl.core.state_id = NO_STATE  # so that the next draw without shaders waits for this one


def _edge_flags(gl: Context, first: int, count: int) -> NDArray[np.bool_] | None:
    """Of an array, if outlines are drawn."""
    key, arrays = (c.GL_EDGE_FLAG_ARRAY, 0), gl.part(Arrays)
    if key not in arrays.enabled or gl.values[c.GL_POLYGON_MODE] == (c.GL_FILL, c.GL_FILL):
        return None
    flags: NDArray[np.bool_] = arrays.pointer(key).rows()[first : first + count, 0] != 0
    return flags if len(flags) == count else None


def draw_range(
    gl: Context, mode: int, first: int, count: int, pointers: Pointers, instances: int = 1
) -> None:
    if (outer := _edge_flags(gl, first, count)) is not None:
        return queue_draw(
            gl, mode, lambda how: in_order(how, count, outer), pointers, first, instances
        )
    join = remembered_in_order if count <= _MOST_REMEMBERED else in_order
    queue_draw(gl, mode, lambda how: join(how, count), pointers, first, instances)


def draw_indexed(
    gl: Context,
    mode: int,
    count: int,
    elements: Pointer,
    pointers: Pointers,
    base_vertex: int,
    instances: int,
) -> None:
    def join(how: Joining) -> Primitives:
        if (found := elements.row_count()) < count:
            raise invalid_operation(f"it needs {count} indices, and there are {found}")
        if type(source := elements.source) is not Buffer:
            return by_indices(how, elements.rows()[:count, 0])
        key = how, count, elements.type, elements.offset
        made: Primitives = source.derived(key, lambda: by_indices(how, elements.rows()[:count, 0]))
        return made

    queue_draw(gl, mode, join, pointers, base_vertex, instances)


def draw_staged(gl: Context, blocks: Iterable[tuple[int, int]]) -> None:
    """The vertices since the stage's last block, as blocks with a topology and an end each."""
    first_byte = last_end(bytes(gl.stage.blocks))
    staged, first = gl.stage.take_vertices(), 0
    pointers, outer = staged_pointers(gl, staged, first_byte), staged["extras"][:, -1] != 0
    for topology, end_byte in blocks:
        mode, end = _MODES_OF_BLOCKS[topology], (end_byte - first_byte) // VERTEX.size
        if np.all(flags := outer[first:end]):
            join = functools.partial(remembered_in_order, count=end - first)
        else:
            join = functools.partial(in_order, count=end - first, outer=flags)
        queue_draw(gl, mode, join, pointers, first)
        first = end
