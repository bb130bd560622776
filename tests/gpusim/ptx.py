"""Parses PTX into kernels. Anything that it does not understand is refused."""

import re
from dataclasses import dataclass, field


class UnsupportedError(Exception):
    """The PTX holds something that the simulated device does not know."""


@dataclass
class Statement:
    opcode: str  # with all its modifiers
    operands: list[str]
    guard: str = ""


@dataclass
class Block:
    label: str
    statements: list[Statement] = field(default_factory=list)


@dataclass
class Kernel:
    name: str
    parameters: list[tuple[int, int]] = field(default_factory=list)  # offset and size
    sizes: dict[str, int] = field(default_factory=lambda: {"param": 0, "shared": 0, "local": 0})
    symbols: dict[str, int] = field(default_factory=dict)  # offsets in their own spaces
    blocks: list[Block] = field(default_factory=lambda: [Block("")])
    max_threads: int = 1024

    def declare(self, text):
        match = _VARIABLE.fullmatch(text.strip())
        if not match:
            raise UnsupportedError(f"declaration: {text.strip()}")
        space, alignment, bits, name, count = match.groups()
        size = int(bits) // 8 * int(count or 1)
        alignment = int(alignment or int(bits) // 8)
        self.symbols[name] = offset = -(-self.sizes[space] // alignment) * alignment
        self.sizes[space] = offset + size
        if space == "param":
            self.parameters.append((offset, size))


_VARIABLE = re.compile(
    r"\.(param|shared|local)\s+(?:\.align (\d+)\s+)?\.[subf](\d+)\s+"
    r"(?:\.ptr\s+(?:\.global\s+)?\.align \d+\s+)?([\w$]+)(?:\[(\d+)\])?"
)
_ENTRY = re.compile(r"(?:\.visible\s+|\.weak\s+)?\.entry\s+([\w$]+)\s*\(([^)]*)\)([^{]*)\{")
_HEADER = re.compile(r"(?m)^\s*\.(version|target|address_size 64)\b.*")
_TOKEN = re.compile(r"\s*([{}]|[\w$]+:(?!:)|[^;]+;)")
_STATEMENT = re.compile(r"(?:@(!?[%\w]+)\s+)?(\S+)\s*(.*)", re.DOTALL)
_JUMPS = ("bra", "bra.uni", "ret", "exit")


def _parse_body(kernel, text, position):
    depth = 1
    while depth:
        token = _TOKEN.match(text, position)
        position, line = token.end(), token[1].rstrip(";").strip()
        if line in ("{", "}"):
            depth += 1 if line == "{" else -1
        elif line.endswith(":"):
            kernel.blocks.append(Block(line[:-1]))
        elif line.startswith((".reg", ".pragma")):
            continue
        elif line.startswith("."):
            kernel.declare(line)
        else:
            guard, opcode, rest = _STATEMENT.fullmatch(line).groups()
            operands = [part.strip() for part in re.findall(r"\s*(\{[^}]*\}|[^,]+)", rest)]
            kernel.blocks[-1].statements.append(Statement(opcode, operands, guard or ""))
            if opcode in _JUMPS:
                kernel.blocks.append(Block(f"after {len(kernel.blocks)}"))
    return position


def parse(text):
    text = _HEADER.sub("", re.sub(r"//.*", "", text))
    kernels, outside, position = [], [], 0
    while entry := _ENTRY.search(text, position):
        outside += text[position : entry.start()].split(";")
        kernel = Kernel(entry[1])
        for parameter in filter(str.strip, entry[2].split(",")):
            kernel.declare(parameter)
        for directive, value in re.findall(r"\.(\w+)\s*(\d*)", entry[3]):
            if directive == "maxntid":
                kernel.max_threads = int(value)
            elif directive not in ("minnctapersm", "maxnreg"):
                raise UnsupportedError(f"directive: .{directive}")
        position = _parse_body(kernel, text, entry.end())
        kernels.append(kernel)
    for declaration in filter(None, map(str.strip, outside + text[position:].split(";"))):
        # A global variable is let pass, and refused as an operand if a kernel uses it.
        if not re.match(r"(\.visible\s+|\.weak\s+)?\.(global|const)\s", declaration):
            for kernel in kernels:
                kernel.declare(declaration)
    return kernels
