"""Guide chapter 17: feedback, in the VGX's format."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuraster._pipeline._inspection import Feedback, interleaved
from gpuraster._pipeline._matrices import transformed

from . import _arguments as check
from . import _constants as c
from ._attributes import Z_MIN, Picking
from ._context import any_window, idle_window
from ._picking import buffer_size, start_inspecting, stop_inspecting

__all__ = [
    "feedback", "endfeedback", "passthrough", "xfpt", "xfpti", "xfpts", "xfpt2", "xfpt2i", "xfpt2s",
    "xfpt4", "xfpt4i", "xfpt4s",
]  # fmt: skip

_TOKENS = np.array([0, c.FB_POINT, c.FB_LINE, c.FB_POLYGON])  # by the kind of primitive
_COLUMNS = [0, 1, 2, 4, 5, 6, 7, 8, 9]  # of the engine's corners


def feedback(*arguments: Any) -> None:
    """feedback(size): until `endfeedback`, draw nothing, and keep up to so many numbers about the
    primitives, once they are transformed, lit and clipped."""
    size = buffer_size("feedback", arguments)
    start_inspecting(
        idle_window("feedback"), Picking("feedback", size), Feedback(size // len(_COLUMNS))
    )


def endfeedback() -> list[float]:
    """End feedback, and return records that each have a type, a count and so many numbers.

    FB_POINT, FB_LINE and FB_POLYGON have, for each vertex: x and y on the screen, depth, red or an
    index, green, blue, alpha, s and t. Polygons come as triangles, which clipping may give more
    corners. FB_CMOV has x, y and depth, and FB_PASSTHROUGH its token.
    """
    picking, found = stop_inspecting("endfeedback", "feedback")
    offset = (*any_window("endfeedback").drawable.origin, Z_MIN, 0, 0, 0, 0, 0, 0)
    numbers: list[float] = []
    for (_, kinds, sizes, corners), label in found.sections():
        if len(kinds):
            headers = np.stack([_TOKENS[kinds], len(_COLUMNS) * sizes], axis=1)
            rows = corners[:, _COLUMNS] + offset
            numbers += interleaved(headers, headers > 0, sizes, rows).tolist()
        numbers += map(float, label or ())
    return numbers[: picking.size]


def _report(routine: str, *record: float) -> None:
    context = idle_window(routine)
    if isinstance(context.stage.inspector, Feedback):
        context.stage.mark(record)


def passthrough(token: int) -> None:
    """During feedback, put a 16-bit number among the results."""
    _report("passthrough", c.FB_PASSTHROUGH, 1, check.short("passthrough", "token", token))


def _xfpt(name: str) -> Callable[..., None]:
    length = 2 if "2" in name else 4 if "4" in name else 3

    @check.spelled(
        name,
        f"During feedback, report a point of {length} coordinates as the matrices leave it,  "
        "unclipped: FB_POINT, 4, x, y, z, w.",
    )
    def report(*given: Any) -> None:
        point = check.vector(name, length, *given or [()]) + [0.0, 0.0, 0.0, 1.0][length:]
        _report(name, c.FB_POINT, 4, *transformed(*idle_window(name).place(point)).tolist())

    return report


xfpt, xfpti, xfpts, xfpt2, xfpt2i, xfpt2s, xfpt4, xfpt4i, xfpt4s = (
    _xfpt(f"xfpt{length}{kind}") for length in ("", "2", "4") for kind in ("", "i", "s")
)
