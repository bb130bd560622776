"""Guide chapter 15: drawing with shaders, from arrays or from vertices that were sent singly.

The core records every shaded draw. The usual ones it also works out by itself, and Python only
serves its misses. For the others Python finds the vertices and their arrays.
"""

import ctypes
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import GivenDraw, N
from gpuraster._pipeline._primitives import Primitives
from gpuraster._pipeline._shaders import Shaders
from gpuraster._staging._shaded_queue import record_budget

from . import _constants as c
from ._buffers import Buffer
from ._context import Context
from ._errors import invalid_operation
from ._feeding_back import check_buffers, take_primitives
from ._outcomes import refusal
from ._programs import Executable, in_use
from ._shaded_attributes import Pointers, give_attributes, staged_pointers
from ._shaded_plans import Plan, find_plan, serve_plan
from ._shaded_primitives import Joining, by_indices, in_order, remembered_in_order
from ._shaded_programs import put_builtins
from ._shaded_textures import serve_texture
from ._vertex_arrays import Pointer

_MOST_REMEMBERED = 1 << 16  # vertices
_MOST_PRIMITIVES = 1 << 28
_draw_arrays, _draw_elements = Native("draw", 0, 0, 1), Native("draw", 1, 0, 1, 1)
draw_given = Native("draw_given")


def serve_miss(gl: Context, outcome: int, executable: Executable) -> bool:
    """Returns whether it was one of the misses that any draw may have."""
    if outcome == N.QUEUE_IS_FULL:
        queue, needed = gl.stage.shaded, gl.core.fault
        if used := queue.record.used:
            gl.run()
        with gl.device.active("drawing"):
            queue.make_room(gl.device, needed, used)
    elif outcome == N.NOT_ON_DEVICE:
        with gl.device.active("drawing"):
            Buffer.at(gl.core.wanted_buffer).on(gl.device)
    elif outcome == N.NOT_ON_HOST:
        Buffer.at(gl.core.wanted_buffer).bring_to_host()
    elif outcome == N.NO_TEXTURE:
        serve_texture(gl, executable)
    elif outcome == N.NO_BUILTINS:
        put_builtins(gl, executable)
    else:
        return False
    return True


def _joined(how: Joining, count: int, elements: Pointer) -> Primitives:
    if (found := elements.row_count()) < count:
        raise invalid_operation(f"it needs {count} indices, and there are {found}")
    if type(source := elements.source) is not Buffer:
        return by_indices(how, elements.rows()[:count, 0])
    key = how, count, elements.type, elements.offset
    made: Primitives = source.derived(key, lambda: by_indices(how, elements.rows()[:count, 0]))
    return made


def _serve_order(gl: Context, mode: int, count: int, elements: Pointer | None) -> None:
    key, is_of_buffer, how = gl.core.wanted_key, gl.core.wanted_buffer, find_plan(gl, mode).how
    if elements and is_of_buffer:
        kept, size, primitives = elements.source.records, 1, _joined(how, count, elements)
    else:
        kept, size, primitives = gl.orders, count, remembered_in_order(how, count)
    kept.keep(key, ctypes.addressof(_order(gl, primitives)), primitives, size)


def operands_of(
    mode: int, first: int, count: int, elements: Pointer | None, instances: int
) -> tuple[Any, ...]:
    """For the core's draws with instances, and with indices a base vertex."""
    if elements is None:
        return mode, first, count, instances
    if type(elements.source) is Buffer:
        return mode, count, elements.type, elements.offset, instances, first
    indices = None if elements.source is None else elements.rows()[:count]
    return mode, count, elements.type, indices, instances, first


def draw_in_core(
    gl: Context, mode: int, first: int, count: int, elements: Pointer | None, instances: int
) -> bool:
    """Returns whether the core could work the draw out. With elements, `first` is added to each."""
    if (executable := in_use(gl)) is None or executable.is_unusual:
        return False
    native, operands = (
        _draw_elements if elements else _draw_arrays,
        operands_of(mode, first, count, elements, instances),
    )
    while outcome := gl.call(native, *operands):
        if outcome == N.NO_PLAN:
            serve_plan(gl, outcome, executable, mode)
        elif outcome == N.NO_ORDER:
            _serve_order(gl, mode, count, elements)
        elif not serve_miss(gl, outcome, executable):
            return False
    return True


def _parts(shaders: Shaders, whole: Primitives, copies: int) -> Iterator[tuple[Primitives, range]]:
    """Splits a draw into some whose records fit."""
    (first, second), most, budget = shaders.record_words, shaders.max_vertices, record_budget()
    emitted = 0 if most is None else most + 1
    size = 4 * (whole.vertex_count * first + whole.count * emitted * second)
    if step := min(budget // max(size, 1), _MOST_PRIMITIVES // (whole.count * max(emitted, 1))):
        return ((whole, range(k, min(k + step, copies))) for k in range(0, copies, step))
    each = 4 * (whole.most_vertices_each * first + emitted * second)
    pairs = itertools.product(range(copies), whole.chunks(max(budget // each, 1)))
    return ((chunk, range(k, k + 1)) for k, chunk in pairs)


def _order(gl: Context, primitives: Primitives) -> Any:
    if known := primitives.known_order(gl.device):
        return known
    with gl.device.active("drawing"):
        return primitives.order(gl.device)


def _record(gl: Context, plan: Plan, given: Any, primitives: Primitives, copies: range) -> None:
    given.order = ctypes.addressof(_order(gl, primitives))
    given.first_instance, given.instance_count = copies.start, len(copies)
    while outcome := gl.call(draw_given, ctypes.addressof(given)):
        if not serve_miss(gl, outcome, plan.executable):
            raise refusal(gl, outcome, {})
    if primitives.rows:
        gl.stage.keep(primitives)


def _queue(
    gl: Context,
    plan: Plan,
    primitives: Primitives,
    pointers: Pointers,
    base_vertex: int,
    instances: int,
    is_counted: bool,
) -> Any:
    """Returns the GivenDraw, if that was the whole draw and nothing more became of it."""
    given = GivenDraw(plan.executable.address, ctypes.addressof(plan.record))
    given.base_vertex, shaders, queue = base_vertex, plan.variant.shaders, gl.stage.shaded
    span = range(primitives.span.start + base_vertex, primitives.span.stop + base_vertex)
    memory = give_attributes(gl, given, plan.variant.attributes, pointers, span, instances)
    if shaders.max_vertices == 0:
        return None
    is_drawn = not gl.values[c.GL_RASTERIZER_DISCARD]
    if is_counted:
        check_buffers(gl, plan.executable.program)
    for part, copies in _parts(shaders, primitives, instances) if is_drawn or is_counted else ():
        with gl.stage.planes.lock:
            _record(gl, plan, given, part, copies)
            first = queue.record.count - 1 - bool(plan.record.back)
            try:
                if is_counted:
                    take_primitives(
                        gl,
                        plan.record,
                        plan.executable,
                        plan.variant,
                        first,
                        part.count * len(copies),
                    )
            finally:
                if not is_drawn:
                    queue.drop_from(first)
    del memory
    is_whole = plan.is_only_drawn and part is primitives and len(copies) == instances
    return given if is_whole else None


def queue_draw(
    gl: Context,
    mode: int,
    join: Callable[[Joining], Primitives],
    pointers: Pointers,
    base_vertex: int = 0,
    instances: int = 1,
    *,
    for_pixels: bool = False,
) -> tuple[Plan, Any] | None:
    """Returns its plan and its GivenDraw, if the core could record the same again by itself."""
    values, given = gl.values, None
    try:
        plan = find_plan(gl, mode, for_pixels)
        if (primitives := join(plan.how)).count and instances and not values["muted"]:
            is_counted = bool(values["feeding back"] or values["counting"]) and not for_pixels
            given = _queue(gl, plan, primitives, pointers, base_vertex, instances, is_counted)
    finally:
        if (own := in_use(gl)) and own.samples_buffers:
            gl.sampled_textures.clear()  # a buffer may change with no word to its texture
            given = None
    return given and (plan, given)


def _edge_flags(gl: Context, first: int, count: int) -> NDArray[np.bool_] | None:
    """Of an array, if outlines are drawn."""
    key, arrays = N.AT_EDGE_FLAG, gl.arrays
    if not arrays.is_enabled(key) or gl.values[c.GL_POLYGON_MODE] == (c.GL_FILL, c.GL_FILL):
        return None
    flags: NDArray[np.bool_] = arrays.pointer(key).rows()[first : first + count, 0] != 0
    return flags if len(flags) == count else None


def draw_range(
    gl: Context, mode: int, first: int, count: int, pointers: Pointers, instances: int = 1
) -> None:
    if (outer := _edge_flags(gl, first, count)) is not None:
        queue_draw(gl, mode, lambda how: in_order(how, count, outer), pointers, first, instances)
        return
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
    queue_draw(
        gl, mode, lambda how: _joined(how, count, elements), pointers, base_vertex, instances
    )


def draw_staged(gl: Context, mode: int, ends: Iterable[int]) -> None:
    """The vertices of the block that has just ended; or of several, that end at some of them."""
    staged = gl.stage.take_vertices()
    pointers, outer = staged_pointers(gl, staged), staged[N.FLAGS]
    for first, end in itertools.pairwise([0, *(ends or [len(outer)])]):
        if np.all(flags := outer[first:end]):
            join = functools.partial(remembered_in_order, count=end - first)
        else:
            join = functools.partial(in_order, count=end - first, outer=flags)
        queue_draw(gl, mode, join, pointers, first)
