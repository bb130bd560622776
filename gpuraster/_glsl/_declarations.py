"""The checker's last part: types, variables, functions and interface blocks."""

import functools
from collections.abc import Mapping

from ._expressions import Symbol
from ._limits import CONSTANTS, MAX_TYPE_WORDS, MAX_WORDS, room_to_recurse
from ._lowering import constant_words
from ._parser import parse
from ._preprocessor import preprocess
from ._qualifiers import Qualifying
from ._statements import NOTHING
from ._symbols import (
    FRAGMENT,
    GEOMETRY,
    VERTEX,
    Block,
    BlockMember,
    Checked,
    Function,
    Member,
    Unit,
    Variable,
)
from ._syntax import PRECISIONS, Declaration, Declarator, Node, Specifier
from ._types import VOID, Type
from ._variables import REDECLARED, per_vertex


class _Checker(Qualifying):
    def __init__(self, unit: Unit, lengths: Mapping[BlockMember, int]) -> None:
        super().__init__(unit)
        self.lengths = lengths

    def _add(self, name: str, symbol: Symbol) -> None:
        self.require(not name.startswith("gl_"), f"the name {name} is reserved")
        old = self.scopes[-1].get(name)
        # In 1.10, functions have names of their own.
        is_apart = (
            not self.dialect.has(120) and isinstance(old, list) and isinstance(symbol, Variable)
        )
        self.require(old is None or is_apart, f"{name} is declared already")
        self.scopes[-1][name] = symbol

    def _fields(
        self, members: tuple[Declaration, ...], *, in_block: bool
    ) -> tuple[tuple[str, Type], ...]:
        fields: dict[str, Type] = {}
        for member in members:
            self.line = member.line
            self.require(
                in_block or {*member.qualifiers.words} <= {*PRECISIONS}, "a field has no qualifiers"
            )
            is_old = in_block or not self.dialect.has(120)
            self.require(
                member.specifier.members is None or is_old, "a struct cannot be defined here"
            )
            type = self._type(member.specifier)
            self.require(member.declarators and type != VOID, "a field needs a name and a type")
            for name, _, size, value in member.declarators:
                self.require(
                    name not in fields and not value,
                    f"the field {name} is repeated, or has a value",
                )
                self.require(in_block or not name.startswith("gl_"), f"the name {name} is reserved")
                fields[name] = self.sized(type, size)
                self.require(
                    fields[name].length != 0 or in_block, f"the field {name} needs a length"
                )
        self.require(
            sum(each.words for each in fields.values()) <= MAX_TYPE_WORDS,
            "the struct is too large",
        )
        return tuple(fields.items())

    def _type(self, specifier: Specifier) -> Type:
        name, size, members = specifier
        if members is None:
            type = self.find(name)
        else:
            type = Type("struct", name or "struct", fields=self._fields(members, in_block=False))
            if name:
                self._add(name, type)
        self.require(isinstance(type, Type), f"there is no type {name}")
        assert isinstance(type, Type)
        if size:
            self.since(120, "an array type")
        return self.sized(type, size)

    def _redeclares(self, new: Variable) -> bool:
        """An array may be given its length later, and some built-in variables their qualifiers."""
        is_builtin = new.name.startswith("gl_") and new.is_global
        old = self.find(new.name) if is_builtin else self.scopes[-1].get(new.name)
        if not isinstance(old, Variable):
            return False
        lengthens = (
            old.type.length == 0 and new.type.is_array and new.type.element == old.type.element
        )
        may_change = (
            is_builtin
            and REDECLARED.fullmatch(new.name)
            and new.type == old.type
            and self.dialect.has(130 if "Color" in new.name else 110)
        )
        if not (lengthens or may_change) or old.storage != new.storage:
            return False
        self.require(
            not new.type.length or old.reach <= new.type.length <= (old.limit or MAX_WORDS),
            f"{new.name} cannot have that length",
        )
        old.type, old.interpolation = new.type, new.interpolation
        old.is_invariant |= new.is_invariant
        old.is_centroid |= new.is_centroid
        return True

    def _initial(self, variable: Variable, node: Node) -> Checked:
        value = self.check(node)
        self.require(
            variable.storage in ("", "const", "uniform") and not variable.type.contains("sampler"),
            f"{variable.name} cannot have a first value",
        )
        if variable.storage == "uniform" or variable.type.is_array:
            self.since(120, "a first value for a uniform or an array")
        if variable.type.length == 0 and value.type.length:
            variable.type = variable.type.array(value.type.length)
        value = self.converted(value, variable.type)
        if variable.storage:
            self.require(value.is_constant, f"the value of {variable.name} must be constant")
            variable.words = constant_words(value)
        return value

    def _variable(self, declaration: Declaration, type: Type, declarator: Declarator) -> Checked:
        name, self.line, size, node = declarator
        type = self.instantiated(self.sized(type, size))
        variable = self.qualified(name, type, declaration.qualifiers)
        self.require(type != VOID, f"{name} cannot be void")
        self.require(node or variable.storage != "const", f"the constant {name} needs a value")
        value = self._initial(variable, node) if node else None
        if self._redeclares(variable):
            return (
                Checked("declare", (self.find(name), value))
                if value and not variable.storage
                else NOTHING
            )
        self._add(name, variable)
        if variable.is_global:
            self.unit.variables[name] = variable
            self.note_input(variable)
        if variable.storage or (variable.is_global and not value):
            return NOTHING
        return Checked("declare", (variable, value))

    def _variables(self, declaration: Declaration) -> Checked:
        type = self._type(declaration.specifier)
        return Checked(
            "block", tuple(self._variable(declaration, type, x) for x in declaration.declarators)
        )

    def _precision(self, declaration: Declaration) -> Checked:
        self.since(130, "precision")
        type, words = self._type(declaration.specifier), declaration.qualifiers.words
        is_right = (type.name in ("int", "float") or type.base == "sampler") and not type.is_array
        is_right &= len(words) == 1 and words[0] in PRECISIONS and not declaration.declarators
        self.require(is_right, "precision takes lowp, mediump or highp, and int or float")
        return NOTHING

    def _invariant(self, declaration: Declaration) -> Checked:
        for name, *_ in declaration.declarators:
            variable = self.find(name)
            self.require(
                isinstance(variable, Variable) and not variable.is_used,
                f"{name} must be declared, and not used yet",
            )
            assert isinstance(variable, Variable)
            self.make_invariant(variable)
        return NOTHING

    def _parameter(self, declaration: Declaration) -> Variable:
        (name, self.line, size, _), words = declaration.declarators[0], declaration.qualifiers.words
        type, ways = (
            self.sized(self._type(declaration.specifier), size),
            [x for x in words if x not in PRECISIONS],
        )
        self.require(
            ways in ([], ["in"], ["out"], ["inout"], ["const"], ["const", "in"]),
            f"a parameter cannot be {' '.join(ways)}",
        )
        self.check_precision(words, type)
        self.require(type != VOID and type.length != 0, f"a parameter cannot be {type}")
        storage = ways[0] if ways in (["out"], ["inout"]) else "in"
        self.require(storage == "in" or not type.contains("sampler"), "a sampler cannot be written")
        self.require(
            storage == "in" or not type.is_array or self.dialect.has(120),
            "an array as a result needs GLSL 1.20",
        )
        return Variable(name, self.instantiated(type), storage, is_writable="const" not in ways)

    def _function(
        self, head: Declaration, given: tuple[Declaration, ...], body: tuple[Node, ...] | None
    ) -> Checked:
        name, result = head.declarators[0].name, self._type(head.specifier)
        self.require(
            not self.function or not (body is not None or self.dialect.has(120)),
            "a function cannot be declared inside another",
        )
        self.require(
            {*head.qualifiers.words} <= {*PRECISIONS}, "a function's result has no qualifiers"
        )
        self.require(
            result.length != 0 and not result.contains("sampler"),
            f"a function cannot return {result}",
        )
        new = Function(name, self.instantiated(result), list(map(self._parameter, given)))
        self.require(
            name != "main" or (result == VOID and not given), "main takes nothing, and returns void"
        )
        function = self.unit.functions.setdefault(new.key, new)
        ways = [[(x.storage, x.is_writable) for x in each.parameters] for each in (function, new)]
        self.require(
            function.result == result and ways[0] == ways[1], f"{name} was declared differently"
        )
        old = self.scopes[-1].get(name)
        if not isinstance(old, list) and not (
            isinstance(old, Variable) and not self.dialect.has(120)
        ):
            self._add(name, [])
        if isinstance(own := self.scopes[-1][name], list) and function not in own:
            own.append(function)
        if body is not None:
            self._define(function, new.parameters, body)
        return NOTHING

    def _define(
        self, function: Function, parameters: list[Variable], body: tuple[Node, ...]
    ) -> None:
        self.require(function.body is None, f"{function.name} is defined already")
        function.parameters, self.function, self.has_returned = parameters, function, False
        self.effects.append(function)
        with self.scope():
            for each in parameters:
                if each.name:
                    self._add(each.name, each)
            function.body = self.statements(body)
        self.require(
            self.has_returned or function.result == VOID,
            f"{function.name} never returns its {function.result}",
        )
        self.function = None
        self.effects.pop()

    def _redeclare_block(self, block: Block, instance: Declarator | None) -> None:
        """gl_PerVertex may lose members, and give them qualifiers."""
        usual, wanted = dict(per_vertex(self.dialect).fields), "gl_in" * (block.storage == "in")
        self.require(
            self.unit.stage == GEOMETRY or (self.unit.stage, block.storage) == (VERTEX, "out"),
            "there is no such gl_PerVertex",
        )
        self.require(
            block.instance == wanted and block.type.is_array == bool(wanted),
            "gl_PerVertex cannot have that name",
        )
        for name, type in block.type.fields:
            fits = name in usual and type._replace(length=usual[name].length) == usual[name]
            self.require(
                fits and (type.length or 0) <= (usual[name].length or 0),
                f"gl_PerVertex has no {type} {name}",
            )
        names = [wanted] if wanted else [*usual]
        self.require(
            not any(self.unit.variables[x].is_used for x in names if x in self.unit.variables),
            "gl_PerVertex must be declared before it is used",
        )
        if wanted:
            fields = tuple((name, usual[name]) for name, _ in block.type.fields)
            variable = self.find(wanted)
            assert isinstance(variable, Variable)
            variable.type = block.type._replace(fields=fields)
            return self.note_input(variable)
        for name in usual.keys() - dict(block.type.fields).keys():
            self.scopes[0][name] = []
        for (name, type), member in zip(block.type.fields, block.members):
            variable = self.find(name)
            assert isinstance(variable, Variable)
            variable.type, variable.interpolation = type, member.interpolation

    def _member(self, storage: str, block: str, name: str, type: Type) -> tuple[str, Type]:
        """An array without a length gets one when the stage is linked."""
        if type.length != 0 or name.startswith("gl_"):
            return name, type
        self.require(storage != "uniform", f"the field {name} needs a length")
        if length := self.lengths.get(key := (storage, block, name)):
            self.require(length * type.element.words <= MAX_WORDS, f"{name} is too long")
            return name, type.array(length)
        self.unit.reaches[key] = 1
        return name, type

    def _interface(self, declaration: Declaration) -> Checked:
        qualifiers, (name, _, given), instances, line = declaration
        assert given is not None
        storage = self.block_storage(qualifiers)
        fields = self._fields(given, in_block=True)
        type = Type("struct", name, fields=tuple(self._member(storage, name, *x) for x in fields))
        members = tuple(
            Member(
                each.name,
                *self.member_qualifiers(
                    qualifiers, member.qualifiers, dict(type.fields)[each.name]
                ),
                is_centroid="centroid" in member.qualifiers.words,
            )
            for member in given
            for each in member.declarators
        )
        self.line, instance = line, instances[0] if instances else None
        self.require(
            len(instances) <= 1 and not (instance and instance.value),
            "a block has one name, and no value",
        )
        self.require(
            (storage, name) not in self.unit.blocks, f"the block {name} is declared already"
        )
        if instance:
            self.since(150, "a block's instance")
            type = self.sized(type, instance.size)
        block = self.unit.blocks[storage, name] = Block(
            name, storage, self.instantiated(type), members, instance.name if instance else ""
        )
        if name == "gl_PerVertex":
            self._redeclare_block(block, instance)
            return NOTHING
        self.require(
            not any(each.startswith("gl_") for each in (name, *dict(type.fields))),
            "names that begin with gl_ are reserved",
        )
        self.require(
            name not in self.scopes[0]
            or (isinstance(self.scopes[0][name], list) and not self.scopes[0][name]),
            f"{name} is declared already",
        )
        self.scopes[0][name] = []
        is_per_vertex = (self.unit.stage, storage) == (GEOMETRY, "in")
        self.require(type.is_array or not is_per_vertex, "a geometry shader's inputs are arrays")
        parts = (
            [(instance.name, type, Member(""))]
            if instance
            else [(*a, b) for a, b in zip(type.fields, members)]
        )
        for own, kind, member in parts:
            variable = Variable(
                own, kind, storage, True, storage == "out", member.interpolation, block=block
            )
            variable.is_centroid = member.is_centroid
            self._add(own, variable)
            self.unit.variables[own] = variable
            self.note_input(variable)
        return NOTHING

    def finish(self) -> None:
        variables = self.unit.variables
        written = {name for name, each in variables.items() if each.is_written}
        if self.unit.stage == FRAGMENT:
            colors = {
                name if name[:3] == "gl_" else ""
                for name in written - {"gl_FragDepth"}
                if variables[name].storage == "out"
            }
            self.require(
                len(colors) <= 1,
                "only one of gl_FragColor, gl_FragData and a shader's own outputs may be written",
            )
        self.require(
            self.unit.layout.get("max_vertices", 0) <= CONSTANTS["GeometryOutputVertices"],
            "max_vertices is too large",
        )


def _compiled(source: str, stage: str, is_core: bool, lengths: Mapping[BlockMember, int]) -> Unit:
    with room_to_recurse():
        tokens, dialect = preprocess(source, is_core=is_core)
        checker = _Checker(unit := Unit(stage, dialect), lengths)
        if stage == GEOMETRY:
            checker.since(150, "a geometry shader")
        unit.start = [checker.check(node) for node in parse(tokens, dialect)]
        checker.finish()
    if unit.reaches:
        unit.with_lengths = functools.partial(_compiled, source, stage, is_core)
    return unit


def compile_unit(source: str, stage: str, *, is_core: bool = False) -> Unit:
    """`is_core` says that the context has only the core profile."""
    return _compiled(source, stage, is_core, {})
