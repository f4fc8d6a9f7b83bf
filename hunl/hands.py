"""The 1,326 two-card hands, their 169 preflop classes, and suit permutations."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from hunl.cards import RANKS, Cards

Floats = NDArray[np.float32]
Ints = NDArray[np.int64]

HAND_COUNT = 1326
CLASS_COUNT = 169

# [hand, 2]: the higher card first.
HANDS: Ints = np.column_stack(np.tril_indices(52, -1))

# [card, card]: the hand that they make.
HAND_OF: Ints = np.full((52, 52), -1)
HAND_OF[HANDS[:, 0], HANDS[:, 1]] = HAND_OF[HANDS[:, 1], HANDS[:, 0]] = np.arange(HAND_COUNT)

# [card, hand]: whether the hand holds the card.
HOLDS: NDArray[np.bool_] = (np.arange(52)[:, None, None] == HANDS).any(axis=2)

# [hand]: its cell in the usual 13×13 grid, row by row from AA; suited hands above the diagonal.
_HIGH, _LOW = 12 - HANDS.T // 4
CLASS_OF: Ints = np.where(HANDS[:, 0] % 4 == HANDS[:, 1] % 4, 13 * _HIGH + _LOW, 13 * _LOW + _HIGH)
CLASS_SIZES: Ints = np.bincount(CLASS_OF)
CLASS_HANDS: Ints = np.unique(CLASS_OF, return_index=True)[1]  # one hand of each class

# [24, card] and [24, hand]: where each renaming of the suits sends them.
SUIT_MAPS: Ints = np.arange(52) // 4 * 4 + np.tile(list(permutations(range(4))), 13)
HAND_MAPS: Ints = HAND_OF[SUIT_MAPS[:, HANDS[:, 0]], SUIT_MAPS[:, HANDS[:, 1]]]


def hand_index(hole: Sequence[int]) -> int:
    return int(HAND_OF[hole[0], hole[1]])


def class_name(cell: int) -> str:
    row, column = divmod(cell, 13)
    ranks = RANKS[12 - min(row, column)] + RANKS[12 - max(row, column)]
    return ranks + ("" if row == column else "s" if row < column else "o")


def live(dead: Cards) -> NDArray[np.bool_]:
    """[hand]: whether it holds none of the dead cards."""
    return np.logical_not(HOLDS[list(dead)].any(axis=0))


def symmetries(board: Cards) -> Ints:
    """The suit permutations (rows of `SUIT_MAPS`) that leave the board as it is."""
    return np.flatnonzero((np.sort(SUIT_MAPS[:, list(board)]) == sorted(board)).all(axis=1))
