"""What Mesa cannot check: offscreen contexts, multisampling, borders, indices and bad input."""

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import HEIGHT, WIDTH, ours
from support import python

import gpuraster
from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *
from gpuraster.api.opengl.GLUT import *
from gpuraster.common._arrays import to_host


@pytest.fixture
def context():
    with opengl.offscreen(WIDTH, HEIGHT) as opened:
        yield opened


def red(context):
    return to_host(context.pixels())[::-1, :, 0]


def test_contexts_keep_apart_and_give_pixels_on_the_device(device):
    with opengl.offscreen(4, 2) as first:
        glColor3ub(9, 8, 7)
        with opengl.offscreen(3, 3) as second:
            first.make_current()
            glRectf(-1, 0, 1, 1)
            assert not second.pixels().any()
        pixels = first.pixels()
    assert type(pixels).__module__ == ("numpy" if device == "cpu" else "cupy")
    assert to_host(pixels).tolist() == [[[9, 8, 7, 255]] * 4, [[0] * 4] * 4]
    with pytest.raises(gpuraster.StateError, match="closed"):
        first.pixels()
    with pytest.warns(UserWarning, match="do nothing until"):
        glClear(GL_COLOR_BUFFER_BIT)


def test_multisampling(device):
    with opengl.offscreen(WIDTH, HEIGHT, multisample=True) as context:
        in_pixels()
        assert glGetInteger(GL_SAMPLES) == 4
        glRectf(2, 2, 9.5, 6)
        glDisable(GL_MULTISAMPLE)
        glRectf(2, 12, 9.4, 16)
        enable("MULTISAMPLE SAMPLE_COVERAGE")
        glSampleCoverage(0.25, False)
        glRectf(20, 2, 24, 6)
        glDisable(GL_SAMPLE_COVERAGE)
        enable("SAMPLE_ALPHA_TO_COVERAGE")
        glColor4f(1, 1, 1, 0.75)
        glRectf(30, 2, 34, 6)
        found = red(context)
    assert found[3, [8, 9, 10, 22, 32]].tolist() == pytest.approx([255, 127.5, 0, 64, 191], abs=0.5)
    assert found[13, [8, 9]].tolist() == [255, 0]


def test_a_texture_border_is_filtered_in(device):
    texels = np.pad(np.full((2, 2), 200, "u1"), 1, constant_values=40)
    with opengl.offscreen(8, 8) as context:
        texture()
        glTexImage2D(GL_TEXTURE_2D, 0, 1, 4, 4, 1, GL_LUMINANCE, GL_UNSIGNED_BYTE, texels)
        glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP)
        sheet(lambda x, y: (glColor3f(1, 1, 1), glTexCoord2f(x / 2 + 0.5, 0.5)))
        assert red(context)[3].tolist() == [140, 180, 200, 200, 200, 200, 180, 140]


def test_color_indices(device):
    glutInitDisplayMode(GLUT_INDEX)
    glutInitWindowSize(4, 1)
    glutCreateWindow("indices")
    glClearIndex(0x330)
    glClear(GL_COLOR_BUFFER_BIT)
    glIndexMask(0x0FF)
    glEnable(GL_INDEX_LOGIC_OP)
    glLogicOp(GL_XOR)
    glIndexi(0x411)
    glRectf(0, -1, 1, 1)
    found = glReadPixels(0, 0, 4, 1, GL_COLOR_INDEX, GL_UNSIGNED_SHORT)
    assert found.ravel().tolist() == [0x330, 0x330, 0x321, 0x321]


def test_strings_claim_only_what_there_is(context):
    assert glGetString(GL_VERSION).startswith(b"3.3 ")
    assert b"compute_shader" not in glGetString(GL_EXTENSIONS)
    assert glGetInteger(GL_NUM_COMPRESSED_TEXTURE_FORMATS) == 0
    assert (
        error_of(glCompressedTexImage2D, GL_TEXTURE_2D, 0, 0x83F0, 4, 4, 0, bytes(8))
        == GL_INVALID_ENUM
    )
    texture(internal=GL_COMPRESSED_RGB)
    assert glGetTexLevelParameteriv(GL_TEXTURE_2D, 0, GL_TEXTURE_INTERNAL_FORMAT) == GL_RGB
    assert error_of(glGetCompressedTexImage, GL_TEXTURE_2D, 0) == GL_INVALID_OPERATION


def test_pointers_can_be_asked_for(context):
    glVertexPointerf(positions := np.zeros((3, 3), "f4"))
    assert glGetPointerv(GL_VERTEX_ARRAY_POINTER) == positions.ctypes.data
    glBindBuffer(GL_ARRAY_BUFFER, 1)
    glBufferData(GL_ARRAY_BUFFER, positions, GL_STATIC_DRAW)
    address = glMapBuffer(GL_ARRAY_BUFFER, GL_READ_ONLY)
    assert glGetBufferPointerv(GL_ARRAY_BUFFER, GL_BUFFER_MAP_POINTER) == address != 0


def test_typed_images_of_every_kind(context):
    for name in spellings("glTex{,Sub}Image{1,2,3}D{b,ub,s,us,i,ui,f}"):
        stem, suffix = name.split("D")
        target, shape = named(f"TEXTURE_{stem[-1]}D"), [2] * int(stem[-1])
        full = (
            1
            if suffix == "f"
            else 2 ** {"b": 8, "s": 16, "i": 32}[suffix[-1]] // (2 - (suffix[0] == "u")) - 1
        )
        texture(target)
        first = [0] * len(shape) if "Sub" in name else (GL_RGB, 0)
        named(name)(target, 0, *first, GL_RGB, np.full((*shape, 3), (full, 0, full)))
        found = glGetTexImage(target, 0, GL_RGB, GL_UNSIGNED_BYTE)[:3]
        assert list(found) == [255, 0, 255], name
    for name in spellings("glGetTexImage{b,ub,s,us,i,ui,f,d}"):
        found = np.asarray(memoryview(named(name)(GL_TEXTURE_3D, 0, GL_RED))).ravel()
        assert found[0] == (1 if found.dtype.kind == "f" else np.iinfo(found.dtype).max), name
    assert glReadPixelsd(0, 0, 2, 1, GL_DEPTH_COMPONENT).tolist() == [[1], [1]]


def test_nested_attribute_groups(context):
    glPushAttrib(GL_CURRENT_BIT | GL_ENABLE_BIT)
    glPushAttrib(GL_LINE_BIT)
    glColor3f(0, 1, 0)
    enable("COLOR_SUM LINE_SMOOTH LIGHT3")
    glPopAttrib()
    assert (glIsEnabled(GL_COLOR_SUM), glIsEnabled(GL_LINE_SMOOTH)) == (True, False)
    glPopAttrib()
    assert not (glIsEnabled(GL_COLOR_SUM) or glIsEnabled(GL_LIGHT3))
    assert glGetFloatv(GL_CURRENT_COLOR).tolist() == [1, 1, 1, 1]


def past_the_end():
    glVertexPointerf(np.zeros((3, 3)))
    glEnableClientState(GL_VERTEX_ARRAY)
    glDrawElementsui(GL_TRIANGLES, [0, 1, 3] * 1000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (past_the_end, "needs 4 vertices, and an enabled array has 3"),
        (lambda: glVertexPointer(3, GL_FLOAT, 0, 0x1000), "glVertexPointer: a bare number"),
        (lambda: glDrawPixels(9, 9, GL_RGB, GL_FLOAT, bytes(99)), "take 972 bytes"),
        (lambda: glReadPixels(0, 0, 9, 9, GL_RGB, GL_FLOAT, np.zeros(3)), "take 972 bytes"),
        (lambda: glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, bytes(4)), "be writable"),
        (lambda: glBufferSubData(GL_ARRAY_BUFFER, 0, bytes(4)), "no buffer is bound"),
        (lambda: glColor3f("red", 0, 0), "glColor3f"),
        (lambda: glLoadMatrixf([1, 2, 3]), "glLoadMatrixf: it needs 16 numbers"),
        (lambda: glEnable(GL_FLAT), "glEnable: invalid enumerant"),
        (lambda: opengl.offscreen(0, 5), "offscreen: the size"),
    ],
)
def test_bad_input_is_named_and_loses_nothing(call, message, context):
    glRectf(-1, -1, 0, 1)
    with pytest.raises(gpuraster.Error, match=message):
        call()
    assert red(context).sum() == 255 * WIDTH * HEIGHT // 2


def test_an_error_inside_a_block_or_a_list_lets_it_go_on(context):
    glNewList(1, GL_COMPILE)
    glLineWidth(-1)
    glRectf(-1, -1, 0, 1)
    glEndList()
    assert error_of(glCallList, 1) == GL_INVALID_VALUE
    with block(GL_QUADS):
        for corner in (0, -1), (1, -1), (1, 1), (0, 1):
            assert error_of(glEnable, GL_FOG) == GL_INVALID_OPERATION
            glVertex2fv(corner)
    assert red(context).all()


SCRIPT = """
import OpenGL
OpenGL.ERROR_CHECKING = False
import numpy as np
from OpenGL.arrays.vbo import VBO
from OpenGL.GL import *
from OpenGL.GL.ARB.multitexture import *
from OpenGL.GL.VERSION.GL_1_5 import glGenBuffers
from OpenGL.GLUT import *

def display():
    glEnable(5)
    assert (glGetError(), glGetError()) == (GL_INVALID_ENUM, 0) and glInitMultitextureARB()
    glActiveTextureARB(GL_TEXTURE1_ARB)
    with VBO(np.float32([(9, 9), (-1, -1), (3, -1), (-1, 3)])) as vbo:
        glEnableClientState(GL_VERTEX_ARRAY)
        glVertexPointer(2, GL_FLOAT, 0, vbo + 8)
        glColor3ub(1, 2, 3)
        glDrawArrays(GL_TRIANGLES, 0, 3)
    from OpenGL.GL import shaders
    print("shader", shaders.compileShader("void main() {}", GL_FRAGMENT_SHADER))

glutInit()
glutCreateWindow(b"script")
glutDisplayFunc(display)
glutMainLoop()
"""


def test_a_pyopengl_script_runs_unchanged(tmp_path):
    from PIL import Image

    (tmp_path / "script.py").write_text(SCRIPT)
    done = python("-m", "gpuraster", "run", "--screenshot", "out.png", "script.py", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "shader 1" in done.stdout
    assert "no event can come" in done.stderr
    assert Image.open(tmp_path / "out.png").getcolors() == [(300 * 300, (1, 2, 3))]


def test_a_texture_name_that_is_used_again_has_no_image(context):
    for image in (True, False):
        glBindTexture(GL_TEXTURE_2D, 1)
        if image:
            texture()
        glRectf(-1, -1, 1, 1)
        glDeleteTextures([1])
    assert (red(context) == 255).all()


def test_the_color_sum_is_clamped_before_fog(context):
    enable("COLOR_SUM FOG")
    glFogi(GL_FOG_COORD_SRC, GL_FOG_COORD)
    glFogCoordf(np.log(5))
    glSecondaryColor3f(1, 1, 1)
    glRectf(-1, -1, 1, 1)
    assert (red(context) == 255 / 5).all()


def test_strips_keep_their_edges_whatever_the_flags():
    def outline(flag):
        glPolygonMode(GL_FRONT_AND_BACK, GL_LINE)
        glEdgeFlag(flag)
        sheet(size=0.8)

    flagged, unflagged = (ours(outline, flag)[1] for flag in (True, False))
    assert flagged.any()
    assert (flagged == unflagged).all()


def test_a_line_of_even_width_is_centred_and_resets_the_stipple(context):
    def draw():
        with block(GL_LINE_STRIP):
            for x in (2, 20, 40):
                glVertex2f(x, 8.4)

    in_pixels()
    glLineWidth(2)
    draw()
    assert np.flatnonzero(red(context)[:, 10]).tolist() == [7, 8]
    glFeedbackBuffer(20, GL_2D)
    glRenderMode(GL_FEEDBACK)
    draw()
    assert [each[0] for each in glRenderMode(GL_RENDER)] == [GL_LINE_RESET_TOKEN, GL_LINE_TOKEN]


@pytest.mark.parametrize("mode", ["COMPILE", "COMPILE_AND_EXECUTE"])
@pytest.mark.parametrize(
    "call",
    [
        (glPolygonStipple, bytes(128)),
        (glDrawPixels, 1, 1, GL_RGBA, GL_BYTE, bytes(4)),
        (glDrawArrays, GL_LINES, 0, 2),
        (glTexImage1D, GL_TEXTURE_1D, 0, GL_RGBA, 1, 0, GL_RGBA, GL_BYTE, bytes(4)),
    ],
    ids=lambda call: call[0].__name__,
)
def test_a_misplaced_call_goes_into_a_list_and_fails_there(mode, call):
    with opengl.offscreen(8, 8):
        glNewList(1, named(mode))
        with block(GL_LINES):
            error_of(*call)
        glEndList()
        assert error_of(glCallList, 1) == GL_INVALID_OPERATION
