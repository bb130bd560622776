"""The stand-in for a context on which a display list is compiled."""

import array
from collections.abc import Callable, Hashable
from typing import Any, NoReturn

from gpuraster._core._records import N
from gpuraster._staging import _lists
from gpuraster.common._errors import Error

from ._context import Context
from ._listed_materials import UNSET, vertex_materials
from ._state import SCHEMA, Values

_MATERIAL_PLACES = array.array("i", SCHEMA.places_of(UNSET))


class Capture(_lists.Capture):
    """It has only what the drawing and matrix routines use of a context."""

    keeps_materials = True
    list_mode = 0

    def __init__(self, real: Context) -> None:
        self.open_capture(real.lists)
        self.values = Values(SCHEMA, self.core)
        self.values.update(UNSET)
        self.indexed = self.values["indexed"] = real.indexed
        self._unset_digest = self.core.digests[N.MATERIALS]

    def __setitem__(self, key: Hashable, value: Any) -> NoReturn:
        raise Error("a capture keeps no state")

    def finish(self, context: Context) -> None:
        if self.values["projective"]:
            context["projective"] = True

    def forget(self) -> None:
        super().forget()
        if self.has_materials:
            self.values.update(UNSET)

    def needs_shaders(self) -> bool:
        return False

    @property
    def block(self) -> int | None:
        return None if (block := self.core.block) == N.NO_BLOCK else block

    @property
    def has_materials(self) -> bool:
        return bool(self.core.digests[N.MATERIALS] != self._unset_digest)

    def vertex_materials(self, vertices: range) -> _lists.VertexMaterials:
        return vertex_materials(self, vertices)

    def bookmark(self) -> Callable[[], None]:
        others, materials = super().bookmark(), self.values.saved(_MATERIAL_PLACES)

        def go_back() -> None:
            others()
            materials()

        return go_back
