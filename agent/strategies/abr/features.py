"""What ABR's network sees of an information state. Saved attackers depend on these numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agent.models.fitted.features.betting import BETTING_FEATURES, betting_features
from agent.models.fitted.features.hands import EQUITY, HOLE, hand_features
from hunl.cards import BOARD_SIZES
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import Floats
from hunl.rules import Betting

CARD_FEATURES = HOLE + 7  # a hand's strength, its potential and its two cards
PUBLIC_FEATURES = BETTING_FEATURES + 1 + HOLE
MATCHUP_FEATURES = 6
_TINY = 1e-9


class Features(NamedTuple):
    """Of several public states on one board, with every hand that we could hold."""

    public: Floats  # [state, feature]: the betting, and the mean hand of the posterior
    cards: Floats  # [hand, feature]
    matchups: Floats  # [state, hand, feature]: the hand against the posterior


class Observer:
    """Holds our hands against the opponent's ranges on one board. Hands are those of `deal`."""

    def __init__(self, deal: Deal, us: int) -> None:
        self._deal, self._us = deal, us
        self._cards = deal.compress(hand_features(deal.board)[:CARD_FEATURES])
        strength = np.clip((self._cards[EQUITY] + 2) / 4, 0, 1)
        # The part of a range that would pay off a large bet, and the part that would give up.
        self._parts = np.array([strength**8, (1 - strength) ** 2])

    def showdowns(self, ranges: Floats) -> tuple[Floats, Floats]:
        """[range, hand]: the weight that a hand can meet, and its wins less losses, -1 to 1."""
        lanes, count = to_lanes(ranges), len(ranges)
        met = np.maximum(from_lanes(self._deal.unblocked(lanes), count), 0)
        margins = from_lanes(self._deal.margin(lanes), count) / np.maximum(met, _TINY)
        return met, np.clip(margins, -1, 1)

    def features(
        self, bettings: Sequence[Betting], ranges: Floats, met: Floats, margins: Floats
    ) -> Features:
        """`ranges` each sum to 1, and `met` and `margins` are their `showdowns`."""
        parts = (self._parts[:, None] * ranges).reshape(-1, ranges.shape[1])
        (strong_met, _), (strong, weak) = (np.split(each, 2) for each in self.showdowns(parts))
        strong_share = strong_met / np.maximum(met, _TINY)
        blocked = strong_share - (ranges @ self._parts[0])[:, None]
        nearly_nuts = -0.5 * np.log(1.01 - margins)
        matchups = 2 * margins, 2 * np.abs(margins) - 1, nearly_nuts, strong, weak, 30 * blocked
        lines = [betting_features(each._replace(actor=self._us)) for each in bettings]
        decides = [len(self._deal.board) == BOARD_SIZES[each.street] for each in bettings]
        public = np.c_[lines, decides, ranges @ self._cards[:HOLE].T].astype(np.float32)
        return Features(public, self._cards.T, np.clip(np.stack(matchups, axis=2), -3, 3))
