"""What the programs share: cameras, textures and shapes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import camera

Draw = Callable[[int], None]


def orbit(frame: int, distance: float, height: float) -> NDArray[np.float64]:
    angle = 0.3 + 0.01 * frame
    return camera.look_at((distance * math.sin(angle), height, distance * math.cos(angle)))


def look(gl: Any, view: NDArray[np.float64]) -> None:
    """Sets both matrices for a picture of the viewport's shape."""
    _, _, width, height = gl.glGetIntegerv(gl.GL_VIEWPORT)
    side = 0.5 * float(width / height)
    gl.glMatrixMode(gl.GL_PROJECTION)
    gl.glLoadIdentity()
    gl.glFrustum(-side, side, -0.5, 0.5, 1, 100)
    gl.glMatrixMode(gl.GL_MODELVIEW)
    gl.glLoadMatrixd(np.ascontiguousarray(view.T))


def in_pixels(gl: Any) -> None:
    gl.glMatrixMode(gl.GL_PROJECTION)
    gl.glOrtho(0, 640, 0, 480, -1, 1)
    gl.glMatrixMode(gl.GL_MODELVIEW)


def waves(side: int, seed: int) -> NDArray[np.uint8]:
    """A smooth RGB picture that tiles."""
    rng, turn = np.random.default_rng(seed), np.arange(side) * 2 * np.pi / side
    across, up, phase = rng.integers(1, 3, 3), rng.integers(1, 3, 3), rng.random(3) * 6
    wave = np.sin(turn[:, None, None] * up + phase) * np.cos(turn[:, None] * across)
    return np.asarray(170 + 70 * wave, np.uint8)


def texture(gl: Any, picture: NDArray[np.uint8], *, mipmaps: bool = False) -> int:
    """It is left bound."""
    height, width, channels = picture.shape
    kind, flat = gl.GL_RGBA if channels == 4 else gl.GL_RGB, gl.GL_TEXTURE_2D
    gl.glBindTexture(flat, name := int(gl.glGenTextures(1)))
    gl.glTexParameteri(flat, gl.GL_GENERATE_MIPMAP, int(mipmaps))
    minified = gl.GL_LINEAR_MIPMAP_LINEAR if mipmaps else gl.GL_LINEAR
    gl.glTexParameteri(flat, gl.GL_TEXTURE_MIN_FILTER, minified)
    gl.glTexImage2D(flat, 0, kind, width, height, 0, kind, gl.GL_UNSIGNED_BYTE, picture)
    return name


def ball(rings: int) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
    """The points of a unit sphere, which are also its normals, and its triangles."""
    down, around = np.mgrid[: rings + 1, : 2 * rings + 1] * np.pi / rings
    points = np.stack([np.sin(down) * np.sin(around), np.cos(down), np.sin(down) * np.cos(around)])
    row = 2 * rings + 1
    corners = (row * np.arange(rings)[:, None] + np.arange(2 * rings)).reshape(-1, 1)
    triangles = corners + np.array([0, row, row + 1, 0, row + 1, 1])
    return points.reshape(3, -1).T.astype("f4", order="C"), triangles.astype("u4").ravel()


def ball_list(gl: Any, rings: int = 12) -> int:
    points, triangles = ball(rings)
    gl.glNewList(name := gl.glGenLists(1), gl.GL_COMPILE)
    gl.glBegin(gl.GL_TRIANGLES)
    for point in points[triangles].tolist():
        gl.glNormal3f(*point)
        gl.glVertex3f(*point)
    gl.glEnd()
    gl.glEndList()
    return int(name)


def floor(gl: Any, reach: float) -> None:
    gl.glBegin(gl.GL_QUADS)
    gl.glNormal3f(0, 1, 0)
    for x, z in ((-1, -1), (-1, 1), (1, 1), (1, -1)):
        gl.glTexCoord2f(2 * x, 2 * z)
        gl.glVertex3f(reach * x, 0, reach * z)
    gl.glEnd()


def enable(gl: Any, names: str) -> None:
    for name in names.split():
        gl.glEnable(getattr(gl, f"GL_{name}"))


def scatter(count: int, reach: float) -> list[tuple[float, float, list[float]]]:
    """An x, a z and a colour for each of some things on the floor."""
    rng = np.random.default_rng(count)
    places, colors = rng.uniform(-reach, reach, (count, 2)), rng.uniform(0.2, 1, (count, 3))
    return [(x, z, [*color, 1.0]) for (x, z), color in zip(places.tolist(), colors.tolist())]
