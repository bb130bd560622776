"""Lists our devices in the places where programs look for them.

NVIDIA's EGL ignores CUDA_VISIBLE_DEVICES, and lists all of a machine's GPUs. So robosuite and
others take the variable's numbers as places in the list. We can use only the visible GPUs: each
goes in the place that its number names, and stand-ins fill the places before.
"""

import re
from typing import NamedTuple

_MOST_PLACES = 64


class EglDevice(NamedTuple):
    name: str  # of the device that draws
    is_stand_in: bool = False  # whether it holds the place of a GPU that is hidden


def egl_devices(usable: list[str], visible: str) -> list[EglDevice]:
    """`usable` has our devices in CUDA's order, and `visible` is CUDA_VISIBLE_DEVICES."""
    words = [word.strip() for word in visible.split(",")]
    places = [int(word) for word in words if re.fullmatch(r"[0-9]{1,2}", word)]
    if len({*places}) < max(len(words), len(usable)) or max(places) >= _MOST_PLACES:
        return [EglDevice(name) for name in usable]
    own = dict(zip(places, usable))
    # A program that counts only the visible GPUs finds the one that it means in a stand-in.
    return [
        EglDevice(own.get(place) or usable[place if place < len(usable) else 0], place not in own)
        for place in range(max(places) + 1)
    ]
