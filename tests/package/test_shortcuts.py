"""The compiled shortcuts do what Python would, and are really taken."""

import copy
import ctypes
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


@pytest.mark.parametrize("front", FRONTS)
def test_random_programs_observe_the_same_without_shortcuts(front):
    fast, slow = (
        python(random_programs.__file__, front, 40, GPURASTER_SHORTCUTS=switch) for switch in "10"
    )
    assert fast.returncode == slow.returncode == 0, fast.stderr + slow.stderr
    assert fast.stdout.splitlines() == slow.stdout.splitlines()
    pictures = {line for line in fast.stdout.split("\n") if "Pixels" in line or "rectread" in line}
    assert len(pictures) > 40 * 12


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


def test_the_count_of_an_immortal_object_is_left_alone():
    """From Python 3.14 on None has such a count, and Python never lowers it."""
    count = ctypes.c_ssize_t.from_address(id(None))
    with opengl.offscreen(8, 8):
        usual, count.value = count.value, 3 << 30
        for _ in range(10_000):
            GL.glColor3f(0, 0, 0)
        drift, count.value = count.value - (3 << 30), usual + 10_000
    # An older Python lowers it for each result all the same.
    assert drift < (100 if sys.version_info >= (3, 12) else -9000)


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
def test_a_shortcut_passes_for_its_function(routine):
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


def test_the_front_ends_import_without_a_compiler(tmp_path):
    script = "from gpuraster.api.irisgl import v3f; print(type(v3f).__name__)"
    done = python("-c", script, GPURASTER_CACHE=tmp_path, CXX=tmp_path / "missing")
    assert done.stdout == "function\n"
    assert "calls will be slow" in done.stderr


@pytest.mark.parametrize(
    ("switch", "words"), [("1", "with compiled shortcuts"), ("0", "slow: GPURASTER_SHORTCUTS is 0")]
)
def test_info_says_whether_there_are_shortcuts(switch, words):
    assert words in python("-m", "gpuraster", "info", GPURASTER_SHORTCUTS=switch).stdout
