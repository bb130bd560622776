"""Reads a table of C signatures.

A line has names, with braces around alternatives, then their parameters, and after `->` any result.
`T` is the type that a name's suffix says, and `N` is its digit. `C` is the type of IRIS GL's
coordinates by that suffix, and `M` is how many there are. `I` had 32 bits on an IRIS, where it was
called long: such a routine has a twin, whose name ends in _long, for today's longs.

    float*3      three of them
    float[16]    an array that is read at once
    float[#1*4]  one whose length is four times argument 1, counting from 0
    float[pname] one whose length another argument decides, by a rule of that name
    >float       one that the routine writes, or reads as far as it finds that it must
    ptr          an address, or an offset in a buffer object
    text         a string that ends in a zero

A heading in brackets says how the routines below it are called: `[context]` in the thread's current
context, and `[free]` without one. `[own]` routines are written out in the library's header, and may
take more arguments than their line has.
"""

import functools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpuraster.api._calls import spellings

FOLDER = Path(__file__).parent
WIDE = "_long"
# Each type's name in C, and its code in NumPy.
TYPES = {
    "byte": ("signed char", "i1"), "ubyte": ("unsigned char", "u1"),
    "bool": ("unsigned char", "u1"),
    "short": ("short", "i2"), "ushort": ("unsigned short", "u2"), "int": ("int", "i4"),
    "uint": ("unsigned", "u4"), "enum": ("unsigned", "u4"), "long": ("long long", "i8"),
    "ulong": ("unsigned long long", "u8"), "float": ("float", "f4"), "double": ("double", "f8"),
    "ptr": ("void*", "u8"), "text": ("const char*", "u8"),
}  # fmt: skip
_SUFFIXES = dict(
    zip(
        ["b", "ub", "s", "us", "i", "ui", "f", "d"],
        ["byte", "ubyte", "short", "ushort", "int", "uint", "float", "double"],
    )
)


class Parameter(NamedTuple):
    type: str
    length: str = ""  # of an array: what stood in its brackets, or ">"

    @property
    def dtype(self) -> np.dtype[np.generic]:
        return np.dtype(TYPES[self.type][1])

    @property
    def in_c(self) -> str:
        return TYPES[self.type][0] + "*" * bool(self.length)


class Signature(NamedTuple):
    name: str
    section: str
    parameters: tuple[Parameter, ...]
    result: str  # empty for none


def _parameters(name: str, words: list[str]) -> tuple[Parameter, ...]:
    name, is_wide, _ = name.partition(WIDE)
    suffix, digit = re.search(r"(u?[bsi]|f|d)v?$", name), re.search(r"\d", name)
    letters: dict[str, str | int | None] = {
        "T": _SUFFIXES[suffix[1]] if suffix else "",
        "N": digit[0] if digit else "",
        "C": {"i": "int", "s": "short"}.get(name[-1], "float"),
        "M": digit[0] if digit else "3",
        "I": "long" if is_wide else "int",
    }
    found: list[Parameter] = []
    for word in words:
        word = word.translate(str.maketrans(letters))
        match = re.fullmatch(r"(>?)(\w+)(?:\[(.+)\]|\*(\d+))?", word)
        assert match is not None, word
        found += [Parameter(match[2], match[1] or match[3] or "")] * int(match[4] or 1)
    return tuple(found)


@functools.cache
def lines(table: str) -> dict[str, tuple[str, str]]:
    """Each routine's section, and the rest of its line."""
    found, section = dict[str, tuple[str, str]](), ""
    for line in (FOLDER / f"{table}.txt").read_text().splitlines():
        names, _, rest = line.partition(" ")
        if names.startswith("["):
            section = line.strip("[]")
        elif names and not names.startswith("#"):
            twins = f"{{,{WIDE}}}" if "I" in rest else ""
            found |= dict.fromkeys(spellings(names + twins), (section, rest))
    return found


def absent_routines() -> list[str]:
    """OpenGL's, which are exported only so that programs that name them can be loaded."""
    return re.sub("#.*", "", (FOLDER / "absent.txt").read_text()).split()


def signature(table: str, name: str) -> Signature:
    section, rest = lines(table)[name]
    given, _, result = rest.partition("->")
    return Signature(name, section, _parameters(name, given.split()), result.strip())
