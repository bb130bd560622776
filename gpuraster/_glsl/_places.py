"""Where the words of an expression lie, so that a part of a variable is read or written alone."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ._ir import ConstantTable, Value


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
    """Words in memory. An index that is not known moves them all."""

    words: Sequence[int]
    shift: Value
    home: ConstantTable | Value | None = None  # a table, a private array, or else the uniforms

    def part(self, words: Sequence[int]) -> "Stored":
        return self._replace(words=[self.words[k] for k in words])

    def element(self, index: Value, size: int) -> "Stored | None":
        """None if the elements are not evenly spaced."""
        code, starts = index.code, self.words[::size]
        index = index.apply("umin", code.constant(len(starts) - 1))
        if index.word is not None or len(starts) == 1:
            return self._replace(words=self.words[(index.word or 0) * size :][:size])
        step = starts[1] - starts[0]
        if step <= 0 or list(starts) != list(range(starts[0], starts[-1] + 1, step)):
            return None
        shift = index.apply("imul", code.constant(step)).apply("iadd", self.shift)
        return Stored(self.words[:size], shift, self.home)

    def read(self) -> list[Value]:
        code, home, is_known = self.shift.code, self.home, self.shift.word is not None
        if isinstance(home, Value):
            return [code.add("fetch", home, self.shift, detail=word) for word in self.words]
        if home and is_known:
            return [code.constant(home.words[word]) for word in self.words]
        if home:
            return [code.make("lookup", self.shift, detail=(home, word)) for word in self.words]
        if is_known:
            return [code.given("uniform", word) for word in self.words]
        return [code.make("load", self.shift, detail=word) for word in self.words]

    def write(self, row: Sequence[Value], mask: Value) -> None:
        """Stores into a private array. Lanes outside the mask store into its spare word."""
        code, array = mask.code, self.home
        assert isinstance(array, Value)
        if mask is not code.false:
            for word, value in zip(self.words, row):
                shift = mask.choose(self.shift, code.constant(array.detail.words - 1 - word))
                code.add("store", array, shift, value, detail=word)
