"""How much has been seen of each kind of node, and the confidence that this earns."""

from bisect import bisect_right
from functools import cached_property
from math import log2

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.features.betting import all_in_share, faced_share, raises
from agent.models.fitted.holdings import opponents_moves
from agent.models.fitted.sizes import BET, FOLD, BetTally, move_kind
from hunl.hands import Floats
from hunl.rules import Betting
from hunl.state import Hand

_FACED = (1e-9, 0.2, 0.36, 0.72, 1.4, 3.0, 8.0)

# A cell is a street, a seat, the bets so far on the street, whether the last was all-in, its size,
# the pot, and the stacks. It counts [the rest, folds or first bets].
SHAPE = (4, 2, 4, 2, len(_FACED) + 1, 8, 7, 2)
_SEAT, _ALL_IN, _SIZE, _POT, _STACK = 1, 3, 4, 5, 6
# What a decision is worth to the next cell along each axis.
_NEIGHBOURS = {_SEAT: 0.25, _ALL_IN: 0.1, _SIZE: 0.05, _POT: 0.2, _STACK: 0.2}

_HALF_TRUST = 8.0  # decisions at which confidence is one half
_HIDDEN = 0.5  # the worth of a decision made with cards that were never shown


def _cell(betting: Betting) -> tuple[int, ...]:
    blind = betting.table.big_blind
    pot = int(log2(max(betting.spent[betting.actor] / blind, 1)))
    stack = round(log2(betting.table.effective_stack / blind / 200)) + 4
    return (
        betting.street,
        betting.actor,
        min(raises(betting), 3),
        int(all_in_share(betting) == 0),
        bisect_right(_FACED, faced_share(betting)),
        min(pot, SHAPE[_POT] - 1),
        max(0, min(stack, SHAPE[_STACK] - 1)),
    )


def _borrowed(counts: NDArray[np.float64]) -> float:
    """What a group of cells, [cell, 2], tells about any one of them, in decisions.

    This is the concentration of a beta-binomial, by moments: large for an opponent that plays
    alike everywhere, and near nothing for one that minds the size of the bet and the pot.
    """
    counts = counts[counts.any(axis=1)]
    totals = counts.sum(axis=1)
    elsewhere = totals.sum() - totals.max(initial=0)
    if elsewhere <= 0:
        return 0.0
    rate = (counts[:, 1].sum() + 0.5) / (totals.sum() + 1)
    chi_square = ((counts[:, 1] - rate * totals) ** 2 / totals).sum() / (rate * (1 - rate))
    excess = max(chi_square - len(totals) + 1, 0) / elsewhere
    return float(1 / (2 * excess + 4 / elsewhere))


class Evidence:
    """The opponent's decisions, counted by cell, and its bet sizes."""

    def __init__(self, counts: Floats | None = None, sizes: BetTally | None = None) -> None:
        self.counts = np.zeros(SHAPE, np.float32) if counts is None else counts
        self.sizes = sizes or BetTally()

    @property
    def decisions(self) -> float:
        return float(self.counts.sum())

    def add(self, hand: Hand) -> None:
        for betting, move, _ in opponents_moves(hand):
            kind = move_kind(move)
            marked = kind == (FOLD if betting.to_call else BET)
            self.counts[(*_cell(betting), int(marked))] += 1 if hand.opponent_hole else _HIDDEN
            if kind == BET:
                self.sizes.add(betting, move)
        self.__dict__.pop("_support", None)

    def copy(self) -> "Evidence":
        return Evidence(self.counts.copy(), BetTally(self.sizes.tally))

    def support(self, betting: Betting) -> float:
        """How many decisions speak for this node."""
        return float(self._support[_cell(betting)])

    def confidence(self, betting: Betting, boldness: float = 1.0) -> float:
        """`boldness` multiplies the worth of each decision."""
        # Steep, as doubt compounds along a line: well-known nodes must leak next to nothing.
        odds = (boldness * self.support(betting) / _HALF_TRUST) ** 3
        return odds / (1 + odds)

    @cached_property
    def _support(self) -> NDArray[np.float64]:
        counts = self.counts.astype(np.float64)
        support = counts.sum(axis=-1)
        for axis, worth in _NEIGHBOURS.items():
            along = np.moveaxis(support, axis, 0)
            own = worth * along
            along[1:] += own[:-1]
            along[:-1] += own[1:]
        for streets in (slice(0, 1), slice(1, 4)):
            # An even rate of betting is no sign of a simple player unless its folds are even too.
            borrowed = np.inf
            for faced in (slice(1, None), slice(0, 1)):
                group = np.s_[streets, :, :, :, faced]
                borrowed = min(borrowed, _borrowed(counts[group].reshape(-1, 2)))
                support[group] += borrowed
        return support
