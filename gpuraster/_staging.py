"""Collects what a front end draws, until someone needs the pixels.

A call costs as little Python as it can: it appends to a byte array or a list. All the rest is done
for the whole batch at once, in NumPy, when it runs.
"""

import itertools
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _topology
from ._batch import MAX_PACKETS, DrawTable, draw_table, packet_count, upload_materials
from ._bitplanes import Bitplanes
from ._geometry import Geometry, Resident
from ._pipeline import draw_batch
from ._state import DrawState
from ._stipple import stipple_counts
from ._vertex_logs import VERTEX, VertexLogs
from .kernels._device import Array
from .kernels._layout import DRAW_DTYPE, K

Matrix = tuple[float, ...]
"""Sixteen numbers, by rows, for row vectors: the order of both IRIS GL and OpenGL."""

IDENTITY: Matrix = tuple(np.eye(4).ravel().tolist())

# A batch runs when it has this many bytes of positions, or this many items of blocks.
FULL_POSITIONS, FULL_BLOCKS = 1 << 22, 1 << 18
_MESH = -1  # in place of a block's mode
_pack_matrix = struct.Struct("16d").pack


class Stage(VertexLogs):
    """The open batch of one set of bitplanes. Front ends append to `swaps` and `blocks`."""

    def __init__(self, planes: Bitplanes) -> None:
        super().__init__()
        self.planes = planes
        self.swaps: list[int] = []  # where in `positions` a triangle mesh was swapped
        # Four items for each block: its mode, its end in `positions`, the number of its setting,
        # and its model-view matrix.
        self.blocks: list[Any] = []
        self.runs = 0
        self.held_bytes = 0  # of images that the batch keeps
        self._settings: dict[tuple[DrawState, Matrix], int] = {}
        self._variants: dict[tuple[int, str], int] = {}
        self._meshes: list[Resident] = []
        self._mesh_packets = 0

    def setting(self, state: DrawState, projection: Matrix) -> int:
        """The number by which blocks refer to a state and a projection, until the batch runs."""
        return self._settings.setdefault((state, projection), len(self._settings))

    def variant(self, setting: int, name: str, make: Callable[[], tuple[DrawState, Matrix]]) -> int:
        """A setting that is derived from another, and made only once."""
        if (setting, name) not in self._variants:
            self._variants[setting, name] = self.setting(*make())
        return self._variants[setting, name]

    @property
    def full(self) -> bool:
        size = len(self.positions) + self.held_bytes // 16
        return size > FULL_POSITIONS or len(self.blocks) > FULL_BLOCKS

    @property
    def draws_to_front(self) -> bool:
        """Whether the batch draws in the front one of two buffers."""
        return any(state.color_masks[1] for state, _ in self._settings)

    def add_block(self, mode: int, setting: int, modelview: Matrix) -> None:
        """Joins the vertices since the last block."""
        self.blocks += (mode, len(self.positions), setting, modelview)

    def add_fill(self, state: DrawState, color: int | None = None) -> None:
        """Draws the point of `DrawState.filling`, in a packed colour or else the current one."""
        self._add_origin(color, state.indexed)
        self.add_block(_topology.POINTS, self.setting(state, IDENTITY), IDENTITY)

    def add_mesh(
        self,
        geometry: Geometry,
        instances: Array | None,
        state: DrawState,
        matrices: tuple[Matrix, Matrix],
    ) -> None:
        """Draws a mesh under a model-view and a projection. It may run the batch."""
        device = self.planes.device
        copies = 1 if instances is None else len(instances)
        packets = packet_count(geometry.primitive_count, copies, "drawmesh")
        if not packets:
            return
        if self._mesh_packets + packets > MAX_PACKETS // 2:
            self.run()

        def add(mesh: Resident, placements: Array | None) -> None:
            self._complete(mesh, geometry, placements, state)
            self._meshes.append(mesh)
            self.add_block(_MESH, self.setting(state, matrices[1]), matrices[0])

        if not geometry.streams(device):
            add(geometry.resident(device, copies), instances)
            self._mesh_packets += packets
            return
        # Order runs through one instance before the next, so each needs the chunks anew.
        for i in range(copies):
            for chunk in geometry.chunks(device, 1):
                add(chunk, None if instances is None else instances[i : i + 1])
                self.run()

    def _complete(
        self, mesh: Resident, geometry: Geometry, instances: Array | None, state: DrawState
    ) -> None:
        """Gives a mesh's draw its instances, and what is current for what it lacks."""
        device, draw = self.planes.device, mesh.draw
        draw.instance_count = 1
        if instances is not None:
            mesh.arrays.append(device.upload(instances))
            draw.instances, draw.instance_count = device.address(mesh.arrays[-1]), len(instances)
        colored = draw.colors or geometry.color is not None
        if state.indexed or not colored:
            draw.color = self.packed_color(state.indexed)
            draw.color_format = K.COLOR_INDEX if state.indexed else K.COLOR_UNIFORM
        if state.effects.lighting.enabled:
            pair = self.surface.pair(bool(colored or self.color_follows_surface))
            mesh.arrays.append(upload_materials(device, pair))
            draw.materials = device.address(mesh.arrays[-1])

    def run(self) -> None:
        """Draws the batch and starts a new one. No block may be open."""
        try:
            if self.blocks:
                with self.planes.device.active("drawing"):
                    self._draw()
        finally:
            self._restart_logs()
            for table in (self.swaps, self.blocks, self._settings, self._variants, self._meshes):
                table.clear()
            self._mesh_packets = self.held_bytes = 0
            self.runs += 1

    def _vertex_arrays(self, count: int, states: Sequence[DrawState]) -> dict[str, Array]:
        """Those of the staged vertices' attributes that some state needs, by the Draw's fields."""
        arrays: dict[str, Array] = {"colors": self._vertex_colors(count, states[0].indexed)}
        effects = {state.effects for state in states}
        if lit := any(e.lighting.enabled for e in effects):
            materials, arrays["material_numbers"] = self._vertex_materials(count)
            arrays["materials"] = upload_materials(self.planes.device, materials)
        if lit or any(K.GENERATE_SPHERE in e.texturing.generate for e in effects):
            arrays["normals"] = self._vertex_normals(count)
        if any(e.texturing.texels or e.nudged for e in effects):
            arrays["texcoords"] = self._vertex_texcoords(count)
        return arrays

    def _draw(self) -> None:
        device = self.planes.device
        states, projections = zip(*self._settings)
        modes, ends, settings = (np.fromiter(self.blocks[k::4], np.int64) for k in range(3))
        ends //= VERTEX.size
        positions = np.frombuffer(bytes(self.positions), np.float32).reshape(-1, 4)
        rows, counts = _topology.join(
            positions, modes, ends, np.array(self.swaps, int) // VERTEX.size
        )
        if any(s.effects.polygon_kind != K.TRIANGLES or s.effects.hollow for s in states):
            _topology.mark_inner_edges(rows, modes, ends, counts)

        # Blocks of one kind, setting and matrix that follow one another make one draw.
        kinds, modelviews = np.where(modes == _MESH, 0, _topology.KINDS[modes]), self.blocks[3::4]
        traits = np.stack([kinds, settings, np.fromiter(map(id, modelviews), np.int64)])
        starts_draw = np.diff(traits, prepend=-1).any(axis=0) | (modes == _MESH)
        firsts = np.flatnonzero(starts_draw)
        eyes = _as_array([modelviews[i] for i in firsts.tolist()])
        matrices = _products(eyes, _as_array(projections), settings[firsts])

        shared = {"positions": positions, **self._vertex_arrays(len(positions), states)}
        if any(state.effects.line_style != 0xFFFF for state in states):
            of_blocks = matrices[np.cumsum(starts_draw) - 1]
            shared["stipple_counts"] = stipple_counts(positions, ends, of_blocks, states, settings)
        shared = {name: device.upload(array) for name, array in shared.items()}
        draws: DrawTable = np.zeros(len(firsts), DRAW_DTYPE)
        for name, array in shared.items():
            draws[name] = device.address(array)
        indices = device.upload(rows)
        draws["indices"] = device.address(indices) + 16 * (np.cumsum(counts) - counts)[firsts]
        draws["kind"], draws["primitive_count"] = kinds[firsts], np.add.reduceat(counts, firsts)
        draws["vertex_count"], draws["instance_count"] = len(positions), 1
        draws["position_width"] = draws["index_width"] = draws["color_width"] = 4
        draws["color_format"] = K.COLOR_LEVELS
        draws[modes[firsts] == _MESH] = draw_table([mesh.draw for mesh in self._meshes])

        own = {"matrices": device.upload(matrices)}
        if any(state.rich for state in states):
            with np.errstate(over="ignore"):
                own["modelview"] = device.upload(np.ascontiguousarray(eyes.mT, np.float32))
        for name, array in own.items():
            draws[name] = device.address(array) + 64 * np.arange(len(draws))
        draws["state"], draws["view_count"] = settings[firsts], 1
        if (drawn := draws["primitive_count"] > 0).any():
            draw_batch(self.planes, draws if drawn.all() else draws[drawn], states)


def _as_array(matrices: Any) -> NDArray[np.float64]:
    return np.frombuffer(b"".join(itertools.starmap(_pack_matrix, matrices))).reshape(-1, 4, 4)


def _products(
    modelviews: NDArray[Any], projections: NDArray[Any], which: NDArray[Any]
) -> NDArray[np.float32]:
    """Each model-view times its projection, for column vectors as the kernels want.

    The sum is spelled out because a BLAS would round it differently on different processors.
    """
    left = np.ascontiguousarray(modelviews.transpose(2, 1, 0))
    right = projections.transpose(1, 2, 0)[..., which]
    with np.errstate(all="ignore"):
        product = sum(right[k][:, None] * left[k] for k in range(4))
        return np.ascontiguousarray(np.moveaxis(product, 2, 0), np.float32)
