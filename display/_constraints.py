"""What a program asks of a window's size, place and frame."""

from dataclasses import dataclass

from gpuraster._pipeline._bitplanes import MAX_SIDE

Pair = tuple[int, int]
DEFAULT_SIZE = (640, 480)


@dataclass
class Constraints:
    size: Pair | None = None  # the only one that it may have
    origin: Pair | None = None  # of its bottom left corner, with y up
    smallest: Pair = (1, 1)
    largest: Pair = (MAX_SIDE, MAX_SIDE)
    aspect: Pair | None = None
    step: Pair = (1, 1)
    margin: Pair = (0, 0)  # pixels that the aspect and the step do not count
    border: bool = True
    mapped: bool = True  # whether it shows as soon as it opens
    lowest: bool = False  # whether it stays behind other windows
    is_menu: bool = False  # whether it stays above them, and leaves the keyboard to them

    def fit(self, size: Pair) -> Pair:
        """The allowed size nearest to one that is wished for."""
        if self.size:
            return self.size
        units = self.step
        lows, highs, wished = (
            [side - margin for side, margin in zip(pair, self.margin)]
            for pair in (self.smallest, self.largest, size)
        )
        if self.aspect:
            shares = [
                [side / part for side, part in zip(pair, self.aspect)]
                for pair in (lows, highs, wished)
            ]
            share = min(max(min(shares[2]), *shares[0]), *shares[1])
            wished = [round(share * part) for part in self.aspect]
        width, height = (
            min(
                max(min(max(side // unit, -(-low // unit)), high // unit) * unit + margin, 1),
                MAX_SIDE,
            )
            for side, low, high, unit, margin in zip(wished, lows, highs, units, self.margin)
        )
        return width, height
