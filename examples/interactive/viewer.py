"""Three copies of a model. Click one to pick it, drag with the middle button to turn them, and use
the right button for the menu. Without a file, the model is a torus.

    gpuraster run examples/interactive/viewer.py [MODEL]
"""

import sys

import DEVICE
import GL
import gl
import numpy as np

import gpuraster

MODEL, PLAIN, PICKED = 1, 1, 2
picked, azimuth, incidence = None, 0, 500


def compile_model():
    gl.makeobj(MODEL)
    if sys.argv[1:]:
        scene = gpuraster.load(sys.argv[1])
        low, high = scene.bounds
        gl.rot(90, "x")
        gl.scale([2 / (high - low).max()] * 3)
        gl.translate(-(low + high) / 2)
        gl.drawmesh(scene)
    else:
        u, v = np.mgrid[0 : 2 * np.pi : 41j, 0 : 2 * np.pi : 21j]
        normals = np.dstack([np.cos(u) * np.cos(v), np.sin(u) * np.cos(v), np.sin(v)])
        points = 0.65 * np.dstack([np.cos(u), np.sin(u), 0 * u]) + 0.3 * normals
        pairs = np.stack([normals, points], axis=2)
        for ring, following in zip(pairs, pairs[1:]):  # noqa: RUF007
            gl.bgnqstrip()
            gl.nvarray(np.stack([ring, following], axis=1).reshape(-1, 6))
            gl.endqstrip()
    gl.closeobj()


def draw_models():
    width, height = gl.getsize()
    gl.perspective(300, width / height, 1, 20)
    for name in range(3):
        gl.loadname(name)
        gl.lmbind(GL.MATERIAL, PICKED if name == picked else PLAIN)
        gl.pushmatrix()
        gl.polarview(9, azimuth, incidence, 0)
        gl.translate(2.1 * (name - 1), 0, 0)
        gl.callobj(MODEL)
        gl.popmatrix()


def pick():
    gl.pick(6)
    draw_models()
    hits = gl.endpick()
    return hits[1] if hits else None


def draw_as(number):
    gl.polymode((GL.PYM_FILL, GL.PYM_LINE, GL.PYM_POINT)[number - 1])
    for entry in (1, 2, 3):
        gl.setpup(styles, entry, GL.PUP_CHECK if entry == number else GL.PUP_BOX)


gl.keepaspect(4, 3)
gl.winopen("viewer")
gl.RGBmode()
gl.doublebuffer()
gl.gconfig()
gl.zbuffer(True)
gl.subpixel(True)
gl.mmode(GL.MVIEWING)
for number, color in ((PLAIN, (0.5, 0.6, 0.8)), (PICKED, (1, 0.55, 0.1))):
    gl.lmdef(GL.DEFMATERIAL, number, [GL.DIFFUSE, *color, GL.SPECULAR, 1, 1, 1, GL.SHININESS, 50])
gl.lmdef(GL.DEFLIGHT, 1, [GL.POSITION, 0.4, 0.5, 1, 0])
gl.lmdef(GL.DEFLMODEL, 1, None)
gl.lmbind(GL.LIGHT0, 1)
gl.lmbind(GL.LMODEL, 1)
compile_model()

styles = gl.defpup("%F|Faces|Edges|Points", draw_as)
menu = gl.defpup("Viewer %t|Draw %m %l|Quit %x99", styles)
draw_as(1)
for device in (DEVICE.LEFTMOUSE, DEVICE.MIDDLEMOUSE, DEVICE.RIGHTMOUSE, DEVICE.ESCKEY):
    gl.qdevice(device)


def redraw():
    gl.reshapeviewport()
    gl.czclear(0xFF302010, gl.getgdesc(GL.GD_ZMAX))
    draw_models()
    gl.swapbuffers()


while (event := gl.qread())[0] != DEVICE.ESCKEY:
    if event == (DEVICE.RIGHTMOUSE, 1) and gl.dopup(menu) == 99:
        break
    if event == (DEVICE.LEFTMOUSE, 1):
        picked = pick()
    before = gl.getdev([DEVICE.MOUSEX, DEVICE.MOUSEY])
    while gl.getbutton(DEVICE.MIDDLEMOUSE):
        now = gl.getdev([DEVICE.MOUSEX, DEVICE.MOUSEY])
        azimuth = azimuth - 5 * (now[0] - before[0])
        incidence = incidence + 5 * (now[1] - before[1])
        before = now
        redraw()
    redraw()
