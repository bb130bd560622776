"""The checker's first part: scopes, and the types of expressions."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ._functions import Builtin, overloads
from ._ir import ONES, float_word
from ._limits import MAX_TYPE_WORDS, MAX_WORDS, TEXEL_OFFSETS, ShaderError
from ._lowering import constant_words
from ._symbols import GEOMETRY, VERTEX, Checked, Effects, Function, Operation, Unit, Variable
from ._syntax import UNSIZED, Node, Size
from ._texture_functions import texture_overloads
from ._types import BOOL, INT, SAMPLERS, TYPES, VOID, Type, basic, is_known
from ._variables import STRUCTS, builtin_variable

Symbol = Variable | Type | list[Function]
_SWIZZLES = ("xyzw", "rgba", "stpq")
_OF_WHOLE_NUMBERS = ("%", "&", "|", "^", "<<", ">>", "~")


def signed(word: int) -> int:
    return word - (word >> 31 << 32)


def _root(node: Checked) -> Checked:
    """Returns the whole of which an expression names a part."""
    while node.kind in ("index", "part"):
        node = node.parts[0]
    return node


class Expressions:
    def __init__(self, unit: Unit) -> None:
        self.unit, self.dialect, self.line = unit, unit.dialect, 1
        self.scopes: list[dict[str, Symbol]] = [{}]
        self.effects: list[Effects | Function] = []  # of the function, and of each loop around here

    def require(self, holds: object, cause: str) -> None:
        if not holds:
            raise ShaderError(self.line, cause)

    def since(self, version: int, what: str) -> None:
        self.require(self.dialect.has(version), f"{what} needs GLSL {version / 100:.2f}")

    @contextmanager
    def scope(self) -> Iterator[None]:
        self.scopes.append({})
        yield
        self.scopes.pop()

    def find(self, name: str) -> Symbol | None:
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        if not name.startswith("gl_"):
            return TYPES[name] if is_known(name, self.dialect) else None
        if found := builtin_variable(name, self.unit.stage, self.dialect):
            self.scopes[0][name] = self.unit.variables[name] = found
            self.note_input(found)
        is_there = self.dialect.is_compatible or name == "gl_DepthRangeParameters"
        return found or (STRUCTS.get(name) if is_there else None)

    def note_input(self, variable: Variable) -> None:
        """A geometry shader's inputs have an element for each vertex, once it has said how many."""
        count = self.unit.layout.get("vertices")
        if count and variable.storage == "in" and variable.type.is_array:
            fits = variable.type.length in (0, count) and variable.reach <= count
            self.require(fits, f"{variable.name} must have {count} elements, one for each vertex")
            variable.type = variable.type.array(count)

    def check(self, node: Node) -> Checked:
        self.line = node.line
        method: Callable[..., Checked] = getattr(self, f"_{node.kind}")
        checked = method(*node.parts)
        self.line = node.line
        return checked

    def whole_constant(self, node: Node, what: str) -> int:
        value = self.check(node)
        self.require(
            value.is_constant and value.type.is_whole and value.type.is_scalar,
            f"{what} must be a constant integer",
        )
        return signed(constant_words(value)[0])

    def sized(self, type: Type, size: Size) -> Type:
        if size is None:
            return type
        self.require(not type.is_array and type != VOID, f"there are no arrays of {type}")
        length = 0 if isinstance(size, str) else self.whole_constant(size, "an array's length")
        self.require(size == UNSIZED or length > 0, "an array's length must be positive")
        self.require(length * type.words <= MAX_TYPE_WORDS, "the array is too large")
        return type.array(length)

    def instantiated(self, type: Type) -> Type:
        """Checks the size of a type that a variable or a value is about to have."""
        self.require(type.words <= MAX_WORDS, f"a variable has at most {MAX_WORDS:,} words")
        return type

    def converts(self, given: Type, wanted: Type) -> bool:
        is_promoted = (
            given.is_whole and self.dialect.has(120) and given.with_base("float") == wanted
        )
        return given == wanted or is_promoted

    def converted(self, value: Checked, wanted: Type) -> Checked:
        self.require(self.converts(value.type, wanted), f"expected {wanted}, not {value.type}")
        return (
            value
            if value.type == wanted
            else Checked("construct", (value,), wanted, value.is_constant)
        )

    def _alike(self, a: Checked, b: Checked) -> tuple[Checked, Checked]:
        """Where one has floats, the other's integers become floats too."""
        if "float" not in (a.type.base, b.type.base) or not self.dialect.has(120):
            return a, b
        first, second = (
            self.converted(x, x.type.with_base("float")) if x.type.is_whole else x for x in (a, b)
        )
        return first, second

    def _whole_value(self, type: Type) -> None:
        """It is assigned, compared or chosen as one."""
        self.require(
            not type.contains("sampler") and type.length != 0, f"{type} cannot be used as a value"
        )
        if _has_array(type):
            self.since(120, "an array as a value")

    def writes(self, target: Checked) -> None:
        while target.kind in ("index", "part"):
            words = target.parts[1] if target.kind == "part" else ()
            self.require(
                len({*words}) == len(words), "a swizzle that is written cannot repeat a component"
            )
            target = target.parts[0]
        self.require(target.kind == "variable", "only a variable can be written")
        variable = target.parts[0]
        self.require(variable.is_writable, f"{variable.name} cannot be written")
        variable.is_written = True
        for each in self.effects:
            each.writes.add(variable)

    def _literal(self, base: str, value: Any) -> Checked:
        word = float_word(value) if base == "float" else ONES * value if base == "bool" else value
        return Checked("words", (word,), basic(base), True)

    def _name(self, name: str) -> Checked:
        variable = self.find(name)
        self.require(isinstance(variable, Variable), f"there is no variable {name}")
        assert isinstance(variable, Variable)
        variable.is_used = True
        return Checked("variable", (variable,), variable.type, variable.storage == "const")

    def _note_reach(self, array: Checked, node: Node, reach: int) -> None:
        """Of an array without a length, if it is a member of a block."""
        root = _root(array)
        if root.kind == "variable" and (block := root.parts[0].block):
            key = block.storage, block.name, root.parts[0].name if root is array else node.parts[1]
            if key in self.unit.reaches:
                self.unit.reaches[key] = max(self.unit.reaches[key], reach)

    def _index(self, whole: Node, node: Node) -> Checked:
        array, index = self.check(whole), self.check(node)
        type = array.type
        self.require(
            type.is_array or (type.is_basic and not type.is_scalar), f"{type} has no elements"
        )
        self.require(index.type.is_whole and index.type.is_scalar, "an index must be an integer")
        variable = array.parts[0] if array.kind == "variable" else None
        if index.is_constant:
            place = signed(constant_words(index)[0])
            limit = type.count or (variable and variable.limit) or MAX_WORDS // type.element.words
            self.require(0 <= place < limit, f"the index {place} is outside {type}")
            if variable:
                variable.reach = max(variable.reach, place + 1)
            if type.length == 0:
                self._note_reach(array, whole, place + 1)
        else:
            is_per_vertex = variable and variable.storage == "in" and self.unit.stage == GEOMETRY
            self.require(
                type.count or is_per_vertex, "an array with no length needs constant indices"
            )
            is_opaque = type.element.name in SAMPLERS and self.dialect.has(130)
            is_blocks = (
                variable
                and variable.block
                and variable.block.instance
                and variable.storage == "uniform"
            )
            self.require(
                not (is_opaque or is_blocks), "samplers and uniform blocks need constant indices"
            )
            if variable and type.count:
                variable.reach = type.count
            if type.is_array and (root := _root(array)).kind == "variable":
                root.parts[0].is_indexed = True
        return Checked(
            "index", (array, index), type.element, array.is_constant and index.is_constant
        )

    def _field(self, whole: Node, name: str) -> Checked:
        owner = self.check(whole)
        type = owner.type
        if type.fields and not type.is_array and (found := type.field(name)):
            return Checked(
                "part",
                (owner, range(found[0], found[0] + found[1].words)),
                found[1],
                owner.is_constant,
            )
        is_vector = type.is_basic and type.rows > 1 and type.columns == 1
        letters = next((each for each in _SWIZZLES if {*name} <= {*each[: type.rows]}), "")
        self.require(is_vector and letters and len(name) <= 4, f"{type} has no field {name}")
        return Checked(
            "part",
            (owner, [*map(letters.index, name)]),
            basic(type.base, len(name)),
            owner.is_constant,
        )

    def _method(self, whole: Node, name: str, arguments: tuple[Node, ...]) -> Checked:
        array = self.check(whole)
        self.since(120, "a method")
        self.require(name == "length" and not arguments, "the only method is length()")
        self.require(array.type.length, "length() needs an array whose length is known")
        length = Checked("words", (array.type.length,), INT, True)
        return (
            Checked("sequence", (array, length), INT)
            if array.kind in ("call", "assign")
            else length
        )

    def _unary(self, sign: str, node: Node) -> Checked:
        operand = self.check(node)
        type = operand.type
        self.require(
            {"!": type == BOOL, "~": type.is_whole}.get(sign, type.is_numeric),
            f"{sign} cannot take {type}",
        )
        if sign == "~":
            self.since(130, sign)
        return Checked("unary", (sign, operand), type, operand.is_constant)

    def _step(self, sign: str, node: Node, gives_old: bool) -> Checked:
        target = self.check(node)
        self.require(target.type.is_numeric, f"{sign * 2} cannot take {target.type}")
        self.writes(target)
        return Checked(
            "assign", (sign, target, self._literal(target.type.base, 1), gives_old), target.type
        )

    def _result(self, sign: str, a: Type, b: Type) -> Type | None:
        if sign in ("&&", "||", "^^"):
            return BOOL if a == b == BOOL else None
        if sign in ("==", "!="):
            self._whole_value(a)
            return BOOL if a == b != VOID else None
        if sign in _OF_WHOLE_NUMBERS:
            self.since(130, sign)
            if not (a.is_whole and b.is_whole):
                return None
        if sign in ("<<", ">>"):
            return a if b.rows in (1, a.rows) else None
        if not (a.is_numeric and b.is_numeric and a.base == b.base):
            return None
        if sign[0] in "<>":
            return BOOL if a == b and a.is_scalar else None
        if a.is_scalar or b.is_scalar:
            return b if a.is_scalar else a
        if sign != "*" or not (a.is_matrix or b.is_matrix):
            return a if a == b else None
        if not a.is_matrix:
            return basic("float", b.columns) if a.rows == b.rows else None
        return basic("float", a.rows, b.columns) if a.columns == b.rows else None

    def _operands(self, sign: str, a: Checked, b: Checked) -> tuple[Checked, Checked, Type]:
        a, b = self._alike(a, b)
        type = self._result(sign, a.type, b.type)
        self.require(type, f"{sign} cannot take {a.type} and {b.type}")
        return a, b, type or VOID

    def _binary(self, first: Node, *steps: tuple[int, str, Node]) -> Checked:
        """Checks a run of operators from left to right, in a loop, so that it may be long."""
        start = self.check(first)
        operations, type, is_constant = list[Operation](), start.type, start.is_constant
        for line, sign, node in steps:
            right = self.check(node)
            self.line = line
            left, right, result = self._operands(sign, Checked("so far", (), type), right)
            operations.append(Operation(sign, type, left.type, right))
            type, is_constant = result, is_constant and right.is_constant
        return Checked("binary", (start, *operations), type, is_constant)

    def _assign(self, sign: str, left: Node, right: Node) -> Checked:
        target, value = self.check(left), self.check(right)
        self.writes(target)
        self._whole_value(target.type)
        if sign:
            same, value, type = self._operands(sign, target, value)
            self.require(
                same is target and type == target.type,
                f"{sign}= cannot put {type} into {target.type}",
            )
        return Checked(
            "assign",
            (sign, target, value if sign else self.converted(value, target.type), False),
            target.type,
        )

    def condition(self, node: Node) -> Checked:
        return self.converted(self.check(node), BOOL)

    def _choice(self, test: Node, first: Node, second: Node) -> Checked:
        condition, (a, b) = self.condition(test), self._alike(self.check(first), self.check(second))
        self.require(a.type == b.type, f"?: cannot choose between {a.type} and {b.type}")
        self._whole_value(a.type)
        return Checked(
            "choice", (condition, a, b), a.type, all(x.is_constant for x in (condition, a, b))
        )

    def _sequence(self, *nodes: Node) -> Checked:
        items = tuple(map(self.check, nodes))
        return Checked("sequence", items, items[-1].type, all(each.is_constant for each in items))

    def _construct(self, type: Type, given: list[Checked]) -> Checked:
        self.require(
            given and not type.contains("sampler", "void"), f"{type} cannot be made of these"
        )
        if type.is_array or type.fields:
            if type.is_array:
                self.since(120, "an array's constructor")
                type = type.array(type.count or len(given))
            self.instantiated(type)
            wanted = (
                [type.element] * type.count if type.is_array else [each for _, each in type.fields]
            )
            self.require(
                len(given) == len(wanted),
                f"{type} is made of {len(wanted)} values, not {len(given)}",
            )
            given = list(map(self.converted, given, wanted))
        else:
            self.require(all(each.type.is_basic for each in given), f"{type} is made of numbers")
            words, has_matrix = (
                [each.type.words for each in given],
                any(each.type.is_matrix for each in given),
            )
            if type.is_matrix and has_matrix:
                self.since(120, "a matrix of a matrix")
                self.require(
                    len(given) == 1, "a matrix that is made of a matrix takes nothing else"
                )
            elif words != [1]:
                self.require(
                    sum(words[:-1]) < type.words <= sum(words),
                    f"{type} takes {type.words} numbers, not {sum(words)}",
                )
        return Checked("construct", tuple(given), type, all(each.is_constant for each in given))

    def builtins(self, name: str) -> list[Builtin]:
        stage, dialect = self.unit.stage, self.dialect
        found = overloads(name) or texture_overloads(name, stage)
        is_old_lod = re.fullmatch(r"(texture(\dD|Cube)|shadow\dD)(Proj)?Lod", name)
        if (
            is_old_lod
            and stage != VERTEX
            and not (dialect.has(130) or dialect.has("ARB_shader_texture_lod"))
        ):
            return []
        return [
            each
            for each in found
            if each.stage in ("", stage) and dialect.has(each.since)
            and (each.parameters[0].name not in SAMPLERS
                 or is_known(each.parameters[0].name, dialect))
        ]  # fmt: skip

    def _best(
        self, name: str, given: list[Checked], candidates: Sequence[Function | Builtin]
    ) -> Function | Builtin:
        types, fitting = tuple(each.type for each in given), []
        for each in candidates:
            wanted = each.parameters if isinstance(each, Builtin) else each.key[1:]
            if wanted == types:
                return each
            ways = [getattr(parameter, "storage", "in") for parameter in each.parameters]
            if len(wanted) == len(types) and all(
                (way == "out" or self.converts(a, b)) and ("out" not in way or self.converts(b, a))
                for a, b, way in zip(types, wanted, ways)
            ):
                fitting.append(each)
        call = f"{name}({', '.join(map(str, types))})"
        self.require(fitting, f"there is no function {call}")
        if all(isinstance(each, Builtin) for each in fitting):
            return min(fitting, key=lambda x: sum(a != b for a, b in zip(types, x.parameters)))
        self.require(len(fitting) == 1, f"{call} could be several functions")
        return fitting[0]

    def _call_builtin(self, function: Builtin, given: list[Checked]) -> Checked:
        given = list(map(self.converted, given, function.parameters))
        for offset in map(given.__getitem__, function.constants):
            words = constant_words(offset) if offset.is_constant else None
            self.require(
                words and all(signed(each) in TEXEL_OFFSETS for each in words),
                "an offset must be a constant from -8 to 7",
            )
        if function.name == "modf":
            self.writes(given[1])
        is_constant = (
            function.is_constant and self.dialect.has(120) and all(x.is_constant for x in given)
        )
        return Checked("builtin", (function, *given), function.result, is_constant)

    def _special(self, name: str) -> Checked | None:
        if name in ("EmitVertex", "EndPrimitive") and self.unit.stage == GEOMETRY:
            return Checked("emit", (name == "EmitVertex",))
        if name == "ftransform" and self.unit.stage == VERTEX and self.dialect.is_compatible:
            matrix, vertex = (
                Node("name", self.line, (each,))
                for each in ("gl_ModelViewProjectionMatrix", "gl_Vertex")
            )
            return self._binary(matrix, (self.line, "*", vertex))
        return None

    def _call(self, name: str, size: Size, arguments: tuple[Node, ...]) -> Checked:
        symbol, line, given = self.find(name), self.line, list(map(self.check, arguments))
        self.line = line
        if isinstance(symbol, Type):
            return self._construct(self.sized(symbol, size), given)
        self.require(size is None and not isinstance(symbol, Variable), f"{name} is not a function")
        if special := not (symbol or given) and self._special(name):
            return special
        own: list[Function] = symbol if isinstance(symbol, list) else []
        # From 1.20 on, a shader's own function hides all the built-in ones of its name.
        taken = {each.key[1:] for each in own}
        known = (
            []
            if own and self.dialect.has(120)
            else [x for x in self.builtins(name) if x.parameters not in taken]
        )
        if isinstance(function := self._best(name, given, [*own, *known]), Builtin):
            return self._call_builtin(function, given)
        for k, parameter in enumerate(function.parameters):
            if "out" in parameter.storage:
                self.writes(given[k])
            else:
                given[k] = self.converted(given[k], parameter.type)
        for each in self.effects:
            each.calls.add(function)
        return Checked("call", (function, *given), function.result)


def _has_array(type: Type) -> bool:
    return type.is_array or any(_has_array(each) for _, each in type.fields)
