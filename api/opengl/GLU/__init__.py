"""GLU 1.3: its routines and constants, called as PyOpenGL's OpenGL.GLU is."""

from gpuraster.api._calls import keep_only as _keep_only

from ._constants import *
from ._errors import GLUError as GLUError
from ._images import *
from ._nurbs import *
from ._projections import *
from ._quadrics import *
from ._strings import *
from ._tessellator import *

_keep_only("glu", globals())
