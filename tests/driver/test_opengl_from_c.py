"""Programs that load OpenGL as a C library."""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from c_programs import PROGRAMS, built, executed
from PIL import Image, ImageGrab
from screens import eventually
from support import ROOT, python, require

from gpuraster.api.driver._install import aliases, opengl_folder
from gpuraster.api.driver._opengl_entry import find
from gpuraster.api.driver._table import lines, signature

REGISTRY = Path("/usr/share/khronos-api/gl.xml")


def test_the_table_agrees_with_the_registry():
    require(REGISTRY)
    sizes = {"char": 1, "byte": 1, "boolean": 1, "short": 2, "double": 8, "clampd": 8, "64": 8,
             "ptr": 8, "sync": 8}  # fmt: skip
    checked = 0
    for command in ElementTree.parse(REGISTRY).iterfind("commands/command"):
        name = command.findtext("proto/name")
        if (own := aliases().get(name, name)) not in lines("opengl"):
            continue
        parameters = ["".join(each.itertext()) for each in command.iterfind("param")]
        for ours, text in zip(signature("opengl", own).parameters, parameters, strict=True):
            kind = re.sub(r"\w+$", "", text)
            size = 8 if "*" in kind else next((v for k, v in sizes.items() if k in kind), 4)
            is_real = "*" not in kind and bool(re.search("float|double|clamp[fd]", kind))
            assert (8 if ours.length else ours.dtype.itemsize) == size, (name, text)
            assert (not ours.length and ours.dtype.kind == "f") == is_real, (name, text)
        checked += 1
    assert checked > 1000
    assert all(callable(find(name)) for name in lines("opengl"))


def test_threads_errors_and_exact_lengths_under_the_sanitizer(tmp_path):
    linking = f"-L{opengl_folder()}", "-lgpuraster-opengl", "-pthread", "-fsanitize=address"
    done = executed(
        built(PROGRAMS / "offscreen.c", tmp_path, *linking), ASAN_OPTIONS="detect_leaks=0"
    )
    assert done.stdout.splitlines() == [
        "gpuraster 3.3",
        "later 1 3009",
        "wrong 0 0",
        "errors 500 501 0 502 0",
        "asked 0.100000001 2 3 2 0",
        "osmesa ff030201 0",
    ], done.stderr
    assert done.returncode == 0


def test_gathered_materials_draw_what_single_ones_do(tmp_path):
    linking = f"-L{opengl_folder()}", "-lgpuraster-opengl", "-fsanitize=address"
    program = built(PROGRAMS / "materials.c", tmp_path, *linking)
    done = executed(program, GPURASTER_DEBUG=1, ASAN_OPTIONS="detect_leaks=0")
    assert (done.stdout, done.stderr) == ("1 1 1\n" * 8, "")


MODERNGL = """
import sys, moderngl
context = moderngl.create_context(standalone=True, backend="egl")
program = context.program(
    "#version 330\\nvoid main() { int k = gl_VertexID; "
    "gl_Position = vec4(ivec2(k & 1, k / 2) * 4 - 1, 0, 1); }",
    "#version 330\\nuniform vec4 tint; out vec4 color; void main() { color = tint; }",
)
program["tint"] = 1, 0.2, 0, 1
(target := context.simple_framebuffer((2, 2))).use()
context.vertex_array(program, []).render(vertices=3)
maps = open("/proc/self/maps").read()
has_mesa = "mesa" in maps or "GLdispatch" in maps
print(context.info["GL_RENDERER"].split()[2], target.read().hex(), has_mesa)
"""


@pytest.mark.parametrize("device", ["cpu", "cuda"])
def test_moderngl_draws_with_no_part_of_mesa(device, tmp_path):
    (script := tmp_path / "script.py").write_text(MODERNGL)
    if device == "cuda":
        require("cupy")
    simulator = [ROOT / "tests/gpusim"] * (device == "cuda" and not Path("/dev/nvidiactl").exists())
    done = executed(sys.executable, *simulator, script, GPURASTER_DEVICE=device)
    assert done.stdout.replace(":0", "") == f"{device} {'ff3300' * 4} False\n", done.stderr


def test_one_call_makes_us_a_processs_driver():
    done = python("-c", f"from gpuraster.api.driver import install; install(){MODERNGL}")
    assert done.stdout == f"cpu {'ff3300' * 4} False\n", done.stderr


@pytest.mark.parametrize("platform", ["egl", "osmesa"])
def test_mujoco_sees_what_it_does_on_llvmpipe(platform, tmp_path):
    require("mujoco")
    script = "import sys, numpy; from gpuraster.benchmarks._simulator import views; "
    script += "numpy.savez(sys.argv[1], *views((160, 120)))"
    settings = {"MUJOCO_GL": platform, "PYOPENGL_PLATFORM": platform, "EGL_PLATFORM": "surfaceless"}
    for done in (
        executed(sys.executable, "-c", script, tmp_path / "ours", **settings),
        python("-c", script, tmp_path / "theirs", LIBGL_ALWAYS_SOFTWARE=1, **settings),
    ):
        assert done.returncode == 0, done.stderr
    ours, theirs = (list(np.load(tmp_path / f"{name}.npz").values()) for name in ("ours", "theirs"))
    assert np.abs(ours[0].astype(int) - theirs[0]).mean() < 1.5 < theirs[0].std()
    assert np.isclose(ours[1], theirs[1], rtol=0.02).mean() > 0.97
    assert (ours[2] == theirs[2]).mean() > 0.995


WINDOWS = {
    "pygame": """import pygame
pygame.display.set_mode((64, 48), pygame.OPENGL | pygame.DOUBLEBUF)
swap = lambda: (pygame.event.pump(), pygame.display.flip())
""",
    "glfw": """import glfw
glfw.init()
glfw.make_context_current(window := glfw.create_window(64, 48, "through us", None, None))
swap = lambda: (glfw.poll_events(), glfw.swap_buffers(window))
""",
}
WINDOWS["glfw with EGL"] = WINDOWS["glfw"].replace(
    "init()", "init(), glfw.window_hint(glfw.CONTEXT_CREATION_API, glfw.EGL_CONTEXT_API)"
)
LOOP = """from OpenGL.GL import *
assert glGetString(GL_VENDOR) == b"gpuraster"
while True:
    glColor3ub(10, 200, 30), glRectf(-1, 0, 1, 1), swap()
"""


@pytest.mark.parametrize("command", [["exec", sys.executable], ["run"]], ids=["exec", "run"])
@pytest.mark.parametrize("toolkit", WINDOWS)
def test_a_toolkits_window_shows_our_picture(toolkit, command, screen, tmp_path):
    require(toolkit.split()[0], "OpenGL")
    (script := tmp_path / "script.py").write_text(WINDOWS[toolkit] + LOOP)
    program = screen.start("-m", "gpuraster", *command, script)

    def shows():
        assert program.poll() is None
        return (64 * 24, (10, 200, 30)) in ImageGrab.grab(xdisplay=screen.display).getcolors()

    eventually(shows)


def test_egl_refuses_a_missing_window_and_opengl_es(screen):
    script = """if True:
        from ctypes import *
        egl, one = CDLL("libEGL.so.1"), c_void_p()
        egl.eglGetDisplay.restype = c_void_p
        display = c_void_p(egl.eglGetDisplay(None))
        egl.eglInitialize(display, None, None)
        windows = (c_int * 3)(0x3033, 4, 0x3038)
        egl.eglChooseConfig(display, windows, byref(one), 1, byref(c_int()))
        print(egl.eglCreateWindowSurface(display, one, c_ulong(12345), None), egl.eglGetError())
        print(egl.eglCreateContext(display, one, None, None), egl.eglGetError())"""
    done = executed(sys.executable, "-c", script, DISPLAY=screen.display)
    bad_native_window, bad_match = 0x300B, 0x3009
    assert done.stdout == f"0 {bad_native_window}\n0 {bad_match}\n", done.stderr


def test_a_program_that_takes_the_first_glx_configuration_gets_two_buffers(screen):
    script = """if True:
        from OpenGL.GLX import *
        from ctypes import *
        x = CDLL("libX11.so.6")
        x.XOpenDisplay.restype = POINTER(Display)
        display, value = x.XOpenDisplay(None), c_int()
        first = glXChooseFBConfig(display, 0, None, byref(c_int()))[0]
        glXGetConfig(display, glXGetVisualFromFBConfig(display, first), GLX_DOUBLEBUFFER, value)
        print(value.value)"""
    require("OpenGL")
    done = executed(sys.executable, "-c", script, DISPLAY=screen.display, PYOPENGL_PLATFORM="glx")
    assert done.stdout == "1\n", done.stderr


def test_a_window_shows_all_of_each_frame_though_only_parts_are_copied(screen):
    require("OpenGL")
    program = Path(__file__).parent / "programs" / "moving_box.py"
    done = executed(sys.executable, program, DISPLAY=screen.display, PYOPENGL_PLATFORM="glx")
    assert done.stdout == "[]\n", done.stderr


def test_a_python_with_an_old_numpy_is_told_so():
    script = """if True:
        import ctypes, numpy
        numpy.__version__ = "1.26.4"
        print(ctypes.CDLL("libEGL.so.1").eglGetDisplay(None))"""
    done = executed(sys.executable, "-c", script)
    assert done.stdout == "0\n"
    assert "needs NumPy 2, and has 1.26.4" in done.stderr


def test_glxgears_ends_after_its_frames(screen, tmp_path):
    require("glxgears")
    options = "--frames", 3, "--screenshot", tmp_path / "out.png"
    done = executed("glxgears", options=options, DISPLAY=screen.display)
    assert done.returncode == 0, done.stderr
    picture = np.array(Image.open(tmp_path / "out.png"))
    assert ((picture > 100).mean(axis=(0, 1)) > 0.02).all()
