"""The visibility buffer behind a Frame: drawn once, then resolved into each output on demand."""

import copy
import functools
import math
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._contents import Contents
from gpuraster._models._mesh import MAX_COUNT
from gpuraster._models._origins import Doubles
from gpuraster._pipeline._batch import MAX_PACKETS, packet_count
from gpuraster._pipeline._bitplanes import row_stride
from gpuraster._pipeline._state import DrawState, sample_offsets
from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device, Progress, divide_up, part_of
from gpuraster.kernels._layout import BUILDS, Accumulate, K, Pass, Resolve, Target

from ._distances import Planes, distance_lines
from ._layers import blended_over
from ._looks import Shading, has_blends, has_own_alpha
from ._placing import Placing
from ._segments import Extent, Segment, extents
from ._vertex_values import check_vertex_count, corners_from_ids, first_vertices


class Output(NamedTuple):
    channels: tuple[int, ...]
    dtype: Any
    kernel: str  # all but resolve_keys need the vertices


_DESCRIBE = "effects_surfaces_describe"
OUTPUTS = {
    "color": Output((4,), np.uint8, "resolve_color"),
    "depth": Output((), np.float32, "resolve_keys"),
    "primitive": Output((), np.int32, "resolve_keys"),
    "instance": Output((), np.int32, "resolve_keys"),
    "barycentrics": Output((3,), np.float32, "resolve_barycentrics"),
    "part": Output((), np.int32, "resolve_keys"),
    "normal": Output((3,), np.float32, _DESCRIBE),
}
ALL_OUTPUTS = OUTPUTS | {
    "distance": Output((), np.float32, "resolve_barycentrics"),
    "corners": Output((3,), np.int32, _DESCRIBE),
    "spots": Output((K.SPOT_WORDS,), np.uint32, _DESCRIBE),
}


_AS_SEEN, _NOTHING = Planes(), Contents([], np.zeros(0, np.intp))


class FirstIds(NamedTuple):
    primitive: int = 0
    part: int = 0
    vertex: int = 0


class Mean:
    """Of so many colour images. `image` has it once they have all been added."""

    def __init__(self, device: Device, shape: tuple[int, ...], count: int) -> None:
        self._device, self._sums = device, device.zeros((2, *shape), np.uint32)
        self.image = device.empty((*shape, 4), np.uint8)
        self._step = Accumulate(keep=1, scale=1, gain=1 / count, image=device.address(self.image))
        self._step.sums = tuple(map(device.address, self._sums))
        self._step.height, self._step.width = math.prod(shape[:-1]), shape[-1]
        self._step.stride = shape[-1]

    def add(self, color: Array) -> None:
        if color.size:
            self._step.source = self._device.address(color)
            self._device.accumulate(self._step)


class Visibility:
    """Which primitive shows at each pixel of each view. Use it with its device active."""

    def __init__(
        self,
        device: Device,
        contents: Contents,
        placing: Placing,
        state: DrawState,
        shading: Shading,
        first: FirstIds,
    ) -> None:
        self.device, self._contents, self._placing = device, contents, placing
        self._state, self._shading, self._first = state, shading, first
        self.shape = (len(placing.views), state.scissor[3] + 1, state.scissor[2] + 1)
        counts = contents.counts[contents.which]
        views = self.shape[0] if contents.models is None else 1
        packets = packet_count(counts, views * placing.instance_count, "render")
        self._has_ids = first.primitive + counts.sum() <= MAX_COUNT
        self._extents = list(extents(divide_up(counts, K.PACKET), views, placing.instance_count))
        if contents.models is not None:
            if packets > MAX_PACKETS:
                raise ArgumentError(
                    f"render: a list of models has at most {K.PACKET * MAX_PACKETS:,} primitives"
                )
            self._extents = [Extent(slice(0, self.shape[0]), *[slice(0, None)] * 2)] * bool(
                self.shape[0]
            )
        self._in_layers = False  # whether the keys leave out the blended surfaces
        self._blends = shading.blends and len(self._extents) == 1 and has_blends(contents)
        self._repeats = 1 + shading.samples * (shading.samples > 1)
        self._make_keys()

    def _make_keys(self) -> None:
        views, height, width = self.shape
        self._keys = self.device.empty((views, height, row_stride(width)), np.int64)
        self._target = Target(width=width, height=height, stride=row_stride(width), layers=views)
        self._target.keys = self.device.address(self._keys)
        self._only: Segment | None = None  # once it is drawn, if there are no others

    def _segments(self) -> Iterator[Segment]:
        contents = self._contents if self._placing.instance_count else _NOTHING
        for extent in self._extents:
            yield Segment(
                self.device,
                contents,
                self._placing,
                extent,
                self._state,
                self._shading,
                self._target,
                self._in_layers,
            )

    def _allocate(self, name: str) -> Array:
        if name == "primitive" and not self._has_ids:
            raise ArgumentError(f"render: the output primitive numbers at most {MAX_COUNT:,}")
        return self.device.empty(
            (*self.shape, *ALL_OUTPUTS[name].channels), ALL_OUTPUTS[name].dtype
        )

    def _resolve(
        self, segment: Segment, work: Pass, name: str, output: Array, fill: bool, planes: Planes
    ) -> None:
        views = segment.extent.views
        work = segment.for_surfaces(work) if ALL_OUTPUTS[name].kernel == _DESCRIBE else work
        resolve = Resolve(
            work, stride=self.shape[2], fill=fill, background=self._shading.background
        )
        resolve.first_primitive, resolve.first_part = self._first[:2]
        resolve.first_instance = segment.extent.instances.start
        setattr(resolve, name, self.device.address(output) + views.start * output.strides[0])
        if name == "distance":
            lines = distance_lines(to_host(self._placing.views[views]), planes)
            lines = self.device.upload(lines.astype(np.float32))
            resolve.distance_lines, resolve.empty_distance = (
                self.device.address(lines),
                planes.empty,
            )
        if name == "corners":
            check_vertex_count(self._first.vertex + self.vertex_count)
            firsts = self.device.upload(
                (self._first.vertex + first_vertices(self._contents)).astype(np.int32)
            )
            resolve.first_vertices = self.device.address(firsts)
        build = BUILDS[name == "color" and segment.has_effects]
        self.device.resolve(build + ALL_OUTPUTS[name].kernel, resolve)

    def _make(
        self, segment: Segment, passes: Iterator[Pass], outputs: dict[str, Array], planes: Planes
    ) -> None:
        from_keys = [name for name in outputs if ALL_OUTPUTS[name].kernel == "resolve_keys"]
        for number, work in enumerate(passes):
            for name in [name for name in outputs if name not in from_keys]:
                self._resolve(
                    segment, work, name, outputs[name], segment.is_first and not number, planes
                )
        for name in from_keys:
            self._resolve(segment, segment.work, name, outputs[name], segment.is_first, planes)

    def _needed(self, names: Collection[str]) -> list[str]:
        """The outputs of the kernels that some of a frame's are made from."""
        is_lit = "color" in names and self._shading.is_physical
        return [*{*names} - {"color"} | {"spots", "depth"}] if is_lit else [*names]

    def _finished(self, made: dict[str, Array], names: Collection[str]) -> dict[str, Array]:
        if "spots" in made:
            from ._pbr import lit_spots  # which takes longer to import than a small frame to draw

            lighting = self._placing.moved_lights(self._shading.lighting)
            made["color"] = lit_spots(
                self.device,
                made["spots"],
                made["depth"],
                self.views,
                lighting,
                self._shading.background,
            )
        return {name: made[name] for name in names}

    @property
    def _colors_apart(self) -> bool:
        """Whether the colours need other keys than the rest."""
        return self._shading.samples > 1 or (self._blends and not self._in_layers)

    def _own_colors(self, progress: Progress | None) -> Array:
        return self._antialiased(progress) if self._shading.samples > 1 else self._blended(progress)

    def draw(
        self, names: Collection[str], progress: Progress | None, planes: Planes = _AS_SEEN
    ) -> dict[str, Array]:
        """Fills the buffer, and makes the named outputs while each chunk is at hand."""
        if "color" in names and self._colors_apart:
            share = 1 / (self._shading.samples + 1)
            others = self.draw(set(names) - {"color"}, part_of(progress, 0, share))
            return others | {"color": self._own_colors(part_of(progress, share, 1))}
        outputs, count = (
            {name: self._allocate(name) for name in self._needed(names)},
            len(self._extents),
        )
        for turn, segment in enumerate(self._segments()):
            own = part_of(progress, turn / count, (turn + 1) / count)
            self._make(segment, segment.draw(self._repeats, own), outputs, planes)
            self._only = segment if count == 1 else None
        return self._finished(outputs, names)

    def output(self, name: str, planes: Planes = _AS_SEEN) -> Array:
        """After `draw`. A frame of several segments is drawn again."""
        if name == "color" and self._colors_apart:
            return self._own_colors(None)
        if name == "corners" and any(
            each.streams(self.device) for each in self._contents.geometries
        ):
            parts, ids = (self.device.download(self.output(each)) for each in ("part", "primitive"))
            parts = np.where(parts < 0, -1, parts - self._first.part)
            return self.device.upload(
                corners_from_ids(
                    self._contents, parts, ids - self._first.primitive, self._first.vertex
                )
            )
        if self._only is None:
            return self.draw([name], None, planes)[name]
        outputs = {each: self._allocate(each) for each in self._needed([name])}
        needs_vertices = ALL_OUTPUTS[name].kernel != "resolve_keys"
        self._make(self._only, self._only.passes() if needs_vertices else iter(()), outputs, planes)
        return self._finished(outputs, [name])[name]

    @functools.cached_property
    def views(self) -> Doubles:
        return to_host(self._placing.views).astype(float)

    @property
    def vertex_count(self) -> int:
        return int(first_vertices(self._contents)[-1])

    @property
    def backdrop(self) -> int | None:
        """The background, if it is mixed into colours whose alpha says only how far."""
        background, is_mixed = self._shading.background, self._shading.samples > 1 or self._blends
        if (
            not is_mixed
            or background >> 24 == 255
            or has_own_alpha(self._contents, self._placing.tints)
        ):
            return None
        return background

    def _blended(self, progress: Progress | None) -> Array:
        twin = copy.copy(self)
        twin._in_layers, twin._repeats = True, 0
        twin._make_keys()

        def next_layer(floors: int) -> Array:
            assert twin._only is not None
            twin._only.peel_layer(floors)
            return twin.output("color")

        return blended_over(
            self.device, twin._keys, twin.draw(["color"], progress)["color"], next_layer
        )

    def distances(self, planes: Planes) -> Array:
        return self.output("distance", planes)

    def sample(self, number: int) -> "Visibility":
        """One of the frames, each moved by a fraction of a pixel, whose mean is antialiased."""
        x, y = sample_offsets(self._shading.samples)[number]
        left, bottom, right, top = self._state.viewport
        twin = copy.copy(self)
        twin._state = self._state._replace(viewport=(left + x, bottom + y, right + x, top + y))
        twin._shading, twin._repeats = self._shading._replace(samples=1), 0
        twin._make_keys()
        return twin

    def _antialiased(self, progress: Progress | None) -> Array:
        count = self._shading.samples
        mean = Mean(self.device, self.shape, count)
        for i in range(count):
            share = part_of(progress, i / count, (i + 1) / count)
            mean.add(self.sample(i).draw(["color"], share)["color"])
        return mean.image
