"""Programs that draw in perspective, with a z-buffer."""

import ctypes
import itertools
from typing import Any

import numpy as np

from gpuraster import camera

from ._props import Draw, ball, ball_list, enable, floor, look, orbit, scatter, texture, waves


def _clear(gl: Any) -> None:
    gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)


def _draw_balls(gl: Any, names: Any, places: Any) -> None:
    for name, (x, z, color) in zip(names, places):
        gl.glMaterialfv(gl.GL_FRONT, gl.GL_AMBIENT_AND_DIFFUSE, color)
        gl.glPushMatrix()
        gl.glTranslatef(x, 1, z)
        gl.glCallList(name)
        gl.glPopMatrix()


def cube(gl: Any) -> Draw:
    corners = list(itertools.product((-1.0, 1.0), repeat=3))
    faces = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
    look(gl, np.eye(4))
    gl.glEnable(gl.GL_DEPTH_TEST)

    def draw(frame: int) -> None:
        _clear(gl)
        gl.glLoadIdentity()
        gl.glTranslatef(0, 0, -5)
        gl.glRotatef(30 + frame, 3, 1, 1)
        gl.glBegin(gl.GL_QUADS)
        for face in faces:
            for x, y, z in map(corners.__getitem__, face):
                gl.glColor3f(x / 2 + 0.5, y / 2 + 0.5, z / 2 + 0.5)
                gl.glVertex3f(x, y, z)
        gl.glEnd()

    return draw


def lists(gl: Any) -> Draw:
    names, places = [ball_list(gl) for _ in range(30)], scatter(30, 8)
    texture(gl, waves(256, 1), mipmaps=True)
    enable(gl, "DEPTH_TEST LIGHTING LIGHT0 CULL_FACE")
    gl.glMaterialfv(gl.GL_FRONT, gl.GL_SPECULAR, (0.4, 0.4, 0.4, 1.0))
    gl.glMaterialf(gl.GL_FRONT, gl.GL_SHININESS, 20)

    def draw(frame: int) -> None:
        _clear(gl)
        look(gl, orbit(frame, 15, 8))
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (1.0, 2.0, 1.0, 0.0))
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glMaterialfv(gl.GL_FRONT, gl.GL_AMBIENT_AND_DIFFUSE, (0.8, 0.8, 0.8, 1.0))
        floor(gl, 12)
        gl.glDisable(gl.GL_TEXTURE_2D)
        _draw_balls(gl, names, places)

    return draw


def walls(gl: Any) -> Draw:
    rng, square = np.random.default_rng(2), np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    made = []
    for number, (x, z, _) in enumerate(scatter(300, 20)):
        along = 3 * np.array([(1, 0, 0), (0, 0, 1)][rng.integers(2)])
        places = (x, 0, z) + square[:, :1] * along + square[:, 1:] * (0, 3, 0)
        gl.glBindBuffer(gl.GL_ARRAY_BUFFER, buffer := int(gl.glGenBuffers(1)))
        rows = np.hstack([places, 2 * square, square]).astype("f4")
        gl.glBufferData(gl.GL_ARRAY_BUFFER, rows, gl.GL_STATIC_DRAW)
        picture = texture(gl, waves(64, number), mipmaps=True)
        made.append((buffer, (picture, texture(gl, waves(16, 1000 + number)))))
    gl.glEnable(gl.GL_DEPTH_TEST)
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
    units = (gl.GL_TEXTURE0, gl.GL_TEXTURE1)
    for unit in units:
        gl.glActiveTexture(unit)
        gl.glEnable(gl.GL_TEXTURE_2D)
        gl.glClientActiveTexture(unit)
        gl.glEnableClientState(gl.GL_TEXTURE_COORD_ARRAY)

    def draw(frame: int) -> None:
        _clear(gl)
        look(gl, orbit(frame, 24, 7))
        for buffer, textures in made:
            gl.glBindBuffer(gl.GL_ARRAY_BUFFER, buffer)
            gl.glVertexPointer(3, gl.GL_FLOAT, 28, None)
            for unit, name, offset in zip(units, textures, (12, 20)):
                gl.glActiveTexture(unit)
                gl.glBindTexture(gl.GL_TEXTURE_2D, name)
                gl.glClientActiveTexture(unit)
                gl.glTexCoordPointer(2, gl.GL_FLOAT, 28, ctypes.c_void_p(offset))
            gl.glDrawArrays(gl.GL_TRIANGLE_FAN, 0, 4)

    return draw


def mirror(gl: Any) -> Draw:
    names, places = [ball_list(gl)] * 12, scatter(12, 5)
    enable(gl, "DEPTH_TEST LIGHTING LIGHT0 FOG")
    gl.glFogf(gl.GL_FOG_DENSITY, 0.03)
    gl.glFogfv(gl.GL_FOG_COLOR, (0.5, 0.6, 0.7, 1.0))
    gl.glClearColor(0.5, 0.6, 0.7, 1)
    gl.glBlendFunc(gl.GL_SRC_ALPHA, gl.GL_ONE_MINUS_SRC_ALPHA)

    def draw_things() -> None:
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (4.0, 9.0, 4.0, 1.0))
        _draw_balls(gl, names, places)

    def draw(frame: int) -> None:
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT | gl.GL_STENCIL_BUFFER_BIT)
        look(gl, orbit(frame, 12, 5))
        gl.glEnable(gl.GL_STENCIL_TEST)
        gl.glStencilFunc(gl.GL_ALWAYS, 1, 1)
        gl.glStencilOp(gl.GL_KEEP, gl.GL_KEEP, gl.GL_REPLACE)
        gl.glColorMask(False, False, False, False)
        gl.glDepthMask(False)
        floor(gl, 6)
        gl.glColorMask(True, True, True, True)
        gl.glDepthMask(True)
        gl.glStencilFunc(gl.GL_EQUAL, 1, 1)
        gl.glStencilOp(gl.GL_KEEP, gl.GL_KEEP, gl.GL_KEEP)
        gl.glPushMatrix()
        gl.glScalef(1, -1, 1)
        draw_things()
        gl.glPopMatrix()
        gl.glDisable(gl.GL_STENCIL_TEST)
        draw_things()
        gl.glEnable(gl.GL_BLEND)
        gl.glMaterialfv(gl.GL_FRONT, gl.GL_AMBIENT_AND_DIFFUSE, (0.6, 0.6, 0.8, 0.4))
        floor(gl, 6)
        gl.glDisable(gl.GL_BLEND)

    return draw


def meshes(gl: Any) -> Draw:
    (normals, triangles), places = ball(6), scatter(200, 10)
    shapes = [normals * np.float32(size) for size in np.linspace(0.3, 0.7, len(places))]
    enable(gl, "DEPTH_TEST LIGHTING LIGHT0 COLOR_MATERIAL")
    gl.glEnableClientState(gl.GL_VERTEX_ARRAY)
    gl.glEnableClientState(gl.GL_NORMAL_ARRAY)

    def draw(frame: int) -> None:
        _clear(gl)
        look(gl, orbit(frame, 16, 9))
        for points, (x, z, color) in zip(shapes, places):
            gl.glPushMatrix()
            gl.glTranslatef(x, 0, z)
            gl.glRotatef(frame + x, 0, 1, 0)
            gl.glColor4fv(color)
            gl.glVertexPointer(3, gl.GL_FLOAT, 0, points)
            gl.glNormalPointer(gl.GL_FLOAT, 0, normals)
            gl.glDrawElements(gl.GL_TRIANGLES, len(triangles), gl.GL_UNSIGNED_INT, triangles)
            gl.glPopMatrix()

    return draw


def shadows(gl: Any) -> Draw:
    names, places, flat, side = [ball_list(gl)] * 12, scatter(12, 5), gl.GL_TEXTURE_2D, 256
    sun, reach = camera.look_at((6, 12, 3)), (-10, 10, -10, 10, 1, 30)
    to_map = np.diag([0.5, 0.5, 0.5, 1]) @ camera.orthographic(*reach) @ sun
    to_map[:3, 3] += 0.5, 0.5, 0.49
    gl.glBindTexture(flat, int(gl.glGenTextures(1)))
    gl.glCopyTexImage2D(flat, 0, gl.GL_DEPTH_COMPONENT24, 0, 0, side, side, 0)
    gl.glTexParameteri(flat, gl.GL_TEXTURE_MIN_FILTER, gl.GL_LINEAR)
    gl.glTexParameteri(flat, gl.GL_TEXTURE_COMPARE_MODE, gl.GL_COMPARE_R_TO_TEXTURE)
    coordinates = (gl.GL_S, gl.GL_T, gl.GL_R, gl.GL_Q)
    enable(gl, "DEPTH_TEST LIGHT0 TEXTURE_GEN_S TEXTURE_GEN_T TEXTURE_GEN_R TEXTURE_GEN_Q")

    def draw(frame: int) -> None:
        gl.glViewport(0, 0, side, side)
        _clear(gl)
        gl.glMatrixMode(gl.GL_PROJECTION)
        gl.glLoadIdentity()
        gl.glOrtho(*reach)
        gl.glMatrixMode(gl.GL_MODELVIEW)
        gl.glLoadMatrixd(np.ascontiguousarray(sun.T))
        _draw_balls(gl, names, places)
        gl.glCopyTexSubImage2D(flat, 0, 0, 0, 0, 0, side, side)

        gl.glViewport(0, 0, 640, 480)
        _clear(gl)
        look(gl, orbit(frame, 12, 7))
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (6.0, 12.0, 3.0, 0.0))
        for coordinate, plane in zip(coordinates, to_map):
            gl.glTexGendv(coordinate, gl.GL_EYE_PLANE, plane)
        enable(gl, "LIGHTING TEXTURE_2D")
        floor(gl, 7)
        _draw_balls(gl, names, places)
        gl.glDisable(gl.GL_LIGHTING)
        gl.glDisable(flat)

    return draw
