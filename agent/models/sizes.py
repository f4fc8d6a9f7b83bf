"""Bet sizes as a continuum, on which a model's few listed sizes stand for their surroundings."""

from math import log

from hunl.rules import Betting, Move

# In the log of the size: each such step away from a size that a model bets makes a bet e times
# less like it. One chip on the least bet is a sixth of a step, so no chip changes much.
BANDWIDTH = 0.06


def size_in_pots(betting: Betting, move: Move) -> float:
    """What a move adds beyond a call, as far as it can be matched; 0 if it is no bet."""
    if move[0] != "b":
        return 0.0
    top = max(betting.spent)
    return (min(int(move[1:]) + betting.earlier, betting.table.effective_stack) - top) / (2 * top)


def size_distance(betting: Betting, bet: Move, other: Move) -> float:
    return abs(log(size_in_pots(betting, bet) / size_in_pots(betting, other)))
