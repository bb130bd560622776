"""`render`, with the scene or the views shared out among ranks."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpuraster._models._mesh import MAX_COUNT, Mesh, Scene
from gpuraster._rendering import _render
from gpuraster._rendering._frame import Frame
from gpuraster._rendering._visibility import OUTPUTS, Mean, Visibility
from gpuraster.common._arrays import Array, to_host
from gpuraster.common._errors import ArgumentError, StateError
from gpuraster.kernels._device import Device, part_of
from gpuraster.kernels._selection import current_device

from ._exchange import Bands, Rows, nearest
from ._ranks import check_all_equal, communicator, count_before, together, use_local_device

_KEYWORDS = dict(_render.render.__kwdefaults__ or {})
_MAX_PIXELS = 2**31 - 1  # over all views


class _Gathered:
    """The source of a frame that ranks drew. It has no vertices to make more outputs from."""

    def __init__(self, device: Device, job: _render.Job, keys: Rows | None) -> None:
        self.device, self.matrices, self._depths = device, job.matrices, None
        self.shape = (len(job.matrices), job.state.scissor[3] + 1, job.state.scissor[2] + 1)
        if keys is not None:
            self._depths = Visibility(device, [], job.matrices, None, job.state, job.shading)
            self._depths.write_keys(keys.reshape(self.shape))

    def _able_to_make(self, name: str) -> Visibility:
        if name != "depth" or self._depths is None:
            raise StateError(f"a frame from several ranks has {name} only if `outputs` names it")
        return self._depths

    def output(self, name: str) -> Array:
        return self._able_to_make(name).output(name)

    def curved_depth(self, curves: Array, empty: float) -> Array:
        return self._able_to_make("depth").curved_depth(curves, empty)


class _Call:
    """One rank's side of a call, whose arguments all ranks have checked."""

    def __init__(self, comm: Any, root: int, arguments: tuple[Any, ...], keywords: Any) -> None:
        self.comm, self._root = communicator(comm), root
        use_local_device(self.comm)
        self.device = current_device()
        with self.step():
            if root not in range(self.comm.size):
                raise ArgumentError(f"render: root must be one of the ranks, not {root!r}")
            for name in keywords.keys() - _KEYWORDS.keys():
                why = "ranks are joined by depth, so their drawing must be opaque"
                raise ArgumentError(
                    f"render: {name} is not a keyword" + f": {why}" * ("blend" in name)
                )
            self.job = job = _render.Job(*arguments, **_KEYWORDS | keywords)
            if (
                len(job.matrices) * (job.state.scissor[2] + 1) * (job.state.scissor[3] + 1)
                > _MAX_PIXELS
            ):
                raise ArgumentError(
                    f"render: ranks draw at most {_MAX_PIXELS:,} pixels in one call"
                )
            settings = repr((int(root), job.state, job.shading, job.outputs, job.stacked)).encode()
            digest = hashlib.sha256(settings + to_host(job.matrices).tobytes()).digest()
        message = "render: all ranks must give the same matrix, size and keywords"
        check_all_equal(self.comm, int.from_bytes(digest[:7]), message)

    @contextmanager
    def step(self) -> Iterator[None]:
        with together(self.comm), self.device.active("render"):
            yield

    def draw(self, visibility: Visibility, names: list[str]) -> dict[str, Rows]:
        """On the host. The keys stand in for depth, since linear depth is made from them too."""
        made = visibility.draw([name for name in names if name != "depth"], self.job.progress)
        outputs = {name: self.device.download(array) for name, array in made.items()}
        return {name: outputs[name] if name in made else visibility.read_keys() for name in names}

    def frame(self, bands: Bands, own: dict[str, Rows]) -> Frame | None:
        whole: dict[str, Any] = {name: bands.gather(band, self._root) for name, band in own.items()}
        frame = None
        with self.step():
            if self.comm.rank == self._root:
                source = _Gathered(self.device, self.job, whole.pop("depth", None))
                made = {
                    name: self.device.upload(rows.reshape(*source.shape, *OUTPUTS[name][0]))
                    for name, rows in whole.items()
                }
                frame = Frame(source, made, self.job.stacked)
        return frame


def _composited(
    call: _Call, bands: Bands, visibility: Visibility, names: list[str]
) -> dict[str, Rows]:
    """Draws this rank's part, and returns its band of all the ranks' parts."""
    with call.step():
        drawn = call.draw(visibility, names)
        depth = call.device.download(visibility.output("depth"))
    depths, *layers = (
        bands.scatter(each.reshape(-1, *each.shape[2:])) for each in (depth, *drawn.values())
    )
    with call.step():
        joined = [call.device.download(nearest(call.device, depths, each)) for each in layers]
    return dict(zip(drawn, joined))


def _antialiased(call: _Call, bands: Bands, visibility: Visibility) -> Rows:
    count, progress = call.job.shading.samples, call.job.progress
    with call.step():
        mean = Mean(call.device, (bands.length, visibility.shape[2]), count)
    for i in range(count):
        call.job.progress = part_of(progress, i / count, (i + 1) / count)
        with call.step():
            sample = visibility.sample(i)
        color = _composited(call, bands, sample, ["color"])["color"]
        with call.step():
            mean.add(call.device.upload(color))
    with call.step():
        image = call.device.download(mean.image)
    return image


def render(
    part: Mesh | Scene | None,
    matrix: Any,
    size: tuple[int, int],
    instances: Any = None,
    *,
    comm: Any = None,
    root: int = 0,
    **keywords: Any,
) -> Frame | None:
    """Draw an opaque scene of which each rank holds a part, or None. The root gets the frame.

    It has the bytes that `gpuraster.render` gives for a Scene of all the parts, in the order of
    their ranks. The arguments are that function's, and `comm` defaults to the world. Only `part`,
    `instances` and `progress` may differ between ranks. The frame has only the named `outputs`.
    """
    call = _Call(
        comm, root, (Scene([]) if part is None else part, matrix, size, instances), keywords
    )
    job = call.job
    count = sum(each.primitive_count for each in job.parts)
    first_id = count_before(call.comm, count)
    with call.step():
        numbered = "primitive" in job.outputs
        if numbered and first_id + count > MAX_COUNT:
            raise ArgumentError(f"render: the output primitive numbers at most {MAX_COUNT:,}")
        visibility = job.visibility(call.device, first_id * numbered)
    bands = Bands(call.comm, visibility.shape[0] * visibility.shape[1])
    sampled = job.shading.samples > 1 and "color" in job.outputs
    own = {"color": _antialiased(call, bands, visibility)} if sampled else {}
    if names := [name for name in job.outputs if name not in own]:
        job.progress = None if sampled else job.progress
        own |= _composited(call, bands, visibility, names)
    return call.frame(bands, own)


def render_views(
    mesh: Mesh | Scene,
    matrices: Any,
    size: tuple[int, int],
    instances: Any = None,
    *,
    comm: Any = None,
    root: int = 0,
    **keywords: Any,
) -> Frame | None:
    """Draw many views of a mesh that every rank holds, each rank its share. The root gets them all.

    Otherwise it is like `render`. To leave each view where it was drawn, use `share` instead.
    """
    call = _Call(comm, root, (mesh, matrices, size, instances), keywords)
    bands = Bands(call.comm, len(call.job.matrices))
    with call.step():
        own = call.draw(call.job.visibility(call.device, views=bands.own), call.job.outputs)
    return call.frame(bands, own)
