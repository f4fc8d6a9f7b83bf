"""The one interface of fixed opponents, learned ones and the agent's own strategies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import exp

import numpy as np

from agent.models.sizes import BANDWIDTH, size_distance
from hunl.cards import Cards
from hunl.hands import Floats, hand_index
from hunl.rules import Betting, Move
from hunl.state import Hand, State

LEARNED = "learned"  # the name of the model that is learned as a match goes on


class ModelError(Exception):
    """A model could not answer. No fallback move may hide that, as it would spoil every figure."""


class Model(ABC):
    """Maps a public state to move probabilities for all 1,326 hands at once."""

    @abstractmethod
    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        """The distinct legal moves that it may make."""

    @abstractmethod
    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        """[move, hand]: a row for each of `moves` at each betting, stacked in that order.

        All the bettings are on the board's street. Each one's rows sum to 1 for every hand, even
        those that the board blocks.
        """

    def play(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        """The moves at one node, and their probabilities [move, hand]."""
        return self.moves(betting, board), self.probabilities([betting], board)

    def choices(self, state: State, rng: np.random.Generator) -> dict[Move, float]:
        """Its play with one hand. `rng` is for a model that must toss coins to find that."""
        moves, rows = self.play(state.betting, state.board)
        column = rows[:, hand_index(state.hole)].astype(np.float64)
        return dict(zip(moves, (column / column.sum()).tolist(), strict=True))

    def finish(self, hand: Hand) -> None:  # noqa: B027
        """A hand that it played has ended."""

    def confidence(self, betting: Betting) -> float:
        """The share of its reach here, 0 to 1, for which it has evidence."""
        return 1.0

    def resemblance(self, betting: Betting, bet: Move, listed: Move) -> float:
        """How likely it is to make any `bet`, beside a listed one: 1 if they are equal."""
        return exp(-size_distance(betting, bet, listed) / BANDWIDTH)

    def likelihood(self, betting: Betting, move: Move, board: Cards) -> Floats:
        """[hand]: how likely it is to make any legal move. This is smooth in the size of a bet."""
        moves, rows = self.play(betting, board)
        weights = [
            self.resemblance(betting, move, each) if each[0] == move[0] == "b" else each == move
            for each in moves
        ]
        return np.array(weights, np.float32) @ rows
