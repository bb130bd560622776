"""Workloads as OpenGL 1.5 programs. `gl` is PyOpenGL's module, or ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._workload import DrawFrame, Program, Workload, build_hierarchy


def _elements(gl: Any, work: Workload) -> Callable[[], None]:
    indices = np.asarray(work.indices, np.uint32)
    for array, point, data, layout in (
        (gl.GL_VERTEX_ARRAY, gl.glVertexPointer, work.positions, (3, gl.GL_FLOAT)),
        (gl.GL_COLOR_ARRAY, gl.glColorPointer, work.colors, (4, gl.GL_UNSIGNED_BYTE)),
    ):
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, gl.glGenBuffers(1))
        gl.glBufferData(gl.GL_ARRAY_BUFFER, data, gl.GL_STATIC_DRAW)
        gl.glEnableClientState(array)
        point(*layout, 0, None)
    gl.glBindBuffer(gl.GL_ELEMENT_ARRAY_BUFFER, gl.glGenBuffers(1))
    gl.glBufferData(gl.GL_ELEMENT_ARRAY_BUFFER, indices, gl.GL_STATIC_DRAW)
    return lambda: gl.glDrawElements(gl.GL_TRIANGLES, indices.size, gl.GL_UNSIGNED_INT, None)


def _vertices(gl: Any, work: Workload) -> Callable[[], None]:
    strips = [(color.tolist(), strip) for color, strip in work.strips]

    def draw() -> None:
        vertex = gl.glVertex3f
        for color, strip in strips:
            gl.glColor4ub(*color)
            gl.glBegin(gl.GL_TRIANGLE_STRIP)
            for x, y, z in strip:
                vertex(x, y, z)
            gl.glEnd()

    return draw


def _draws(gl: Any, work: Workload) -> Callable[[], None]:
    assert work.instances is not None
    places = list(zip(work.colors.tolist(), work.instances[:, :3, 3].tolist()))
    square = work.positions.tolist()

    def draw() -> None:
        vertex = gl.glVertex3f
        for (red, green, blue, alpha), (dx, dy, dz) in places:
            gl.glPushMatrix()
            gl.glTranslatef(dx, dy, dz)
            gl.glColor4ub(red, green, blue, alpha)
            gl.glBegin(gl.GL_QUADS)
            for x, y, z in square:
                vertex(x, y, z)
            gl.glEnd()
            gl.glPopMatrix()

    return draw


@contextmanager
def _new_list(gl: Any) -> Iterator[int]:
    gl.glNewList(name := gl.glGenLists(1), gl.GL_COMPILE)
    yield name
    gl.glEndList()


def _point_at_arrays(gl: Any, work: Workload, *, colors: bool) -> None:
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
    gl.glVertexPointer(3, gl.GL_FLOAT, 0, work.positions)
    if colors:
        gl.glEnableClientState(gl.GL_COLOR_ARRAY)
        gl.glColorPointer(4, gl.GL_UNSIGNED_BYTE, 0, work.colors)


def _object(gl: Any, work: Workload) -> Callable[[], None]:
    _point_at_arrays(gl, work, colors=True)
    with _new_list(gl) as name:
        for strip in np.asarray(work.indices):
            gl.glDrawElements(gl.GL_TRIANGLE_STRIP, len(strip), gl.GL_UNSIGNED_INT, strip)
    return lambda: gl.glCallList(name)


def _hierarchy(gl: Any, work: Workload) -> Callable[[], None]:
    indices = np.array(work.indices, np.uint32)
    _point_at_arrays(gl, work, colors=False)

    def leaf(color: Any) -> int:
        with _new_list(gl) as name:
            gl.glColor4ubv(color)
            gl.glDrawElements(gl.GL_TRIANGLES, indices.size, gl.GL_UNSIGNED_INT, indices)
        return name

    def group(members: list[tuple[int, Any]]) -> int:
        with _new_list(gl) as name:
            for member, offset in members:
                gl.glPushMatrix()
                gl.glTranslated(*offset)
                gl.glCallList(member)
                gl.glPopMatrix()
        return name

    root = build_hierarchy(work, leaf, group)
    return lambda: gl.glCallList(root)


_STYLES = {
    "opaque": _elements,
    "vertices": _vertices,
    "draws": _draws,
    "object": _object,
    "hierarchy": _hierarchy,
}


def opengl_frames(gl: Any, work: Workload) -> DrawFrame:
    draw, (width, height) = _STYLES[work.style](gl, work), work.size
    # Python adapts a call to what it calls, so two contenders must not share the loop's bytecode.
    draw.__code__ = draw.__code__.replace()
    pixels = np.empty((height, width, 4), np.uint8)
    gl.glEnable(gl.GL_DEPTH_TEST)
    gl.glDepthFunc(gl.GL_LEQUAL)

    def draw_frame(frame: int) -> NDArray[np.uint8]:
        gl.glLoadMatrixd(np.ascontiguousarray(work.camera(frame).T))
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        draw()
        gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
        return pixels[::-1]

    return draw_frame


def program_frames(
    gl: Any, program: Program, resolve: Callable[[], None] = lambda: None
) -> DrawFrame:
    """`resolve` makes multisampled pixels ready to be read."""
    draw, (width, height) = program.start(gl), program.read or program.size
    draw.__code__ = draw.__code__.replace()
    pixels = np.empty((height, width, 4), np.uint8)

    def draw_frame(frame: int) -> NDArray[np.uint8]:
        draw(frame)
        resolve()
        gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, pixels)
        return pixels[::-1]

    return draw_frame
