"""The classes into which decisions fall: what is faced, the hand's strength, and the move."""

from typing import NamedTuple, Self

import numpy as np

from agent.models.fitted.features.betting import all_in_share, faced_share, raises
from agent.models.fitted.features.strength import ANY, potential, preflop_standing, standing
from agent.models.fitted.sizes import BET, CALL, FOLD
from hunl.cards import Cards
from hunl.evaluator import card_bits
from hunl.hands import Ints
from hunl.rules import PREFLOP, Betting

STRONG, MEDIUM, DRAW, WEAK = STRENGTHS = range(4)

# Two kinds of move, one of which is made in place of the other. The last is two sizes of bet.
SWAPS = ((FOLD, CALL), (FOLD, BET), (CALL, BET), (BET, BET))

_PREFLOP_EQUITY = (0.62, 0.5)  # against any hand: about the best tenth, and the better half
_BEATEN = (0.82, 0.55)  # of all hands: about top pair, and about the lowest pair
_OUTS, _VERY_STRONG = (
    0.15,
    7,
)  # a draw has this chance, on the next card, of that row of `potential`
_SIZES = ((0.4, "small"), (0.8, "medium-sized"), (1.3, "pot-sized"), (np.inf, "large"))


class Situation(NamedTuple):
    street: int
    # The bets so far on the street, 2 standing for more. Before the flop, -1 is the first move.
    bets: int

    @classmethod
    def of(cls, betting: Betting) -> Self:
        first = betting.street == PREFLOP and not betting.opened
        return cls(betting.street, -1 if first else min(raises(betting), 2))


def size_faced(betting: Betting) -> str:
    """In a word; empty if there is no bet."""
    if not raises(betting):
        return ""
    if not all_in_share(betting):
        return "all-in"
    return next(word for bound, word in _SIZES if faced_share(betting) < bound)


def strengths_on(board: Cards) -> Ints:
    """[hand]: one of `STRENGTHS`."""
    loose, _, tight = preflop_standing()
    if not board:
        return np.select([loose >= least for least in _PREFLOP_EQUITY], [STRONG, MEDIUM], WEAK)
    now = standing(card_bits(board), tight)
    strong, medium = (now[ANY] >= least for least in _BEATEN)
    draws = potential(card_bits(board), len(board), now, tight)[_VERY_STRONG] >= _OUTS
    return np.select([strong, draws, medium], [STRONG, DRAW, MEDIUM], WEAK)
