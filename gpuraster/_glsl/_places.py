"""Where the words of an expression lie, so that a part of a variable is read or written alone."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ._ir import Value


class Held(NamedTuple):
    """Words of a variable. With an index that is not known, there is a choice for each element."""

    key: Hashable
    choices: list[tuple[Value, Sequence[int]]]  # each with the condition under which it holds

    def part(self, words: Sequence[int]) -> "Held":
        return Held(self.key, [(when, [own[k] for k in words]) for when, own in self.choices])

    def element(self, index: Value, size: int) -> "Held":
        code, last = index.code, len(self.choices[0][1]) // size - 1
        index = index.apply("umin", code.constant(last))
        numbers = range(last + 1) if index.word is None else [index.word]
        return Held(
            self.key,
            [
                (when & index.apply("ieq", code.constant(k)), own[k * size : (k + 1) * size])
                for when, own in self.choices
                for k in numbers
            ],
        )

    def read(self, whole: Sequence[Value]) -> list[Value]:
        row = [whole[k] for k in self.choices[0][1]]
        for when, own in self.choices[1:]:
            row = [when.choose(whole[k], other) for k, other in zip(own, row)]
        return row

    def written(self, whole: Sequence[Value], row: Sequence[Value]) -> list[Value]:
        changed = list(whole)
        for when, own in self.choices:
            for k, value in zip(own, row):
                changed[k] = when.choose(value, changed[k])
        return changed


class Stored(NamedTuple):
    """Words of the uniforms. An index that is not known moves them all."""

    words: Sequence[int]
    shift: Value

    def part(self, words: Sequence[int]) -> "Stored":
        return Stored([self.words[k] for k in words], self.shift)

    def element(self, index: Value, size: int) -> "Stored | None":
        """None if the elements are not evenly spaced."""
        code, starts = index.code, self.words[::size]
        index = index.apply("umin", code.constant(len(starts) - 1))
        if index.word is not None or len(starts) == 1:
            return Stored(self.words[(index.word or 0) * size :][:size], self.shift)
        step = starts[1] - starts[0]
        if step <= 0 or list(starts) != list(range(starts[0], starts[-1] + 1, step)):
            return None
        return Stored(
            self.words[:size], index.apply("imul", code.constant(step)).apply("iadd", self.shift)
        )

    def read(self) -> list[Value]:
        code = self.shift.code
        if self.shift.word is not None:
            return [code.given("uniform", word) for word in self.words]
        return [code.make("load", self.shift, detail=word) for word in self.words]
