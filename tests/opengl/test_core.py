"""The native core: its table of state, its buffers, and the draws that it records by itself."""

import ctypes
import gc
import tracemalloc

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import like_mesa
from support import python_functions_in

from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GL._dispatch import current
from gpuraster.kernels._selection import current_device

MOVED = """layout(location = 0) in vec4 place; uniform vec4 shift; uniform Block { vec4 tint; };
    out vec4 own; void main() { own = tint; gl_Position = place + shift; }"""
TINTED = "in vec4 own; out vec4 color; void main() { color = own; }"


def square(column, row=0, side=0.25):
    """As a strip, in a grid over the viewport."""
    corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) + (column, row)
    return (corners * side - 1).astype("f4")


def tinted(size=16, rows=None):
    program = program_of(MOVED, TINTED)
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer_of(GL_UNIFORM_BUFFER, np.ones(size // 4, "f4")))
    attribute(0, square(0) if rows is None else rows)
    return program


def bottom_row(context):
    return context.pixels()[-1, :, 0].tolist()


def test_values_that_come_back_bring_their_digests_back():
    with opengl.offscreen(1, 1):
        digests = current.context.core.digests
        first = list(digests)
        glPushAttrib(GL_ALL_ATTRIB_BITS)
        seen = {tuple(first)}
        for change in (
            lambda: glBlendFunc(GL_ZERO, GL_ONE),
            lambda: glBlendFunc(GL_ONE, GL_ONE),
            lambda: glLightf(GL_LIGHT3, GL_SPOT_CUTOFF, 5),
            lambda: glTexEnvf(GL_TEXTURE_ENV, GL_RGB_SCALE, 2),
            lambda: glScissor(0, 1, 1, 1),
            lambda: glScissor(1, 0, 1, 1),
        ):
            change()
            seen.add(tuple(digests))
        glPopAttrib()
        assert (len(seen), list(digests)) == (7, first)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: glBlendFunc(GL_ZERO, 77), "dfactor cannot be 77"),
        (lambda: glViewport(1, 1, 1, -5), "height must be from 0"),
        (lambda: glStencilOpSeparate(GL_BLEND, GL_ZERO, GL_ZERO, GL_ZERO), "face cannot be"),
        (lambda: glLightf(GL_LIGHT0, GL_SPOT_CUTOFF, 91), "from 0 to 90, not 91"),
        (lambda: glLightf(GL_LIGHT0, GL_DIFFUSE, 0), "is 4 numbers, not one"),
        (lambda: glLineWidth(0), "width must be positive"),
    ],
)
def test_a_refused_setter_names_its_argument_and_stores_nothing(call, words):
    with opengl.offscreen(2, 2):
        before = list(current.context.core.digests)
        with pytest.raises(GLError, match=words):
            call()
        assert list(current.context.core.digests) == before


def test_a_refused_uniform_keeps_its_value():
    with opengl.offscreen(1, 1):
        program = tinted()
        glUniform4f(0, 1, 2, 3, 4)
        with pytest.raises(ValueError, match="glUniform4f"):
            glUniform4f(0, 5, 6, None, 8)
        assert glGetUniformfv(program, 0).tolist() == [1, 2, 3, 4]


def test_everyday_shaded_draws_run_no_python():
    corners, indices, shift = square(1), np.array([0, 1, 2, 2, 1, 3], "u2"), np.zeros(4, "f4")

    def draw():
        for k in range(2):
            glUseProgram(programs[k])
            glBindVertexArray(objects[k])
            glBindBuffer(GL_ARRAY_BUFFER, buffers[k])
            glBufferData(GL_ARRAY_BUFFER, corners, GL_STREAM_DRAW)
            glBufferSubData(GL_ARRAY_BUFFER, 0, 8, corners)
            ctypes.memset(glMapBufferRange(GL_ARRAY_BUFFER, 0, 4, GL_MAP_WRITE_BIT), 0, 4)
            glUnmapBuffer(GL_ARRAY_BUFFER)
            glVertexAttribPointer(0, 2, GL_FLOAT, False, 0, None)
            glEnableVertexAttribArray(0)
            glBindBufferRange(GL_UNIFORM_BUFFER, 0, buffers[k], 16, 16)
            glUniform4fv(0, 1, shift)
            # These three are never the same twice.
            glScissor(step := next(steps), 0, 5, 5)
            glStencilFunc(GL_NOTEQUAL, step, 255)
            glBlendColor(1 / step, 0, 0, 1)
            glDrawElements(GL_TRIANGLES, 6, GL_UNSIGNED_SHORT, indices)
            glDrawArraysInstanced(GL_TRIANGLE_STRIP, 0, 4, 2)

    with opengl.offscreen(8, 8):
        programs, steps = [program_of(MOVED, TINTED) for _ in range(2)], iter(range(1, 99))
        objects, buffers = glGenVertexArrays(2), glGenBuffers(2)
        enable("SCISSOR_TEST STENCIL_TEST BLEND")
        assert python_functions_in(draw) == set()


@like_mesa()
def test_each_draw_of_a_batch_has_its_own_scissor_box_reference_and_blend_colour():
    painting("color = vec4(1);")
    enable("SCISSOR_TEST STENCIL_TEST BLEND")
    glStencilOp(GL_KEEP, GL_KEEP, GL_REPLACE)
    glBlendFunc(GL_CONSTANT_COLOR, GL_ZERO)
    for k in range(12):
        glScissor(5 * k - 8, 3 * k - 4, 9, 20 * (k != 5))
        glStencilFunc(GL_NOTEQUAL, 40 * (k // 2) + 80, 255)
        glBlendColor(k / 15, 1 - k / 15, 1, 1)
        cover()


@like_mesa("CULL_FACE", "ALPHA_TEST", "DEPTH_TEST", "CLIP_DISTANCE0", "POLYGON_STIPPLE")
def test_a_clear_of_the_stencil_between_shaded_draws_heeds_only_its_own_state(switch):
    painting("color = vec4(at, 1, 1);")
    enable("SCISSOR_TEST STENCIL_TEST")
    glCullFace(GL_FRONT_AND_BACK)
    glAlphaFunc(GL_NEVER, 0)
    glDepthFunc(GL_NEVER)
    for k in range(6):
        glStencilFunc(GL_LESS, 3, 255)
        glScissor(0, 0, 40, 9 * k)
        cover()
        glScissor(7 * k - 3, 5 * k, 17, 19)
        glClearStencil(250 + 3 * k)
        glStencilMask(0xF7 >> k % 2)
        glEnable(named(switch))
        glClear(GL_STENCIL_BUFFER_BIT)
        glDisable(named(switch))


def test_small_clears_of_the_stencil_end_no_batch():
    with opengl.offscreen(8, 8):
        painting("color = vec4(1);")
        cover()
        runs = current.context.stage.runs
        for _ in range(3):
            glClear(GL_STENCIL_BUFFER_BIT)
            cover()
        assert current.context.stage.runs == runs


def write_by_sub_data(offset, rows):
    glBufferSubData(GL_ARRAY_BUFFER, offset, rows)


def write_by_mapping(offset, rows):
    address = glMapBufferRange(GL_ARRAY_BUFFER, offset, rows.nbytes, GL_MAP_WRITE_BIT)
    ctypes.memmove(address, rows.tobytes(), rows.nbytes)
    glUnmapBuffer(GL_ARRAY_BUFFER)


def write_anew(offset, rows):
    glBufferData(
        GL_ARRAY_BUFFER, np.vstack([np.zeros((offset // 8, 2), "f4"), rows]), GL_STREAM_DRAW
    )


# A few vertices are copied for a draw, some more only at first, and many are read in place.
@pytest.mark.parametrize("count", [4, 1000, 33_000])
@pytest.mark.parametrize("write", [write_by_sub_data, write_by_mapping, write_anew])
def test_a_waiting_draw_keeps_the_vertices_that_it_was_given(write, count, device):
    with opengl.offscreen(8, 8) as context:
        tinted(rows=np.zeros((2 * count, 2)))
        for column, first in ((0, 0), (2, 0), (3, count), (6, 0)):
            write(8 * first, np.pad(square(column), ((0, count - 4), (0, 0)), "edge"))
            for _ in range(3 if count < 10_000 else 1):
                glDrawArrays(GL_TRIANGLE_STRIP, first, count)
        glDeleteBuffers(glGetIntegerv(GL_ARRAY_BUFFER_BINDING))
        gc.collect()
        assert bottom_row(context) == [255, 0, 255, 255, 0, 0, 255, 0]


@pytest.mark.parametrize("count", [6, 3000, 300_000])
def test_a_waiting_draw_keeps_the_indices_that_it_was_given(count, device):
    with opengl.offscreen(8, 8) as context:
        tinted(rows=np.vstack([square(column) for column in range(8)]))
        buffer_of(GL_ELEMENT_ARRAY_BUFFER, np.zeros(count, "u1"))
        for column in (1, 4, 5):
            indices = np.array([0, 1, 2, 2, 1, 3], "u1") + np.uint8(4 * column)
            glBufferSubData(GL_ELEMENT_ARRAY_BUFFER, 0, np.pad(indices, (0, count - 6), "edge"))
            for _ in range(3):
                glDrawElements(GL_TRIANGLES, count, GL_UNSIGNED_BYTE, None)
        assert bottom_row(context) == [0, 255, 0, 0, 255, 255, 0, 0]


def test_small_writes_into_a_large_buffer_cost_no_copies_of_it():
    with opengl.offscreen(8, 8) as context:
        tinted(rows=np.zeros((1 << 20, 2)))
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
        tracemalloc.start()
        for k in range(100):
            glBufferSubData(GL_ARRAY_BUFFER, 0, square(k % 4 * 2))
            glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 1 << 20
        assert bottom_row(context) == [255, 0] * 4


def test_a_deleted_buffer_lasts_while_another_vertex_array_has_it(device):
    with opengl.offscreen(8, 8) as context:
        glBindVertexArray(kept := glGenVertexArrays(1))
        tinted(rows=square(5))
        glBindVertexArray(0)
        glDeleteBuffers(glGetIntegerv(GL_ARRAY_BUFFER_BINDING))
        for column in range(20):
            glDeleteBuffers(buffer_of(GL_ARRAY_BUFFER, square(column)))
        gc.collect()
        glBindVertexArray(kept)
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
        assert bottom_row(context) == [0, 0, 0, 0, 0, 255, 0, 0]
        glDeleteVertexArrays(kept)
        glDeleteBuffers(buffer_of(GL_ARRAY_BUFFER, square(0)))
        assert not current.context.shared.orphans


@pytest.mark.parametrize(("draws", "words"), [(9000, 4), (600, 4096)])
def test_more_draws_or_uniforms_than_a_queue_holds(draws, words):
    with opengl.offscreen(1, 1) as context:
        block = f"uniform Block {{ vec4 table[{words // 4}]; }};"
        painting("color = table[0];", block)
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer_of(GL_UNIFORM_BUFFER, np.zeros(words, "f4")))
        enable("COLOR_LOGIC_OP")
        glLogicOp(GL_XOR)
        cover()
        levels = np.random.default_rng(0).integers(0, 256, (draws, 4))
        for each in (levels / 255).astype("f4"):
            glBufferSubData(GL_UNIFORM_BUFFER, 0, each)
            glDrawArrays(GL_TRIANGLES, 0, 3)
        assert context.pixels()[0, 0].tolist() == np.bitwise_xor.reduce(levels).tolist()


@like_mesa("TRIANGLES", "TRIANGLE_STRIP", "TRIANGLE_FAN", stray=12)
def test_scattered_indices_keep_their_numbers(mode):
    program_of(
        "layout(location = 0) in vec4 place; flat out int number;"
        "void main() { number = gl_VertexID; gl_Position = place; }",
        "flat in int number; out vec4 color; void main() { color = vec4(number % 251) / 255; }",
    )
    dice = np.random.default_rng(1)
    attribute(0, dice.uniform(-1, 1, (5000, 2)))
    buffer_of(GL_ELEMENT_ARRAY_BUFFER, dice.integers(20, 5000, 12).astype("u2"))
    glDrawElementsBaseVertex(named(mode), 12, GL_UNSIGNED_SHORT, None, -20)


def strips(colors_too):
    for k in range(6):
        glPushMatrix()
        glTranslatef(0, k * 0.3 - 0.9, 0)
        glRotatef(9 * k, 1, 2, 0)
        for half in range(2):
            glBegin(GL_QUAD_STRIP)
            for n in range(6):
                if colors_too(n):
                    glColor3f(n / 5, half, k / 5)
                glNormal3f(0, n / 9, 1)
                glVertex2f(n // 2 * 0.4 - half * 0.9, n % 2 * 0.2)
            glEnd()
        glPopMatrix()


def lit_by_its_normal(factor="1.0"):
    return program_of(
        "void main() { gl_Position = ftransform(); gl_FrontColor = gl_Color * "
        "dot(gl_NormalMatrix * gl_Normal, gl_LightSource[0].position.xyz); }",
        f"void main() {{ gl_FragColor = gl_Color * {factor}; }}",
        version="150 compatibility",
    )


@pytest.mark.parametrize("factor", ["1.0", "float(gl_PrimitiveID + 1) / 3"])
@pytest.mark.parametrize("colored", [range(6), (), (2, 3)], ids=["all", "none", "some"])
def test_a_list_under_shaders_draws_what_its_calls_do(colored, factor, device):
    def pictures(is_listed):
        with opengl.offscreen(48, 48) as context:
            glNewList(1, GL_COMPILE)
            strips(colored.__contains__)
            glEndList()
            program = lit_by_its_normal(factor)
            for frame in range(4):
                glClear(GL_COLOR_BUFFER_BIT)
                glUseProgram(program * (frame != 2))
                glColor3f(1, frame / 3, 0.5)
                glLightfv(GL_LIGHT0, GL_POSITION, (0, frame / 4, 0.8, 0))
                glCallList(1) if is_listed else strips(colored.__contains__)
                yield context.pixels().tobytes(), glGetFloatv(GL_CURRENT_COLOR).tolist()

    direct = list(pictures(False))
    assert list(pictures(True)) == direct
    assert len({picture for picture, _ in direct}) == 4


def test_a_list_under_shaders_stages_no_vertices_again():
    with opengl.offscreen(8, 8):
        glNewList(1, GL_COMPILE)
        strips(bool)
        glEndList()
        glNewList(2, GL_COMPILE)
        strips(lambda _: True)
        glEndList()
        lit_by_its_normal()
        assert "queue_draw" in python_functions_in(lambda: glCallList(1))
        assert "queue_draw" not in python_functions_in(lambda: glCallList(2))


def test_a_batch_of_shaded_draws_is_two_uploads_to_a_gpu(simulator):
    with opengl.offscreen(8, 8):
        tinted()
        for _ in range(2):
            with simulator.recording() as record:
                for k in range(200):
                    glBufferSubData(GL_ARRAY_BUFFER, 0, square(k % 8))
                    glUniform4f(0, 0, k / 100, 0, 0)
                    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
                glFlush()
            current_device().wait()
        assert record.count("upload") == 2
