"""A match between two known strategies, with every pair of hole cards played at once.

One sample is a board. Both ranges go down each street's betting together, so folds, all-ins and
showdowns are exact. Only a few of the lines that go on are followed. The rest count as if checked
down, and a line followed with probability q adds 1/q of its difference from that. The same
check-down value takes out the luck of the cards, so the mean is unbiased.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np

from agent.models.base import Model
from agent.strategies.policy import Strategy
from hunl.cards import BOARD_SIZES, Cards
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import HAND_COUNT, Floats, live
from hunl.rules import STANDARD, Betting, Move, Table

LINES = (1.0, 1.0, 2.0)  # followed out of each street's solve
RARE = (0.0005, 0.02, 0.02, 0.02)  # by street: below this share of the chips, a node is sampled


class Line(NamedTuple):
    betting: Betting
    reach: Floats  # [player, 1326]
    weight: float = 1.0

    @property
    def chips(self) -> float:
        """About how much rides on it."""
        odds = self.reach.sum(axis=1, dtype=np.float64).prod()
        return abs(self.weight) * float(odds) * self.betting.pot


def play(model: Model, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
    if isinstance(model, Strategy):
        policy = model.policy(betting, board)
        return policy.moves, policy.probabilities
    return model.moves(betting), model.probabilities([betting], board)


class Board:
    """One sample. `players` are by seat, and the result is seat 0's."""

    def __init__(
        self, players: Sequence[Model], cards: Cards, preflop: Deal, rng: np.random.Generator
    ) -> None:
        self._players, self._cards, self._rng = players, cards, rng
        self._deal = lru_cache(lambda size: Deal(cards[:size]) if size else preflop)

    def chips(self, table: Table = STANDARD) -> float:
        start = Line(Betting.start(table), np.ones((2, HAND_COUNT), np.float32))
        return self._street(start)

    def _street(self, start: Line) -> float:
        street = start.betting.street
        board = self._cards[: BOARD_SIZES[street]]
        ends: list[Line] = []
        self._grow(start, board, RARE[street] * start.chips, ends)
        total = self._checked_down(ends, board)
        leaves = [end for end in ends if end.betting.street > street and not end.betting.over]
        for line in self._draw(leaves, LINES[street]) if leaves else ():
            after = self._cards[: BOARD_SIZES[street + 1]]
            line = line._replace(reach=line.reach * live(after))
            total += self._street(line) - self._checked_down([line], after)
        return total

    def _grow(self, line: Line, board: Cards, rare: float, ends: list[Line]) -> None:
        betting = line.betting
        if line.chips == 0:
            return
        if betting.over or BOARD_SIZES[betting.street] > len(board):
            ends.append(line)
            return
        if line.chips < rare:
            odds = line.chips / rare
            ends.append(line)
            if self._rng.random() >= odds:
                return
            ends.append(line._replace(weight=-line.weight / odds))
            line = line._replace(weight=line.weight / odds)
        for move, row in zip(*play(self._players[betting.actor], betting, board), strict=True):
            reach = line.reach.copy()
            reach[betting.actor] *= row
            self._grow(Line(betting.play(move), reach, line.weight), board, rare, ends)

    def _draw(self, lines: list[Line], count: float) -> list[Line]:
        """Systematic sampling, in proportion to the chips."""
        chips = np.array([line.chips for line in lines])
        odds = np.minimum(count * chips / chips.sum(), 1)
        marks = np.floor(np.cumsum([self._rng.random(), *odds]))
        drawn = np.flatnonzero(np.diff(marks))
        return [lines[i]._replace(weight=lines[i].weight / odds[i]) for i in drawn]

    def _checked_down(self, lines: list[Line], board: Cards) -> float:
        if not lines:
            return 0.0
        deal = self._deal(len(board))
        first, second = deal.gather(np.array([line.reach for line in lines])).transpose(1, 0, 2)
        met, margins = (
            (first * from_lanes(against(to_lanes(second)), len(lines))).sum(axis=1, dtype=float)
            for against in (deal.unblocked, deal.margin)
        )
        total = sum(
            weight * (betting.payoff(0) * meets if betting.folded else min(betting.spent) * margin)
            for (betting, _, weight), meets, margin in zip(lines, met, margins, strict=True)
        )
        return float(total) / (comb(52 - len(board), 2) * comb(50 - len(board), 2))
