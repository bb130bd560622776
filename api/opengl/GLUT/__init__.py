"""GLUT, with freeglut's usual additions, called as PyOpenGL's OpenGL.GLUT is."""

from gpuraster.api._calls import keep_only as _keep_only

from ._callbacks import *
from ._colors import *
from ._constants import *
from ._loop import *
from ._menus import *
from ._queries import *
from ._settings import *
from ._solids import *
from ._text import *
from ._windows import *

_keep_only("glut", globals())
