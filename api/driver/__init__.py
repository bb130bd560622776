"""gpuraster as the OpenGL of any program: libGL, libEGL and libOSMesa.

`gpuraster exec` runs a command with these. `install` does the same for the process that calls it.
"""

from ._install import install

__all__ = ["install"]
