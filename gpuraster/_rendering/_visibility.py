"""The visibility buffer behind a Frame: drawn once, then resolved into each output on demand."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._appearance import PLAIN
from gpuraster._models._geometry import Geometry, Resident
from gpuraster._pipeline._batch import (
    Batch,
    check_packets,
    draw_table,
    number_packets,
    number_ranks,
    packet_count,
    upload_materials,
)
from gpuraster._pipeline._bitplanes import row_stride
from gpuraster._pipeline._effects import Effects, Lighting, Texturing
from gpuraster._pipeline._state import DrawState, sample_offsets
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, Progress, part_of
from gpuraster.kernels._layout import BUILDS, Accumulate, Draw, K, Pass, Resolve, Target

OUTPUTS: dict[str, tuple[tuple[int, ...], Any]] = {
    "color": ((4,), np.uint8),
    "depth": ((), np.float32),
    "primitive": ((), np.int32),
    "instance": ((), np.int32),
    "barycentrics": ((3,), np.float32),
}
_OUTPUT_BYTES = 28  # of them all, for each pixel
_SHADED = ("color", "barycentrics")  # those that need the vertices, not just the keys


class Shading(NamedTuple):
    """How a frame's colours are made."""

    background: int
    lighting: Lighting
    textures: bool
    samples: int

    def effects(self, geometry: Geometry) -> Effects:
        textured = self.textures and "texcoords" in geometry.attributes
        texturing = (geometry.material or PLAIN)._texturing if textured else Texturing()
        return Effects(self.lighting, texturing)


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
        geometries: Sequence[Geometry],
        matrices: Array,
        instances: Array | None,
        state: DrawState,
        shading: Shading,
        first_id: int = 0,
    ) -> None:
        self.device, self.matrices = device, matrices
        self.shape = (len(matrices), state.scissor[3] + 1, state.scissor[2] + 1)
        self._state, self._shading, self._instances = state, shading, instances
        self._instance_count = 1 if instances is None else len(instances)
        self._copies = len(matrices) * self._instance_count
        self._geometries = geometries if self._copies else []
        counts = [geometry.primitive_count for geometry in self._geometries]
        check_packets(sum(packet_count(n, self._copies, "render") for n in counts), "render")
        self._placements = [None if a is None else device.upload(a) for a in (matrices, instances)]

        views, height, width = self.shape
        self._keys = device.empty((views, height, row_stride(width)), np.int64)
        self._target = Target(width=width, height=height, stride=row_stride(width), layers=views)
        self._target.keys = device.address(self._keys)

        # Each is uploaded before the next one asks for room, and the outputs need theirs too.
        reserved = _OUTPUT_BYTES * self._keys.size
        self._residents = [
            None if g.streams(device, reserved) else self._whole(g) for g in self._geometries
        ]
        self._streams = any(resident is None for resident in self._residents)
        self._table = self._placed(
            [r.draw if r else Draw(primitive_count=n) for r, n in zip(self._residents, counts)]
        )
        self._table["first_id"] = np.cumsum([first_id, *counts])[:-1]
        self._states = [state._replace(effects=shading.effects(g)) for g in self._geometries] or [
            state
        ]
        self._table["state"] = np.arange(len(counts))
        if shading.lighting.enabled and counts:
            materials = [
                (g.material or PLAIN)._material for g in self._geometries for _ in range(2)
            ]
            self._materials = upload_materials(device, materials)
            pair_size = self._materials.nbytes // len(counts)
            self._table["materials"] = device.address(self._materials) + pair_size * self._table[
                "state"
            ].astype(int)
        packets = int(number_ranks(self._table)[-1])
        self._batch = Batch(device, self._table, self._states)
        self._scene = self._batch.work(self._target, 0, packets)

    def _whole(self, geometry: Geometry) -> Resident:
        return geometry.resident(self.device, self._copies)

    def _placed(self, draws: Sequence[Draw]) -> Any:
        table = draw_table(draws)
        table["matrices"], table["instances"] = map(self.device.address, self._placements)
        table["view_count"], table["instance_count"] = self.shape[0], self._instance_count
        return table

    def _passes(self) -> Iterator[Pass]:
        """The whole scene, or its chunks with the ranks that they have in the whole."""
        if not self._streams:
            yield self._scene
            return
        for geometry, resident, whole in zip(self._geometries, self._residents, self._table):
            parts = [resident] if resident else geometry.chunks(self.device, self._copies)
            for part in parts:
                table = self._placed([part.draw])
                packets = int(number_packets(table)[-1])
                table["first_rank"] = whole["first_rank"] + part.first_primitive // K.PACKET
                table["rank_stride"], table["materials"] = whole["rank_stride"], whole["materials"]
                batch = Batch(self.device, table, [self._states[whole["state"]]])
                yield batch.work(self._target, 0, packets)

    def _allocate(self, name: str) -> Array:
        channels, dtype = OUTPUTS[name]
        return self.device.empty((*self.shape, *channels), dtype)

    def _resolve(self, work: Pass, name: str, output: Array, **options: Any) -> None:
        if not output.size:
            return
        resolve = Resolve(
            work=work, stride=self.shape[2], background=self._shading.background, **options
        )
        setattr(resolve, name, self.device.address(output))
        with_effects = name == "color" and any(state.has_effects for state in self._states)
        self.device.resolve(
            f"{BUILDS[with_effects]}resolve_{name if name in _SHADED else 'keys'}", resolve
        )

    def draw(self, names: Collection[str], progress: Progress | None) -> dict[str, Array]:
        """Fills the buffer, and makes the named outputs while each chunk is at hand."""
        if self._shading.samples > 1 and "color" in names:
            # One more pass, through the pixels' centres, serves the other outputs.
            share = 1 / (self._shading.samples + 1)
            others = self.draw(set(names) - {"color"}, part_of(progress, 0, share))
            return others | {"color": self._antialiased(part_of(progress, share, 1))}
        outputs = {name: self._allocate(name) for name in names if name in _SHADED}
        if self._keys.size:
            self.device.start_keys(self._scene)
        done = 0
        for work in self._passes():
            if work.end:
                shares = done / self._scene.end, (done + work.end) / self._scene.end
                self.device.draw_opaque(work, part_of(progress, *shares))
            for name, output in outputs.items():
                self._resolve(work, name, output, fill=not done)
            done += work.end
        return outputs | {name: self.output(name) for name in names if name not in _SHADED}

    def sample(self, number: int) -> "Visibility":
        """One of the frames, each moved by a fraction of a pixel, whose mean is antialiased."""
        x, y = sample_offsets(self._shading.samples)[number]
        left, bottom, right, top = self._state.viewport
        state = self._state._replace(viewport=(left + x, bottom + y, right + x, top + y))
        shading = self._shading._replace(samples=1)
        return Visibility(
            self.device, self._geometries, self.matrices, self._instances, state, shading
        )

    def _antialiased(self, progress: Progress | None) -> Array:
        count = self._shading.samples
        mean = Mean(self.device, self.shape, count)
        for i in range(count):
            share = part_of(progress, i / count, (i + 1) / count)
            mean.add(self.sample(i).draw(["color"], share)["color"])
        return mean.image

    def read_keys(self) -> NDArray[np.int64]:
        return self.device.download(self._keys)[..., : self.shape[2]]

    def write_keys(self, keys: NDArray[np.int64]) -> None:
        """After this, only depths can be made: the keys' ranks are another scene's."""
        padding = self._target.stride - self.shape[2]
        self._keys = self.device.upload(np.pad(keys, ((0, 0), (0, 0), (0, padding))))
        self._target.keys = self._scene.target.keys = self.device.address(self._keys)

    def output(self, name: str) -> Array:
        if name == "color" and self._shading.samples > 1:
            return self._antialiased(None)
        output = self._allocate(name)
        for number, work in enumerate(self._passes() if name in _SHADED else [self._scene]):
            self._resolve(work, name, output, fill=number == 0, empty_depth=1)
        return output

    def curved_depth(self, curves: Array, empty: float) -> Array:
        """Depth put through a curve for each view, as Resolve::depth_curves describes."""
        output, curves = self._allocate("depth"), self.device.upload(curves.astype(np.float32))
        address = self.device.address(curves)
        self._resolve(self._scene, "depth", output, depth_curves=address, empty_depth=empty)
        return output
