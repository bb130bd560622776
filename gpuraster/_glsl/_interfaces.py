"""The linker's part between stages: what passes from one to the next, and what is captured."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ._limits import CONSTANTS, ShaderError
from ._symbols import Variable
from ._types import Type

# Where the fragment shader's colours come from: for front faces, and for back ones.
COLOR_SOURCES = {
    f"gl_{name}": (f"gl_Front{name}", f"gl_Back{name}") for name in ("Color", "SecondaryColor")
}
MAX_SEPARATE_BUFFERS, MAX_CAPTURED_WORDS = 4, (128, 4)  # all in one buffer, and each in its own


class Word(NamedTuple):
    """One that comes into a stage, or leaves it."""

    name: str
    number: int
    vertex: int = 0  # of a geometry shader's


class Port(NamedTuple):
    """A variable or a block's member, as the stages on both sides know it."""

    name: str
    type: Type
    interpolation: str
    variable: Variable
    start: int  # among the variable's words
    vertex: int
    is_centroid: bool

    def words(self) -> list[Word]:
        return [Word(self.name, k, self.vertex) for k in range(self.type.words)]


def ports(variable: Variable, *, per_vertex: bool = False) -> Iterator[Port]:
    is_repeated, block = per_vertex and variable.type.is_array, variable.block
    type = variable.type.element if is_repeated else variable.type
    for vertex in range(variable.type.count if is_repeated else 1):
        start = vertex * type.words
        if not (block and block.instance) and variable.name != "gl_in":
            name = f"{block.name}.{variable.name}" if block else variable.name
            yield Port(
                name, type, variable.interpolation, variable, start, vertex, variable.is_centroid
            )
            continue
        for element in range(type.length or 1):
            prefix = f"{block.name}{f'[{element}]' * type.is_array}." if block else ""
            for k, (name, own) in enumerate(type.fields):
                yield Port(
                    prefix + name,
                    own,
                    block.members[k].interpolation if block else "",
                    variable,
                    start,
                    vertex,
                    bool(block and block.members[k].is_centroid),
                )
                start += own.words


def match(outputs: Iterable[Port], inputs: Iterable[Port], stage: str, version: int) -> None:
    """`stage` is the one that takes them."""
    given, count = {port.name: port for port in outputs}, 0
    for port in (each for each in inputs if not each.vertex):
        if port.name.startswith("gl_"):
            sources = filter(None, map(given.get, COLOR_SOURCES.get(port.name, ())))
            if any(
                x.variable.is_written and x.interpolation != port.interpolation for x in sources
            ):
                raise ShaderError(None, f"{port.name} is interpolated differently in two stages")
            continue
        if (source := given.get(port.name)) is None:
            if port.variable.is_used:
                raise ShaderError(
                    None, f"the {stage} shader reads {port.name}, which the stage before lacks"
                )
            continue
        if source.type != port.type:
            raise ShaderError(
                None, f"{port.name} is {source.type} in one stage, and {port.type} in the next"
            )
        kinds = [
            (
                each.interpolation or "smooth",
                each.variable.is_invariant and each.variable.block is None,
            )
            for each in (source, port)
        ]
        if kinds[0] != kinds[1]:
            raise ShaderError(None, f"{port.name} is qualified differently in two stages")
        if port.variable.is_used and not source.variable.is_written and version < 130:
            raise ShaderError(None, f"the {stage} shader reads {port.name}, which is never written")
        count += port.type.words * port.variable.is_used
    if count > CONSTANTS["VaryingFloats"]:
        raise ShaderError(
            None,
            f"{count} words go to the {stage} shader, and {CONSTANTS['VaryingFloats']} is the most",
        )


class Captured(NamedTuple):
    """By transform feedback."""

    name: str
    type: Type
    words: list[Word]


def captured(outputs: Iterable[Port], names: Sequence[str], *, separate: bool) -> list[Captured]:
    known: dict[str, Captured] = {}
    for port in outputs:
        for name, type, start in port.type.leaves(port.name):
            known[name] = Captured(name, type, port.words()[start : start + type.words])
    found = []
    for name in names:
        element = re.fullmatch(r"(.*)\[(\d{1,9})\]", name)
        if (
            name not in known
            and element
            and (whole := known.get(element[1]))
            and int(element[2]) < (whole.type.length or 0)
        ):
            size = whole.type.element.words
            known[name] = Captured(
                name, whole.type.element, whole.words[int(element[2]) * size :][:size]
            )
        if name not in known:
            raise ShaderError(
                None, f"transform feedback cannot capture {name[:80]!a}: there is no such output"
            )
        found.append(known[name])
    words = [word for each in found for word in each.words]
    counts = [len(each.words) for each in found] if separate else [len(words)]
    if len({*words}) < len(words) or max(counts, default=0) > MAX_CAPTURED_WORDS[separate]:
        raise ShaderError(None, "transform feedback captures a word twice, or too many")
    return found


def locate(
    sizes: Mapping[str, int], wished: Mapping[str, int], room: int, *, may_overlap: bool
) -> dict[str, int]:
    """Gives attributes, or a fragment's colours, so many consecutive locations each."""
    found, taken = {}, set[int]()
    for name in sorted(sizes, key=lambda name: (name not in wished, -sizes[name])):
        starts = [wished[name]] if name in wished else range(room)
        is_shared = may_overlap and name in wished
        free = (at for at in starts if is_shared or taken.isdisjoint(range(at, at + sizes[name])))
        if (start := next(free, room)) + sizes[name] > room:
            raise ShaderError(None, f"there is no room for {name} among the {room} locations")
        found[name] = start
        taken.update(range(start, start + sizes[name]))
    return found
