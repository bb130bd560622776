"""Carries a line style's count from each segment of a chain of lines to the next."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._state import DrawState

from ._topology import LINES


def stipple_counts(
    positions: NDArray[np.float32],
    ends: NDArray[Any],
    modes: NDArray[Any],
    matrices: NDArray[np.float32],
    states: Sequence[DrawState],
    state_ids: NDArray[Any],
) -> NDArray[np.float32]:
    """For each vertex, the pixels that its block's lines have drawn before it, within one period.

    `ends`, `modes`, `matrices` and `state_ids` have a row for each block.
    """
    styled = np.array([s.effects.line_style != 0xFFFF and not s.restarts_style for s in states])
    block = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0))
    chosen = np.flatnonzero((styled[state_ids] & (modes != LINES))[block])
    block, state_id = block[chosen], state_ids[block[chosen]]
    viewport = np.array([state.viewport for state in states])[state_id]
    snaps = np.array([not state.subpixel for state in states])[state_id, None]
    period = np.array([16 * state.effects.line_repeat for state in states])[state_id]
    with np.errstate(all="ignore"):
        clip = sum(
            matrices[block, :, k] * positions[chosen, k, None].astype(float) for k in range(4)
        )
        share = (clip[:, :2] / clip[:, 3:] + 1) / 2
        window = viewport[:, :2] + share * (viewport[:, 2:] - viewport[:, :2])
        window = np.where(snaps, np.floor(window + (0.5 + 1 / 512)), window)
        steps = np.abs(np.diff(window, axis=0, prepend=window[:1])).max(axis=1, initial=0)
        totals = np.cumsum(np.nan_to_num(steps % period))
    counts = np.zeros(len(positions), np.float32)
    counts[chosen] = (totals - totals[np.searchsorted(block, block)]) % period
    return counts
