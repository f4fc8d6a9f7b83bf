"""The one interface of fixed opponents, learned ones and the agent's own strategies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from hunl.cards import Cards
from hunl.hands import Floats
from hunl.rules import Betting, Move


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

    def confidence(self, betting: Betting) -> float:
        """The share of its reach here, 0 to 1, for which it has evidence."""
        return 1.0

    def stand_in(self, betting: Betting, move: Move, board: Cards) -> Move | None:
        """Which of `moves` is made with the same hands as this one; None if it never plays so."""
        return move if move in self.moves(betting, board) else None
