"""What the engine's display lists ask of OpenGL, and the opening of a context that has them."""

from collections.abc import Hashable, Sequence
from typing import Any

from gpuraster._core._records import N
from gpuraster._staging import _lists
from gpuraster._staging._lists import Role
from gpuraster.api._calls import BAD_NUMBERS
from gpuraster.display._drawable import Drawable

from ._capture import Capture
from ._context import Context, Visual
from ._dispatch import current, make_current
from ._shaded_lists import repeated_draws


class FrontEnd(_lists.FrontEnd):
    def role(self, call: Any) -> Role:
        role: Role = call[0].role
        try:
            is_live = role in (Role.SWITCH, Role.MATERIAL) and self.switch_key(call) is None
        except BAD_NUMBERS:
            return Role.LIVE
        return Role.LIVE if is_live else role

    def switch_key(self, call: Any) -> Hashable:
        key: Hashable = call[0].key(*call[1])
        return key

    def current(self) -> Context | None:
        return current.context

    def make_current(self, canvas: Any) -> None:
        make_current(canvas)

    def new_capture(self, context: Context) -> Capture:
        return Capture(context)

    def shades(self, context: Context) -> bool:
        return bool(context.find_state() == N.IN_PYTHON)

    def shaded_steps(self, capture: _lists.Capture) -> Sequence[Any] | None:
        return repeated_draws(capture)


def open_context(drawable: Drawable, visual: Visual) -> Context:
    """Makes a new one current."""
    gl = Context(drawable.stage, visual, FrontEnd())
    gl.take_window(drawable)
    make_current(gl)
    return gl
