"""Puts meshes and scenes into a batch, as parts."""

from typing import Any

import numpy as np

from gpuraster._core._records import N
from gpuraster._models._chunks import Chunks
from gpuraster._models._contents import Contents, Stock
from gpuraster._models._geometry import Geometry, Resident
from gpuraster._models._origins import Doubles, applied, are_far, joined, rebased, translations
from gpuraster._models._scene import Transforms, what_to_draw
from gpuraster._pipeline._batch import MAX_PACKETS, DrawTable, draw_table, packet_count
from gpuraster._pipeline._matrices import product
from gpuraster._pipeline._state import DrawState
from gpuraster.common._arrays import Array, as_array, as_matrices, copy_of, made_ready, to_host
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import DRAW_DTYPE, K

from ._canvas import Canvas
from ._parts import Parts, blank_parts


class Model:
    """`drawmesh`'s arguments, checked. Make it with the device active."""

    def __init__(self, model: Any, instances: Any, routine: str) -> None:
        self.contents, transforms = what_to_draw(model, routine)
        if transforms and transforms.array.ndim > 3:
            raise ArgumentError(
                f"{routine}: the scene has a pose for each view, which only render draws"
            )
        given = None if instances is None else as_array(instances, f"{routine}: instances")
        if given is not None:
            instances = copy_of(as_matrices(given, f"{routine}: instances").reshape(-1, 4, 4))
        self.copies = 1 if instances is None else len(instances)
        self.packets = packet_count(self.contents.counts[self.contents.which], self.copies, routine)
        # Each part has a matrix, or None if no part needs one. The instances act before that: they
        # are (N, 4, 4) for all the parts, or (M, N, 4, 4).
        self.matrices, self.instances = _placed(self.contents, transforms), instances
        if given is not None and (self.matrices is not None or are_far(given)):
            self._place_instances(to_host(given).astype(float).reshape(-1, 4, 4))

    def _place_instances(self, instances: Doubles) -> None:
        placed = np.eye(4)[None] if self.matrices is None else self.matrices
        with np.errstate(all="ignore"):
            both = joined(instances[None], placed[:, None])
            anchors = np.nan_to_num(both[:, :1, :3, 3], posinf=0, neginf=0) * are_far(both)
            both = made_ready(rebased(both, (0, 0, 0), anchors), np.float32, 16)
        count = len(self.contents.which)
        self.instances = both[0] if len(both) == 1 else both
        self.matrices = np.broadcast_to(translations(anchors.sum(axis=1)), (count, 4, 4))

    def as_parts(self, device: Device, stock: Stock, indexed: bool) -> Parts:
        """All of it, if none is streamed."""
        contents = self.contents
        if "colored" not in stock.tables:
            stock.tables["colored"] = np.array([_has_color(g) for g in contents.geometries], bool)
        draws, colored = stock.draws(contents.which), stock.tables["colored"][contents.which]
        return _parts(device, draws, colored, self.instances, self.matrices, stock, indexed)


def _placed(contents: Contents, transforms: Transforms | None) -> Doubles | None:
    if transforms is None and not contents.origins.any():
        return None
    with np.errstate(all="ignore"):
        return rebased(
            transforms.doubles() if transforms else np.eye(4), contents.origins[contents.which]
        )


def _has_color(geometry: Geometry) -> bool:
    return (
        bool(geometry.attributes.keys() & {"colors", "face_colors"}) or geometry.color is not None
    )


def _parts(
    device: Device,
    draws: DrawTable,
    colored: Any,
    instances: Array | None,
    matrices: Doubles | None,
    memory: object,
    indexed: bool,
) -> Parts:
    """A mesh without colours, or any in colour-map mode, takes the current colour."""
    parts, copies = blank_parts(len(draws)), 1 if instances is None else instances.shape[-3]
    takes_current = np.logical_not(colored) | indexed
    draws["colors"][takes_current], draws["color_format"][takes_current] = 0, K.COLOR_CURRENT
    draws["instance_count"] = copies
    if instances is not None:
        instances = device.upload(instances)
        step = 64 * copies * (instances.ndim > 3)
        draws["instances"] = device.address(instances) + step * np.arange(len(draws))
    parts.view(np.uint8).reshape(len(parts), -1)[:, : DRAW_DTYPE.itemsize] = draws.view(
        np.uint8
    ).reshape(len(parts), -1)
    parts["owns"] = np.where(colored, N.OWN_BOTH, N.OWN_NORMAL)
    if matrices is not None:
        parts["matrix"] = matrices.mT.reshape(-1, 16)
    packets = packet_count(draws["primitive_count"].astype(np.int64), copies, "drawmesh")
    return Parts(parts, (memory, instances), packets)


def _chunks_in_sight(chunks: Chunks, to_clip: Doubles, state: DrawState) -> list[int]:
    """By their boxes, if those are known yet. It errs far on the side of keeping one."""
    if (boxes := chunks.host_boxes()) is None:
        return list(range(chunks.count))
    left, bottom, right, top = state.viewport
    reach = state.point_size + state.effects.line_width + max(state.effects.widths) + 2
    if state.effects.opengl_tests.attenuates:
        reach += state.effects.opengl_tests.point_sizes[2]
    sides = np.abs(
        [
            [left - state.scissor[0], bottom - state.scissor[1]],
            [right - state.scissor[2], top - state.scissor[3]],
        ]
    ).max(axis=0)
    with np.errstate(all="ignore"):
        limits = np.append(1 + 2 * (reach + sides) / np.abs([right - left, top - bottom]), 1)
        ends = np.indices((2, 2, 2)).reshape(3, -1).T
        corners = boxes[:, ends, np.arange(3)].astype(float)
        clip, doubt = (
            applied(to_clip, corners),
            2.0**-17 * applied(np.abs(to_clip), np.abs(corners)),
        )
        edge = (clip[..., 3:] + doubt[..., 3:]) * limits + doubt[..., :3]
        outside = (clip[..., :3] > edge).all(axis=1) | (clip[..., :3] < -edge).all(axis=1)
    return [int(number) for number in np.flatnonzero(~outside.any(axis=1))]


def add_geometry(
    canvas: Canvas,
    geometry: Geometry,
    instances: Array | None = None,
    matrix: Doubles | None = None,
) -> Parts | None:
    """Draws one mesh, however large, under a matrix of its own. It may run the batch.

    If placing the same parts would always do as well, it returns them.
    """
    device, copies = canvas.stage.planes.device, 1 if instances is None else len(instances)
    if not geometry.primitive_count or not copies:
        return None
    state, matrices = canvas.draw_state(), None if matrix is None else matrix[None]

    def add(mesh: Resident, some: slice) -> Parts:
        own = None if instances is None else instances[some]
        colored, draws = np.array([_has_color(geometry)]), draw_table([mesh.draw])
        parts = _parts(device, draws, colored, own, matrices, mesh.arrays, state.indexed)
        canvas.add_parts(parts, has_extras="extras" in geometry.attributes)
        return parts

    if not geometry.streams(device):
        mesh = geometry.resident(device, copies)
        step = max(1, MAX_PACKETS // 2 // packet_count(geometry.primitive_count, 1, "drawmesh"))
        for first in range(0, copies, step):
            parts = add(mesh, slice(first, first + step))
        return parts if mesh.is_final and instances is None else None
    # Order runs through one instance before the next, so each needs the chunks anew.
    chunks, to_clip = (
        Chunks(geometry, device),
        np.reshape(product(canvas.modelview, canvas.to_clip), (4, 4)).T,
    )
    to_clip = to_clip if matrix is None else joined(to_clip, matrix)
    for i, instance in enumerate([np.eye(4)] if instances is None else to_host(instances)):
        numbers = (
            range(chunks.count)
            if canvas.stage.inspector
            else _chunks_in_sight(chunks, joined(to_clip, instance), state)
        )
        for chunk in chunks.stream(numbers, 1):
            add(chunk, slice(i, i + 1))
            canvas.run()
    return None


def add_model(canvas: Canvas, model: Model, indexed: bool) -> None:
    """It may run the batch."""
    if not model.packets:
        return
    device, contents = canvas.stage.planes.device, model.contents
    stock = contents.stock(device, model.copies)
    if not stock.streamed and model.packets <= MAX_PACKETS // 2:
        return canvas.add_parts(model.as_parts(device, stock, indexed))
    for part, number in enumerate(contents.which.tolist()):
        instances = model.instances
        if instances is not None and instances.ndim > 3:
            instances = instances[part]
        matrix = None if model.matrices is None else model.matrices[part]
        add_geometry(canvas, contents.geometries[number], instances, matrix)
