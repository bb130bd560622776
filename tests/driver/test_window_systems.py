"""What EGL, OSMesa and GLX grant is what is drawn, and programs really get our libraries."""

import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from c_programs import PROGRAMS, built, executed
from screens import virtual_screen
from support import ROOT, python, require

from gpuraster.api.driver._egl_devices import egl_devices
from gpuraster.api.driver._install import opengl_folder

SYSTEM = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"))


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """It is linked to Mesa's libraries, whose folder is in its DT_RPATH."""
    require(Path("/usr/include/GL/osmesa.h"), Path("/usr/include/EGL/egl.h"))
    linking = (
        "-lEGL",
        "-lGL",
        "-lOSMesa",
        "-lX11",
        f"-Wl,-z,now,--disable-new-dtags,-rpath,{SYSTEM}",
    )
    return built(PROGRAMS / "window_systems.c", tmp_path_factory.mktemp("c"), "-pthread", *linking)


@pytest.mark.parametrize("point", ["egl_rules", "osmesa_formats"])
def test_an_offscreen_system_keeps_its_rules(program, point):
    done = executed(program, point)
    assert (done.stdout, done.returncode) == ("done\n", 0), done.stderr


@pytest.mark.parametrize("point", ["glx_switching", "glx_reopening", "glx_dead_windows"])
def test_glx_keeps_its_rules(program, point, screen):
    done = executed(program, point, DISPLAY=screen.display)
    assert (done.stdout, done.returncode) == ("done\n", 0), done.stderr


def test_visuals_are_told_apart_on_a_server_that_has_only_one(program):
    with virtual_screen("-extension", "GLX") as screen:
        done = executed(program, "glx_switching", DISPLAY=screen.display)
    assert (done.stdout, done.returncode) == ("done\n", 0), done.stderr


def test_a_routine_that_we_lack_is_an_error_and_is_named_once(program):
    done = executed(program, "absent_routine")
    assert done.stdout == "gpuraster\ndone\n"
    assert done.stderr.count("called glDispatchCompute, which gpuraster does not have") == 1


def test_a_program_that_looks_for_a_routine_that_we_lack_does_not_find_it():
    # PyOpenGL takes a symbol for the feature, and would turn debug output on.
    library = "__import__('ctypes').CDLL('libGL.so.1')"
    script = f"print([hasattr({library}, x) for x in ('glClear', 'glDebugMessageCallback')])"
    assert executed(sys.executable, "-c", script).stdout == "[True, False]\n"


def test_every_symbol_of_libglvnd_is_exported():
    def exported(path):
        require("nm", path)
        lines = subprocess.check_output(["nm", "-D", "--defined-only", path], text=True)
        return {line.split()[2].split("@")[0] for line in lines.splitlines() if " T " in line}

    names = ("libGL.so.1", "libOpenGL.so.0", "libEGL.so.1", "libGLX.so.0")
    theirs = {x for name in names for x in exported(SYSTEM / name) if not x.startswith("_")}
    assert len(theirs) > 3000
    assert theirs <= exported(opengl_folder() / "libgpuraster-opengl.so")


@pytest.mark.parametrize(
    ("visible", "usable", "listed"),
    [
        ("", "cuda:0 cuda:1", "cuda:0 cuda:1"),
        ("1", "cuda:0", "(cuda:0) cuda:0"),
        ("3,1", "cuda:0 cuda:1", "(cuda:0) cuda:1 (cuda:0) cuda:0"),
        ("2,3", "cuda:0 cuda:1", "(cuda:0) (cuda:1) cuda:0 cuda:1"),
        ("GPU-8932f937", "cuda:0", "cuda:0"),
        ("-1", "cpu", "cpu"),
        ("1", "cpu", "(cpu) cpu"),
    ],
)
def test_a_visible_gpu_is_the_egl_device_of_its_number(visible, usable, listed):
    found = egl_devices(usable.split(), visible)
    assert [f"({x.name})" if x.is_stand_in else x.name for x in found] == listed.split()


CHOOSING = """
import os
from mujoco import egl
from OpenGL import EGL, GL

def renderer(display):
    egl.EGL_DISPLAY = display
    (context := egl.GLContext(1, 1)).make_current()
    print(GL.glGetString(GL.GL_RENDERER).split()[2].decode())
    context.free()

renderer(egl.create_initialized_egl_device_display())
os.environ["MUJOCO_EGL_DEVICE_ID"] = "2"
renderer(egl.create_initialized_egl_device_display())
for place in (3, 2):  # as robosuite chooses
    device = egl.EGL.eglQueryDevicesEXT()[place]
    display = egl.EGL.eglGetPlatformDisplayEXT(egl.EGL.EGL_PLATFORM_DEVICE_EXT, device, None)
    EGL.eglInitialize(display, None, None)
    renderer(display)
"""


def test_mujoco_and_robosuite_get_the_gpu_that_they_mean(simulator, tmp_path):
    require("mujoco")
    (script := tmp_path / "script.py").write_text(CHOOSING)
    settings = {"CUDA_VISIBLE_DEVICES": "3,2", "GPURASTER_DEVICE": "cuda", "MUJOCO_GL": "egl"}
    done = executed(sys.executable, ROOT / "tests/gpusim", script, **settings)
    assert done.stdout.split() == ["cuda:0", "cuda:1"] * 2, done.stderr


def test_a_relative_cache_serves_a_child_in_another_folder():
    cache = opengl_folder().parent
    script = "cd / && echo $GPURASTER_CACHE ${LD_LIBRARY_PATH%%:*}"
    command = "-m", "gpuraster", "exec", "sh", "-c", script
    done = python(*command, cwd=cache, GPURASTER_CACHE=f"../{cache.name}")
    assert [Path(x).resolve() for x in done.stdout.split() if x[0] == "/"] == [
        cache,
        opengl_folder(),
    ]


def test_a_temporary_cache_ends_with_the_program(tmp_path):
    settings = {"GPURASTER_CACHE": "/proc/none", "TMPDIR": tmp_path}
    done = executed("sh", "-c", 'test -e "$_GPURASTER_DRIVER/libGL.so.1" && exit 7', **settings)
    assert (done.returncode, list(tmp_path.iterdir())) == (7, [])


SIGNALLED = """
import ctypes, signal, sys
gl = ctypes.CDLL("libOSMesa.so.8")
gl.OSMesaCreateContext.restype = ctypes.c_void_p
context, pixels = ctypes.c_void_p(gl.OSMesaCreateContext(0x1908, None)), (ctypes.c_int * 64)()
gl.OSMesaMakeCurrent(context, pixels, 0x1401, 8, 8)

def draw_until_signalled():
    signal.setitimer(signal.ITIMER_REAL, 0.02)
    for _ in range(100_000):
        gl.glClear(0x4000), gl.glFinish()

def time_out(number, frame):
    raise TimeoutError

gl.glClear(0x4000), gl.glFinish()
signal.signal(signal.SIGALRM, time_out)
for _ in range(10):
    try:
        draw_until_signalled()
    except TimeoutError:
        print("late", gl.glGetError())
signal.signal(signal.SIGALRM, lambda *_: sys.exit(143))
try:
    draw_until_signalled()
finally:
    print("saved")
"""


def test_an_exception_from_a_signals_handler_reaches_the_program():
    done = executed(sys.executable, "-c", SIGNALLED)
    assert (done.returncode, done.stdout) == (143, "late 0\n" * 10 + "saved\n"), done.stderr
