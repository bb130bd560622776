"""Turns a batch's blocks and placed parts into the kernels' table of draws."""

import ctypes
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._batch import DrawTable
from gpuraster._pipeline._matrices import Matrix, for_kernels, products, stacked
from gpuraster._pipeline._packing import Need, PackedState
from gpuraster._shortcuts import compiled
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import DRAW_DTYPE, Draw, K, Material

from . import _topology
from ._blocks import Blocks
from ._layouts import Layout
from ._parts import Placements, material_table
from ._stipple import stipple_counts
from ._vertex_logs import VERTEX, Surface, VertexLogs

_MOST_SINGLE_FACES = 1 << 16
_ARRAY_FIELDS = Draw.extras.offset // 8 + 1  # from the positions on
_PAIR_BYTES = 2 * ctypes.sizeof(Material)
_ROW = f"V{DRAW_DTYPE.itemsize}"
Binding = tuple[int, Surface]
"""A state id, or NO_STATE, and materials."""
States = Sequence[tuple[PackedState, Matrix]]
"""With a projection, for each id."""


class PendingBatch(NamedTuple):
    """A batch, as `Stage` keeps it."""

    logs: VertexLogs
    layout: Layout
    modelviews: list[Matrix]
    placements: Placements
    inspected: bool
    drawn_blocks: int


class _Share(NamedTuple):
    table: DrawTable
    modelviews: NDArray[Any]
    matrices: NDArray[np.float32]
    blocks: NDArray[Any]


class Draws(NamedTuple):
    table: DrawTable
    memory: object  # that the table points into
    blocks: NDArray[Any] | None = None  # where each draw began

    def with_faces_split(self, states: Sequence[PackedState]) -> "Draws":
        """Where back faces have a state of their own, each triangle is drawn under both in turn.

        A draw that is too long for that has all its front faces drawn, and then all the others.
        The states for back faces are numbered after all the others.
        """
        table, memory, blocks = self
        two = np.array([bool(state.back) for state in states])[table["state"]] & (
            table["kind"] == K.TRIANGLES
        )
        singly = two & (table["indices"] != 0) & (table["primitive_count"] <= _MOST_SINGLE_FACES)
        copies = np.where(singly, table["primitive_count"], 1) * (1 + two)
        source = np.repeat(np.arange(len(table)), copies)
        face, side = np.divmod(np.arange(len(source)) - (np.cumsum(copies) - copies)[source], 2)
        table = table.view(_ROW).take(source).view(DRAW_DTYPE)
        table["indices"] += (4 * face * table["index_width"]).astype(np.uint64)
        table["primitive_count"][singly[source]], table["bounds"][singly[source]] = 1, 0
        table["tree_id"][singly[source]] = 0
        table["state"] += (len(states) * side).astype(np.uint32)
        return Draws(table, memory, None if blocks is None else blocks[source])


def draws_by_shortcut(
    device: Device, logs: Blocks, records: bytes, states: States, needs: set[Need]
) -> Draws | None:
    """`records` are the batch's blocks, none of which has been drawn. None if there is no way."""
    made = compiled("make_draw_table")(logs, records, states, needs)
    if not made:
        return None
    table, length, arrays, size = made
    memory = device.upload(np.frombuffer(arrays, np.uint8, size))
    compiled("settle_draw_table")(table, length, device.address(memory))
    return Draws(np.frombuffer(table, DRAW_DTYPE, length), memory)


class DrawMaker:
    """Makes any batch's draws, in NumPy."""

    def __init__(
        self, device: Device, pending: PendingBatch, states: States, needs: set[Need]
    ) -> None:
        self._device, self._pending = device, pending
        self._arrays: list[Array] = []
        self.states = [state for state, _ in states]
        self._projections = stacked([projection for _, projection in states])
        self._indexed, self._needs = self.states[0].state.indexed, set(needs)
        if pending.inspected:
            self._needs |= {"eye", "texcoords", "edges"}

    def draws(self) -> Draws:
        pending, layout = self._pending, self._pending.layout
        shares = [self._staged(layout)] if len(layout.modes) else []
        if is_placed := len(layout.placed) and layout.placed[-1] >= pending.drawn_blocks:
            shares.append(self._placed(layout.placed))
        table, modelviews, matrices, blocks = shares[0]
        if len(shares) > 1:
            # NumPy copies opaque rows many times as fast as it copies fields.
            table = np.concatenate([share.table.view(_ROW) for share in shares]).view(DRAW_DTYPE)
            modelviews, matrices, blocks = (np.concatenate(x) for x in list(zip(*shares))[1:])
        steps = np.arange(0, 64 * len(table), 64, dtype=np.uint64)
        own = {"matrices": matrices}
        if "eye" in self._needs:
            own["modelview"] = for_kernels(modelviews)
        for name, address in self._addresses(own):
            table[name] = steps + address
        if is_placed or not layout.is_all_drawn:
            order = table["primitive_count"].nonzero()[0]
            order = order[blocks[order].argsort(kind="stable")]
            table, blocks = table.view(_ROW).take(order).view(DRAW_DTYPE), blocks[order]
        return Draws(table, self._arrays, blocks)

    def _address(self, array: Array) -> int:
        self._arrays.append(self._device.upload(array))
        return self._device.address(self._arrays[-1])

    def _addresses(self, arrays: dict[str, Array]) -> Iterable[tuple[str, int]]:
        memory, addresses = self._device.upload_together(list(arrays.values()))
        self._arrays.append(memory)
        return zip(arrays, addresses)

    def _vertex_arrays(self, count: int) -> dict[str, Array]:
        """Those of the staged vertices' attributes that some state needs, by the Draw's fields."""
        logs, needs = self._pending.logs, self._needs
        arrays: dict[str, Array] = {"colors": logs.vertex_colors(count, self._indexed)}
        if "lights" in needs:
            materials, arrays["material_numbers"] = logs.vertex_materials(count)
            arrays["materials"] = np.frombuffer(materials, np.uint8)
        if "extras" in needs:
            arrays["extras"] = logs.vertex_extras(count, slice(-1))
        if "normals" in needs:
            arrays["normals"] = logs.vertex_normals(count)
        if "texcoords" in needs:
            arrays["texcoords"] = logs.vertex_texcoords(count)
        return arrays

    def _rows(self, layout: Layout, positions: NDArray[np.float32]) -> int:
        """The address of the primitives' indices."""
        rows, blocks = layout.rows, (layout.modes, layout.ends, layout.counts)
        if layout.may_be_concave:
            rows = _topology.cut_concave(positions, rows, *blocks)
        if "edges" in self._needs:
            outer = self._pending.logs.vertex_extras(len(positions), slice(-1, None))[:, 0] != 0
            _topology.mark_inner_edges(rows := rows.copy(), *blocks, outer)
        if rows is layout.rows:
            return layout.resident_rows.address(self._device)
        return self._address(rows)

    def _staged(self, layout: Layout) -> _Share:
        pending, count = self._pending, layout.vertex_count
        positions = np.frombuffer(pending.logs.positions[: VERTEX.size * count], np.float32)
        positions = positions.reshape(-1, 4)
        table = layout.table(self._rows(layout, positions))
        eyes = stacked(map(pending.modelviews.__getitem__, layout.first_blocks.tolist()))
        matrices = for_kernels(products(eyes, self._projections, table["state"]))
        shared = {"positions": positions, **self._vertex_arrays(count)}
        if "stipples" in self._needs:
            shared["stipple_counts"] = stipple_counts(
                positions,
                layout.ends,
                layout.modes,
                matrices[np.cumsum(layout.starts_draw) - 1],
                [each.state for each in self.states],
                layout.state_ids,
            )
        for name, address in self._addresses(shared):
            table[name] = address
        if "extras" in shared:
            has_own = [bool(each.state.effects.opengl_shading.extras) for each in self.states]
            table["extras"][np.array(has_own)[table["state"]]] = 0
        return _Share(table, eyes, matrices, layout.first_blocks)

    def _placed(self, numbers: NDArray[Any]) -> _Share:
        pending = self._pending
        which = slice(int(numbers.searchsorted(pending.drawn_blocks)), len(numbers))
        parts, source, bindings, copies = pending.placements.joined(which, self._indexed)
        table = parts["draw"]
        state_ids = np.array([state_id for state_id, _ in bindings])[parts["binding"]]
        table["state"], table["view_count"] = np.maximum(state_ids, 0), 1
        table["primitive_count"][state_ids < 0] = 0
        if any(copies):
            self._point_into(copies, table, source)
        current = np.ascontiguousarray(parts["current"])
        table["current"] = self._address(current) + current.strides[0] * np.arange(len(table))
        for name, bit, place in (
            ("normals", K.UNIFORM_NORMAL, K.CURRENT_NORMAL),
            ("texcoords", K.UNIFORM_TEXCOORD, K.CURRENT_TEXCOORD),
        ):
            np.copyto(table[name], table["current"] + 4 * place, where=table["uniform"] & bit > 0)
        if "lights" in self._needs:
            table["materials"] = self._materials(parts, [surface for _, surface in bindings])
        matrices = for_kernels(products(parts["matrix"], self._projections, table["state"]))
        if "stipples" in self._needs:
            self._count_stipples(table, matrices, which)
        return _Share(table, parts["matrix"], matrices, numbers[which][source])

    def _point_into(self, copies: Sequence[bytes], table: DrawTable, source: NDArray[Any]) -> None:
        """Uploads all the copied arrays at once. `source` has each draw's place among them."""
        sizes = np.fromiter(map(len, copies), np.uint64, len(copies))
        memory = self._address(np.frombuffer(b"".join(copies), np.uint8))
        starts = ((sizes.cumsum() - sizes + memory) * (sizes > 0))[source]
        addresses = np.lib.stride_tricks.as_strided(
            table["positions"], (len(table), _ARRAY_FIELDS), (table.strides[0], 8)
        )
        addresses += starts[:, None] * (addresses > 0)

    def _materials(self, parts: NDArray[Any], surfaces: Sequence[Surface]) -> NDArray[Any]:
        """The address of each part's materials."""
        distinct: dict[int, int] = {}  # by identity, which is cheaper to hash
        numbers = np.array([distinct.setdefault(id(each), k) for k, each in enumerate(surfaces)])
        cases = 4 * numbers[parts["binding"]] + 2 * parts["follows"][:, 0] + parts["follows"][:, 1]
        is_used = np.bincount(cases) > 0
        tables = [
            material_table(surfaces[n // 4], n // 2 % 2, n % 2)
            for n in is_used.nonzero()[0].tolist()
        ]
        start, case = self._address(np.frombuffer(b"".join(tables), np.uint8)), is_used.cumsum() - 1
        offsets = np.cumsum([0, *map(len, tables)])
        return np.asarray(start + offsets[case[cases]] + _PAIR_BYTES * parts["owns"].astype(int))

    def _count_stipples(self, table: DrawTable, matrices: NDArray[Any], which: slice) -> None:
        styled = np.array(["stipples" in state.needs for state in self.states])
        owners = self._pending.placements.owners(which)
        for i in np.flatnonzero(styled[table["state"]] & (table["kind"] == K.LINES)):
            if chains := owners[i].chains:
                positions, first, ends, modes = chains
                same = np.zeros(len(ends), int)
                state = self.states[table["state"][i]].state
                counts = stipple_counts(
                    positions[first : ends[-1]],
                    ends - first,
                    modes,
                    matrices[same + i],
                    [state],
                    same,
                )
                table["stipple_counts"][i] = self._address(counts) - 4 * first
