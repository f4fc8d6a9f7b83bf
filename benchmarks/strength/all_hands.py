"""A match between two known strategies, with every pair of hole cards played at once.

Both ranges go down each street's betting together, so folds, all-ins and showdowns are exact. Only
a few of the lines that go on are followed, each with cards of its own. Every line counts at a
guess, and one that is followed, q times on average, adds 1/q of that guess's error. Equity takes
out the luck of the cards. So the mean is unbiased, however poor the guesses are.
"""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from agent.models.base import Model
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.lanes import LANES
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import HAND_COUNT, Floats, live
from hunl.rules import STANDARD, Betting, Table
from valuefn.networks import Networks

LINES = (4, 1, 3)  # followed out of each street's solve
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


class AllHands:
    """`players` are by seat."""

    def __init__(
        self, players: Sequence[Model], networks: Networks, rng: np.random.Generator
    ) -> None:
        self._players, self._networks, self._rng = players, networks, rng

    def sample(self, table: Table = STANDARD) -> np.ndarray:
        """Seat 0's chips a hand, by the street on which the guesses first see them."""
        start = Line(Betting.start(table), np.ones((2, HAND_COUNT), np.float32))
        return self._street(start, self._networks.deal(()))

    def _street(self, start: Line, deal: Deal) -> np.ndarray:
        street, chips = start.betting.street, np.zeros(len(BOARD_SIZES))
        ends: list[Line] = []
        self._grow(start, deal.board, RARE[street] * start.chips, ends)
        chips[street] = _checked_down(ends, deal).sum()
        leaves = [end for end in ends if end.betting.street > street and not end.betting.over]
        if not leaves:
            return chips
        edges = _by_network(leaves, deal, self._networks) - _checked_down(leaves, deal)
        chips[street] += edges.sum()
        for number, times in self._draw(leaves, LINES[street]):
            cards = self._rng.permutation(np.setdiff1d(DECK, deal.board)).tolist()
            after = Deal((*deal.board, *cards)[: BOARD_SIZES[street + 1]])
            line = leaves[number]._replace(reach=leaves[number].reach * live(after.board))
            chips += self._street(line, after) / times
            chips[street + 1] -= (_checked_down([line], after)[0] + edges[number]) / times
        return chips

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
        for move, row in zip(*self._players[betting.actor].play(betting, board), strict=True):
            reach = line.reach.copy()
            reach[betting.actor] *= row
            self._grow(Line(betting.play(move), reach, line.weight), board, rare, ends)

    def _draw(self, lines: list[Line], count: int) -> list[tuple[int, float]]:
        """Lines' numbers, evenly spaced by their chips, and how often each comes on average."""
        chips = np.array([line.chips for line in lines])
        times = count * chips / chips.sum()
        drawn = np.cumsum(times)[:-1].searchsorted(np.arange(count) + self._rng.random())
        return [(number, times[number]) for number in drawn]


def _shares(lines: list[Line], deal: Deal) -> np.ndarray:
    """Each line's weight over the number of ways to deal both players' cards."""
    left = len(DECK) - len(deal.board)
    return np.array([line.weight for line in lines]) / (comb(left, 2) * comb(left - 2, 2))


def _checked_down(lines: list[Line], deal: Deal) -> np.ndarray:
    """Seat 0's chips from each line, if nobody bets again."""
    first, second = deal.gather(np.array([line.reach for line in lines])).transpose(1, 0, 2)
    met, margins = (
        (first * from_lanes(against(to_lanes(second)), len(lines))).sum(axis=1, dtype=float)
        for against in (deal.unblocked, deal.margin)
    )
    chips = [
        end.payoff(0) * meets if end.folded else min(end.spent) * margin
        for (end, _, _), meets, margin in zip(lines, met, margins, strict=True)
    ]
    return _shares(lines, deal) * chips


def _by_network(leaves: list[Line], deal: Deal, networks: Networks) -> np.ndarray:
    """The same by the value network, for the 16 that matter most."""
    chips = _checked_down(leaves, deal)
    chosen = np.argsort([-leaf.chips for leaf in leaves])[:LANES]
    lines = [leaves[number] for number in chosen]
    reach = deal.gather(np.array([line.reach for line in lines]))
    totals = np.maximum(reach.sum(axis=2, keepdims=True), 1e-20)
    pots = np.array([line.betting.pot for line in lines])
    depths = lines[0].betting.table.effective_stack / pots - 0.5
    values = networks.counterfactual_values(deal, reach / totals, depths)
    won = (reach[:, 0] * values[:, 0]).sum(axis=1) * totals[:, 1, 0]
    chips[chosen] = _shares(lines, deal) * pots * won
    return chips
