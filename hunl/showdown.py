"""Folds and showdowns against 16 ranges at once, a range to a lane, with card removal.

Hands are swept from weakest to strongest. A running sum for each card gives the weight that a
hand's own cards block, so the work is linear in the number of hands.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import LANES, Lanes, add_to, load, scratch, splat, store
from hunl.evaluator import CARD_BITS, HAND_BITS, STRENGTH_LIMIT, card_bits, strengths
from hunl.hands import HANDS, Floats, Ints

CARDS = 52


class Rankings(NamedTuple):
    """A list of hands, sorted by strength on each of several boards."""

    # [board, place]: the hand's index in the list, and its two cards. Blocked hands come first.
    hands: NDArray[np.uint16]
    # [board, tier]: the place where each tier of equal hands starts, and where the last one ends.
    starts: NDArray[np.uint16]
    tiers: Ints  # [board]


def runouts(board: Cards) -> Ints:
    """[runout, card]: every way to complete the board."""
    rest = [card for card in DECK if card not in board]
    return np.array(list(combinations(rest, 5 - len(board))), np.int64)


def runout_bits(board: Cards, cards: Ints) -> Ints:
    return card_bits(board) + CARD_BITS[cards].sum(axis=1)


def rank(boards: Ints, hands: Ints) -> Rankings:
    """Sort `hands` on each of `boards`, which are given as bits."""
    return sort_hands(strengths(boards, HAND_BITS[hands]), HANDS[hands])


@kernel
def sort_hands(strength: NDArray[np.int16], cards: Ints) -> Rankings:
    boards, count = strength.shape
    hands = np.empty((boards, count, 3), np.uint16)
    starts = np.zeros((boards, count + 1), np.uint16)
    tiers = np.zeros(boards, np.int64)
    place = np.empty(STRENGTH_LIMIT // 4 * 4 + 4, np.uint16)
    fours = place.view(np.uint64)  # most strengths do not occur on a board
    for b in range(boards):
        place[:] = 0
        for h in range(count):
            place[strength[b, h]] += 1
        filled, place[0] = place[0], 0
        for four in range(len(fours)):
            if fours[four]:
                for level in range(4 * four, 4 * four + 4):
                    if place[level]:
                        starts[b, tiers[b]] = filled
                        tiers[b] += 1
                        place[level], filled = filled, filled + place[level]
        starts[b, tiers[b]] = filled
        for h in range(count):
            i = place[strength[b, h]]
            place[strength[b, h]] += 1
            hands[b, i, 0], hands[b, i, 1], hands[b, i, 2] = h, cards[h, 0], cards[h, 1]
    return Rankings(hands, starts, tiers)


@kernel
def percentiles(rankings: Rankings) -> Floats:
    """[board, hand]: the share of hands that it beats, or 0 where it is blocked."""
    hands, starts, tiers = rankings
    out = np.zeros(hands.shape[:2], np.float32)
    for board in range(len(tiers)):
        first, last = float(starts[board, 0]), float(starts[board, tiers[board]])
        for tier in range(tiers[board]):
            start, end = starts[board, tier], starts[board, tier + 1]
            place = (0.5 * start + 0.5 * end - first) / (last - first)
            for i in range(start, end):
                out[board, hands[board, i, 0]] = place
    return out


@inlined
def clear(memory: Any, count: int) -> None:
    for i in range(count):
        store(memory, i, 0.0)


@inlined
def blocked(by_card: Any, hands: Any, board: int, place: int) -> Lanes:
    return load(by_card, hands[board, place, 1]) + load(by_card, hands[board, place, 2])


@inlined
def count_cards(by_card: Any, hands: Any, board: int, place: int, weight: Lanes) -> None:
    add_to(by_card, hands[board, place, 1], weight)
    add_to(by_card, hands[board, place, 2], weight)


@kernel
def settle(
    reach: Floats, rankings: Rankings, board: int, stakes: Floats, gifts: Floats, out: Floats
) -> None:
    """Each hand's counterfactual value against `reach` [group, hand, lane]; `out` may be `reach`.

    A hand wins `stakes` [group, lane] from each weaker hand and loses it to each stronger one. It
    also gets `gifts` from every hand, which is how folds are paid.
    """
    hands, starts, tiers = rankings
    by_card, weaker = scratch(CARDS), scratch(hands.shape[1])
    first, last = starts[board, 0], starts[board, tiers[board]]
    for group in range(len(reach)):
        base = group * reach.shape[1]
        stake, gift = load(stakes, group), load(gifts, group)
        clear(by_card, CARDS)
        total = splat(0)
        for tier in range(tiers[board]):
            start, end = starts[board, tier], starts[board, tier + 1]
            for i in range(start, end):
                store(weaker, i - start, total - blocked(by_card, hands, board, i))
            for i in range(start, end):
                weight = load(reach, base + hands[board, i, 0])
                total += weight
                count_cards(by_card, hands, board, i, weight)
            for i in range(start, end):
                at = base + hands[board, i, 0]
                # Wins twice and ties once; the pass below takes every hand off once.
                score = load(weaker, i - start) + total - blocked(by_card, hands, board, i)
                store(out, at, stake * score + gift * load(reach, at))
        for i in range(first, last):
            unblocked = total - blocked(by_card, hands, board, i)
            add_to(out, base + hands[board, i, 0], (gift - stake) * unblocked)
        for i in range(first):
            store(out, base + hands[board, i, 0], 0.0)


@kernel
def total_margin(reach: Floats, rankings: Rankings, out: Floats) -> None:
    """Wins minus losses against `reach`, summed over all the ranked boards."""
    ones = np.ones((len(reach), LANES), np.float32)
    nothing = np.zeros_like(ones)
    margin = np.zeros_like(reach)
    clear(out, out.size // LANES)
    for board in range(len(rankings.tiers)):
        settle(reach, rankings, board, ones, nothing, margin)
        for i in range(out.size // LANES):
            add_to(out, i, load(margin, i))


@kernel
def unblocked_weight(reach: Floats, cards: Ints, out: Floats) -> None:
    """The weight in `reach` of the hands that share no card with each hand."""
    by_card = scratch(CARDS)
    for group in range(len(reach)):
        base = group * reach.shape[1]
        clear(by_card, CARDS)
        total = splat(0)
        for h in range(len(cards)):
            weight = load(reach, base + h)
            total += weight
            add_to(by_card, cards[h, 0], weight)
            add_to(by_card, cards[h, 1], weight)
        for h in range(len(cards)):
            held = load(by_card, cards[h, 0]) + load(by_card, cards[h, 1])
            store(out, base + h, total - held + load(reach, base + h))
