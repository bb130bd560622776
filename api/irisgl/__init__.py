"""SGI's IRIS GL: its routines and constants, under their C names.

Calls follow the `gl` module that Python had on IRIX. Output parameters are returned, array
lengths are left out, and a vector is one sequence or separate numbers.
"""

from ._animation import *
from ._color import *
from ._constants import *
from ._device_numbers import *
from ._drawing import *
from ._environment import *
from ._framebuffer import *
from ._hidden_surfaces import *
from ._input import *
from ._pixels import *
from ._transformations import *
