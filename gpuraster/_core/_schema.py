"""Lays a table of state out in the core's memory, and gives Python a view of a context's values."""

import array
import ctypes
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from ._index import Index
from ._library import Native, library
from ._records import CheckRecord, N, SchemaRecord

_restore = Native("restore_values").call
_CONVERSIONS = {float: N.REAL, int: N.WHOLE, bool: N.TRUTH}


class Check(NamedTuple):
    """What a routine may put into one number. records.h explains the fields."""

    conversion: int = N.REAL
    is_signed: bool = False
    mask: int = 0
    least: float = -math.inf
    most: float = math.inf
    choices: tuple[float, ...] = ()
    floor: float = -math.inf
    ceiling: float = math.inf
    is_enum: bool = False  # whether the choices are constants with names


class Row(NamedTuple):
    """A piece of state. It is one number or a tuple, of the type that it has at first."""

    first: Any
    checks: tuple[Check, ...] = (Check(),)  # for its numbers in turn, over and over
    group: int = N.GENERAL
    form: int = N.PLAIN_NUMBERS  # of the array that sets it


class Part(NamedTuple):
    """Some of a row's numbers."""

    key: Hashable
    which: slice


class Rule(NamedTuple):
    """The rows that a setter fills. With `units`, a row's key is the active unit and its name."""

    keys: Sequence[Hashable]
    units: int = 0


def _address(numbers: "array.array[Any]") -> int:
    return numbers.buffer_info()[0]


class Schema:
    def __init__(self, rows: Mapping[Hashable, Row]) -> None:
        self.rows, self.first_values = rows, array.array("d", [0])
        self.places: dict[Hashable, range] = {}
        self.spans: dict[Hashable, int] = {}  # as python_values.h unpacks them
        self._cells, checks = array.array("i", [0, N.UNHEEDED]), {Check(): 0}
        for key, (first, own, group, _) in rows.items():
            numbers, start = first if type(first) is tuple else (first,), len(self.first_values)
            self.places[key], length = range(start, start + len(numbers)), len(numbers)
            conversion = _CONVERSIONS[type(numbers[0])]
            self.spans[key] = start << 8 | length * (numbers is first) << 2 | conversion
            self.first_values.extend(numbers)
            for k in range(length):
                self._cells.extend((checks.setdefault(own[k % len(own)], len(checks)), group))
        self._checks, self._choices = list(checks), [array.array("d", x.choices) for x in checks]
        self._records = (CheckRecord * len(checks))(
            *(
                (*check[:5], _address(choices), len(choices), check.floor, check.ceiling)
                for check, choices in zip(checks, self._choices)
            )
        )
        self.record = SchemaRecord(_address(self._cells), ctypes.addressof(self._records))
        self._rules: list[object] = []  # which the core points into

    def name_places(self, keys: Mapping[str, Hashable]) -> None:
        """Tells the core where the rows are that it reads."""
        for field, key in keys.items():
            setattr(self.record, field, self.places[key].start)

    def check_at(self, place: int) -> Check:
        return self._checks[self._cells[2 * place]]

    def places_of(self, keys: Iterable[Hashable]) -> list[int]:
        return [
            place
            for key in keys
            for place in (
                self.places[key.key][key.which] if type(key) is Part else self.places[key]
            )
        ]

    def index_of(self, rules: Mapping[tuple[int, ...], Rule], length: int | None) -> Index:
        """For a setter that takes so many numbers; or with None, as many as its first row has."""
        index, words, starts = Index(), array.array("i"), {}
        for selectors, (keys, units) in rules.items():
            if units:
                keys = [(unit, key) for unit in range(units) for key in keys]
            places = self.places_of(keys)
            count, first = (
                len(places) // (units or 1),
                self.rows.get(keys[0]) if length is None else None,
            )
            form = first.form if first else N.PLAIN_NUMBERS
            starts[sum(each << 32 * k for k, each in enumerate(selectors[::-1]))] = len(words)
            taken = len(self.places_of(keys[:1])) if length is None else length
            words.extend((taken, form, units, count, *places))
        for key, start in starts.items():
            index[key] = _address(words) + words.itemsize * start
        self._rules += index, words
        return index


if TYPE_CHECKING:

    class _Rows:
        def __getitem__(self, key: Hashable) -> Any: ...
        def __setitem__(self, key: Hashable, value: Any) -> None: ...
else:
    _Rows = library().new_values_type()


class CoreValues(_Rows):
    """A core's values, by the keys of their rows. A change here is a change to the core."""

    __slots__ = ("_answered", "_answers", "_core", "_first", "_numbers", "_spans")

    def __init__(self, schema: Schema, core: Any) -> None:
        self._numbers, self._answered = schema.first_values[:], schema.first_values[:]
        self._core, self._spans, self._answers = core, schema.spans, [None] * len(self._numbers)
        self._first = schema.first_values
        core.schema, core.values = ctypes.addressof(schema.record), _address(self._numbers)
        given = ctypes.addressof(core), self._spans, self._answers, _address(self._answered)
        library().open_values(self, *given)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._spans

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Inside the block all rows start with their first values. Then they are as they were."""
        core, numbers = self._core, self._first[:]
        digests = bytes(core.digests)
        core.values, core.digests, core.changes = _address(numbers), (), core.changes + 1
        try:
            yield
        finally:
            core.values, core.changes = _address(self._numbers), core.changes + 1
            ctypes.memmove(core.digests, digests, len(digests))

    def saved(self, places: "array.array[int]") -> Callable[[], object]:
        """Returns a function that brings some cells back to what they are now."""
        core, numbers = ctypes.addressof(self._core), self._numbers[:]
        return lambda: _restore(core, numbers, *places.buffer_info())

    def update(self, values: Mapping[Any, Any]) -> None:
        for key, value in values.items():
            self[key] = value
