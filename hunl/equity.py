"""Exact all-in equity: every runout is counted."""

from itertools import chain, combinations
from math import comb

import numpy as np

from hunl.cards import DECK, Cards
from hunl.compiled.jit import kernel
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
def margin_matrix(rankings: Rankings, bits: Ints, scale: float, out: Floats) -> None:
    """out[g, h]: `scale` times the boards on which h beats g, less those on which it loses.

    A hand that a board blocks counts as the weakest there. That needs no care: two hands with no
    card in common are blocked equally often, so those boards cancel.
    """
    boards, count = rankings.shape
    blocks, length = len(out) // BLOCK, -(-boards // SIGN_RUN) * SIGN_RUN
    tiers = np.zeros((blocks, length, BLOCK), np.int8)  # signed bytes compare fastest
    for b in range(boards):
        for h in range(count):
            tiers[h // BLOCK, b, h % BLOCK] = rankings[b, h] - 128
    rivals = np.empty((BLOCK, length), np.int32)
    for rival_block in range(blocks):
        first = rival_block * BLOCK
        for b in range(length):
            for i in range(BLOCK):
                rivals[i, b] = np.uint8(tiers[rival_block, b, i]) * 0x01010101
        for block in range(rival_block + 1):
            for g in range(first, min(first + BLOCK, count)):
                total = splat_block(0)
                for b in range(0, length, SIGN_RUN):
                    total += sum_of_signs(
                        tiers, block * length + b, rivals, (g - first) * length + b
                    )
                store(out, g * blocks + block, total * scale)
        for h in range(min(first + BLOCK, count)):
            for g in range(max(first, h), min(first + BLOCK, count)):
                out[g, h] *= not bits[g] & bits[h]
                out[h, g] = -out[g, h]
    out[:, count:] = 0


@kernel
def weigh_rows(matrix: Floats, reach: Floats, out: Floats) -> None:
    """out[group, h, lane]: the sum over g of reach[group, g, lane] * matrix[g, h].

    Most hands never take a given line, so weights that a float sum would lose are skipped.
    """
    width = len(matrix)
    blocks = width // BLOCK
    sums, lane_starts = scratch_blocks(LANES * blocks), np.arange(LANES) * blocks
    least = np.empty(LANES, np.float32)
    rows, weights = np.empty((LANES, 4), np.int64), np.empty((LANES, 4), np.float32)
    waiting = np.empty(LANES, np.int64)
    for group in range(len(reach)):
        largest = splat(0)
        for g in range(width):
            largest = maximum(largest, load(reach, group * width + g))
        store(least, 0, largest * NEGLIGIBLE)
        clear(sums, width)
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
                        first = load_block(matrix, a + i) * w + load_block(matrix, b + i) * x
                        second = load_block(matrix, c + i) * y + load_block(matrix, d + i) * z
                        add_to(sums, lane * blocks + i, first + second)
                    waiting[lane] = 0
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
