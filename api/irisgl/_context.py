"""The state of each window, and of the process."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._bitplanes import MAX_SIDE, Bitplanes
from ..._staging import IDENTITY, PACKED_COLOR, Matrix, Stage
from ..._state import ALL_BITS, DrawState, Rectangle
from ...display._surface import Surface
from ...kernels._device import Device
from ...kernels._errors import StateError
from ...kernels._layout import K
from . import _constants as c
from ._matrices import orthographic

Z_MIN, Z_MAX = -0x800000, 0x7FFFFF
NO_SETTING = -1


@dataclass
class Attributes:
    """What routines set, in IRIS GL's own terms. Rectangles are left, right, bottom, top."""

    viewport: tuple[int, int, int, int]
    scrmask: tuple[int, int, int, int]
    depth_range: tuple[int, int] = (Z_MIN, Z_MAX)
    subpixel: bool = False
    flat: bool = False
    cull: int = 0
    zbuffer: bool = False
    zfunction: int = c.ZF_LEQUAL
    zwritemask: int = K.DEPTH_MAX
    operation: int = K.OP_COPY
    factors: tuple[int, int] = (K.FACTOR_ONE, K.FACTOR_ZERO)
    blend_color: int = 0
    rgb_mask: int = ALL_BITS
    index_mask: int = K.INDEX_MAX
    backbuffer: bool = True
    frontbuffer: bool = False
    readsource: str = "drawn"  # the name of one of the bitplanes


class Context:
    """One window."""

    def __init__(self, number: int, surface: Surface, device: Device) -> None:
        self.number, self.surface = number, surface
        self.rgb = self.wants_rgb = self.wants_double = False
        with device.active("winopen"):
            self.stage = Stage(Bitplanes(device, *self._surface_size()))
        self.block = ""  # what follows "bgn" in the name of the open block
        self._shown: object = None  # what the surface was last given
        # The stage's number for the current attributes and projection, found when first needed.
        self.setting = NO_SETTING

        width, height = self.size
        whole = (0, width - 1, 0, height - 1)
        self.attributes = Attributes(whole, whole)
        self.viewports: list[dict[str, Any]] = []
        self.matrix_mode = c.MSINGLE
        self.modelview = orthographic(-0.5, width - 0.5, -0.5, height - 0.5, -1, 1)
        self.projection = self.texture_matrix = IDENTITY
        self.matrix_stack: list[Matrix] = []
        self.clear_all(K.DEPTH_MAX)

    def _surface_size(self) -> tuple[int, int]:
        width, height = self.surface.size
        return min(width, MAX_SIDE), min(height, MAX_SIDE)

    @property
    def size(self) -> tuple[int, int]:
        return self.stage.planes.width, self.stage.planes.height

    @property
    def double(self) -> bool:
        return self.stage.planes.back is not None

    def change(self, **attributes: Any) -> None:
        vars(self.attributes).update(attributes)
        self.setting = NO_SETTING

    def color_masks(self, mask: int | None = None) -> tuple[int, int]:
        """A writemask, by default the current one, for each buffer that is enabled."""
        a = self.attributes
        mask = (a.rgb_mask if self.rgb else a.index_mask) if mask is None else mask
        mask &= ALL_BITS if self.rgb else K.INDEX_MAX
        return (mask * a.backbuffer, mask * a.frontbuffer) if self.double else (mask, 0)

    def scissor(self, *rectangles: tuple[int, int, int, int]) -> Rectangle:
        width, height = self.size
        lefts, rights, bottoms, tops = zip((0, width - 1, 0, height - 1), *rectangles)
        return max(lefts), max(bottoms), min(rights), min(tops)

    def draw_state(self) -> DrawState:
        a = self.attributes
        left, right, bottom, top = a.viewport
        # The viewport reaches to the outer sides of its pixels, and may be mirrored.
        across, up = (0.5 if left <= right else -0.5), (0.5 if bottom <= top else -0.5)
        inside = (min(left, right), max(left, right), min(bottom, top), max(bottom, top))
        return DrawState(
            viewport=(left - across, bottom - up, right + across, top + up),
            scissor=self.scissor(a.scrmask, inside),
            depth_range=(a.depth_range[0] - Z_MIN, a.depth_range[1] - Z_MIN),
            subpixel=a.subpixel,
            fill_rule=K.FILL_BOTTOM,
            line_ends=K.ENDS_OMIT_HIGHEST if a.subpixel else K.ENDS_BOTH,
            cull=a.cull,
            flat=a.flat,
            perspective=False,
            indexed=not self.rgb,
            depth_test=a.zfunction if a.zbuffer else K.PASS_ALWAYS,
            depth_mask=a.zwritemask if a.zbuffer else 0,
            operation=K.OP_COPY if a.operation == K.OP_BLEND and not self.rgb else a.operation,
            source_factor=a.factors[0],
            destination_factor=a.factors[1],
            blend_color=a.blend_color,
            color_masks=self.color_masks(),
        )

    def find_setting(self) -> int:
        self.setting = self.stage.setting(self.draw_state(), self.projection)
        return self.setting

    def clear(
        self, color: int | None, depth: int | None, masks: tuple[int, int], *, whole: bool = False
    ) -> None:
        """Clears inside the screenmask, to a packed colour or index, or else the current colour."""
        scissor = self.scissor() if whole else self.scissor(self.attributes.scrmask)
        self.stage.add_clear(scissor, not self.rgb, color, depth, masks)
        self.run_if_full()

    def clear_all(self, depth: int | None) -> None:
        self.clear(0, depth, (ALL_BITS, ALL_BITS if self.double else 0), whole=True)

    def set_color(self, packed: int) -> None:
        self.stage.colors += PACKED_COLOR.pack(len(self.stage.positions), packed)

    def run_if_full(self) -> None:
        if self.stage.full:
            self.run()

    def run(self) -> None:
        """Draws what has been staged."""
        self.setting = NO_SETTING
        self.stage.run()

    def picture(self) -> NDArray[np.uint8]:
        """What the window shows, (H, W, 4)."""
        self.run()
        planes = self.stage.planes
        with planes.device.active("scan-out"):
            return planes.scan_out(None if self.rgb else process.color_map, process.gamma)

    def present(self) -> None:
        """Brings the screen up to date with the front buffer."""
        if self.block or not self.surface.on_screen:
            return
        if not self.double or self.stage.draws_to_front:
            self.run()
        shown = (self.stage.planes.front_version, self.rgb, process.tables_version)
        if shown != self._shown:
            self.surface.show(self.picture())
            self._shown = shown

    def follow_surface(self) -> None:
        """Takes on the size that the user gave the window. The pixels are lost."""
        if not self.block and self._surface_size() != self.size:
            self.run()
            with self.stage.planes.device.active("resizing"):
                self.stage.planes.resize(*self._surface_size())
            self.clear_all(K.DEPTH_MAX)


def _first_colors() -> NDArray[np.uint32]:
    """Black, red, green, yellow, blue, magenta, cyan and white: a bit for each primary."""
    colors = np.zeros(K.INDEX_MAX + 1, np.uint32)
    colors[:8] = [sum(255 << 8 * k for k in range(3) if i >> k & 1) for i in range(8)]
    return colors


@dataclass
class Process:
    """What all windows share."""

    windows: dict[int, Context] = field(default_factory=dict)
    current: Context | None = None
    preferred_size: tuple[int, int] | None = None
    color_map: NDArray[np.uint32] = field(default_factory=_first_colors)
    gamma: NDArray[np.uint32] = field(default_factory=lambda: np.arange(256, dtype="u4") * 0x10101)
    tables_version: int = 0

    def reset(self) -> None:
        vars(self).update(vars(Process()))


process = Process()


def no_window(routine: str) -> StateError:
    return StateError(f"{routine}: no window is open; call winopen first")


def any_window(routine: str) -> Context:
    """The current window, for a routine that may come between bgn and end."""
    if process.current is None:
        raise no_window(routine)
    return process.current


def idle_window(routine: str) -> Context:
    """The current window, for a routine that may not come between bgn and end."""
    context = process.current
    if context is None:
        raise no_window(routine)
    if context.block:
        raise StateError(
            f"{routine}: not allowed between bgn{context.block} and end{context.block}"
        )
    return context
