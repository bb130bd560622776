"""Python's doors to the core pass for functions, and the core really takes the common calls."""

import copy
import gc
import inspect
import pickle
import sys
import weakref

import numpy as np
import pytest
import random_programs
from support import python, python_functions_in, window

from gpuraster.api import irisgl as gl
from gpuraster.api import opengl
from gpuraster.api.opengl import GL

FRONTS = ("opengl", "shaded", "irisgl")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("front", FRONTS)
def test_random_programs_observe_the_same_when_the_core_keeps_missing(front, monkeypatch):
    usual = [random_programs.observations(front, seed) for seed in range(8)]
    monkeypatch.setattr("gpuraster._staging._open_batch.FULL_VERTICES", 6)
    monkeypatch.setattr("gpuraster._staging._open_batch._FEWEST_ROWS", 1)
    monkeypatch.setattr("gpuraster._staging._canvas.KEPT_STATES", 12)
    monkeypatch.setattr("gpuraster._staging._lists._library._RECORDED_BYTES", 256)
    assert [random_programs.observations(front, seed) for seed in range(8)] == usual
    assert len({x for each in usual for x in each if "Pixels" in x or "rectread" in x}) > 8 * 12


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("front", "seed"), [*((front, 1) for front in FRONTS), ("opengl", 3), ("opengl", 7)]
)
def test_a_random_program_observes_the_same_on_cuda(front, seed, request):
    on_the_cpu = random_programs.observations(front, seed)
    request.getfixturevalue("cuda")
    assert random_programs.observations(front, seed) == on_the_cpu


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("front", FRONTS)
def test_no_references_leak(front):
    blocks = []
    for _ in range(4):
        for seed in range(4):
            random_programs.observations(front, seed)
        gc.collect()
        sys._clear_type_cache()  # it keeps the names that were last looked up
        blocks.append(sys.getallocatedblocks())
    assert blocks[-1] - blocks[-2] < 100


def test_common_opengl_calls_run_no_python():
    points, indices = np.eye(3, dtype="f4"), np.arange(3, dtype="u1")

    def draw():
        GL.glPushMatrix()
        GL.glRotatef(10, 1, 2, 3)
        GL.glEnable(GL.GL_LIGHTING)
        GL.glMaterialfv(GL.GL_FRONT, GL.GL_DIFFUSE, [1, 0, 0, 1])
        GL.glBindTexture(GL.GL_TEXTURE_2D, 1)
        GL.glCallList(1)
        GL.glCallList(2)
        GL.glDisable(GL.GL_LIGHTING)
        GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
        GL.glVertexPointer(3, GL.GL_FLOAT, 0, points)
        GL.glDrawElements(GL.GL_TRIANGLES, 3, GL.GL_UNSIGNED_BYTE, indices)
        GL.glPopMatrix()
        GL.glRasterPos2i(0, 0)
        GL.glBitmap(8, 1, 0, 0, 1, 0, b"text")

    with opengl.offscreen(8, 8):
        for name, count in ((1, 1), (2, 50)):
            GL.glNewList(name, GL.GL_COMPILE)
            for _ in range(count):
                GL.glRectf(0, 0, 1, 1)
            GL.glEndList()
        assert python_functions_in(draw) == set()


def test_common_irisgl_calls_run_no_python():
    def draw():
        gl.pushmatrix()
        gl.rot(10, "x")
        gl.cpack(5)
        gl.bgnline()
        gl.v2i((1, 2))
        gl.v3f(1, 2, 3)
        gl.endline()
        gl.rectf(0, 0, 2, 2)
        gl.move2(1, 1)
        gl.draw2(2, 2)
        gl.callobj(1)
        gl.popmatrix()

    window(8, 8)
    gl.makeobj(1)
    gl.circf(3, 3, 2)
    gl.closeobj()
    assert python_functions_in(draw) == set()


@pytest.mark.parametrize("routine", [GL.glBegin, GL.glCullFace, gl.cpack])
def test_a_door_passes_for_its_function(routine):
    assert inspect.isfunction(routine)
    assert pickle.loads(pickle.dumps(routine)) is routine is copy.deepcopy(routine)
    assert weakref.ref(routine)() is routine
    assert routine.__name__ in repr(routine)
    assert inspect.getdoc(routine)
    assert next(iter(inspect.signature(routine).parameters)) in ("mode", "color")


def test_keywords_reach_the_function():
    with opengl.offscreen(8, 8):
        GL.glTranslatef(z=3, y=2, x=1)
        assert GL.glGetFloatv(GL.GL_MODELVIEW_MATRIX)[3].tolist() == [1, 2, 3, 1]


def test_the_switch_for_shortcuts_is_accepted():
    script = "from gpuraster.api.irisgl import v3f; print(v3f.__name__)"
    assert python("-c", script, GPURASTER_SHORTCUTS=0).stdout == "v3f\n"
