"""Exact all-in equity: every runout is counted."""

from itertools import chain, combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.evaluator import CARD_BITS, card_bits, evaluate
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, HAND_COUNT, Floats, Ints
from hunl.jit import kernel
from hunl.lanes import LANES, groups, load, splat, store, zeros
from hunl.showdown import rank, total_margin


def runouts_per_matchup(board: Cards) -> int:
    return comb(48 - len(board), 5 - len(board))


def equity(hole: Cards, other: Cards, board: Cards) -> float:
    """The share of the pot that `hole` wins against `other`, ties counting half."""
    rest = np.delete(CARD_BITS, hole + other + board)
    shared = card_bits(board)
    margin = _margin(card_bits(hole) | shared, card_bits(other) | shared, rest, 5 - len(board))
    return 0.5 + 0.5 * margin / runouts_per_matchup(board)


@kernel
def _margin(ours: int, theirs: int, rest: Ints, missing: int) -> int:
    margin = 0
    picks = np.arange(missing)
    while True:
        dealt = 0
        for pick in picks:
            dealt |= rest[pick]
        margin += np.sign(evaluate(ours | dealt) - evaluate(theirs | dealt))
        i = missing - 1
        while i >= 0 and picks[i] == len(rest) - missing + i:
            i -= 1
        if i < 0:
            return margin
        picks[i] += 1
        for j in range(i + 1, missing):
            picks[j] = picks[j - 1] + 1


@kernel
def margin_matrix(strength: NDArray[np.int16], bits: Ints, scale: float, out: Floats) -> None:
    """out[h, g]: `scale` times the boards on which h beats g, less those on which it loses.

    `strength` is [board, hand], with 0 where the board blocks the hand.
    """
    boards, count = strength.shape
    # Less one and unsigned, a blocked hand is above every other; signed, it is below.
    above = (strength - np.int16(1)).astype(np.int16).view(np.uint16)
    row = np.empty(count, np.int16)
    for h in range(count):
        row[:] = 0
        for b in range(boards):
            if strength[b, h]:
                ours, unsigned, signed = strength[b, h], above[b], strength[b]
                lowered = unsigned[h]
                for g in range(h):
                    row[g] += np.int16(unsigned[g] < lowered) - np.int16(signed[g] > ours)
        for g in range(h):
            out[h, g] = 0 if bits[h] & bits[g] else scale * row[g]
            out[g, h] = -out[h, g]


@kernel
def multiply(matrix: Floats, vectors: Floats, out: Floats) -> None:
    """out[group] = matrix @ vectors[group], for a square matrix of a multiple of 8 rows."""
    width = len(matrix)
    for row in range(0, width, 8):
        for group in range(len(vectors)):
            a = b = c = d = e = f = g = h = splat(0)
            for column in range(width):
                x = load(vectors, group * width + column)
                a, b = a + x * matrix[row, column], b + x * matrix[row + 1, column]
                c, d = c + x * matrix[row + 2, column], d + x * matrix[row + 3, column]
                e, f = e + x * matrix[row + 4, column], f + x * matrix[row + 5, column]
                g, h = g + x * matrix[row + 6, column], h + x * matrix[row + 7, column]
            for i, total in enumerate((a, b, c, d, e, f, g, h)):
                store(out, group * width + row + i, total)


def preflop_margins() -> Floats:
    """[class, class]: the mean margin of one hand against a whole class, blocked hands counting 0.

    It sweeps every board up to suits, which takes some seconds.
    """
    boards = np.fromiter(chain.from_iterable(combinations(DECK, 5)), np.int8).reshape(-1, 5)
    by_suit = CARD_BITS[boards].sum(axis=1).view(np.uint16).reshape(-1, 4)
    distinct, counts = np.unique(np.sort(by_suit).view(np.int64), return_counts=True)
    members = np.equal.outer(CLASS_OF, np.arange(groups(CLASS_COUNT) * LANES))
    reach = zeros(groups(CLASS_COUNT), HAND_COUNT, LANES)
    reach[:] = members.reshape(HAND_COUNT, -1, LANES).transpose(1, 0, 2)
    margin, total = np.empty_like(reach), np.zeros(reach.shape)
    for count in np.unique(counts):
        alike = distinct[counts == count]
        for start in range(0, len(alike), 2000):
            total_margin(reach, rank(alike[start : start + 2000], np.arange(HAND_COUNT)), margin)
            total += float(count) * margin
    by_class = members.T @ total.transpose(1, 0, 2).reshape(HAND_COUNT, -1)
    matchups = np.outer(CLASS_SIZES, CLASS_SIZES) * runouts_per_matchup(())
    return (by_class[:CLASS_COUNT, :CLASS_COUNT] / matchups).astype(np.float32)
