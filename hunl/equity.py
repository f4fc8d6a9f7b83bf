"""Exact all-in equity: every runout is counted."""

from itertools import chain, combinations
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.compiled.jit import kernel
from hunl.compiled.lanes import (
    LANES,
    add_to,
    groups,
    load,
    maximum,
    scratch,
    splat,
    store,
    transpose,
    zeros,
)
from hunl.evaluator import CARD_BITS, card_bits, evaluate
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, HAND_COUNT, Floats, Ints
from hunl.showdown import clear, rank, total_margin

NEGLIGIBLE = 1e-7  # of a range's largest weight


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
    """out[g, h]: `scale` times the boards on which h beats g, less those on which it loses.

    `strength` is [board, hand], with 0 where the board blocks the hand. That needs no care: two
    hands with no card in common are blocked equally often, so those boards cancel.
    """
    boards, count = strength.shape
    rows = np.zeros((count, -(-boards // 128) * 128), np.int16)
    rows[:, :boards] = strength.T
    for tile in range(0, count, 12):  # this many rows stay in the first-level cache
        for h in range(tile, count):
            for g in range(tile, min(tile + 12, h)):
                if not bits[h] & bits[g]:
                    ours, theirs, total = rows[h], rows[g], np.int16(0)
                    for b in range(len(ours)):
                        gap: Any = np.int16(ours[b] - theirs[b])
                        total = np.int16(total + max(min(gap, 1), -1))
                    out[g, h], out[h, g] = scale * total, -scale * total


@kernel
def weigh_rows(matrix: Floats, reach: Floats, out: Floats) -> None:
    """out[group, h, lane]: the sum over g of reach[group, g, lane] * matrix[g, h].

    Most hands never take a given line, so weights that a float sum would lose are skipped.
    """
    width = len(matrix)
    blocks = width // LANES
    sums, batch = scratch(LANES * blocks), scratch(LANES)
    least = np.empty(LANES, np.float32)
    rows, weights = np.empty((LANES, 4), np.int64), np.empty((LANES, 4), np.float32)
    waiting = np.empty(LANES, np.int64)
    for group in range(len(reach)):
        largest = splat(0)
        for g in range(width):
            largest = maximum(largest, load(reach, group * width + g))
        store(least, 0, largest * NEGLIGIBLE)
        clear(sums, LANES * blocks)
        rows[:], waiting[:] = 0, 0
        for g in range(width + 1):
            for lane in range(LANES):
                if g == width:
                    weights[lane, waiting[lane] :] = 0
                elif reach[group, g, lane] > least[lane]:
                    rows[lane, waiting[lane]] = g * blocks
                    weights[lane, waiting[lane]] = reach[group, g, lane]
                    waiting[lane] += 1
                # Four rows at a time: the sums are then read and written a quarter as often.
                if waiting[lane] == 4 or (g == width and waiting[lane]):
                    a, b, c, d = rows[lane, 0], rows[lane, 1], rows[lane, 2], rows[lane, 3]
                    w, x, y, z = (
                        weights[lane, 0],
                        weights[lane, 1],
                        weights[lane, 2],
                        weights[lane, 3],
                    )
                    for i in range(blocks):
                        first = load(matrix, a + i) * w + load(matrix, b + i) * x
                        second = load(matrix, c + i) * y + load(matrix, d + i) * z
                        add_to(sums, lane * blocks + i, first + second)
                    waiting[lane] = 0
        for i in range(blocks):
            for lane in range(LANES):
                store(batch, lane, load(sums, lane * blocks + i))
            transpose(batch, 0, out, group * width + i * LANES)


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
