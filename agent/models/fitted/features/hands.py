"""What a model sees of each hand on a board. Nothing here depends on which suit is which."""

import numpy as np

from agent.models.fitted.features.strength import (
    ANY,
    POTENTIAL_ROWS,
    TIED,
    UNBLOCKED,
    potential,
    preflop_standing,
    standing,
)
from hunl.cards import BOARD_SIZES, Cards
from hunl.compiled.jit import inlined, kernel
from hunl.evaluator import CATEGORY_STARTS, HAND_BITS, card_bits, evaluate
from hunl.hands import HAND_COUNT, HANDS, Floats, Ints, live

_LEVELS = np.array([0, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 1], np.float32)[:, None]

# The rows of `hand_features`, in order. Equity comes first, then the rest of the potential.
_STANDING = POTENTIAL_ROWS + 9 + len(_LEVELS) - 1
_HOLE, _MADE, _TEXTURE = 7, 20, 20
HAND_FEATURES = _STANDING + _HOLE + _MADE + _TEXTURE
EQUITY, DEVIATION, NUTS = 0, 2, POTENTIAL_ROWS + 8
HOLE = _STANDING  # the higher rank, the lower, whether they pair, whether they are suited
IMPROVES = _STANDING + _HOLE + 7  # its category is better than the board's

_RUNS = np.array([0b1000000001111] + [0b11111 << low for low in range(9)])
_COUNT = np.array([ranks.bit_count() for ranks in range(1 << 13)], np.int8)
_HIGH, _LOW = HANDS.T // 4


def hand_features(board: Cards) -> Floats:
    """[HAND_FEATURES, hand], each of about unit size. Blocked hands get arbitrary finite values."""
    out = np.zeros((HAND_FEATURES, HAND_COUNT), np.float32)
    spread, levels, hole, made, texture = np.split(
        out, np.cumsum([POTENTIAL_ROWS, _STANDING - POTENTIAL_ROWS, _HOLE, _MADE])
    )
    loose, strong, tight = preflop_standing()
    now = before = np.stack([loose, strong, loose, 0 * loose])
    spread[:2] = now[:2]
    if board:
        now = standing(card_bits(board), tight)
        spread[:] = potential(card_bits(board), len(board), now, tight)
        if len(board) > 3:
            before = standing(card_bits(board[:-1]), tight)
        _describe_made_hands(np.array(board), made)
        weights = tight * live(board)
        # How far the board favours a tight range, and how far its last card changed that.
        edge, earlier = (float(each[ANY] @ weights / weights.sum()) for each in (now, before))
        texture[:-4] = np.array([*_texture(board), 10 * (edge - 0.6), 20 * (edge - earlier)])[
            :, None
        ]
    texture[BOARD_SIZES.index(len(board)) - 4] = 1

    levels[:2] = 4 * now[:2] - 2
    levels[2:4] = -0.7 * np.log(1.002 - now[:2]) - 0.7  # tells the best few hands apart
    levels[4] = 4 * before[ANY] - 2
    levels[5] = 4 * (now[ANY] - before[ANY])
    levels[6] = 50 * (now[ANY] - now[UNBLOCKED])
    levels[7] = 3 * np.sqrt(now[TIED])
    out[NUTS] = now[ANY] + now[TIED] / 2 > 0.9999
    levels[9:] = 2 * np.clip((spread[EQUITY] - _LEVELS[:-1]) / np.diff(_LEVELS, axis=0), 0, 1) - 1
    spread[:2] = 4 * spread[:2] - 2
    spread[2:5] *= 10
    spread[5:] *= 2

    hole[0], hole[1], hole[2] = _HIGH / 4 - 2, _LOW / 4 - 1, _HIGH == _LOW
    hole[3] = HANDS[:, 0] % 4 == HANDS[:, 1] % 4
    hole[4], hole[5], hole[6] = np.minimum(_HIGH - _LOW, 5) / 3, 10 * loose - 5, _HIGH == 12
    return out


def _texture(board: Cards) -> list[float]:
    ranks = sorted((card // 4 for card in board), reverse=True)
    suits = [card % 4 for card in board]
    flush = max(map(suits.count, suits))
    runs = _COUNT[_RUNS & sum({1 << rank for rank in ranks})]
    repeats = len(ranks) - len(set(ranks))
    last = [0.0] * 4
    if len(board) > 3:
        rank = board[-1] // 4
        above = sum(other > rank for other in ranks)
        last = [rank / 4 - 1.5, above == 0, ranks.count(rank) > 1, suits.count(suits[-1]) > 2]
    return [
        *(ranks[0] / 3 - 3, ranks[1] / 3 - 2, ranks[-1] / 3 - 1, repeats > 0, repeats > 1),
        *(flush > 1, flush > 2, flush > 3, (runs > 2).sum() / 2, runs.max() > 3),
        *last,
    ]


@inlined
def _straight_outs(ranks: int) -> int:
    """The ranks, as bits, that would complete a straight."""
    outs = 0
    for run in _RUNS:
        if _COUNT[run & ranks] == 4:
            outs |= run & ~ranks
    return outs


@kernel
def _describe_made_hands(board: Ints, out: Floats) -> None:
    """Fill [_MADE, hand] with each hand's category, its pairs, and its draws."""
    bits, ranks = 0, 0
    for card in board:
        bits |= 1 << (card % 4 * 16 + card // 4)
        ranks |= 1 << card // 4
    to_come = len(board) < 5
    board_outs = _straight_outs(ranks)
    board_category = np.searchsorted(CATEGORY_STARTS, evaluate(bits), side="right") - 1
    for h in range(HAND_COUNT):
        if bits & HAND_BITS[h]:
            continue
        high, low = HANDS[h, 0] // 4, HANDS[h, 1] // 4
        strength = evaluate(bits | HAND_BITS[h])
        category = 0
        for start in CATEGORY_STARTS[1:]:
            category += strength >= start
        out[min(category, 6), h] = 1
        out[7, h] = category > board_category
        hits = (ranks >> high & 1) + (ranks >> low & 1)
        out[8, h] = hits
        if hits or high == low:
            paired = high if ranks >> high & 1 else low
            above = _COUNT[ranks >> paired + 1]
            out[9, h], out[10, h] = above == 0, 2 / (1 + above)
            out[11, h] = (high + low - paired) / 6 if hits == 1 else 0
        out[12, h] = (ranks >> high == 0) + (ranks >> low == 0)
        for side in range(2):
            card = HANDS[h, side]
            shared = bits >> 16 * (card % 4) & 0x1FFF
            suited = (bits | HAND_BITS[h]) >> 16 * (card % 4) & 0x1FFF
            top = 2 / (1 + _COUNT[(~suited & 0x1FFF) >> card // 4])  # 2 for the best card out
            if _COUNT[suited] == 4:
                out[13, h] = max(out[13, h], to_come + (_COUNT[shared] == 2) / 2)
            if _COUNT[suited] == 3 and len(board) == 3:
                out[14, h] = 1
            if _COUNT[shared] > 1:
                row = 15 if _COUNT[shared] == 2 else 16
                out[row, h] = max(out[row, h], 0.5 + top)
        held = ranks | 1 << high | 1 << low
        if category < 4:
            outs = _COUNT[_straight_outs(held) & ~board_outs]
            out[17 if to_come else 18, h] = min(outs, 2)
            for run in _RUNS:
                out[19, h] += (_COUNT[run & held] > max(2, _COUNT[run & ranks])) / 3
