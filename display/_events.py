"""What the user does to a window."""

from collections.abc import Callable
from dataclasses import dataclass

SHIFT, CONTROL, ALT = 1, 2, 4


@dataclass(frozen=True)
class Button:
    """A key, by GLFW's name without KEY_, or LEFT_MOUSE, MIDDLE_MOUSE or RIGHT_MOUSE."""

    name: str
    down: bool


@dataclass(frozen=True)
class Character:
    code: int


@dataclass(frozen=True)
class Motion:
    """Where the pointer is on the screen, with y up."""

    x: int
    y: int


@dataclass(frozen=True)
class Scroll:
    steps: float


@dataclass(frozen=True)
class Redraw:
    """The surface was uncovered or resized."""


@dataclass(frozen=True)
class Close:
    """The user asked to close the surface."""


@dataclass(frozen=True)
class Repeat:
    """A key is being held down."""

    name: str


@dataclass(frozen=True)
class Modifiers:
    """Which of SHIFT, CONTROL and ALT are down for the events that follow."""

    bits: int


@dataclass(frozen=True)
class Focus:
    gained: bool


@dataclass(frozen=True)
class Crossing:
    """The pointer came in, or left."""

    inside: bool


@dataclass(frozen=True)
class Iconified:
    stowed: bool


Event = (
    Button
    | Character
    | Motion
    | Scroll
    | Redraw
    | Close
    | Repeat
    | Modifiers
    | Focus
    | Crossing
    | Iconified
)
Listener = Callable[[Event], None]
"""It is called on the display's thread."""
