"""How each hand stands against a range: now, and after one more card.

Model files depend on these exact numbers, so they are kept apart from the solver's equity.
"""

from functools import cache

import numpy as np

from hunl.compiled.jit import kernel
from hunl.evaluator import CARD_BITS, HAND_BITS, STRENGTH_LIMIT, evaluate
from hunl.hands import CLASS_OF, HAND_COUNT, HANDS, Floats

# Rows of `standing`: the share of a range that a hand beats, a tie counting half.
ANY, TIGHT, UNBLOCKED, TIED = range(4)
POTENTIAL_ROWS = 9


@kernel
def standing(board: int, tight: Floats) -> Floats:
    """[ANY | TIGHT | UNBLOCKED | TIED, hand] on a board given as bits; 0 for blocked hands.

    UNBLOCKED is ANY without card removal, and TIED the share of all hands that tie.
    """
    strength = np.zeros(HAND_COUNT, np.int16)
    starts = np.zeros(STRENGTH_LIMIT + 1, np.int16)
    for i in range(HAND_COUNT):
        if not board & HAND_BITS[i]:
            strength[i] = evaluate(board | HAND_BITS[i])
            starts[strength[i]] += 1
    count = 0
    for value in range(STRENGTH_LIMIT):
        alike = starts[value]
        starts[value] = count
        count += alike
    order = np.empty(count, np.int16)
    for i in range(HAND_COUNT):
        if strength[i]:
            order[starts[strength[i]]] = i
            starts[strength[i]] += 1

    out = np.zeros((4, HAND_COUNT), np.float32)
    holding = np.zeros((2, 52))  # the weight swept so far that holds each card
    swept, first = 0.0, 0
    while first < count:
        last = int(starts[strength[order[first]]])
        for h in order[first:last]:
            a, b = HANDS[h, 0], HANDS[h, 1]
            out[ANY, h] = first - holding[0, a] - holding[0, b]
            out[TIGHT, h] = swept - holding[1, a] - holding[1, b]
        for h in order[first:last]:
            swept += tight[h]
            for side in range(2):
                holding[0, HANDS[h, side]] += 1
                holding[1, HANDS[h, side]] += tight[h]
        for h in order[first:last]:
            a, b = HANDS[h, 0], HANDS[h, 1]
            not_better = last - holding[0, a] - holding[0, b] + 1
            out[TIED, h] = not_better - out[ANY, h]
            out[ANY, h] += not_better
            out[TIGHT, h] += swept - holding[1, a] - holding[1, b] + tight[h]
            out[UNBLOCKED, h] = (first + last - 1) / (2 * count - 2)
        first = last
    for h in order:
        a, b = HANDS[h, 0], HANDS[h, 1]
        rivals = count - holding[0, a] - holding[0, b] + 1
        out[ANY, h] /= 2 * rivals
        out[TIED, h] /= rivals
        out[TIGHT, h] /= 2 * (swept - holding[1, a] - holding[1, b] + tight[h])
    return out


@kernel
def potential(board: int, size: int, now: Floats, tight: Floats) -> Floats:
    """[POTENTIAL_ROWS, hand]: the spread of a hand's standing over the next card.

    The mean against any hand and a tight one, their deviations, the mean gain, and the chances of
    passing four levels. On the river, the spread is the one point `now`.
    """
    sums = np.zeros((POTENTIAL_ROWS, HAND_COUNT))
    for card in range(52 if size < 5 else 1):
        if size < 5 and board & CARD_BITS[card]:
            continue
        then = standing(board | CARD_BITS[card], tight) if size < 5 else now
        for h in range(HAND_COUNT):
            s, t = np.float64(then[ANY, h]), np.float64(then[TIGHT, h])
            sums[0, h] += s
            sums[1, h] += t
            sums[2, h] += s * s
            sums[3, h] += t * t
            sums[4, h] += max(s - now[ANY, h], 0.0)
            sums[5, h] += min(max((s - 0.45) * 10, 0.0), 1.0)
            sums[6, h] += min(max((s - 0.72) * 10, 0.0), 1.0)
            sums[7, h] += min(max((s - 0.88) * 20, 0.0), 1.0)
            sums[8, h] += min(max((s - 0.96) * 33, 0.0), 1.0)
    sums /= 50 - size if size < 5 else 1
    for row in range(2):
        sums[row + 2] = np.sqrt(np.maximum(sums[row + 2] - sums[row] ** 2, 0.0))
    return sums.astype(np.float32)


@kernel
def _sampled_equity(tight: Floats) -> Floats:
    """[ANY | TIGHT | count, hand], summed over a fixed run of pseudo-random boards."""
    sums = np.zeros((3, HAND_COUNT), np.float32)
    state = 1
    for _ in range(1500):
        board, size = 0, 0
        while size < 5:
            state = state * 48271 % 2147483647
            size += not board & CARD_BITS[state % 52]
            board |= CARD_BITS[state % 52]
        sums[:2] += standing(board, tight)[:2]
        sums[2] += HAND_BITS & board == 0
    return sums


def _class_equity(row: int, tight: Floats) -> Floats:
    sums = _sampled_equity(tight)
    by_class = np.bincount(CLASS_OF, sums[row]) / np.bincount(CLASS_OF, sums[2])
    return by_class[CLASS_OF].astype(np.float32)


@cache
def preflop_standing() -> Floats:
    """[3, hand]: equity against any hand, against the tight range, and that range's weights."""
    loose = _class_equity(ANY, np.ones(HAND_COUNT, np.float32))
    tight = np.clip((loose - 0.5) / 0.13, 0.02, 1).astype(np.float32)
    return np.stack([loose, _class_equity(TIGHT, tight), tight])
