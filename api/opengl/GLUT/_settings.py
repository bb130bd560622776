"""Starting GLUT, and the settings of the windows to come."""

import re
import sys
from typing import Any

from gpuraster.api._calls import names_its_errors
from gpuraster.api.opengl.GL import _arguments as check

from . import _constants as t
from ._arguments import place_of, size_of, text
from ._toolkit import toolkit

_MODE_WORDS = {"double": t.GLUT_DOUBLE, "index": t.GLUT_INDEX, "samples": t.GLUT_MULTISAMPLE}


@names_its_errors
def glutInit(*arguments: Any) -> list[Any]:
    """Start the clock, and return the program's arguments: a list, or else `sys.argv`."""
    toolkit.milliseconds()
    lists = [each for each in arguments if isinstance(each, list | tuple)]
    return list(lists[0] if lists else arguments or sys.argv)


def _set_options(first: int, *values: Any) -> None:
    toolkit.options.update(enumerate([check.integer(value) for value in values], first))


@names_its_errors
def glutInitDisplayMode(mode: int) -> None:
    """Choose GLUT_DOUBLE, GLUT_INDEX and GLUT_MULTISAMPLE. Windows have all the other buffers."""
    _set_options(t.GLUT_INIT_DISPLAY_MODE, mode)


@names_its_errors
def glutInitDisplayString(string: str | bytes) -> None:
    """`glutInitDisplayMode`, by the words double, index and samples."""
    words = set(re.findall(r"\b([a-z]+)\b(?!=0)", text(string)))
    glutInitDisplayMode(sum(_MODE_WORDS.get(word, 0) for word in words))


@names_its_errors
def glutInitWindowPosition(x: int, y: int) -> None:
    """Place the next windows' top left corner. Negative numbers leave it to the window manager."""
    _set_options(t.GLUT_INIT_WINDOW_X, *place_of(x, y))


@names_its_errors
def glutInitWindowSize(width: int, height: int) -> None:
    """Set the size of the next windows."""
    _set_options(t.GLUT_INIT_WINDOW_WIDTH, *size_of("glutInitWindowSize", width, height))


@names_its_errors
def glutInitContextVersion(major: int, minor: int) -> None:
    """Ask for a version of OpenGL. Above 1.5, `glutCreateWindow` fails."""
    _set_options(t.GLUT_INIT_MAJOR_VERSION, major, minor)


@names_its_errors
def glutInitContextFlags(flags: int) -> None:
    """Kept, but not heeded: they concern later versions of OpenGL."""
    _set_options(t.GLUT_INIT_FLAGS, flags)


@names_its_errors
def glutInitContextProfile(profile: int) -> None:
    """Kept, but not heeded: profiles came with later versions of OpenGL."""
    _set_options(t.GLUT_INIT_PROFILE, profile)


@names_its_errors
def glutSetOption(option: int, value: int) -> None:
    """Set GLUT_ACTION_ON_WINDOW_CLOSE, or one of the GLUT_INIT values."""
    _set_options(check.integer(option), value)
