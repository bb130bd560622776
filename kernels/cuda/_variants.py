"""Forms of the kernels between which only a real GPU can choose. All give the same bytes.

`gpuraster bench --variants` times each. To adopt one, change its default here.
"""

from typing import NamedTuple


class Variant(NamedTuple):
    """Each field becomes a macro, in capitals."""

    # Whether a warp fetches its triangles' vertices together. That asks for fewer sectors, and
    # takes over a hundred instructions more.
    fetch_together: int = 0
    # Two blocks of the effects kernels fit without spilling, and three hide more latency.
    effects_blocks: int = 2

    def options(self) -> list[str]:
        return [f"-D{name.upper()}={value}" for name, value in self._asdict().items()]


USUAL = Variant()
OTHERS = {"fetch-together": Variant(fetch_together=1), "three-blocks": Variant(effects_blocks=3)}
