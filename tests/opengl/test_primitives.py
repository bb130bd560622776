"""Guide chapters 2, 3 and 7, against Mesa: primitives, arrays, viewing and display lists."""

import ctypes

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, like_mesa

from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *
from gpuraster.common._arrays import to_host


def outline(mode):
    """Nine places that make sense in a mode, at no pixel's centre or edge."""
    turn = np.linspace(0.2, 5.7, 9)
    if mode in ("TRIANGLE_STRIP", "QUAD_STRIP"):
        return np.stack(
            [np.linspace(-0.83, 0.87, 9), 0.61 * (-1) ** np.arange(9) + turn / 31], axis=1
        )
    return np.stack([0.87 * np.cos(turn), 0.83 * np.sin(turn)], axis=1)


def colored(mode):
    with block(named(mode)):
        for point, color in zip(outline(mode), noise(9, 3)):
            glColor3ubv(color)
            glVertex2dv(point)


@like_mesa(*((mode, model) for mode in MODES for model in ("FLAT", "SMOOTH")), levels=4, stray=6)
def test_primitives(mode, model):
    glShadeModel(named(model))
    colored(mode)


@like_mesa(*((mode, fill) for mode in MODES[4:] for fill in ("LINE", "POINT")), stray=12)
def test_polygon_modes(mode, fill):
    glPolygonMode(GL_FRONT_AND_BACK, named(fill))
    with block(named(mode)):
        for k, point in enumerate(outline(mode)):
            glEdgeFlag(k % 4 != 1 or "_" in mode)
            glVertex2dv(point)


@like_mesa(*((a, b) for a in ("CW", "CCW") for b in ("FRONT", "BACK", None)), stray=10, levels=6)
def test_faces(front, culled):
    glFrontFace(named(front))
    glPolygonMode(GL_BACK, GL_LINE)
    if culled:
        glEnable(GL_CULL_FACE)
        glCullFace(named(culled))
    glScalef(0.43, 0.81, 1)
    for x in (-1.1, 2.2):
        glTranslatef(x, 0, 0)
        glRotatef(180, 1, 0, 0)
        sheet()


@like_mesa(1, 2, 3, 6.4, stray=2)
def test_point_sizes(size):
    glPointSize(size)
    colored("POINTS")


@like_mesa(stray=24)
def test_point_parameters():
    in_perspective()
    glPointSize(9)
    glPointParameterfv(GL_POINT_DISTANCE_ATTENUATION, (0.1, 0.1, 0.2))
    glPointParameterf(GL_POINT_SIZE_MIN, 2)
    glPointParameteri(GL_POINT_SIZE_MAX, 6)
    glPointParameteriv(GL_POINT_FADE_THRESHOLD_SIZE, [1])
    colored("POINTS")


@like_mesa((1, 1), (3, 1), (1, 3), (5, 2), stray=16)
def test_wide_and_stippled_lines(width, factor):
    in_pixels()
    glLineWidth(width)
    glLineStipple(factor, 0x3F27)
    glEnable(GL_LINE_STIPPLE)
    for mode, y in ((GL_LINES, 8.4), (GL_LINE_STRIP, 30.4)):
        with block(mode):
            for point in (3.2, y), (25.2, y), (40.2, y), (60.2, y):
                glVertex2fv(point)


@like_mesa()
def test_polygon_stipple():
    glPolygonStipple(noise(128))
    glEnable(GL_POLYGON_STIPPLE)
    sheet(size=0.9)
    return np.frombuffer(glGetPolygonStippleub(), "u1"), np.frombuffer(glGetPolygonStipple(), "u1")


@like_mesa((1, 1), (-1, -1), (0, 2000), (0, -2000), stray=4)
def test_polygon_offset(factor, units):
    in_perspective()
    draw_dome()
    glEnable(GL_POLYGON_OFFSET_FILL)
    glPolygonOffset(factor, units)
    glColorMask(False, True, False, True)
    glEnable(GL_COLOR_LOGIC_OP)
    glLogicOp(GL_SET)
    draw_dome()


def smooth(kind):
    enable(f"BLEND {kind}_SMOOTH")
    glBlendFunc(GL_SRC_ALPHA, GL_ONE)
    glHint(named(f"{kind}_SMOOTH_HINT"), GL_NICEST)


@like_mesa(levels=70, stray=30)
def test_smooth_lines():
    smooth("LINE")
    glLineWidth(2)
    colored("LINES")


@pytest.mark.parametrize(
    ("kind", "area"), [("POINT", np.pi * 4.5**2), ("POLYGON", 20.6 * 10.3 / 2)]
)
def test_smooth_shapes_have_their_area(kind, area, device):
    with opengl.offscreen(WIDTH, HEIGHT) as context:
        in_pixels()
        smooth(kind)
        glPointSize(9)
        with block(GL_POINTS if kind == "POINT" else GL_TRIANGLES):
            for corner in [(10.2, 10.4), (30.8, 10.4), (17, 20.7)][: 1 if kind == "POINT" else 3]:
                glVertex2fv(corner)
        red = to_host(context.pixels())[..., 0] / 255
    assert red.sum() == pytest.approx(area, rel=0.03)
    assert ((red > 0.1) & (red < 0.9)).sum() > 15


@like_mesa(stray=4)
def test_viewport_depth_range_and_clip_planes():
    glViewport(5, -4, 50, 56)
    glDepthRange(0.8, 0.1)
    in_perspective()
    for plane, equation in ((GL_CLIP_PLANE0, (1, 0.3, 0, 0.5)), (GL_CLIP_PLANE5, (0, -1, 1, 0.6))):
        glClipPlane(plane, equation)
        glEnable(plane)
    glRotated(20, 0, 0, 1)
    draw_dome()
    return glGetClipPlane(GL_CLIP_PLANE0)


@like_mesa("MODELVIEW", "PROJECTION", "TEXTURE", draws=False, within=1e-3)
def test_matrices(mode):
    glMatrixMode(named(mode))
    calls = [(name, noise(4, 4) / 99) for name in spellings("gl{Load,Mult}{,Transpose}Matrix{f,d}")]
    calls += [(name, 1, 2, 0.5) for name in spellings("gl{Translate,Scale}{,f,d}")]
    calls += [(name, 33, 1, -2, 3) for name in spellings("glRotate{,f,d}")]
    calls += [(name, -1, 2, -3, 4, 1, 9) for name in ("glOrtho", "glFrustum")]
    calls += [("gluOrtho2D", 1, 5, 2, 9), ("gluPerspective", 50, 1.3, 1, 9), ("glLoadIdentity",)]
    calls += [
        ("gluLookAt", 1, 2, 3, 0, 1, 0, 0.1, 1, 0),
        ("gluPickMatrix", 9, 7, 3, 4, (1, 2, 50, 40)),
    ]
    found = {}
    glLoadMatrixd(noise(4, 4, seed=1) / 99)
    for name, *arguments in calls:
        glPushMatrix()
        named(name)(*arguments)
        found[name] = state(f"{mode}_MATRIX TRANSPOSE_{mode}_MATRIX {mode}_STACK_DEPTH")
        glPopMatrix()
    return found


CURRENT = {
    "glColor{3,4}{b,ub,s,us,i,ui,f,d}{,v}": "CURRENT_COLOR",
    "glSecondaryColor3{b,ub,s,us,i,ui,f,d}{,v}": "CURRENT_SECONDARY_COLOR",
    "glNormal3{b,s,i,f,d}{,v}": "CURRENT_NORMAL",
    "glTexCoord{1,2,3,4}{s,i,f,d}{,v}": "CURRENT_TEXTURE_COORDS",
    "glMultiTexCoord{1,2,3,4}{s,i,f,d}{,v}": "CURRENT_TEXTURE_COORDS",
    "glIndex{ub,s,i,f,d}{,v}": "CURRENT_INDEX",
    "glFogCoord{f,d}{,v}": "CURRENT_FOG_COORD",
    "glRasterPos{2,3,4}{s,i,f,d}{,v}": "CURRENT_RASTER_POSITION",
    "glWindowPos{2,3}{s,i,f,d}{,v}": "CURRENT_RASTER_POSITION",
}


def send(name, values, *first):
    """As many of some values as a routine takes, in the way that it takes them."""
    values = values[: int(next(filter(str.isdigit, name), 1))]
    named(name)(*first, *([values] if name.endswith("v") else values))


@like_mesa(*CURRENT, draws=False, within=1e-4)
def test_every_spelling_of_an_attribute(pattern):
    glScalef(1e-3, 1e-3, 1e-3)
    unit, found = [GL_TEXTURE2] * ("Multi" in pattern), {}
    glActiveTexture(*unit or [GL_TEXTURE0])
    for k, name in enumerate(spellings(pattern)):
        kind = name.rstrip("v")[-1]
        scale = (
            {"b": 1, "s": 250, "i": 1 << 24}.get(kind, 0.007)
            if "olor" in name or "Normal" in name
            else 1
        )
        send(name, [scale * (each + k) for each in (3, 40, 0, 70)], *unit)
        found[name] = glGetDoublev(named(CURRENT[pattern]))
    return found


@like_mesa()
def test_every_spelling_of_a_vertex():
    in_pixels()
    glTranslatef(0.5, 0.5, 0)
    with block(GL_POINTS):
        for k, name in enumerate(spellings("glVertex{2,3,4}{s,i,f,d}{,v}")):
            send(name, [2 + 2 * k, 4, 0, 2])
        for k, values in enumerate([(1, 9), (3, 9, 0), (10, 18, 0, 2)]):
            glColor(*[1, 0.5, k / 2, 0.5][: 3 + k % 2])
            glNormal(0, 1, 0)
            glTexCoord(*values[:3])
            glVertex(*values)
        glEdgeFlagv([True])
    glLoadIdentity()
    for k, name in enumerate(spellings("glRect{s,i,f,d}{,v}")):
        corners = (7 * k + 1, 20), (7 * k + 5, 30)
        named(name)(*corners if name.endswith("v") else sum(corners, ()))
    glRasterPos(3, 4)
    return state("CURRENT_RASTER_POSITION CURRENT_NORMAL CURRENT_TEXTURE_COORDS CURRENT_COLOR")


def point_at(arrays, buffered):
    """Keeps the arrays' memory or buffers alive by returning them."""
    for (array, routine, *layout), data in arrays.items():
        glEnableClientState(array)
        if buffered:
            glBindBuffer(GL_ARRAY_BUFFER, glGenBuffers(1))
            glBufferData(GL_ARRAY_BUFFER, data, GL_STATIC_DRAW)
        named(routine)(*layout, None if buffered else data)
    return arrays


@like_mesa(
    *((n, b, listed) for n in (3, 30) for b in (0, 1) for listed in (0, 1)), stray=6, levels=3
)
def test_elements(steps, buffered, listed):
    in_perspective()
    enable("LIGHTING LIGHT0 COLOR_MATERIAL")
    texture()
    positions, normals, colors, indices = dome(steps)
    arrays = {
        (GL_VERTEX_ARRAY, "glVertexPointer", 3, GL_FLOAT, 0): positions,
        (GL_NORMAL_ARRAY, "glNormalPointer", GL_SHORT, 0): (normals * 32767).astype("i2"),
        (GL_COLOR_ARRAY, "glColorPointer", 3, GL_UNSIGNED_BYTE, 4): (colors * 255).astype("u1"),
        (GL_TEXTURE_COORD_ARRAY, "glTexCoordPointer", 2, GL_DOUBLE, 24): positions / np.float64(3),
    }
    point_at(arrays, buffered)
    if buffered:
        glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, glGenBuffers(1))
        glBufferData(GL_ELEMENT_ARRAY_BUFFER, indices.nbytes, indices, GL_STATIC_DRAW)
    if listed:
        glNewList(1, GL_COMPILE)
    glDrawElements(GL_TRIANGLES, len(indices), GL_UNSIGNED_INT, None if buffered else indices)
    if listed:
        glEndList()
        positions[:] = 0
        glCallList(1)


@like_mesa(*((mode, fill) for mode in MODES for fill in ("FILL", "LINE")), stray=14, levels=4)
def test_resident_arrays_in_every_mode(mode, fill):
    """The last vertex is repeated, so that there are enough to stay on the device."""
    rows = np.minimum(np.arange(100), 7)
    glShadeModel(GL_FLAT if fill == "FILL" else GL_SMOOTH)
    glPolygonMode(GL_FRONT_AND_BACK, named(fill))
    arrays = {
        (GL_VERTEX_ARRAY, "glVertexPointer", 2, GL_DOUBLE, 0): outline(mode)[rows],
        (GL_COLOR_ARRAY, "glColorPointer", 3, GL_UNSIGNED_BYTE, 0): noise(9, 3)[rows]
        // (1 + 99 * (fill == "LINE"))
        + 9 * (fill == "LINE"),
        (GL_EDGE_FLAG_ARRAY, "glEdgeFlagPointer", 0): ((rows != 1) | ("_" in mode)).astype("u1"),
    }
    point_at(arrays, True)
    glDrawArrays(named(mode), 0, 100)


@like_mesa(3, 30, stray=6, levels=3)
def test_arrays_of_the_other_attributes(steps):
    in_perspective()
    positions, normals, colors, indices = dome(steps)
    enable("COLOR_SUM FOG")
    glColor3f(0.7, 0.7, 0.7)
    glFogi(GL_FOG_COORD_SRC, GL_FOG_COORD)
    glActiveTexture(GL_TEXTURE1)
    glClientActiveTexture(GL_TEXTURE1)
    texture()
    arrays = {
        (GL_VERTEX_ARRAY, "glVertexPointer", 3, GL_FLOAT, 0): positions,
        (GL_SECONDARY_COLOR_ARRAY, "glSecondaryColorPointer", 3, GL_FLOAT, 16): colors / 5,
        (GL_FOG_COORD_ARRAY, "glFogCoordPointer", GL_FLOAT, 16): colors,
        (GL_TEXTURE_COORD_ARRAY, "glTexCoordPointer", 2, GL_FLOAT, 12): normals / 2,
        (GL_INDEX_ARRAY, "glIndexPointer", GL_FLOAT, 0): colors,
    }
    point_at(arrays, False)
    glDrawRangeElements(GL_TRIANGLES, 0, len(positions), len(indices), GL_UNSIGNED_INT, indices)


@like_mesa(stray=4)
def test_other_ways_to_draw_arrays():
    positions, _, colors, indices = dome()
    glEnableClientState(GL_VERTEX_ARRAY)
    glEnableClientState(GL_COLOR_ARRAY)
    glVertexPointerf(positions)
    glColorPointerf(colors)
    glScalef(0.97, 0.93, 1)
    glMultiDrawArrays(GL_TRIANGLE_FAN, np.int32([5, 33]), np.int32([4, 5]), 2)
    for k, name in enumerate(("ub", "us", "ui")):
        named(f"glDrawElements{name}")(GL_TRIANGLES, indices[30 * k :][:12].tolist())
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, 1)
    glBufferData(GL_ELEMENT_ARRAY_BUFFER, indices, GL_STREAM_DRAW)
    offsets = (ctypes.c_void_p * 2)(4 * 120, 4 * 150)
    glMultiDrawElements(GL_TRIANGLES, np.int32([6, 9]), GL_UNSIGNED_INT, offsets, 2)
    with block(GL_TRIANGLES):
        for k in (40, 47, 48):
            glArrayElement(k)
    glDisableClientState(GL_COLOR_ARRAY)
    glColor3f(1, 1, 0)
    glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_INT, ctypes.c_void_p(4 * 180))


@like_mesa("V2F", "C3F_V3F", "N3F_V3F", "T2F_C4F_N3F_V3F", "T4F_V4F", "T2F_C4UB_V3F", stray=3)
def test_interleaved_arrays(format):
    texture()
    data = np.random.default_rng(3).uniform(0.1, 0.9, 200).astype("f4")
    data[3::4] += format == "T4F_V4F"
    glInterleavedArrays(named(format), 0, data)
    glDrawArrays(GL_TRIANGLES, 1, 3)
    return state(*spellings("{VERTEX,COLOR,NORMAL,TEXTURE_COORD}_ARRAY"))


@like_mesa(draws=False)
def test_typed_pointers():
    found = {}
    stems = {
        "Vertex": "s,i,f,d",
        "TexCoord": "s,i,f,d",
        "Normal": "b,s,i,f,d",
        "Index": "ub,s,i,f,d",
        "Color": "b,ub,s,us,i,ui,f,d",
    }
    for stem, suffixes in stems.items():
        array = stem.replace("TexCoord", "TEXTURE_COORD").upper()
        for name in spellings(f"gl{stem}Pointer{{{suffixes}}}"):
            named(name)([[1, 2, 3], [4, 5, 6]])
            found[name] = state(f"{array}_ARRAY_TYPE", f"{array}_ARRAY_SIZE" * (stem[0] in "VTC"))
    glEdgeFlagPointerb([1, 0])
    return found


@like_mesa(stray=2)
def test_buffers_change_between_draws():
    positions, _, _, indices = dome(8)
    data = positions[indices] * np.float32(0.4)
    first, second = glGenBuffers(2)
    glBindBuffer(GL_ARRAY_BUFFER, first)
    glBufferData(GL_ARRAY_BUFFER, data.nbytes, None, GL_DYNAMIC_DRAW)
    glEnableClientState(GL_VERTEX_ARRAY)
    glVertexPointer(3, GL_FLOAT, 0, None)
    glBufferSubData(GL_ARRAY_BUFFER, 0, data - np.float32(0.5))
    glDrawArrays(GL_TRIANGLES, 0, len(data))
    ctypes.memmove(glMapBuffer(GL_ARRAY_BUFFER, GL_READ_WRITE), data.ctypes.data, data.nbytes)
    names = GL_BUFFER_SIZE, GL_BUFFER_USAGE, GL_BUFFER_ACCESS, GL_BUFFER_MAPPED
    found = [glGetBufferParameteriv(GL_ARRAY_BUFFER, name) for name in names]
    found += [glUnmapBuffer(GL_ARRAY_BUFFER)]
    glColor3f(1, 0, 0)
    glDrawArrays(GL_TRIANGLES, 96, len(data) - 96)
    found += [glGetBufferSubData(GL_ARRAY_BUFFER, 12, 24), glIsBuffer(first), glIsBuffer(second)]
    glDeleteBuffers(1, [first])
    return found, glIsBuffer(first), state("ARRAY_BUFFER_BINDING")


@like_mesa("COMPILE", "COMPILE_AND_EXECUTE", stray=6, levels=3)
def test_lists_nest_inherit_and_leave_state(mode):
    in_perspective()
    enable("LIGHTING LIGHT0 NORMALIZE")
    first = glGenLists(3)
    glNewList(first, named(mode))
    glNormal3f(0, 0, 1)
    glRectf(-1, -1, 1, 1)
    glTranslatef(0.5, 0, 0.3)
    during = state("LIST_MODE"), glGetInteger(GL_LIST_INDEX) == first
    glEndList()
    glNewList(first + 1, named(mode))
    glPushMatrix()
    glScalef(0.4, 0.4, 0.4)
    glTranslatef(0, 0, 0.2)
    for color in noise(3, 4) / 255:
        glMaterialfv(GL_FRONT, GL_DIFFUSE, color)
        glCallList(first)
    glShadeModel(GL_FLAT)
    draw_dome()
    glPopMatrix()
    glColor3f(0.1, 0.2, 0.3)
    glEndList()
    glListBase(first)
    glCallLists([1, 0])
    glRotatef(130, 0.2, 0, 1)
    glCallLists(b"\1\2")
    glDeleteLists(first, 1)
    glCallList(first + 1)
    after = state("MODELVIEW_MATRIX CURRENT_COLOR CURRENT_NORMAL SHADE_MODEL")
    return (
        during,
        after,
        glIsList(first),
        glIsList(first + 2),
        glGetMaterialfv(GL_FRONT, GL_DIFFUSE),
    )


@like_mesa(stray=2)
def test_a_list_of_vertices_inside_a_block_and_one_that_calls_itself():
    glNewList(1, GL_COMPILE)
    glColor3f(0, 1, 1)
    glVertex2f(0.9, -0.8)
    glEndList()
    with block(GL_TRIANGLES):
        glVertex2f(-0.9, -0.7)
        glCallList(1)
        glVertex2f(0.1, 0)
    glNewList(2, GL_COMPILE)
    glScalef(0.5, 0.5, 1)
    glRectf(1.1, 1.1, 1.9, 1.9)
    glCallList(2)
    glEndList()
    glCallList(2)
