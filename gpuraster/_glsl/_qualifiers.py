"""The checker's third part: what may qualify a declaration, and what that then means."""

from abc import ABC

from ._statements import NOTHING, Statements
from ._symbols import FRAGMENT, GEOMETRY, INPUT_VERTICES, OUTPUT_VERTICES, VERTEX, Checked, Variable
from ._syntax import INTERPOLATIONS, PRECISIONS, STORAGES, Qualifiers
from ._types import Type

_ORDER = {
    word: place
    for place, group in enumerate(
        (["invariant"], INTERPOLATIONS, ["layout"], ["centroid"], STORAGES, PRECISIONS)
    )
    for word in group
}
_PACKINGS, _MAJORS = ("shared", "packed", "std140"), ("row_major", "column_major")
_CONVENTIONS = ("origin_upper_left", "pixel_center_integer")


class Qualifying(Statements, ABC):
    def _check_order(self, qualifiers: Qualifiers) -> None:
        places = [_ORDER[word] for word in qualifiers.words if word != "layout"]
        is_ordered = places == sorted({*places}) and qualifiers.words.count("layout") <= 1
        self.require(
            is_ordered, f"{' '.join(qualifiers.words)} is out of order, or says a thing twice"
        )

    def check_precision(self, words: tuple[str, ...], type: Type) -> None:
        if {*words} & {*PRECISIONS}:
            self.since(130, "a precision")
            self.require(type.base not in ("bool", "struct"), f"{type} has no precision")

    def _is_between_stages(self, storage: str) -> bool:
        return storage in ("in", "out") and (self.unit.stage, storage) not in (
            (VERTEX, "in"),
            (FRAGMENT, "out"),
        )

    def make_invariant(self, variable: Variable) -> None:
        is_output = self._is_between_stages(variable.storage) or (
            variable.storage == "out" and self.dialect.has(130)
        )
        self.require(is_output and not self.function, f"{variable.name} cannot be invariant")
        variable.is_invariant = True

    def _storage(self, qualifiers: Qualifiers) -> str:
        storage, stage = qualifiers.storage, self.unit.stage
        self.require(
            storage in ("", "const") or (not self.function and storage != "inout"),
            f"a variable here cannot be {storage}",
        )
        if (
            storage in ("in", "out")
            and not self.dialect.has("ARB_explicit_attrib_location")
            and not self.dialect.has("ARB_fragment_coord_conventions")
        ):
            self.since(130, f"a global that is {storage}")
        self.require(
            storage != "attribute" or stage == VERTEX, "only a vertex shader has attributes"
        )
        self.require(
            storage != "varying" or not qualifiers.interpolation,
            f"a varying cannot be {qualifiers.interpolation}",
        )
        self.require(
            storage not in ("attribute", "varying") or "location" not in dict(qualifiers.layout),
            f"{storage} takes no location",
        )
        return {"attribute": "in", "varying": "in" if stage == FRAGMENT else "out"}.get(
            storage, storage
        )

    def _check_passing(self, type: Type, storage: str, interpolation: str) -> None:
        """Of what comes into a stage, or leaves it."""
        place, has = (self.unit.stage, storage), self.dialect.has
        if place == (VERTEX, "in"):
            is_allowed = not type.fields and (has(150) or not type.is_array)
        elif place == (FRAGMENT, "out"):
            is_allowed = not type.fields and type.columns == 1
        else:
            is_allowed = has(150) or not type.fields
        is_whole = type.contains("int", "uint")
        self.require(
            is_allowed and not type.contains("bool") and (has(130) or not is_whole),
            f"an {storage}put cannot be {type}",
        )
        must_be_flat = place == (FRAGMENT, "in")
        self.require(
            interpolation == "flat" or not (is_whole and must_be_flat),
            "integers between stages must be flat",
        )

    def _place(self, variable: Variable, layout: dict[str, int | None]) -> None:
        place = self.unit.stage, variable.storage
        if variable.name == "gl_FragCoord":
            self.require(
                self.dialect.has("ARB_fragment_coord_conventions"),
                "declaring gl_FragCoord needs GLSL 1.50",
            )
            conventions = tuple(
                name in layout and layout.pop(name) is None for name in _CONVENTIONS
            )
            is_first = "conventions" not in self.unit.layout
            self.require(
                not (is_first and variable.name in self.unit.variables),
                "gl_FragCoord must be declared before it is used",
            )
            self.require(
                self.unit.layout.setdefault("conventions", conventions) == conventions,
                "gl_FragCoord was declared differently",
            )
        elif layout.get("location") is not None and place in ((VERTEX, "in"), (FRAGMENT, "out")):
            self.require(
                self.dialect.has("ARB_explicit_attrib_location"), "a location needs GLSL 3.30"
            )
            variable.location = layout.pop("location")
            variable.index = (layout.pop("index", 0) or 0) if variable.storage == "out" else 0
            self.require(variable.index in (0, 1), "an index must be 0 or 1")
        self.require(not layout, f"{variable.name} cannot have the layout {', '.join(layout)}")

    def qualified(self, name: str, type: Type, qualifiers: Qualifiers) -> Variable:
        self._check_order(qualifiers)
        self.check_precision(qualifiers.words, type)
        storage, interpolation = self._storage(qualifiers), qualifiers.interpolation
        variable = Variable(
            name, type, storage, not self.function, storage in ("", "out"), interpolation
        )
        self.require(
            storage == "uniform" or not type.contains("sampler"),
            "a sampler must be a uniform or a parameter",
        )
        variable.is_centroid = "centroid" in qualifiers.words
        if interpolation or variable.is_centroid:
            self.require(self._is_between_stages(storage), f"{name} is not interpolated")
        if storage in ("in", "out"):
            self._check_passing(type, storage, interpolation)
            self.require(
                type.is_array or (self.unit.stage, storage) != (GEOMETRY, "in"),
                "a geometry shader's inputs are arrays",
            )
        if "invariant" in qualifiers.words:
            self.make_invariant(variable)
        self._place(variable, dict(qualifiers.layout))
        return variable

    def _is_row_major(self, qualifiers: Qualifiers, usual: bool) -> bool:
        return next(
            (name == _MAJORS[0] for name, _ in qualifiers.layout[::-1] if name in _MAJORS), usual
        )

    def block_storage(self, qualifiers: Qualifiers) -> str:
        storage = qualifiers.storage
        self.require(
            not self.function and {*qualifiers.words} <= {"layout", storage},
            "a block cannot be declared so",
        )
        if storage == "uniform":
            self.require(
                self.dialect.has("ARB_uniform_buffer_object"), "a uniform block needs GLSL 1.40"
            )
        else:
            self.since(150, "a block between stages")
            self.require(self._is_between_stages(storage), f"this stage has no {storage} blocks")
        allowed = (*_PACKINGS, *_MAJORS) if storage == "uniform" else ()
        self.require(
            all(name in allowed and value is None for name, value in qualifiers.layout),
            "a block has no such layout",
        )
        return storage

    def member_qualifiers(self, block: Qualifiers, own: Qualifiers, type: Type) -> tuple[str, bool]:
        """Its interpolation, and whether its matrices are stored by rows."""
        self._check_order(own)
        self.require(
            own.storage in ("", block.storage) and not type.contains("sampler"),
            "a block cannot have such a member",
        )
        is_uniform = block.storage == "uniform"
        self.require(
            all(is_uniform and name in _MAJORS for name, _ in own.layout),
            "a member has no such layout",
        )
        if is_uniform:
            self.require(
                not ({*own.words} & {*INTERPOLATIONS, "centroid", "invariant"}),
                "a uniform is not interpolated",
            )
        else:
            self._check_passing(type, block.storage, own.interpolation)
        usual = self._is_row_major(block, self.unit.layout.get("row_major", False))
        return own.interpolation, self._is_row_major(own, usual)

    def _layout(self, qualifiers: Qualifiers) -> Checked:
        """For the whole stage."""
        storage, layout = qualifiers.storage, self.unit.layout
        self.require(
            qualifiers.words == ("layout", storage), "a qualifier needs something to declare"
        )
        if storage == "uniform":
            self.block_storage(qualifiers)
            layout["row_major"] = self._is_row_major(qualifiers, layout.get("row_major", False))
            return NOTHING
        self.require(
            self.unit.stage == GEOMETRY and not self.function,
            "only a geometry shader has such a layout",
        )
        for name, value in qualifiers.layout:
            is_count = (storage, name) == ("out", "max_vertices") and value is not None
            is_kind = value is None and name in (
                INPUT_VERTICES if storage == "in" else OUTPUT_VERTICES
            )
            self.require(is_count or is_kind, f"there is no layout {name} for {storage}")
            key, said = (name, value) if is_count else (storage, name)
            self.require(
                layout.setdefault(key, said) == said, f"{name} contradicts an earlier layout"
            )
        if "in" in layout:
            layout["vertices"] = INPUT_VERTICES[layout["in"]]
            for variable in self.unit.variables.values():
                self.note_input(variable)
        return NOTHING
