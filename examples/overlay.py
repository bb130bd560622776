"""Overlay planes show over a picture, and are erased without harming it."""

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("overlay")
gl.overlay(2)
gl.gconfig()

for step in range(256):
    gl.mapcolor(256 + step, step, 60 + step // 2, 200 - step // 2)
gl.bgnpolygon()
for index, corner in [(256, (-1, -1)), (384, (320, -1)), (511, (320, 240)), (384, (-1, 240))]:
    gl.color(index)
    gl.v2i(corner)
gl.endpolygon()

gl.drawmode(gl.OVERDRAW)
gl.mapcolor(1, 20, 20, 30)
gl.mapcolor(2, 255, 255, 255)
gl.color(1)
gl.rectfi(40, 40, 280, 200)
gl.color(2)
gl.cmov2i(56, 176)
gl.charstr("Index 0 is a hole")
gl.color(0)
for x in (90, 160, 230):
    gl.circfi(x, 105, 42)
gl.screenshot("overlay.png")
