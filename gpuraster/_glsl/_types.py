"""GLSL's types. A value of any of them is a flat row of words: arrays, fields and
columns in order."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from ._preprocessor import Dialect


class Type(NamedTuple):
    base: str  # float, int, uint, bool, void, sampler or struct
    name: str  # of an element, if it is an array
    rows: int = 1
    columns: int = 1
    length: int | None = None  # of an array; 0 while that is not known
    fields: tuple[tuple[str, "Type"], ...] = ()

    def __str__(self) -> str:
        return self.name + ("" if self.length is None else f"[{self.length or ''}]")

    @property
    def is_array(self) -> bool:
        return self.length is not None

    @property
    def is_basic(self) -> bool:
        """A scalar, a vector or a matrix."""
        return self.length is None and self.base in _PREFIXES

    @property
    def is_numeric(self) -> bool:
        return self.is_basic and self.base != "bool"

    @property
    def is_scalar(self) -> bool:
        return self.is_basic and self.rows == 1

    @property
    def is_matrix(self) -> bool:
        return self.is_basic and self.columns > 1

    @property
    def is_whole(self) -> bool:
        """Integers, signed or not."""
        return self.is_basic and self.base in ("int", "uint")

    @property
    def element(self) -> "Type":
        """What an index gives."""
        if self.is_array:
            return self._replace(length=None)
        return basic(self.base, self.rows if self.columns > 1 else 1)

    @property
    def count(self) -> int:  # type: ignore[override]
        """Of those."""
        return (
            self.length
            if self.length is not None
            else self.columns
            if self.columns > 1
            else self.rows
        )

    @property
    def words(self) -> int:
        return _words(self)

    def array(self, length: int) -> "Type":
        return self._replace(length=length)

    def with_base(self, base: str) -> "Type":
        return basic(base, self.rows, self.columns)

    def field(self, name: str) -> tuple[int, "Type"] | None:
        """Its first word, and its type."""
        starts = itertools.accumulate((each.words for _, each in self.fields), initial=0)
        return next(
            ((at, each) for at, (own, each) in zip(starts, self.fields) if own == name), None
        )

    def contains(self, *bases: str) -> bool:
        return self.base in bases or any(each.contains(*bases) for _, each in self.fields)

    def bases(self) -> list[str]:
        """One for each word."""
        own = [base for _, each in self.fields for base in each.bases()]
        return (own or [self.base] * self.rows * self.columns) * (self.length or 1)

    def leaves(self, name: str, start: int = 0) -> Iterator[tuple[str, "Type", int]]:
        """The parts that OpenGL names, with their first words: all but structs and
        arrays of them."""
        if not self.fields:
            yield name, self, start
        elif self.is_array:
            for k in range(self.count):
                yield from self.element.leaves(f"{name}[{k}]", start + k * self.element.words)
        else:
            for own, each in self.fields:
                yield from each.leaves(f"{name}.{own}", start)
                start += each.words


@functools.lru_cache(maxsize=4096)
def _words(type: Type) -> int:
    own = sum(each.words for _, each in type.fields) if type.fields else type.rows * type.columns
    return own * (1 if type.length is None else type.length) * (type.base != "void")


_PREFIXES = {"float": "", "int": "i", "uint": "u", "bool": "b"}


@functools.cache
def basic(base: str, rows: int = 1, columns: int = 1) -> Type:
    if columns > 1:
        return Type(base, f"mat{columns}" + f"x{rows}" * (rows != columns), rows, columns)
    return Type(base, f"{_PREFIXES[base]}vec{rows}" if rows > 1 else base, rows)


FLOAT, INT, UINT, BOOL = map(basic, _PREFIXES)
VOID = Type("void", "void")
# Each shape of sampler has so many coordinates, and came with this version or extension.
SHAPES: dict[str, tuple[int, int | str]] = {
    "1D": (1, 110), "2D": (2, 110), "3D": (3, 110), "Cube": (3, 110), "1DArray": (2, 130),
    "2DArray": (3, 130), "2DRect": (2, "ARB_texture_rectangle"), "Buffer": (1, 140),
    "2DMS": (2, "ARB_texture_multisample"), "2DMSArray": (3, "ARB_texture_multisample"),
}  # fmt: skip
_WITH_SHADOWS = ("1D", "2D", "Cube", "1DArray", "2DArray", "2DRect")


class SamplerKind(NamedTuple):
    base: str  # of its texels
    shape: str
    is_shadow: bool


SAMPLERS = {
    f"{_PREFIXES[base]}sampler{shape}{'Shadow' * is_shadow}": SamplerKind(base, shape, is_shadow)
    for base, shape, is_shadow in itertools.product(("float", "int", "uint"), SHAPES, (False, True))
    if not is_shadow or (base == "float" and shape in _WITH_SHADOWS)
}
_SIZES = (2, 3, 4)
TYPES = {
    "void": VOID,
    **{basic(base, rows).name: basic(base, rows) for base in _PREFIXES for rows in (1, *_SIZES)},
    **{f"mat{n}": basic("float", n, n) for n in _SIZES},
    **{f"mat{a}x{b}": basic("float", b, a) for a in _SIZES for b in _SIZES},
    **{name: Type("sampler", name) for name in SAMPLERS},
}


def is_known(name: str, dialect: Dialect) -> bool:
    """Whether a dialect has one of those."""
    if (kind := SAMPLERS.get(name)) is None:
        return name in TYPES and dialect.has(130 if name[0] == "u" else 120 if "x" in name else 110)
    if kind.base != "float" or (kind.shape == "Cube" and kind.is_shadow):
        return dialect.has(140 if kind.shape == "2DRect" else 130) and dialect.has(
            SHAPES[kind.shape][1]
        )
    return dialect.has(SHAPES[kind.shape][1]) or (
        "DArray" in name and dialect.has("EXT_texture_array")
    )
