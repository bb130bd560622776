"""Rectangles, circles, arcs, patterns and line styles, in colour-map mode."""

from gpuraster.api import irisgl as gl

gl.prefsize(320, 240)
gl.winopen("shapes")
gl.color(gl.WHITE)
gl.clear()

gl.defpattern(1, 16, [0x0707 << row % 8 & 0xFFFF | 0x0707 >> 8 - row % 8 for row in range(16)])
gl.setpattern(1)
gl.color(gl.CYAN)
gl.rectf(20, 20, 150, 110)
gl.setpattern(0)

for index, (start, end) in enumerate([(0, 700), (700, 2000), (2000, 2600), (2600, 3600)], 1):
    gl.color(index)
    gl.arcf(230, 150, 70, start, end)

gl.deflinestyle(1, 0x3CFF)
gl.color(gl.BLACK)
for width in (1, 2, 4):
    gl.linewidth(width)
    gl.setlinestyle(width < 4)
    gl.circ(85, 160, 70 - 12 * width)
gl.poly2([(180, 20), (300, 20), (300, 60), (240, 35), (180, 60)])
gl.screenshot("shapes.png")
