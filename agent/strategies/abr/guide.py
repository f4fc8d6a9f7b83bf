"""The policy and value network that guides ABR's search, and what it sees of an information state.

Saved attackers depend on these features.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Self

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

FOLD, CALL, POT, ALL_IN, GAIN = range(5)  # the outputs: four logits, and the value
WIDTHS = (PUBLIC_FEATURES + CARD_FEATURES + MATCHUP_FEATURES, 64, 32, GAIN + 1)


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


def policy_outputs(betting: Betting) -> list[int]:
    """The output for each move of `betting.menu()`."""
    passive = [FOLD, CALL] if betting.to_call else [CALL]
    bets = len(betting.menu()) - len(passive)
    return passive + [POT, ALL_IN][2 - bets :]


def pot_and_stack(betting: Betting) -> tuple[int, int]:
    """After a call."""
    matched = min(max(betting.spent), betting.table.effective_stack)
    return 2 * matched, betting.table.effective_stack - matched


class Guide(NamedTuple):
    """Its value is a gain: what a hand wins beyond calling or folding, and then checking down."""

    weights: list[Floats]  # [input, output] for each layer
    biases: list[Floats]
    # A gain is counted in the pot plus this share of the stack. From a careful opponent only a
    # part of the pot can be won, and from a reckless one a part of the stack, whatever the pot.
    stack_share: float = 0.0

    @classmethod
    def untrained(cls, rng: np.random.Generator) -> Self:
        """It favours no move, and expects no gain."""
        weights = [
            rng.normal(0, inputs**-0.5, (inputs, outputs)).astype(np.float32)
            for inputs, outputs in pairwise(WIDTHS)
        ]
        weights[-1][:] = 0
        return cls(weights, [np.zeros(width, np.float32) for width in WIDTHS[1:]])

    def unit(self, betting: Betting) -> float:
        pot, stack = pot_and_stack(betting)
        return pot + self.stack_share * stack

    def outputs(self, features: Features) -> Floats:
        """[state, hand, output]. The first layer is worked out once for what states share."""
        public, cards, matchups = np.split(self.weights[0], [PUBLIC_FEATURES, -MATCHUP_FEATURES])
        by_state, by_hand = features.public @ public + self.biases[0], features.cards @ cards
        outputs = []
        for shared, own in zip(by_state, features.matchups, strict=True):
            layer = own @ matchups + by_hand + shared
            for weights, bias in zip(self.weights[1:], self.biases[1:], strict=True):
                layer = np.maximum(layer, 0, out=layer) @ weights + bias
            outputs.append(layer)
        return np.array(outputs)
