"""The preprocessor: versions, extensions, macros and conditions."""

import operator
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ._limits import MAX_NESTING, MAX_TOKENS, ShaderError
from ._tokens import BINARY_LEVELS, Token, integer_value, lines_of

VERSIONS = (110, 120, 130, 140, 150, 330)
# With the version that has each without being asked.
EXTENSIONS = {
    "ARB_texture_rectangle": 110, "ARB_draw_buffers": 110, "EXT_texture_array": 999,
    "ARB_shader_texture_lod": 999, "ARB_draw_instanced": 999, "ARB_uniform_buffer_object": 140,
    "ARB_fragment_coord_conventions": 150, "ARB_texture_multisample": 150,
    "ARB_explicit_attrib_location": 330, "ARB_shader_bit_encoding": 330, "ARB_compatibility": 999,
}  # fmt: skip


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "||": lambda a, b: bool(a or b), "&&": lambda a, b: bool(a and b), "|": operator.or_,
    "^": operator.xor, "&": operator.and_, "==": operator.eq, "!=": operator.ne, "<": operator.lt,
    ">": operator.gt, "<=": operator.le, ">=": operator.ge, "<<": lambda a, b: a << b % 64,
    ">>": lambda a, b: a >> b % 64, "+": operator.add, "-": operator.sub, "*": operator.mul,
    "/": _quotient, "%": lambda a, b: a - b * _quotient(a, b),
}  # fmt: skip
_SIGNS: dict[str, Callable[[int], int]] = {
    "+": int,
    "-": operator.neg,
    "~": operator.invert,
    "!": operator.not_,
}


@dataclass
class Dialect:
    version: int = 110
    is_compatible: bool = True  # whether it has what the core profile dropped
    extensions: set[str] = field(default_factory=set)
    all_invariant: bool = False

    def has(self, feature: int | str) -> bool:
        """A version or an extension."""
        if isinstance(feature, int):
            return self.version >= feature
        return feature in self.extensions or self.version >= EXTENSIONS[feature]


class _Macro(NamedTuple):
    parameters: tuple[str, ...] | None
    body: tuple[str, ...]


@dataclass
class _Condition:
    is_taken: bool
    is_settled: bool  # whether no later branch may be taken
    had_else: bool = False


def _evaluate(
    words: deque[str], line: int, level: int = 0, counts: bool = True, depth: int = 0
) -> int:
    word = words.popleft() if words else "the end"
    if depth > MAX_NESTING:
        raise ShaderError(line, f"a condition is nested more than {MAX_NESTING} deep")
    if word in _SIGNS:
        value = int(_SIGNS[word](_evaluate(words, line, 99, counts, depth + 1)))
    elif word == "(":
        value = _evaluate(words, line, 0, counts, depth + 1)
        if not words or words.popleft() != ")":
            raise ShaderError(line, "a condition lacks a )")
    elif (literal := 0 if word.isidentifier() else integer_value(word)) is None:
        raise ShaderError(line, f"a condition cannot have {word} there")
    else:
        value = literal
    while words and words[0] in _OPERATORS and BINARY_LEVELS[words[0]] > level:
        sign = words.popleft()
        is_moot = (sign, bool(value)) in (("&&", False), ("||", True))
        right = _evaluate(words, line, BINARY_LEVELS[sign], counts and not is_moot, depth + 1)
        if sign in "/%" and not right and counts:
            raise ShaderError(line, "a condition divides by zero")
        value = (int(_OPERATORS[sign](value, right or sign in "/%")) + 2**63) % 2**64 - 2**63
    return value


class _Preprocessor:
    def __init__(self, is_core: bool) -> None:
        self.dialect, self.output, self._is_core = Dialect(), list[Token](), is_core
        self._macros = {f"GL_{name}": _Macro(None, ("1",)) for name in EXTENSIONS}
        self._macros |= dict.fromkeys(("__LINE__", "__FILE__"), _Macro(None, ("0",)))
        self._macros["__VERSION__"] = _Macro(None, ("110",))
        self._conditions: list[_Condition] = []
        self._waiting: list[Token] = []  # a macro's arguments may span lines
        self._budget, self._shift, self._has_begun = MAX_TOKENS, 0, False

    def run(self, source: str) -> None:
        line = 1
        for tokens in lines_of(source):
            if self._shift:
                tokens = [each._replace(line=each.line + self._shift) for each in tokens]
            line = tokens[-1].line
            if tokens[0].text == "#":
                self._flush()
                self._directive(tokens[1].text if len(tokens) > 1 else "", tokens[2:], line)
            elif self._is_live:
                self._waiting += tokens
            self._has_begun = True
        self._flush()
        if self._conditions:
            raise ShaderError(line, "an #if has no #endif")

    @property
    def _is_live(self) -> bool:
        return not self._conditions or self._conditions[-1].is_taken

    def _flush(self) -> None:
        self.output += self._expanded(self._waiting)
        self._waiting = []

    def _expanded(self, tokens: list[Token], depth: int = 0) -> list[Token]:
        done, pending = [], deque(tokens)
        while pending:
            token = pending.popleft()
            macro = None if token.text in token.hidden else self._macros.get(token.text)
            if macro is None or not (
                macro.parameters is None or (pending and pending[0].text == "(")
            ):
                done.append(token)
                continue
            if depth + len(token.hidden) > MAX_NESTING:
                raise ShaderError(token.line, f"macros are nested more than {MAX_NESTING} deep")
            arguments = (
                {}
                if macro.parameters is None
                else self._arguments(token, macro.parameters, pending)
            )
            body = (str(token.line),) if token.text == "__LINE__" else macro.body
            pending.extendleft(reversed(self._substituted(token, body, arguments, depth)))
        return done

    def _spend(self, tokens: int, line: int) -> None:
        self._budget -= tokens
        if self._budget < 0:
            raise ShaderError(line, f"macros expand to more than {MAX_TOKENS:,} tokens")

    def _arguments(
        self, call: Token, names: tuple[str, ...], pending: deque[Token]
    ) -> dict[str, list[Token]]:
        pending.popleft()
        given, depth = [list[Token]()], 0
        while pending and (pending[0].text != ")" or depth):
            token = pending.popleft()
            depth += (token.text == "(") - (token.text == ")")
            given.append([]) if token.text == "," and not depth else given[-1].append(token)
        if not pending or (len(given) != len(names) and (names or given != [[]])):
            raise ShaderError(
                call.line, f"the macro {call.text} takes {len(names)} arguments, and a )"
            )
        pending.popleft()
        self._spend(sum(map(len, given)), call.line)
        return dict(zip(names, given))

    def _substituted(
        self, call: Token, body: tuple[str, ...], arguments: dict[str, list[Token]], depth: int
    ) -> list[Token]:
        result, hidden, last = list[Token](), call.hidden | {call.text}, 0
        for place, text in enumerate(body):
            if text == "##":
                continue
            pastes, tokens = (
                body[place - 1 : place] == ("##",),
                arguments.get(text, [Token(text, 0)]),
            )
            if text in arguments and not (pastes or body[place + 1 : place + 2] == ("##",)):
                tokens = self._expanded(tokens, depth + 1)
            self._spend(len(tokens) + 1, call.line)
            length = len(tokens)
            if pastes and last and tokens:
                joined = result.pop().text + tokens[0].text
                if len(joined) > 1024 or [
                    each.text for line in lines_of(joined) for each in line
                ] != [joined]:
                    raise ShaderError(call.line, f"## does not make one token of {joined[:40]}")
                tokens = [Token(joined, 0), *tokens[1:]]
            result += [
                Token(each.text, call.line, True, hidden | each.hidden if each.hidden else hidden)
                for each in tokens
            ]
            last = length + last * pastes
        return result

    def _number(self, tokens: list[Token], line: int) -> int:
        plain, pending = [], deque(tokens)
        while pending:
            if (token := pending.popleft()).text == "defined":
                count = 3 if pending and pending[0].text == "(" else 1
                words = [pending.popleft() for _ in range(min(count, len(pending)))]
                if (
                    len(words) < count
                    or not words[count // 2].is_name
                    or (count > 1 and words[-1].text != ")")
                ):
                    raise ShaderError(line, "defined takes a name")
                token = token._replace(text=str(int(words[count // 2].text in self._macros)))
            plain.append(token)
        texts = deque(each.text for each in self._expanded(plain))
        value = _evaluate(texts, line)
        if texts:
            raise ShaderError(line, f"a condition cannot have {texts[0]} there")
        return value

    def _condition(self, name: str, tokens: list[Token], line: int) -> None:
        def holds() -> bool:
            if name in ("if", "elif"):
                return bool(self._number(tokens, line))
            if name != "else" and (len(tokens) != 1 or not tokens[0].is_name):
                raise ShaderError(line, f"#{name} takes one name")
            return name == "else" or (tokens[0].text in self._macros) == (name == "ifdef")

        if name.startswith("if"):
            self._conditions.append(_Condition(False, is_settled=not self._is_live))
        elif not self._conditions or (self._conditions[-1].had_else and name != "endif"):
            raise ShaderError(line, f"#{name} has no #if")
        if name in ("else", "endif") and tokens:
            raise ShaderError(line, f"nothing may follow #{name}")
        if name == "endif":
            self._conditions.pop()
            return
        own = self._conditions[-1]
        own.is_taken, own.had_else = not own.is_settled and holds(), name == "else"
        own.is_settled |= own.is_taken

    def _directive(self, name: str, tokens: list[Token], line: int) -> None:
        texts = [each.text for each in tokens]
        if name in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
            self._condition(name, tokens, line)
        elif not (self._is_live and name):
            pass
        elif name in ("define", "undef"):
            self._define(name, tokens, line)
        elif name in ("version", "extension"):
            (self._version if name == "version" else self._extension)(texts, line)
        elif name == "line":
            self._line(deque(each.text for each in self._expanded(tokens)), line)
        elif name == "pragma":
            self.dialect.all_invariant |= "".join(texts) == "STDGLinvariant(all)"
        else:
            cause = " ".join(texts)[:200] if name == "error" else "there is no such directive"
            raise ShaderError(line, f"#{name[:40]}: {cause}")

    def _line(self, texts: deque[str], line: int) -> None:
        self._shift += _evaluate(texts, line) - line - self.dialect.has(330)
        if texts:
            self._macros["__FILE__"] = _Macro(None, (str(_evaluate(texts, line)),))

    def _define(self, directive: str, tokens: list[Token], line: int) -> None:
        if not (tokens and tokens[0].is_name):
            raise ShaderError(line, f"#{directive} takes a name")
        name, *body = (each.text for each in tokens)
        if name.startswith("GL_") or name in ("defined", "__LINE__", "__FILE__", "__VERSION__"):
            raise ShaderError(line, f"the name {name} is reserved")
        if directive == "undef":
            self._macros.pop(name, None)
            return
        parameters = None
        if body[:1] == ["("] and not tokens[1].follows_gap:
            end = body.index(")") if ")" in body else 0
            parameters, commas, body = tuple(body[1:end:2]), body[2:end:2], body[end + 1 :]
            is_list = {*commas} <= {","} and len(commas) == max(len(parameters) - 1, 0)
            if not (end and is_list and all(map(str.isidentifier, parameters))) or len(
                {*parameters}
            ) < len(parameters):
                raise ShaderError(line, f"the parameters of {name} must be different names")
        if "##" in body[:1] + body[-1:]:
            raise ShaderError(line, "## needs a token on each side")
        if self._macros.setdefault(name, macro := _Macro(parameters, tuple(body))) != macro:
            raise ShaderError(line, f"the macro {name} is defined already, and differently")

    def _version(self, texts: list[str], line: int) -> None:
        version, profile = integer_value(texts[0]) if texts else None, " ".join(texts[1:])
        if self._has_begun:
            raise ShaderError(line, "#version must come before everything else")
        if version not in VERSIONS or profile not in (
            "",
            *("core", "compatibility") * (version >= 150),
        ):
            raise ShaderError(
                line, f"there is no GLSL {' '.join(texts)[:40]} here: the versions are 110 to 330"
            )
        if self._is_core and profile == "compatibility":
            raise ShaderError(line, "the context has only the core profile")
        self.dialect.version = version
        self.dialect.is_compatible = (
            version < 140 or profile == "compatibility" or (version == 140 and not self._is_core)
        )
        self._macros["__VERSION__"] = _Macro(None, (str(version),))
        ones = ["GL_FRAGMENT_PRECISION_HIGH"] * (version >= 130) + [
            f"GL_{profile or 'core'}_profile"
        ] * (version >= 150)
        self._macros |= dict.fromkeys(ones, _Macro(None, ("1",)))

    def _extension(self, texts: list[str], line: int) -> None:
        if (
            len(texts) != 3
            or texts[1] != ":"
            or texts[2] not in ("require", "enable", "warn", "disable")
        ):
            raise ShaderError(
                line, "#extension takes a name, a colon, and require, enable, warn or disable"
            )
        name, wish = texts[0], texts[2]
        names = (
            {*EXTENSIONS}
            if name == "all"
            else {name[3:]} & {*EXTENSIONS}
            if name[:3] == "GL_"
            else set()
        )
        if (wish == "require" and not names) or (name == "all" and wish in ("require", "enable")):
            raise ShaderError(line, f"cannot {wish} the extension {name[:60]}")
        own = self.dialect.extensions
        self.dialect.extensions = own - names if wish == "disable" else own | names
        self.dialect.is_compatible |= (
            "ARB_compatibility" in self.dialect.extensions and not self._is_core
        )


def preprocess(source: str, *, is_core: bool) -> tuple[list[Token], Dialect]:
    """`is_core` says that the context has only the core profile."""
    preprocessor = _Preprocessor(is_core)
    preprocessor.run(source)
    return preprocessor.output, preprocessor.dialect
