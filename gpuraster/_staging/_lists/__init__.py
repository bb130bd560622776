"""Display lists, for both front ends: IRIS GL's objects and OpenGL's lists.

A list is its calls. Before it is drawn, its geometry is compiled onto the device a section at a
time, and then linked with its matrices and the lists that it calls into tables of draws.
"""

from ._commands import Canvas, Command, FrontEnd, Role, Sketch, copied
from ._library import MAX_DEPTH, Library
from ._list import END, START, DisplayList
from ._sketchbook import Sketchbook

__all__ = [
    "END", "MAX_DEPTH", "START", "Canvas", "Command", "DisplayList", "FrontEnd", "Library", "Role",
    "Sketch", "Sketchbook", "copied",
]  # fmt: skip
