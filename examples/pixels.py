"""Text and written pixels, and a magnified copy of both."""

import numpy as np

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("pixels")
gl.RGBmode()
gl.gconfig()
gl.cpack(0xFF402818)
gl.clear()

y, x = np.mgrid[:48, :288]
gl.lrectwrite(16, 176, 303, 223, (x * 255 // 287 | (x ^ y) % 64 * 2 << 8 | y * 5 << 16))

gl.cpack(0xFFFFFFFF)
title = "Every pixel, in a kernel"
gl.cmov2((320 - gl.strwidth(title)) // 2, 195)
gl.charstr(title)

gl.rectzoom(6, 6)
gl.rectcopy(104, 188, 151, 211, 16, 16)
gl.screenshot("pixels.png")
