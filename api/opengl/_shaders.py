"""PyOpenGL's OpenGL.GL.shaders."""

from collections.abc import Sequence
from typing import Self

from gpuraster.common._errors import Error

from . import GL

__all__ = [
    "ShaderCompilationError",
    "ShaderLinkError",
    "ShaderProgram",
    "ShaderValidationError",
    "compileProgram",
    "compileShader",
]


class ShaderCompilationError(Error, RuntimeError):
    """Its text has the log."""


class ShaderLinkError(Error, RuntimeError):
    """Likewise."""


class ShaderValidationError(Error, RuntimeError):
    """Likewise."""


class ShaderProgram(int):
    """A program's name. As a context manager, it uses the program."""

    def __enter__(self) -> Self:
        GL.glUseProgram(self)
        return self

    def __exit__(self, *_: object) -> None:
        GL.glUseProgram(0)

    def check_linked(self) -> Self:
        if not GL.glGetProgramiv(self, GL.GL_LINK_STATUS):
            raise ShaderLinkError(
                f"the program does not link: {GL.glGetProgramInfoLog(self).decode()}"
            )
        return self

    def check_validate(self) -> Self:
        GL.glValidateProgram(self)
        if not GL.glGetProgramiv(self, GL.GL_VALIDATE_STATUS):
            raise ShaderValidationError(
                f"the program cannot draw: {GL.glGetProgramInfoLog(self).decode()}"
            )
        return self


def compileShader(source: str | bytes | Sequence[str | bytes], shaderType: int) -> int:
    """A new shader of some text. It raises if that does not compile."""
    GL.glShaderSource(shader := GL.glCreateShader(shaderType), source)
    GL.glCompileShader(shader)
    if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
        log = GL.glGetShaderInfoLog(shader).decode("latin-1")
        GL.glDeleteShader(shader)
        raise ShaderCompilationError(f"the shader does not compile: {log}", source, shaderType)
    return shader


def compileProgram(*shaders: int, validate: bool = True, **_: object) -> ShaderProgram:
    """A new program of some shaders, which are then deleted. It raises if they do not link."""
    program = ShaderProgram(GL.glCreateProgram())
    for shader in shaders:
        GL.glAttachShader(program, shader)
    GL.glLinkProgram(program)
    program.check_linked()
    if validate:
        program.check_validate()
    for shader in shaders:
        GL.glDeleteShader(shader)
    return program
