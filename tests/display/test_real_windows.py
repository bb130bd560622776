"""Windows on a virtual X screen, driven by xdotool."""

import numpy as np
from screens import PATIENCE, eventually, line
from support import BUNNY, python, require

from gpuraster.api import irisgl as gl

PROGRAM = """
from gpuraster.api.irisgl import *
first = winopen("other"); color(BLUE); clear()
winclose(first)
prefsize(120, 80); winopen("under test"); RGBmode(); doublebuffer(); gconfig()
for device in (AKEY, KEYBD, LEFTMOUSE, ESCKEY): qdevice(device)
cpack(0xFF0000FF); clear(); scrmask(0, 119, 0, 19); cpack(0xFF00FF00); clear(); swapbuffers()
print("ready", flush=True)
while (event := qread())[0] != ESCKEY:
    x, y = getorigin()
    if event[0] not in (REDRAW, INPUTCHANGE):
        x, y = getvaluator(MOUSEX) - x, getvaluator(MOUSEY) - y
        print(*event, x, y, getbutton(LEFTMOUSE), flush=True)
"""


def test_a_window_shows_the_scan_out_and_feeds_the_queue(screen):
    program = screen.start("-c", PROGRAM)
    assert line(program) == "ready"
    window = screen.find("under test")
    expected = np.zeros((80, 120, 3))
    expected[:60, :, 0] = expected[60:, :, 1] = 255
    eventually(lambda: (screen.grab(120, 80) == expected).all())

    screen.xdotool("mousemove", "--window", window, 10, 20, "mousedown", 1)
    assert line(program) == f"{gl.LEFTMOUSE} 1 10 59 True"
    screen.xdotool("mouseup", 1)
    assert line(program) == f"{gl.LEFTMOUSE} 0 10 59 False"
    screen.xdotool("key", "b", "shift+a")
    events = [tuple(map(int, line(program).split()[:2])) for _ in range(4)]
    assert events == [(gl.KEYBD, ord("b")), (gl.AKEY, 1), (gl.KEYBD, ord("A")), (gl.AKEY, 0)]
    screen.xdotool("key", "Escape")
    assert program.wait(PATIENCE) == 0


def test_a_resized_window_gets_a_redraw_and_new_planes(screen):
    script = """
from gpuraster.api.irisgl import *
winopen("elastic")
while qread():
    reshapeviewport(); color(YELLOW); clear(); print(getsize(), flush=True)
"""
    program = screen.start("-c", script)
    screen.xdotool("windowsize", screen.find("elastic"), 700, 100)
    eventually(lambda: line(program) == "(700, 100)")
    eventually(lambda: (screen.grab(700, 100) == (255, 255, 0)).all())


def test_view_orbits_and_zooms_with_its_speed_in_the_title(screen):
    require(BUNNY)
    program = screen.start("-m", "gpuraster", "view", BUNNY, "--size", "320x240")
    window = screen.find("bunny.obj - .* frames/s, .* million triangles/s")

    def model_after(*actions, until):
        screen.xdotool(*actions)

        def arrived():
            picture = screen.grab(320, 240)
            model = (picture != picture[0, 0]).any(axis=2)
            return [model] if until(model) else None

        return eventually(arrived)[0]

    point = "mousemove", "--window", window
    start = model_after(*point, 100, 100, "click", 1, until=lambda now: 0.1 < now.mean() < 0.6)
    drag = "mousedown", 1, *point, 300, 100, "mouseup", 1
    turned = model_after(*drag, until=lambda now: (now != start).mean() > 0.03)
    model_after("click", "--repeat", 2, 4, until=lambda now: now.sum() > 1.3 * turned.sum())
    screen.xdotool("key", "Escape")
    assert program.wait(PATIENCE) == 0


def test_a_display_that_does_not_work_counts_as_none():
    script = "from gpuraster.api.irisgl import *; winopen(''); print(getsize())"
    done = python(
        "-c", script, DISPLAY="not a display", WAYLAND_DISPLAY=None, GPURASTER_HEADLESS=None
    )
    assert done.stdout == "(640, 480)\n"
    assert "drawing offscreen" in done.stderr


GLUT_PROGRAM = """
from OpenGL.GL import *
from OpenGL.GLUT import *

def display():
    glClearColor(0, 0, 1, 0); glClear(GL_COLOR_BUFFER_BIT); glRectf(-1, -1, 1, -0.5)
    glutSwapBuffers()

def tell(*told): print(*told, flush=True)

glutInit(); glutInitDisplayMode(GLUT_DOUBLE); glutInitWindowSize(120, 80)
glutCreateWindow(b"under test")
glutDisplayFunc(display); glutMouseFunc(tell); glutKeyboardFunc(tell)
glutSpecialFunc(lambda *_: glutLeaveMainLoop())
glutCreateMenu(tell); glutAddMenuEntry("one", 17); glutAttachMenu(GLUT_RIGHT_BUTTON)
glutTimerFunc(50, tell, "ready")
glutMainLoop()
"""


def test_a_glut_program_has_a_window_input_and_menus(screen, tmp_path):
    (tmp_path / "program.py").write_text(GLUT_PROGRAM)
    program = screen.start("-m", "gpuraster", "run", tmp_path / "program.py")
    assert line(program) == "ready"
    window = screen.find("under test")
    expected = np.full((80, 120, 3), 255)
    expected[:60, :, :2] = 0
    eventually(lambda: (screen.grab(120, 80) == expected).all())
    screen.xdotool("mousemove", "--window", window, 10, 20, "click", 1, "key", "shift+a")
    assert [line(program) for _ in range(3)] == ["0 0 10 20", "0 1 10 20", "b'A' 10 20"]
    screen.xdotool("mousedown", 3, "mousemove", "--window", window, 25, 30, "mouseup", 3)
    assert line(program) == "17"
    screen.xdotool("key", "F1")
    assert program.wait(PATIENCE) == 0
