"""Opponents that ignore their cards."""

from collections.abc import Callable, Sequence

import numpy as np

from agent.models.base import Model
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting, Move


def _fold(betting: Betting) -> Move:
    return "f" if betting.to_call else "k"


def _raise(betting: Betting) -> Move:
    return betting.bet(1.0) or betting.check_or_call


# Each picks uniformly among the distinct moves that its rule names.
RULES: dict[str, Callable[[Betting], Sequence[Move]]] = {
    "always-fold": lambda betting: [_fold(betting)],
    "always-call": lambda betting: [betting.check_or_call],
    "always-raise": lambda betting: [_raise(betting)],
    "call-raise": lambda betting: [betting.check_or_call, _raise(betting)],
    "random": Betting.menu,
}


class FixedModel(Model):
    def __init__(self, name: str) -> None:
        self.name = name

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return tuple(dict.fromkeys(RULES[self.name](betting)))

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        counts = np.array([len(self.moves(betting, board)) for betting in bettings], np.int64)
        shares = np.repeat(1 / counts, counts).astype(np.float32)
        return np.repeat(shares[:, None], HAND_COUNT, axis=1)
