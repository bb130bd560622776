"""OpenGL 3.3, GLU and GLUT, with PyOpenGL's calling conventions.

`offscreen` makes a context without a window. `gpuraster run` lets a program that imports OpenGL.GL,
OpenGL.GLU and OpenGL.GLUT use these modules in their place.
"""

from . import GL, GLU, GLUT
from ._device_arrays import texture_array
from ._offscreen import Offscreen, offscreen

__all__ = ["GL", "GLU", "GLUT", "Offscreen", "offscreen", "texture_array"]
