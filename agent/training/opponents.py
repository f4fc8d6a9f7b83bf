"""Made-up opponents of many styles, so that training meets the ranges of many responses."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from agent.models.base import Model
from hunl.cards import Cards
from hunl.hands import Floats
from hunl.rules import Betting, Move
from valuefn.training.situations import hand_orders


class RandomStyle(Model):
    """Folds its weak hands, and bets its strong ones and some bluffs, at random thresholds."""

    def __init__(self, rng: Generator) -> None:
        self._seed = int(rng.integers(2**32))
        self._size = float(rng.choice([0.33, 0.5, 0.75, 1, 1.5]))
        # By street, in percentiles of all hands.
        self._folds_below, self._bets_above = rng.uniform(0, 0.7, 4), rng.uniform(0.4, 0.95, 4)
        self._bluffs = rng.uniform(0, 0.7, 4) ** 2
        self._blur = rng.choice([0.02, 0.06, 0.15])

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        bet = betting.bet(self._size)
        return (*(move for move in betting.menu() if move[0] != "b"), *([bet] if bet else []))

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        percentile = hand_orders(np.random.default_rng(self._seed), board)[-1]
        rows = []
        for betting in bettings:
            # Each raise on the street asks for a stronger hand.
            strength, street = (
                percentile ** (1 + betting.street_action.count("b") / 2),
                betting.street,
            )
            goes_on, bets = (
                1 / (1 + np.exp((threshold[street] - strength) / self._blur))
                for threshold in (self._folds_below, self._bets_above)
            )
            bluffs = self._bluffs[street] * (1 - strength)
            odds = {"f": 1 - goes_on, "c": goes_on * (1 - bets), "k": 1 - bets, "b": bets + bluffs}
            weights = np.array([odds[move[0]] for move in self.moves(betting, board)]) + 1e-4
            rows += list(weights / weights.sum(axis=0))
        return np.array(rows, np.float32)
