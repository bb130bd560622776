"""SGI's IRIS GL: its routines and constants, under their C names.

Calls follow the `gl` module that Python had on IRIX. Output parameters are returned, array
lengths are left out, and a vector is one sequence or separate numbers.
"""

from ._absent_hardware import *
from ._animation import *
from ._antialiasing import *
from ._color import *
from ._color_maps import *
from ._constants import *
from ._cursors import *
from ._curves import *
from ._depthcue import *
from ._description import *
from ._device_numbers import *
from ._drawing import *
from ._environment import *
from ._feedback import *
from ._framebuffer import *
from ._hidden_surfaces import *
from ._input import *
from ._lighting import *
from ._menus import *
from ._multisampling import *
from ._nurbs import *
from ._objects import *
from ._old_style import *
from ._picking import *
from ._pixels import *
from ._recording import public_routines as _public_routines
from ._shapes import *
from ._spheres import *
from ._styles import *
from ._text import *
from ._texture import *
from ._texture_images import *
from ._transformations import *
from ._viewports import *
from ._window_constraints import *
from ._windows import *

globals().update(_public_routines(globals()))
