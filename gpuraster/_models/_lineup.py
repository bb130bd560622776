"""Several models as one, each of which is drawn in a view of its own."""

import functools
from collections.abc import Sequence

import numpy as np

from gpuraster.common._errors import ArgumentError
from gpuraster.kernels._device import Device

from ._contents import Contents, Stock
from ._mesh import Mesh
from ._scene import Scene, Transforms, what_to_draw


class Lineup(Contents):
    """What each member keeps on a device serves here too, so a new lineup costs little."""

    def __init__(self, members: Sequence[Contents]) -> None:
        self._members, nothing = members, np.zeros(0, np.intp)
        self._firsts = np.cumsum([0, *(len(each.geometries) for each in members)]).tolist()
        self.geometries = [geometry for each in members for geometry in each.geometries]
        self.which = np.concatenate(
            [nothing, *(x.which + first for x, first in zip(members, self._firsts))]
        )
        self.counts = np.concatenate([nothing, *(each.counts for each in members)])
        self.origins = np.concatenate([np.zeros((0, 3)), *(each.origins for each in members)])
        self.models = np.repeat(np.arange(len(members)), [len(each.which) for each in members])

    @functools.cached_property
    def edges(self) -> "Lineup":
        return Lineup([each.edges for each in self._members])

    def of_views(self, views: slice) -> "Lineup":
        return Lineup(self._members[views])

    def parts_in(self, views: slice) -> slice:
        counts = [len(each.which) for each in self._members]
        return slice(first := sum(counts[: views.start]), first + sum(counts[views]))

    def stock(self, device: Device, copies: int, reserved: int = 0) -> Stock:
        stocks = [
            each.stock(device, copies // len(self._members), reserved) for each in self._members
        ]
        return Stock(
            np.concatenate([each.rows for each in stocks]),
            [resident for each in stocks for resident in each.residents],
            frozenset(),
            frozenset(
                first + number for x, first in zip(stocks, self._firsts) for number in x.streamed
            ),
        )


def lined_up(models: Sequence[Mesh | Scene], routine: str) -> tuple[Lineup, Transforms | None]:
    drawn = [what_to_draw(model, routine) for model in models]
    lineup = Lineup([contents for contents, _ in drawn])
    if not any(own for _, own in drawn):
        return lineup, None
    if any(own and own.array.ndim > 3 for _, own in drawn):
        raise ArgumentError(
            f"{routine}: a scene in a list is drawn in one view, so it must have one pose"
        )
    matrices = [
        own.doubles() if own else np.tile(np.eye(4), (len(x.which), 1, 1)) for x, own in drawn
    ]
    return lineup, Transforms(np.concatenate(matrices), len(lineup.which), routine)
