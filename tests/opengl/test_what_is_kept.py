"""What is kept from frame to frame, or shared among samples, must never show in a picture."""

import ctypes
import random
import tracemalloc

import numpy as np
import pytest
from opengl_drawing import enable

import gpuraster
from gpuraster._pipeline import _paths
from gpuraster._pipeline._state import DrawState
from gpuraster._pipeline._textures import halved
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GL._dispatch import current
from gpuraster.benchmarks._opengl_calls import program_frames
from gpuraster.benchmarks._programs import PROGRAMS
from gpuraster.common._arrays import to_host

SIZE = (40, 24)


def picture(context):
    return to_host(context.pixels())


def load_texture(name, texels):
    glBindTexture(GL_TEXTURE_2D, name)
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR)
    height, width, _ = texels.shape
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels)


def one_texel(*color):
    return np.array([[color]], "u1")


def triangles(numbers, count, reach=1.2):
    glBegin(GL_TRIANGLES)
    for row in numbers.uniform(-1, 1, (3 * count, 8)).tolist():
        glColor4f(*np.abs(row[:4]))
        glTexCoord2f(*row[4:6])
        glVertex3f(reach * row[5], reach * row[6], round(2 * row[7]) / 3)  # many depths tie
    glEnd()


def with_matrix(mode, change):
    glMatrixMode(mode)
    glLoadIdentity()
    change()
    glMatrixMode(GL_MODELVIEW)


def switch(cap):
    return lambda on: (glEnable if on else glDisable)(cap)


SETTINGS = [
    *map(switch, (GL_TEXTURE_2D, GL_LIGHTING, GL_LIGHT0, GL_FOG, GL_BLEND, GL_CLIP_PLANE0)),
    lambda k: glBindTexture(GL_TEXTURE_2D, 1 + k),
    lambda k: glLightfv(GL_LIGHT0, GL_POSITION, (k, 1, 1, 0)),
    lambda k: glBlendFunc(GL_SRC_ALPHA, (GL_ONE, GL_ONE_MINUS_SRC_ALPHA)[k]),
    switch(GL_SCISSOR_TEST),
    lambda k: glScissor(9 * k, 2, 20, 30),
    lambda k: glViewport(3 * k, 0, 30, 20),
    lambda k: with_matrix(GL_PROJECTION, lambda: glTranslatef(0.3 * k, 0, 0)),
    lambda k: with_matrix(GL_TEXTURE, lambda: glScalef(1 + k, 1, 1)),
]


@pytest.mark.parametrize("seed", range(3))
def test_a_state_draws_the_same_whatever_came_before_it(seed):
    def start():
        context = opengl.offscreen(*SIZE)
        for name in (1, 2):
            load_texture(
                name, np.random.default_rng(name).integers(256, size=(4, 4, 4), dtype="u1")
            )
        glClipPlane(GL_CLIP_PLANE0, (1, 1, 0, 0.2))
        return context

    def draw(context):
        is_scissored = glIsEnabled(GL_SCISSOR_TEST)
        glDisable(GL_SCISSOR_TEST)
        glClear(GL_COLOR_BUFFER_BIT)
        switch(GL_SCISSOR_TEST)(is_scissored)
        triangles(np.random.default_rng(0), 4)
        return picture(context)

    dice, choices, seen = random.Random(seed), [0] * len(SETTINGS), set()
    with start() as old:
        for setting in SETTINGS:
            setting(0)
        for _ in range(60):
            old.make_current()
            choices[k := dice.randrange(len(SETTINGS))] ^= 1
            SETTINGS[k](choices[k])
            drawn = draw(old)
            with start() as new:
                for setting, choice in zip(SETTINGS, choices):
                    setting(choice)
                assert (drawn == draw(new)).all()
            seen.add(drawn.tobytes())
    assert len(seen) > 20


def test_each_draw_sees_the_texels_and_the_buffer_as_they_were_then(device):
    with opengl.offscreen(8, 1) as context:
        enable("TEXTURE_2D")
        glOrtho(0, 8, 0, 1, -1, 1)
        glEnableClientState(GL_VERTEX_ARRAY)
        glBindBuffer(GL_ARRAY_BUFFER, 1)
        glBufferData(GL_ARRAY_BUFFER, 8000, None, GL_STREAM_DRAW)
        glVertexPointer(2, GL_FLOAT, 0, ctypes.c_void_p(0))
        for x in range(8):
            texel = one_texel(10 + x, 0, 0, 255)
            if x % 4:
                glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, texel)
            else:
                load_texture(1, texel)
            texel[:] = 0
            glBufferSubData(GL_ARRAY_BUFFER, 0, np.full((1000, 2), (x + 0.5, 0.5), "f4"))
            glDrawArrays(GL_POINTS, 0, 1000 if x % 3 == 0 else 1)
        assert picture(context)[0, :, 0].tolist() == list(range(10, 18))


@pytest.mark.parametrize("shape", [(1, 8, 8), (1, 7, 13), (5, 1, 3), (3, 6, 2)])
def test_mipmaps_follow_a_change_to_a_part(device, shape):
    texels = np.random.default_rng(0).integers(256, size=(*shape, 4), dtype="u1")
    layout = GL_RGBA, GL_UNSIGNED_BYTE
    with opengl.offscreen(1, 1):
        glTexParameteri(GL_TEXTURE_3D, GL_GENERATE_MIPMAP, True)
        glTexImage3D(GL_TEXTURE_3D, 0, GL_RGBA, *shape[::-1], 0, *layout, texels)
        texels[0, 0, 1] = 7
        glTexSubImage3D(GL_TEXTURE_3D, 0, 1, 0, 0, 1, 1, 1, *layout, texels[0, 0, 1])
        for level in range(max(shape).bit_length()):
            assert glGetTexImage(GL_TEXTURE_3D, level, *layout) == texels.tobytes()
            texels = halved(texels)


def test_deleted_textures_do_not_pile_up_before_a_flush():
    texels = np.zeros((1024, 1024, 4), "u1")
    with opengl.offscreen(4, 4):
        enable("TEXTURE_2D")
        tracemalloc.start()
        for name in range(1, 60):
            load_texture(name, texels)
            glRectf(-1, -1, 1, 1)
            glDeleteTextures([name])
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert texels.nbytes < peak < 25 * texels.nbytes


def test_a_glyph_and_a_copied_texture_stay_on_the_gpu(simulator):
    glyph = b"\xff" * 1024
    with opengl.offscreen(128, 64) as context:
        load_texture(1, np.zeros((64, 128, 4), "u1"))
        for _ in range(2):
            with simulator.recording() as record:
                glWindowPos2i(0, 0)
                glBitmap(128, 64, 0, 0, 0, 0, glyph)
                glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 0, 0, 128, 64)
                glFinish()
        assert 0 < record.uploaded_bytes < 4096
        assert glGetTexImage(GL_TEXTURE_2D, 0, GL_RED, GL_UNSIGNED_BYTE) == b"\xff" * 128 * 64
        assert picture(context).all()


def test_a_small_frame_takes_few_transfers_and_one_wait(simulator):
    with opengl.offscreen(*SIZE):
        enable("LIGHTING TEXTURE_2D")
        load_texture(1, one_texel(1, 2, 3, 4))
        for frame in range(3):
            with simulator.recording() as record:
                glClear(GL_COLOR_BUFFER_BIT)
                triangles(np.random.default_rng(frame), 5)
                glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE)
    assert (record.count("upload"), record.count("host-wait")) == (1, 1)


def textured_layers(seed, multisample):
    numbers = np.random.default_rng(seed)
    with opengl.offscreen(90, 70, multisample=multisample) as context:
        enable("DEPTH_TEST")
        glFrustum(-1, 1, -1, 1, 2, 9)
        glTranslatef(0, 0, -2.5)
        for name in (1, 2):
            load_texture(name, numbers.integers(256, size=(4, 4, 4), dtype="u1"))
        for _ in range(8):
            glDepthFunc((GL_LESS, GL_LEQUAL)[numbers.integers(2)])
            for cap, odds in ((GL_TEXTURE_2D, 0.8), (GL_BLEND, 0.1), (GL_STENCIL_TEST, 0.1)):
                switch(cap)(seed % 3 and numbers.random() < odds)
            glBindTexture(GL_TEXTURE_2D, int(numbers.integers(1, 3)))
            glPolygonMode(GL_FRONT_AND_BACK, GL_LINE if numbers.random() < 0.2 else GL_FILL)
            triangles(numbers, 5, reach=numbers.choice([0.1, 2, 2]))
        return picture(context), glReadPixels(0, 0, 90, 70, GL_DEPTH_COMPONENT, GL_FLOAT)


@pytest.mark.parametrize("multisample", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_sparing_hidden_pixels_and_sharing_samples_change_no_byte(
    cuda, seed, multisample, monkeypatch
):
    """Only the CPU's ordered path spares hidden pixels."""
    found = [textured_layers(seed, multisample)]
    with monkeypatch.context() as in_turn:
        in_turn.setattr(DrawState, "has_alike_samples", False)
        found.append(textured_layers(seed, multisample))
    gpuraster.use_device("cpu")
    found.append(textured_layers(seed, multisample))
    monkeypatch.setattr(_paths, "PIXELS_PER_PRIMITIVE", 2**40)
    found.append(textured_layers(seed, multisample))
    assert found[0][0].any()
    assert len({colors.tobytes() + depths.tobytes() for colors, depths in found}) == 1


def test_four_samples_take_one_pass_on_the_gpu(simulator):
    launches = []
    for multisample in (False, True):
        with opengl.offscreen(*SIZE, multisample=multisample), simulator.recording() as record:
            triangles(np.random.default_rng(0), 5)
            glFinish()
        launches.append(record.count("launch"))
    assert launches[1] == launches[0] + 1  # which takes the mean


def test_samples_take_the_colour_at_the_pixels_centre(device):
    def drawn(multisample):
        with opengl.offscreen(*SIZE, multisample=multisample) as context:
            enable("TEXTURE_2D")
            load_texture(1, np.random.default_rng(0).integers(256, size=(64, 64, 4), dtype="u1"))
            glBegin(GL_TRIANGLES)
            for x, y in ((-1, -1), (4, -1), (-1, 4)):
                glTexCoord2f(x, y)
                glVertex2f(1.1 * x, 1.1 * y)
            glEnd()
            return picture(context)

    assert (drawn(True) == drawn(False)).all()


@pytest.mark.parametrize("name", ["gl-cube", "gl-lists-84", "gl-text", "gl-meshes"])
def test_a_frame_owes_nothing_to_the_one_before(name):
    def last_of(frames):
        program = PROGRAMS[name].make(None)
        with opengl.offscreen(*program.size):
            draw = program_frames(opengl.GL, program)
            return [draw(frame).copy() for frame in frames]

    *earlier, last = last_of([0, 1, 2, 30])
    assert (last == last_of([30])[0]).all()
    assert (last != earlier[-1]).any()


def test_making_a_texture_keeps_the_states_of_other_draws():
    with opengl.offscreen(*SIZE) as context:
        enable("TEXTURE_2D")
        load_texture(1, one_texel(1, 2, 3, 255))
        glRectf(-1, -1, 1, 1)
        known = len(current.context._states.owners)
        load_texture(2, one_texel(4, 5, 6, 255))
        assert len(current.context._states.owners) == known > 0
        glRectf(-1, -1, 1, 1)
        assert picture(context)[0, 0, :3].tolist() == [4, 5, 6]
