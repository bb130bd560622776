"""The CPU clears on its way to shading, and only where something was drawn. No pixel tells."""

import numpy as np
import pytest
from opengl_drawing import *

from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.kernels._selection import current_device

SIZE = 530, 140  # three tiles each way
BITS = np.array([GL_COLOR_BUFFER_BIT, GL_DEPTH_BUFFER_BIT, GL_STENCIL_BUFFER_BIT])


def triangle(random):
    corners = random.uniform(-1, 1, 3) + random.normal(0, 0.3, (3, 3))
    glVertexPointer(3, GL_FLOAT, 0, corners.astype("f4"))
    glColor4f(*random.random(4))
    glDrawArrays(GL_TRIANGLES, 0, 3)


def unshaded_triangle(random):
    program = glGetIntegerv(GL_CURRENT_PROGRAM)
    glUseProgram(0)
    triangle(random)
    glUseProgram(program)


def masked_clear(random):
    glColorMask(*random.random(4) < 0.5)
    glStencilMask(5)
    glClear(int(BITS.sum()))
    glColorMask(True, True, True, True)
    glStencilMask(255)


def scissored_clear(random):
    glEnable(GL_SCISSOR_TEST)
    glScissor(*random.integers(0, 140, 4))
    glClear(int(BITS.sum()))
    glDisable(GL_SCISSOR_TEST)


RARELY = (
    unshaded_triangle,
    masked_clear,
    scissored_clear,
    lambda random: glClearColor(*random.random(4)),
    lambda random: glClearDepth(random.uniform(0.5, 1)),
    lambda random: glClearStencil(random.integers(256)),
    lambda random: glClearBufferfv(GL_COLOR, 0, random.random(4)),
    lambda random: glCopyPixels(200, 50, 90, 70, GL_COLOR),
    lambda random: glFinish(),
)


def frames(seed):
    random, found = np.random.default_rng(seed), []
    with opengl.offscreen(*SIZE, multisample=seed % 4 == 3) as context:
        program_of(
            "void main() { gl_Position = gl_Vertex; gl_FrontColor = gl_Color; }",
            "void main() { gl_FragColor = gl_Color; }",
            version=120,
        )
        glEnableClientState(GL_VERTEX_ARRAY)
        enable("DEPTH_TEST STENCIL_TEST" if seed % 2 else "DEPTH_TEST")
        glStencilOp(GL_INCR, GL_INCR, GL_INCR)
        for _ in range(60):
            glClear(int(BITS[random.random(3) < 0.85].sum()))
            for _ in range(random.integers(4)):
                (RARELY[random.integers(len(RARELY))] if random.random() < 0.2 else triangle)(
                    random
                )
            found += [
                context.pixels().tobytes(),
                glReadPixels(0, 0, *SIZE, GL_DEPTH_COMPONENT, GL_FLOAT).tobytes(),
                bytes(glReadPixels(0, 0, *SIZE, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE)),
            ]
    return found


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_clears_and_draws_gives_what_plain_clears_do(seed, monkeypatch):
    device, seen = current_device(), set()
    draw = device.draw_shaded

    def watched(work, program, wipes):
        seen.add((any(wipes.masks), any(wipes.stains)))
        draw(work, program, wipes)

    monkeypatch.setattr(device, "draw_shaded", watched)
    found = frames(seed)
    assert (True, seed % 4 != 3) in seen
    monkeypatch.setattr(device, "takes_wipes", False)
    assert [k for k, (a, b) in enumerate(zip(found, frames(seed))) if a != b] == []
    assert len(set(found)) > 60


def test_a_shader_that_samples_its_own_depths_finds_all_of_them_cleared():
    with opengl.offscreen(1, 1):
        glBindFramebuffer(GL_FRAMEBUFFER, glGenFramebuffers(1))
        for point, format in (
            (GL_COLOR_ATTACHMENT0, GL_RGBA),
            (GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT),
        ):
            glBindTexture(GL_TEXTURE_2D, name := glGenTextures(1))
            glTexImage2D(GL_TEXTURE_2D, 0, format, 512, 256, 0, format, GL_UNSIGNED_BYTE, None)
            glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST)
            glFramebufferTexture2D(GL_FRAMEBUFFER, point, GL_TEXTURE_2D, name, 0)
        painting("color = texture(depths, .5 - at / 2.1).rrrr;", "uniform sampler2D depths;")
        glViewport(0, 0, 512, 256)
        for level in 51, 204:
            glClearDepth(level / 255)
            glClear(GL_DEPTH_BUFFER_BIT)
            cover()
            assert set(glReadPixels(0, 0, 512, 256, GL_RGBA, GL_UNSIGNED_BYTE)) == {level}
