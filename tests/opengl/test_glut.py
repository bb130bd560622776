"""Guide appendix A: GLUT, offscreen, with events that the tests send."""

import contextlib

import numpy as np
import pytest
from opengl_drawing import *
from osmesa import ours

import gpuraster
from gpuraster.api import opengl
from gpuraster.api._calls import spellings
from gpuraster.api.opengl import GLUT
from gpuraster.api.opengl.GL import *
from gpuraster.api.opengl.GLU import *
from gpuraster.api.opengl.GLUT import *
from gpuraster.api.opengl.GLUT import _input, _queries
from gpuraster.display import _events as events
from gpuraster.display._screen import Observer, screen


@pytest.fixture
def window():
    glutInit(["program"])
    glutInitWindowSize(200, 100)
    glutInitWindowPosition(30, 40)
    return glutCreateWindow("test")


@pytest.fixture
def frames(monkeypatch):
    ended = []
    monkeypatch.setattr(
        Observer, "frame_ended", lambda _, drawable, seconds: ended.append(drawable.screenshot())
    )
    return ended


def listen(stems):
    heard = []
    for stem in stems.split():
        getattr(GLUT, f"glut{stem}Func")(lambda *told, stem=stem: heard.append((stem, *told)))
    return heard


def send(*happenings):
    """A pair is a place in the first window, from its top left."""
    drawable = screen.windows[0]
    for each in happenings:
        if isinstance(each, tuple):
            each = events.Motion(
                drawable.origin[0] + each[0], drawable.origin[1] + drawable.size[1] - 1 - each[1]
            )
        drawable.receive(each)
    glutMainLoopEvent()


def click(name):
    return events.Button(name, True), events.Button(name, False)


def test_a_window_is_reshaped_shown_and_then_displayed_once(window):
    heard = listen("Display Reshape Visibility WindowStatus")
    for _ in range(2):
        glutCheckLoop()
    assert heard == [("Reshape", 200, 100), ("Visibility", 1), ("WindowStatus", 1), ("Display",)]
    heard.clear()
    glutReshapeFunc(None)
    for action in (
        glutPostRedisplay,
        glutHideWindow,
        glutPostRedisplay,
        glutShowWindow,
        glutIconifyWindow,
    ):
        action()
        send()
    assert [each[0][0] for each in heard] == list("DVWVWDVW")
    glutReshapeWindow(50, 60)
    glutPositionWindow(5, 6)
    send()
    assert glGetIntegerv(GL_VIEWPORT).tolist() == [0, 0, 50, 60]
    assert [glutGet(GLUT_WINDOW_X + k) for k in range(4)] == [5, 6, 50, 60]


def test_keys(window):
    heard = listen("Keyboard KeyboardUp Special SpecialUp")
    press, release = click("A")
    held = events.Repeat("A"), events.Character(65)
    send((7, 9), events.Modifiers(1), press, held[1], *held, release, *click("F5"))
    assert heard == [
        *[("Keyboard", b"A", 7, 9)] * 2,
        ("KeyboardUp", b"A", 7, 9),
        ("Special", GLUT_KEY_F5, 7, 9),
        ("SpecialUp", GLUT_KEY_F5, 7, 9),
    ]
    assert glutGetModifiers() == GLUT_ACTIVE_SHIFT
    glutSetKeyRepeat(GLUT_KEY_REPEAT_OFF)
    send(*held)
    glutSetKeyRepeat(GLUT_KEY_REPEAT_ON)
    glutIgnoreKeyRepeat(True)
    send(*held)
    assert len(heard) == 5


def test_the_mouse(window):
    heard = listen("Mouse Motion PassiveMotion Entry")
    press, release = click("MIDDLE_MOUSE")
    send(events.Crossing(True), (1, 2), press, (3, 4), release, events.Scroll(-1))
    assert heard == [
        ("Entry", GLUT_ENTERED), ("PassiveMotion", 1, 2), ("Mouse", 1, GLUT_DOWN, 1, 2),
        ("Motion", 3, 4), ("Mouse", 1, GLUT_UP, 3, 4),
         ("Mouse", 4, GLUT_DOWN, 3, 4), ("Mouse", 4, GLUT_UP, 3, 4),
    ]  # fmt: skip
    heard = listen("MouseWheel")
    send(events.Scroll(1))
    assert heard == [("MouseWheel", 0, 1, 3, 4)]


def test_devices(window, monkeypatch):
    heard = listen("""OverlayDisplay SpaceballMotion SpaceballRotate SpaceballButton ButtonBox
        Dials TabletMotion TabletButton""")
    for module in (_input, _queries):
        monkeypatch.setattr(module, "read_joystick", lambda: ([0.5, -1], [0, 1]))
    glutJoystickFunc(lambda *told: heard.append(told), 0)
    send()
    glutForceJoystickFunc()
    assert heard == [(GLUT_JOYSTICK_BUTTON_B, 500, -1000, 0)]
    assert [glutDeviceGet(each) for each in (GLUT_HAS_SPACEBALL, GLUT_JOYSTICK_AXES)] == [0, 2]
    assert (
        glutLayerGet(GLUT_OVERLAY_POSSIBLE) == glutVideoResizeGet(GLUT_VIDEO_RESIZE_POSSIBLE) == 0
    )
    glutUseLayer(GLUT_NORMAL)
    for name in spellings("""{Establish,Remove,Show,Hide}Overlay Post{,Window}OverlayRedisplay
        {Setup,Stop}VideoResizing Video{Resize,Pan}"""):
        with pytest.raises(gpuraster.StateError, match=f"glut{name}: there is no"):
            getattr(GLUT, f"glut{name}")()


def test_timers_skip_time_and_the_loop_ends_when_nothing_can_happen(window):
    heard, start = [], glutGet(GLUT_ELAPSED_TIME)
    for seconds in (900, 300, 600):
        glutTimerFunc(
            1000 * seconds,
            lambda value: heard.append((value, glutGet(GLUT_ELAPSED_TIME) - start >= 1000 * value)),
            seconds,
        )
    with pytest.raises(SystemExit):
        glutMainLoop()
    assert heard == [(300, True), (600, True), (900, True)]


@pytest.mark.parametrize("mode", ["rgb", "rgb double"])
def test_a_frame_ends_at_a_swap_or_with_the_display_callback(mode, frames):
    def display():
        glClearColor(len(frames) / 255, 0, 0, 0)
        glClear(GL_COLOR_BUFFER_BIT)
        glutSwapBuffers()

    glutInitDisplayString(mode)
    window = glutCreateWindow("frames")
    assert glutGet(GLUT_WINDOW_DOUBLEBUFFER) == ("double" in mode)
    glutDisplayFunc(display)
    glutIdleFunc(
        lambda: glutPostWindowRedisplay(window) if len(frames) < 3 else glutLeaveMainLoop()
    )
    glutMainLoop()
    assert [frame[0, 0, 0] for frame in frames] == [0, 1, 2]
    assert glutGetWindow() == 0


def test_subwindows(window, frames):
    inner = []
    for x, level in (10, 0.2), (20, 0.4):
        inner.append(glutCreateSubWindow(window, x, 5, 30, 20))
        glClearColor(level, 0, 0, 0)
        glutDisplayFunc(lambda: glClear(GL_COLOR_BUFFER_BIT))
    heard = listen("Mouse Close")
    send((25, 8), events.Button("LEFT_MOUSE", True))
    assert heard == [("Mouse", 0, 0, 5, 3)]
    assert glutGet(GLUT_WINDOW_PARENT) == window
    for restack, level in (glutPushWindow, 51), (glutPopWindow, 102):
        restack()
        assert screen.windows[0].screenshot()[[4, 5, 24, 25], 25, 0].tolist() == [
            0,
            level,
            level,
            0,
        ]
    glutSetWindow(window)
    glutSetWindowData("mine")
    glutDestroyWindow(inner[1])
    assert (heard[-1], glutGet(GLUT_WINDOW_NUM_CHILDREN), glutGetWindowData()) == (
        ("Close",),
        1,
        "mine",
    )


@pytest.mark.parametrize("action", [GLUT_ACTION_EXIT, GLUT_ACTION_CONTINUE_EXECUTION])
def test_the_user_closes_a_window(window, action):
    heard = listen("WMClose")
    glutSetOption(GLUT_ACTION_ON_WINDOW_CLOSE, action)
    with pytest.raises(SystemExit) if action == GLUT_ACTION_EXIT else contextlib.nullcontext():
        send(events.Close())
    assert (heard, screen.windows) == ([("WMClose",)], [])


def test_full_screen_and_game_mode(window):
    widths = []
    for action in (
        glutFullScreen,
        glutLeaveFullScreen,
        glutFullScreenToggle,
        glutFullScreenToggle,
        glutEnterGameMode,
    ):
        action()
        widths.append(glutGet(GLUT_WINDOW_WIDTH))
    glutGameModeString("640x480")
    assert widths == [1280, 200, 1280, 200, glutGameModeGet(GLUT_GAME_MODE_WIDTH)]
    glutLeaveGameMode()
    assert not glutGameModeGet(GLUT_GAME_MODE_ACTIVE)


def test_what_goes_to_the_window_system(window, monkeypatch):
    told, surface = [], screen.windows[0].surface
    for name in ("set_title", "move_pointer"):
        monkeypatch.setattr(surface, name, lambda *given: told.append(given))
    glutSetWindowTitle("é".encode())
    glutSetIconTitle("icon")
    glutWarpPointer(2, 3)
    glutSetCursor(GLUT_CURSOR_TEXT)
    assert told == [("é",), (None, "icon"), ((32, 1023 - 43),)]
    assert surface.cursor == "IBEAM"


def test_menus(window):
    chosen, heard = [], listen("MenuState MenuStatus")
    inner = glutCreateMenu(lambda value: chosen.append((glutGetMenuData(), value)))
    glutSetMenuData("inner")
    for value in (1, 2, 3):
        glutAddMenuEntry(b"entry", value)
    glutChangeToMenuEntry(3, "changed", 30)
    glutRemoveMenuItem(1)
    with pytest.raises(gpuraster.ArgumentError, match="the entry must be from 1 to 2"):
        glutRemoveMenuItem(0)
    outer = glutCreateMenu(chosen.append)
    glutAddMenuEntry("first", 5)
    glutAddSubMenu("more", inner)
    glutAttachMenu(GLUT_RIGHT_BUTTON)
    send((20, 10), *click("RIGHT_MOUSE"), (30, 18), *click("LEFT_MOUSE"))
    keys = [events.Button(name, True) for name in ("DOWN", "RIGHT", "DOWN", "ENTER")]
    glutChangeToSubMenu(1, "also", inner)
    send((20, 10), *click("RIGHT_MOUSE"), *keys)
    assert chosen == [5, ("inner", 30)]
    assert heard[:4] == [
        ("MenuState", 1),
        ("MenuStatus", 1, 20, 10),
        ("MenuState", 0),
        ("MenuStatus", 0, 20, 10),
    ]
    glutSetMenu(outer)
    heard = listen("MenuDestroy Mouse")
    glutDetachMenu(GLUT_RIGHT_BUTTON)
    glutDestroyMenu(outer)
    send(events.Button("RIGHT_MOUSE", True))
    assert ([each[0] for each in heard], glutGetMenu()) == (["MenuDestroy", "Mouse"], 0)


def test_color_maps():
    glutInitDisplayMode(GLUT_INDEX)
    first = glutCreateWindow("first")
    glutSetColor(7, 1, 0.2, 0)
    glutCreateWindow("second")
    glClearIndex(7)
    glClear(GL_COLOR_BUFFER_BIT)
    glutCopyColormap(first)
    assert glutGetColor(7, GLUT_GREEN) == 0.2
    assert screen.windows[1].screenshot()[0, 0].tolist() == [255, 51, 0]


def test_versions_and_extensions(window, monkeypatch, capsys):
    assert glutExtensionSupported("GL_ARB_multitexture")
    assert glutGetProcAddress("glActiveTextureARB") is glActiveTexture
    assert glutGetProcAddress(b"glDispatchCompute") is None
    monkeypatch.setattr(opengl.GL._dispatch.Current, "raises", staticmethod(lambda: False))
    glPopMatrix()
    glutReportErrors()
    assert "stack underflow" in capsys.readouterr().err
    glutInitContextVersion(3, 0)
    glutInitContextFlags(GLUT_FORWARD_COMPATIBLE)
    glutInitContextProfile(GLUT_CORE_PROFILE)
    with pytest.raises(gpuraster.StateError, match=r"OpenGL 3\.0 was asked for"):
        glutCreateWindow("new")


def drawn(draw):
    """Its left, right, bottom and top."""
    rows, columns = np.nonzero(ours(lambda: (in_pixels(), draw()))[1][..., 0])
    return columns.min(), columns.max(), rows.min(), rows.max()


@pytest.mark.parametrize(
    ("name", "width", "capital"),
    [("8_BY_13", 8, 9), ("9_BY_15", 9, 10), ("HELVETICA_18", 13, 14), ("TIMES_ROMAN_24", 19, 17)],
)
def test_bitmap_text(name, width, capital):
    font = getattr(GLUT, f"GLUT_BITMAP_{name}")
    assert glutBitmapWidth(font, ord("H")) == glutBitmapLength(font, "H\nHH") / 2 == width
    left, right, *rows = drawn(lambda: (glRasterPos2i(2, 30), glutBitmapCharacter(font, "H")))
    assert rows == [30, 29 + capital]
    both = drawn(lambda: (glRasterPos2i(2, 30), glutBitmapString(font, b"H\nHH")))
    assert both[:3] == (left, right + width, 30 - glutBitmapHeight(font))


def test_stroke_text():
    roman, mono = GLUT_STROKE_ROMAN, GLUT_STROKE_MONO_ROMAN
    assert (glutStrokeWidth(mono, "i"), glutStrokeLength(mono, "ab")) == (105, 210)
    assert glutStrokeWidth(roman, "i") < 50
    assert glutStrokeHeight(roman) == pytest.approx(119.05 + 33.33, abs=0.01)

    def write(draw, *texts):
        glTranslatef(0, 5.2, 0)
        glScalef(0.3, 0.3, 1)
        for each in texts:
            draw(roman, each)

    box = drawn(lambda: write(glutStrokeCharacter, "H", ord("E")))
    assert box[2:] == (5, 35)
    assert box == drawn(lambda: write(glutStrokeString, "HE"))


GOLDEN = (1 + 5**0.5) / 2
# Their arguments, volume, and greatest distance from the origin.
SOLIDS = {
    "Sphere": ((2, 60, 60), 32 * np.pi / 3, 2),
    "Cube": ((2,), 8, 3**0.5),
    "Cone": ((1, 3, 60, 2), np.pi, 3),
    "Cylinder": ((1, 2, 60, 2), 2 * np.pi, 5**0.5),
    "Torus": ((0.5, 2, 60, 60), np.pi**2, 2.5),
    "Tetrahedron": ((), 8 / 243**0.5, 1),
    "Octahedron": ((), 4 / 3, 1),
    "Dodecahedron": ((), (15 + 7 * 5**0.5) / 4 * (2 / GOLDEN) ** 3, 3**0.5),
    "Icosahedron": ((), 2.53615, 1),
    "RhombicDodecahedron": ((), 2, 1),
    "SierpinskiSponge": ((2, (0, 0, 0), 2), 16 / 243**0.5, 2),
}


def fed_back(routine, *arguments):
    """Each primitive's corners, and how bright a light from +z makes them."""
    with opengl.offscreen(20, 20):
        glMatrixMode(GL_PROJECTION)
        glOrtho(-10, 10, -10, 10, 10, -10)
        enable("LIGHTING LIGHT0")
        glFeedbackBuffer(1 << 20, GL_3D_COLOR)
        glRenderMode(GL_FEEDBACK)
        routine(*arguments)
        values = np.array(
            [
                [(*each.vertex, each.color[0]) for each in record[1:]]
                for record in glRenderMode(GL_RENDER)
            ]
        )
    return values[..., :3] * (1, 1, 20) - 10, (values[..., 3] - 0.04) / 0.8


def facing(corners):
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return normals[:, 2], np.linalg.norm(normals, axis=1)


@pytest.mark.parametrize("name", SOLIDS)
def test_solids_are_closed_and_face_outwards(name):
    arguments, volume, reach = SOLIDS[name]
    corners, light = fed_back(getattr(GLUT, f"glutSolid{name}"), *arguments)
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume, rel=0.01)
    towards, area = facing(corners)
    assert np.abs(np.maximum(towards, 0) - area * light.mean(axis=1)).sum() < 0.02 * area.sum()
    wire, _ = fed_back(getattr(GLUT, f"glutWire{name}"), *arguments)
    assert wire.shape[1] == 2
    assert [np.linalg.norm(each, axis=2).max() for each in (corners, wire)] == pytest.approx(
        [reach] * 2, abs=0.01
    )


def test_the_teapot_has_newells_size_and_clockwise_faces():
    corners, light = fed_back(glutSolidTeapot, 2)
    for each in (corners, fed_back(glutWireTeapot, 2)[0]):
        assert each.min(axis=(0, 1)) == pytest.approx((-3, -1.575, -2), abs=0.01)
        assert each.max(axis=(0, 1)) == pytest.approx((3.43, 1.575, 2), abs=0.01)
    assert np.linalg.det(corners).sum() < 0
    towards, area = facing(corners)
    assert np.abs(np.maximum(-towards, 0) - area * light.mean(axis=1)).sum() < 0.02 * area.sum()
