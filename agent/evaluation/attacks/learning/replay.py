"""The replay buffer: what the searches found, for a few hands at each public state."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from agent.strategies.abr.features import CARD_FEATURES, MATCHUP_FEATURES, PUBLIC_FEATURES
from agent.strategies.abr.guide import GAIN

HANDS_A_STATE = 24  # they share one card's luck, so more states teach more than more hands
CAPACITY = 24_000  # states

Array = NDArray[np.floating[Any]]


class Replay(NamedTuple):
    public: Array  # [state, feature]
    private: Array  # [state, hand, feature]: of the cards, and then of the matchup
    policies: Array  # [state, hand, move]: shares of the visits; 0 at the end of a street
    gains: Array  # [state, hand], in chips
    stakes: Array  # [state, pot | stack]

    @classmethod
    def empty(cls) -> Self:
        """It fixes the shapes, and the precision in which each part is kept."""
        return cls(
            np.zeros((0, PUBLIC_FEATURES), np.float16),
            np.zeros((0, HANDS_A_STATE, CARD_FEATURES + MATCHUP_FEATURES), np.float16),
            np.zeros((0, HANDS_A_STATE, GAIN), np.float16),
            np.zeros((0, HANDS_A_STATE), np.float32),
            np.zeros((0, 2), np.float32),
        )

    def extended(self, more: Sequence["Replay"]) -> "Replay":
        """With the oldest states dropped."""
        parts = zip(self, *more, strict=True)
        return Replay(*(np.concatenate(each, dtype=each[0].dtype)[-CAPACITY:] for each in parts))
