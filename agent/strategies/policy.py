"""What every strategy of the agent gives: the play of all its hands at a public state."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from agent.models.base import Model
from agent.responses.clock import Clock
from agent.responses.sizing import PAPERS_SIZING, Sizing
from hunl.cards import BOARD_SIZES, Cards
from hunl.hands import Floats
from hunl.ranges import bayes, uniform
from hunl.rules import Betting, Move


@dataclass(frozen=True)
class Policy:
    moves: tuple[Move, ...]
    probabilities: Floats  # [move, 1326]
    opponent: Floats  # [1326]: its range
    # What we expect to win after each move, in chips; None if there is no solve. One is given the
    # opponent's hand and averages over ours, and the other the reverse.
    values_against: Callable[[int], dict[Move, float]] | None = None
    values_holding: Callable[[int], dict[Move, float]] | None = None


class Strategy(Model):
    """A strategy is a model too, so it can take a seat, be responded to, or be attacked."""

    sizing: Sizing = PAPERS_SIZING

    @abstractmethod
    def policy(self, betting: Betting, board: Cards, clock: Clock | None = None) -> Policy: ...

    @abstractmethod
    def forget(self, hurried_only: bool = False) -> None:
        """Drop what was worked out earlier, or only what a time limit cut short."""

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self.sizing(betting)

    def play(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        policy = self.policy(betting, board)
        return policy.moves, policy.probabilities

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return np.concatenate([self.policy(betting, board).probabilities for betting in bettings])


def posterior(opponent: Model, seat: int, betting: Betting, board: Cards) -> Floats:
    """[hand]: its range in that seat, by Bayes' rule on each of its moves."""
    weights = uniform(board)
    for before, move in betting.history():
        if before.actor == seat:
            seen = board[: BOARD_SIZES[before.street]]
            weights = bayes(weights, opponent.likelihood(before, move, seen))
    return weights
