"""Exact all-in equity: every runout is counted."""

from itertools import chain, combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import (
    BLOCK,
    LANES,
    SIGN_RUN,
    add_to,
    copy_to_lanes,
    groups,
    load,
    load_block,
    maximum,
    padded,
    prefetch,
    scratch_blocks,
    splat,
    splat_block,
    store,
    sum_of_signs,
    zeros,
)
from hunl.evaluator import CARD_BITS, card_bits, evaluate
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, HAND_COUNT, HANDS, Floats, Ints
from hunl.showdown import Rankings, assign_slots, clear, rank, settle

NEGLIGIBLE = 1e-7  # of a range's largest weight
_ROW_RUN = 24


def runouts_per_matchup(board: Cards) -> int:
    return comb(48 - len(board), 5 - len(board))


def margin_type(board: Cards) -> type[np.signedinteger]:
    """The smallest that holds a count of its runouts. A flop's solve has a table for each turn."""
    return np.int8 if runouts_per_matchup(board) < 128 else np.int16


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
def margin_matrix(rankings: Rankings, bits: Ints, out: NDArray[np.signedinteger]) -> None:
    """out[g, h]: the boards on which h beats g, less those on which it loses.

    A hand that a board blocks counts as the weakest there. That needs no care: two hands with no
    card in common are blocked equally often, so those boards cancel.
    """
    boards, count = rankings.shape
    blocks, length = len(out) // BLOCK, -(-boards // (4 * SIGN_RUN)) * SIGN_RUN
    tiers = np.zeros((blocks, length, BLOCK, 4), np.int8)  # signed bytes compare fastest
    for b in range(boards):
        for h in range(count):
            tiers[h // BLOCK, b // 4, h % BLOCK, b % 4] = rankings[b, h] - 128
    for rival_block in range(blocks):
        first = rival_block * BLOCK
        for block in range(rival_block + 1):
            for g in range(first, min(first + BLOCK, count)):
                total = splat_block(0)
                for row in range(0, length, SIGN_RUN):
                    rival = (rival_block * length + row) * BLOCK + g - first
                    total += sum_of_signs(tiers, block * length + row, rival)
                store(out, g * blocks + block, total)
        for h in range(min(first + BLOCK, count)):
            for g in range(max(first, h), min(first + BLOCK, count)):
                out[g, h] *= not bits[g] & bits[h]
                out[h, g] = -out[g, h]
    out[:, count:] = 0


@inlined
def _in_use(reach: Floats, rows: Ints, lanes: Ints, weights: Floats) -> tuple[int, int]:
    """List the rows and lanes of `reach` that count, and copy their weights [row, lane] in order.

    The lanes are padded to a multiple of 4 with ones that have no weight.
    """
    largest, least = splat(0), np.empty(LANES, np.float32)
    for g in range(len(reach)):
        largest = maximum(largest, maximum(load(reach, g), 0 - load(reach, g)))
    store(least, 0, largest * NEGLIGIBLE)
    used = 0
    for empty in (False, True):
        for lane in range(LANES):
            if (least[lane] <= 0) == empty and (not empty or used % 4):
                lanes[used], used = lane, used + 1
    count = 0
    for g in range(len(reach)):
        counts = False
        for k in range(used):
            weight = reach[g, lanes[k]]
            large = abs(weight) > least[lanes[k]]
            weights[count, k], counts = weight if large else 0, counts | large
        rows[count] = g
        count += counts
    return count, used


@kernel
def weigh_rows(matrix: NDArray[np.number], reach: Floats, out: Floats) -> None:
    """out[group, h, lane]: the sum over g of reach[group, g, lane] * matrix[g, h].

    Most hands never take a given line, so weights that a float sum would lose are skipped.
    """
    width = len(matrix)
    blocks = width // BLOCK
    sums, lane_starts = scratch_blocks(LANES * blocks), np.arange(LANES) * blocks
    rows, lanes = np.empty(width, np.int64), np.empty(LANES, np.int64)
    weights = np.empty((width, LANES), np.float32)
    for group in range(len(reach)):
        count, used = _in_use(reach[group], rows, lanes, weights)
        clear(sums, width)
        # Four lanes' sums stay in registers for a run of rows, which stays in the cache.
        for first in range(0, count, _ROW_RUN):
            for i in range(blocks):
                for k in range(0, used, 4):
                    a = b = c = d = splat_block(0)
                    for r in range(np.uint32(first), np.uint32(min(first + _ROW_RUN, count))):
                        at, w = rows[r] * blocks + i, np.uint32(k)
                        prefetch(matrix, at + 2)
                        row = load_block(matrix, at)
                        a, b = a + row * weights[r, w], b + row * weights[r, w + 1]
                        c, d = c + row * weights[r, w + 2], d + row * weights[r, w + 3]
                    for lane, total in enumerate((a, b, c, d)):
                        add_to(sums, lanes[k + lane] * blocks + i, total)
        for i in range(blocks):
            copy_to_lanes(sums, lane_starts + i, 0, out, group * width + i * BLOCK)


def preflop_margins() -> Floats:
    """[class, class]: the mean margin of one hand against a whole class, blocked hands counting 0.

    It sweeps every board up to suits, which takes some seconds.
    """
    boards = np.fromiter(chain.from_iterable(combinations(DECK, 5)), np.int8).reshape(-1, 5)
    by_suit = CARD_BITS[boards].sum(axis=1).view(np.uint16).reshape(-1, 4)
    distinct, counts = np.unique(np.sort(by_suit).view(np.int64), return_counts=True)
    members = np.equal.outer(CLASS_OF, np.arange(groups(CLASS_COUNT) * LANES))
    reach = zeros(groups(CLASS_COUNT), padded(HAND_COUNT), LANES)
    reach[:, :HAND_COUNT] = members.reshape(HAND_COUNT, -1, LANES).transpose(1, 0, 2)
    ones, no_folds = np.ones_like(reach[:, 0]), np.zeros_like(reach[:, 0])
    margin, total, every = np.empty_like(reach), np.zeros(reach.shape), (0, reach.shape[1])
    for start in range(0, len(distinct), 500):
        some = distinct[start : start + 500]
        slots = assign_slots(rank(some, np.arange(HAND_COUNT)), HANDS, reach.shape[1])
        part = np.zeros_like(reach)
        for board, count in enumerate(counts[start : start + 500].tolist()):
            settle(reach, every, slots, board, count * ones, no_folds, every, margin)
            part += margin
        total += part
    by_class = members.T @ total[:, :HAND_COUNT].transpose(1, 0, 2).reshape(HAND_COUNT, -1)
    matchups = np.outer(CLASS_SIZES, CLASS_SIZES) * runouts_per_matchup(())
    return (by_class[:CLASS_COUNT, :CLASS_COUNT] / matchups).astype(np.float32)
