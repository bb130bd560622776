"""A table of draws, with their states and matrices, uploaded for the kernels."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import DRAW_DTYPE, Draw, K, Material, Pass, Target

from . import _effects
from ._state import DrawState, pack_state

MAX_PACKETS = (1 << K.PACKET_BITS) - 1  # that a key can tell apart; more are drawn in turns
MAX_PRIMITIVES = 1 << 44

DrawTable = NDArray[Any]


def draw_table(draws: Sequence[Draw]) -> DrawTable:
    return np.frombuffer(bytearray().join(map(bytes, draws)), DRAW_DTYPE)


def packet_count(primitives: Any, copies: int, routine: str) -> int:
    """How many packets some draws take; an error if one call may not have so many."""
    packets = int(np.sum(divide_up(primitives, K.PACKET))) * copies
    if packets * K.PACKET > MAX_PRIMITIVES:
        raise ArgumentError(
            f"{routine}: one call draws at most {MAX_PRIMITIVES:,} primitives, over all "
            f"instances and views, and this is {packets * K.PACKET:,}"
        )
    return packets


def rows_of(draws: DrawTable, which: Any) -> DrawTable:
    """A copy. NumPy copies opaque rows many times as fast as it copies fields."""
    return np.array(draws.view(f"V{DRAW_DTYPE.itemsize}")[which]).view(DRAW_DTYPE)


def number_packets(draws: DrawTable) -> NDArray[np.int64]:
    """Fills in where each draw's packets start. Returns those starts, and the end."""
    draws["packets"] = divide_up(draws["primitive_count"].astype(np.int64), K.PACKET)
    lengths = draws["packets"].astype(np.int64) * draws["instance_count"] * draws["view_count"]
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
    draws["first_packet"] = starts[:-1]
    return starts


def number_ranks(draws: DrawTable) -> NDArray[np.int64]:
    """`number_packets` for a table that holds a whole scene, whose ranks are its packets."""
    starts = number_packets(draws)
    draws["first_rank"], draws["rank_stride"] = draws["first_packet"], draws["packets"]
    return starts


@functools.lru_cache(maxsize=4096)
def _packed_material(material: _effects.Material) -> bytes:
    return bytes(_effects.fill(Material(), material, None))


def upload_materials(device: Device, materials: Sequence[_effects.Material]) -> Array:
    return device.upload(np.frombuffer(b"".join(map(_packed_material, materials)), np.uint8))


def pack_states(device: Device, states: Sequence[DrawState]) -> tuple[bytes, Array | None]:
    """As the kernels read them, and the array of effects that they point into."""
    addresses, memory = dict.fromkeys((state.effects for state in states), 0), None
    if any(state.has_effects for state in states):
        records = [_effects.pack_effects(effects, device) for effects in addresses]
        memory = device.upload(np.frombuffer(b"".join(records), np.uint8))
        for number, effects in enumerate(addresses):
            addresses[effects] = device.address(memory) + number * len(records[0])
    return b"".join(pack_state(state, addresses[state.effects]) for state in states), memory


class Batch:
    """Numbered draws on a device. The caller keeps alive the arrays that they point into."""

    def __init__(self, device: Device, draws: DrawTable, states: Sequence[DrawState]) -> None:
        packed, self._effects = pack_states(device, states)
        self._tables: Array = device.upload(np.frombuffer(draws.tobytes() + packed, np.uint8))
        self._address = device.address(self._tables)
        self._count = len(draws)

    def work(self, target: Target, begin: int, end: int, key_flip: int = 0) -> Pass:
        return Pass(
            draws=self._address,
            states=self._address + self._count * DRAW_DTYPE.itemsize,
            draw_count=self._count,
            target=target,
            begin=begin,
            end=end,
            key_flip=key_flip,
        )
