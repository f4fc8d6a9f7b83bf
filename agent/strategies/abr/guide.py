"""The policy and value network that guides ABR's search."""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from agent.strategies.abr.features import (
    CARD_FEATURES,
    MATCHUP_FEATURES,
    PUBLIC_FEATURES,
    Features,
)
from hunl.hands import Floats
from hunl.rules import Betting

FOLD, CALL, POT, ALL_IN, GAIN = range(5)  # the outputs: four logits, and the value
WIDTHS = (PUBLIC_FEATURES + CARD_FEATURES + MATCHUP_FEATURES, 64, 32, GAIN + 1)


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
