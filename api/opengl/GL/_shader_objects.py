"""Guide chapter 15: making, compiling, linking and using shaders and programs."""

import ctypes
import itertools
from typing import Any

from gpuraster._core._records import N
from gpuraster._glsl import ShaderError, compile_unit, link
from gpuraster._glsl._interfaces import MAX_SEPARATE_BUFFERS
from gpuraster._glsl._limits import CONSTANTS

from . import _arguments as check
from . import _constants as c
from . import _texts
from ._context import Context
from ._dispatch import Native, command, immediate
from ._errors import invalid_operation, invalid_value
from ._outcomes import carry_out
from ._programs import STAGES, Executable, ProgramObject, ShaderObject, any_object, find, linked
from ._shaded_textures import sampler_conflict


def _new_name(gl: Context) -> int:
    known = gl.shared.programs
    return next(name for name in itertools.count(len(known) + 1) if name not in known)


_use = Native("use_program")


def _release(gl: Context, shader: ShaderObject, users: int = 1) -> None:
    """One that is deleted lasts for as long as something uses it."""
    shader.users -= users
    if shader.is_deleted and not shader.users:
        del gl.shared.programs[shader.name]


def _delete(gl: Context, thing: ShaderObject | ProgramObject) -> None:
    if isinstance(thing, ShaderObject):
        thing.is_deleted = True
        return _release(gl, thing, 0)
    thing.record.is_deleted = True
    if not thing.record.users:
        gl.shared.program_records[thing.name] = 0
        del gl.shared.programs[thing.name]
        for shader in thing.shaders:
            _release(gl, shader)


@immediate()
def glCreateShader(gl: Context, type: int) -> int:
    """A new GL_VERTEX_SHADER, GL_GEOMETRY_SHADER or GL_FRAGMENT_SHADER."""
    shader = ShaderObject(_new_name(gl), check.enum("type", type, STAGES))
    gl.shared.programs[shader.name] = shader
    return shader.name


@immediate()
def glCreateProgram(gl: Context) -> int:
    """A new program, without shaders."""
    name = _new_name(gl)
    made = gl.shared.programs[name] = ProgramObject(name)
    gl.shared.program_records[name] = ctypes.addressof(made.record)
    return name


@immediate()
def glIsShader(gl: Context, shader: int) -> bool:
    """Whether a shader has this name."""
    return isinstance(gl.shared.programs.get(check.name(shader)), ShaderObject)


@immediate()
def glIsProgram(gl: Context, program: int) -> bool:
    """Whether a program has this name."""
    return isinstance(gl.shared.programs.get(check.name(program)), ProgramObject)


@immediate()
def glDeleteShader(gl: Context, shader: int) -> None:
    """Delete a shader, as soon as no program has it."""
    if check.name(shader):
        _delete(gl, find(gl, shader, ShaderObject))


@immediate()
def glDeleteProgram(gl: Context, program: int) -> None:
    """Delete a program, as soon as it is not in use."""
    if check.name(program):
        _delete(gl, find(gl, program, ProgramObject))


@immediate()
def glDeleteObjectARB(gl: Context, obj: int) -> None:
    """Delete a shader or a program."""
    if check.name(obj):
        _delete(gl, any_object(gl, obj))


@immediate()
def glShaderSource(gl: Context, shader: int, *arguments: Any) -> None:
    """Give a shader its text: one string or several, or C's count, strings and lengths."""
    found = find(gl, shader, ShaderObject)
    given = arguments if len(arguments) > 1 else (None, *arguments)
    found.source = b"".join(_texts.several(*given))


@immediate()
def glCompileShader(gl: Context, shader: int) -> None:
    """Check a shader. GL_COMPILE_STATUS says how that went, and `glGetShaderInfoLog` why."""
    found = find(gl, shader, ShaderObject)
    try:
        text = found.source.decode("latin-1")
        found.unit, found.log = compile_unit(text, STAGES[found.type], is_core=gl.is_core), ""
    except ShaderError as error:
        found.unit, found.log = None, f"{error}\n"


@immediate()
def glAttachShader(gl: Context, program: int, shader: int) -> None:
    """Add a shader to those that a program is linked from."""
    owner, found = find(gl, program, ProgramObject), find(gl, shader, ShaderObject)
    if found in owner.shaders:
        raise invalid_operation("the program has that shader already")
    owner.shaders.append(found)
    found.users += 1


@immediate()
def glDetachShader(gl: Context, program: int, shader: int) -> None:
    """Undo `glAttachShader`."""
    owner, found = find(gl, program, ProgramObject), find(gl, shader, ShaderObject)
    if found not in owner.shaders:
        raise invalid_operation("the program does not have that shader")
    owner.shaders.remove(found)
    _release(gl, found)


def _own_name(name: Any) -> str:
    if (text := _texts.one(name)).startswith("gl_"):
        raise invalid_operation("names that begin with gl_ are OpenGL's")
    return text


@immediate()
def glBindAttribLocation(gl: Context, program: int, index: int, name: Any) -> None:
    """Choose the generic attribute that feeds an input, from the next link on."""
    found, last = find(gl, program, ProgramObject), CONSTANTS["VertexAttribs"] - 1
    found.attributes[_own_name(name)] = check.count("index", index, last)


def _bind_color(gl: Context, program: int, color: int, index: int, name: Any) -> None:
    found, index = find(gl, program, ProgramObject), check.count("index", index, 1)
    last = 0 if index else CONSTANTS["DrawBuffers"] - 1
    found.colors[_own_name(name)] = check.count("the colour's number", color, last), index


@immediate()
def glBindFragDataLocation(gl: Context, program: int, color: int, name: Any) -> None:
    """Choose the draw buffer that an output goes to, from the next link on."""
    _bind_color(gl, program, color, 0, name)


@immediate()
def glBindFragDataLocationIndexed(
    gl: Context, program: int, colorNumber: int, index: int, name: Any
) -> None:
    """Like `glBindFragDataLocation`. With index 1, the output is blending's second colour."""
    _bind_color(gl, program, colorNumber, index, name)


@immediate()
def glTransformFeedbackVaryings(
    gl: Context, program: int, count: int, varyings: Any, bufferMode: int
) -> None:
    """Name the outputs that transform feedback captures, from the next link on."""
    mode = check.enum("bufferMode", bufferMode, (c.GL_INTERLEAVED_ATTRIBS, c.GL_SEPARATE_ATTRIBS))
    found = find(gl, program, ProgramObject)
    if mode == c.GL_SEPARATE_ATTRIBS and check.integer(count) > MAX_SEPARATE_BUFFERS:
        raise invalid_value(f"there are only {MAX_SEPARATE_BUFFERS} buffers")
    names = _texts.several(count, varyings)
    found.feedback, found.feedback_mode = tuple(map(_texts.one, names)), mode


@immediate()
def glLinkProgram(gl: Context, program: int) -> None:
    """Join a program's shaders. GL_LINK_STATUS says how that went, and
    `glGetProgramInfoLog` why."""
    found = find(gl, program, ProgramObject)
    if gl["feeding back"] and gl[c.GL_CURRENT_PROGRAM] == found.name:
        raise invalid_operation("transform feedback is under way")
    units = [each.unit for each in found.shaders if each.unit]
    try:
        if len(units) < len(found.shaders) or (gl.is_core and not units):
            raise ShaderError(None, "a shader is not compiled, or there is none")
        separate = found.feedback_mode == c.GL_SEPARATE_ATTRIBS
        made = link(units, found.attributes, found.colors, found.feedback, separate=separate)
        found.take_link(Executable(made))
    except ShaderError as error:
        found.take_link(None, f"{error}\n")


@_use
@command()
def glUseProgram(gl: Context, program: int) -> None:
    """Draw with a linked program, or with 0 by the fixed functions."""
    name, before = check.name(program), gl.shared.programs.get(gl[c.GL_CURRENT_PROGRAM])
    outcome = carry_out(gl, _use, (N.NOT_LINKED, N.LAST_USE), program=name)
    if outcome == N.NOT_LINKED:
        linked(gl, name)
    elif outcome == N.LAST_USE and before:
        before.record.is_deleted = False
        carry_out(gl, _use, program=name)
        _delete(gl, before)


@immediate()
def glValidateProgram(gl: Context, program: int) -> None:
    """Find whether a program could draw now. GL_VALIDATE_STATUS has the answer."""
    found = find(gl, program, ProgramObject)
    fault = sampler_conflict(linked(gl, program)) if found.is_linked else "it is not linked"
    found.is_valid = not fault
    found.log = f"error: {fault}\n" if fault and found.is_linked else found.log


@immediate()
def glGetHandleARB(gl: Context, pname: int) -> int:
    """The program that is in use."""
    check.enum("pname", pname, [c.GL_PROGRAM_OBJECT_ARB])
    return int(gl[c.GL_CURRENT_PROGRAM])


glCreateShaderObjectARB, glCreateProgramObjectARB = glCreateShader, glCreateProgram
glAttachObjectARB, glDetachObjectARB = glAttachShader, glDetachShader
glUseProgramObjectARB = glUseProgram
