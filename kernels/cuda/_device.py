"""The CUDA device: raw kernels, launched on CuPy's current stream."""

import ctypes
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cupy
import numpy as np

from gpuraster.common._arrays import Array
from gpuraster.common._settings import scratch_bytes
from gpuraster.common._timelines import on_gpu
from gpuraster.kernels._device import (
    Compiled,
    Progress,
    cell_bits,
    divide_up,
    module_and_function,
    passes,
)
from gpuraster.kernels._layout import (
    BUILDS,
    Accumulate,
    Blit,
    Capture,
    Composite,
    CopyRows,
    Draw,
    Grow,
    Inspect,
    K,
    Layers,
    Mean,
    Measure,
    Pass,
    Resolve,
    Samples,
    Scanout,
    Shade,
    Survey,
    Texels,
    Weigh,
    Wipes,
)

from ._compiler import build_modules, build_program, choose_architecture
from ._memory import CudaMemory
from ._variants import OTHERS, USUAL

# Enough blocks that the last ones to finish are a small share of a launch, and few enough that
# a warp's start-up is spread over many packets.
_BLOCKS_PER_MULTIPROCESSOR = 48
_MAX_ORDERED = 1 << 22  # packets in a pass, so that its entries can be counted in 31 bits
_SPARE_TASKS = 1 << 20  # beyond one for each copy


class CudaDevice(CudaMemory):
    def __init__(self, number: int) -> None:
        super().__init__(number)
        with on_gpu(number):
            self.description = cupy.cuda.runtime.getDeviceProperties(number)["name"].decode()
            self._architecture = choose_architecture(int(self._gpu.compute_capability))
            multiprocessors = self._gpu.attributes["MultiProcessorCount"]
        self._full_grid = multiprocessors * _BLOCKS_PER_MULTIPROCESSOR
        self._resident_grid = multiprocessors * 6  # about as many blocks as run at once
        self._variant = USUAL
        self._modules: dict[str, Any] = {}
        self._kernels: dict[str, Any] = {}
        self._events: list[tuple[str, Any, Any]] | None = None

    def load(self, module: str) -> Any:
        if module not in self._modules:
            paths = build_modules(module, self._architecture, self._variant)
            self._modules |= {name: cupy.RawModule(path=str(path)) for name, path in paths.items()}
        return self._modules[module]

    def variants(self) -> Iterator[str]:
        usual = self._modules, self._kernels
        try:
            for name, self._variant in OTHERS.items():
                self._modules, self._kernels = {}, {}
                yield name
                with self.active("changing kernels"):
                    self.wait()
        finally:
            self._variant, (self._modules, self._kernels) = USUAL, usual

    def _launch(
        self,
        kernel: str,
        parameters: ctypes.Structure,
        blocks: int,
        program: Compiled | None = None,
    ) -> None:
        """Every kernel takes one struct by value, whose layout the compiler has checked."""
        if kernel not in self._kernels:
            module, name = module_and_function(kernel)
            self._kernels[kernel] = self.load(module).get_function(name)
        function = (
            program.module[module_and_function(kernel)[1]] if program else self._kernels[kernel]
        )
        argument = np.frombuffer(bytes(parameters), f"V{ctypes.sizeof(parameters)}")
        self._steps.follow()
        if self._events is not None:
            self._events.append((kernel, cupy.cuda.Event(), cupy.cuda.Event()))
            self._events[-1][1].record()
        function((blocks,), (K.BLOCK,), (argument,))
        if self._events is not None:
            self._events[-1][2].record()
        self._steps.mark()

    def copy_rows(self, rows: CopyRows) -> None:
        self._launch("scanout_rows", rows, divide_up(rows.width * rows.height, K.BLOCK))

    @contextmanager
    def stage_times(self) -> Iterator[dict[str, float]]:
        times: dict[str, float] = {}
        self._events = []
        try:
            yield times
            for kernel, start, end in self._events:
                end.synchronize()
                times[kernel] = times.get(kernel, 0) + cupy.cuda.get_elapsed_time(start, end) / 1e3
        finally:
            self._events = None

    def compile_program(self, source: str, registers: int) -> Path:
        return build_program(source, registers, self._architecture)

    def load_program(self, binary: Path) -> Compiled:
        module = cupy.RawModule(path=str(binary))
        return Compiled(
            {name: module.get_function(name) for name in ("shaded_stage", "shaded_tiles")}
        )

    def run_preludes(self, shade: Shade) -> None:
        self._launch("effects_shaded_prelude", shade, divide_up(shade.count, K.BLOCK))

    def run_stage(self, shade: Shade, program: Compiled | None) -> None:
        (first, end), each = shade.bunches, K.BLOCK // K.BUNCH
        for blocks, memory in self._shader_grids(shade, divide_up(end - first, each)):
            shade.workspaces = memory
            shade.bunches = first + each * blocks.start, min(first + each * blocks.stop, end)
            self._launch("effects_shaded_stage", shade, len(blocks), program)

    def _shader_grids(self, work: Shade | Pass, blocks: int) -> Iterator[tuple[range, int]]:
        """Splits a grid so that its private memory fits, and gives each part that memory."""
        step, memory = blocks, None
        if size := 4 * K.BLOCK * work.private_words:
            step = max(1, min(blocks, scratch_bytes() // 2 // size))
            memory = self.empty((step * size,), np.uint8)
        for first in range(0, blocks, step):
            if work.has_loops and self._loops:
                self._steps.follow()
                self._loops.arm()
            yield range(first, min(first + step, blocks)), self.address(memory)

    def draw_shaded(self, work: Pass, program: Compiled | None, wipes: Wipes) -> None:
        self._draw_in_order(work, "effects_shaded", program)

    def capture(self, kernel: str, capture: Capture) -> None:
        self._launch(kernel, capture, divide_up(capture.count, K.CAPTURE_CHUNK))

    def draw_ordered(self, work: Pass, build: int) -> None:
        self._draw_in_order(work, BUILDS[build] + "ordered")

    def draw_samples(self, works: Sequence[Pass], build: int, *, are_alike: bool) -> None:
        if are_alike:
            return self._draw_in_order(works[0], BUILDS[build] + "samples", others=works[1:])
        for work in works:
            self.draw_ordered(work, build)

    def _draw_in_order(
        self, work: Pass, module: str, program: Compiled | None = None, others: Sequence[Pass] = ()
    ) -> None:
        """`others` are for the samples after the first."""
        width, height = work.target.width, work.target.height
        columns, rows = divide_up(width, K.BIN_WIDTH), divide_up(height, K.BIN_HEIGHT)
        tiles = divide_up(width, K.BLOCK_TILE_WIDTH) * divide_up(height, K.BLOCK_TILE_HEIGHT)
        bins = columns * rows
        # Sizes are in words. A pass leaves pages enough if a primitive touches two bins.
        fixed, per_packet = (
            K.ORDERED_HEADER + bins * K.LIST_WORDS,
            columns + rows + K.PACKET * K.BOX_WORDS,
        )
        budget = scratch_bytes() // 4 - fixed
        fitting = min(budget // (per_packet + K.PAGE_WORDS // 2), _MAX_ORDERED) // 4 * 4
        for part in passes(work, max(4, fitting)):
            packets = part.end - part.begin
            part.capacity = divide_up(packets, 4) * 4
            room = (budget - part.capacity * per_packet) // K.PAGE_WORDS
            part.pages = max(0, min(room, bins * part.capacity // 4, 2 * part.capacity + 32 * bins))
            words = fixed + part.capacity * per_packet + part.pages * K.PAGE_WORDS
            scratch = self.empty((words,), np.uint32)
            self._zero(scratch, 4 * (K.ORDERED_HEADER + (columns + rows) * part.capacity))
            part.scratch = self.address(scratch)
            given = Samples((part, *others)) if others else part
            self._launch(f"{module}_bin", given, divide_up(packets, K.WARPS))
            self._launch("lists_fill", part, bins)
            self._launch("lists_mark", part, min(part.pages // K.WARPS + 1, self._full_grid))
            grid = K.MAX_CROWDED * K.TILE_PARTS + tiles
            if part.private_words or part.has_loops:
                for blocks, memory in self._shader_grids(part, grid):
                    part.round, part.pyramid = blocks.start, memory
                    self._launch(f"{module}_tiles", part, len(blocks), program)
            else:
                self._launch(f"{module}_tiles", given, grid, program)
            del scratch  # so that the next pass reuses it

    def start_keys(self, work: Pass) -> None:
        pixels = work.target.layers * work.target.height * abs(work.target.stride)
        self._launch("opaque_start", work, divide_up(pixels, K.BLOCK))

    def draw_opaque(self, work: Pass, progress: Progress | None = None) -> None:
        # Half of the budget: a streamed mesh's chunks have the other.
        fitting = min((scratch_bytes() // 8 - K.QUEUE_HEADER) // K.QUEUE_WORDS, K.MAX_QUEUE)
        # A pass may run a few packets over its end, to finish a group of copies.
        packets = max(1, min(fitting - K.COPIES_AT_ONCE, work.end - work.begin))
        words = K.QUEUE_HEADER + (packets + K.COPIES_AT_ONCE) * K.QUEUE_WORDS
        scratch = self.empty((words,), np.uint32)
        for part in passes(work, packets, progress):
            part.scratch = self.address(scratch)
            self._zero(scratch, 4 * K.QUEUE_HEADER)
            # A warp takes a cluster, and of several copies once the GPU is full without that.
            blocks = divide_up(part.end - part.begin, K.WARPS * K.CLUSTER // K.PACKET)
            blocks = max(min(blocks, self._resident_grid), blocks // K.COPIES_AT_ONCE)
            self._launch("opaque_small", part, min(blocks, self._full_grid))
            self._launch("opaque_large", part, self._full_grid)
            if part.end < work.end:
                self.wait()

    def peel(self, work: Pass) -> None:
        for part in passes(work, _MAX_ORDERED):
            packets = part.end - part.begin
            part.capacity = max(
                min(self._full_grid * K.WARPS // packets, work.target.height // 8), 1
            )
            self._launch("effects_surfaces_peel", part, divide_up(packets * part.capacity, K.WARPS))

    def add_layer(self, layers: Layers) -> None:
        self._launch(
            "effects_surfaces_layer", layers, divide_up(layers.rows * layers.width, K.BLOCK)
        )

    def weigh(self, weigh: Weigh) -> None:
        self._launch("effects_surfaces_weigh", weigh, divide_up(weigh.pixels, K.BLOCK))

    def grow_tree(self, grow: Grow) -> None:
        count = grow.draw.primitive_count
        if count > K.WARP_TREE_BLOCK:
            grow.cell_bits = cell_bits(count)
            cells = self.zeros((1 << grow.cell_bits,), np.uint32)
            grid = self.empty((K.GRID_WORDS,), np.uint32)
            grow.cells, grow.scratch = self.address(cells), self.address(grid)
            for kernel, threads in (
                ("grid", 1),
                ("count", count),
                ("starts", 1),
                ("scatter", count),
            ):
                self._launch(f"grow_{kernel}", grow, divide_up(threads, K.BLOCK))
        self._launch("grow_blocks", grow, divide_up(count, K.WARP_TREE_BLOCK))
        for level in range(1, grow.tree.levels + 1):
            grow.level, nodes = level, grow.tree.starts[level] - grow.tree.starts[level - 1]
            self._launch("grow_level", grow, divide_up(nodes * K.BRANCHES, K.BLOCK))

    def draw_trees(self, work: Pass, progress: Progress | None = None) -> None:
        target = work.target
        squares = target.layers * math.prod(
            divide_up(side, K.PYRAMID_SIDE) for side in (target.width, target.height)
        )
        pyramid = self.empty((squares, K.PYRAMID_WORDS), np.uint32)
        fitting = min(max(2, (scratch_bytes() // 4 - K.PLAN_WORDS) // K.TASK_WORDS), K.MAX_QUEUE)
        copies = min(work.end - work.begin, fitting * 3 // 4)
        capacity = min(fitting, copies + _SPARE_TASKS)
        scratch = self.empty((K.PLAN_WORDS + capacity * K.TASK_WORDS,), np.uint32)
        for part in passes(work, copies, progress):
            part.scratch, part.pyramid = self.address(scratch), self.address(pyramid)
            part.capacity, by_copy = capacity, divide_up(part.end - part.begin, K.BLOCK)
            self._zero(scratch, 4 * K.PLAN_WORDS)
            self._launch("trees_count", part, by_copy)
            self._launch("trees_choose", part, by_copy)
            self._launch("trees_place", part, self._resident_grid)
            self._launch("trees_starts", part, 1)
            self._launch("trees_sort", part, self._resident_grid)
            for part.round in range(K.ROUNDS):
                self._launch("trees_pyramid", part, squares)
                self._launch("trees_small", part, self._resident_grid)
                self._launch("trees_large", part, self._full_grid)

    def survey(self, survey: Survey) -> None:
        self._launch("trees_survey", survey, self._full_grid)

    def resolve(self, kernel: str, resolve: Resolve) -> None:
        target = resolve.work.target
        strips = divide_up(target.width, K.WARP) * divide_up(target.height, K.STRIP_ROWS)
        warps = strips * K.STRIP_ROWS if "surfaces" in kernel else strips  # a thread for each pixel
        self._launch(kernel, resolve, divide_up(warps * target.layers, K.WARPS))

    def inspect(self, kernel: str, inspect: Inspect) -> None:
        self._launch(kernel, inspect, divide_up(inspect.work.end - inspect.work.begin, K.WARPS))

    def measure(self, draw: Draw, boxes: Array) -> None:
        measure = Measure(draw, self.address(boxes))
        self._launch("measure_clusters", measure, divide_up(len(boxes), K.WARPS))

    def scan_out(self, scanout: Scanout) -> None:
        self._launch("scanout_image", scanout, divide_up(scanout.width * scanout.height, K.BLOCK))

    def accumulate(self, accumulate: Accumulate) -> None:
        warps = divide_up(accumulate.width, K.WARP) * accumulate.height
        self._launch("accumulate_planes", accumulate, divide_up(warps, K.WARPS))

    def average(self, mean: Mean) -> None:
        self._launch("accumulate_mean", mean, divide_up(mean.pixels, K.BLOCK))

    def write_texels(self, kernel: str, texels: Texels) -> None:
        self._launch(kernel, texels, divide_up(math.prod(texels.size), K.BLOCK))

    def blit(self, kernel: str, blit: Blit) -> None:
        left, bottom, right, top = blit.box
        warps = divide_up(right + 1 - left, K.WARP) * (top + 1 - bottom)
        self._launch(kernel, blit, divide_up(warps, K.WARPS))

    def composite(self, composite: Composite) -> None:
        self._launch("composite_layers", composite, divide_up(composite.pixels, K.BLOCK))
