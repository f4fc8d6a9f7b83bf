"""A line of betting with both players' ranges, and how a few of many lines are followed."""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple, Self

import numpy as np

from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.hands import Floats, live
from hunl.rules import Betting, Move


class Line(NamedTuple):
    betting: Betting
    reach: Floats  # [seat, 1326]
    weight: float = 1.0

    @property
    def chips(self) -> float:
        """About how much rides on it."""
        odds = self.reach.sum(axis=1, dtype=np.float64).prod()
        return abs(self.weight) * float(odds) * self.betting.pot

    def share(self, board: Cards) -> float:
        """Its weight over the number of ways to deal both players' cards."""
        left = len(DECK) - len(board)
        return self.weight / (comb(left, 2) * comb(left - 2, 2))

    def after(self, move: Move, odds: Floats) -> Self:
        reach = self.reach.copy()
        reach[self.betting.actor] *= odds
        return self._replace(betting=self.betting.play(move), reach=reach)


def follow(
    lines: list[Line], board: Cards, count: int, rng: np.random.Generator
) -> Iterator[tuple[int, Line, Cards]]:
    """`count` of the lines that start the next street, evenly spaced by their chips.

    Each comes with its number and a board of its own. One that comes q times on average has 1/q
    of its weight, so a sum over these is, on average, the sum over all.
    """
    chips = np.array([line.chips for line in lines])
    times = count * chips / chips.sum()
    for number in np.cumsum(times)[:-1].searchsorted(np.arange(count) + rng.random()).tolist():
        betting, reach, weight = lines[number]
        cards = rng.permutation(np.setdiff1d(DECK, board)).tolist()
        dealt = (*board, *cards)[: BOARD_SIZES[betting.street]]
        yield number, Line(betting, reach * live(dealt), weight / times[number]), dealt
