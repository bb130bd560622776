"""What display lists need to know of their front end."""

from collections.abc import Hashable, Sequence
from typing import Any

from ._capture import Capture
from ._commands import Call, Command, Role, call_at


class FrontEnd:
    def role(self, call: Call) -> Role:
        raise NotImplementedError

    def switch_key(self, call: Call) -> Hashable:
        """The same for switches that set the same state."""
        raise NotImplementedError

    def current(self) -> Any:
        """The canvas that calls go to, or None."""
        raise NotImplementedError

    def make_current(self, canvas: Any) -> None:
        raise NotImplementedError

    def new_capture(self, context: Any) -> Capture:
        raise NotImplementedError

    def reopen(self, name: int) -> None:
        """Starts a list anew. Only a front end that uses the native `reopen_list` needs this."""
        raise NotImplementedError

    def shades(self, context: Any) -> bool:
        """Whether shaders would now draw a block."""
        return False

    def shaded_steps(self, capture: Capture) -> Sequence[Any] | None:
        """What draws a capture's blocks under shaders. None if its calls must be made instead."""
        return None

    def role_of(self, command: Command) -> Role:
        if not isinstance(command, bytes):
            return self.role(command)
        call, end = call_at(command)
        role = self.role(call)
        return role if end == len(command) or role is Role.FOLLOW else Role.DRAW
