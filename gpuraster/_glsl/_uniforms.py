"""The linker's part for uniforms: where each one's words lie.

A program has one table of words. It starts with some of OpenGL's state, then come the ordinary
uniforms without gaps, and then a copy of each block. All blocks have the layout std140.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ._limits import CONSTANTS, MAX_BLOCK_BYTES, MAX_BLOCKS, ShaderError
from ._symbols import Block, Variable
from ._types import Type

ALPHA_REFERENCE, WINDOW_HEIGHT, CLIP_PLANES = 0, 1, 4
STATE_WORDS = CLIP_PLANES + 4 * CONSTANTS["ClipPlanes"]


class Uniform(NamedTuple):
    """As OpenGL lists it. Steps are in words."""

    name: str
    type: Type
    start: int  # in the table, or in its block
    block: int = -1
    element_step: int = 0
    column_step: int = 0
    is_row_major: bool = False


@dataclass
class UniformBlock:
    name: str
    start: int
    words: int
    stages: set[str]
    binding: int = 0


def _rounded(words: int, unit: int = 4) -> int:
    return -(-words // unit) * unit


def _std140(type: Type, by_rows: bool, start: int) -> tuple[list[int], int]:
    """Where each of a value's words goes, at or after `start`, and where the next value may."""
    if not (type.is_array or type.fields or type.columns > 1):
        start = _rounded(start, 4 if type.rows == 3 else type.rows)
        return list(range(start, start + type.rows)), start + type.rows
    start, words = _rounded(start), list[int]()
    if type.is_matrix:
        pairs = [(column, row) for column in range(type.columns) for row in range(type.rows)]
        words = [
            start + (4 * row + column if by_rows else 4 * column + row) for column, row in pairs
        ]
        return words, start + 4 * (type.rows if by_rows else type.columns)
    for part in [type.element] * type.count if type.is_array else [each for _, each in type.fields]:
        own, start = _std140(part, by_rows, start)
        words += own
        start = _rounded(start) if type.is_array else start
    return words, _rounded(start)


@dataclass
class Uniforms:
    listed: list[Uniform] = field(default_factory=list)
    blocks: list[UniformBlock] = field(default_factory=list)
    places: dict[tuple[str, str], Sequence[int]] = field(default_factory=dict)  # by stage and name
    builtins: dict[str, Variable] = field(default_factory=dict)
    first_words: list[int] = field(default_factory=lambda: [0] * STATE_WORDS)  # before the blocks
    starts: dict[str, int] = field(default_factory=dict)  # of the ordinary ones

    @property
    def words(self) -> int:
        return len(self.first_words) + sum(block.words for block in self.blocks)

    @functools.cached_property
    def active(self) -> list[Uniform]:
        """Once all are added: the listed ones, each array named by its first element."""
        return [x._replace(name=x.name + "[0]" * x.type.is_array) for x in self.listed]

    def add(self, variable: Variable, stages: Sequence[str]) -> None:
        start = self.starts[variable.name] = len(self.first_words)
        self.first_words += variable.words or [0] * variable.type.words
        self.places |= {
            (stage, variable.name): range(start, len(self.first_words)) for stage in stages
        }
        self.listed += [
            Uniform(name, type, start + at)
            for name, type, at in variable.type.leaves(variable.name)
        ]
        if variable.name.startswith("gl_"):
            self.builtins[variable.name] = variable

    def add_block(self, by_stage: Mapping[str, Block]) -> None:
        block, end, members = next(iter(by_stage.values())), 0, dict[str, list[int]]()
        for (name, type), member in zip(block.type.fields, block.members):
            members[name], end = _std140(type, member.is_row_major, end)
            prefix = f"{block.name}." * bool(block.instance)
            self.listed += _listed(
                prefix + name, type, members[name], len(self.blocks), member.is_row_major
            )
        if (size := _rounded(end)) > MAX_BLOCK_BYTES // 4:
            raise ShaderError(None, f"the block {block.name} has over {MAX_BLOCK_BYTES:,} bytes")
        first, names = (
            self.words,
            [f"{block.name}[{k}]" for k in range(block.type.length or 0)] or [block.name],
        )
        self.blocks += [
            UniformBlock(name, first + k * size, size, {*by_stage}) for k, name in enumerate(names)
        ]
        for stage, own in by_stage.items():
            flat = [
                first + k * size + at
                for k in range(len(names))
                for words in members.values()
                for at in words
            ]
            parts = {name: [first + at for at in words] for name, words in members.items()}
            self.places |= {
                (stage, name): x
                for name, x in ({own.instance: flat} if own.instance else parts).items()
            }

    def check_limits(self, stage: str, variables: Sequence[Variable]) -> None:
        bases = [base for each in variables if not each.block for base in each.type.bases()]
        if len(bases) > CONSTANTS[f"{stage.capitalize()}UniformComponents"]:
            raise ShaderError(None, f"the {stage} shader has too many uniforms")
        if bases.count("sampler") > CONSTANTS["TextureImageUnits"]:
            raise ShaderError(None, f"the {stage} shader has too many samplers")
        if sum(stage in block.stages for block in self.blocks) > MAX_BLOCKS:
            raise ShaderError(None, f"the {stage} shader has too many uniform blocks")


def _listed(
    name: str, type: Type, words: list[int], block: int, by_rows: bool
) -> Iterator[Uniform]:
    for own, leaf, at in type.leaves(name):
        has_columns = leaf.columns > 1
        step = _rounded(_std140(leaf.element, by_rows, 0)[1]) if leaf.is_array else 0
        yield Uniform(own, leaf, words[at], block, step, 4 * has_columns, by_rows and has_columns)
