"""Display lists, for both front ends: IRIS GL's objects and OpenGL's lists.

A list is its calls. Before it is drawn, its geometry is compiled onto the device a section at a
time, and then linked with its matrices and the lists that it calls into tables of draws.
"""

from ._capture_stage import CaptureStage
from ._commands import Canvas, Capture, Command, FrontEnd, Role, VertexMaterials, copied
from ._compile import Drawing
from ._library import MAX_DEPTH, Library
from ._list import END, START, DisplayList

__all__ = ["Drawing",
    "END", "MAX_DEPTH", "START", "Canvas", "Command", "DisplayList", "FrontEnd", "Library", "Role",
    "Capture", "CaptureStage", "VertexMaterials", "copied",
]  # fmt: skip
