"""Times scenes on the current device, beside the machine's OpenGL."""

import datetime
import itertools
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import __version__
from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import thread_count
from gpuraster.kernels._selection import current_device

from . import _ours
from ._front_ends import FrontEnds
from ._opengl import OpenGL
from ._results import Result, Run
from ._scenes import Options, Scene
from ._workload import DrawFrame

# Levels by which two pictures may differ. Rounding adds up where many layers are blended.
TOLERANCE = 4
_WARM_UP_FRAMES = 2


def agreement(ours: NDArray[np.uint8], theirs: NDArray[np.uint8]) -> float:
    """The share of the pixels that either drew which are the same in both."""
    ours = ours.reshape(-1, 4)
    theirs = theirs.reshape(-1, 4)[: len(ours)]
    drawn = (ours | theirs).view(np.uint32).ravel() != 0
    differs = (np.maximum(ours, theirs) - np.minimum(ours, theirs) > TOLERANCE).view(np.uint32)
    return 1 - int(np.count_nonzero(differs)) / int(drawn.sum()) if drawn.any() else 0.0


def _timed(draw: DrawFrame, frame: int) -> tuple[float, Any]:
    start = time.perf_counter()
    picture = draw(frame)
    return time.perf_counter() - start, picture


class _Peer:
    """A contender that is not ours. However it fails, that costs only its own column."""

    def __init__(self, scene: str, start: Callable[[], AbstractContextManager[DrawFrame]]) -> None:
        self._scene, self._stack, self.has_failed = scene, ExitStack(), False
        with self._excused():
            self._draw = self._stack.enter_context(start())

    @contextmanager
    def _excused(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not self.has_failed:
                cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
                warnings.warn(f"{self._scene}: the peer failed ({cause})", stacklevel=1)
            self.has_failed = True

    def draw(self, frame: int) -> Any:
        with self._excused():
            return None if self.has_failed else self._draw(frame)

    def close(self) -> None:
        with self._excused():
            self._stack.close()


def measure(
    api: FrontEnds, name: str, scene: Scene, options: Options, frames: int, peer: OpenGL | None
) -> Result:
    work, device = scene.make(options), current_device()
    with ExitStack() as stack:
        ours = stack.enter_context(_ours.contender(api, work, scene.through_opengl))
        contenders, rival = {"ours": ours}, None
        if peer:
            rival = stack.enter_context(closing(_Peer(name, lambda: peer.contender(work))))
            contenders["peer"] = rival.draw
        if scene.through_opengl:
            contenders["irisgl"] = stack.enter_context(_ours.irisgl_contender(api.irisgl, work))
        times: dict[str, list[float]] = defaultdict(list)
        pictures: dict[str, Any] = {}
        # They take turns, so that a change in the machine's load falls on all.
        for frame, who in itertools.product(range(_WARM_UP_FRAMES + frames), contenders):
            pictures.pop(who, None)
            seconds, pictures[who] = _timed(contenders[who], frame)
            times[who].append(seconds)
        agreed = None
        if rival and not rival.has_failed:
            agreed = agreement(pictures["ours"], pictures["peer"])
        else:
            times["peer"] = []
        with device.active("bench"):
            with device.stage_times() as stages:
                ours(_WARM_UP_FRAMES + frames)
            peak = device.peak_memory(lambda: ours(_WARM_UP_FRAMES + frames + 1))
    # The floors are for one contest only.
    has_floor = peer and "llvmpipe" in peer.name and device.name == "cpu" and options == Options()
    return Result(
        scene=name,
        description=scene.description + (f" ({work.note})" if work.note else ""),
        size=list(work.size),
        views=work.views,
        primitives=work.primitives,
        times=times["ours"][_WARM_UP_FRAMES:],
        stages=stages,
        peak_bytes=peak,
        floor=scene.floor if has_floor else None,
        peer_times=times["peer"][_WARM_UP_FRAMES:],
        irisgl_times=times["irisgl"][_WARM_UP_FRAMES:],
        agreement=agreed,
    )


def find_peer() -> OpenGL | None:
    try:
        return OpenGL()
    except DeviceError as error:
        warnings.warn(str(error), stacklevel=1)
        return None


def start_run(options: Options, peer: OpenGL | None) -> Run:
    """A run with no results yet."""
    device = current_device()
    return Run(
        date=datetime.date.today().isoformat(),
        gpuraster=__version__,
        device=device.name,
        hardware=device.description,
        threads=thread_count() if device.name == "cpu" else None,
        scale=options.scale,
        peer=f"{peer.name}, OpenGL {peer.version}" if peer else None,
        results=[],
    )
