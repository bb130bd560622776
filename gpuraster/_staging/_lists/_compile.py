"""Compiles a section of a display list: its vertices go to the device, once.

The section's drawing calls are made on a capture. Each unbroken run of them becomes a `Drawing`,
and the other calls stay as they are between those.
"""

import bisect
import itertools
from typing import Any

from gpuraster._core._records import N
from gpuraster.common._errors import Error
from gpuraster.kernels._device import Device

from ._capture import Capture
from ._commands import Command, Role
from ._drawings import Drawing
from ._list import DisplayList, Section
from ._upload import Run, upload

SECTION_COMMANDS = 1 << 14  # a longer section ends where it can


class _Compiler:
    def __init__(self, capture: Capture, commands: list[Command], start: int) -> None:
        self._front, self._capture, self._commands = capture.lists.front, capture, commands
        self.place = self._run_start = start
        self.items: list[Any] = []
        self._runs: list[Run] = []
        self._first_draw = self._first_vertex = 0

    @property
    def draw_count(self) -> int:
        return self._capture.stage.regions[N.DRAWS].used  # type: ignore[no-any-return]

    def _end_run(self, end: int) -> None:
        capture = self._capture
        if end > self._run_start:
            drawing, materials = Drawing(self._commands[self._run_start : end]), None
            drawing.end_as(capture)
            drawing.record.is_run = True
            draws = range(self._first_draw, self.draw_count)
            vertices = range(self._first_vertex, capture.stage.vertex_count)
            self._first_draw, self._first_vertex = draws.stop, vertices.stop
            if capture.has_materials:
                materials = capture.vertex_materials(vertices)
                drawing.switches = materials.after
            self.items.append(drawing)
            self._runs.append(Run(drawing, draws, vertices, materials))
        capture.forget()
        self._run_start = self.place

    def _is_drawing(self, command: Command) -> bool:
        """A few materials between blocks are better left as switches."""
        role, capture = self._front.role_of(command), self._capture
        if role is Role.MATERIAL:
            return capture.keeps_materials and (capture.unfinished or capture.has_materials)
        return role in (Role.DRAW, Role.FOLLOW)

    def _draws(self, command: Command) -> bool:
        if not self._is_drawing(command):
            return False
        try:
            self._capture.lists.play(self._capture, [command])
        except (Error, TypeError):  # it is raised again when the list is called
            return False
        return True

    def step(self) -> None:
        """Takes one command, or all those of a block."""
        capture, commands, start = self._capture, self._commands, self.place
        go_back = capture.bookmark()
        for place in range(start, len(commands)):
            if not self._draws(commands[place]):
                break
            if not capture.unfinished:
                self.place = place + 1
                return
        self.place = place + 1
        go_back()
        self._end_run(start)
        # The rest of a broken block must not be taken for matrix calls or switches.
        self.items += [commands[start]] if place == start else [commands[start : place + 1]]

    def may_end(self) -> bool:
        """Not if the next section would have to know where this one's pen is."""
        following = self._commands[self.place : self.place + 4]
        return Role.FOLLOW not in map(self._front.role_of, following)

    def finish(self, device: Device) -> list[Any]:
        self._end_run(self.place)
        if self.draw_count:
            upload(device, self._capture, self._runs)
        return self.items


def compile_sections(context: Any, listed: DisplayList) -> list[Section]:
    """The list's sections for a context's mode. Only those that an edit touched are made anew."""
    commands, device = listed.commands, context.stage.planes.device
    old = listed.sections.get(mode := context.core.mode, [Section(len(commands))])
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
            with context.lists.capturing(context) as capture:
                compiler = _Compiler(capture, commands, place)
                while compiler.place < len(commands):
                    compiler.step()
                    alone = tagged and not compiler.draw_count
                    if (
                        compiler.place >= limit or compiler.place in kept or alone
                    ) and compiler.may_end():
                        break
                items = compiler.finish(device)
            kept[place] = Section(compiler.place - place, items)
        sections.append(kept[place])
        place += kept[place].length
    listed.sections[mode] = sections
    return sections
