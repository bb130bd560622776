"""Guide chapter 15: what shaders and programs have in them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpuraster._glsl import GEOMETRY, VERTEX, Program
from gpuraster._glsl._types import Type
from gpuraster._glsl._uniforms import Uniform, UniformBlock, Uniforms
from gpuraster.api._calls import spellings

from . import _arguments as check
from . import _constants as c
from . import _texts
from ._buffers import PLACES
from ._context import Context
from ._dispatch import command, immediate
from ._errors import invalid_operation
from ._programs import STAGES, ProgramObject, ShaderObject, any_object, find, linked, split_element

_BASES = {"float": "FLOAT", "int": "INT", "uint": "UNSIGNED_INT", "bool": "BOOL"}
_SAMPLER_WORDS = {"i": "INT", "u": "UNSIGNED_INT", "MS": "MULTISAMPLE"}
_NOTHING = Program({}, Uniforms(), {}, {}, [], False)
Listed = Sequence[tuple[Any, ...]]
"""Each starts with a name and a type."""


def _type_name(type: Type) -> int:
    if type.base == "sampler":
        words = re.findall(r"sampler|^[iu]|\dD|MS|[A-Z][a-z]+", type.name)
        return int(getattr(c, "GL_" + "_".join(_SAMPLER_WORDS.get(x, x.upper()) for x in words)))
    shape = re.sub(r"^[iub]?vec", "_VEC", type.name).replace("mat", "_MAT") * (type.rows > 1)
    return int(getattr(c, f"GL_{_BASES[type.base]}{shape}"))


def _program(gl: Context, name: Any) -> Program:
    found = find(gl, name, ProgramObject)
    return found.executable.program if found.executable and found.is_linked else _NOTHING


def _attributes(program: Program) -> Listed:
    variables = program.stages[VERTEX].variables.values() if VERTEX in program.stages else ()
    return [(x.name, x.type) for x in variables if x.storage == "in" and x.is_used]


def _uniforms(program: Program) -> list[Uniform]:
    return program.uniforms.active


def _longest(names: Any) -> int:
    return max((len(name) + 1 for name in names), default=0)


def _common_answers(thing: ShaderObject | ProgramObject) -> dict[str, Any]:
    return {"DELETE_STATUS": thing.is_deleted, "INFO_LOG_LENGTH": len(thing.log) + bool(thing.log)}


def _shader_answers(shader: ShaderObject) -> dict[str, Any]:
    return _common_answers(shader) | {
        "SHADER_TYPE": shader.type,
        "COMPILE_STATUS": bool(shader.unit),
        "SHADER_SOURCE_LENGTH": len(shader.source) + bool(shader.source),
    }


def _program_answers(gl: Context, own: ProgramObject, pname: int) -> dict[str, Any]:
    program = _program(gl, own.name)
    answers = _common_answers(own) | {
        "LINK_STATUS": own.is_linked,
        "VALIDATE_STATUS": own.is_valid,
        "ATTACHED_SHADERS": len(own.shaders),
        "TRANSFORM_FEEDBACK_BUFFER_MODE": own.feedback_mode,
        "ACTIVE_UNIFORM_BLOCKS": len(program.uniforms.blocks),
        "ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH": _longest(x.name for x in program.uniforms.blocks),
    }
    for stem, listed in (
        ("ACTIVE_ATTRIBUTE", _attributes(program)),
        ("ACTIVE_UNIFORM", _uniforms(program)),
        ("TRANSFORM_FEEDBACK_VARYING", program.captured),
    ):
        answers |= {f"{stem}S": len(listed), f"{stem}_MAX_LENGTH": _longest(x[0] for x in listed)}
    if pname in check.named("GL_GEOMETRY_", "VERTICES_OUT INPUT_TYPE OUTPUT_TYPE"):
        if GEOMETRY not in program.stages:
            raise invalid_operation("the program has no linked geometry shader")
        layout = program.stages[GEOMETRY].layout
        answers["GEOMETRY_VERTICES_OUT"] = layout["max_vertices"]
        for way in ("in", "out"):
            answers[f"GEOMETRY_{way.upper()}PUT_TYPE"] = getattr(c, f"GL_{layout[way].upper()}")
    return answers


@immediate()
def glGetShaderiv(gl: Context, shader: int, pname: int, params: Any = None) -> Any:
    """GL_COMPILE_STATUS, GL_SHADER_TYPE and so on."""
    answers = _shader_answers(find(gl, shader, ShaderObject))
    return check.result(check.answer("GL_", pname, answers), "i", params)


@immediate()
def glGetProgramiv(gl: Context, program: int, pname: int, params: Any = None) -> Any:
    """GL_LINK_STATUS, GL_ACTIVE_UNIFORMS and so on."""
    answers = _program_answers(gl, find(gl, program, ProgramObject), pname)
    return check.result(check.answer("GL_", pname, answers), "i", params)


def _get_object_parameter(name: str) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(gl: Context, obj: int, pname: int, params: Any = None) -> Any:
        """`glGetShaderiv` or `glGetProgramiv`."""
        if isinstance(found := any_object(gl, obj), ShaderObject):
            answers = _shader_answers(found) | {"OBJECT_TYPE_ARB": c.GL_SHADER_OBJECT_ARB}
        else:
            answers = _program_answers(gl, found, pname) | {
                "OBJECT_TYPE_ARB": c.GL_PROGRAM_OBJECT_ARB
            }
        return check.result(check.answer("GL_", pname, answers), name[-5], params)

    return routine


glGetObjectParameterivARB, glGetObjectParameterfvARB = map(
    _get_object_parameter, spellings("glGetObjectParameter{i,f}vARB")
)


@immediate()
def glGetShaderInfoLog(gl: Context, shader: int, *out: Any) -> bytes:
    """Why a shader did not compile: the line and the cause."""
    return _texts.result(find(gl, shader, ShaderObject).log, *out)


@immediate()
def glGetProgramInfoLog(gl: Context, program: int, *out: Any) -> bytes:
    """Why a program did not link."""
    return _texts.result(find(gl, program, ProgramObject).log, *out)


@immediate()
def glGetInfoLogARB(gl: Context, obj: int, *out: Any) -> bytes:
    """The log of a shader or of a program."""
    return _texts.result(any_object(gl, obj).log, *out)


@immediate()
def glGetShaderSource(gl: Context, shader: int, *out: Any) -> bytes:
    """What `glShaderSource` gave."""
    return _texts.result(find(gl, shader, ShaderObject).source, *out)


@immediate()
def glGetAttachedShaders(
    gl: Context, program: int, maxCount: int = 1 << 30, count: Any = None, shaders: Any = None
) -> Any:
    """The names of a program's shaders."""
    names = [each.name for each in find(gl, program, ProgramObject).shaders]
    names = names[: check.count("maxCount", maxCount)]
    check.result(len(names), "i", count)
    return np.atleast_1d(check.result(names, "ui", shaders))


glGetAttachedObjectsARB = glGetAttachedShaders


def _get_active(name: str, listing: Callable[[Program], Listed]) -> Callable[..., Any]:
    @immediate(name=name)
    def routine(
        gl: Context,
        program: int,
        index: int,
        bufSize: Any = None,
        length: Any = None,
        size: Any = None,
        type: Any = None,
        name: Any = None,
    ) -> tuple[bytes, Any, Any]:
        """The name, the number of elements and the type of one of those that a program has."""
        listed = listing(_program(gl, program))
        text, own, *_ = listed[check.count("index", index, len(listed) - 1)]
        found = _texts.result(text, bufSize, length, name)
        return (
            found,
            check.result(own.length or 1, "i", size),
            check.result(_type_name(own), "ui", type),
        )

    return routine


glGetActiveAttrib = _get_active("glGetActiveAttrib", _attributes)
glGetActiveUniform = _get_active("glGetActiveUniform", _uniforms)
glGetTransformFeedbackVarying = _get_active("glGetTransformFeedbackVarying", lambda x: x.captured)


def _element(program: Program, stage: str, name: Any) -> tuple[str, int]:
    """A variable's name, and how many locations after its first the element lies."""
    whole, element = split_element(text := _texts.one(name))
    found = program.stages[stage].variables.get(whole) if stage in program.stages else None
    if found and element is not None and element < (found.type.length or 0):
        return whole, element * found.type.columns
    return text, 0


@immediate()
def glGetAttribLocation(gl: Context, program: int, name: Any) -> int:
    """The generic attribute that feeds an input, or -1 if the program does not use that."""
    found = linked(gl, program).program
    whole, step = _element(found, VERTEX, name)
    return found.attributes[whole] + step if whole in found.attributes else -1


def _color(gl: Context, program: int, name: Any) -> tuple[int, int]:
    found = linked(gl, program).program
    whole, step = _element(found, STAGES[c.GL_FRAGMENT_SHADER], name)
    location, index = found.colors.get(whole, (-1 - step, -1))
    return location + step, index


@immediate()
def glGetFragDataLocation(gl: Context, program: int, name: Any) -> int:
    """The draw buffer that an output goes to, or -1."""
    return _color(gl, program, name)[0]


@immediate()
def glGetFragDataIndex(gl: Context, program: int, name: Any) -> int:
    """1 if an output is blending's second colour, 0 if it is an ordinary one, or -1."""
    return _color(gl, program, name)[1]


@immediate()
def glGetUniformLocation(gl: Context, program: int, name: Any) -> int:
    """What glUniform knows a uniform by, or -1 if the program does not use it."""
    return linked(gl, program).location(_texts.one(name))


@immediate()
def glGetUniformIndices(
    gl: Context, program: int, uniformCount: int, uniformNames: Any, uniformIndices: Any = None
) -> Any:
    """The places of some uniforms among the active ones; GL_INVALID_INDEX for any other."""
    own = _program(gl, program)
    places = {
        x.name: k for listed in (own.uniforms.listed, _uniforms(own)) for k, x in enumerate(listed)
    }
    names = map(_texts.one, _texts.several(uniformCount, uniformNames))
    return check.result(
        [places.get(name, c.GL_INVALID_INDEX) for name in names], "ui", uniformIndices
    )


@immediate()
def glGetActiveUniformName(gl: Context, program: int, uniformIndex: int, *out: Any) -> bytes:
    """The name of one of the active uniforms."""
    listed = _uniforms(_program(gl, program))
    return _texts.result(listed[check.count("the index", uniformIndex, len(listed) - 1)].name, *out)


def _uniform_answers(own: Uniform) -> dict[str, int]:
    places = {
        "OFFSET": own.start,
        "ARRAY_STRIDE": own.element_step,
        "MATRIX_STRIDE": own.column_step,
    }
    return {name: -1 if own.block < 0 else 4 * words for name, words in places.items()} | {
        "TYPE": _type_name(own.type),
        "SIZE": own.type.length or 1,
        "NAME_LENGTH": len(own.name) + 1,
        "BLOCK_INDEX": own.block,
        "IS_ROW_MAJOR": own.is_row_major,
    }


@immediate()
def glGetActiveUniformsiv(
    gl: Context,
    program: int,
    uniformCount: int,
    uniformIndices: Any,
    pname: int,
    params: Any = None,
) -> Any:
    """One property, such as GL_UNIFORM_OFFSET, of several active uniforms."""
    listed, count = _uniforms(_program(gl, program)), check.count("the count", uniformCount)
    chosen = [
        listed[check.count("an index", x, len(listed) - 1)]
        for x in check.numbers(uniformIndices, count)
    ]
    return check.result(
        [check.answer("GL_UNIFORM_", pname, _uniform_answers(x)) for x in chosen], "i", params
    )


def _block(gl: Context, program: int, index: int) -> UniformBlock:
    blocks = _program(gl, program).uniforms.blocks
    return blocks[check.count("the block's index", index, len(blocks) - 1)]


@immediate()
def glGetUniformBlockIndex(gl: Context, program: int, uniformBlockName: Any) -> int:
    """The place of a uniform block among a program's, or GL_INVALID_INDEX."""
    names, name = (
        [each.name for each in _program(gl, program).uniforms.blocks],
        _texts.one(uniformBlockName),
    )
    return next((names.index(x) for x in (name, f"{name}[0]") if x in names), c.GL_INVALID_INDEX)


@immediate()
def glGetActiveUniformBlockName(
    gl: Context, program: int, uniformBlockIndex: int, *out: Any
) -> bytes:
    """The name of a uniform block."""
    return _texts.result(_block(gl, program, uniformBlockIndex).name, *out)


@immediate()
def glGetActiveUniformBlockiv(
    gl: Context, program: int, uniformBlockIndex: int, pname: int, params: Any = None
) -> Any:
    """A property of a uniform block, such as GL_UNIFORM_BLOCK_DATA_SIZE."""
    block, uniforms = _block(gl, program, uniformBlockIndex), _program(gl, program).uniforms
    first = check.integer(uniformBlockIndex) - (split_element(block.name)[1] or 0)
    members = [k for k, each in enumerate(uniforms.listed) if each.block == first]
    answers = {
        f"REFERENCED_BY_{stage.upper()}_SHADER": stage in block.stages for stage in STAGES.values()
    } | {
        "BINDING": block.binding,
        "DATA_SIZE": 4 * block.words,
        "NAME_LENGTH": len(block.name) + 1,
        "ACTIVE_UNIFORMS": len(members),
        "ACTIVE_UNIFORM_INDICES": members,
    }
    return check.result(check.answer("GL_UNIFORM_BLOCK_", pname, answers), "i", params)


@command()
def glUniformBlockBinding(
    gl: Context, program: int, uniformBlockIndex: int, uniformBlockBinding: int
) -> None:
    """Choose the numbered place of GL_UNIFORM_BUFFER that a block reads."""
    block, last = _block(gl, program, uniformBlockIndex), PLACES[c.GL_UNIFORM_BUFFER] - 1
    block.binding = check.count("the binding", uniformBlockBinding, last)
    linked(gl, program).blocks_changed()
