"""Transform feedback of many primitives, on both devices, beside formulas."""

import ctypes

import numpy as np
import pytest
from opengl_drawing import *

from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.kernels._selection import current_device

FEEDBACK = GL_TRANSFORM_FEEDBACK_BUFFER
NUMBERING = "out int number; void main() { number = gl_VertexID + 1000 * gl_InstanceID; }"


@pytest.fixture(autouse=True)
def context(device):
    with opengl.offscreen(8, 8):
        glEnable(GL_RASTERIZER_DISCARD)
        yield


def capturing(*names, mode=GL_INTERLEAVED_ATTRIBS):
    given = (ctypes.c_char_p * len(names))(*names)
    texts = ctypes.cast(given, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
    return lambda program: glTransformFeedbackVaryings(program, len(given), texts, mode)


def captured(kind, draw, *lengths):
    """The primitives that were generated and written, and then each buffer's integers."""
    buffers = [buffer_of(FEEDBACK, np.full(length, -1, "i4")) for length in lengths]
    for place, name in enumerate(buffers):
        glBindBufferBase(FEEDBACK, place, name)
    targets = GL_PRIMITIVES_GENERATED, GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN
    queries = glGenQueries(2).tolist()
    for pair in zip(targets, queries):
        glBeginQuery(*pair)
    glBeginTransformFeedback(kind)
    draw()
    glEndTransformFeedback()
    for target in targets:
        glEndQuery(target)
    found = [int(glGetQueryObjectuiv(each, GL_QUERY_RESULT)) for each in queries]
    for name, length in zip(buffers, lengths):
        glBindBuffer(FEEDBACK, name)
        found.append(np.frombuffer(glGetBufferSubData(FEEDBACK, 0, 4 * length), "i4").tolist())
    return found


@pytest.mark.parametrize("megabytes", ["256", "0.01"])
def test_it_stops_at_the_last_primitive_that_fits_every_buffer(megabytes, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", megabytes)
    source = NUMBERING.replace("void", "out ivec2 pair; void").replace("{", "{ pair = ivec2(7, 8);")
    program_of(source, before_link=capturing(b"number", b"pair", mode=GL_SEPARATE_ATTRIBS))

    def draw():
        glDrawArrays(GL_LINES, 5, 2)
        glDrawArraysInstanced(GL_LINES, 0, 600, 3)

    numbers = [5, 6, *range(600), *range(1000, 1600), *range(2000, 2098)]
    assert captured(GL_LINES, draw, 1400, 2603) == [
        901, 650, numbers + [-1] * 100, [7, 8] * 1300 + [-1] * 3
    ]  # fmt: skip


@pytest.mark.parametrize("megabytes", ["256", "0.02"])
def test_a_geometry_shaders_primitives_are_packed_in_order(megabytes, monkeypatch):
    monkeypatch.setenv("GPURASTER_SCRATCH_MB", megabytes)
    geometry = """layout(points) in; layout(triangle_strip, max_vertices = 4) out;
        in int number[]; flat out int corner;
        void main() {
            for (int k = 0; k < number[0] % 5; k++) { corner = 10 * number[0] + k; EmitVertex(); }
        }"""
    program_of(NUMBERING, geometry=geometry, before_link=capturing(b"corner"))
    strips = {3: (0, 1, 2), 4: (0, 1, 2, 2, 1, 3)}
    corners = [10 * n + k for n in range(400) for k in strips.get(n % 5, ())]
    found = captured(GL_TRIANGLES, lambda: glDrawArrays(GL_POINTS, 0, 400), 700)
    assert found == [240, 233, [*corners[:699], -1]]


@pytest.mark.parametrize(
    ("mode", "convention", "corners"),
    [
        (GL_TRIANGLE_STRIP, GL_LAST_VERTEX_CONVENTION, [0, 1, 2, 2, 1, 3]),
        (GL_TRIANGLE_STRIP, GL_FIRST_VERTEX_CONVENTION, [0, 1, 2, 1, 3, 2]),
        (GL_TRIANGLE_FAN, GL_FIRST_VERTEX_CONVENTION, [1, 2, 0, 2, 3, 0]),
        (GL_POLYGON, GL_LAST_VERTEX_CONVENTION, [1, 2, 0, 2, 3, 0]),
    ],
)
def test_the_provoking_vertex_keeps_its_role(mode, convention, corners):
    program_of(NUMBERING, before_link=capturing(b"number"))
    glProvokingVertex(convention)
    assert captured(GL_TRIANGLES, lambda: glDrawArrays(mode, 0, 4), 6) == [2, 2, corners]


def test_a_simulation_stays_on_the_device(monkeypatch):
    source = "in vec4 place; out vec4 next; void main() { next = 2 * place + 1; }"
    program_of(source, before_link=capturing(b"next"))
    start = np.arange(1200, dtype="f4")
    names = [buffer_of(GL_ARRAY_BUFFER, start) for _ in range(2)]
    glEnableVertexAttribArray(0)
    with monkeypatch.context() as patches:
        patches.setattr(type(current_device()), "download", None)
        patches.setattr("gpuraster.api.opengl.GL._buffers.to_host", None)
        for step in range(4):
            glBindBuffer(GL_ARRAY_BUFFER, names[step % 2])
            glVertexAttribPointer(0, 4, GL_FLOAT, False, 0, None)
            glBindBufferBase(FEEDBACK, 0, names[~step % 2])
            glBeginTransformFeedback(GL_POINTS)
            glDrawArrays(GL_POINTS, 0, 300)
            glEndTransformFeedback()
    found = np.frombuffer(glGetBufferSubData(FEEDBACK, 0, start.nbytes), "f4")
    assert found.tolist() == (16 * start + 15).tolist()


def test_a_mapped_buffer_is_refused():
    program_of(NUMBERING, before_link=capturing(b"number"))
    glBindBufferBase(FEEDBACK, 0, buffer_of(FEEDBACK, np.zeros(4, "i4")))
    glBeginTransformFeedback(GL_POINTS)
    glMapBuffer(FEEDBACK, GL_READ_ONLY)
    with pytest.raises(GLError, match="is mapped"):
        glDrawArrays(GL_POINTS, 0, 1)
