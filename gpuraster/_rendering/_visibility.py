"""The visibility buffer behind a Frame: drawn once, then resolved into each output on demand."""

import copy
import math
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._contents import Contents
from gpuraster._models._mesh import MAX_COUNT
from gpuraster._pipeline._batch import packet_count
from gpuraster._pipeline._bitplanes import row_stride
from gpuraster._pipeline._state import DrawState, sample_offsets
from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device, Progress, divide_up, part_of
from gpuraster.kernels._layout import BUILDS, Accumulate, K, Pass, Resolve, Target

from ._distances import Planes, distance_lines
from ._placing import Placing
from ._segments import Segment, extents
from ._tables import Shading


class Output(NamedTuple):
    channels: tuple[int, ...]
    dtype: Any
    kernel: str  # all but resolve_keys need the vertices


OUTPUTS = {
    "color": Output((4,), np.uint8, "resolve_color"),
    "depth": Output((), np.float32, "resolve_keys"),
    "primitive": Output((), np.int32, "resolve_keys"),
    "instance": Output((), np.int32, "resolve_keys"),
    "barycentrics": Output((3,), np.float32, "resolve_barycentrics"),
    "part": Output((), np.int32, "resolve_keys"),
}
ALL_OUTPUTS = OUTPUTS | {"distance": Output((), np.float32, "resolve_barycentrics")}


_AS_SEEN, _NOTHING = Planes(), Contents([], np.zeros(0, np.intp))


class FirstIds(NamedTuple):
    primitive: int = 0
    part: int = 0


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
        packet_count(counts, self.shape[0] * placing.instance_count, "render")
        self._has_ids = first.primitive + counts.sum() <= MAX_COUNT
        self._extents = list(
            extents(divide_up(counts, K.PACKET), self.shape[0], placing.instance_count)
        )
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
        resolve = Resolve(
            work, stride=self.shape[2], fill=fill, background=self._shading.background
        )
        resolve.first_primitive, resolve.first_part = self._first
        resolve.first_instance = segment.extent.instances.start
        setattr(resolve, name, self.device.address(output) + views.start * output.strides[0])
        if name == "distance":
            lines = distance_lines(to_host(self._placing.views[views]), planes)
            lines = self.device.upload(lines.astype(np.float32))
            resolve.distance_lines, resolve.empty_distance = (
                self.device.address(lines),
                planes.empty,
            )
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

    def draw(
        self, names: Collection[str], progress: Progress | None, planes: Planes = _AS_SEEN
    ) -> dict[str, Array]:
        """Fills the buffer, and makes the named outputs while each chunk is at hand."""
        if self._shading.samples > 1 and "color" in names:
            # One more pass, through the pixels' centres, serves the other outputs.
            share = 1 / (self._shading.samples + 1)
            others = self.draw(set(names) - {"color"}, part_of(progress, 0, share))
            return others | {"color": self._antialiased(part_of(progress, share, 1))}
        outputs, count = {name: self._allocate(name) for name in names}, len(self._extents)
        for turn, segment in enumerate(self._segments()):
            own = part_of(progress, turn / count, (turn + 1) / count)
            self._make(segment, segment.draw(self._repeats, own), outputs, planes)
            self._only = segment if count == 1 else None
        return outputs

    def output(self, name: str, planes: Planes = _AS_SEEN) -> Array:
        """After `draw`. A frame of several segments is drawn again."""
        if name == "color" and self._shading.samples > 1:
            return self._antialiased(None)
        if self._only is None:
            return self.draw([name], None, planes)[name]
        outputs, needs_vertices = (
            {name: self._allocate(name)},
            ALL_OUTPUTS[name].kernel != "resolve_keys",
        )
        self._make(self._only, self._only.passes() if needs_vertices else iter(()), outputs, planes)
        return outputs[name]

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
