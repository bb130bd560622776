"""One display list: its commands, its tags, and which of its sections are still compiled."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._commands import Command

START, END = "start", "end"  # the tags that every list has


class Section(NamedTuple):
    length: int
    items: list[Any] | None = None  # None until it is compiled


def _numbers_in(values: Sequence[Any]) -> int:
    return sum(map(_numbers_of, values))


def _numbers_of(value: Any) -> int:
    if type(value) is tuple:
        return _numbers_in(value)
    return (
        len(value) // 8 if type(value) is bytes else value.size if type(value) is np.ndarray else 0
    )


class DisplayList:
    __slots__ = (
        "_numbers", "callees", "commands", "height", "lent", "sections", "steps", "tags", "tapes",
    )  # fmt: skip

    def __init__(self) -> None:
        self.commands: list[Command] = []
        self.tags: dict[Hashable, int] = {START: 0, END: 0}  # in order, with their places
        self.sections: dict[Hashable, list[Section]] = {}  # for each mode that it was drawn in
        self.steps: dict[Hashable, list[Any]] = {}  # likewise
        self.tapes: dict[int, Any] = {}  # by the keys that the core finds them under
        self.lent: Any = None  # a tape that the core may have recorded the list anew on
        self._numbers: int | None = None
        self.callees: set[int] | None = None
        self.height: int | None = None  # of the calls that it makes, counting itself

    def splice(self, start: int, stop: int, commands: Sequence[Command], after: Hashable) -> None:
        """Replaces some commands. Tags up to `after` stay where they are, and later ones move."""
        if self._numbers is not None:
            self._numbers += _numbers_in(commands) - _numbers_in(self.commands[start:stop])
        self.commands[start:stop] = commands
        if growth := len(commands) - (stop - start):
            for name in itertools.takewhile(lambda name: name != after, reversed(self.tags)):
                if self.tags[name] >= stop:
                    self.tags[name] += growth
        for sections in self.sections.values():
            _spoil(sections, start, stop, growth)

    def numbers(self) -> int:
        """How many its commands have in arrays and on tapes."""
        if self._numbers is None:
            self._numbers = _numbers_in(self.commands)
        return self._numbers

    def add_tag(self, name: Hashable, place: int, after: Hashable) -> None:
        """It follows the tag `after`, and any at earlier places."""
        if after == self.last_tag and name not in self.tags:
            self.tags |= {name: place, END: self.tags.pop(END)}
            return
        tags = list(self.tags.items())
        tags.insert(list(self.tags).index(after) + 1, (name, place))
        tags = [tag for tag in tags if tag[0] != name or tag[1] == place]
        self.tags = dict(sorted(tags, key=lambda tag: tag[1]))

    @property
    def last_tag(self) -> Hashable:
        """The one before END."""
        names = reversed(self.tags)
        next(names)
        return next(names)


def _spoil(sections: list[Section], start: int, stop: int, growth: int) -> None:
    """Makes one uncompiled section of those that an edit touches."""
    first = end = 0
    while first < len(sections) and end + sections[first].length <= start:
        end, first = end + sections[first].length, first + 1
    last, begin = first, end
    while last < len(sections) and end < stop:
        end, last = end + sections[last].length, last + 1
    sections[first:last] = [Section(end - begin + growth)] * (end - begin + growth > 0)
