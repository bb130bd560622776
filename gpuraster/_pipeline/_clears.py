"""A clear, as every front end asks for it, and the forms in which the paths take it.

The ordered path draws it as a point that covers its area. The opaque path and the CPU's shaded
kernel write every pixel anyway, and take on a clear that comes just before them. Planes that only
shaders can draw into are filled.
"""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K, Wipes

from ._attachments import Attachments
from ._effects import NO_EFFECTS, Effects, OpenGlTests, Stencil
from ._packing import PackedState
from ._planes import fill
from ._state import ALL_BITS, DrawState, Rectangle

_FLOAT_DEPTHS = Effects(opengl_tests=OpenGlTests(float_depth=True, depth_limits=(0, 1)))


class Filling(NamedTuple):
    """What a colour plane of any format gets."""

    place: int
    values: tuple[float, ...]
    channels: tuple[bool, ...]  # that may change
    is_linear: bool  # whether the values are stored as they are, even as sRGB


class Clear(NamedTuple):
    """A plane whose mask is 0 stays as it is."""

    area: Rectangle
    indexed: bool = False
    color: int = 0  # packed, or an index
    color_masks: tuple[int, int] = (0, 0)  # as in a DrawState
    depth: float = 0  # from 0 to 1
    depth_mask: int = 0  # of more than 24 bits, if depths are floats
    stencil: int = 0
    stencil_mask: int = 0
    stencil_maximum: int = 255
    fillings: tuple[Filling, ...] = ()  # in place of `color`, for planes that are not plain bytes

    @property
    def levels(self) -> tuple[int, ...]:
        return (
            (self.color & K.INDEX_MAX, 0, 0, 0)
            if self.indexed
            else (*self.color.to_bytes(4, "little"),)
        )

    @property
    def has_float_depths(self) -> bool:
        return bool(self.depth_mask > K.DEPTH_MAX)

    @property
    def stored_depth(self) -> float:
        return self.depth if self.has_float_depths else round(K.DEPTH_MAX * self.depth)

    def covers(self, size: tuple[int, int]) -> bool:
        return self.area == (0, 0, size[0] - 1, size[1] - 1)

    def suits_opaque_path(self, size: tuple[int, int]) -> bool:
        """Whether it only makes all of the colour buffer one colour, or of the z-buffer far."""
        everything = K.INDEX_MAX if self.indexed else ALL_BITS, 0
        return (
            self.covers(size)
            and not self.stencil_mask
            and self.color_masks in ((0, 0), everything)
            and (not self.depth_mask or self.depth_mask == self.stored_depth == K.DEPTH_MAX)
        )


def _as_point(clear: Clear, effects: Effects) -> PackedState:
    state = DrawState.filling(clear.area, clear.stored_depth)._replace(
        indexed=clear.indexed,
        color_masks=clear.color_masks,
        depth_mask=clear.depth_mask,
        effects=effects,
    )
    (packed := PackedState(state)).clear = clear
    return packed


@functools.lru_cache(maxsize=256)
def as_points(clear: Clear) -> PackedState | None:
    """The stencil has a state of its own, so that the rest needs no effects. It comes first."""
    rest, stencil = clear._replace(stencil=0, stencil_mask=0), None
    is_drawn = any(clear.color_masks) or clear.depth_mask
    last = (
        _as_point(rest, _FLOAT_DEPTHS if clear.has_float_depths else NO_EFFECTS)
        if is_drawn
        else None
    )
    if not clear.stencil_mask:
        return last
    replacing = (K.STENCIL_REPLACE,) * 3
    stencil = Stencil(
        True, K.PASS_ALWAYS, clear.stencil, 0, clear.stencil_mask, clear.stencil_maximum, replacing
    )
    first = _as_point(clear._replace(color_masks=(0, 0), depth_mask=0), Effects(stencil=stencil))
    first.next = last
    return first


def as_wipes(clears: Iterable[Clear], size: tuple[int, int]) -> Wipes | None:
    """For the shaded kernel, if they cover different planes all over."""
    known = _packed_wipes(tuple(clears), size)
    return Wipes.from_buffer_copy(known) if known else None


@functools.lru_cache(maxsize=64)
def _packed_wipes(clears: tuple[Clear, ...], size: tuple[int, int]) -> bytes | None:
    wipes = Wipes()
    for each in clears:
        if not each.covers(size) or each.indexed or each.color_masks[1] or each.has_float_depths:
            return None
        planes: dict[int, tuple[Any, int]] = {
            K.WIPED_COLOR: (each.color, each.color_masks[0]),
            K.WIPED_DEPTH: (each.stored_depth, ALL_BITS * bool(each.depth_mask)),
            K.WIPED_STENCIL: (
                each.stencil,
                ALL_BITS if each.stencil_mask == 255 else each.stencil_mask,
            ),
        }
        for plane, (word, mask) in planes.items():
            if mask and wipes.masks[plane]:
                return None
            if mask:
                wipes.words[plane], wipes.masks[plane] = word, mask
    return bytes(wipes)


def fill_planes(device: Device, target: Attachments, clear: Clear) -> None:
    for place, values, channels, is_linear in clear.fillings:
        if plane := target.colors[place]:
            masks = plane.format.masks(channels)
            fill(device, plane.linear() if is_linear else plane, clear.area, values, masks)
    if target.depth and clear.depth_mask:
        fill(device, target.depth, clear.area, [clear.depth])
    if target.stencil and clear.stencil_mask:
        fill(device, target.stencil, clear.area, [clear.stencil], [clear.stencil_mask])
