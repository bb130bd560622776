"""Turns draw states and materials into the bytes that the kernels read."""

import ctypes
import functools
import struct
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuraster._core._records import N, StateRecord
from gpuraster.kernels import _layout
from gpuraster.kernels._device import Device
from gpuraster.kernels._layout import K, State
from gpuraster.kernels.cpu._memory import address_of

from . import _effects
from ._effects import NO_EFFECTS, Data, Effects, Material, Physical, Sampler
from ._state import AT_SIDES, MAX_VIEWPORT, DrawState, Live, for_sample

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
    _write(record := bytearray(blank), 0, fields, values, already, pointers := Pointers())
    return bytes(record), pointers


_NO_EFFECTS = _written(bytes(ctypes.sizeof(_layout.Effects)), _EFFECTS, NO_EFFECTS, ())[0]


BLANK_EFFECTS = np.frombuffer(_NO_EFFECTS, np.uint8)


def _pack_effects(effects: Effects) -> tuple[bytes, Pointers]:
    if effects is NO_EFFECTS:
        return _NO_EFFECTS, []
    return _written(_NO_EFFECTS, _EFFECTS, effects, NO_EFFECTS)


@functools.lru_cache(maxsize=4096)
def pack_material(material: Material) -> bytes:
    return _written(bytes(ctypes.sizeof(_layout.Material)), _MATERIAL, material, ())[0]


def unpack_material(record: Any) -> Material:
    values = (getattr(record, name) for name in Material._fields)
    return Material._make(tuple(x) if isinstance(x, ctypes.Array) else x for x in values)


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


def _needs(state: DrawState) -> int:
    effects, needs = state.effects, N.NEEDS_FRONT * bool(state.color_masks[1])
    if not state.has_effects:
        return int(needs)
    shading, texturing = effects.opengl_shading, effects.texturing
    mirrors = K.GENERATE_SPHERE in texturing.generate or shading.generates_from_normals
    is_outlined = effects.polygon_kind != K.TRIANGLES or effects.hollow
    wanted = {
        N.NEEDS_LIGHTS: effects.lighting.enabled,
        N.NEEDS_NORMALS: effects.lighting.enabled or mirrors,
        N.NEEDS_TEXCOORDS: shading.enabled or texturing.texels or effects.nudged,
        N.NEEDS_EXTRAS: shading.enabled and not shading.extras,
        N.NEEDS_STIPPLES: effects.line_style != 0xFFFF,
        N.NEEDS_EDGES: is_outlined or state.clipping == AT_SIDES,
        N.NEEDS_STENCIL: effects.stencil.enabled,
    }
    return int(needs | N.NEEDS_EFFECTS | sum([bit for bit, is_so in wanted.items() if is_so]))


_by_address: "weakref.WeakValueDictionary[int, PackedState]" = weakref.WeakValueDictionary()


class PackedState:
    """A state, with all that a batch asks of it worked out once. It equals only itself."""

    clear: Any = None  # the Clear that it makes, if it makes one
    next: "PackedState | None" = None  # that makes the rest of that

    def __init__(self, state: DrawState, like: "PackedState | None" = None) -> None:
        """`like` is one that may have the same effects."""
        self.state, self.build = state, int(state.has_effects)
        self.back = PackedState(state.back) if state.back else None
        self.needs: int = _needs(state) | (self.back.needs if self.back else 0)
        self.z_function = state.depth_test * state.order_free  # 0 if order matters
        # Of all the fields, the scissor box is the likeliest to be new in every frame.
        rest = state._replace(scissor=(0, 0, 0, 0), effects=NO_EFFECTS, back=None, live=Live())
        self.plain = bytearray(_pack_plain(rest))
        _write_numbers(self.plain, State.scissor.offset, "i", state.scissor)
        self._effects: bytes
        self.pointers: Pointers
        self._device: Device | None = None
        if like and like.state.effects is state.effects:
            self._effects, self.pointers, self._device = like._effects, like.pointers, like._device
        else:
            self._effects, self.pointers = _pack_effects(state.effects)
        self._records: dict[object, tuple[int, object]] = {}

    @staticmethod
    def at(address: int) -> "PackedState":
        """The one that has a record there."""
        return _by_address[address]

    def effects(self, device: Device) -> bytes:
        if self.pointers and device is not self._device:
            record = bytearray(self._effects)
            with device.active("drawing"):
                for offset, data in self.pointers:
                    struct.pack_into("Q", record, offset, data.address(device))
            self._effects, self._device = bytes(record), device
        return self._effects

    def address(self, device: Device, samples: int = 0) -> int:
        """Of its record for the core, which lasts as long as it does."""
        key = device if self.pointers else None, samples if self.state.sampling else 0
        if key not in self._records:
            self._records[key] = self._recorded(device, key[1])
            _by_address[self._records[key][0]] = self
        return self._records[key][0]

    def _recorded(self, device: Device, samples: int) -> tuple[int, object]:
        state, live, effects = self.state, self.state.live, self.effects(device)
        record = StateRecord.from_buffer_copy(self.plain.ljust(ctypes.sizeof(StateRecord), b"\0"))
        record.needs, record.viewport = self.needs, state.viewport
        record.takes, record.depth_steps = live.takes, live.depth_steps
        record.coordinates, record.coordinate_count = live.coordinates, len(live.coordinates)
        if self.build:
            record.effects = address_of(np.frombuffer(effects, np.uint8))
        if self.needs & N.NEEDS_STIPPLES and not state.restarts_style:
            record.stipple_period = 16 * state.effects.line_repeat
        if self.clear:
            record.has_fill_color, record.fill_color = True, self.clear.levels
        record.back, record.next = (
            x.address(device, samples) if x else 0 for x in (self.back, self.next)
        )
        kept: list[Any] = [record, effects]
        if samples:
            alone = state._replace(back=None)
            each = [PackedState(for_sample(alone, k, samples), self) for k in range(samples)]
            addresses = np.array([x.address(device) for x in each], np.uint64)
            record.samples, record.sample_count = address_of(addresses), samples
            record.needs = self.needs = self.needs | each[0].needs
            self.build, self.z_function = each[0].build, each[0].z_function
            kept += each, addresses
        return ctypes.addressof(record), kept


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
