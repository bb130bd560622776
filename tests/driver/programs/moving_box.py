"""Moves a shaded box about an X11 window, and prints the frames that the server shows wrongly."""

import ctypes

import numpy as np
from OpenGL.GL import *
from OpenGL.GL.shaders import compileProgram, compileShader
from OpenGL.GLX import *

WIDTH, HEIGHT = 600, 150

x = ctypes.CDLL("libX11.so.6")
x.XOpenDisplay.restype, x.XGetImage.restype = (
    ctypes.POINTER(Display),
    ctypes.POINTER(ctypes.c_void_p),
)
display = x.XOpenDisplay(None)
window = x.XCreateSimpleWindow(display, x.XDefaultRootWindow(display), 0, 0, WIDTH, HEIGHT, 0, 0, 0)
x.XMapWindow(display, window)
x.XSync(display, 0)
visual = glXChooseVisual(display, 0, (ctypes.c_int * 3)(GLX_RGBA, GLX_DOUBLEBUFFER, 0))
glXMakeCurrent(display, window, glXCreateContext(display, visual, None, True))
shaded = compileProgram(
    compileShader("void main() { gl_FragColor = gl_Color; }", GL_FRAGMENT_SHADER)
)
glOrtho(0, WIDTH, HEIGHT, 0, -1, 1)

random, wrong = np.random.default_rng(0), []
for frame in range(40):
    left, top = random.integers(0, (WIDTH, HEIGHT)).tolist()
    expected = np.full((HEIGHT, WIDTH, 3), 51 * (frame // 9), np.uint8)
    expected[top : top + 70, left : left + 90] = 255
    glClearColor(*[frame // 9 / 5] * 3, 1)
    glClear(GL_COLOR_BUFFER_BIT)
    glUseProgram(0 if frame % 13 == 12 else shaded)
    glRecti(left, top, left + 90, top + 70)
    glXSwapBuffers(display, window)
    image = x.XGetImage(display, window, 0, 0, WIDTH, HEIGHT, ctypes.c_long(-1), 2)
    shown = np.frombuffer(ctypes.string_at(image[2], 4 * WIDTH * HEIGHT), np.uint8)
    wrong += [frame] * (not np.array_equal(shown.reshape(HEIGHT, WIDTH, 4)[..., :3], expected))
print(wrong)
