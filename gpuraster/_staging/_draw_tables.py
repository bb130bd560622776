"""Turns a batch's blocks and placed parts into the kernels' table of draws."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._pipeline._batch import DrawTable, upload_materials
from gpuraster._pipeline._effects import NO_EFFECTS
from gpuraster._pipeline._matrices import Matrix, for_kernels, products, stacked
from gpuraster._pipeline._state import DrawState
from gpuraster.common._arrays import Array
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import DRAW_DTYPE, K

from . import _topology
from ._blocks import PARTS
from ._parts import Placements, material_table
from ._stipple import stipple_counts
from ._vertex_logs import VERTEX, Surface, VertexLogs

_MOST_SINGLE_FACES = 1 << 16
_ROW = f"V{DRAW_DTYPE.itemsize}"


class PendingBatch(NamedTuple):
    """A batch, as `Stage` keeps it."""

    logs: VertexLogs
    blocks: NDArray[Any]
    modelviews: list[Matrix]
    swaps: list[int]
    placements: Placements
    bindings: list[tuple[int, Surface]]
    inspected: bool
    marks: list[int]
    drawn_blocks: int
    drawn_vertices: int


def staged_draws(
    indices: int, vertices: int, kinds: NDArray[Any], counts: NDArray[Any], firsts: NDArray[Any]
) -> DrawTable:
    """Draws that start at some blocks, given the address of all the blocks' rows of indices."""
    draws: DrawTable = np.zeros(len(firsts), DRAW_DTYPE)
    draws["indices"] = indices + 16 * (np.cumsum(counts) - counts)[firsts]
    draws["kind"], draws["primitive_count"] = kinds[firsts], np.add.reduceat(counts, firsts)
    draws["vertex_count"], draws["instance_count"] = vertices, 1
    draws["position_width"] = draws["index_width"] = draws["color_width"] = 4
    draws["texcoord_width"] = 4
    draws["color_format"] = K.COLOR_LEVELS
    return draws


class _Share(NamedTuple):
    table: DrawTable
    modelviews: NDArray[Any]
    matrices: NDArray[np.float32]
    blocks: NDArray[Any]


class Draws:
    """`table` and `states` are the result, and `blocks` says where each draw began.

    It holds the arrays that the table points into.
    """

    def __init__(
        self, device: Device, pending: PendingBatch, states: Sequence[tuple[DrawState, Matrix]]
    ) -> None:
        self._device, self._pending = device, pending
        self._arrays: list[Array] = []
        self.states, projections = zip(*states)
        self._projections = stacked(projections)
        self._effects = {
            each.effects for state in self.states for each in (state, state.back) if each
        }
        self._inspected = pending.inspected
        self._opengl = any(e.opengl_shading.enabled for e in self._effects)
        self._lit = any(e.lighting.enabled for e in self._effects)
        self._styled = any(e.line_style != 0xFFFF for e in self._effects)
        modes = pending.blocks["mode"]
        shares = [self._staged(modes)]
        if (placed := np.flatnonzero(modes == PARTS)).size and placed[-1] >= pending.drawn_blocks:
            shares.append(self._placed(placed))
        table, modelviews, matrices, blocks = shares[0]
        if len(shares) > 1:
            # NumPy copies opaque rows many times as fast as it copies fields.
            table = np.concatenate([share.table.view(_ROW) for share in shares]).view(DRAW_DTYPE)
            modelviews, matrices, blocks = (np.concatenate(x) for x in list(zip(*shares))[1:])
        own = {"matrices": matrices}
        if self._inspected or self._effects != {NO_EFFECTS}:
            own["modelview"] = for_kernels(modelviews)
        for name, array in own.items():
            table[name] = self._address(array) + 64 * np.arange(len(table))
        table["view_count"] = 1
        order = np.flatnonzero(table["primitive_count"])
        if len(order) < len(table) or (np.diff(blocks) < 0).any():
            order = order[np.argsort(blocks[order], kind="stable")]
            table, blocks = table.view(_ROW).take(order).view(DRAW_DTYPE), blocks[order]
        self.table, self.blocks = table, blocks
        if any(state.back for state in self.states):
            self._split_faces()

    def _split_faces(self) -> None:
        """Where back faces have a state of their own, each triangle is drawn under both in turn.

        A draw that is too long for that has all its front faces drawn, and then all the others.
        """
        table, count = self.table, len(self.states)
        two = np.array([bool(state.back) for state in self.states])[table["state"]] & (
            table["kind"] == K.TRIANGLES
        )
        singly = two & (table["indices"] != 0) & (table["primitive_count"] <= _MOST_SINGLE_FACES)
        copies = np.where(singly, table["primitive_count"], 1) * (1 + two)
        source = np.repeat(np.arange(len(table)), copies)
        face, side = np.divmod(np.arange(len(source)) - (np.cumsum(copies) - copies)[source], 2)
        self.table = table = table.view(_ROW).take(source).view(DRAW_DTYPE)
        table["indices"] += (4 * face * table["index_width"]).astype(np.uint64)
        table["primitive_count"][singly[source]], table["bounds"][singly[source]] = 1, 0
        table["tree_id"][singly[source]] = 0
        table["state"] += (count * side).astype(np.uint32)
        self.states = (*self.states, *(s.back or s for s in self.states))
        self.blocks = self.blocks[source]

    def _address(self, array: Array) -> int:
        self._arrays.append(self._device.upload(array))
        return self._device.address(self._arrays[-1])

    def _vertex_arrays(self, count: int) -> dict[str, Array]:
        """Those of the staged vertices' attributes that some state needs, by the Draw's fields."""
        logs, effects = self._pending.logs, self._effects
        arrays: dict[str, Array] = {"colors": logs.vertex_colors(count, self.states[0].indexed)}
        if self._lit:
            materials, arrays["material_numbers"] = logs.vertex_materials(count)
            arrays["materials"] = upload_materials(self._device, materials)
        if self._opengl:
            arrays["extras"] = np.ascontiguousarray(logs.vertex_extras(count)[:, :-1])
        if (
            self._lit
            or self._opengl
            or any(K.GENERATE_SPHERE in e.texturing.generate for e in effects)
        ):
            arrays["normals"] = logs.vertex_normals(count)
        if self._inspected or self._opengl or any(e.texturing.texels or e.nudged for e in effects):
            arrays["texcoords"] = logs.vertex_texcoords(count)
        return arrays

    def _staged(self, modes: NDArray[Any]) -> _Share:
        pending, states = self._pending, self.states
        numbers = np.flatnonzero(modes != PARTS)
        if not len(numbers):
            none = np.zeros((0, 4, 4), np.float32)
            return _Share(np.zeros(0, DRAW_DTYPE), none, none, numbers)
        modelviews = pending.modelviews
        ends, state_ids = pending.blocks["end"][numbers], pending.blocks["state_id"][numbers]
        identities = np.fromiter(map(id, modelviews), np.int64)[numbers]
        positions = np.frombuffer(pending.logs.positions[: ends[-1]], np.float32).reshape(-1, 4)
        modes, ends, swaps = modes[numbers], ends // VERTEX.size, np.array(pending.swaps, int)
        rows, counts = _topology.join(
            positions, modes, ends, swaps // VERTEX.size, pending.drawn_vertices
        )
        if self._inspected or any(e.polygon_kind != K.TRIANGLES or e.hollow for e in self._effects):
            outer = pending.logs.vertex_extras(len(positions))[:, -1] != 0
            _topology.mark_inner_edges(rows, modes, ends, counts, outer)

        # Blocks of one kind, state and matrix make one draw, if nothing comes between them.
        kinds, sections = _topology.KINDS[modes], np.searchsorted(pending.marks, numbers, "right")
        traits = np.stack(
            [kinds, state_ids, identities, numbers - np.arange(len(numbers)) + sections]
        )
        starts_draw = np.diff(traits, prepend=-1).any(axis=0)
        firsts = np.flatnonzero(starts_draw)
        if len(firsts) < len(modelviews):
            modelviews = [modelviews[i] for i in numbers[firsts].tolist()]
        eyes = stacked(modelviews)
        matrices = for_kernels(products(eyes, self._projections, state_ids[firsts]))

        shared = {"positions": positions, **self._vertex_arrays(len(positions))}
        if self._styled:
            of_blocks = matrices[np.cumsum(starts_draw) - 1]
            shared["stipple_counts"] = stipple_counts(
                positions, ends, modes, of_blocks, states, state_ids
            )
        table = staged_draws(self._address(rows), len(positions), kinds, counts, firsts)
        for name, array in shared.items():
            table[name] = self._address(array)
        table["state"] = state_ids[firsts]
        table["extras"][
            np.array([bool(s.effects.opengl_shading.extras) for s in states])[table["state"]]
        ] = 0
        return _Share(table, eyes, matrices, numbers[firsts])

    def _placed(self, numbers: NDArray[Any]) -> _Share:
        pending = self._pending
        which = slice(int(np.searchsorted(numbers, pending.drawn_blocks)), len(numbers))
        parts, source = pending.placements.joined(which, self.states[0].indexed)
        table, bindings = parts["draw"], pending.bindings[:]
        state_ids = np.array([state_id for state_id, _ in bindings])[parts["binding"]]
        table["state"] = np.maximum(state_ids, 0)
        table["primitive_count"][state_ids < 0] = 0
        current = np.ascontiguousarray(parts["current"])
        table["current"] = self._address(current) + current.strides[0] * np.arange(len(table))
        for name, bit, place in (
            ("normals", K.UNIFORM_NORMAL, K.CURRENT_NORMAL),
            ("texcoords", K.UNIFORM_TEXCOORD, K.CURRENT_TEXCOORD),
        ):
            np.copyto(table[name], table["current"] + 4 * place, where=table["uniform"] & bit > 0)
        if self._lit:
            table["materials"] = self._materials(parts, [surface for _, surface in bindings])
        matrices = for_kernels(products(parts["matrix"], self._projections, table["state"]))
        if self._styled:
            self._count_stipples(table, matrices, which)
        return _Share(table, parts["matrix"], matrices, numbers[which][source])

    def _materials(self, parts: NDArray[Any], surfaces: list[Surface]) -> NDArray[Any]:
        """The address of each part's materials."""
        distinct: dict[Surface, int] = {}
        numbers = np.array([distinct.setdefault(surface, len(distinct)) for surface in surfaces])
        cases, case = np.unique(
            4 * numbers[parts["binding"]] + 2 * parts["follows"][:, 0] + parts["follows"][:, 1],
            return_inverse=True,
        )
        surfaces = list(distinct)
        materials = [
            material
            for n in cases.tolist()
            for material in material_table(surfaces[n // 4], n // 2 % 2, n % 2)
        ]
        array = upload_materials(self._device, materials)
        pair = 2 * array.nbytes // len(materials)
        return np.asarray(self._address(array) + pair * (4 * case + parts["owns"]))

    def _count_stipples(self, table: DrawTable, matrices: NDArray[Any], which: slice) -> None:
        styled = np.array([state.effects.line_style != 0xFFFF for state in self.states])
        owners = self._pending.placements.owners(which)
        for i in np.flatnonzero(styled[table["state"]] & (table["kind"] == K.LINES)):
            if chains := owners[i].chains:
                positions, first, ends, modes = chains
                same = np.zeros(len(ends), int)
                state = self.states[table["state"][i]]
                counts = stipple_counts(
                    positions[first : ends[-1]],
                    ends - first,
                    modes,
                    matrices[same + i],
                    [state],
                    same,
                )
                table["stipple_counts"][i] = self._address(counts) - 4 * first
