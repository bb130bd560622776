"""An ordinary PyOpenGL program. Drag to turn the teapot, and use the right button for a menu."""

from OpenGL import GL, GLU, GLUT

SHAPES = {"Solid": GLUT.glutSolidTeapot, "Wire": GLUT.glutWireTeapot}
view = {"shape": GLUT.glutSolidTeapot, "turn": -30.0, "tilt": 20.0}


def display() -> None:
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
    GL.glLoadIdentity()
    GLU.gluLookAt(0, 0, 5, 0, 0, 0, 0, 1, 0)
    GL.glRotatef(view["tilt"], 1, 0, 0)
    GL.glRotatef(view["turn"], 0, 1, 0)
    view["shape"](1)
    GLUT.glutSwapBuffers()


def reshape(width: int, height: int) -> None:
    GL.glViewport(0, 0, width, height)
    GL.glMatrixMode(GL.GL_PROJECTION)
    GL.glLoadIdentity()
    GLU.gluPerspective(35, width / height, 1, 10)
    GL.glMatrixMode(GL.GL_MODELVIEW)


def change(**changes: object) -> None:
    view.update(changes)
    GLUT.glutPostRedisplay()


GLUT.glutInit()
GLUT.glutInitDisplayMode(GLUT.GLUT_DOUBLE | GLUT.GLUT_DEPTH | GLUT.GLUT_MULTISAMPLE)
GLUT.glutInitWindowSize(640, 480)
GLUT.glutCreateWindow(b"teapot")
for feature in (GL.GL_DEPTH_TEST, GL.GL_LIGHTING, GL.GL_LIGHT0):
    GL.glEnable(feature)
GL.glClearColor(0.12, 0.13, 0.16, 1)
GL.glLightfv(GL.GL_LIGHT0, GL.GL_POSITION, (-1, 2, 3, 0))
GL.glMaterialfv(GL.GL_FRONT, GL.GL_AMBIENT_AND_DIFFUSE, (0.8, 0.4, 0.2, 1))
GL.glMaterialfv(GL.GL_FRONT, GL.GL_SPECULAR, (0.5, 0.5, 0.5, 1))
GL.glMaterialf(GL.GL_FRONT, GL.GL_SHININESS, 30)

GLUT.glutCreateMenu(lambda number: change(shape=list(SHAPES.values())[number]))
for number, name in enumerate(SHAPES):
    GLUT.glutAddMenuEntry(name.encode(), number)
GLUT.glutAttachMenu(GLUT.GLUT_RIGHT_BUTTON)
GLUT.glutDisplayFunc(display)
GLUT.glutReshapeFunc(reshape)
GLUT.glutMotionFunc(lambda x, y: change(turn=x / 2, tilt=y / 2 - 120))
GLUT.glutMainLoop()
