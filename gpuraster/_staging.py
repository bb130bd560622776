"""Collects what a front end draws, until someone needs the pixels.

A call costs as little Python as it can: it appends bytes or a tuple. All the rest is done for the
whole batch at once, in NumPy, when it runs.
"""

import itertools
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _topology
from ._batch import MAX_PACKETS, DrawTable, draw_table, packet_count
from ._bitplanes import Bitplanes
from ._geometry import Geometry, Resident
from ._pipeline import clearing_state, draw_batch
from ._state import DrawState, Rectangle
from .kernels._device import Array
from .kernels._layout import DRAW_DTYPE, K

Matrix = tuple[float, ...]
"""Sixteen numbers, by rows, for row vectors: the order of both IRIS GL and OpenGL."""

IDENTITY: Matrix = tuple(np.eye(4).ravel().tolist())

VERTEX = struct.Struct("4f")
# A change of colour is where it comes in `positions`, and the colour: packed, or as four levels.
# Both forms have one layout, in which the unused part is zero.
PACKED_COLOR, COLOR_LEVELS = struct.Struct("II16x"), struct.Struct("I4x4f")
_COLOR_CHANGE = np.dtype([("at", np.uint32), ("packed", np.uint8, 4), ("levels", np.float32, 4)])
_pack_matrix = struct.Struct("16d").pack

# A batch runs when it has this many bytes of positions, or this many items of blocks.
FULL_POSITIONS, FULL_BLOCKS = 1 << 22, 1 << 18
_MESH = -1  # in place of a block's mode


def _levels(changes: NDArray[Any], indexed: bool) -> NDArray[np.float32]:
    levels: NDArray[np.float32] = np.fmax(changes["levels"] + changes["packed"], 0)
    return np.minimum(levels, K.INDEX_MAX if indexed else 255, out=levels)


class Stage:
    """The open batch of one set of bitplanes.

    Front ends append to `positions`, `colors`, `swaps` and `blocks` themselves.
    """

    def __init__(self, planes: Bitplanes) -> None:
        self.planes = planes
        self.positions = bytearray()
        self.colors = bytearray(PACKED_COLOR.pack(0, 0))  # the last is the current colour
        self.swaps: list[int] = []  # where in `positions` a triangle mesh was swapped
        # Four items for each block: its mode, its end in `positions`, the number of its setting,
        # and its model-view matrix.
        self.blocks: list[Any] = []
        self._settings: dict[tuple[DrawState, Matrix], int] = {}
        self._meshes: list[Resident] = []
        self._mesh_packets = 0

    def setting(self, state: DrawState, projection: Matrix) -> int:
        """The number by which blocks refer to a state and a projection, until the batch runs."""
        return self._settings.setdefault((state, projection), len(self._settings))

    @property
    def full(self) -> bool:
        return len(self.positions) > FULL_POSITIONS or len(self.blocks) > FULL_BLOCKS

    @property
    def draws_to_front(self) -> bool:
        """Whether the batch draws in the front one of two buffers."""
        return any(state.color_masks[1] for state, _ in self._settings)

    def _current_color(self) -> bytearray:
        """The last change of colour, without its place."""
        return self.colors[4 - _COLOR_CHANGE.itemsize :]

    def packed_color(self, indexed: bool) -> int:
        """The current colour as a pixel would hold it."""
        levels = _levels(np.frombuffer(bytes(4) + self._current_color(), _COLOR_CHANGE), indexed)
        whole = np.rint(levels[0])
        return int(whole[0] if indexed else whole.astype(np.uint8).view("<u4")[0])

    def add_vertices(self, positions: NDArray[Any], levels: NDArray[Any] | None) -> None:
        """Positions have 2 to 4 columns. Levels have 1 (an index), 3 or 4."""
        vertices = np.zeros((len(positions), 4), np.float32)
        vertices[:, 3] = 1
        with np.errstate(over="ignore"):
            vertices[:, : positions.shape[1]] = positions
            if levels is not None:
                changes = np.zeros(len(levels), _COLOR_CHANGE)
                changes["at"] = len(self.positions) + VERTEX.size * np.arange(len(levels))
                changes["levels"][:, 3] = 255
                changes["levels"][:, : levels.shape[1]] = levels
                self.colors += changes.tobytes()
        self.positions += vertices.tobytes()

    def add_clear(
        self,
        scissor: Rectangle,
        indexed: bool,
        color: int | None,
        depth: int | None,
        masks: tuple[int, int],
    ) -> None:
        """Fills a rectangle with a packed colour or an index, or else the current colour."""
        at, current = len(self.positions), self._current_color()
        if color is not None and indexed:
            self.colors += COLOR_LEVELS.pack(at, color & K.INDEX_MAX, 0, 0, 0)
        elif color is not None:
            self.colors += PACKED_COLOR.pack(at, color)
        self.positions += VERTEX.pack(0, 0, 0, 1)
        self.colors += struct.pack("I", len(self.positions)) + current
        setting = self.setting(clearing_state(scissor, indexed, depth, masks), IDENTITY)
        self.blocks += (_topology.POINTS, len(self.positions), setting, IDENTITY)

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
        if not geometry.streams(device):
            self._add_resident(
                geometry, geometry.resident(device, copies), instances, state, matrices
            )
            self._mesh_packets += packets
            return
        # Order runs through one instance before the next, so each needs the chunks anew.
        for i in range(copies):
            for chunk in geometry.chunks(device, 1):
                instance = None if instances is None else instances[i : i + 1]
                self._add_resident(geometry, chunk, instance, state, matrices)
                self.run()

    def _add_resident(
        self,
        geometry: Geometry,
        mesh: Resident,
        instances: Array | None,
        state: DrawState,
        matrices: tuple[Matrix, Matrix],
    ) -> None:
        device, draw = self.planes.device, mesh.draw
        draw.instance_count = 1
        if instances is not None:
            mesh.arrays.append(device.upload(instances))
            draw.instances, draw.instance_count = device.address(mesh.arrays[-1]), len(instances)
        if state.indexed or (geometry.color is None and not draw.colors):
            draw.color = self.packed_color(state.indexed)
            draw.color_format = K.COLOR_INDEX if state.indexed else K.COLOR_UNIFORM
        self._meshes.append(mesh)
        setting = self.setting(state, matrices[1])
        self.blocks += (_MESH, len(self.positions), setting, matrices[0])

    def run(self) -> None:
        """Draws the batch and starts a new one. No block may be open."""
        try:
            if self.blocks:
                with self.planes.device.active("drawing"):
                    self._draw()
        finally:
            self.positions.clear()
            self.colors[:] = bytes(4) + self._current_color()
            for table in (self.swaps, self.blocks, self._settings, self._meshes):
                table.clear()
            self._mesh_packets = 0

    def _vertex_colors(self, count: int, indexed: bool) -> NDArray[np.float32]:
        changes = np.frombuffer(bytes(self.colors), _COLOR_CHANGE)
        lengths = np.diff(changes["at"].astype(np.int64) // VERTEX.size, append=count)
        return np.repeat(_levels(changes, indexed), lengths, axis=0)

    def _draw(self) -> None:
        device = self.planes.device
        states, projections = zip(*self._settings)
        modes, ends, settings = (np.fromiter(self.blocks[k::4], np.int64) for k in range(3))
        modelviews = self.blocks[3::4]
        positions = np.frombuffer(bytes(self.positions), np.float32).reshape(-1, 4)
        swaps = np.array(self.swaps, np.int64) // VERTEX.size
        rows, counts = _topology.join(positions, modes, ends // VERTEX.size, swaps)

        # Blocks of one kind, setting and matrix that follow one another make one draw.
        kinds = np.where(modes == _MESH, 0, _topology.KINDS[modes])
        traits = np.stack([kinds, settings, np.fromiter(map(id, modelviews), np.int64)])
        firsts = np.flatnonzero(np.diff(traits, prepend=-1).any(axis=0) | (modes == _MESH))
        matrices = _products(
            [modelviews[i] for i in firsts.tolist()], projections, settings[firsts]
        )
        colors = self._vertex_colors(len(positions), states[0].indexed)
        arrays = [device.upload(array) for array in (positions, colors, rows, matrices)]

        draws: DrawTable = np.zeros(len(firsts), DRAW_DTYPE)
        draws["positions"], draws["colors"] = map(device.address, arrays[:2])
        draws["indices"] = device.address(arrays[2]) + 16 * (np.cumsum(counts) - counts)[firsts]
        draws["kind"], draws["primitive_count"] = kinds[firsts], np.add.reduceat(counts, firsts)
        draws["vertex_count"], draws["instance_count"] = len(positions), 1
        draws["position_width"] = draws["index_width"] = draws["color_width"] = 4
        draws["color_format"] = K.COLOR_LEVELS
        draws[modes[firsts] == _MESH] = draw_table([mesh.draw for mesh in self._meshes])
        draws["matrices"] = device.address(arrays[3]) + 64 * np.arange(len(draws))
        draws["state"], draws["view_count"] = settings[firsts], 1
        if (drawn := draws["primitive_count"] > 0).any():
            draw_batch(self.planes, draws if drawn.all() else draws[drawn], states)


def _as_array(matrices: Any) -> NDArray[np.float64]:
    return np.frombuffer(b"".join(itertools.starmap(_pack_matrix, matrices))).reshape(-1, 4, 4)


def _products(modelviews: Any, projections: Any, which: NDArray[Any]) -> NDArray[np.float32]:
    """Each model-view times its projection, for column vectors as the kernels want.

    The sum is spelled out because a BLAS would round it differently on different processors.
    """
    left = np.ascontiguousarray(_as_array(modelviews).transpose(2, 1, 0))
    right = _as_array(projections).transpose(1, 2, 0)[..., which]
    with np.errstate(all="ignore"):
        product = sum(right[k][:, None] * left[k] for k in range(4))
        return np.ascontiguousarray(np.moveaxis(product, 2, 0), np.float32)
