"""The tree that the parser makes. Nothing in it has been checked but its grammar."""

from typing import Any, NamedTuple

UNSIZED = "[]"


class Node(NamedTuple):
    """An expression or a statement. The checker has a method for each kind, which takes
    its parts."""

    kind: str
    line: int
    parts: tuple[Any, ...]


Size = Node | str | None
"""Of an array: an expression or UNSIZED. None is no array."""


class Qualifiers(NamedTuple):
    words: tuple[str, ...] = ()  # in the order in which they came
    layout: tuple[tuple[str, int | None], ...] = ()

    @property
    def storage(self) -> str:
        return next((each for each in self.words[::-1] if each in STORAGES), "")

    @property
    def interpolation(self) -> str:
        return next((each for each in self.words if each in INTERPOLATIONS), "")


STORAGES = ("const", "attribute", "varying", "uniform", "in", "out", "inout")
INTERPOLATIONS = ("smooth", "flat", "noperspective")
PRECISIONS = ("lowp", "mediump", "highp")


class Specifier(NamedTuple):
    name: str  # empty for a struct that has none
    size: Size = None
    members: "tuple[Declaration, ...] | None" = None  # if it defines a struct


class Declarator(NamedTuple):
    name: str
    line: int
    size: Size = None
    value: Node | None = None


class Declaration(NamedTuple):
    qualifiers: Qualifiers
    specifier: Specifier
    declarators: tuple[Declarator, ...]
    line: int
