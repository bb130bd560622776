"""Turns a parsed kernel into the text that program.h reads.

Every operand becomes a row of the register file: special registers first, then constants and
registers as they are met.
"""

import re
from collections import defaultdict

from .flow import in_convergent_order
from .ptx import UnsupportedError

# In the order of machine.h.
_SPECIAL = [f"%{name}.{axis}" for name in ("tid", "ntid", "ctaid", "nctaid") for axis in "xyz"]
_SPECIAL += ["%laneid", "_"]
_REGISTER = re.compile(r"%(p|r|rs|rd|f|fd)\d+|%SPL?|%?(temp\w*|tmp|lo|hi|[a-z]\d?)")


def _number(text):
    if re.fullmatch(r"0[fFdD][0-9A-Fa-f]+", text):
        return int(text[2:], 16)
    if re.fullmatch(r"-?(0x[0-9A-Fa-f]+|\d+)U?", text):
        return int(text.rstrip("U"), 0)
    return 32 if text == "WARP_SZ" else None


class _Rows:
    def __init__(self, kernel, blocks):
        self.symbols = kernel.symbols
        self.rows = {name: row for row, name in enumerate(_SPECIAL)}
        self.constants = {}
        # Most registers live within one block. Letting those share rows keeps the file in cache.
        homes = defaultdict(set)
        for block in blocks:
            for statement in block.statements:
                for name in re.findall(r"%\w+", " ".join([statement.guard, *statement.operands])):
                    homes[name].add(block.label)
        self.short_lived = {name for name, labels in homes.items() if len(labels) == 1}
        self.short_lived -= {name.partition(".")[0] for name in _SPECIAL}
        self.in_block = {}

    def _row(self, key):
        return self.rows.setdefault(key, len(self.rows))

    def of(self, operand):
        value = self.symbols.get(operand, _number(operand))
        if value is not None:
            self.constants[row := self._row(value)] = value % 2**64
            return row
        if operand not in _SPECIAL and not _REGISTER.fullmatch(operand):
            raise UnsupportedError(f"operand: {operand}")
        if operand in self.short_lived:
            return self._row(("shared row", self.in_block.setdefault(operand, len(self.in_block))))
        return self._row(operand)


def _encode(statement, rows, starts):
    opcode, operands, number = statement.opcode, [], 0
    for position, operand in enumerate(statement.operands):
        if operand in starts:
            number = starts[operand]
        elif operand.startswith("["):
            base, _, offset = operand.strip("[]").partition("+")
            operands.insert(0, base.strip())  # an address always comes first
            number = int(offset or 0)
        elif operand.startswith("{"):
            parts = [part.strip() for part in operand.strip("{}").split(",")]
            operands += parts
            if opcode.startswith("mov."):
                opcode += f":{'pack' if position else 'unpack'}{len(parts)}"
        elif opcode.startswith("shfl.") and position == 0:
            operands += [*operand.split("|"), "_"][:2]
        else:
            operands.append(operand)
    guard = rows.of(statement.guard.lstrip("!")) if statement.guard else -1
    fields = [opcode, guard, int("!" in statement.guard), number, len(operands)]
    return " ".join(map(str, [*fields, *map(rows.of, operands)]))


def assemble(kernel):
    blocks = in_convergent_order(kernel.blocks)
    starts, count = {}, 0
    for block in blocks:
        starts[block.label] = count
        count += len(block.statements)
    rows, code = _Rows(kernel, blocks), []
    for block in blocks:
        rows.in_block = {}
        code += [_encode(statement, rows, starts) for statement in block.statements]
    sizes = kernel.sizes
    return "\n".join(
        [
            f"{kernel.name} {len(rows.rows)} {sizes['shared']} {sizes['local']}",
            str(kernel.max_threads),
            str(len(kernel.parameters)),
            *(f"{offset} {size}" for offset, size in kernel.parameters),
            str(len(rows.constants)),
            *(f"{row} {value}" for row, value in rows.constants.items()),
            str(len(code)),
            *code,
        ]
    )
