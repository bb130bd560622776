"""The checker's second part: statements."""

from abc import ABC, abstractmethod

from ._expressions import Expressions
from ._symbols import FRAGMENT, Checked, Effects, Function, Unit
from ._syntax import Declaration, Node
from ._types import VOID

NOTHING = Checked("block", ())


class Statements(Expressions, ABC):
    def __init__(self, unit: Unit) -> None:
        super().__init__(unit)
        self.function: Function | None = None
        self.has_returned = False
        self._around: list[str] = []  # loops and switches

    @abstractmethod
    def _variables(self, declaration: Declaration) -> Checked: ...

    def statements(self, nodes: tuple[Node, ...]) -> Checked:
        return Checked("block", tuple(map(self.check, nodes)))

    def _block(self, *nodes: Node) -> Checked:
        with self.scope():
            return self.statements(nodes)

    def _evaluate(self, node: Node) -> Checked:
        return Checked("block", (self.check(node),))

    def _if(self, *arms: tuple[Node | None, Node]) -> Checked:
        return Checked(
            "if", tuple((test and self.condition(test), self._block(then)) for test, then in arms)
        )

    def _test(self, test: Node | Declaration) -> Checked:
        if isinstance(test, Node):
            return self.condition(test)
        self.require(test.declarators[0].value, "a variable in a condition needs a value")
        start, value = (
            self._variables(test),
            self.condition(Node("name", test.line, (test.declarators[0].name,))),
        )
        return Checked("sequence", (start, value), value.type)

    def _loop(
        self, start: Node | None, test: Node | Declaration | None, step: Node | None, body: Node,
        tests_first: bool,
    ) -> Checked:  # fmt: skip
        with self.scope():
            first, whole, inner = self.check(start) if start else NOTHING, Effects(), Effects()
            self.effects.append(whole)
            condition = self._test(test) if test else self._literal("bool", True)
            after = self.check(step) if step else NOTHING
            self.effects.append(inner)
            self._around.append("loop")
            shares_scope = tests_first and body.kind == "block" and self.dialect.has(130)
            work = self.statements(body.parts) if shares_scope else self._block(body)
            del self.effects[-2:], self._around[-1]
        return Checked(
            "block", (first, Checked("loop", (condition, after, work, tests_first, whole, inner)))
        )

    def _switch(self, node: Node, body: tuple[Node, ...]) -> Checked:
        self.since(130, "switch")
        value, labels, runs = (
            self.check(node),
            set[int | None](),
            list[tuple[list[int | None], list[Checked]]](),
        )
        self.require(value.type.is_whole and value.type.is_scalar, "switch takes an integer")
        self._around.append("switch")
        with self.scope():
            for statement in body:
                self.line = statement.line
                if statement.kind != "case":
                    self.require(runs, "a switch must begin with a case")
                    runs[-1][1].append(self.check(statement))
                    continue
                label = given = statement.parts[0]
                if given:
                    self.require(
                        self.check(given).type == value.type,
                        f"a case must be {value.type}, as its switch is",
                    )
                    label = self.whole_constant(given, "a case")
                self.require(label not in labels, "a switch has this case already")
                labels.add(label)
                runs += [] if runs and not runs[-1][1] else [([], [])]
                runs[-1][0].append(label)
        self._around.pop()
        self.require(not runs or runs[-1][1], "the last case needs a statement")
        return Checked(
            "switch", (value, [(own, Checked("block", tuple(work))) for own, work in runs])
        )

    def _case(self, label: Node | None) -> Checked:
        self.require(False, "a case must stand directly in a switch")
        return NOTHING

    def _jump(self, word: str) -> Checked:
        allowed = {"break": self._around, "continue": "loop" in self._around}
        self.require(allowed.get(word, self.unit.stage == FRAGMENT), f"{word} is not allowed here")
        return Checked(word, ())

    def _return(self, node: Node | None) -> Checked:
        assert self.function is not None
        value, wanted = self.check(node) if node else None, self.function.result
        self.require(
            (value.type if value else VOID) == wanted and not (value and wanted == VOID),
            f"{self.function.name} must return {wanted}",
        )
        self.has_returned = True
        return Checked("return", (value,))
