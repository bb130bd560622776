"""The compiled form of shaders gives the interpreter's bytes, and takes over when it should."""

import warnings

import pytest
import test_render_targets
import test_shaders
from compiled_forms import collecting, compiled
from opengl_drawing import *
from osmesa import assert_close, ours

import gpuraster
from gpuraster._pipeline import _shaders
from gpuraster.api import opengl
from gpuraster.api.opengl.GL import *
from gpuraster.kernels._background import finish_jobs
from gpuraster.kernels._selection import current_device


def cases_of(module):
    """All that are compared with Mesa, each with its arguments."""
    for test in vars(module).values():
        for value in test.pytestmark[0].args[1] if hasattr(test, "case") else ():
            yield test.case, *(value if isinstance(value, tuple) else (value,))


@pytest.mark.parametrize("module", [test_shaders, test_render_targets], ids=lambda x: x.__name__)
def test_every_shader_case_gives_the_same_bytes_compiled(module, device):
    sources, interpreted = {}, []
    for case in cases_of(module):
        with collecting() as own:
            outcome = ours(*case)
        sources |= own
        interpreted += [(case, outcome)] * bool(own)
    assert len(interpreted) >= 3
    with compiled(sources):
        for case, (answer, *planes) in interpreted:
            found, *others = ours(*case)
            assert_close(found, answer, 0, str(case))
            assert [x.tobytes() for x in others] == [x.tobytes() for x in planes], case


def forms_of_frames(monkeypatch, count):
    """Whether each of so many frames was drawn by the compiled form."""
    monkeypatch.setattr(_shaders, "HOT_WORK", 3 * 8 * 8)
    usual, forms = _shaders.Shaders.on, []

    def on(*given):
        forms.append(bool((resident := usual(*given)).compiled))
        return resident

    monkeypatch.setattr(_shaders.Shaders, "on", on)
    with opengl.offscreen(8, 8) as context:
        painting("color = vec4(0, 1, 0, 1);")
        for _ in range(count):
            glClear(GL_COLOR_BUFFER_BIT)
            cover()
            assert context.pixels()[4, 4].tolist() == [0, 255, 0, 255]
            finish_jobs()
    return forms


def test_a_hot_program_becomes_compiled(device, monkeypatch):
    assert forms_of_frames(monkeypatch, 5) == [False] * 3 + [True] * 2


@pytest.mark.parametrize("step", ["compile_program", "load_program"])
def test_a_compile_that_fails_warns_once_and_the_interpreter_goes_on(step, monkeypatch):
    def fail(*_):
        raise gpuraster.DeviceError("no room")

    monkeypatch.setattr(current_device(), step, fail)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert forms_of_frames(monkeypatch, 6) == [False] * 6
    assert [str(x.message) for x in said] == [
        "a shader could not be compiled, and stays slow: no room"
    ]
