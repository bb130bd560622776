"""Makes the instructions that a program needs under one state, from its last stage back."""

import functools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuraster._pipeline._shaders import Shaders
from gpuraster.kernels._layout import K

from ._bytecode import Table, assemble
from ._derivatives import STEP, Neighbour, without_derivatives
from ._functions import clamp, compare, dot
from ._instructions import Routine
from ._interfaces import COLOR_SOURCES, Word
from ._ir import Value
from ._linker import IN_STRIP, Program, Stage
from ._pruning import good_guesses, pruned
from ._source import source
from ._symbols import FRAGMENT, GEOMETRY, OUTPUT_VERTICES, STAGES, VERTEX
from ._texture_functions import GRADIENTS
from ._uniforms import ALPHA_REFERENCE, CLIP_PLANES

# The fixed functions' attributes have locations after the generic ones.
CONVENTIONAL = (
    "Vertex",
    "Normal",
    "Color",
    "SecondaryColor",
    "FogCoord",
    *(f"MultiTexCoord{k}" for k in range(8)),
)
FIRST_CONVENTIONAL = 16
_HEADER = [
    *(Word("gl_Position", k) for k in range(4)),
    Word("gl_PointSize", 0),
    Word("gl_Layer", 0),
    IN_STRIP,
]
_SHARE = Word("share of the pixel", 0)
_OWN_INPUTS = {
    "gl_FragCoord": K.INPUT_PLACE, "gl_FrontFacing": K.INPUT_FACING, "gl_PointCoord": K.INPUT_POINT,
    "gl_VertexID": K.INPUT_VERTEX, "gl_InstanceID": K.INPUT_INSTANCE,
    "gl_InstanceIDARB": K.INPUT_INSTANCE, "gl_PrimitiveIDIn": K.INPUT_PRIMITIVE,
    _SHARE.name: K.INPUT_SHARE,
}  # fmt: skip
_INTERPOLATIONS = {"flat": K.INPUT_FLAT, "noperspective": K.INPUT_LINEAR}
_SIGNS = {1: "<", 2: "==", 3: "<=", 4: ">", 5: "!=", 6: ">="}


class Wishes(NamedTuple):
    """All of a state that a program's instructions depend on."""

    colors: tuple[int, ...] = (0,)  # for each plane, which colour it takes; -1 for none
    blends_two: bool = False
    alpha_test: int = K.PASS_ALWAYS
    clip_planes: tuple[int, ...] = ()
    clamps_vertices: bool = False
    clamps_fragments: bool = False
    flat: bool = False  # of the built-in colours
    two_sided: bool = False
    smooth: bool = False  # whether a primitive may cover pixels in part
    multisampled: bool = False  # it matters only to inputs that are `centroid`
    replaced: tuple[int, ...] = ()  # the texture coordinates that run across a point
    points_from_the_top: bool = True
    steady: frozenset[int] = frozenset()  # the samplers that need no gradients
    usual: tuple[tuple[int, int], ...] = ()  # some of those, with the flags of their lookups
    captures: bool = False
    only_captures: bool = False  # whether the records hold nothing else, and nothing is drawn


class Variant(NamedTuple):
    shaders: Shaders
    attributes: list[int]  # the location of each that it reads
    samplers: list[int]  # likewise, where each lies among the uniforms
    records: list[Word]  # what the last stage before the fragments writes for each vertex


class _Maker:
    def __init__(self, program: Program, wishes: Wishes) -> None:
        self._program, self._wishes, self._table = program, wishes, Table(program.uniforms.words)
        self._last = program.stages.get(GEOMETRY) or program.stages[VERTEX]
        self.samplers, self.attributes = list[int](), list[int]()
        self.records = _HEADER[: len(_HEADER) if GEOMETRY in program.stages else K.RECORD_LAYER]
        self.records = [] if wishes.only_captures else self.records
        self._centroids = program.centroids
        self._guesses: dict[Value, Value] = {}
        self._routines: dict[str, Routine] = {}
        self._inputs: dict[str, list[tuple[int, ...]]] = {}

    def _arguments(self, value: Value) -> Sequence[Value]:
        is_steady = value.operation == "sample" and value.detail.slot in self._wishes.steady
        arguments = value.arguments[:GRADIENTS] if is_steady else value.arguments
        return [self._guesses.get(x, x) for x in arguments] if self._guesses else arguments

    def _detail(self, value: Value) -> int:
        if value.operation == "put":
            return self.records.index(value.detail)
        slot, mode, offsets = value.detail
        mode = (
            K.LOOKUP_LEVEL
            if mode == K.LOOKUP_GRADIENTS and len(value.arguments) == GRADIENTS
            else mode
        )
        is_filtered = mode in (K.LOOKUP_LEVEL, K.LOOKUP_GRADIENTS) and not any(offsets)
        return int(
            _place_in(self.samplers, slot)
            | dict(self._wishes.usual).get(slot, 0) * is_filtered
            | mode << 8
            | sum(x << 12 + 4 * k for k, x in enumerate(offsets))
        )

    def _assemble(
        self, stage: Stage, outputs: list[Value], effects: Sequence[Value] = ()
    ) -> list[Hashable]:
        is_rounded = (
            stage.kind == FRAGMENT and self._wishes.clamps_fragments
        )  # unlike a float plane
        self._guesses = good_guesses(stage.code, outputs[: K.OUTPUT_SECOND]) if is_rounded else {}
        outputs = [self._guesses.get(x, x) for x in outputs]
        values = pruned(stage.code.values, [*outputs, *effects], self._arguments)
        values, became = without_derivatives(stage.code, values, self._arguments)
        routine = assemble(self._table, values, [became.get(x, x) for x in outputs], self._detail)
        self._routines[stage.kind] = routine
        return routine.inputs

    def _color(self, stage: Stage, location: int, index: int = 0) -> list[Value]:
        code, word = (
            stage.code,
            Word("gl_FragColor", 0)
            if stage.writes("gl_FragColor")
            else Word("gl_FragData", 4 * location),
        )
        count, is_whole = 4 * (not index), False
        for name, (first, own_index) in self._program.colors.items():
            type = stage.variables[name].type
            if own_index == index and 0 <= location - first < (type.length or 1):
                word, count, is_whole = (
                    Word(name, (location - first) * type.rows),
                    type.rows,
                    type.base != "float",
                )
        usual = [code.false] * 3 + [code.constant(1) if is_whole else code.real(1)]
        color = [
            stage.outputs.get(Word(word.name, word.number + k), code.false) for k in range(count)
        ] + usual[count:]
        if self._wishes.clamps_fragments and not is_whole:
            color = [clamp(x, 0, 1) for x in color]
        if self._wishes.smooth and not is_whole:
            color[3] *= code.given("input", _SHARE)
        return color

    def _distance(self, stage: Stage, plane: int) -> Value:
        """Clip planes are applied to fragments, whose distances from them are interpolated."""
        code = stage.code
        if self._last.writes("gl_ClipDistance"):
            return code.given("input", Word("gl_ClipDistance", plane))
        name = "gl_ClipVertex" if self._last.writes("gl_ClipVertex") else "gl_Position"
        equation = [code.given("uniform", CLIP_PLANES + 4 * plane + k) for k in range(4)]
        return dot(equation, [code.given("input", Word(name, k)) for k in range(4)])

    def _fragment_outputs(self, stage: Stage) -> tuple[list[Value], bool, bool]:
        wishes, code, discarded = self._wishes, stage.code, stage.discarded or stage.code.false
        for plane in wishes.clip_planes:
            discarded |= self._distance(stage, plane) < 0
        if wishes.smooth:
            discarded |= ~(code.real(2**-10) < code.given("input", _SHARE))
        first = self._color(stage, 0)
        if wishes.alpha_test != K.PASS_ALWAYS:
            sign = _SIGNS.get(wishes.alpha_test)
            discarded |= (
                ~compare(sign, "float", first[3], code.given("uniform", ALPHA_REFERENCE))
                if sign
                else code.true
            )
        own_depth = code.given("input", Word("gl_FragCoord", 2))
        depth = stage.outputs.get(Word("gl_FragDepth", 0), own_depth)
        second = self._color(stage, 0, 1) if wishes.blends_two else [code.false] * 4
        colors = [
            x
            for each in wishes.colors
            for x in (self._color(stage, each) if each >= 0 else [code.false] * 4)
        ]
        outputs = [discarded, code.false if depth is own_depth else depth, *second, *colors]
        return outputs, discarded is not code.false, depth is not own_depth

    def _fragment_input(self, interpolations: dict[str, str], given: Any) -> tuple[int, ...]:
        (word, axis), wishes = given if isinstance(given, Neighbour) else (given, -1), self._wishes
        name, number, _ = word
        if name == "gl_TexCoord" and number // 4 in wishes.replaced:
            name, number = "gl_PointCoord", number % 4
        if word == STEP:
            return K.INPUT_STEP, 0, 0, axis + 1, 0
        if name in _OWN_INPUTS:
            return _OWN_INPUTS[name], number, wishes.points_from_the_top, axis + 1, 0
        if name == "gl_PrimitiveID":
            is_given = self._last.kind == GEOMETRY
            slot = _place_in(self.records, word) if is_given else 0
            return K.INPUT_FLAT if is_given else K.INPUT_PRIMITIVE, slot, slot, axis + 1, 0
        sources, is_color = COLOR_SOURCES.get(name, (name, name)), name in COLOR_SOURCES
        how = (
            interpolations.get(name)
            or (interpolations.get(sources[0]) or "flat" * wishes.flat) * is_color
        )
        front, back = (
            _place_in(self.records, Word(sources[k], number)) for k in (0, wishes.two_sided)
        )
        is_centroid = wishes.multisampled and not self._centroids.isdisjoint((name, *sources))
        return (
            _INTERPOLATIONS.get(how, K.INPUT_SMOOTH),
            front,
            back,
            axis + 1 | (K.AT_CENTROID if is_centroid else 0),
            is_color and wishes.clamps_vertices,
        )

    def _vertex_input(self, word: Any) -> tuple[int, ...]:
        name, number, _ = word
        if name in _OWN_INPUTS:
            return _OWN_INPUTS[name], 0, 0, 0, 0
        rows, located = (
            self._program.stages[VERTEX].variables[name].type.rows,
            self._program.attributes,
        )
        first = (
            located[name] if name in located else FIRST_CONVENTIONAL + CONVENTIONAL.index(name[3:])
        )
        return (
            K.INPUT_ATTRIBUTE,
            _place_in(self.attributes, first + number // rows),
            number % rows,
            0,
            0,
        )

    def _geometry(self, stage: Stage) -> list[Word]:
        """Returns what it reads of each vertex."""
        puts = [
            each
            for each in stage.code.values
            if each.operation == "put" and each.detail in self.records
        ]
        taken: list[Word] = []
        words: list[Any] = self._assemble(stage, [], puts)
        self._inputs[GEOMETRY] = [
            (K.INPUT_PRIMITIVE, 0, 0, 0, 0)
            if name in _OWN_INPUTS
            else (K.INPUT_FLAT, _place_in(taken, Word(name, k)), vertex, 0, 0)
            for name, k, vertex in words
        ]
        return taken

    def make(self) -> Shaders:
        stages, layout = self._program.stages, self._last.layout
        outputs, discards, sets_depth = self._fragment_outputs(
            fragment := stages.get(FRAGMENT) or Stage(FRAGMENT, ())
        )
        interpolations = {
            port.name: port.interpolation
            for port in (*self._last.ports("out"), *fragment.ports("in"))
        }
        self._inputs[FRAGMENT] = [
            *map(
                functools.partial(self._fragment_input, interpolations),
                self._assemble(fragment, outputs),
            )
        ]
        for word in (
            word for each in self._program.captured * self._wishes.captures for word in each.words
        ):
            _place_in(self.records, word)
        written, vertex = (
            self._geometry(stages[GEOMETRY]) if GEOMETRY in stages else self.records,
            stages[VERTEX],
        )
        given = self._assemble(
            vertex, [vertex.outputs.get(word, vertex.code.false) for word in written]
        )
        self._inputs[VERTEX] = list(map(self._vertex_input, given))
        routines = [self._routines.get(kind, Routine([], [], [])) for kind in STAGES]
        code = [_words(each.instructions) for each in routines]
        return Shaders(
            list(
                zip(
                    code,
                    (np.array(self._inputs.get(x, []), np.uint32) for x in STAGES),
                    (x.outputs for x in routines),
                )
            ),
            _words(self._table.prelude),
            np.array(self._table.words, np.uint32).tobytes(),
            record_words=(len(written), len(self.records)),
            max_vertices=layout.get("max_vertices"),
            strip_kind=OUTPUT_VERTICES.get(layout.get("out", ""), 0),
            discards=discards,
            sets_depth=sets_depth,
            private_words=max(each.private_words for each in routines),
            has_loops=any(x.operation == "repeat" for each in routines for x in each.instructions),
            source=functools.partial(source, dict(zip(STAGES, routines)), self._table.literals()),
        )


def _words(instructions: Sequence[Any]) -> Any:
    return np.array([each.words() for each in instructions], np.uint32)


def _place_in(items: list[Any], item: Any) -> int:
    if item not in items:
        items.append(item)
    return items.index(item)


def variant_of(program: Program, wishes: Wishes) -> Variant:
    """The program must have a vertex shader."""
    if wishes.multisampled and not program.centroids:
        wishes = wishes._replace(multisampled=False)
    variant: Variant | None = program.variants.get(wishes)
    if variant is None:
        maker = _Maker(program, wishes)
        variant = Variant(maker.make(), maker.attributes, maker.samplers, maker.records)
        program.variants[wishes] = variant
    return variant
