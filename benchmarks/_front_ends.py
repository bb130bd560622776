"""The front ends that draw the scenes.

The commands hand them in, as they would any other OpenGL, so this folder does not import `api`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class FrontEnds(NamedTuple):
    irisgl: Any  # the module gpuraster.api.irisgl
    opengl: Any  # the package gpuraster.api.opengl
    driver: Callable[[], dict[str, str]]  # the variables that make us another process's OpenGL
    irisgl_library: Callable[[], Path]  # for C programs
