"""A tree of 3,280 branches from eight small objects, each of which calls the last three times."""

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("objects")
gl.RGBmode()
gl.gconfig()

for level in range(1, 9):
    gl.makeobj(level)
    gl.RGBcolor(60 + 8 * level, 215 - 19 * level, 50)
    gl.polf2([(-0.06, 0), (0.06, 0), (0.04, 1), (-0.04, 1)])
    for angle, height, size in ((38, 0.7, 0.62), (-33, 0.85, 0.66), (6, 1, 0.68)):
        gl.pushmatrix()
        gl.translate(0, height, 0)
        gl.rot(angle, "z")
        gl.scale(size, size, 1)
        gl.callobj(level - 1)  # there is no object 0, so the twigs call nothing
        gl.popmatrix()
    gl.closeobj()

gl.czclear(0xFFF5E6D2, 0)
gl.ortho2(-2.1, 2.2, 0, 3.2)
gl.callobj(8)
gl.screenshot("objects.png")
