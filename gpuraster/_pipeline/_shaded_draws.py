"""Draws with shaders: what each needs, and the launches for a run of them."""

import ctypes
import functools
import itertools
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuraster._shortcuts import compiled
from gpuraster.common._arrays import Array
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Compiled, Device, divide_up
from gpuraster.kernels._layout import DRAW_DTYPE, K, Shade, Shading, Target, Targets, Wipes

from ._attachments import Attachments
from ._batch import Batch, DrawTable, StateTable, number_ranks
from ._packing import PackedState
from ._primitives import Primitives
from ._shaders import Shaders

_SHADING = struct.Struct("10Q10I")
assert _SHADING.size == ctypes.sizeof(Shading)
_MOST_RECORD_BYTES = 1 << 30  # the kernels count their words in 31 bits
_MOST_PRIMITIVES = 1 << 28


class Merged(NamedTuple):
    """How a draw's fragments are made, and meet the planes."""

    state: PackedState
    merging: bytes
    writes_color: bool
    first_provokes: bool


class ShadedDraw(NamedTuple):
    shaders: Shaders
    kind: int
    primitives: Primitives
    instances: range
    base_vertex: int
    merged: Merged
    table: bytes  # the uniforms
    attributes: bytes
    textures: bytes
    memory: Sequence[object]  # that those two point into

    def record_bytes(self) -> tuple[int, int]:
        """Of the vertex shader, and of the geometry shader."""
        most, (first, second) = self.shaders.max_vertices, self.shaders.record_words
        size, own = 4 * len(self.instances), self.primitives
        emitted = 0 if most is None else own.count * (most + 1)
        return size * own.vertex_count * first, size * emitted * second

    @property
    def primitive_count(self) -> int:
        return len(self.instances) * self.primitives.count * ((self.shaders.max_vertices or 0) + 1)


def _budget() -> int:
    return min(scratch_bytes() // 2, _MOST_RECORD_BYTES)


def _split(draw: ShadedDraw, budget: int) -> Iterator[ShadedDraw]:
    """Into draws whose records fit."""
    if sum(draw.record_bytes()) <= budget and draw.primitive_count <= _MOST_PRIMITIVES:
        yield draw
        return
    one = draw._replace(instances=range(1))
    if step := min(budget // sum(one.record_bytes()), _MOST_PRIMITIVES // one.primitive_count):
        for first in range(0, len(draw.instances), step):
            yield draw._replace(instances=draw.instances[first : first + step])
        return
    (first, second), most = draw.shaders.record_words, draw.shaders.max_vertices
    each = 4 * (
        draw.primitives.most_vertices_each * first + (0 if most is None else most + 1) * second
    )
    for instance, chunk in itertools.product(
        draw.instances, draw.primitives.chunks(max(budget // each, 1))
    ):
        yield draw._replace(primitives=chunk, instances=range(instance, instance + 1))


class _Sizes(NamedTuple):
    record_bytes: int
    primitives: int
    table_bytes: int
    vertices: dict[Shaders, int]


def _tables(draw: ShadedDraw) -> list[bytes]:
    own = draw.merged.merging, draw.textures, draw.attributes, draw.table + draw.shaders.constants
    return [each + bytes(-len(each) % 8) for each in own]


def _measured(draws: Sequence[ShadedDraw]) -> _Sizes:
    if found := compiled("measure_shaded")(draws):
        return _Sizes(*found)
    vertices = dict.fromkeys((draw.shaders for draw in draws), 0)
    for draw in draws:
        vertices[draw.shaders] += len(draw.instances) * draw.primitives.vertex_count
    return _Sizes(
        sum(sum(draw.record_bytes()) for draw in draws),
        sum(draw.primitive_count for draw in draws),
        sum(len(each) for draw in draws for each in _tables(draw)),
        vertices,
    )


def _runs(draws: Sequence[ShadedDraw]) -> Iterator[list[ShadedDraw]]:
    budget, run, size, sizes = _budget(), list[ShadedDraw](), 0, _measured(draws)
    if sizes.primitives <= _MOST_PRIMITIVES and sizes.primitives + sizes.record_bytes <= budget:
        yield list(draws)
        return
    for draw in (part for whole in draws for part in _split(whole, budget)):
        own = max(sum(draw.record_bytes()), draw.primitive_count)
        if run and size + own > budget:
            yield run
            run, size = [], 0
        run.append(draw)
        size += own
    yield run


@functools.lru_cache(maxsize=64)
def _packed_targets(layers: int, depth: Any, stencil: Any, *colors: Any) -> bytes:
    """With the planes of colour, and then without them. A plane is its fields, or None."""
    samples = len(next(filter(None, (*colors, depth, stencil)))[0])
    targets = Targets(depth=depth or (), stencil=stencil or (), layers=layers, samples=samples)
    without = bytes(targets)
    for number, plane in enumerate(colors):
        if plane:
            targets.colors[number], targets.color_count = plane, number + 1
    return bytes(targets) + without


def _targets(device: Device, attachments: Attachments) -> bytes:
    planes = attachments.depth, attachments.stencil, *attachments.colors
    layers = min([each.layers for each in planes if each])
    return _packed_targets(layers, *[each and each.fields(device) for each in planes])


class _Run:
    """Some draws on the device, whose vertex and geometry shaders have been launched."""

    def __init__(
        self, device: Device, draws: Sequence[ShadedDraw], targets: bytes, pixels: int
    ) -> None:
        self._device, self._draws = device, draws
        sizes = _measured(draws)
        work = sizes.vertices
        self._programs = {shaders: shaders.on(device, pixels + n) for shaders, n in work.items()}
        # The CPU gathers whole vectors, so each draw's records may be read a little past their end.
        self.records = device.empty((sizes.record_bytes // 4 + 16,), np.uint32)
        size = len(targets) + sizes.table_bytes
        self._memory = device.empty((size + _SHADING.size * len(draws),), np.uint8)
        places = device.address(self._memory), device.address(self.records)
        self._bunches: list[tuple[int, int]]
        packed, self._bunches = compiled("pack_shaded")(
            draws, self._programs, device, targets, *places
        ) or self._packed(targets, *places)
        device.fill(self._memory, np.frombuffer(packed, np.uint8))
        self.targets, self.shadings = places[0], places[0] + size
        self.private_words = max(shaders.private_words for shaders in work)
        self.has_loops = any(shaders.has_loops for shaders in work)
        shade = Shade(
            self.shadings,
            count=len(draws),
            private_words=self.private_words,
            has_loops=self.has_loops,
        )
        if any(len(shaders.prelude) for shaders in work):
            device.run_preludes(shade)
        for first, end, program in self.groups():
            for shade.stage, bunches in enumerate(zip(self._bunches[first], self._bunches[end])):
                if bunches[0] < bunches[1]:
                    shade.bunches = bunches
                    device.run_stage(shade, program)

    def groups(self) -> Iterator[tuple[int, int, Compiled | None]]:
        """The first and the end of the draws that one kernel serves, and its program."""
        kernels = {
            shaders: each.compiled
            for shaders, each in self._programs.items()
            if each.compiled and not each.compiled.functions
        }
        first = 0
        for own, group in itertools.groupby([kernels.get(draw.shaders) for draw in self._draws]):
            yield first, (first := first + len(list(group))), own

    def _packed(self, targets: bytes, start: int, records: int) -> tuple[bytes, list[Any]]:
        """The tables and the shadings, and where each draw's bunches start."""
        device, draws, starts = self._device, self._draws, [(0, 0)]
        pieces = [targets, *itertools.chain.from_iterable(map(_tables, draws))]
        offsets = list(itertools.accumulate(map(len, pieces), initial=0))
        for number, draw in enumerate(draws):
            own, copies, sizes = draw.primitives, len(draw.instances), draw.record_bytes()
            pieces.append(
                _SHADING.pack(
                    self._programs[draw.shaders].address,
                    own.rows.address(device) if own.rows else 0,
                    own.numbers.address(device) if own.numbers else 0,
                    start + len(targets) // 2 * (not draw.merged.writes_color),
                    *[start + offset for offset in offsets[4 * number + 1 : 4 * number + 5]],
                    records,
                    records + sizes[0] * bool(sizes[1]),
                    *(bunches := starts[-1]),
                    own.first_vertex + draw.base_vertex & 0xFFFFFFFF,
                    own.vertex_count,
                    draw.instances.start,
                    copies,
                    own.first_primitive,
                    own.count,
                    own.width,
                    own.row_base,
                )
            )
            records += sum(sizes)
            invocations = copies * own.vertex_count, copies * own.count * bool(sizes[1])
            starts.append(
                (
                    bunches[0] + divide_up(invocations[0], K.BUNCH),
                    bunches[1] + divide_up(invocations[1], K.BUNCH),
                )
            )
        return b"".join(pieces), starts


def _table(draws: list[ShadedDraw], shadings: int, states: dict[PackedState, int]) -> DrawTable:
    """It numbers the states."""
    if made := compiled("make_shaded_table")(draws, shadings, states):
        return np.frombuffer(made, DRAW_DTYPE)
    table = np.zeros(len(draws), DRAW_DTYPE)
    table["shading"] = shadings + _SHADING.size * np.arange(len(draws))
    table["kind"] = [draw.kind for draw in draws]
    table["state"] = [states.setdefault(draw.merged.state, len(states)) for draw in draws]
    table["primitive_count"] = [draw.primitive_count for draw in draws]
    table["first_provokes"] = [draw.merged.first_provokes for draw in draws]
    table["instance_count"] = table["view_count"] = 1
    return table


def draw_shaded(
    device: Device,
    attachments: Attachments,
    draws: Sequence[ShadedDraw],
    state_table: Callable[[list[PackedState]], StateTable],
    wipes: Wipes | None = None,
) -> None:
    """With `wipes`, the first draw must have a primitive."""
    wipes = wipes or Wipes()
    (width, height), targets = attachments.size, _targets(device, attachments)
    target = Target(width=width, height=height, stride=width, layers=1)
    for some in _runs(draws):
        run, states = _Run(device, some, targets, width * height), dict[PackedState, int]()
        wipes.targets = run.targets
        table = _table(some, run.shadings, states)
        starts = number_ranks(table)
        batch = Batch(device, table, state_table(list(states)))
        for first, end, program in run.groups():
            work = batch.work(target, starts[first], starts[end])
            work.private_words, work.has_loops = run.private_words, run.has_loops
            device.draw_shaded(work, program, wipes)


def vertex_records(device: Device, draws: Sequence[ShadedDraw]) -> Array:
    """The words that their vertex shaders write, one draw after another, and a few more."""
    return _Run(device, draws, b"", 0).records


def shaded_parts(device: Device, whole: ShadedDraw) -> Iterator[tuple[ShadedDraw, int]]:
    """Runs the stages before the fragments, part by part. Each Shading lasts until the next."""
    for draw in _split(whole, _budget()):
        run = _Run(device, [draw], b"", 0)
        yield draw, run.shadings
