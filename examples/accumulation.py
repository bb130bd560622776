"""Motion blur: the average of many moments, in the accumulation buffer."""

from gpuraster.api import irisgl as gl

MOMENTS = 32

gl.prefsize(320, 240)
gl.winopen("accumulation")
gl.RGBmode()
gl.acsize(16)
gl.gconfig()
gl.subpixel(True)
gl.translate(160, 120, 0)

gl.acbuf(gl.AC_CLEAR, 0)
for _ in range(MOMENTS):
    gl.cpack(0xFFF0F0F0)
    gl.clear()
    gl.rot(25 / MOMENTS, "z")
    for color in (0xFF2030E0, 0xFF20B0F0, 0xFF40A020, 0xFFD06010, 0xFF902080):
        gl.cpack(color)
        gl.rot(72, "z")
        gl.polf2([(0, 0), (110, -15), (80, 40)])
    gl.acbuf(gl.AC_ACCUMULATE, 1)
gl.acbuf(gl.AC_RETURN, 1 / MOMENTS)
gl.screenshot("accumulation.png")
