"""Transform feedback: a program's vertices go into buffers."""

from . import _arguments as check
from . import _constants as c
from ._context import Context
from ._dispatch import command
from ._errors import invalid_operation
from ._feeding_back import Tally, buffer_words
from ._modes import CORNERS
from ._programs import in_use


@command()
def glBeginTransformFeedback(gl: Context, primitiveMode: int) -> None:
    """From now on, write the outputs of each GL_POINTS, GL_LINES or GL_TRIANGLES into buffers."""
    mode = check.enum("primitiveMode", primitiveMode, (c.GL_POINTS, c.GL_LINES, c.GL_TRIANGLES))
    if gl["feeding back"] or not ((own := in_use(gl)) and own.program.captured):
        raise invalid_operation(
            "it is under way already, or no program with outputs to capture is in use"
        )
    for place in range(len(buffer_words(own.program))):
        if not gl.buffers.range(c.GL_TRANSFORM_FEEDBACK_BUFFER, place):
            raise invalid_operation(f"no buffer is bound at place {place}")
    gl["feeding back"], gl.part(Tally).vertices = CORNERS[mode], 0


@command()
def glEndTransformFeedback(gl: Context) -> None:
    """End what `glBeginTransformFeedback` began."""
    if not gl["feeding back"]:
        raise invalid_operation("transform feedback is not under way")
    gl["feeding back"] = 0
