"""A camera that circles a model, and a window in which the user steers it."""

import argparse
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpuraster import Mesh, Scene, camera, render
from gpuraster._models._editing import smoothed
from gpuraster._pipeline._bitplanes import MAX_SIDE
from gpuraster.common._terminal import printable
from gpuraster.display._constraints import Constraints
from gpuraster.display._events import Button, Close, Event, Motion, Scroll
from gpuraster.display._open import open_surface, take_turn
from gpuraster.kernels._device import Progress

from . import _options

BACKGROUND = (30, 33, 40)
CONTROLS = (
    "Drag or use the arrow keys to turn, drag with another button to pan, and scroll or use + and "
    "- "
    "to zoom. L, T, W, A and S switch lighting, textures, wireframe, antialiasing and smoothing. "
    "Esc ends."
)
_STUDIO = 0.45  # the light from the surroundings
_UPRIGHT: dict[str, Any] = {
    "x": [[0, -1, 0], [1, 0, 0], [0, 0, 1]],
    "y": np.eye(3),
    "z": [[1, 0, 0], [0, 0, 1], [0, -1, 0]],
}
_SWITCHES = {"L": "lighting", "T": "textures", "W": "wireframe", "A": "antialias"}

_DEGREES_PER_PIXEL, _DEGREES_PER_SECOND, _ZOOM_STEP = 0.4, 20, 1.15
# What each key adds to the azimuth and the elevation, and its steps of zoom.
_KEYS = {"LEFT": (10, 0, 0), "RIGHT": (-10, 0, 0), "UP": (0, -10, 0), "DOWN": (0, 10, 0)}
_KEYS |= {"EQUAL": (0, 0, 1), "KP_ADD": (0, 0, 1), "MINUS": (0, 0, -1), "KP_SUBTRACT": (0, 0, -1)}


@dataclass
class Orbit:
    model: Mesh | Scene
    bounds: Any
    instances: Any = None
    azimuth: float = 25
    elevation: float = 15
    zoom: float = 1
    shading: dict[str, Any] = field(default_factory=lambda: {"lighting": True, "textures": True})
    up: str = "y"
    pan: tuple[float, float] = (0, 0)  # in halves of the picture's width and height

    @classmethod
    def from_options(cls, scene: Scene, bounds: Any, options: argparse.Namespace) -> "Orbit":
        model, look = smoothed(scene) if options.smooth else scene, _options.shading(options)
        return cls(model, bounds, None, options.azimuth, options.elevation, 1, look, options.up)

    def matrix(self, size: tuple[int, int]) -> Any:
        angles = {"azimuth": self.azimuth, "elevation": self.elevation, "zoom": self.zoom}
        turn, shift = np.eye(4), np.eye(4)
        turn[:3, :3], shift[:2, 3] = _UPRIGHT[self.up], self.pan
        bounds = np.sort(self.bounds @ turn[:3, :3].T, axis=0)
        return shift @ camera.fit(bounds, size[0] / size[1], **angles) @ turn

    def draw(
        self,
        size: tuple[int, int],
        progress: Progress | None = None,
        render: Any = render,
        **more: Any,
    ) -> Any:
        look = self.shading | more
        if look.get("shading") == "pbr":
            look |= {"ambient": _STUDIO} if look["lighting"] else {"shading": "gouraud"}
        return render(
            self.model,
            self.matrix(size),
            size,
            self.instances,
            background=BACKGROUND,
            progress=progress,
            **look,
        )

    def move(self, azimuth: float, elevation: float, zoom_steps: float) -> None:
        self.azimuth += azimuth
        self.elevation = min(max(self.elevation + elevation, -90), 90)
        self.zoom = min(max(self.zoom * _ZOOM_STEP**zoom_steps, 0.01), 1000)


class Viewer:
    """The model turns by itself until the user takes over."""

    def __init__(self, orbit: Orbit, title: str, size: tuple[int, int]) -> None:
        title = printable(title)
        self._orbit, self._title = orbit, title
        self._pointer: Motion | None = None
        self._dragging = self._panning = self._closed = False
        self._other_model: Mesh | Scene | None = None  # the smoothed one, or the one as it was
        self._turning = True
        self.surface = open_surface(title, size, Constraints(), self._receive)

    def _receive(self, event: Event) -> None:
        match event:
            case Close() | Button("ESCAPE" | "Q", True):
                self._closed = True
            case Button("SPACE", True):
                self._turning = not self._turning
            case Button("LEFT_MOUSE", down):
                self._dragging, self._turning = down, False
            case Button("RIGHT_MOUSE" | "MIDDLE_MOUSE", down):
                self._panning, self._turning = down, False
            case Button("S", True):
                model = self._orbit.model
                other = self._other_model or smoothed(
                    model if isinstance(model, Scene) else Scene([model])
                )
                self._orbit.model, self._other_model = other, model
            case Button(key, True) if key in _KEYS:
                self._turning = False
                self._orbit.move(*_KEYS[key])
            case Button(key, True) if key in _SWITCHES:
                self._orbit.shading[_SWITCHES[key]] = not self._orbit.shading.get(_SWITCHES[key])
            case Scroll(steps):
                self._orbit.move(0, 0, steps)
            case Motion(x, y):
                if self._dragging and self._pointer:
                    dx, dy = self._pointer.x - x, self._pointer.y - y
                    self._orbit.move(dx * _DEGREES_PER_PIXEL, dy * _DEGREES_PER_PIXEL, 0)
                if self._panning and self._pointer:
                    (across, up), (width, height) = self._orbit.pan, self.surface.size
                    self._orbit.pan = (
                        across + 2 * (x - self._pointer.x) / width,
                        up + 2 * (y - self._pointer.y) / height,
                    )
                self._pointer = event

    def run(self) -> None:
        orbit, surface = self._orbit, self.surface
        count = orbit.model.triangle_count or orbit.model.primitive_count
        count *= 1 if orbit.instances is None else len(orbit.instances)
        unit = "triangles" if orbit.model.triangle_count else "primitives"
        frames, since, before = 0, time.monotonic(), time.monotonic()
        try:
            while not self._closed:
                width, height = (min(side, MAX_SIDE) for side in surface.size)
                surface.show(orbit.draw((width, height)).numpy().color)
                take_turn()
                frames, now = frames + 1, time.monotonic()
                orbit.move(self._turning * _DEGREES_PER_SECOND * min(now - before, 0.1), 0, 0)
                before = now
                if now - since >= 0.5:
                    rate = frames / (now - since)
                    speed = f"{rate:.1f} frames/s, {rate * count / 1e6:.3g} million {unit}/s"
                    surface.set_title(f"{self._title} - {speed}")
                    frames, since = 0, now
        finally:
            surface.close()
