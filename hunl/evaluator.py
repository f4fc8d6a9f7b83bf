"""The strength of five to seven cards, as a small integer: higher wins.

Cards are bits of one word, 16 bits to a suit, so that pairs and flushes fall out of a few ANDs.
"""

from math import comb

import numpy as np
from numpy.typing import NDArray

from hunl.cards import Cards
from hunl.compiled.jit import inlined, kernel
from hunl.hands import HANDS, Ints

CARD_BITS: Ints = 1 << (np.arange(52) % 4 * 16 + np.arange(52) // 4)
HAND_BITS: Ints = CARD_BITS[HANDS].sum(axis=1)

# The first strength of each category. Kickers count from there.
_SIZES = (1287, 13 * 286, 78 * 13, 13 * 78, 13, 1287, 13 * 13, 13 * 13, 13)
CATEGORY_STARTS: Ints = np.cumsum((1, *_SIZES))
_HIGH, _PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH = (
    int(start) for start in CATEGORY_STARTS[:-1]
)
STRENGTH_LIMIT = int(CATEGORY_STARTS[-1])


def _rank_tables() -> tuple[NDArray[np.int16], ...]:
    """By set of ranks: its size, its best straight, and the order of its top 0 to 5 ranks."""
    sets = np.arange(1 << 13)
    size = np.zeros_like(sets)
    order = np.zeros((6, len(sets)), np.int64)
    for rank in reversed(range(13)):
        held = sets >> rank & 1
        for kept in range(1, 6):
            # The combinatorial number system orders equal-sized sets as poker does.
            terms = np.array([comb(rank, kept - above) for above in range(kept)] + [0] * 13)
            order[kept] += held * terms[size]
        size += held
    straight = np.zeros_like(sets)
    for top in range(3, 13):
        run = 0b11111 << (top - 4) if top > 3 else 0b1000000001111
        straight[sets & run == run] = top
    return size.astype(np.int16), straight.astype(np.int16), order.astype(np.int16)


_COUNT, _STRAIGHT_TOP, _TOP = _rank_tables()


@inlined
def evaluate(bits: int) -> int:
    """The strength of the cards whose `CARD_BITS` are set."""
    c, d, h, s = bits & 0x1FFF, bits >> 16 & 0x1FFF, bits >> 32 & 0x1FFF, bits >> 48 & 0x1FFF
    # Seven cards cannot hold both a flush and a full house or quads.
    for suit in (c, d, h, s):
        if _COUNT[suit] >= 5:
            if _STRAIGHT_TOP[suit]:
                return _STRAIGHT_FLUSH + _STRAIGHT_TOP[suit]
            return _FLUSH + _TOP[5, suit]
    ranks = c | d | h | s
    paired = (c | d) & (h | s) | c & d | h & s
    trips = c & d & (h | s) | h & s & (c | d)
    if trips:
        quads = c & d & h & s
        if quads:
            return _QUADS + 13 * _TOP[1, quads] + _TOP[1, ranks ^ quads]
        best = np.int64(_TOP[1, trips])
        if paired != 1 << best:
            return _FULL_HOUSE + 13 * best + _TOP[1, paired ^ 1 << best]
    if _STRAIGHT_TOP[ranks]:
        return _STRAIGHT + _STRAIGHT_TOP[ranks]
    if trips:
        return _TRIPS + 78 * _TOP[1, trips] + _TOP[2, ranks ^ trips]
    if _COUNT[paired] > 1:
        if _COUNT[paired] > 2:
            paired &= paired - 1
        return _TWO_PAIR + 13 * _TOP[2, paired] + _TOP[1, ranks ^ paired]
    if paired:
        return _PAIR + 286 * _TOP[1, paired] + _TOP[3, ranks ^ paired]
    return _HIGH + _TOP[5, ranks]


@kernel
def strengths(boards: Ints, hands: Ints) -> NDArray[np.int16]:
    """[board, hand], both given as bits. A hand that shares a card with the board gets 0."""
    out = np.zeros((len(boards), len(hands)), np.int16)
    for b in range(len(boards)):
        for h in range(len(hands)):
            if not boards[b] & hands[h]:
                out[b, h] = evaluate(boards[b] | hands[h])
    return out


def card_bits(cards: Cards) -> int:
    return sum(1 << (card % 4 * 16 + card // 4) for card in cards)


def board_strengths(board: Cards) -> NDArray[np.int16]:
    """[hand]: the strength of all 1,326 hands on a flop, turn or river; 0 where blocked."""
    return strengths(np.array([card_bits(board)]), HAND_BITS)[0]


def compare(hole: Cards, other: Cards, board: Cards) -> int:
    """+1 if `hole` wins the showdown, −1 if `other` does, 0 for a tie."""
    holes = np.array([card_bits(hole), card_bits(other)])
    ours, theirs = strengths(np.array([card_bits(board)]), holes)[0].tolist()
    return (ours > theirs) - (ours < theirs)
