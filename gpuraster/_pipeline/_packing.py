"""Turns draw states and materials into the bytes that the kernels read."""

import ctypes
import functools
import struct
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from gpuraster._shortcuts import compiled
from gpuraster.kernels import _layout
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K, State

from . import _effects
from ._effects import NO_EFFECTS, Data, Effects, Material, Physical, Sampler
from ._state import MAX_VIEWPORT, DrawState, Rectangle, for_sample

Need = Literal[
    "eye", "lights", "normals", "texcoords", "extras", "stipples", "edges", "front", "stencil"
]
"""What a batch must provide for a state: eye space, some array of the vertices, or a plane."""

_MOST_VARIANTS = 64
STATE_BYTES = ctypes.sizeof(State)


class _Field(NamedTuple):
    offset: int
    code: str  # for `struct`; empty if the elements are structs
    size: int  # of an element
    inner: "list[_Field]"  # of a struct
    length: int  # 0 if it is not an array


def _fields(kind: Any, model: Any) -> list[_Field]:
    """Where a struct has the fields of the tuple that mirrors it."""
    found = []
    for name in model._fields:
        own = dict(kind._fields_)[name]
        element, length = (own._type_, own._length_) if issubclass(own, ctypes.Array) else (own, 0)
        is_struct = issubclass(element, ctypes.Structure)
        inner = _fields(element, getattr(_effects, element.__name__)) if is_struct else []
        code = "" if is_struct else element._type_
        found.append(
            _Field(getattr(kind, name).offset, code, ctypes.sizeof(element), inner, length)
        )
    return found


Pointers = list[tuple[int, Data]]


def _write(
    record: bytearray, at: int, fields: list[_Field], values: Any, already: Any, pointers: Pointers
) -> None:
    """The record holds the values `already`, or zeros if that is None."""
    for (offset, code, size, inner, length), value, old in zip(
        fields, values, already or (None,) * len(fields)
    ):
        if value is old or not (value or old):
            continue
        if type(value) is Data:
            pointers.append((at + offset, value))
        elif code:
            _write_numbers(record, at + offset, code, value[:length] if length else (value or 0,))
        elif length:
            for k, item in enumerate(value[:length]):
                _write(record, at + offset + k * size, inner, item, None, pointers)
        else:
            _write(record, at + offset, inner, value, old, pointers)


def _write_numbers(record: bytearray, at: int, code: str, numbers: Any) -> None:
    try:
        struct.pack_into(f"{len(numbers)}{code}", record, at, *numbers)
    except (struct.error, OverflowError):  # as in C, integers wrap and floats become infinite
        with np.errstate(over="ignore"):
            given = numbers if code == "f" else [int(number) % 2**64 for number in numbers]
            data = np.array(given, "f8" if code == "f" else "u8").astype(code).tobytes()
        record[at : at + len(data)] = data


_EFFECTS, _MATERIAL = _fields(_layout.Effects, Effects), _fields(_layout.Material, Material)
_OTHERS = {
    Sampler: _fields(_layout.Sampler, Sampler),
    Physical: _fields(_layout.Physical, Physical),
}


def _written(
    blank: bytes, fields: list[_Field], values: Any, already: Any
) -> tuple[bytes, Pointers]:
    found: tuple[bytes, Pointers] | None = compiled("write_record")(blank, fields, values, already)
    if found:
        return found
    _write(record := bytearray(blank), 0, fields, values, already, pointers := Pointers())
    return bytes(record), pointers


_NO_EFFECTS = _written(bytes(ctypes.sizeof(_layout.Effects)), _EFFECTS, NO_EFFECTS, ())[0]


def _pack_effects(effects: Effects) -> tuple[bytes, Pointers]:
    if effects is NO_EFFECTS:
        return _NO_EFFECTS, []
    return _written(_NO_EFFECTS, _EFFECTS, effects, NO_EFFECTS)


@functools.lru_cache(maxsize=4096)
def pack_material(material: Material) -> bytes:
    return _written(bytes(ctypes.sizeof(_layout.Material)), _MATERIAL, material, ())[0]


def pack_struct(value: Sampler | Physical, device: Device) -> bytes:
    kind = getattr(_layout, type(value).__name__)
    record, pointers = bytearray(ctypes.sizeof(kind)), Pointers()
    _write(record, 0, _OTHERS[type(value)], value, None, pointers)
    for offset, data in pointers:
        struct.pack_into("Q", record, offset, data.address(device))
    return bytes(record)


@functools.lru_cache(maxsize=4096)
def _pack_plain(state: DrawState) -> bytes:
    left, bottom, right, top = state.viewport
    near, far = state.depth_range
    pixel = 1 << K.SUBPIXEL_BITS
    fields = {name: getattr(state, name) for name in state._fields if hasattr(State, name)}
    del fields["effects"]
    side = max(abs(right - left), abs(top - bottom), 1)
    x, y = (pixel * each for each in state.shift)
    rounding = 0 if state.subpixel else pixel // 2
    packed = State(
        anchor=((right + left) / 2 * pixel - x, (top + bottom) / 2 * pixel - y),
        bias=(round(x) + rounding, round(y) + rounding),
        scale=((right - left) / 2 * pixel, (top - bottom) / 2 * pixel, (far - near) / 2),
        offset=((right + left) / 2 * pixel, (top + bottom) / 2 * pixel, (far + near) / 2),
        guard=(MAX_VIEWPORT / side, 1 - 0.5 / side, 1)[state.clipping],
        snap=0 if state.subpixel else pixel - 1,
        color_mask=state.color_masks,
        **fields,
    )
    return bytes(packed)


def _needs(state: DrawState) -> Iterator[Need]:
    effects = state.effects
    if state.color_masks[1]:
        yield "front"
    if not state.has_effects:
        return
    yield "eye"
    if effects.lighting.enabled:
        yield from ("lights", "normals")
    if effects.opengl_shading.enabled:
        yield from ("extras", "texcoords")
    if (
        K.GENERATE_SPHERE in effects.texturing.generate
        or effects.opengl_shading.generates_from_normals
    ):
        yield "normals"
    if effects.texturing.texels or effects.nudged:
        yield "texcoords"
    if effects.line_style != 0xFFFF:
        yield "stipples"
    if effects.polygon_kind != K.TRIANGLES or effects.hollow:
        yield "edges"
    if effects.stencil.enabled:
        yield "stencil"


class PackedState:
    """A state, with all that a batch asks of it worked out once. It equals only itself."""

    def __init__(self, state: DrawState) -> None:
        self.state, self.build = state, int(state.has_effects)
        self.back = PackedState(state.back) if state.back else None
        self.needs: frozenset[Need] = frozenset(
            [*_needs(state), *(self.back.needs if self.back else ())]
        )
        self.z_function = state.depth_test * state.order_free  # 0 if order matters
        # Of all the fields, the scissor box is the likeliest to be new in every frame.
        self.plain = bytearray(
            _pack_plain(state._replace(scissor=(0, 0, 0, 0), effects=NO_EFFECTS, back=None))
        )
        _write_numbers(self.plain, State.scissor.offset, "i", state.scissor)
        self._record, self.pointers = _pack_effects(state.effects)
        self._device: Device | None = None
        self._variants: dict[Hashable, PackedState | None] = {}
        self._samples: list[PackedState] = []

    def effects(self, device: Device) -> bytes:
        if self.pointers and device is not self._device:
            record = bytearray(self._record)
            for offset, data in self.pointers:
                struct.pack_into("Q", record, offset, data.address(device))
            self._record, self._device = bytes(record), device
        return self._record

    def variant(self, key: Hashable, make: Callable[[], DrawState | None]) -> "PackedState | None":
        """A state that follows from this one and the key."""
        if key not in (known := self._variants):
            if len(known) >= _MOST_VARIANTS:
                known.clear()
            known[key] = (state := make()) and PackedState(state)
        return known[key]

    def scissored(self, area: Rectangle) -> "PackedState":
        """The same within another box, without packing it again."""
        made = object.__new__(PackedState)
        vars(made).update(vars(self), plain=self.plain[:], _variants={}, _samples=[])
        made.back = self.back and self.back.scissored(area)
        made.state = self.state._replace(scissor=area, back=made.back.state if made.back else None)
        _write_numbers(made.plain, State.scissor.offset, "i", area)
        return made

    def for_samples(self, count: int) -> "list[PackedState]":
        if len(self._samples) != count:
            states = [for_sample(self.state, number, count) for number in range(count)]
            self._samples = [self if each is self.state else PackedState(each) for each in states]
        return self._samples


def effects_records(device: Device, states: Sequence[PackedState]) -> tuple[bytes, list[int]]:
    """The distinct effects, one after another, and where each state's are among them."""
    if not any(state.build for state in states):
        return b"", []
    places: dict[bytes, int] = {}
    size = len(_NO_EFFECTS)
    offsets = [places.setdefault(state.effects(device), size * len(places)) for state in states]
    return b"".join(places), offsets


def state_records(states: Sequence[PackedState], effects: int, offsets: list[int]) -> bytearray:
    """`effects` is the address of what `effects_records` gave."""
    records = bytearray().join([state.plain for state in states])
    for number, offset in enumerate(offsets):
        struct.pack_into("Q", records, number * STATE_BYTES, effects + offset)
    return records
