"""Somewhere to show pictures, and the events that come back from it."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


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


Event = Button | Character | Motion | Scroll | Redraw | Close
Listener = Callable[[Event], None]


class Surface(ABC):
    on_screen: bool

    @property
    @abstractmethod
    def size(self) -> tuple[int, int]: ...

    @property
    @abstractmethod
    def origin(self) -> tuple[int, int]:
        """The bottom left corner on the screen, with y up."""

    @property
    @abstractmethod
    def pointer(self) -> Motion: ...

    @abstractmethod
    def show(self, picture: NDArray[np.uint8]) -> None:
        """Shows (H, W, 4) pixels, top row first."""

    @abstractmethod
    def set_title(self, title: str) -> None: ...

    @abstractmethod
    def poll(self, timeout: float = 0) -> None:
        """Tells every surface's listener what has happened, waiting that long for something."""

    @abstractmethod
    def close(self) -> None: ...


class Offscreen(Surface):
    """A surface that nobody sees, and to which nothing happens."""

    on_screen = False
    origin = (0, 0)
    pointer = Motion(0, 0)

    def __init__(self, size: tuple[int, int]) -> None:
        self._size = size

    @property
    def size(self) -> tuple[int, int]:
        return self._size

    def show(self, picture: NDArray[np.uint8]) -> None:
        pass

    def set_title(self, title: str) -> None:
        pass

    def poll(self, timeout: float = 0) -> None:
        pass

    def close(self) -> None:
        pass


def is_headless() -> bool:
    if asked := os.environ.get("GPURASTER_HEADLESS"):
        return asked.lower() not in ("0", "false", "no")
    if sys.platform in ("darwin", "win32"):
        return False
    return not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
