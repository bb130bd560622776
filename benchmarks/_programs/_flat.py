"""Programs that draw in the plane of a 640x480 window."""

from typing import Any

import numpy as np

from ._props import Draw, enable, in_pixels, texture, waves


def _quad(gl: Any, x: float, y: float, width: float, height: float) -> None:
    gl.glBegin(gl.GL_QUADS)
    for s, t in ((0, 0), (1, 0), (1, 1), (0, 1)):
        gl.glTexCoord2f(s, t)
        gl.glVertex2f(x + s * width, y + t * height)
    gl.glEnd()


def sprites(gl: Any) -> Draw:
    x, y = np.mgrid[-1:1:32j, -1:1:32j]
    alpha = (255 * np.clip(1 - x * x - y * y, 0, 1)).astype(np.uint8)
    names = [texture(gl, np.dstack([waves(32, seed), alpha])) for seed in range(4)]
    places = (np.random.default_rng(4).random((1000, 2)) * (600, 440)).tolist()
    in_pixels(gl)
    enable(gl, "TEXTURE_2D BLEND")
    gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        for number, (x, y) in enumerate(places):
            gl.glBindTexture(gl.GL_TEXTURE_2D, names[number % 4])
            _quad(gl, x + 0.3 * frame, y, 40, 40)

    return draw


def video(gl: Any) -> Draw:
    film = [waves(1024, seed) for seed in range(3)]
    texture(gl, film[0])
    in_pixels(gl)
    gl.glEnable(gl.GL_TEXTURE_2D)

    def draw(frame: int) -> None:
        layout = gl.GL_RGB, gl.GL_UNSIGNED_BYTE
        gl.glTexSubImage2D(gl.GL_TEXTURE_2D, 0, 0, 0, 1024, 1024, *layout, film[frame % 3])
        _quad(gl, 0, 0, 640, 480)

    return draw


def text(gl: Any) -> Draw:
    glyphs = [each.tobytes() for each in np.random.default_rng(5).integers(0, 256, (96, 13), "u1")]
    gl.glPixelStorei(gl.GL_UNPACK_ALIGNMENT, 1)
    in_pixels(gl)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        for line in range(20):
            gl.glColor3f(1, line / 20, 0.5)
            gl.glRasterPos2f(10.25, 20 * line + 20.25)
            for place in range(40):
                gl.glBitmap(8, 13, 0, 2, 10, 0, glyphs[(7 * line + place + frame) % len(glyphs)])

    return draw


def particles(gl: Any) -> Draw:
    rng = np.random.default_rng(6)
    places = (rng.random((20_000, 2)) * (640, 480)).astype("f4")
    speeds, colors = rng.normal(size=places.shape).astype("f4"), rng.random((20_000, 4), "f4")
    in_pixels(gl)
    gl.glEnable(gl.GL_BLEND)
    gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE)
    gl.glPointSize(3)
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
    gl.glEnableClientState(gl.GL_COLOR_ARRAY)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        gl.glVertexPointer(2, gl.GL_FLOAT, 0, places + np.float32(frame) * speeds)
        gl.glColorPointer(4, gl.GL_FLOAT, 0, colors)
        gl.glDrawArrays(gl.GL_POINTS, 0, len(places))

    return draw


def plot(gl: Any) -> Draw:
    curves = np.zeros((100, 500, 2), "f4")
    curves[..., 0] = x = np.linspace(20.1, 620.1, 500, dtype="f4")
    heights = np.linspace(20, 460, 100, dtype="f4")[:, None]
    in_pixels(gl)
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT)
        curves[..., 1] = heights + 9 * np.sin(x / 30 + heights + frame)
        for number, curve in enumerate(curves):
            gl.glColor3f(number / 100, 0.5, 1 - number / 100)
            gl.glVertexPointer(2, gl.GL_FLOAT, 0, curve)
            gl.glDrawArrays(gl.GL_LINE_STRIP, 0, len(curve))

    return draw


def dot(gl: Any) -> Draw:
    in_pixels(gl)

    def draw(frame: int) -> None:
        gl.glColor3f(1, frame % 2, 0)
        _quad(gl, 0, 0, 10 + frame % 7, 10)

    return draw
