"""Drag to paint, and use the right button for the menu. A rubber band in the overlay planes shows
each shape until the button comes up, and leaves the picture beneath it alone.

    gpuraster run examples/interactive/paint.py
"""

import math

import DEVICE
import GL
import gl

TOOLS = {
    "Brush": None,
    "Line": lambda x0, y0, x1, y1: gl.poly2([(x0, y0), (x1, y1)]),
    "Box": gl.rect,
    "Circle": lambda x0, y0, x1, y1: gl.circ(x0, y0, math.hypot(x1 - x0, y1 - y0)),
}
COLORS = {"Black": GL.BLACK, "Red": GL.RED, "Green": GL.GREEN, "Blue": GL.BLUE}
tool, ink, anchor = "Box", GL.BLUE, None


def use_tool(number):
    global tool
    tool = list(TOOLS)[number - 1]


def use_color(number):
    global ink
    ink = list(COLORS.values())[number - 1]


def wipe(_=None):
    gl.color(GL.WHITE)
    gl.clear()


def rubber_band(*corners):
    gl.drawmode(GL.OVERDRAW)
    gl.color(0)
    gl.clear()
    if corners:
        gl.color(1)
        TOOLS[tool](*corners)
    gl.drawmode(GL.NORMALDRAW)


def in_window(x, y):
    left, bottom = gl.getorigin()
    return x - left, y - bottom


gl.prefsize(480, 360)
gl.winopen("paint")
gl.linewidth(3)
wipe()
gl.curstype(GL.CCROSS)
gl.defcursor(1)
gl.drawmode(GL.CURSORDRAW)
gl.mapcolor(3, 190, 190, 190)
gl.drawmode(GL.NORMALDRAW)
gl.setcursor(1, 0, 0)

tools = gl.defpup("%F|" + "|".join(TOOLS), use_tool)
colors = gl.defpup("%F|" + "|".join(COLORS), use_color)
menu = gl.defpup("Paint %t|Tool %m|Colour %m %l|Wipe %f|Quit %x99", tools, colors, wipe)
for device in (DEVICE.LEFTMOUSE, DEVICE.RIGHTMOUSE, DEVICE.ESCKEY):
    gl.qdevice(device)
gl.tie(DEVICE.LEFTMOUSE, DEVICE.MOUSEX, DEVICE.MOUSEY)

while (event := gl.qread())[0] != DEVICE.ESCKEY:
    if event == (DEVICE.RIGHTMOUSE, 1) and gl.dopup(menu) == 99:
        break
    if event[0] == DEVICE.LEFTMOUSE:
        here = in_window(gl.qread()[1], gl.qread()[1])
        if anchor and TOOLS[tool]:
            rubber_band()
            gl.color(ink)
            TOOLS[tool](*anchor, *here)
        anchor = here if event[1] else None
        for axis in (DEVICE.MOUSEX, DEVICE.MOUSEY):
            (gl.qdevice if anchor else gl.unqdevice)(axis)
    elif event[0] in (DEVICE.MOUSEX, DEVICE.MOUSEY) and anchor:
        here = in_window(*gl.getdev([DEVICE.MOUSEX, DEVICE.MOUSEY]))
        if TOOLS[tool]:
            rubber_band(*anchor, *here)
        else:
            gl.color(ink)
            TOOLS["Line"](*anchor, *here)
            anchor = here
