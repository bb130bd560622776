"""Compiles a section of a display list: its vertices go to the device, once.

The section's drawing calls are made on a capture. Each unbroken run of them becomes a `Drawing`,
and the other calls stay as they are between those.
"""

import bisect
import itertools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpuraster._models._geometry import measure
from gpuraster._pipeline._matrices import IDENTITY, Matrix
from gpuraster._pipeline._trees import LEAST_PRIMITIVES, LazyTree
from gpuraster._staging import _topology
from gpuraster._staging._layouts import staged_draws
from gpuraster._staging._parts import OWN_BOTH, OWN_COLOR, OWN_NORMAL, Owner, Parts, blank_parts
from gpuraster._staging._vertex_logs import INHERITED, NOTHING_KNOWN, VERTEX, Current
from gpuraster.common._errors import Error
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import Draw, K

from ._commands import Call, Capture, Command, FrontEnd, Role, Switches, VertexMaterials
from ._list import DisplayList, Section

SECTION_COMMANDS = 1 << 14  # a longer section ends where it can
_WORTH_TUNING = 16 * K.CLUSTER  # primitives or vertices
_FLOOD = 16  # materials between blocks, beyond which they are kept with the vertices


@dataclass(slots=True)
class Drawing:
    """What some commands draw, and what they leave behind, relative to where they start."""

    commands: Sequence[Any]  # or drawings, for when it cannot be placed
    parts: Parts = field(default_factory=Parts)
    bindings: Sequence[tuple[Switches, Hashable]] = ()  # with a style
    switches: Switches = ()
    current: Current = NOTHING_KNOWN
    pen: tuple[Any, Matrix] | None = None
    matrix: Matrix = IDENTITY
    pushed: Sequence[Matrix] = ()
    pushes: int | None = None  # the most at once; None if it has no matrix calls
    is_run: bool = False  # whether its commands only send vertices
    shaded: Any = None  # what the front end has made of such a run, for shaders


class _Run(NamedTuple):
    drawing: Drawing
    end: int  # of its blocks
    vertices: range
    materials: VertexMaterials | None


class _Compiler:
    def __init__(
        self, front: FrontEnd, capture: Capture, commands: list[Command], start: int
    ) -> None:
        self._front, self._capture, self._commands = front, capture, commands
        self.place = self._run_start = start
        self.items: list[Any] = []
        self.runs: list[_Run] = []
        self._first_vertex = self._calm_until = 0

    def _end_run(self, end: int, pen: Any) -> None:
        stage = self._capture.stage
        if end > self._run_start:
            drawing = Drawing(
                self._commands[self._run_start : end], current=stage.current(), is_run=True
            )
            drawing.pen = None if pen is None else (pen, IDENTITY)
            self.items.append(drawing)
            vertices = range(self._first_vertex, len(stage.positions) // VERTEX.size)
            self._first_vertex, materials = vertices.stop, None
            if stage.material_changes and self._capture.vertex_materials:
                materials = self._capture.vertex_materials(bytes(stage.material_changes), vertices)
                drawing.switches = materials.after
            self.runs.append(_Run(drawing, len(stage.modelviews), vertices, materials))
            stage.forget()
        self._capture.abandon()
        self._run_start = self.place

    def _starts_a_flood(self) -> bool:
        """Whether many materials follow, with nothing but drawing between them."""
        count = 0
        for place in (
            range(self.place, len(self._commands)) if self.place >= self._calm_until else ()
        ):
            command = self._commands[place]
            role = Role.DRAW if isinstance(command, bytes) else self._front.role(command)
            if (count := count + (role is Role.MATERIAL)) > _FLOOD:
                return True
            if role not in (Role.DRAW, Role.MATERIAL):
                break
            self._calm_until = place + 1
        return False

    def _keeps_material(self) -> bool:
        """A few between blocks are better left as switches."""
        capture = self._capture
        return bool(capture.vertex_materials) and (
            capture.unfinished or bool(capture.stage.material_changes) or self._starts_a_flood()
        )

    def _draws(self, call: Call) -> bool:
        role = self._front.role(call)
        if not (
            role in (Role.DRAW, Role.FOLLOW) or (role is Role.MATERIAL and self._keeps_material())
        ):
            return False
        try:
            call[0](*call[1])
        except (Error, TypeError):  # it is raised again when the list is called
            return False
        return True

    def step(self) -> None:
        """Takes one command, or all those of a block."""
        capture, commands, start = self._capture, self._commands, self.place
        bookmark, pen, put = capture.stage.bookmark(), capture.pen, self._front.put
        for place in range(start, len(commands)):
            if isinstance(command := commands[place], bytes):
                put(command)
            elif not self._draws(command):
                break
            if not capture.unfinished:
                self.place = place + 1
                return
        self.place = place + 1
        capture.stage.go_back(bookmark)
        self._end_run(start, pen)
        # The rest of a broken block must not be taken for matrix calls or switches.
        self.items += [commands[start]] if place == start else [commands[start : place + 1]]

    def may_end(self) -> bool:
        """Not if the next section would have to know where this one's pen is."""
        following = self._commands[self.place : self.place + 4]
        return not any(
            self._front.role(call) is Role.FOLLOW for call in following if isinstance(call, tuple)
        )

    def finish(self, device: Device, indexed: bool) -> list[Any]:
        self._end_run(self.place, self._capture.pen)
        if self._capture.stage.blocks:
            _upload(device, self._capture, self.runs, indexed)
        return self.items


def _attributes(capture: Capture, count: int, indexed: bool) -> dict[str, Any]:
    """The vertices' arrays, by the Draw's fields. Those that are all inherited are left out."""
    stage = capture.stage
    arrays: dict[str, Any] = {
        "colors": stage.vertex_colors(count, indexed),
        "normals": stage.vertex_normals(count),
        "texcoords": stage.vertex_texcoords(count),
    }
    own = {name: array[:, 0] != INHERITED for name, array in arrays.items()}
    arrays = {name: array for name, array in arrays.items() if own[name].any()}
    if "colors" in arrays or "normals" in arrays:
        with_normal = np.where(own["colors"], OWN_BOTH, OWN_NORMAL) * own["normals"]
        kinds = np.where(stage.color_order(count)[1], OWN_COLOR, with_normal)
        arrays["material_numbers"] = kinds.astype(np.int32)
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


def _upload(device: Device, capture: Capture, runs: list[_Run], indexed: bool) -> None:
    """Puts a capture's vertices on the device, and gives each run its parts."""
    stage = capture.stage
    blocks = stage.block_table()
    modes, ends, styles = blocks["mode"], blocks["end"] // VERTEX.size, blocks["state_id"]
    positions = np.frombuffer(bytes(stage.positions), np.float32).reshape(-1, 4)
    rows, counts = _topology.join(positions, modes, ends, np.array(stage.swaps, int) // VERTEX.size)
    if not len(rows):
        return
    _topology.mark_inner_edges(rows, modes, ends, counts)
    kinds, run_ends = _topology.KINDS[modes], [run.end for run in runs]
    arrays = {"positions": positions, **_attributes(capture, len(positions), indexed)}
    for run in runs:
        if run.materials:
            numbers = arrays.setdefault("material_numbers", np.zeros(len(positions), np.int32))
            numbers[run.vertices.start : run.vertices.stop] = run.materials.numbers
    # A line style counts along a chain's own vertices, so those are not shared.
    arrays = {"indices": rows, **_compacted(arrays, rows, shares=K.LINES not in kinds)}
    memory = [device.upload(np.frombuffer(b"".join(arrays.values()), np.uint8))]
    sizes = (array.nbytes for array in arrays.values())
    addresses = dict(zip(arrays, itertools.accumulate(sizes, initial=device.address(memory[0]))))

    traits = np.stack([kinds, styles, np.searchsorted(run_ends, np.arange(len(modes)), "right")])
    firsts = np.flatnonzero(np.diff(traits, prepend=-1).any(axis=0))
    parts = blank_parts(len(firsts))
    draws = staged_draws(addresses.pop("indices"), len(arrays["positions"]), kinds, counts, firsts)
    draws["uniform"] = K.UNIFORM_NORMAL * ("normals" not in arrays) | K.UNIFORM_TEXCOORD * (
        "texcoords" not in arrays
    )
    draws["texcoord_width"] = arrays["texcoords"].shape[1] if "texcoords" in arrays else 4
    for name, address in addresses.items():
        draws[name] = address
    draws["color_format"], draws["position_width"] = K.COLOR_CURRENT, arrays["positions"].shape[1]
    if "colors" in arrays:
        draws["color_format"] = (
            K.COLOR_BYTES if arrays["colors"].itemsize == 1 else K.COLOR_INHERITING
        )
    if arrays["positions"].shape[1] == 3:
        for i in np.flatnonzero(draws["primitive_count"] >= _WORTH_TUNING).tolist():
            memory += measure(device, Draw.from_buffer_copy(draws[i].tobytes()))
            draws["bounds"][i], draws["cluster_bounds"][i] = map(device.address, memory[-2:])
        for i in np.flatnonzero(draws["primitive_count"] >= LEAST_PRIMITIVES).tolist():
            memory.append(tree := LazyTree())
            draws["tree_id"][i] = tree.id
    parts["draw"] = draws

    owners = [Owner(memory)] * len(parts)
    limits = [*firsts.tolist(), len(modes)]
    starts = [0, *ends]
    for i in np.flatnonzero(draws["kind"] == K.LINES).tolist():
        own = slice(limits[i], limits[i + 1])
        owners[i] = Owner(memory, (positions, int(starts[own.start]), ends[own], modes[own]))
    packets = divide_up(draws["primitive_count"].astype(int), K.PACKET)
    cuts = np.searchsorted(firsts, [0, *run_ends]).tolist()
    for (drawing, *_, materials), a, b in zip(runs, cuts, cuts[1:]):
        used, parts["binding"][a:b] = np.unique(styles[firsts[a:b]], return_inverse=True)
        switches = materials.before if materials else ()
        drawing.bindings = [(switches, capture.styles[style]) for style in used.tolist()]
        drawing.parts = Parts(parts[a:b].tobytes(), owners[a:b], int(packets[a:b].sum()))


def compile_sections(front: FrontEnd, context: Any, listed: DisplayList) -> list[Section]:
    """The list's sections for a context's mode. Only those that an edit touched are made anew."""
    commands, device = listed.commands, context.stage.planes.device
    old = listed.sections.get(mode := front.mode(context), [Section(len(commands))])
    starts = list(itertools.accumulate((section.length for section in old), initial=0))
    kept = {start: section for start, section in zip(starts, old) if section.items is not None}
    tags = list(listed.tags.values())
    sections, place = [], 0
    while place < len(commands):
        if place not in kept:
            tag = bisect.bisect_right(tags, place)
            limit = min(tags[tag], place + SECTION_COMMANDS)
            # What follows a tag is likely to be edited, so a lone call there is its own section.
            tagged = tag > 1 and tags[tag - 1] == place
            with front.capturing(context) as capture:
                compiler = _Compiler(front, capture, commands, place)
                while compiler.place < len(commands):
                    compiler.step()
                    alone = tagged and not capture.stage.blocks
                    if (
                        compiler.place >= limit or compiler.place in kept or alone
                    ) and compiler.may_end():
                        break
                items = compiler.finish(device, front.indexed(context))
            kept[place] = Section(compiler.place - place, items)
        sections.append(kept[place])
        place += kept[place].length
    listed.sections[mode] = sections
    return sections
