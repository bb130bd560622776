"""The program that a shaded draw runs, with all its stages, and its table of uniforms."""

import dataclasses
import functools
import struct
from collections.abc import Sequence
from typing import cast

import numpy as np

from gpuraster._core._records import N
from gpuraster._glsl import FRAGMENT, VERTEX, ShaderError, Unit, link

from . import _constants as c
from ._builtin_uniforms import builtin_uniform, source_key
from ._context import Context
from ._draw_state import clamps
from ._errors import invalid_operation
from ._fixed_shaders import PIXELS, SAMPLER_PREFIX, compiled, fragment_source, vertex_body
from ._programs import Executable, in_use


def _linked(units: Sequence[Unit], own: Executable | None) -> Executable:
    given = own.program if own else None
    try:
        if given is None:
            executable = Executable(link(units))
        else:
            names = [each.name for each in given.captured]
            executable = Executable(
                link(units, given.attributes, given.colors, names, separate=given.separates)
            )
    except ShaderError as error:
        raise invalid_operation(
            f"the fixed functions cannot complete the program: {error}"
        ) from None
    for name, start in executable.program.uniforms.starts.items():
        if name.startswith(SAMPLER_PREFIX):
            struct.pack_into(
                "i", executable.words, 4 * start, int(name.removeprefix(SAMPLER_PREFIX))
            )
    return executable


@functools.lru_cache(maxsize=256)
def _wholly_fixed(*units: Unit) -> Executable:
    return _linked(units, None)


def _completed(own: Executable, added: tuple[Unit, ...]) -> Executable:
    """Its own stages and those, with the values of its uniforms."""
    if added not in own.completed:
        replaced = {unit.stage for unit in added}
        stages = [stage for kind, stage in own.program.stages.items() if kind not in replaced]
        kept = [
            unit
            for stage in stages
            for unit in stage.units
            if unit.stage == FRAGMENT or VERTEX not in replaced
        ]
        whole = _linked([*kept, *added], own if VERTEX not in replaced else _without_vertices(own))
        own.completed[added] = whole, _shared_spans(own, whole)
    whole, spans = own.completed[added]
    for source, target in spans:
        whole.words[target] = own.words[source]
    bindings = {block.name: block.binding for block in own.program.uniforms.blocks}
    for block in whole.program.uniforms.blocks:
        block.binding = bindings[block.name]
    whole.blocks_changed()
    return cast(Executable, whole)


def _without_vertices(own: Executable) -> Executable:
    return Executable(dataclasses.replace(own.program, captured=[]))


def _shared_spans(own: Executable, whole: Executable) -> list[tuple[slice, slice]]:
    places = {
        each.name: each
        for each in own.program.uniforms.listed
        if each.block < 0 and not each.name.startswith("gl_")
    }
    pairs = ((places[x.name], x) for x in whole.program.uniforms.listed if x.name in places)
    return [
        (slice(4 * a.start, 4 * a.start + size), slice(4 * b.start, 4 * b.start + size))
        for a, b in pairs
        for size in [4 * min(a.type.words, b.type.words)]
    ]


def has_own_vertices(gl: Context) -> bool:
    return bool((own := in_use(gl)) and VERTEX in own.program.stages)


def whole_program(gl: Context, *, for_pixels: bool = False) -> Executable:
    own = in_use(gl)
    stages = own.program.stages if own else {}
    has_vertices = VERTEX in stages and not for_pixels
    if own and has_vertices and FRAGMENT in stages:
        return own

    def fixed_stages() -> tuple[Unit, ...]:
        added = (
            []
            if has_vertices
            else [compiled(VERTEX, "", PIXELS if for_pixels else vertex_body(gl))]
        )
        if FRAGMENT not in stages:
            held = clamps(gl.values, c.GL_CLAMP_FRAGMENT_COLOR)
            added.append(
                compiled(FRAGMENT, *fragment_source(gl, has_own_vertices=has_vertices, clamps=held))
            )
        return tuple(added)

    digests = gl.core.digests
    state = digests[N.GENERAL], digests[N.UNITS], gl[c.GL_LIGHTING] and digests[N.LIGHTS]
    added = gl.kept((state, has_vertices, for_pixels, FRAGMENT in stages), fixed_stages)
    return (
        _completed(own, added)
        if own and (has_vertices or FRAGMENT in stages)
        else _wholly_fixed(*added)
    )


def _put(words: bytearray, start: int, values: Sequence[float]) -> None:
    try:
        struct.pack_into(f"{len(values)}f", words, 4 * start, *values)
    except OverflowError:
        _put(words, start, np.clip(values, -3e38, 3e38).tolist())


def put_builtins(gl: Context, executable: Executable) -> None:
    """After the core has found that they may be out of date."""
    executable.record.builtins_key = gl.core.wanted_key
    for name, known in executable.builtins.items():
        if (key := source_key(gl, name)) != known:
            _put(
                executable.words,
                executable.program.uniforms.starts[name],
                [*builtin_uniform(name)(gl)],
            )
            executable.builtins[name] = key
