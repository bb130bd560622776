"""What the engine asks of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import DTypeLike, NDArray

from gpuraster.common._arrays import Array
from gpuraster.common._settings import scratch_bytes

from ._host_copy import Rows
from ._layout import (
    Accumulate,
    Blit,
    Capture,
    Composite,
    CopyRows,
    CopyStains,
    Draw,
    Grow,
    Inspect,
    Layers,
    Mean,
    Pass,
    Resolve,
    Scanout,
    Shade,
    Survey,
    Texels,
    Weigh,
    Wipes,
    split_build,
)

Chunk = dict[str, Rows]
"""Part of a mesh that is streamed, by the names of the Draw's fields."""

Progress = Callable[[float], object]
"""Is told what share of some work is done, from 0 to 1."""


class Compiled(NamedTuple):
    """A program of shaders, loaded."""

    module: Any
    functions: tuple[int, ...] = ()  # each stage's, for the usual kernels; or it has its own


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The progress of a part of some work."""
    if progress is None:
        return None
    return lambda share: progress(start * (1 - share) + end * share)


def divide_up(a: Any, b: int) -> Any:
    return -(-a // b)


def module_and_function(kernel: str) -> tuple[str, str]:
    """A kernel's name begins with its module's. Its function has the same name in every build."""
    function = split_build(kernel)[1]
    return kernel.removesuffix(function) + function.partition("_")[0], function


class Device(ABC):
    """Memory and kernels. Calls may return before the work is done; `download` waits for it."""

    name: str
    description: str
    reads_host_memory = False  # whether the host can write into the arrays that `empty` gives
    takes_wipes = False  # whether it can clear planes on its way to shading them

    @abstractmethod
    def load(self, module: str) -> Any:
        """A module of kernels, compiled if need be."""

    def variants(self) -> Iterator[str]:
        """Switches to each other form of its kernels in turn, and names it."""
        return iter(())

    @abstractmethod
    def active(self, routine: str) -> AbstractContextManager[None]:
        """Surrounds all use of the device, and turns its failures into a DeviceError."""

    @abstractmethod
    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array: ...

    @abstractmethod
    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array: ...

    @abstractmethod
    def holds(self, array: Array) -> bool:
        """Whether an array is in this device's memory."""

    @abstractmethod
    def fill(self, array: Array, host: NDArray[Any]) -> None:
        """Gives one of its arrays the bytes of one of the host's."""

    @abstractmethod
    def upload(self, array: Array) -> Array:
        """A contiguous array of any device, on this one. It is copied only if it is not here."""

    def upload_together(self, arrays: Sequence[NDArray[Any]]) -> tuple[object, list[int]]:
        """The addresses of some contiguous arrays of the host's, after what keeps them there."""
        copies = list(map(self.upload, arrays))
        return copies, list(map(self.address, copies))

    @abstractmethod
    def download(self, array: Array) -> NDArray[Any]: ...

    @abstractmethod
    def copy_rows(self, rows: CopyRows) -> None: ...

    def copy_stains(self, copy: CopyStains) -> None:
        """The same copy, which may pass over what no stain covers."""
        self.copy_rows(copy.rows)

    @abstractmethod
    def address(self, array: Array | None) -> int: ...

    @abstractmethod
    def room(self) -> float:
        """How many more bytes of meshes may stay on the device. Others are streamed."""

    @abstractmethod
    def stream_in(self, chunks: Iterable[Chunk], size: int) -> Iterator[dict[str, Array]]:
        """Uploads chunks of at most `size` bytes. Each is valid until the next is asked for."""

    @abstractmethod
    def wait(self) -> None: ...

    @abstractmethod
    def timed(self, work: Callable[[], None]) -> Callable[[], float | None]:
        """Starts some work. The result tells its seconds once it is done, and never waits."""

    @abstractmethod
    def stage_times(self) -> AbstractContextManager[dict[str, float]]:
        """Gives the seconds that each kernel took inside the block, once the block has ended."""

    @abstractmethod
    def peak_memory(self, work: Callable[[], object]) -> int:
        """The most bytes of the device that some work holds at once, beyond those held before."""

    @abstractmethod
    def draw_ordered(self, work: Pass, build: int) -> None:
        """Draws the packets from `work.begin` to `work.end` in order into the bitplanes."""

    @abstractmethod
    def draw_samples(self, works: Sequence[Pass], build: int, *, are_alike: bool) -> None:
        """`draw_ordered` for each sample of multisampled planes.

        `are_alike` says that in every state the samples differ only by their shifts.
        """

    @abstractmethod
    def compile_program(self, source: str, registers: int) -> Path:
        """Any thread may call it, without the device being active."""

    @abstractmethod
    def load_program(self, binary: Path) -> Compiled: ...

    def watchdog(self) -> int:
        """The address of the Watchdog that bounds the loops of its shaders, if it has one."""
        return 0

    @abstractmethod
    def run_preludes(self, shade: Shade) -> None:
        """Computes what follows from each draw's uniforms."""

    @abstractmethod
    def run_stage(self, shade: Shade, program: Compiled | None) -> None:
        """Runs vertex or geometry shaders, in a program's own kernel if it has one."""

    @abstractmethod
    def draw_shaded(self, work: Pass, program: Compiled | None, wipes: Wipes) -> None:
        """`draw_ordered` for the records that those left, with fragment shaders.

        A device that `takes_wipes` makes those first, and strikes them out.
        """

    @abstractmethod
    def capture(self, kernel: str, capture: Capture) -> None:
        """Runs the kernel that counts or writes the primitives for transform feedback."""

    @abstractmethod
    def start_keys(self, work: Pass) -> None:
        """Fills the visibility buffer from the z-buffer, or with the far plane."""

    @abstractmethod
    def draw_opaque(self, work: Pass, progress: Progress | None = None) -> None:
        """Draws the packets from `work.begin` to `work.end` into the visibility buffer."""

    @abstractmethod
    def peel(self, work: Pass) -> None:
        """`draw_opaque` for surfaces that are only there where their alpha says so."""

    @abstractmethod
    def add_layer(self, layers: Layers) -> None: ...

    @abstractmethod
    def weigh(self, weigh: Weigh) -> None: ...

    @abstractmethod
    def grow_tree(self, grow: Grow) -> None:
        """Fills in a tree's nodes and order."""

    @abstractmethod
    def draw_trees(self, work: Pass, progress: Progress | None = None) -> None:
        """`draw_opaque` for draws that have trees. Each of their copies counts as one packet."""

    @abstractmethod
    def survey(self, survey: Survey) -> None:
        """Finds which of some boxes may still show."""

    @abstractmethod
    def resolve(self, kernel: str, resolve: Resolve) -> None:
        """Runs one of the kernels that read the visibility buffer."""

    @abstractmethod
    def inspect(self, kernel: str, inspect: Inspect) -> None:
        """Runs the kernel for picking or for feedback."""

    @abstractmethod
    def measure(self, draw: Draw, boxes: Array) -> None:
        """Finds the bounding boxes of a draw's clusters, as (clusters, 2, 3)."""

    @abstractmethod
    def scan_out(self, scanout: Scanout) -> None: ...

    @abstractmethod
    def accumulate(self, accumulate: Accumulate) -> None: ...

    @abstractmethod
    def average(self, mean: Mean) -> None: ...

    @abstractmethod
    def write_texels(self, kernel: str, texels: Texels) -> None:
        """Runs one of the kernels that fill a texture."""

    @abstractmethod
    def blit(self, kernel: str, blit: Blit) -> None:
        """Runs the kernel that fills a plane, or the one that copies into it."""

    @abstractmethod
    def composite(self, composite: Composite) -> None: ...


def cell_bits(primitives: int) -> int:
    """The size of the grid by which a tree's primitives are first sorted."""
    return max(min(primitives // 8, scratch_bytes() // 16, 1 << 22).bit_length() - 1, 1)


def passes(work: Pass, packets: int, progress: Progress | None = None) -> Iterator[Pass]:
    """Splits work into passes of at most so many packets."""
    for begin in range(work.begin, work.end, packets):
        part = Pass.from_buffer_copy(work)
        part.begin, part.end = begin, min(begin + packets, work.end)
        yield part
        if progress:
            progress((part.end - work.begin) / (work.end - work.begin))
