"""What the engine's display lists ask of OpenGL, and the opening of a context that has them."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from gpuraster._core._records import N
from gpuraster._staging._lists import Drawing, Role
from gpuraster.api._calls import BAD_NUMBERS
from gpuraster.display._drawable import Drawable

from . import _constants as c
from ._context import Context, Visual
from ._dispatch import Capture, current, make_current, put_vertex
from ._shaded_lists import shaded_run


class FrontEnd:
    put = staticmethod(put_vertex)

    def role(self, call: Any) -> Role:
        role: Role = call[0].role
        try:
            return (
                Role.LIVE
                if role in (Role.SWITCH, Role.MATERIAL) and self.switch_key(call) is None
                else role
            )
        except BAD_NUMBERS:
            return Role.LIVE

    def switch_key(self, call: Any) -> Hashable:
        key: Hashable = call[0].key(*call[1])
        return key

    def mode(self, context: Context) -> Hashable:
        return None

    def indexed(self, context: Context) -> bool:
        return context.indexed

    @contextmanager
    def capturing(self, context: Context) -> Iterator[Capture]:
        before = current.context
        make_current(capture := Capture(context))
        try:
            yield capture
        finally:
            make_current(before)

    def can_place(self, context: Context, pushes: int | None) -> bool:
        if context.block is not None or not context.stage.has_outer_edges:
            return False  # compiled polygons have all their edges
        if context.needs_shaders() or context.may_come_to_need_shaders():
            return False
        return pushes is None or (
            context[c.GL_MATRIX_MODE] == c.GL_MODELVIEW
            and context.core.pushed[N.MODELVIEW_STACK] + pushes < N.STACK_DEPTH
        )

    def shades(self, context: Context) -> bool:
        return context.block is None and context.stage.has_outer_edges and context.needs_shaders()

    def draw_shaded(self, context: Context, run: Drawing) -> bool:
        if not self.shades(context):
            return False
        if run.shaded is None:
            with self.capturing(context) as capture:
                for each in run.commands:
                    put_vertex(each) if type(each) is bytes else each[0](*each[1])
            run.shaded = shaded_run(capture.stage) or False
        if run.shaded:
            run.shaded.draw(context)
        return bool(run.shaded)

    def state_id(self, context: Context, style: Hashable) -> int:
        return context.resident_state_id()


def open_context(drawable: Drawable, visual: Visual) -> Context:
    """Makes a new one current."""
    gl = Context(drawable.stage, visual)
    gl.take_window(drawable)
    gl.lists.front = FrontEnd()
    make_current(gl)
    return gl
