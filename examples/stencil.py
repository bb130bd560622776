"""Counts in the stencil planes how many discs cover each pixel, then paints by the count."""

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("stencil")
gl.RGBmode()
gl.stensize(3)
gl.gconfig()
gl.cpack(0xFF302010)
gl.clear()
gl.sclear(0)
gl.glcompat(gl.GLC_OLDPOLYGON, 0)  # or each disc is outlined too, and its rim counts twice

gl.stencil(True, 0, gl.SF_ALWAYS, 7, gl.ST_KEEP, gl.ST_INCR, gl.ST_INCR)
gl.translate(160, 120, 0)
for _ in range(7):
    gl.rot(360 / 7, "z")
    gl.circf(48, 0, 64)

for count in range(1, 8):
    gl.stencil(True, count, gl.SF_EQUAL, 7, gl.ST_KEEP, gl.ST_KEEP, gl.ST_KEEP)
    gl.RGBcolor(80 + 25 * count, 35 * count, 150 - 12 * count)
    gl.circf(0, 0, 200)
gl.screenshot("stencil.png")
