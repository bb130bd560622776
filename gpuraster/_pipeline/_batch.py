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

MAX_PACKETS = (1 << K.PACKET_BITS) - 1

DrawTable = NDArray[Any]


def draw_table(draws: Sequence[Draw]) -> DrawTable:
    return np.frombuffer(bytearray().join(map(bytes, draws)), DRAW_DTYPE)


def packet_count(primitives: int, copies: int, routine: str) -> int:
    """How many packets a draw takes; an error if there are not ranks enough for them."""
    packets: int = divide_up(primitives, K.PACKET) * copies
    check_packets(packets, routine)
    return packets


def check_packets(packets: int, routine: str) -> None:
    if packets > MAX_PACKETS:
        raise ArgumentError(
            f"{routine}: one call draws at most {MAX_PACKETS * K.PACKET:,} primitives, over all "
            f"instances and views, and this is {packets * K.PACKET:,}"
        )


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


class Batch:
    """Numbered draws on a device. The caller keeps alive the arrays that they point into."""

    def __init__(self, device: Device, draws: DrawTable, states: Sequence[DrawState]) -> None:
        addresses = dict.fromkeys((state.effects for state in states), 0)
        if any(state.has_effects for state in states):
            records = [_effects.pack_effects(effects, device) for effects in addresses]
            self._effects = device.upload(np.frombuffer(b"".join(records), np.uint8))
            for number, effects in enumerate(addresses):
                addresses[effects] = device.address(self._effects) + number * len(records[0])
        tables = draws.tobytes() + b"".join(pack_state(s, addresses[s.effects]) for s in states)
        self._tables: Array = device.upload(np.frombuffer(tables, np.uint8))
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
