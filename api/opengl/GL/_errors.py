"""OpenGL's error codes, as the exceptions that PyOpenGL makes of them."""

from gpuraster.common._errors import Error

from . import _constants as c

DESCRIPTIONS = {
    c.GL_NO_ERROR: "no error",
    c.GL_INVALID_ENUM: "invalid enumerant",
    c.GL_INVALID_VALUE: "invalid value",
    c.GL_INVALID_OPERATION: "invalid operation",
    c.GL_STACK_OVERFLOW: "stack overflow",
    c.GL_STACK_UNDERFLOW: "stack underflow",
    c.GL_OUT_OF_MEMORY: "out of memory",
    c.GL_INVALID_FRAMEBUFFER_OPERATION: "invalid framebuffer operation",
    c.GL_TABLE_TOO_LARGE: "table too large",
}


class GLError(Error):
    """`err` is the code, and `baseOperation` the name of the routine."""

    def __init__(self, err: int, cause: str = "") -> None:
        super().__init__(err, cause)
        self.err, self.cause, self.baseOperation = err, cause, ""
        self.description = DESCRIPTIONS.get(err, "error").encode()

    def __str__(self) -> str:
        return f"{self.baseOperation}: {self.description.decode()} ({self.err:#x}): {self.cause}"


def invalid_operation(cause: str) -> GLError:
    return GLError(c.GL_INVALID_OPERATION, cause)


def incomplete() -> GLError:
    cause = "the framebuffer is not complete: glCheckFramebufferStatus says why"
    return GLError(c.GL_INVALID_FRAMEBUFFER_OPERATION, cause)


def invalid_value(cause: str) -> GLError:
    return GLError(c.GL_INVALID_VALUE, cause)


def invalid_enum(name: str, value: object) -> GLError:
    known = (
        next((key for key, each in vars(c).items() if key[0] == "G" and each == value > 15), value)
        if isinstance(value, int)
        else value
    )
    return GLError(c.GL_INVALID_ENUM, f"{name} cannot be {known}")
