"""OpenGL 1.0 to 3.3: its routines and constants, called as PyOpenGL's OpenGL.GL is."""

from gpuraster.api._calls import keep_only as _keep_only

from ._array_drawing import *
from ._array_pointers import *
from ._attributes import *
from ._bitmaps import *
from ._blits import *
from ._buffer_objects import *
from ._buffer_textures import *
from ._clears import *
from ._constants import *
from ._display_lists import *
from ._draw_buffers import *
from ._errors import GLError as GLError
from ._evaluators import *
from ._framebuffer import *
from ._framebuffer_objects import *
from ._generic_attributes import *
from ._imaging import *
from ._lighting import *
from ._other_images import *
from ._pixel_transfer import *
from ._pixels import *
from ._program_queries import *
from ._queries import *
from ._query_objects import *
from ._raster_position import *
from ._rasterization import *
from ._selection import *
from ._shader_objects import *
from ._switches import *
from ._syncs import *
from ._texture_images import *
from ._texture_parameters import *
from ._texture_queries import *
from ._texturing import *
from ._transform_feedback import *
from ._types import *
from ._uniforms import *
from ._vertex_array_objects import *
from ._vertices import *
from ._viewing import *

_keep_only("gl", globals())
