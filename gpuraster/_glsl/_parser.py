"""The parser, by recursive descent."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from ._limits import MAX_NESTING, ShaderError
from ._preprocessor import Dialect
from ._syntax import (
    INTERPOLATIONS,
    PRECISIONS,
    STORAGES,
    UNSIZED,
    Declaration,
    Declarator,
    Node,
    Qualifiers,
    Size,
    Specifier,
)
from ._tokens import BINARY_LEVELS, Token, integer_value, keywords
from ._types import is_known

T = TypeVar("T")
_END = "the end"
_QUALIFIERS = {*STORAGES, *INTERPOLATIONS, *PRECISIONS, "centroid", "invariant", "layout"}
_ASSIGNMENTS = {"=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "^=", "|="}
_WITH_LAYOUTS = (
    "ARB_uniform_buffer_object",
    "ARB_fragment_coord_conventions",
    "ARB_explicit_attrib_location",
)
_FLOAT = re.compile(r"((?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)[fF]?")


class _Parser:
    def __init__(self, tokens: list[Token], dialect: Dialect) -> None:
        last = tokens[-1].line if tokens else 1
        self._texts = [each.text for each in tokens] + [_END] * 4
        self._lines = [each.line for each in tokens] + [last] * 4
        self._place, self._depth, self._dialect = 0, 0, dialect
        self._keywords = keywords(dialect.version) | (
            {"layout"} if any(map(dialect.has, _WITH_LAYOUTS)) else set()
        )

    def _peek(self, ahead: int = 0) -> str:
        return self._texts[min(self._place + ahead, len(self._texts) - 1)]

    @property
    def _line(self) -> int:
        return self._lines[self._place]

    def _unexpected(self, wanted: str) -> ShaderError:
        return ShaderError(self._line, f"expected {wanted}, not {self._peek()[:40]!a}")

    def _next(self) -> str:
        if (text := self._peek()) == _END:
            raise self._unexpected("more")
        self._place += 1
        return text

    def _takes(self, text: str) -> bool:
        self._place += (found := self._texts[self._place] == text)
        return found

    def _expect(self, text: str) -> None:
        if not self._takes(text):
            raise self._unexpected(text)

    def _is_keyword(self, *words: str) -> bool:
        return self._peek() in words and self._peek() in self._keywords

    def _is_name(self, ahead: int = 0) -> bool:
        text = self._peek(ahead)
        return text.isascii() and text.isidentifier() and text not in self._keywords

    def _name(self) -> str:
        if not self._is_name() or is_known(self._peek(), self._dialect):
            raise self._unexpected("a name")
        return self._next()

    def _deeper(self, levels: int = 1) -> None:
        self._depth += levels
        if self._depth > MAX_NESTING:
            raise ShaderError(self._line, f"it is nested more than {MAX_NESTING} deep")

    def _nested(self, parse: Callable[[], T]) -> T:
        self._deeper()
        result = parse()
        self._depth -= 1
        return result

    def _list(self, parse: Callable[[], T]) -> tuple[T, ...]:
        items = [parse()]
        while self._takes(","):
            items.append(parse())
        return tuple(items)

    # Expressions

    def _literal(self) -> Node:
        line, text = self._line, self._peek()
        if (whole := integer_value(text)) is not None:
            is_unsigned = text[-1] in "uU"
            if (is_unsigned and not self._dialect.has(130)) or (
                whole >> 32 and self._dialect.has(130)
            ):
                raise ShaderError(line, f"{text} is too large, or unsigned before GLSL 1.30")
            found: tuple[Any, ...] = "uint" if is_unsigned else "int", whole & 0xFFFFFFFF
        elif real := _FLOAT.fullmatch(text):
            found = "float", float(real[1])
        elif text in ("true", "false"):
            found = "bool", text == "true"
        else:
            raise self._unexpected("an expression")
        self._next()
        return Node("literal", line, found)

    def _arguments(self) -> tuple[Node, ...]:
        self._expect("(")
        is_empty = self._peek() == ")" or (self._peek(1) == ")" and self._takes("void"))
        given = () if is_empty else self._list(self._assignment)
        self._expect(")")
        return given

    def _after_brackets(self, ahead: int) -> int:
        """How far ahead the token is that follows any brackets there."""
        depth = 0
        while (text := self._peek(ahead)) != _END and (depth or text == "["):
            depth, ahead = depth + (text == "[") - (text == "]"), ahead + 1
        return ahead

    def _primary(self) -> Node:
        line = self._line
        if self._takes("("):
            inner = self._expression()
            self._expect(")")
            return inner
        if not self._is_name():
            return self._literal()
        if self._peek(self._after_brackets(1)) == "(":
            return Node("call", line, (self._next(), self._size(), self._arguments()))
        return Node("name", line, (self._name(),))

    def _postfix(self) -> Node:
        node, depth = self._primary(), self._depth
        while self._peek() in ("[", ".", "++", "--"):
            self._deeper()
            line, sign = self._line, self._next()
            if sign == "[":
                node = Node("index", line, (node, self._expression()))
                self._expect("]")
            elif sign != ".":
                node = Node("step", line, (sign[0], node, True))
            elif self._peek(1) == "(":
                node = Node("method", line, (node, self._name(), self._arguments()))
            else:
                node = Node("field", line, (node, self._name()))
        self._depth = depth
        return node

    def _unary(self) -> Node:
        if self._peek() not in ("++", "--", "+", "-", "!", "~"):
            return self._postfix()
        line, sign = self._line, self._next()
        operand = self._nested(self._unary)
        return (
            Node("step", line, (sign[0], operand, False))
            if sign[1:]
            else Node("unary", line, (sign, operand))
        )

    def _binary(self, level: int = 0) -> Node:
        first, steps = self._unary(), []
        while BINARY_LEVELS.get(self._peek(), 0) > level:
            line, sign = self._line, self._next()
            self._deeper()
            steps.append((line, sign, self._binary(BINARY_LEVELS[sign])))
            self._depth -= 1
        return Node("binary", steps[-1][0], (first, *steps)) if steps else first

    def _choice(self) -> Node:
        node, line = self._binary(), self._line
        if not self._takes("?"):
            return node
        chosen = self._expression()
        self._expect(":")
        return Node("choice", line, (node, chosen, self._assignment()))

    def _assignment(self) -> Node:
        node, line = self._nested(self._choice), self._line
        if self._peek() in _ASSIGNMENTS:
            return Node("assign", line, (self._next()[:-1], node, self._nested(self._assignment)))
        return node

    def _expression(self) -> Node:
        line, items = self._line, self._list(self._assignment)
        return items[0] if len(items) == 1 else Node("sequence", line, items)

    # Declarations

    def _size(self) -> Size:
        if not self._takes("["):
            return None
        size = UNSIZED if self._peek() == "]" else self._nested(self._choice)
        self._expect("]")
        if self._peek() == "[":
            raise ShaderError(self._line, "there are no arrays of arrays")
        return size

    def _layout_entry(self) -> tuple[str, int | None]:
        name, value = self._next().lower(), None
        if self._takes("="):
            if (value := integer_value(self._peek())) is None:
                raise self._unexpected("a whole number")
            self._next()
        return name, value

    def _qualifiers(self) -> Qualifiers:
        words, layout = [], list[tuple[str, int | None]]()
        while self._peek() in _QUALIFIERS and self._peek() in self._keywords:
            words.append(self._next())
            if words[-1] == "layout":
                self._expect("(")
                layout += self._list(self._layout_entry)
                self._expect(")")
        return Qualifiers(tuple(words), tuple(layout))

    def _members(self) -> tuple[Declaration, ...]:
        self._expect("{")
        members: list[Declaration] = []
        while not (members and self._takes("}")):
            members.append(self._variables(self._qualifiers(), self._nested(self._specifier)))
        return tuple(members)

    def _specifier(self) -> Specifier:
        if self._takes("struct"):
            name, members = "" if self._peek() == "{" else self._name(), self._members()
            return Specifier(name, self._size(), members)
        if not self._is_name():
            raise self._unexpected("a type")
        return Specifier(self._next(), self._size())

    def _declarator(self) -> Declarator:
        line, name, size = self._line, self._name(), self._size()
        return Declarator(name, line, size, self._assignment() if self._takes("=") else None)

    def _variables(self, qualifiers: Qualifiers, specifier: Specifier) -> Declaration:
        line, declarators = self._line, () if self._peek() == ";" else self._list(self._declarator)
        self._expect(";")
        return Declaration(qualifiers, specifier, declarators, line)

    def _parameter(self) -> Declaration:
        line, qualifiers, specifier = self._line, self._qualifiers(), self._specifier()
        own = (
            Declarator(self._name(), line, self._size())
            if self._is_name()
            else Declarator("", line)
        )
        return Declaration(qualifiers, specifier, (own,), line)

    def _declaration(self) -> Node:
        line = self._line
        if self._is_keyword("precision"):
            self._next()
            return Node(
                "precision", line, (self._variables(self._qualifiers(), self._specifier()),)
            )
        qualifiers = self._qualifiers()
        if qualifiers.words and self._takes(";"):
            return Node("layout", line, (qualifiers,))
        if qualifiers.words == ("invariant",) and self._peek(1) in (",", ";"):
            return Node("invariant", line, (self._variables(qualifiers, Specifier("")),))
        if qualifiers.storage and self._is_name() and self._peek(1) == "{":
            block = Specifier(self._name(), None, self._members())
            return Node("interface", line, (self._variables(qualifiers, block),))
        specifier = self._specifier()
        if self._peek(1) != "(":
            return Node("variables", line, (self._variables(qualifiers, specifier),))
        result = Declaration(qualifiers, specifier, (Declarator(self._name(), line),), line)
        self._expect("(")
        is_empty = self._peek() == ")" or (self._peek(1) == ")" and self._takes("void"))
        parameters = () if is_empty else self._list(self._parameter)
        self._expect(")")
        return Node(
            "function", line, (result, parameters, None if self._takes(";") else self._statements())
        )

    # Statements

    def _starts_declaration(self) -> bool:
        if self._is_keyword(*_QUALIFIERS, "struct", "precision"):
            return True
        is_bare_type = is_known(self._peek(), self._dialect) and self._peek(1) == ";"
        return is_bare_type or (self._is_name() and self._is_name(self._after_brackets(1)))

    def _statements(self) -> tuple[Node, ...]:
        self._expect("{")
        statements = []
        while not self._takes("}"):
            statements.append(self._statement())
        return tuple(statements)

    def _simple(self) -> Node:
        if self._starts_declaration():
            return self._declaration()
        line, value = self._line, None if self._peek() == ";" else self._expression()
        self._expect(";")
        return Node("evaluate", line, (value,)) if value else Node("block", line, ())

    def _condition(self) -> Node | Declaration:
        if not self._starts_declaration():
            return self._expression()
        return Declaration(self._qualifiers(), self._specifier(), (self._declarator(),), self._line)

    def _bracketed(self, parse: Callable[[], T]) -> T:
        self._expect("(")
        inner = parse()
        self._expect(")")
        return inner

    def _loop_head(self) -> tuple[Any, ...]:
        start, condition = self._simple(), None if self._peek() == ";" else self._condition()
        self._expect(";")
        return start, condition, None if self._peek() == ")" else self._expression()

    def _arms(self) -> tuple[tuple[Node | None, Node], ...]:
        """Parses a whole chain of `else if`. Its last arm has no condition, if it is an `else`."""
        arms: list[tuple[Node | None, Node]] = []
        while True:
            arms.append((self._bracketed(self._expression), self._statement()))
            if not self._takes("else"):
                return tuple(arms)
            if not self._takes("if"):
                return (*arms, (None, self._statement()))

    def _control(self, word: str) -> tuple[str, tuple[Any, ...]]:
        if word == "if":
            return word, self._arms()
        if word in ("for", "while"):
            head = self._bracketed(
                self._loop_head if word == "for" else lambda: (None, self._condition(), None)
            )
            return "loop", (*head, self._statement(), True)
        if word == "switch":
            return word, (self._bracketed(self._expression), self._statements())
        if word in ("case", "default"):
            label = self._expression() if word == "case" else None
            self._expect(":")
            return "case", (label,)
        found: tuple[str, tuple[Any, ...]] = "jump", (word,)
        if word == "do":
            body = self._statement()
            self._expect("while")
            found = "loop", (None, self._bracketed(self._expression), None, body, False)
        elif word == "return":
            found = word, (None if self._peek() == ";" else self._expression(),)
        self._expect(";")
        return found

    def _statement(self) -> Node:
        line = self._line
        self._deeper()
        if self._peek() == "{":
            node = Node("block", line, self._statements())
        elif self._is_keyword(
            *[
                "if",
                "for",
                "while",
                "do",
                "switch",
                "case",
                "default",
                "return",
                "break",
                "continue",
                "discard",
            ]
        ):
            kind, parts = self._control(self._next())
            node = Node(kind, line, parts)
        else:
            node = self._simple()
        self._depth -= 1
        return node

    def unit(self) -> list[Node]:
        found = []
        while self._peek() != _END:
            if not self._takes(";"):
                found.append(self._declaration())
        return found


def parse(tokens: list[Token], dialect: Dialect) -> list[Node]:
    return _Parser(tokens, dialect).unit()
