"""The ways of joining a block's vertices into primitives. The core's topology.h does the joining.

A row is three corners, and then the vertex that colours the primitive when shading is flat.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import N
from gpuraster.kernels._layout import K
from gpuraster.kernels.cpu._memory import address_of

_join = Native("join_blocks").call


def kind_of(mode: int) -> int:
    is_line = mode <= N.MODE_LINE_STRIP
    return int(K.POINTS if mode == N.MODE_POINTS else K.LINES if is_line else K.TRIANGLES)


def join(
    mode: int, ends: NDArray[Any], outer: Any = None, *, marks: bool = True
) -> NDArray[np.int32]:
    """The primitives of blocks that follow one another.

    With `marks`, the edges that outlines skip are flagged. `outer` has any edge flags.
    """
    rows = np.empty((int(ends[-1]) if len(ends) else 0, 4), np.int32)
    flags = None if outer is None else np.ascontiguousarray(outer, bool)
    given = np.ascontiguousarray(ends, np.int64), 0 if flags is None else address_of(flags)
    count = _join(address_of(rows), mode, *given, marks)
    return rows[:count] if 2 * count > len(rows) else rows[:count].copy()


def differences(ends: NDArray[Any]) -> NDArray[Any]:
    """The lengths of stretches that end there. `np.diff` takes ten times as long."""
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths
