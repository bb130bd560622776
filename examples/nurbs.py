"""A lit NURBS surface with a round hole, filled and as the triangles that it is made of."""

import numpy as np

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("nurbs")
gl.RGBmode()
gl.gconfig()
gl.zbuffer(True)
gl.subpixel(True)
gl.czclear(0xFF302010, gl.getgdesc(gl.GD_ZMAX))
gl.mmode(gl.MVIEWING)
gl.perspective(300, 4 / 3, 1, 20)
gl.polarview(6.3, 250, 500, 0)
gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, 0.9, 0.55, 0.2, gl.SPECULAR, 1, 1, 1, gl.SHININESS, 40])
gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, 0.3, -0.2, 1, 0])
gl.lmdef(gl.DEFLMODEL, 1, None)
for target in (gl.MATERIAL, gl.LIGHT0, gl.LMODEL):
    gl.lmbind(target, 1)

y, x = np.mgrid[-1:1:4j, -0.75:0.75:4j]
controls = np.dstack([x, y, 1.2 * (abs(x) < 0.5) * (abs(y) < 0.5) - 0.3])
knots = [0, 0, 0, 0, 1, 1, 1, 1]
# Nine weighted points make an exact circle. Clockwise, it cuts a hole.
turns, weights = np.exp(-0.25j * np.pi * np.arange(9)), np.where(np.arange(9) % 2, 0.5**0.5, 1)
circle = np.stack([weights / 2 + turns.real / 4, weights / 2 + turns.imag / 5, weights], axis=1)

for shift, display, tolerance in ((-0.8, gl.N_FILL, 6), (1.6, gl.N_OUTLINE_POLY, 25)):
    gl.translate(shift, 0, 0)
    gl.setnurbsproperty(gl.N_DISPLAY, display)
    gl.setnurbsproperty(gl.N_PIXEL_TOLERANCE, tolerance)
    gl.bgnsurface()
    gl.nurbssurface(knots, knots, controls, 4, 4, gl.N_V3D)
    gl.bgntrim()
    gl.pwlcurve([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], gl.N_P2D)
    gl.endtrim()
    gl.bgntrim()
    gl.nurbscurve([0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4], circle, 3, gl.N_P2DR)
    gl.endtrim()
    gl.endsurface()
gl.screenshot("nurbs.png")
