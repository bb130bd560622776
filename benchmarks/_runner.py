"""Times scenes on the current device, beside the machine's OpenGL."""

import datetime
import itertools
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster import __version__
from gpuraster.common._errors import DeviceError
from gpuraster.common._settings import thread_count
from gpuraster.kernels._background import finish_jobs
from gpuraster.kernels._selection import current_device

from . import _ours
from ._data_sets import as_picture
from ._embree import Embree
from ._front_ends import FrontEnds
from ._opengl import OpenGL
from ._programs import SHADERS
from ._results import Result, Run
from ._scenes import Options, Scene
from ._workload import CUT, Client, DataSet, DrawFrame, Work, Workload

# Levels by which two pictures may differ. Rounding adds up where many layers are blended.
TOLERANCE = 4
_WARM_UP_FRAMES, _FRAMES_TO_GET_HOT = 2, 8


def agreement(ours: NDArray[np.uint8], theirs: NDArray[np.uint8]) -> float:
    """The share of the pixels that either drew which are the same in both."""
    ours = ours.reshape(-1, 4)
    theirs = theirs.reshape(-1, 4)[: len(ours)]
    drawn = (ours | theirs).view(np.uint32).ravel() != 0
    differs = (np.maximum(ours, theirs) - np.minimum(ours, theirs) > TOLERANCE).view(np.uint32)
    return 1 - int(np.count_nonzero(differs)) / int(drawn.sum()) if drawn.any() else 0.0


def id_agreement(ours: NDArray[np.int32], theirs: NDArray[np.int32], indices: Any) -> float:
    """Likewise. Rays are exact and vertices are rounded, so a neighbouring triangle agrees too."""
    drawn, both = (ours >= 0) | (theirs >= 0), (ours >= 0) & (theirs >= 0)
    touch = (indices[ours[both], :, None] == indices[theirs[both], None]).any(axis=(1, 2))
    return int(touch.sum()) / int(drawn.sum()) if drawn.any() else 0.0


def _as_picture(work: Work, frame: Any) -> Any:
    if isinstance(work, Client) and frame is not None:
        return np.pad(frame, ((0, 0), (0, 0), (0, 1)), constant_values=255)
    return as_picture(frame) if isinstance(work, DataSet) and frame is not None else frame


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


class Peers:
    """Each is looked for when a scene first needs it. One that is missing is a warning."""

    def __init__(self, *, wanted: bool) -> None:
        self._found: dict[Any, Any] = {} if wanted else {OpenGL: None, Embree: None}

    def find(self, kind: Any) -> Any:
        if kind not in self._found:
            try:
                self._found[kind] = kind()
            except DeviceError as error:
                self._found[kind] = None
                warnings.warn(str(error), stacklevel=1)
        return self._found[kind]

    def for_workload(self, work: Work) -> Any:
        return self.find(Embree if work.style == "ids" else OpenGL)


def _take_turns(
    contenders: dict[str, DrawFrame], frames: Iterable[int]
) -> tuple[dict[str, list[float]], dict[str, Any]]:
    """So a change in the machine's load falls on all. Returns the times and the last pictures."""
    times: dict[str, list[float]] = defaultdict(list)
    pictures: dict[str, Any] = {}
    for frame, who in itertools.product(frames, contenders):
        pictures.pop(who, None)
        seconds, pictures[who] = _timed(contenders[who], frame)
        times[who].append(seconds)
    return times, pictures


def measure(
    api: FrontEnds,
    name: str,
    scene: Scene,
    options: Options,
    frames: int,
    peers: Peers,
    keep: Callable[[str, dict[str, Any]], object] = lambda *_: None,
) -> Result:
    """`keep` gets the scene's name, and each contender's last picture."""
    work, device = scene.make(options), current_device()
    peer, is_huge, count = peers.for_workload(work), work.style == "ids", _WARM_UP_FRAMES + frames
    with ExitStack() as stack:
        ours = stack.enter_context(_ours.contender(api, work, scene.through_opengl))
        contenders, rival = {"ours": ours}, None
        if peer:
            rival = stack.enter_context(closing(_Peer(name, lambda: peer.contender(work))))
            contenders["peer"] = rival.draw
        if scene.through_opengl and isinstance(work, Workload):
            contenders["irisgl"] = stack.enter_context(_ours.irisgl_contender(api.irisgl, work))
        with device.active("bench"), device.stage_times() as early_stages:
            _take_turns(contenders, range(_WARM_UP_FRAMES))
        if name in SHADERS:  # a program that stays in use is compiled, and that is what we time
            _take_turns(contenders, range(_FRAMES_TO_GET_HOT))
            finish_jobs()
            _take_turns(contenders, range(_WARM_UP_FRAMES))
        times, pictures = _take_turns(contenders, range(_WARM_UP_FRAMES, count))
        pictures = {who: _as_picture(work, each) for who, each in pictures.items()}
        keep(name, pictures)
        agreed = None
        if rival and not rival.has_failed:
            both = pictures["ours"], pictures["peer"]
            agreed = (
                id_agreement(*both, work.indices)
                if isinstance(work, Workload) and is_huge
                else agreement(*both)
            )
        cuts, _ = _take_turns(contenders, range(CUT, CUT + frames * is_huge))
        if not rival or rival.has_failed:
            times["peer"], cuts["peer"] = [], []
        with device.active("bench"):
            with device.stage_times() as stages:
                ours(count)
            peak = device.peak_memory(lambda: ours(count + 1))
    # The floors are for one contest only.
    is_usual_peer = peer and (is_huge or "llvmpipe" in peer.name)
    result = Result(
        scene=name,
        description=scene.description + (f" ({work.note})" if work.note else ""),
        size=list(work.size),
        views=work.views,
        primitives=work.primitives,
        times=times["ours"],
        stages=stages,
        peak_bytes=peak,
        floor=scene.floor
        if is_usual_peer and device.name == "cpu" and options == Options()
        else None,
        peer_times=times["peer"],
        irisgl_times=times["irisgl"],
        agreement=agreed,
        cut_times=cuts["ours"],
        peer_cut_times=cuts["peer"],
    )
    if is_huge:
        builders = ("grow", "measure")
        result.build_time = sum(
            time for kernel, time in early_stages.items() if kernel.startswith(builders)
        )
    if isinstance(peer, Embree) and result.peer_times:
        result.peer, result.peer_build_time = peer.name, peer.last_build_time
    return result


def start_run(options: Options, peers: Peers) -> Run:
    """A run with no results yet."""
    device, peer = current_device(), peers.find(OpenGL)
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
