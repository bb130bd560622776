"""The launches for a run of shaded draws, which the core has recorded."""

import ctypes
import functools
import itertools
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._library import Native
from gpuraster._core._records import RunGroup, RunLayout, RunProgram
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Compiled, Device, divide_up
from gpuraster.kernels._layout import Draw, K, Pass, Shade, Shading, State, Target, Targets, Wipes
from gpuraster.kernels.cpu._memory import address_of

from ._attachments import Attachments
from ._shaders import Shaders

_SHADING_BYTES, _DRAW_BYTES, _STATE_BYTES = map(ctypes.sizeof, (Shading, Draw, State))
_SPARE_WORDS = 16  # the CPU gathers whole vectors, so it may read a little past the last record
_known: "weakref.WeakValueDictionary[int, Shaders]" = weakref.WeakValueDictionary()


def serial_of(shaders: Shaders) -> int:
    """The number by which a plan names them. It serves for as long as they last."""
    _known[id(shaders)] = shaders
    return id(shaders)


@functools.cache
def _native(name: str) -> Callable[..., int]:
    return Native(name).call


def twins(device: Device, size: int) -> tuple[NDArray[np.uint8], Array]:
    """So many bytes on the host, and as many on the device. On the CPU they are the same."""
    memory = device.empty((size,), np.uint8)
    return memory if isinstance(memory, np.ndarray) else np.empty(size, np.uint8), memory


@functools.lru_cache(maxsize=64)
def _packed_targets(layers: int, depth: Any, stencil: Any, *colors: Any) -> bytes:
    """With the planes of colour, and then without them. A plane is its fields, or None."""
    samples = len(next(filter(None, (*colors, depth, stencil)))[0])
    targets = Targets(depth=depth or (), stencil=stencil or (), layers=layers, samples=samples)
    without = bytes(targets)
    for number, plane in enumerate(colors):
        if plane:
            targets.colors[number], targets.color_count = plane, number + 1
    return bytes(targets) + without


def _targets(device: Device, attachments: Attachments) -> bytes:
    planes = attachments.depth, attachments.stencil, *attachments.colors
    layers = min([each.layers for each in planes if each])
    return _packed_targets(layers, *[each and each.fields(device) for each in planes])


def _own_kernel(compiled: Compiled | None) -> Compiled | None:
    """On the CPU a compiled program is only functions, which the usual kernels call."""
    return compiled if compiled and not compiled.functions else None


def _start_shading(device: Device, shadings: int, count: int, used: Sequence[Shaders]) -> Any:
    shade = Shade(
        shadings,
        count=count,
        private_words=max([each.private_words for each in used]),
        has_loops=any(each.has_loops for each in used),
    )
    if any(len(each.prelude) for each in used):
        device.run_preludes(shade)
    return shade


class ShadedRun:
    """Some of a queue's draws on the device, whose vertex and geometry shaders are launched."""

    def __init__(
        self, device: Device, queue: int, span: range, targets: bytes = b"", pixels: int = 0
    ) -> None:
        """`queue` is the address of the core's record."""
        self._count = count = len(span)
        programs, groups = (RunProgram * count)(), (RunGroup * (count + 1))()
        layout = RunLayout((span.start, span.stop), *map(ctypes.addressof, (programs, groups)))
        _native("measure_run")(queue, ctypes.addressof(layout))
        used, self._residents = list[Shaders](), []
        for each in programs[: layout.program_count]:
            used.append(_known[each.shaders])
            self._residents.append(resident := used[-1].on(device, pixels + each.vertices))
            each.routines, each.kernel = resident.address, id(_own_kernel(resident.compiled))

        self._records = device.empty((layout.record_bytes // 4 + _SPARE_WORDS,), np.uint32)
        size = len(targets) + count * (_SHADING_BYTES + _DRAW_BYTES + _STATE_BYTES)
        tables, self._tables = twins(device, size)
        self.targets = device.address(self._tables)
        self.shadings = layout.twin = self.targets + len(targets)
        layout.targets, layout.records = self.targets, device.address(self._records)
        layout.tables = address_of(tables) + len(targets)
        tables.data[: len(targets)] = targets
        size = len(targets) + _native("link_run")(queue, ctypes.addressof(layout))
        if tables is not self._tables:
            device.fill(self._tables, tables[:size])

        self._groups = groups[: layout.group_count + 1]
        self._shade = shade = _start_shading(device, self.shadings, count, used)
        for first, end, program in self._launches():
            for shade.stage, bunches in enumerate(zip(first.bunches, end.bunches)):
                if bunches[0] < bunches[1]:
                    shade.bunches = bunches
                    device.run_stage(shade, program)

    def _launches(self) -> Iterator[tuple[Any, Any, Compiled | None]]:
        """Where the draws that one kernel serves start and end, and its program."""
        for first, end in itertools.pairwise(self._groups):
            yield first, end, _own_kernel(self._residents[first.program].compiled)

    def passes(self, target: Target) -> Iterator[tuple[Pass, Compiled | None]]:
        draws = self.shadings + self._count * _SHADING_BYTES
        for first, end, program in self._launches():
            work = Pass(
                draws=draws,
                states=draws + self._count * _DRAW_BYTES,
                draw_count=self._count,
                target=target,
                begin=first.packet,
                end=end.packet,
                has_units=True,
                private_words=self._shade.private_words,
                has_loops=self._shade.has_loops,
            )
            yield work, program


def draw_shaded(
    device: Device, attachments: Attachments, queue: int, span: range, wipes: Wipes | None = None
) -> None:
    wipes, (width, height) = wipes or Wipes(), attachments.size
    run = ShadedRun(device, queue, span, _targets(device, attachments), width * height)
    wipes.targets = run.targets
    for work, program in run.passes(Target(width=width, height=height, stride=width, layers=1)):
        device.draw_shaded(work, program, wipes)


def shade_vertices(
    device: Device, shaders: Shaders, count: int, inputs: Sequence[tuple[bytes, bytes, bytes]]
) -> Array:
    """Runs a vertex shader over so many vertices, once for each of some inputs. It needs no core.

    An input is the textures, the attributes and the uniforms. Returns the words that it writes.
    """
    resident, words = shaders.on(device, count * len(inputs)), count * shaders.record_words[0]
    records = device.empty((words * len(inputs) + _SPARE_WORDS,), np.uint32)
    tables = [x for *others, table in inputs for x in (*others, table + shaders.constants)]
    tables = [each + bytes(-len(each) % 8) for each in tables]
    memory = device.empty((sum(map(len, tables)) + _SHADING_BYTES * len(inputs),), np.uint8)
    places = list(itertools.accumulate(map(len, tables), initial=device.address(memory)))
    bunches = divide_up(count, K.BUNCH)
    for k in range(len(inputs)):
        shading = Shading(resident.address, vertex_count=count, instance_count=1, row_width=1)
        shading.textures, shading.attributes, shading.table = places[3 * k : 3 * k + 3]
        shading.records[0] = shading.records[1] = device.address(records) + 4 * words * k
        shading.first_bunch[0], shading.primitive_count = bunches * k, count
        tables.append(bytes(shading))
    device.fill(memory, np.frombuffer(b"".join(tables), np.uint8))
    shade = _start_shading(device, places[-1], len(inputs), [shaders])
    shade.bunches = 0, bunches * len(inputs)
    device.run_stage(shade, _own_kernel(resident.compiled))
    return records
