"""`gpuraster run` with scripts for the IRIX modules."""

import numpy as np
import pytest
from PIL import Image
from support import ROOT, python

HEAD = """
import sys
from gl import *
from GL import *
import DEVICE, GET
prefsize(20, 10); w = winopen("old"); doublebuffer(); gconfig()
"""
SPINNING = """
n = 0
while 1:
    n = n + 1; color(n); clear()
    try: swapbuffers()
    except %s: pass
"""


@pytest.fixture
def run(tmp_path):
    def run(body, *options, arguments=()):
        (tmp_path / "old.py").write_text(HEAD + body)
        return python("-m", "gpuraster", "run", *options, "old.py", *arguments, cwd=tmp_path)

    return run


def corner(path):
    return np.array(Image.open(path).convert("RGB"))[0, 0].tolist()


def test_a_script_gets_its_arguments_and_its_loose_types(run, tmp_path):
    body = """
print(sys.argv[1:], __name__, getdisplaymode() == GET.DMDOUBLE)
loadmatrix([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]); translate((0, 0, 0)); scale([1, 1, 1])
mapcolor((9, 10, 20, 30)); color(9); rectf((-1, -1, 1, 1)); swapbuffers(); gexit(); sys.exit(3)
"""
    done = run(body, "--screenshot", "out.png", arguments=["--frames", "x"])
    assert (done.returncode, done.stdout) == (3, "['--frames', 'x'] __main__ True\n")
    assert corner(tmp_path / "out.png") == [10, 20, 30]


@pytest.mark.parametrize("caught", ["ValueError", "BaseException"])
def test_frames_stops_even_a_script_that_catches_everything(run, tmp_path, caught):
    assert run(SPINNING % caught, "--frames", "3", "--screenshot", "out.png").returncode == 0
    assert corner(tmp_path / "out.png") == [255, 255, 0]


@pytest.mark.parametrize("name", ["out.gif", "out.png", "out.webp"])
def test_record_writes_each_frame(run, tmp_path, name):
    run("swapinterval(6)" + SPINNING % "ValueError", "--frames", "4", "--record", name)
    with Image.open(tmp_path / name) as animation:
        animation.seek(3)
        assert animation.convert("RGB").getpixel((0, 0)) == (0, 0, 255)
        assert (animation.n_frames, animation.info["duration"]) == (4, 100)


def test_waiting_for_ever_ends_with_a_message_and_a_screenshot(run, tmp_path):
    body = "frontbuffer(1); color(CYAN); clear()\nwhile 1:\n try: qread()\n except Exception: pass"
    done = run(body, "--screenshot", "out.png")
    assert done.returncode == 0 and "no event can come" in done.stderr
    assert corner(tmp_path / "out.png") == [0, 255, 255]


def test_failures_are_told_plainly(run):
    done = run("color('red')")
    assert done.returncode == 1 and done.stderr.splitlines()[1].startswith(
        '  File "old.py", line 7'
    )
    assert "must end in .gif" in run("", "--record", "out.jpg").stderr
    assert "no such file" in python("-m", "gpuraster", "run", "missing.py").stderr


@pytest.mark.parametrize("name", ["paint", "teapot", "viewer"])
def test_the_interactive_examples_run_offscreen(name, tmp_path):
    script = ROOT / f"examples/interactive/{name}.py"
    done = python("-m", "gpuraster", "run", "--screenshot", tmp_path / "out.png", script)
    assert done.returncode == 0 and np.array(Image.open(tmp_path / "out.png")).max() == 255


@pytest.mark.parametrize(
    "loop",
    [
        "while True: gl.qtest()",
        "while True: gl.getbutton(DEVICE.ESCKEY)",
        "gl.qdevice(DEVICE.TIMER0)\nwhile True: gl.qread()",
        "while True: gl.gsync()",
        "import select; select.select([], [], [])",
    ],
    ids=["qtest", "getbutton", "timer", "gsync", "select"],
)
def test_frames_run_out_whatever_a_program_waits_for(loop, tmp_path):
    start = "import gl, DEVICE\ngl.prefsize(3, 3), gl.winopen(''), gl.color(2), gl.clear()\n"
    (tmp_path / "script.py").write_text(start + loop)
    options = "--frames", 3, "--screenshot", "out.png"
    done = python("-m", "gpuraster", "run", *options, "script.py", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert Image.open(tmp_path / "out.png").getcolors() == [(9, (0, 255, 0))]


def test_a_tolerant_run_reports_each_mistake_once_and_goes_on(tmp_path):
    (tmp_path / "script.py").write_text(
        "import fm, gl\ngl.prefsize(3, 3), gl.winopen('')\n"
        "gl.makeobj(1), gl.popmatrix(), gl.color(4), gl.closeobj()\n"
        "for k in range(5): gl.winset(k + 2), gl.callobj(1)\n"
        "print(gl.getcolor(), fm.findfont('Times-Roman').scalefont(9).getstrwidth('a') > 0)"
    )
    done = python("-m", "gpuraster", "run", "--tolerant", "script.py", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "4 True\n"), done.stderr
    assert [line.split(": ")[1] for line in done.stderr.splitlines()] == ["winset", "popmatrix"]
    assert python("-m", "gpuraster", "run", "script.py", cwd=tmp_path).returncode == 1
