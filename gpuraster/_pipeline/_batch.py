"""A table of draws, with their states and matrices, uploaded for the kernels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuraster.common._arrays import Array
from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device, divide_up
from gpuraster.kernels._layout import DRAW_DTYPE, Draw, K, Pass, Target

from ._effects import Material
from ._packing import STATE_BYTES, PackedState, effects_records, pack_material, state_records
from ._state import DrawState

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
    draws["packets"] = packets = (draws["primitive_count"] + (K.PACKET - 1)) // K.PACKET
    starts = np.zeros(len(draws) + 1, np.int64)
    lengths = packets.astype(np.int64) * draws["instance_count"] * draws["view_count"]
    np.add.accumulate(lengths, out=starts[1:])
    draws["first_packet"] = starts[:-1]
    return starts


def number_ranks(draws: DrawTable) -> NDArray[np.int64]:
    """`number_packets` for a table that holds a whole scene, whose ranks are its packets."""
    starts = number_packets(draws)
    draws["first_rank"], draws["rank_stride"] = draws["first_packet"], draws["packets"]
    return starts


def upload_materials(device: Device, materials: Sequence[Material]) -> Array:
    return device.upload(np.frombuffer(b"".join(map(pack_material, materials)), np.uint8))


class StateTable:
    """What drawing asks of a batch's states. It can serve many batches."""

    def __init__(self, states: Sequence[PackedState], samples: int = 0) -> None:
        self.states = states
        self.builds = [state.build for state in states]
        self.z_functions = [state.z_function for state in states]
        self.are_textured = [bool(state.pointers) for state in states]
        self.has_units = any(each.state.effects.opengl_shading.enabled for each in states)
        self.has_alike_samples = samples == K.SAMPLES and all(
            each.state.has_alike_samples for each in states
        )


def pack_states(device: Device, states: Sequence[DrawState]) -> tuple[bytes, Array | None]:
    """As the kernels read them, and the array of effects that they point into."""
    packed = list(map(PackedState, states))
    effects, offsets = effects_records(device, packed)
    memory = device.upload(np.frombuffer(effects, np.uint8)) if effects else None
    return bytes(state_records(packed, device.address(memory), offsets)), memory


class Batch(NamedTuple):
    """Numbered draws and their states, on a device. Whoever made it keeps their memory."""

    draws: DrawTable  # as the host sees them
    address: int
    packets: int
    table: StateTable
    states_address: int  # all the states for one sample come before those for the next
    needs: int

    def start(self, draw: int) -> int:
        """Its first packet."""
        return int(self.draws["first_packet"][draw]) if draw < len(self.draws) else self.packets

    def work(
        self, target: Target, begin: int, end: int, key_flip: int = 0, sample: int = 0
    ) -> Pass:
        return Pass(
            draws=self.address,
            states=self.states_address + sample * len(self.table.states) * STATE_BYTES,
            draw_count=len(self.draws),
            target=target,
            begin=begin,
            end=end,
            key_flip=key_flip,
            has_units=self.table.has_units,
        )
