"""A compute rasterizer for CUDA and CPUs that gives the same bytes on both.

`render` draws a `Mesh`, or a `Scene` from `load`, into a `Frame`. `gpuraster.camera` makes its
matrices, and `gpuraster.mpi` draws across machines. `gpuraster.api.irisgl` and
`gpuraster.api.opengl` are SGI's IRIS GL and OpenGL 3.3 on the same engine.
"""

from pathlib import Path as _Path

import numpy as _np

# The driver is loaded into other programs' Pythons, whose packages no installer has checked.
if _np.__version__.startswith("1."):
    raise ImportError(f"gpuraster needs NumPy 2, and has {_np.__version__} in {_np.__path__[0]}")

# In a checkout the subpackages lie beside this folder rather than in it.
if (_Path(__file__).parents[1] / "kernels" / "_layout.py").exists():
    __path__.append(str(_Path(__file__).parents[1]))

from gpuraster._models._appearance import Light, Material
from gpuraster._models._formats import load
from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster._rendering._frame import Frame
from gpuraster._rendering._render import render
from gpuraster.common._errors import ArgumentError, DeviceError, Error, FileError, StateError
from gpuraster.kernels._selection import use_device

from . import camera

__version__ = "0.1.0"

__all__ = [
    "ArgumentError",
    "DeviceError",
    "Error",
    "FileError",
    "Frame",
    "Light",
    "Material",
    "Mesh",
    "Scene",
    "StateError",
    "camera",
    "load",
    "render",
    "use_device",
]
