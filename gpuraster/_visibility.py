"""The visibility buffer behind a Frame: drawn once, then resolved into each output on demand."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ._batch import Batch, check_packets, draw_table, number_packets, number_ranks, packet_count
from ._bitplanes import row_stride
from ._geometry import Geometry, Resident
from ._state import DrawState
from .kernels._device import Array, Device, Progress
from .kernels._layout import Draw, K, Pass, Resolve, Target

OUTPUTS: dict[str, tuple[tuple[int, ...], Any]] = {
    "color": ((4,), np.uint8),
    "depth": ((), np.float32),
    "primitive": ((), np.int32),
    "instance": ((), np.int32),
    "barycentrics": ((3,), np.float32),
}
_SHADED = ("color", "barycentrics")  # those that need the vertices, not just the keys


class Visibility:
    """Which primitive shows at each pixel of each view. Use it with its device active."""

    def __init__(
        self,
        device: Device,
        geometries: Sequence[Geometry],
        matrices: Array,
        instances: Array | None,
        state: DrawState,
        background: int,
    ) -> None:
        self.device, self.matrices = device, matrices
        self.shape = (len(matrices), state.scissor[3] + 1, state.scissor[2] + 1)
        self._state, self._background = state, background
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

        self._streams = any(geometry.streams(device) for geometry in self._geometries)
        self._residents = [] if self._streams else [self._whole(g) for g in self._geometries]
        draws = [resident.draw for resident in self._residents]
        self._table = self._placed(draws or [Draw(primitive_count=count) for count in counts])
        self._table["first_id"] = np.cumsum([0, *counts])[:-1]
        packets = int(number_ranks(self._table)[-1])
        self._batch = Batch(device, self._table, [state])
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
        for geometry, whole in zip(self._geometries, self._table):
            streams = geometry.streams(self.device)
            parts = (
                geometry.chunks(self.device, self._copies) if streams else [self._whole(geometry)]
            )
            for part in parts:
                table = self._placed([part.draw])
                packets = int(number_packets(table)[-1])
                table["first_rank"] = whole["first_rank"] + part.first_primitive // K.PACKET
                table["rank_stride"] = whole["rank_stride"]
                batch = Batch(self.device, table, [self._state])
                yield batch.work(self._target, 0, packets)

    def _allocate(self, name: str) -> Array:
        channels, dtype = OUTPUTS[name]
        return self.device.empty((*self.shape, *channels), dtype)

    def _resolve(self, work: Pass, name: str, output: Array, **options: Any) -> None:
        if not output.size:
            return
        resolve = Resolve(work=work, stride=self.shape[2], background=self._background, **options)
        setattr(resolve, name, self.device.address(output))
        kernel = "lit_color" if name == "color" and self._state.headlight else name
        self.device.resolve(f"resolve_{kernel if name in _SHADED else 'keys'}", resolve)

    def draw(self, names: Collection[str], progress: Progress | None) -> dict[str, Array]:
        """Fills the buffer, and makes the named outputs while each chunk is at hand."""
        outputs = {name: self._allocate(name) for name in names if name in _SHADED}
        if self._keys.size:
            self.device.start_keys(self._scene)
        done = 0
        for work in self._passes():

            def report(share: float, before: int = done, packets: int = work.end) -> object:
                return progress and progress((before + share * packets) / self._scene.end)

            if work.end:
                self.device.draw_opaque(work, report if progress else None)
            for name, output in outputs.items():
                self._resolve(work, name, output, fill=not done)
            done += work.end
        return outputs | {name: self.output(name) for name in names if name not in _SHADED}

    def output(self, name: str) -> Array:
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
