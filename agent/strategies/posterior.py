"""The exact posterior over the cards of an opponent whose strategy is known."""

from agent.models.base import Model
from hunl.cards import BOARD_SIZES, Cards
from hunl.hands import Floats
from hunl.ranges import bayes, uniform
from hunl.rules import Betting


def posterior(opponent: Model, seat: int, betting: Betting, board: Cards) -> Floats:
    """[hand]: its range in that seat, by Bayes' rule on each of its moves."""
    weights = uniform(board)
    for before, move in betting.history():
        if before.actor == seat:
            seen = board[: BOARD_SIZES[before.street]]
            weights = bayes(weights, opponent.likelihood(before, move, seen))
    return weights
