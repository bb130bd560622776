"""A framebuffer object: the images that are attached to it, and whether they go together."""

from typing import NamedTuple

from gpuraster._pipeline._attachments import Attachments
from gpuraster._pipeline._planes import PixelPlane
from gpuraster.kernels._layout import K

from . import _constants as c
from ._drawn_planes import Planes
from ._texture_objects import NO_LEVEL, Level, Texture

COLOR_POINTS = range(c.GL_COLOR_ATTACHMENT0, c.GL_COLOR_ATTACHMENT0 + K.MAX_TARGETS)
DEPTH, STENCIL = c.GL_DEPTH_ATTACHMENT, c.GL_STENCIL_ATTACHMENT


class Attachment(NamedTuple):
    texture: Texture  # or a renderbuffer
    face: int = 0
    number: int = 0  # of the level
    layer: int | None = 0  # None for all of them

    @property
    def level(self) -> Level:
        return self.texture.levels.get((self.face, self.number), NO_LEVEL)

    @property
    def size(self) -> tuple[int, ...]:
        """Width, height and layers."""
        width, height, depth = self.texture.size(self.level)
        return (width, depth, height) if self._has_rows_for_layers else (width, height, depth)

    @property
    def _has_rows_for_layers(self) -> bool:
        return self.texture.target == c.GL_TEXTURE_1D_ARRAY

    @property
    def is_whole_cube(self) -> bool:
        return self.layer is None and len(self.texture.faces) > 1

    def plane(self, *, stencil: bool = False) -> PixelPlane:
        if self.is_whole_cube and not stencil:
            return self.texture.all_faces(self.number)
        plane, border = self.level.plane(stencil=stencil), self.level.border
        if border:
            axes = range(3)[::-1]
            inner = [
                slice(1, -1) if k < self.texture.kind.dimensions else slice(None) for k in axes
            ]
            plane = plane._replace(samples=tuple(each[:, *inner] for each in plane.samples))
        if self._has_rows_for_layers:
            plane = plane._replace(samples=tuple(each.swapaxes(1, 2) for each in plane.samples))
        return plane if self.layer is None else plane.layer(self.layer)

    def suits(self, point: int) -> bool:
        format, size = self.level.format, self.size
        kinds = {DEPTH: format.has_depth, STENCIL: format.has_stencil}
        faces = (self.texture.levels.get((k, self.number), NO_LEVEL) for k in self.texture.faces)
        if self.is_whole_cube and len({each[:3] for each in faces}) > 1:
            return False
        return (
            min(size) > 0 and (self.layer or 0) < size[2] and kinds.get(point, format.takes_colors)
        )


class Framebuffer:
    def __init__(self, name: int) -> None:
        self.name = name
        self.attached: dict[int, Attachment] = {}
        self.draw_buffers: tuple[int, ...] = (COLOR_POINTS[0],)
        self.read_buffer = COLOR_POINTS[0]

    def status(self) -> int:
        attached = self.attached.values()
        if not all(each.suits(point) for point, each in self.attached.items()):
            return c.GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT
        if not attached:
            return c.GL_FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT
        if len({(each.level.samples, each.texture.has_fixed_samples) for each in attached}) > 1:
            return c.GL_FRAMEBUFFER_INCOMPLETE_MULTISAMPLE
        layered = {
            each.texture.target
            for point, each in self.attached.items()
            if each.layer is None and point in COLOR_POINTS
        }
        if len({each.layer is None for each in attached}) > 1 or len(layered) > 1:
            return c.GL_FRAMEBUFFER_INCOMPLETE_LAYER_TARGETS
        if (stencil := self.attached.get(STENCIL)) and stencil.is_whole_cube:
            return c.GL_FRAMEBUFFER_UNSUPPORTED
        return c.GL_FRAMEBUFFER_COMPLETE

    @property
    def size(self) -> tuple[int, int]:
        width, height, _ = map(min, zip(*(each.size for each in self.attached.values())))
        return width, height

    def plane(self, point: int) -> PixelPlane | None:
        found = self.attached.get(point)
        return found.plane(stencil=point == STENCIL) if found else None

    def attachments(self) -> Attachments:
        colors = tuple(map(self.plane, self.draw_buffers))
        return Attachments(self.size, colors, self.plane(DEPTH), self.plane(STENCIL))

    def traits(self) -> Planes:
        if self.status() != c.GL_FRAMEBUFFER_COMPLETE:
            return Planes((1, 1), is_attached=True, is_complete=False)
        formats = {point: each.level.format.stored for point, each in self.attached.items()}
        first = next(iter(self.attached.values()))
        return Planes(
            self.size,
            is_attached=True,
            colors=tuple(map(formats.get, self.draw_buffers)),
            depth=formats.get(DEPTH),
            has_stencil=STENCIL in formats,
            samples=first.level.samples,
            is_layered=first.layer is None,
        )
