"""A smooth line that darkens with distance."""

import numpy as np

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("depthcue")
gl.RGBmode()
gl.gconfig()
gl.cpack(0xFF000000)
gl.clear()
gl.ortho(-2, 2, -1.5, 1.5, -1.3, 1.3)
gl.rot(-55, "x")

gl.lRGBrange(0, 20, 40, 160, 255, 220, gl.getgdesc(gl.GD_ZMIN), gl.getgdesc(gl.GD_ZMAX))
gl.depthcue(True)
gl.subpixel(True)
gl.linesmooth(gl.SML_ON)
gl.blendfunction(gl.BF_SA, gl.BF_MSA)
gl.cpack(0xFFFFFFFF)

turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
radius = 1.1 + 0.4 * np.cos(37 * turn)
coil = [radius * np.cos(turn), radius * np.sin(turn), 0.4 * np.sin(37 * turn)]
gl.bgnclosedline()
gl.vertices(np.stack(coil, axis=1))
gl.endclosedline()
gl.screenshot("depthcue.png")
