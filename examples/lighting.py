"""Three materials under a distant light and a spotlight."""

import numpy as np

from gpuraster.api import irisgl as gl


def sphere(steps=48):
    around = np.linspace(0, 2 * np.pi, 2 * steps + 1)[:, None]
    for band in range(steps):
        down = np.pi * np.array([band, band + 1]) / steps
        x, y = np.sin(down) * np.cos(around), np.sin(down) * np.sin(around)
        points = np.stack([x, y, np.cos(down) + 0 * around], axis=2).reshape(-1, 3)
        gl.bgnqstrip()
        gl.vertices(points, normals=points)
        gl.endqstrip()


gl.prefsize(320, 240)
gl.winopen("lighting")
gl.RGBmode()
gl.gconfig()
gl.zbuffer(True)
gl.czclear(0xFF201810, gl.getgdesc(gl.GD_ZMAX))
gl.mmode(gl.MVIEWING)
gl.perspective(300, 4 / 3, 1, 20)
gl.lookat(0, 0, 9, 0, 0, 0, 0)

gl.lmdef(gl.DEFLMODEL, 1, [gl.LOCALVIEWER, 1])
gl.lmdef(gl.DEFLIGHT, 1, [gl.POSITION, -1, 1, 1, 0])
spot = [gl.POSITION, 5, -3, 3, 1, gl.SPOTDIRECTION, -5, 3, -3, gl.SPOTLIGHT, 8, 30]
gl.lmdef(gl.DEFLIGHT, 2, [*spot, gl.LCOLOR, 0.3, 0.5, 1])
gl.lmbind(gl.LMODEL, 1)
gl.lmbind(gl.LIGHT0, 1)
gl.lmbind(gl.LIGHT1, 2)

gl.lmdef(gl.DEFMATERIAL, 1, [gl.DIFFUSE, 0.8, 0.75, 0.7])
gl.lmdef(gl.DEFMATERIAL, 2, [gl.DIFFUSE, 0.7, 0.1, 0.1, gl.SPECULAR, 1, 1, 1, gl.SHININESS, 60])
gl.lmdef(gl.DEFMATERIAL, 3, [gl.DIFFUSE, 0.4, 0.3, 0, gl.SPECULAR, 1, 0.8, 0.3, gl.SHININESS, 8])
for material, place in enumerate([(0, 0.95, 0), (-1.15, -0.95, 0), (1.15, -0.95, 0)], 1):
    gl.lmbind(gl.MATERIAL, material)
    gl.pushmatrix()
    gl.translate(*place)
    sphere()
    gl.popmatrix()
gl.screenshot("lighting.png")
