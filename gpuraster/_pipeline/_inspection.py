"""Picking and feedback: kernels that take a batch's primitives in place of the bitplanes.

A front end divides what it draws into sections, with a label between each and the next: a change
of the name stack, say, or a token to pass through.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Device, passes
from gpuraster.kernels._layout import Inspect, K, Pass, Target

from ._batch import Batch, DrawTable
from ._effects import OpenGlShading, TextureUnit
from ._matrices import IDENTITY
from ._state import AT_SIDES, DrawState

_MOST_PACKETS = 1 << 20  # in a pass, so that Ctrl-C is seen


def inspected(state: DrawState) -> DrawState:
    """Feedback reports the first texture unit's coordinates, so a `Texturing` becomes a unit."""
    effects, texturing = state.effects, state.effects.texturing
    if not effects.opengl_shading.enabled:
        a, b, c, d, e, f = texturing.matrix
        matrix = (a, b, 0, c, d, e, 0, f, *IDENTITY[8:])
        unit = TextureUnit(generate=texturing.generate, planes=texturing.planes, matrix=matrix)
        effects = effects._replace(opengl_shading=OpenGlShading.of((unit,)))
    back = state.back and inspected(state.back)
    return state._replace(clipping=AT_SIDES, effects=effects, sampling=None, back=back)


class Inspector(ABC):
    def __init__(self) -> None:
        self.labels: list[Any] = []

    def take(self, device: Device, batch: Batch) -> None:
        """Its states are `inspected` ones, and each draw's `first_id` is its section."""
        states = [each.state for each in batch.table.states]
        self._inspect(device, batch.work(Target(), 0, batch.packets), batch.draws, states)

    @abstractmethod
    def _inspect(
        self, device: Device, work: Pass, draws: DrawTable, states: Sequence[DrawState]
    ) -> None: ...


class Hits(Inspector):
    """Finds the sections that reach into the view volume."""

    def __init__(self) -> None:
        super().__init__()
        self.depths: dict[int, tuple[int, int]] = {}  # the least and greatest of each such section
        self.planes = 0  # a bit for left, right, bottom, top, near and far, if it hid a primitive

    def include(self, section: int, near: int, far: int) -> None:
        low, high = self.depths.get(section, (near, far))
        self.depths[section] = min(low, near), max(high, far)

    def _inspect(
        self, device: Device, work: Pass, draws: DrawTable, states: Sequence[DrawState]
    ) -> None:
        first, last = int(draws["first_id"][0]), int(draws["first_id"][-1])
        records = device.zeros((last + 1 - first, K.HIT_WORDS), np.int32)
        address = device.address(records) - 4 * K.HIT_WORDS * first
        for part in passes(work, _MOST_PACKETS):
            device.inspect("effects_inspect_hits", Inspect(part, address))
        found = device.download(records)
        self.planes |= int(found[:, K.HIT_PLANES :].any(axis=0) @ (1 << np.arange(6)))
        for i in np.flatnonzero(found[:, K.HIT_NEAR]).tolist():
            near, far = found[i, [K.HIT_NEAR, K.HIT_FAR]].tolist()
            self.include(first + i, K.DEPTH_MAX + 1 - near, far)


class Clipped(NamedTuple):
    """Primitives that follow one another. kernels/shared/layout.h says what a corner holds."""

    sections: NDArray[Any]
    kinds: NDArray[Any]
    sizes: NDArray[Any]
    corners: NDArray[np.float32]


def _as_drawn(found: Clipped, drawn_as: NDArray[Any]) -> Clipped:
    """Polygons that are drawn as outlines become their outer edges, or the corners before those."""
    outlined = (found.kinds == K.TRIANGLES) & (drawn_as != K.TRIANGLES)
    if not outlined.any():
        return found
    owner = np.repeat(np.arange(len(outlined)), found.sizes)
    first, number = (np.cumsum(found.sizes) - found.sizes)[owner], np.arange(len(owner))
    following = first + (number - first + 1) % found.sizes[owner]
    sides = outlined[owner] & (found.corners[:, -1] > 0)
    kept = np.stack([sides | ~outlined[owner], sides & (drawn_as[owner] == K.LINES)], axis=1)
    starts = owner[sides | (~outlined[owner] & (number == first))]
    return Clipped(
        found.sections[starts],
        np.where(outlined, drawn_as, found.kinds)[starts],
        np.where(outlined, drawn_as, found.sizes)[starts],
        found.corners[np.stack([number, following], axis=1)[kept]],
    )


class Feedback(Inspector):
    """Keeps primitives as they leave clipping, until there are more corners than `most`."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self._room = most
        self._found: list[Clipped] = []

    def _inspect(
        self, device: Device, work: Pass, draws: DrawTable, states: Sequence[DrawState]
    ) -> None:
        shape = (K.FEEDBACK_CORNERS, K.FEEDBACK_FLOATS)
        fitting = min(scratch_bytes(), 1 << 24) // (4 * K.PACKET * shape[0] * shape[1])
        drawn_as = np.array([state.effects.polygon_kind for state in states])[draws["state"]]
        for part in passes(work, max(1, fitting)):
            if self._room < 0:
                return
            slots = (part.end - part.begin) * K.PACKET
            counts, corners = device.zeros((slots,), np.int32), device.empty((slots, *shape), "f4")
            outputs = Inspect(part, device.address(counts), device.address(corners))
            device.inspect("effects_inspect_corners", outputs)
            sizes = device.download(counts)
            if not (kept := np.flatnonzero(sizes)).size:
                continue
            which = (
                np.searchsorted(draws["first_packet"], part.begin + kept // K.PACKET, "right") - 1
            )
            used = device.download(corners[: kept[-1] + 1])[
                np.arange(shape[0]) < sizes[: kept[-1] + 1, None]
            ]
            found = Clipped(draws["first_id"][which], draws["kind"][which], sizes[kept], used)
            self._found.append(_as_drawn(found, drawn_as[which]))
            self._room -= len(self._found[-1].corners)

    def sections(self) -> Iterator[tuple[Clipped, Any]]:
        """Each section's primitives, and the label after it; None after the last."""
        none = np.zeros(0, int)
        empty = Clipped(none, none, none, np.zeros((0, K.FEEDBACK_FLOATS), np.float32))
        sections, kinds, sizes, corners = map(np.concatenate, zip(empty, *self._found))
        limits = np.searchsorted(sections, np.arange(len(self.labels) + 2)).tolist()
        starts = np.cumsum(np.append(0, sizes))
        for a, b, label in zip(limits, limits[1:], [*self.labels, None]):
            yield (
                Clipped(sections[a:b], kinds[a:b], sizes[a:b], corners[starts[a] : starts[b]]),
                label,
            )


def interleaved(
    headers: NDArray[Any], kept: NDArray[np.bool_], sizes: NDArray[Any], rows: NDArray[Any]
) -> NDArray[np.float32]:
    """For each primitive, the numbers of its header that are `kept`, and then its corners' rows."""
    places = np.repeat((np.cumsum(sizes) - sizes) * rows.shape[1], kept.sum(axis=1))
    return np.insert(rows.ravel().astype(np.float32), places, headers[kept])
