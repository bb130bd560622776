"""A frame's drawing, in segments whose primitives the keys can tell apart.

Nearly every frame is one segment. One with over 34 billion primitives has several, drawn in their
order: each starts from the depths that the last one left, and writes the pixels that it wins.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._models._chunks import Chunks
from gpuraster._models._contents import Contents
from gpuraster._pipeline import _batch
from gpuraster._pipeline._batch import DrawTable, draw_table, number_packets, rows_of
from gpuraster._pipeline._effects import Lighting
from gpuraster._pipeline._state import DrawState
from gpuraster._pipeline._trees import by_copies
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device, Progress, part_of
from gpuraster.kernels._layout import K, Pass, Survey, Target

from ._looks import SEEN, Shading
from ._placing import Placing
from ._tables import FrameTables, draw_tables

_OUTPUT_BYTES = 32  # of them all, for each pixel: meshes must leave that much room
_FROM_THE_WHOLE = (
    "view_count",
    "instance_count",
    "rank_stride",
    "materials",
    "state",
    "part",
    "first_view",
)


class Extent(NamedTuple):
    views: slice
    parts: slice
    instances: slice


def extents(packets: NDArray[np.int64], views: int, instances: int) -> Iterator[Extent]:
    """Given each part's packets."""
    everything, most = slice(0, None), _batch.MAX_PACKETS
    if (in_a_view := int(packets.sum()) * instances) <= most:
        step = most // max(in_a_view, 1)
        for first in range(0, views, step):
            yield Extent(slice(first, min(first + step, views)), everything, everything)
        return
    ends = np.cumsum(packets) * instances
    for view in range(views):
        own, part = slice(view, view + 1), 0
        while part < len(packets):
            stop = int(np.searchsorted(ends, (ends[part - 1] if part else 0) + most, "right"))
            step = instances if stop > part else most // int(packets[part])
            stop = max(stop, part + 1)
            for first in range(0, instances, step):
                yield Extent(own, slice(part, stop), slice(first, first + step))
            part = stop


class Segment:
    def __init__(
        self,
        device: Device,
        contents: Contents,
        placing: Placing,
        extent: Extent,
        state: DrawState,
        shading: Shading,
        target: Target,
        in_layers: bool,
    ) -> None:
        """`target` has the keys of all the frame's views. `in_layers` leaves out
        blended surfaces."""
        self._device, self._contents, self.extent = device, contents, extent
        if extent.views != slice(0, len(placing.views)):
            placing = placing.of_views(extent.views)
        if extent.instances != slice(0, None):
            placing = placing.of_instances(extent.instances)
        self.is_first = not extent.parts.start and not extent.instances.start
        self._copies, area = (
            len(placing.views) * placing.instance_count,
            target.width * target.height,
        )
        self._pixels = area * len(placing.views)
        stock = contents.stock(device, self._copies, _OUTPUT_BYTES * area * target.layers)
        self._tables = tables = draw_tables(
            device, contents, stock, extent.parts, placing, shading, self._pixels
        )
        lighting = Lighting() if shading.is_physical else placing.moved_lights(shading.lighting)
        usual = tables.states(
            state, lighting, shading.textures and not shading.is_physical, in_layers
        )
        self._frame = FrameTables(device, stock, tables, placing, usual)
        self._stock, self._placing, self._state, self._in_layers = stock, placing, state, in_layers
        self.has_effects, self._streams = self._frame.has_effects, bool(stock.streamed)
        self.work = work = Pass(device.address(tables.memory), self._frame.states, target=target)
        work.draw_count, work.end, work.target.layers = (
            len(tables.draws),
            tables.packets,
            len(placing.views),
        )
        work.target.keys += 8 * extent.views.start * target.height * target.stride

    @functools.cached_property
    def _seen(self) -> FrameTables:
        states = self._tables.states(self._state, SEEN, True, self._in_layers)
        return FrameTables(self._device, self._stock, self._tables, self._placing, states)

    def for_surfaces(self, work: Pass, floors: int = 0) -> Pass:
        """A copy of one of its passes, for the kernels that peel and describe."""
        own = Pass.from_buffer_copy(work)
        own.states, own.pyramid = self._seen.states, floors
        return own

    def peel_layer(self, floors: int) -> None:
        """Draws the nearest blended surfaces that lie beyond some keys."""
        tables = self._tables
        tables.peel(self.for_surfaces(self.work, floors), tables.is_blended)
        for row in np.flatnonzero(tables.is_blended & tables.is_streamed).tolist():
            for work in self._chunk_passes(row, None):
                self._device.peel(self.for_surfaces(work, floors))

    def _pass_over(self, draws: DrawTable, end: int) -> tuple[Pass, Array]:
        work, memory = Pass.from_buffer_copy(self.work), self._device.upload(draws.view(np.uint8))
        work.draws, work.draw_count, work.end = self._device.address(memory), len(draws), end
        return work, memory

    def _nearest_first(self, chunks: Chunks, row: int, numbers: list[int]) -> list[int]:
        """Those that may still show. The host waits for the answer."""
        device, draws = self._device, rows_of(self._tables.draws, slice(row, row + 1))
        work, _memory = self._pass_over(draws, by_copies(draws))
        nearness = device.zeros((chunks.count,), np.int32)
        device.survey(
            Survey(work, device.address(chunks.boxes), device.address(nearness), chunks.count)
        )
        found = device.download(nearness).tolist()
        return sorted(filter(found.__getitem__, numbers), key=lambda number: -found[number])

    def _chunk_passes(self, row: int, progress: Progress | None) -> Iterator[Pass]:
        """Those that may show, with the ranks that they have in the whole."""
        whole = self._tables.draws[row]
        chunks = Chunks(self._contents.geometries[self._tables.geometries[row]], self._device)
        waiting = list(range(chunks.count))
        # Each time that the drawn chunks have doubled, it asks which of the rest they hide.
        for turn in itertools.count():
            if is_measured := chunks.boxes is not None:
                waiting = self._nearest_first(chunks, row, waiting)
            count = 1 << turn if is_measured else len(waiting)
            for done, chunk in enumerate(chunks.stream(waiting[:count], self._copies), 1):
                draws = draw_table([chunk.draw])
                for name in _FROM_THE_WHOLE:
                    draws[name] = whole[name]
                draws["first_rank"] = whole["first_rank"] + chunk.first_primitive // K.PACKET
                work, _memory = self._pass_over(draws, int(number_packets(draws)[-1]))
                yield work
                if progress:
                    progress(1 - (len(waiting) - done) / chunks.count)
            if not (waiting := waiting[count:]):
                return

    def passes(self, progress: Progress | None = None, *, draws: bool = False) -> Iterator[Pass]:
        """Each is at hand until the next is asked for. The first has all that is resident."""
        tables = self._tables
        if not self._streams:
            yield self.work
            return
        draws_now = rows_of(tables.draws, slice(None))
        draws_now["packets"][tables.is_streamed] = 0  # so that no rank is found in those
        resident, _memory = self._pass_over(draws_now, 0)
        yield resident
        streamed = np.flatnonzero(tables.is_streamed).tolist()
        for turn, row in enumerate(streamed):
            share = part_of(progress, turn / len(streamed), (turn + 1) / len(streamed))
            for work in self._chunk_passes(row, share):
                if draws and not (tables.is_cut[row] or tables.is_blended[row]):
                    self._device.draw_opaque(work)
                elif draws and self._cut[row]:
                    self._device.peel(self.for_surfaces(work))
                yield work
        if progress:
            progress(1)

    @property
    def _cut(self) -> NDArray[np.bool_]:
        tables = self._tables
        return tables.is_cut if self._in_layers else tables.is_cut | tables.is_blended

    def draw(self, repeats: int, progress: Progress | None) -> Iterator[Pass]:
        """Draws its `passes`. The frame does so this many times; 0 if it has said that before."""
        self.work.round = not self.is_first
        self._device.start_keys(self.work)
        self._tables.draw(self.work, self._pixels, repeats, None if self._streams else progress)
        if self._tables.has_sheer:
            self._tables.peel(self.for_surfaces(self.work), self._cut)
        return self.passes(progress, draws=True)
