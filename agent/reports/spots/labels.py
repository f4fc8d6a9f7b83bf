"""The words and colours of a spot's moves, which the terminal and the page share."""

from functools import partial
from string import ascii_lowercase, digits
from typing import NamedTuple

import numpy as np

from agent.reports.moves import is_all_in, move_in_words
from agent.spots.spot import Spot
from hunl.rules import Betting

SEATS = ("OOP", "IP")
RARE = 1e-4  # a line that comes less often than this adds too little to be solved well

# As in other solvers: blue folds, green checks and calls, and red bets, darker as they grow.
_PASSIVE = {"f": "#6d9fd6", "k": "#62bd7a", "c": "#62bd7a"}
_SMALL_BET, _LARGE_BET, _ALL_IN = (250, 178, 125), (232, 96, 80), "#c9689a"
_BET_KEYS = digits[1:] + ascii_lowercase[11:]


class Label(NamedTuple):
    name: str  # as a line has it
    words: str
    key: str  # one character
    colour: str


def labels(spot: Spot, betting: Betting) -> list[Label]:
    moves, found = spot.menu(betting), []
    sized = [move for move in moves if move[0] == "b" and not is_all_in(betting, move)]
    for move in moves:
        words = move_in_words(betting, move, partial(spot.units.written, grouped=True))
        if move in sized:
            place = sized.index(move)
            depth = place / (len(sized) - 1) if sized[1:] else 0.75
            shade = np.rint(np.dot([1 - depth, depth], [_SMALL_BET, _LARGE_BET]))
            words += f" ({betting.pot_share(move):.0%})"
            key, colour = _BET_KEYS[place % len(_BET_KEYS)], "#" + bytes(map(int, shade)).hex()
        else:
            key, colour = (move, _PASSIVE[move]) if move in _PASSIVE else ("A", _ALL_IN)
        found.append(Label(spot.units.notation(move), words, key, colour))
    return found


def decimals(spot: Spot) -> int:
    """Enough to show a value to a thousandth of the pot."""
    return max(4 - len(str(int(spot.units.chips(spot.root.pot)))), 1)
