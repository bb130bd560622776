"""Clears that are left to the kernel which shades the draws after them."""

import functools

import numpy as np

from gpuraster.kernels._layout import K, Wipes

from ._effects import NO_EFFECTS, Effects, Stencil
from ._packing import PackedState
from ._state import ALL_BITS, DrawState


def replacing_stencil(value: int, mask: int) -> Effects:
    """Those of a clear of the stencil planes."""
    return Effects(
        stencil=Stencil(True, K.PASS_ALWAYS, value, 0, mask, 255, (K.STENCIL_REPLACE,) * 3)
    )


def _wipes_of(state: DrawState, size: tuple[int, int]) -> dict[int, tuple[int, int]] | None:
    """The word and the mask for each plane that it changes, if it only clears them all over."""
    whole = DrawState.filling((0, 0, size[0] - 1, size[1] - 1), state.depth_range[0])
    stencil, mask = state.effects.stencil, state.color_masks[0]
    if state == whole._replace(
        color_masks=(0, 0), effects=replacing_stencil(stencil.reference, stencil.write_mask)
    ):
        return {
            K.WIPED_STENCIL: (
                stencil.reference,
                ALL_BITS if stencil.write_mask == 255 else stencil.write_mask,
            )
        }
    whole = whole._replace(
        fill_color=state.fill_color or 0, color_masks=(mask, 0), effects=NO_EFFECTS
    )
    if state not in (whole._replace(depth_mask=0), whole._replace(depth_mask=K.DEPTH_MAX)):
        return None
    depth = round(float(np.float32(state.depth_range[0])))
    found = {
        K.WIPED_COLOR: (state.fill_color or 0, mask),
        K.WIPED_DEPTH: (depth, ALL_BITS if state.depth_mask else 0),
    }
    return {plane: each for plane, each in found.items() if each[1]}


def as_wipes(states: tuple[PackedState, ...], size: tuple[int, int]) -> Wipes | None:
    """What a fill under each of the states does, if they clear different planes."""
    if any(each.pointers for each in states):  # the cache must not keep their textures
        return None
    known = _packed_wipes(states, size)
    return Wipes.from_buffer_copy(known) if known else None


@functools.lru_cache(maxsize=64)
def _packed_wipes(states: tuple[PackedState, ...], size: tuple[int, int]) -> bytes | None:
    wipes = Wipes()
    for each in states:
        if (found := _wipes_of(each.state, size)) is None or any(wipes.masks[k] for k in found):
            return None
        for plane, (word, mask) in found.items():
            wipes.words[plane], wipes.masks[plane] = word, mask
    return bytes(wipes)
