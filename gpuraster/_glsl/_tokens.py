"""Cuts a shader's text into lines of tokens, and names the words that each version reserves."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ._limits import MAX_SOURCE, ShaderError

_TOKEN = re.compile(
    r"""(?P<gap>[ \t\v\f]+|//(?:[^\n\\]|\\\n?)*|/\*(?s:.*?)\*/|\\\n)|(?P<end>\n)
    |[A-Za-z_]\w*|\.?\d(?:[eE][-+]|[\w.])*|<<=|>>=|\+\+|--|<<|>>|&&|\|\||\^\^|\#\#|/\*
    |[-+*/%<>=!&|^]=|(?s:.)""",
    re.VERBOSE | re.ASCII,
)
BINARY_LEVELS = {
    operator: level
    for level, group in enumerate(
        ("||", "^^", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %"), 1
    )
    for operator in group.split()
}
# From which version on each is a keyword, or is kept for later use.
_KEYWORDS = {
    110: """attribute const uniform varying break continue do for while if else in out inout true
        false discard return struct asm class union enum typedef template this packed goto switch
        default inline noinline volatile public static extern external interface long short double
        half fixed unsigned input output hvec2 hvec3 hvec4 dvec2 dvec3 dvec4 fvec2 fvec3 fvec4
        sampler3DRect sizeof cast namespace using""",
    120: "centroid invariant lowp mediump highp precision",
    130: """flat smooth noperspective case common partition active superp filter image1D image2D
        image3D imageCube iimage1D iimage2D iimage3D iimageCube uimage1D uimage2D uimage3D
        uimageCube image1DArray image2DArray iimage1DArray iimage2DArray uimage1DArray uimage2DArray
        image1DShadow image2DShadow image1DArrayShadow image2DArrayShadow imageBuffer iimageBuffer
        uimageBuffer row_major samplerBuffer""",
    140: "layout",
}


class Token(NamedTuple):
    text: str
    line: int
    follows_gap: bool = True
    hidden: frozenset[str] = frozenset()  # the macros that it came from, which it cannot call

    @property
    def is_name(self) -> bool:
        return self.text.isascii() and self.text.isidentifier()


@functools.cache
def keywords(version: int) -> frozenset[str]:
    return frozenset(
        word
        for first, words in _KEYWORDS.items()
        if version >= first
        for word in words.split()
        if word != "samplerBuffer" or version < 140
    )


def lines_of(source: str) -> Iterator[list[Token]]:
    """Those that are empty are left out. A comment or a backslash may join several."""
    if len(source) > MAX_SOURCE:
        raise ShaderError(1, f"a shader has at most {MAX_SOURCE:,} characters")
    line, tokens, follows_gap = 1, list[Token](), True
    for found in _TOKEN.finditer(re.sub(r"\r\n?", "\n", source.removeprefix("\ufeff")) + "\n"):
        if (text := found[0]) == "/*":
            raise ShaderError(line, "a comment is never closed")
        if found.lastgroup is None:
            tokens.append(Token(text, line, follows_gap))
        elif found.lastgroup == "end" and tokens:
            yield tokens
            tokens = []
        line, follows_gap = line + text.count("\n"), found.lastgroup is not None
    if tokens:
        yield tokens


def integer_value(text: str) -> int | None:
    """Of a literal in decimal, octal or hexadecimal, perhaps with a U."""
    if not (
        found := re.fullmatch(
            r"(?:0[xX]([\da-fA-F]{1,20})|(0[0-7]{0,30})|([1-9]\d{0,20}))[uU]?", text
        )
    ):
        return None
    return int(found[found.lastindex or 0], (16, 8, 10)[(found.lastindex or 0) - 1])
