"""Joins units into stages, and stages into a program."""

import functools
import graphlib
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ._inlined_size import check_inlined_size
from ._interfaces import Captured, Port, Word, captured, locate, match, ports
from ._ir import Code, Value
from ._limits import CONSTANTS, MAX_INPUT_WORDS, ShaderError, room_to_recurse
from ._lowering import DISCARDED, Linkage, Lowering
from ._symbols import (
    FRAGMENT,
    GEOMETRY,
    STAGES,
    VERTEX,
    Block,
    BlockMember,
    Function,
    Unit,
    Variable,
)
from ._uniforms import WINDOW_HEIGHT, Uniforms

IN_STRIP = Word("", 0)
"""How many vertices a geometry shader's strip has, up to this one; 0 where none was made."""


@dataclass
class Stage:
    kind: str
    units: Sequence[Unit]
    variables: dict[str, Variable] = field(default_factory=dict)
    functions: dict[Any, Function] = field(default_factory=dict)
    blocks: dict[tuple[str, str], Block] = field(default_factory=dict)
    layout: dict[str, Any] = field(default_factory=dict)
    code: Code = field(default_factory=Code)
    outputs: dict[Word, Value] = field(default_factory=dict)
    discarded: Value | None = None

    def ports(self, storage: str) -> list[Port]:
        per_vertex = (self.kind, storage) == (GEOMETRY, "in")
        own = (each for each in self.variables.values() if each.storage == storage)
        return [port for each in own for port in ports(each, per_vertex=per_vertex)]

    def uses(self, name: str) -> bool:
        return name in self.variables and self.variables[name].is_used

    def writes(self, name: str) -> bool:
        return name in self.variables and self.variables[name].is_written


@dataclass(eq=False)
class Program:
    stages: dict[str, Stage]
    uniforms: Uniforms
    attributes: dict[str, int]  # the location of each that is used
    colors: dict[str, tuple[int, int]]  # likewise, with the index
    captured: list[Captured]
    separates: bool  # whether each of those goes to a buffer of its own
    variants: dict[Any, Any] = field(default_factory=dict)

    @property
    def last_before_fragments(self) -> Stage | None:
        return self.stages.get(GEOMETRY) or self.stages.get(VERTEX)

    @functools.cached_property
    def centroids(self) -> frozenset[str]:
        """The varyings that either side has declared `centroid`."""
        sides = (self.last_before_fragments, "out"), (self.stages.get(FRAGMENT), "in")
        ports = (port for stage, storage in sides if stage for port in stage.ports(storage))
        return frozenset(port.name for port in ports if port.is_centroid)


def _merged(known: Variable | None, new: Variable) -> Variable:
    """One of two declarations may leave out an array's length, or a first value."""
    if known is None:
        return replace(new)
    lengths = known.type.length, new.type.length
    type = (
        (known.type if lengths[0] else new.type) if 0 in lengths and None not in lengths else None
    )
    is_alike = (
        known.type._replace(length=type.length) == new.type._replace(length=type.length)
        if type
        else known.type == new.type
    )
    kinds = [
        (each.storage, each.is_invariant, each.block and each.block.name) for each in (known, new)
    ]
    if (
        not is_alike
        or kinds[0] != kinds[1]
        or (type and 0 < (type.length or 0) < max(known.reach, new.reach))
    ):
        raise ShaderError(None, f"{new.name} is declared in two ways")
    for name in ("words", "location"):
        if None not in (pair := (getattr(known, name), getattr(new, name))) and pair[0] != pair[1]:
            raise ShaderError(None, f"{new.name} is given two different values or locations")
    known.type, known.reach, known.words = (
        type or known.type,
        max(known.reach, new.reach),
        known.words or new.words,
    )
    known.is_used, known.is_written = (
        known.is_used or new.is_used,
        known.is_written or new.is_written,
    )
    known.is_indexed |= new.is_indexed
    known.is_centroid |= new.is_centroid
    known.location = new.location if known.location is None else known.location
    return known


def _settle_length(variable: Variable) -> None:
    if variable.type.length == 0:
        variable.type = variable.type.array(variable.reach or 1)


def _check_block(known: Block, new: Block) -> None:
    """One of them may leave out how many instances there are."""
    lengths = known.type.length, new.type.length
    type = (
        new.type._replace(length=lengths[0]) if 0 in lengths and None not in lengths else new.type
    )
    if (known.type, known.members, bool(known.instance)) != (type, new.members, bool(new.instance)):
        raise ShaderError(None, f"the block {new.name} is declared in two ways")


def _with_lengths(units: Sequence[Unit]) -> list[Unit]:
    """An array in a block is as long as one of a stage's shaders says, or as any of them needs."""
    lengths: dict[BlockMember, int] = {}
    for key, reach in (each for unit in units for each in unit.reaches.items()):
        blocks = filter(None, (unit.blocks.get(key[:2]) for unit in units))
        types = filter(None, (dict(block.type.fields).get(key[2]) for block in blocks))
        lengths[key] = max(reach, lengths.get(key, 0), *(each.length or 0 for each in types))
    return [unit.with_lengths(lengths) if unit.with_lengths else unit for unit in units]


def _join(kind: str, units: Sequence[Unit]) -> Stage:
    stage = Stage(kind, units := _with_lengths(units))
    for unit in units:
        for name, variable in unit.variables.items():
            stage.variables[name] = _merged(stage.variables.get(name), variable)
        for key, function in unit.functions.items():
            if function.body and stage.functions.setdefault(key, function) is not function:
                raise ShaderError(None, f"the function {function.name} is defined twice")
        for place, block in unit.blocks.items():
            _check_block(stage.blocks.setdefault(place, block), block)
        for name, value in unit.layout.items():
            if stage.layout.setdefault(name, value) != value and name != "row_major":
                raise ShaderError(None, f"two {kind} shaders have different layouts")
    if ("main",) not in stage.functions:
        raise ShaderError(None, f"the {kind} shader has no main")
    _check_calls(stage)
    check_inlined_size(stage.functions, stage.functions["main",])
    if kind == GEOMETRY:
        _settle_vertices(stage)
    for variable in stage.variables.values():
        _settle_length(variable)
    if stage.writes("gl_ClipVertex") and stage.writes("gl_ClipDistance"):
        raise ShaderError(None, f"the {kind} shader writes both gl_ClipVertex and gl_ClipDistance")
    return stage


def _check_calls(stage: Stage) -> None:
    calls = {key: {each.key for each in own.calls} for key, own in stage.functions.items()}
    try:
        graphlib.TopologicalSorter(calls).prepare()
    except graphlib.CycleError as error:
        raise ShaderError(None, f"the function {error.args[1][0][0]} calls itself") from None


def _settle_vertices(stage: Stage) -> None:
    if not {"in", "out", "max_vertices"} <= stage.layout.keys():
        raise ShaderError(
            None, "a geometry shader must declare its input, its output and max_vertices"
        )
    count = stage.layout["vertices"]
    for variable in stage.variables.values():
        if variable.storage == "in" and variable.type.is_array:
            if variable.type.length not in (0, count) or variable.reach > count:
                raise ShaderError(
                    None, f"{variable.name} must have {count} elements, one for each vertex"
                )
            variable.type = variable.type.array(count)


def _lay_out_uniforms(stages: Mapping[str, Stage]) -> Uniforms:
    uniforms, merged, blocks = Uniforms(), dict[str, Variable](), dict[str, dict[str, Block]]()
    for kind, stage in stages.items():
        for unit in stage.units:
            for name, variable in unit.variables.items():
                if variable.storage == "uniform" and not (
                    variable.block and variable.block.instance
                ):
                    merged[name] = _merged(merged.get(name), variable)
        for (storage, name), block in stage.blocks.items():
            if storage == "uniform":
                _check_block(next(iter(blocks.setdefault(name, {}).values()), block), block)
                blocks[name][kind] = block
    for variable in merged.values():
        if (variable.is_used or variable.words) and not variable.block:
            _settle_length(variable)
            uniforms.add(variable, list(stages))
    for by_stage in blocks.values():
        uniforms.add_block(by_stage)
    for kind, stage in stages.items():
        uniforms.check_limits(
            kind, [x for x in stage.variables.values() if x.storage == "uniform" and x.is_used]
        )
    return uniforms


def _input(stage: Stage, code: Code, word: Word) -> Value:
    value = code.given("input", word)
    if word.name != "gl_FragCoord" or word.number > 1:
        return value
    from_the_top, on_whole_numbers = stage.layout.get("conventions", (False, False))
    value = code.given("uniform", WINDOW_HEIGHT) - value if from_the_top and word.number else value
    return value - 0.5 if on_whole_numbers else value


def _lower(stage: Stage, uniforms: Uniforms) -> None:
    outputs = [port for port in stage.ports("out") if port.variable.is_written]

    def current(lowering: Lowering) -> dict[Word, Value]:
        rows = ((port, lowering.rows[port.variable][port.start :]) for port in outputs)
        return {word: value for port, row in rows for word, value in zip(port.words(), row)}

    def emit(lowering: Lowering, place: Value, in_strip: Value) -> None:
        for word, value in (current(lowering) | {IN_STRIP: in_strip}).items():
            lowering.code.add("put", place, value, detail=word)

    places = {name: words for (kind, name), words in uniforms.places.items() if kind == stage.kind}
    lowering = Lowering(
        Linkage(stage.functions, stage.variables, places, emit, stage.layout.get("max_vertices", 0))
    )
    code = stage.code = lowering.code
    for variable in stage.variables.values():
        if variable.storage in ("", "out", "in") and variable.is_used:
            if lowering.keeps_in_memory(variable):
                continue
            lowering.rows[variable] = (
                [code.false] * variable.type.words * (variable.storage != "in")
            )
    for port in stage.ports("in"):
        if port.variable.is_used:
            lowering.rows[port.variable] += [_input(stage, code, word) for word in port.words()]
    for statement in (each for unit in stage.units for each in unit.start):
        lowering.lower(statement)
    lowering.run(stage.functions["main",])
    stage.outputs, stage.discarded = current(lowering), lowering.flag(DISCARDED)
    code.limit = math.inf  # a state adds a few operations, and must not make the program fail
    inputs = {x for each in code.values for x in each.arguments if x.operation == "input"}
    inputs |= {x for x in stage.outputs.values() if x.operation == "input"}
    if len(inputs) > MAX_INPUT_WORDS:
        raise ShaderError(
            None,
            f"the {stage.kind} shader reads {len(inputs)} words of inputs, and "
            f"{MAX_INPUT_WORDS} is the most",
        )


def _locations(
    stage: Stage | None, storage: str, index: int, wished: Mapping[str, int], room: int
) -> dict[str, int]:
    own = [
        x
        for x in (stage.variables.values() if stage else ())
        if x.storage == storage and x.name[:3] != "gl_"
    ]
    own = [each for each in own if (each.is_used or storage == "out") and each.index == index]
    wished = {**wished, **{each.name: each.location for each in own if each.location is not None}}
    sizes = {each.name: each.type.columns * (each.type.length or 1) for each in own}
    if stage and "gl_Vertex" in stage.variables and 0 not in map(wished.get, sizes):
        sizes, wished = sizes | {"": 1}, wished | {"": 0}  # generic attribute 0 stands for it
    found = locate(sizes, wished, room, may_overlap=storage == "in")
    return {each.name: found[each.name] for each in own}


def _colors(
    stage: Stage | None, wished: Mapping[str, tuple[int, int]]
) -> dict[str, tuple[int, int]]:
    for name, variable in stage.variables.items() if stage else ():
        if variable.location is None and variable.storage == "out":
            variable.location, variable.index = (
                wished.get(name) or wished.get(f"{name}[0]") or (None, 0)
            )
    rooms = CONSTANTS["DrawBuffers"], 1
    return {
        name: (at, k)
        for k in (0, 1)
        for name, at in _locations(stage, "out", k, {}, rooms[k]).items()
    }


def link(
    units: Sequence[Unit],
    attributes: Mapping[str, int] | None = None,
    colors: Mapping[str, tuple[int, int]] | None = None,
    feedback: Sequence[str] = (),
    *,
    separate: bool = False,
) -> Program:
    """The mappings have the locations that the program asked for."""
    with room_to_recurse():
        stages = {
            kind: _join(kind, own)
            for kind in STAGES
            if (own := [x for x in units if x.stage == kind])
        }
        version, vertex = (
            max((unit.dialect.version for unit in units), default=110),
            stages.get(VERTEX),
        )
        if not vertex and (GEOMETRY in stages or feedback):
            raise ShaderError(None, "the program needs a vertex shader")
        if vertex and version < 140 and not vertex.writes("gl_Position"):
            raise ShaderError(None, "the vertex shader does not write gl_Position")
        order = list(stages.values())
        for before, after in itertools.pairwise(order):
            match(before.ports("out"), after.ports("in"), after.kind, version)
        program = Program(
            stages,
            _lay_out_uniforms(stages),
            _locations(vertex, "in", 0, attributes or {}, CONSTANTS["VertexAttribs"]),
            _colors(stages.get(FRAGMENT), colors or {}),
            [],
            separate,
        )
        if last := program.last_before_fragments:
            program.captured = captured(last.ports("out"), feedback, separate=separate)
        for stage in order:
            _lower(stage, program.uniforms)
        return program
