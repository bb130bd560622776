"""Puts the vertices that a capture has collected on the device, and describes them as parts."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster._core._records import N
from gpuraster._models._geometry import measure
from gpuraster._pipeline._trees import LEAST_PRIMITIVES, LazyTree
from gpuraster._staging._open_batch import BLOCK, INHERITED
from gpuraster._staging._parts import Parts, blank_parts
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import DRAW_DTYPE, Draw, K
from gpuraster.kernels.cpu._memory import address_of

from ._capture import Capture, VertexMaterials
from ._drawings import Drawing

_WORTH_TUNING = 16 * K.CLUSTER  # primitives or vertices
_OFFSET_BITS = np.uint64((1 << 48) - 1)  # of an address in a batch


class Run(NamedTuple):
    """Commands that only draw."""

    drawing: Drawing
    draws: range
    vertices: range
    materials: VertexMaterials | None


def _attributes(capture: Capture, runs: list[Run]) -> dict[str, Any]:
    """The vertices' arrays, by the Draw's fields. Those that are all inherited are left out."""
    regions = {"colors": N.COLORS, "normals": N.NORMALS, "texcoords": N.TEXCOORDS}
    arrays: dict[str, Any] = {"positions": capture.stage.floats(N.POSITIONS).copy()}
    for name, region in regions.items():
        if ((rows := capture.stage.floats(region))[:, 0] != INHERITED).any():
            arrays[name] = rows
    if (colors := arrays.get("colors")) is not None:
        levels = colors.clip(0, K.INDEX_MAX if capture.indexed else 255)
        arrays["colors"] = np.where(colors == INHERITED, colors, levels)
    if "colors" in arrays or "normals" in arrays or any(run.materials for run in runs):
        numbers = arrays["material_numbers"] = (
            capture.stage.rows(N.PAIR_NUMBERS, np.int32) % N.OWN_KINDS
        )
        for run in runs:
            if run.materials:
                numbers[run.vertices.start : run.vertices.stop] = run.materials.numbers
    return arrays


def _compacted(arrays: dict[str, Any], rows: Any, shares: bool) -> dict[str, Any]:
    """The same vertices in fewer bytes, which is what limits a large list. It changes the rows."""
    positions, colors = arrays["positions"], arrays.get("colors")
    if (positions[:, 3] == 1).all():
        arrays["positions"] = np.ascontiguousarray(positions[:, :3])
    if "texcoords" in arrays and (arrays["texcoords"][:, 2:] == (0, 1)).all():
        arrays["texcoords"] = np.ascontiguousarray(arrays["texcoords"][:, :2])
    if colors is not None and (colors == np.clip(np.rint(colors), 0, 255)).all():
        arrays["colors"] = colors.astype(np.uint8)
    if not shares or len(positions) < _WORTH_TUNING:
        return arrays
    records = np.hstack(
        [array.reshape(len(positions), -1).view(np.uint8) for array in arrays.values()]
    )
    _, firsts, twins = np.unique(records.view(f"V{records.shape[1]}").ravel(), True, True)
    order = np.argsort(firsts)
    numbers, mask = np.argsort(order)[twins], (1 << K.PROVOKING_BITS) - 1
    rows[:] = numbers[rows & mask] | rows & ~mask
    return {name: array[firsts[order]] for name, array in arrays.items()}


def _describe(draws: NDArray[Any], arrays: dict[str, Any], addresses: dict[str, int]) -> None:
    for name, address in addresses.items():
        draws[name] += np.uint64(address)
    draws["vertex_count"], draws["position_width"] = arrays["positions"].shape
    draws["instance_count"], draws["index_width"], draws["color_width"] = 1, 4, 4
    lacking = K.UNIFORM_NORMAL * ("normals" not in arrays)
    draws["uniform"] = lacking | K.UNIFORM_TEXCOORD * ("texcoords" not in arrays)
    draws["texcoord_width"] = arrays["texcoords"].shape[1] if "texcoords" in arrays else 4
    draws["color_format"] = K.COLOR_CURRENT
    if "colors" in arrays:
        is_bytes = arrays["colors"].itemsize == 1
        draws["color_format"] = K.COLOR_BYTES if is_bytes else K.COLOR_INHERITING


def _tune(device: Device, draws: NDArray[Any], memory: list[Any]) -> None:
    """Gives the large ones their boxes, and perhaps trees."""
    for i in np.flatnonzero(draws["primitive_count"] >= _WORTH_TUNING).tolist():
        memory += measure(device, Draw.from_buffer_copy(draws[i].tobytes()))
        draws["bounds"][i], draws["cluster_bounds"][i] = map(device.address, memory[-2:])
    for i in np.flatnonzero(draws["primitive_count"] >= LEAST_PRIMITIVES).tolist():
        memory.append(tree := LazyTree())
        draws["tree_id"][i] = tree.id


def _give_chains(parts: NDArray[Any], blocks: NDArray[Any], positions: NDArray[Any]) -> None:
    """A line style counts along each block's own vertices, on the host."""
    blocks["end"] = blocks["end"].clip(max=len(positions))  # a line may have been taken back
    limits = blocks["draw"].searchsorted(np.arange(len(parts) + 1))
    parts["chains"] = address_of(blocks) + BLOCK.itemsize * limits[:-1]
    parts["chain_count"] = np.diff(limits) * (parts["draw"]["kind"] == K.LINES)
    parts["vertices"] = address_of(positions)


def upload(device: Device, capture: Capture, runs: list[Run]) -> None:
    """Gives each run its parts."""
    stage = capture.stage
    stage.mend_polygons(stage.regions[N.BLOCKS].used)
    staged, rows = stage.rows(N.DRAWS, DRAW_DTYPE), stage.rows(N.ROWS, np.int32).reshape(-1, 4)
    parts, arrays = blank_parts(len(staged)), _attributes(capture, runs)
    draws, positions, has_lines = parts["draw"], arrays["positions"], K.LINES in staged["kind"]
    parts["owns"] = N.OWN_NOTHING
    draws["kind"], draws["indices"] = staged["kind"], staged["indices"] & _OFFSET_BITS
    draws["primitive_count"] = np.diff(draws["indices"].astype(int), append=rows.nbytes) // 16
    arrays = {"indices": rows, **_compacted(arrays, rows, shares=not has_lines)}
    memory: list[Any] = [device.upload(np.frombuffer(b"".join(arrays.values()), np.uint8))]
    starts = itertools.accumulate(
        (x.nbytes for x in arrays.values()), initial=device.address(memory[0])
    )
    _describe(draws, arrays, dict(zip(arrays, starts)))
    if arrays["positions"].shape[1] == 3:
        _tune(device, draws, memory)
    if has_lines:
        memory += stage.rows(N.BLOCKS, BLOCK).copy(), positions
        _give_chains(parts, *memory[-2:])
    packets, purposes = divide_up(draws["primitive_count"].astype(int), K.PACKET), staged["state"]
    for drawing, numbers, _, materials in runs:
        if numbers:
            own, switches = (
                slice(numbers.start, numbers.stop),
                materials.before if materials else (),
            )
            used, parts["binding"][own] = np.unique(purposes[own], return_inverse=True)
            bindings = [(switches, purpose) for purpose in used.tolist()]
            drawing.give_parts(Parts(parts[own], memory, int(packets[own].sum())), bindings)
