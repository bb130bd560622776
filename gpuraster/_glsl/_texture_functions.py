"""The built-in functions that read textures. Each becomes one `sample` operation."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpuraster.kernels._layout import K

from ._functions import Builtin, Row
from ._ir import Value
from ._limits import ShaderError
from ._types import FLOAT, INT, SAMPLERS, SHAPES, TYPES, SamplerKind, Type, basic

# A `sample` takes three coordinates, a reference, a level or a bias, and then two gradients.
GRADIENTS = 5
_OLD = re.compile(r"(texture|shadow)(1D|2D|3D|Cube|2DRect|1DArray|2DArray)(Proj)?(Lod|GradARB)?")
_NEW = re.compile(r"texture(Proj)?(Lod|Grad)?(Offset)?")


class Lookup(NamedTuple):
    """The `detail` of a `sample`."""

    slot: int  # among the program's samplers
    mode: int
    offsets: tuple[int, ...] = ()


def _slot(sampler: Row) -> int:
    if sampler[0].word is None:
        raise ShaderError(None, "the index into an array of samplers must be known when compiling")
    return sampler[0].word


def _sample(lookup: Lookup, count: int, places: Row, *more: Value) -> Row:
    code = more[0].code
    padded = [*places, code.false, code.false][:3]
    found = code.add("sample", *padded, *more, detail=lookup)
    return [code.add("part", found, detail=k) for k in range(count)]


def _axes(kind: SamplerKind) -> int:
    return SHAPES[kind.shape][0] - ("Array" in kind.shape)


def _offsets(row: Row) -> tuple[int, ...]:
    return tuple((each.word or 0) & 15 for each in row)


def _filtered(
    kind: SamplerKind, form: tuple[str, ...], count: int, sampler: Row, place: Row, *rest: Row
) -> Row:
    """`form` names the arguments after the place, and may say "Proj" and "implicit"."""
    code, size, axes = place[0].code, SHAPES[kind.shape][0], _axes(kind)
    given = dict(zip((each for each in form if each.islower() and each != "implicit"), rest))
    if "Proj" in form:
        scale = 1 / place[-1]
        place = [each * scale for each in place]
    reference = place[max(size, 2)] if kind.is_shadow else code.false
    gradients = [given.get("dx", []), given.get("dy", [])]
    if "implicit" in form:
        gradients = [
            [code.make("derivative", each, detail=k) for each in place[:axes]] for k in (0, 1)
        ]
    mode = K.LOOKUP_GRADIENTS if gradients[0] else K.LOOKUP_LEVEL
    flat = [each for row in gradients for each in [*row, code.false, code.false][:3] if row]
    level = given.get("level", [code.false])[0]
    return _sample(
        Lookup(_slot(sampler), mode, _offsets(given.get("offset", []))),
        count,
        place[:size],
        reference,
        level,
        *flat,
    )


def _fetched(has_level: bool, sampler: Row, place: Row, *rest: Row) -> Row:
    zero, offsets = place[0].code.false, rest[has_level:]
    lookup = Lookup(_slot(sampler), K.LOOKUP_TEXEL, _offsets(offsets[0] if offsets else []))
    return _sample(lookup, 4, place, zero, rest[0][0] if has_level else zero)


def _measured(count: int, sampler: Row, *level: Row) -> Row:
    zero = sampler[0].code.false
    return _sample(
        Lookup(_slot(sampler), K.LOOKUP_SIZE), count, [zero], zero, level[0][0] if level else zero
    )


def _filters(
    name: str, sampler: str, projects: bool, how: str, offset: bool, stage: str
) -> Iterator[Builtin]:
    kind, is_old = SAMPLERS[sampler], not _NEW.fullmatch(name)
    size, axes, shape = SHAPES[kind.shape][0], _axes(kind), kind.shape
    size = max(size, 2) + 1 if kind.is_shadow else size
    lacks_levels = shape == "2DRect" or size == 4
    if "MS" in shape or shape == "Buffer" or (projects and (shape == "Cube" or "Array" in shape)):
        return
    if (offset and (shape == "Cube" or (size == 4 and not how))) or (how == "Lod" and lacks_levels):
        return
    extras: dict[str, Type] = {"Lod": {"level": FLOAT}, "": {}}.get(
        how, dict.fromkeys(("dx", "dy"), basic("float", axes))
    )
    extras |= {"offset": basic("int", axes)} if offset else {}
    is_implicit = not how and stage == "fragment"
    has_bias = is_implicit and (not lacks_levels or shape == "Cube")
    result = FLOAT if kind.is_shadow and not is_old else basic(kind.base, 4)
    for width in {size + 1, 4} if projects else {size}:
        for own in [extras, extras | {"level": FLOAT}][: 1 + has_bias]:
            form = (*own, *["Proj"] * projects, *["implicit"] * is_implicit)
            body = functools.partial(_filtered, kind, form, result.rows)
            parameters = TYPES[sampler], basic("float", width), *own.values()
            constants = (2 + list(own).index("offset"),) if offset else ()
            yield Builtin(
                name, result, parameters, body, 110 if is_old else 130, "", False, constants
            )


def _exact(name: str, sampler: str) -> Iterator[Builtin]:
    kind, own = SAMPLERS[sampler], TYPES[sampler]
    size, has_levels = SHAPES[kind.shape][0], kind.shape not in ("2DRect", "Buffer")
    if name == "textureSize":
        size, has_levels = size - (kind.shape == "Cube"), has_levels and "MS" not in kind.shape
        body = functools.partial(_measured, size)
        yield Builtin(name, basic("int", size), (own, *[INT] * has_levels), body, 130, "", False)
    elif not (kind.is_shadow or kind.shape == "Cube"):
        parameters, body = (
            (own, basic("int", size), *[INT] * has_levels),
            functools.partial(_fetched, has_levels),
        )
        if name == "texelFetch":
            yield Builtin(name, basic(kind.base, 4), parameters, body, 130, "", False)
        elif "MS" not in kind.shape and kind.shape != "Buffer":
            parameters += (basic("int", _axes(kind)),)
            yield Builtin(
                name, basic(kind.base, 4), parameters, body, 130, "", False, (len(parameters) - 1,)
            )


@functools.lru_cache(maxsize=1024)
def texture_overloads(name: str, stage: str) -> tuple[Builtin, ...]:
    if old := _OLD.fullmatch(name):
        sampler, how = f"sampler{old[2]}{'Shadow' * (old[1] == 'shadow')}", (old[4] or "")[:4]
        if sampler not in SAMPLERS or sampler == "samplerCubeShadow":
            return ()
        since: int | str = (
            "EXT_texture_array"
            if "Array" in name
            else "ARB_shader_texture_lod"
            if how == "Grad"
            else 110
        )
        return tuple(
            x._replace(since=since)
            for x in _filters(name, sampler, bool(old[3]), how, False, stage)
        )
    if new := _NEW.fullmatch(name):
        form = bool(new[1]), new[2] or "", bool(new[3]), stage
        return tuple(each for sampler in SAMPLERS for each in _filters(name, sampler, *form))
    if name in ("textureSize", "texelFetch", "texelFetchOffset"):
        return tuple(each for sampler in SAMPLERS for each in _exact(name, sampler))
    return ()
