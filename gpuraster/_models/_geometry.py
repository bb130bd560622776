"""A mesh's arrays as the kernels read them, and what is learned of them by drawing."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpuraster._pipeline._state import ALL_BITS
from gpuraster._pipeline._trees import LEAST_PRIMITIVES, LazyTree
from gpuraster.common._arrays import Array, computed, module_of, to_host
from gpuraster.common._settings import scratch_bytes
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import Draw, K

from ._appearance import Material
from ._attributes import Attribute

_LEAST_MEASURED = 2 * K.PACKET  # primitives; fewer cost no more to draw than to cull


@dataclass
class Resident:
    """A draw's geometry on a device, with all that it points into."""

    draw: Draw
    arrays: list[Any]
    first_primitive: int = 0  # in the whole mesh
    is_final: bool = True  # whether asking again would give the same, and do nothing else


@dataclass(eq=False)
class Findings:
    """What is known of where some primitives lie. It lasts until their vertices move."""

    moves: bool = False  # whether they have moved before
    drawn: set[Device] = field(default_factory=set)
    boxes: dict[Device, tuple[Array, Array]] = field(default_factory=dict)
    chunkings: dict[tuple[Device, int], Any] = field(default_factory=dict)  # by a chunk's length

    @functools.cached_property
    def tree(self) -> LazyTree:
        return LazyTree(moves=self.moves)

    def __reduce__(self) -> tuple[Any, ...]:
        return Findings, ()


@dataclass(eq=False)
class Geometry:
    """One version of a mesh. Frames keep the version that they drew."""

    kind: int
    attributes: dict[str, Attribute]  # by the name of the Draw's field
    color: int | None  # where there are no vertex colours; None leaves it to the front end
    stream: bool | None
    material: Material | None = None
    # Whether it takes the current normal and texture coordinates, if it has none.
    inherits: bool = False
    findings: Findings = field(default_factory=Findings)

    @property
    def vertex_count(self) -> int:
        return len(self.attributes["positions"].array)

    @property
    def primitive_count(self) -> int:
        indices = self.attributes.get("indices")
        return len(indices.array) if indices else self.vertex_count // self.kind

    @property
    def origin(self) -> tuple[float, ...]:
        origin = self.attributes["positions"].origin
        return (0.0, 0.0, 0.0) if origin is None else tuple(origin.tolist())

    @functools.cached_property
    def edges(self) -> "Geometry":
        """Triangles as lines, three for each."""
        if self.kind != K.TRIANGLES:
            return self
        indices = self.attributes.get("indices")
        corners = indices.array if indices else np.arange(self.vertex_count).reshape(-1, 3)
        attributes = self.attributes | {
            "indices": Attribute(None, computed(corners, _sides), np.uint32)
        }
        if own := attributes.get("face_colors"):
            attributes["face_colors"] = Attribute(
                None, to_host(own.array).repeat(3, axis=0), np.uint8
            )
        return replace(
            self, kind=K.LINES, attributes=attributes, findings=Findings(self.findings.moves)
        )

    def streams(self, device: Device, reserved: int = 0) -> bool:
        """Whether it would not fit beside what is on the device, and so many bytes more."""
        if self.stream is not None:
            return self.stream
        attributes = self.attributes.values()
        if not (size := sum(attribute.size_to_upload(device) for attribute in attributes)):
            return False
        unconverted = not all(attribute.is_converted for attribute in attributes)
        return (unconverted and size > scratch_bytes()) or size + reserved > device.room()

    def resident(self, device: Device, copies: int) -> Resident:
        """The whole mesh. It gets boxes for culling once it is drawn more than once, since
        finding them costs about as much as drawing it."""
        arrays = {name: attribute.on(device) for name, attribute in self.attributes.items()}
        resident, known = self.described(device, arrays), self.findings
        draw = resident.draw
        resident.is_final = all(each.lender is None for each in self.attributes.values())
        if draw.position_width != 3 or draw.primitive_count < _LEAST_MEASURED:
            return resident
        if device not in known.boxes and (copies > 1 or device in known.drawn):
            known.boxes[device] = measure(device, draw)
        known.drawn.add(device)
        if device in known.boxes:
            attach_boxes(device, resident, known.boxes[device])
        else:
            resident.is_final = False
        if draw.primitive_count >= LEAST_PRIMITIVES:
            resident.arrays.append(tree := known.tree)
            draw.tree_id = tree.id
        return resident

    def described(self, device: Device, arrays: dict[str, Array]) -> Resident:
        vertices, indices = len(arrays["positions"]), arrays.get("indices")
        lacking = K.UNIFORM_NORMAL * ("normals" not in arrays)
        lacking |= K.UNIFORM_TEXCOORD * ("texcoords" not in arrays)
        draw = Draw(
            kind=self.kind,
            vertex_count=vertices,
            primitive_count=vertices // self.kind if indices is None else len(indices),
            position_width=arrays["positions"].shape[1],
            index_width=self.kind if indices is None else indices.shape[1],
            texcoord_width=arrays["texcoords"].shape[1] if "texcoords" in arrays else 4,
            origin=self.origin,
            uniform=lacking if self.inherits else 0,
            color=ALL_BITS if self.color is None else self.color,
            **{
                name: device.address(array)
                for name, array in arrays.items()
                if name != "face_colors"
            },
        )
        if (colors := arrays.get("face_colors")) is not None:
            draw.colors, draw.color_width, draw.color_format = (
                device.address(colors),
                4,
                K.COLOR_FACES,
            )
        if (colors := arrays.get("colors")) is not None:
            draw.color_width = colors.shape[1]
            draw.color_format = K.COLOR_BYTES if colors.dtype == np.uint8 else K.COLOR_UNIT
        return Resident(draw, list(arrays.values()))


def _sides(corners: Array) -> Array:
    lines = module_of(corners).empty((3 * len(corners), 2), corners.dtype)
    for k in range(3):
        lines[k::3, 0], lines[k::3, 1] = corners[:, k], corners[:, (k + 1) % 3]
    return lines


def measure(device: Device, draw: Draw, whole: Array | None = None) -> tuple[Array, Array]:
    """The box of the whole draw, which may be given a place, and those of its clusters."""
    levels = []
    while True:
        count = divide_up(draw.primitive_count, K.CLUSTER)
        is_placed = count == 1 and whole is not None
        levels.append(whole if is_placed else device.empty((count, 2, 3), np.float32))
        device.measure(draw, levels[-1])
        if count == 1:
            return levels[-1], levels[0]
        # The corners of boxes are points, which have boxes in turn.
        draw = Draw(kind=K.POINTS, vertex_count=2 * count, primitive_count=2 * count)
        draw.positions, draw.position_width = device.address(levels[-1]), 3


def attach_boxes(device: Device, resident: Resident, boxes: tuple[Array, Array]) -> None:
    resident.draw.bounds, resident.draw.cluster_bounds = map(device.address, boxes)
    resident.arrays += boxes
