"""Loops that run too long are ended by Ctrl-C, and on a GPU by its watchdog."""

import pytest
from opengl_drawing import *
from support import ROOT, python

import gpuraster
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *

LONG = "color = vec4(0); while (color.r < turns) color.r++; color = vec4(color.r == turns);"

# Uninterrupted, each pixel would take 2^18 turns of a thousand operations: days in all.
INTERRUPTED = """
import contextlib, os, signal, sys, threading, time
from opengl_drawing import *
from gpuraster._pipeline._shaders import compiling_at_once
from gpuraster.api import opengl
from gpuraster.kernels.cpu._device import CpuDevice

def launch(device, *given):
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    usual(device, *given)

usual, CpuDevice.draw_shaded = CpuDevice.draw_shaded, launch
form = compiling_at_once() if sys.argv[1] == "compiled" else contextlib.nullcontext()
with opengl.offscreen(2048, 2048) as context, form:
    painting("color = at.xyxy; while (color.x < 9) {" + "color = sin(color.yzwx);" * 8 + "}")
    try:
        cover()
        glFinish()
    except KeyboardInterrupt:
        CpuDevice.draw_shaded = usual
        painting("color = vec4(0); for (int i = 0; i < int(at.x + 5000); i++) color.g = 1;")
        glViewport(0, 0, 1, 1)
        cover()
        print(context.pixels()[-1, 0, 1])
"""


@pytest.mark.parametrize("form", ["interpreted", "compiled"])
def test_ctrl_c_ends_an_endless_shader_and_the_next_one_runs(form):
    done = python("-c", INTERRUPTED, form, PYTHONPATH=ROOT / "tests/harness")
    assert done.stdout == "255\n", done.stderr


def draw_for(turns):
    glUniform1f(glGetUniformLocation(painting(LONG, "uniform float turns;"), "turns"), turns)
    cover()


@pytest.fixture
def watchdog(simulator):
    from gpuraster.kernels._selection import current_device
    from gpuraster.kernels.cuda import _watchdog

    current_device()._loops = None
    yield _watchdog
    current_device()._loops = None


def test_a_launch_that_polls_too_often_is_stopped_with_an_error(watchdog, monkeypatch):
    monkeypatch.setattr(watchdog, "MAX_POLLS", 20)
    with opengl.offscreen(1, 1) as context:
        draw_for(200_000)
        with pytest.raises(gpuraster.DeviceError, match=r"instructions in loops.*incomplete"):
            glFinish()
        for _ in range(8):  # each launch has an allowance of its own
            draw_for(5000)
            assert context.pixels()[0, 0, 0] == 255


def test_ctrl_c_cancels_the_launches_of_a_gpu(watchdog, simulator, monkeypatch):
    def interrupt(event):
        raise KeyboardInterrupt

    with opengl.offscreen(1, 1) as context:
        with simulator.recording() as whole:
            draw_for(50_000)
            assert context.pixels()[0, 0, 0] == 255
        with simulator.recording() as cut, monkeypatch.context() as patch:
            patch.setattr(watchdog, "_wait_interruptibly", interrupt)
            draw_for(50_000)
            with pytest.raises(KeyboardInterrupt):
                glFinish()
        assert cut.total("instructions") < whole.total("instructions") / 5
        draw_for(5000)
        assert context.pixels()[0, 0, 0] == 255
