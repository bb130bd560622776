"""Times single calls, each with its share of the flush that draws it."""

import ctypes
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ._c_calls import c_call_costs
from ._front_ends import FrontEnds
from ._opengl import OpenGL, compatibility_context
from ._ours import offscreen_window

Calls = dict[str, Callable[[int], object]]
"""Each is told how many times it has been made."""

MOST_OF_PEER, MOST_OF_CHEAPEST = 2, 3
_SIZE, _REPEATS, _ROUNDS = (64, 64), 500, 5
_SQUARE = [(0.0, 0.0), (0.05, 0.0), (0.05, 0.05), (0.0, 0.05)]


def _opengl_calls(gl: Any) -> Calls:
    square, indices = np.array(_SQUARE, "f4"), np.array([0, 1, 2, 0, 2, 3], "u2")
    matrix, texels, flat = np.eye(4, dtype="f4"), np.zeros((16, 16, 4), "u1"), gl.GL_TEXTURE_2D
    buffer, listed, layout = (
        int(gl.glGenBuffers(1)),
        gl.glGenLists(1),
        (gl.GL_RGBA, gl.GL_UNSIGNED_BYTE),
    )
    gl.glBindBuffer(gl.GL_ARRAY_BUFFER, buffer)
    gl.glBufferData(gl.GL_ARRAY_BUFFER, square, gl.GL_DYNAMIC_DRAW)
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
    for name in (1, 2):
        gl.glBindTexture(flat, name)
        gl.glTexImage2D(flat, 0, gl.GL_RGBA, 16, 16, 0, *layout, texels)

    def quad(_: int) -> None:
        gl.glBegin(gl.GL_QUADS)
        for x, y in _SQUARE:
            gl.glVertex2f(x, y)
        gl.glEnd()

    def from_buffer(_: int) -> None:
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, buffer)
        gl.glVertexPointer(2, gl.GL_FLOAT, 0, ctypes.c_void_p(0))
        gl.glDrawArrays(gl.GL_QUADS, 0, 4)

    def from_arrays(_: int) -> None:
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, 0)
        gl.glVertexPointer(2, gl.GL_FLOAT, 0, square)
        gl.glDrawElements(gl.GL_TRIANGLES, 6, gl.GL_UNSIGNED_SHORT, indices)

    gl.glNewList(listed, gl.GL_COMPILE)
    quad(0)
    gl.glEndList()
    return {
        "glColor3f": lambda n: gl.glColor3f(0.5, 0.5, 1.0),
        "glNormal3f": lambda n: gl.glNormal3f(0.0, 0.0, 1.0),
        "glTexCoord2f": lambda n: gl.glTexCoord2f(0.0, 1.0),
        "glTranslatef": lambda n: gl.glTranslatef(0.0, 0.0, 0.0),
        "glRotatef": lambda n: gl.glRotatef(90.0, 0.0, 0.0, 1.0),
        "glMultMatrixf": lambda n: gl.glMultMatrixf(matrix),
        "glLoadMatrixf": lambda n: gl.glLoadMatrixf(matrix),
        "glPushMatrix, glPopMatrix": lambda n: (gl.glPushMatrix(), gl.glPopMatrix()),
        "glEnable, glDisable": lambda n: (gl.glEnable(gl.GL_FOG), gl.glDisable(gl.GL_FOG)),
        "glBlendFunc": lambda n: gl.glBlendFunc(gl.GL_ONE, n % 2),
        "glMaterialfv": lambda n: gl.glMaterialfv(gl.GL_FRONT, gl.GL_DIFFUSE, (0.5, 0.5, 0.5, 1.0)),
        "glLightfv": lambda n: gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (1.0, 2.0, 3.0, 0.0)),
        "glBindTexture": lambda n: gl.glBindTexture(flat, 1 + n % 2),
        "glTexParameteri": lambda n: gl.glTexParameteri(flat, gl.GL_TEXTURE_WRAP_S, gl.GL_REPEAT),
        "glTexSubImage2D": lambda n: gl.glTexSubImage2D(flat, 0, 0, 0, 16, 16, *layout, texels),
        "glGetIntegerv": lambda n: gl.glGetIntegerv(gl.GL_VIEWPORT),
        "glGetFloatv": lambda n: gl.glGetFloatv(gl.GL_MODELVIEW_MATRIX),
        "glRasterPos2f": lambda n: gl.glRasterPos2f(0.0, 0.0),
        "glBitmap": lambda n: gl.glBitmap(8, 2, 0.0, 0.0, 0.0, 0.0, b"8 bytes."),
        "a quad by glBegin": quad,
        "a quad by glRectf": lambda n: gl.glRectf(0.0, 0.0, 0.05, 0.05),
        "a quad by glCallList": lambda n: gl.glCallList(listed),
        "a quad from a buffer": from_buffer,
        "a quad from arrays": from_arrays,
    }


def _irisgl_quads(gl: Any) -> Calls:
    def by_block(_: int) -> None:
        gl.bgnpolygon()
        for corner in _SQUARE:
            gl.v2f(corner)
        gl.endpolygon()

    def by_pen(_: int) -> None:
        gl.pmv2(*_SQUARE[0])
        for x, y in _SQUARE[1:]:
            gl.pdr2(x, y)
        gl.pclos()

    def by_new_object(number: int) -> None:
        gl.makeobj(2)
        by_block(number)
        gl.closeobj()
        gl.callobj(2)

    gl.ortho2(-1, 1, -1, 1)
    gl.makeobj(1)
    by_block(0)
    gl.closeobj()
    return {
        "bgnpolygon": by_block,
        "polf2": lambda n: gl.polf2(4, _SQUARE),
        "rectf": lambda n: gl.rectf(0, 0, 0.05, 0.05),
        "sboxf": lambda n: gl.sboxf(0, 0, 0.05, 0.05),
        "pmv2": by_pen,
        "callobj": lambda n: gl.callobj(1),
        "an object made anew": by_new_object,
    }


def _microseconds(calls: Calls, finish: Callable[[], None]) -> dict[str, float]:
    def once(call: Callable[[int], object]) -> float:
        start = time.perf_counter()
        for number in range(_REPEATS):
            call(number)
        finish()
        return 1e6 * (time.perf_counter() - start) / _REPEATS

    rounds = [[once(call) for call in calls.values()] for _ in range(_ROUNDS)]
    return dict(zip(calls, map(min, zip(*rounds))))


def _row(name: str, ours: float, other: float | None, limit: float) -> list[str]:
    if other is None:
        return [name, f"{ours:.1f}", "-", "-"]
    return [
        name,
        f"{ours:.1f}",
        f"{other:.1f}",
        f"{'MISSED ' * (ours > limit * other)}{ours / other:.1f}",
    ]


def call_costs(api: FrontEnds, peer: OpenGL | None) -> list[list[str]]:
    """The rows of a table."""
    with api.opengl.offscreen(*_SIZE):
        ours = _microseconds(_opengl_calls(api.opengl.GL), api.opengl.GL.glFinish)
    theirs: dict[str, float] = {}
    if peer:
        with peer.context, compatibility_context(*_SIZE) as gl:
            theirs = _microseconds(_opengl_calls(gl), gl.glFinish)
    with offscreen_window(api.irisgl, *_SIZE):
        quads = _microseconds(_irisgl_quads(api.irisgl), api.irisgl.finish)
    return [
        ["OpenGL", "microseconds", "PyOpenGL's", f"times as long, at most {MOST_OF_PEER}"],
        *(_row(name, time, theirs.get(name), MOST_OF_PEER) for name, time in ours.items()),
        [""] * 4,
        [
            "a quad in IRIS GL",
            "microseconds",
            "the least",
            f"times as long, at most {MOST_OF_CHEAPEST}",
        ],
        *(_row(name, time, min(quads.values()), MOST_OF_CHEAPEST) for name, time in quads.items()),
        *c_call_costs(api, peer is not None),
    ]
