"""How a move relates to those of a tree, which may not hold it."""

import numpy as np

from agent.models.sizes import size_in_pots
from hunl.hands import Floats
from hunl.rules import Betting, Move


def pseudo_harmonic(betting: Betting, move: Move, moves: tuple[Move, ...]) -> Floats:
    """[move]: weights on its two neighbours in size (Ganzfried and Sandholm, 2013).

    A check or call counts as a bet of nothing.
    """
    if move in moves:
        return np.array([each == move for each in moves], np.float32)
    rows = sorted(
        (row for row, each in enumerate(moves) if each != "f"),
        key=lambda row: size_in_pots(betting, moves[row]),
    )
    odds = [
        -1 / (1 + size_in_pots(betting, each)) for each in (move, *(moves[row] for row in rows))
    ]
    weights = np.zeros(len(moves), np.float32)
    weights[rows] = [np.interp(odds[0], odds[1:], one) for one in np.eye(len(rows))]
    return weights
