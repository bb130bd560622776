"""`render`, with the scene or the views shared out among ranks."""

import hashlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gpuraster._models._lineup import Lineup
from gpuraster._models._mesh import Mesh
from gpuraster._models._scene import Scene
from gpuraster._rendering import _render
from gpuraster._rendering._detached import Detached
from gpuraster._rendering._frame import Frame
from gpuraster._rendering._looks import has_blends
from gpuraster._rendering._vertex_values import first_vertices
from gpuraster._rendering._visibility import ALL_OUTPUTS, FirstIds, Mean, Visibility
from gpuraster.common._arrays import to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import part_of
from gpuraster.kernels._selection import current_device

from ._exchange import Bands, Rows, nearest
from ._ranks import check_all_equal, communicator, count_before, together, use_local_device

_KEYWORDS = dict(_render.render.__kwdefaults__ or {})
_MAX_PIXELS = 2**31 - 1  # over all views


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
                len(job.views) * (job.state.scissor[2] + 1) * (job.state.scissor[3] + 1)
                > _MAX_PIXELS
            ):
                raise ArgumentError(
                    f"render: ranks draw at most {_MAX_PIXELS:,} pixels in one call"
                )
            settings = repr((int(root), job.state, job.shading, job.outputs, job.stacked)).encode()
            digest = hashlib.sha256(settings + to_host(job.views).tobytes()).digest()
        message = "render: all ranks must give the same matrix, size and keywords"
        check_all_equal(self.comm, int.from_bytes(digest[:7]), message)

    @contextmanager
    def step(self) -> Iterator[None]:
        with together(self.comm), self.device.active("render"):
            yield

    def draw(self, visibility: Visibility, names: list[str]) -> dict[str, Rows]:
        """On the host. Depth brings distances with it, and barycentrics bring their corners."""
        made = visibility.draw(names + ["distance"] * ("depth" in names), self.job.progress)
        made |= {"corners": visibility.output("corners")} if "barycentrics" in names else {}
        return {name: self.device.download(made[name]) for name in sorted(made)}

    def frame(
        self, bands: Bands, own: dict[str, Rows], vertices: int, backdrop: int | None
    ) -> Frame | None:
        job = self.job
        whole: dict[str, Any] = {name: bands.gather(band, self._root) for name, band in own.items()}
        frame = None
        with self.step():
            if self.comm.rank == self._root:
                shape = len(job.views), job.state.scissor[3] + 1, job.state.scissor[2] + 1
                seen = to_host(job.views).astype(float), whole.pop("distance", None)
                source = Detached(self.device, "several ranks", shape, *seen, vertices, backdrop)
                made = {
                    name: self.device.upload(
                        rows.reshape(*source.shape, *ALL_OUTPUTS[name].channels)
                    )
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
        depth = (
            drawn["depth"] if "depth" in drawn else call.device.download(visibility.output("depth"))
        )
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
    `instances`, `instance_colors` and `progress` may differ between ranks. The frame has only the
    named `outputs`; with barycentrics, `interpolate` takes the vertices of all the ranks.
    """
    call = _Call(
        comm, root, (Scene([]) if part is None else part, matrix, size, instances), keywords
    )
    job = call.job
    first_id = count_before(call.comm, job.contents.primitive_count)
    first_part = count_before(call.comm, len(job.contents.which)) if "part" in job.outputs else 0
    vertices = call.comm.allgather(int(first_vertices(job.contents)[-1]))
    with call.step():
        if job.models is not None:
            raise ArgumentError("render: ranks share one model; render_views takes a list")
        if has_blends(job.contents):
            warnings.warn(
                "ranks are joined by depth, so blended surfaces are cut out where their alpha is "
                "under a half",
                stacklevel=2,
            )
        job.shading = job.shading._replace(blends=False)
        first = FirstIds(
            first_id * ("primitive" in job.outputs), first_part, sum(vertices[: call.comm.rank])
        )
        visibility = job.visibility(call.device, first)
        backdrop = visibility.backdrop
    is_mixed = None not in call.comm.allgather(backdrop)
    bands = Bands(call.comm, visibility.shape[0] * visibility.shape[1])
    sampled = job.shading.samples > 1 and "color" in job.outputs
    own = {"color": _antialiased(call, bands, visibility)} if sampled else {}
    if names := [name for name in job.outputs if name not in own]:
        job.progress = None if sampled else job.progress
        own |= _composited(call, bands, visibility, names)
    return call.frame(bands, own, sum(vertices), backdrop if is_mixed else None)


def render_views(
    mesh: Mesh | Scene | Sequence[Mesh | Scene],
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
    bands = Bands(call.comm, len(call.job.views))
    with call.step():
        job, starts = call.job, first_vertices(call.job.contents)
        skipped = job.contents.parts_in(bands.own).start if isinstance(job.contents, Lineup) else 0
        visibility = job.visibility(call.device, FirstIds(vertex=int(starts[skipped])), bands.own)
        own, backdrop = call.draw(visibility, job.outputs), visibility.backdrop
    return call.frame(bands, own, int(starts[-1]), backdrop)
