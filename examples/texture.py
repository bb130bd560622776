"""A mipmapped floor that fades into fog."""

import numpy as np

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("texture")
gl.RGBmode()
gl.gconfig()
gl.RGBcolor(179, 204, 230)
gl.clear()
gl.mmode(gl.MVIEWING)
gl.perspective(600, 4 / 3, 0.5, 200)
gl.lookat(0, 2, 0, 2, 0, -6, 0)

row, column = np.mgrid[:64, :64] // 32
tiles = np.array([(240, 225, 190), (150, 50, 40)], np.uint8)[row ^ column]
gl.texdef2d(1, 3, 64, 64, tiles, [gl.TX_MINFILTER, gl.TX_MIPMAP_TRILINEAR])
gl.tevdef(1, [gl.TV_DECAL])
gl.texbind(gl.TX_TEXTURE_0, 1)
gl.tevbind(gl.TV_ENV0, 1)
gl.fogvertex(gl.FG_PIX_EXP, (0.01, 0.7, 0.8, 0.9))
gl.fogvertex(gl.FG_ON)

gl.bgnpolygon()
for x, z in [(-100, 100), (100, 100), (100, -100), (-100, -100)]:
    gl.t2f(x / 2, z / 2)
    gl.v3f(x, 0, z)
gl.endpolygon()
gl.screenshot("texture.png")
