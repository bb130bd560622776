"""Display lists, for both front ends: IRIS GL's objects and OpenGL's lists.

A list is its calls. Before it is drawn, its geometry is compiled onto the device a section at a
time, and then linked with its matrices and the lists that it calls into tables of draws. The core
plays the result from a tape.
"""

from ._capture import Capture, VertexMaterials
from ._commands import FLAGS, Command, Role, as_call, parted, taped
from ._front_end import FrontEnd
from ._library import MAX_DEPTH, Library, SharedLists
from ._list import END, START, DisplayList

__all__ = [
    "END", "FLAGS", "MAX_DEPTH", "START", "Capture", "Command", "DisplayList", "FrontEnd",
    "Library", "Role", "SharedLists", "VertexMaterials", "as_call", "parted", "taped",
]  # fmt: skip
