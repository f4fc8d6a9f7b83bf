"""Folds and showdowns against several ranges at once, a range to a lane, with card removal.

Hands of equal strength form a tier, and the hands of a tier that hold one card form a slot. A hand
is in two slots. Running sums over the tiers give the weight that it beats, and running sums over
each card's slots the part of that which it blocks, so the work is linear in the number of hands.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.cards import DECK, Cards
from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import Lanes, add_to, load, scratch, splat, store
from hunl.evaluator import CARD_BITS, HAND_BITS, STRENGTH_LIMIT, card_bits, evaluate
from hunl.hands import HANDS, Floats, Ints

CARDS = 52
TIER_LIMIT = 144  # a river has at most 91 pairs of ranks and 45 flushes

# [board, hand]: its tier, counted from 1 for the weakest; 0 where the board blocks it.
Rankings = NDArray[np.uint8]

# The first hand of a run, and the one past its last. Both are multiples of 4.
Span = tuple[int, int]

# [suit that can make a flush, or 4 for none; hand]: hands of one kind are equally strong.
_KINDS = (
    (HANDS // 4 * 2 + (np.arange(5)[:, None, None] == HANDS % 4)) @ np.array([26, 1]) + 1
).astype(np.uint16)
_KIND_COUNT = 26 * 26 + 1


class Slots(NamedTuple):
    """A list of hands on each of several boards. Slot 0 takes the blocked hands and the padding."""

    of_hand: NDArray[np.uint16]  # [board, 3 * hand]: its two slots, and its tier
    cards: NDArray[np.uint8]  # [board, 2 * hand]; `CARDS` for the hands of slot 0
    tiers: NDArray[np.uint8]  # [board, slot]; a card's slots lie together, from the weakest up
    starts: NDArray[np.uint16]  # [board, card]: its first slot, and at last the number of slots
    top_tier: Ints  # [board]


def runouts(board: Cards) -> Ints:
    """[runout, card]: every way to complete the board."""
    rest = [card for card in DECK if card not in board]
    return np.array(list(combinations(rest, 5 - len(board))), np.int64)


def runout_bits(board: Cards, cards: Ints) -> Ints:
    return card_bits(board) + CARD_BITS[cards].sum(axis=1)


@kernel
def rank(boards: Ints, hands: Ints) -> Rankings:
    """Rank `hands` on each of `boards`, which are five cards given as bits."""
    out = np.empty((len(boards), len(hands)), np.uint8)
    kinds, strength = np.empty(len(hands), np.uint16), np.empty(_KIND_COUNT, np.uint16)
    tier_of = np.empty(STRENGTH_LIMIT // 8 * 8 + 8, np.uint8)
    eights = tier_of.view(np.uint64)  # most strengths do not occur on a board
    for b in range(len(boards)):
        board, flush_suit = boards[b], 4
        for suit in range(4):
            ranks = board >> 16 * suit & 0x1FFF
            ranks &= ranks - 1
            if ranks & ranks - 1:
                flush_suit = suit
        eights[:], strength[:] = 0, 0
        for h in range(len(hands)):
            hand = np.uint64(hands[h])
            kind = kinds[h] = np.uint16(_KINDS[flush_suit, hand] * (not board & HAND_BITS[hand]))
            if not strength[kind] and kind:
                strength[kind] = evaluate(board | HAND_BITS[hand])
                tier_of[strength[kind]] = 1
        tier = 0
        for eight in range(len(eights)):
            if eights[eight]:
                for level in range(8 * eight, 8 * eight + 8):
                    tier += tier_of[level]
                    tier_of[level] *= tier
        for h in range(len(hands)):
            out[b, h] = tier_of[strength[kinds[h]]]
    return out


@kernel
def percentiles(rankings: Rankings) -> Floats:
    """[board, hand]: the share of hands that it beats, or 0 where it is blocked."""
    boards, count = rankings.shape
    out = np.empty((boards, count), np.float32)
    sizes, places = np.empty(TIER_LIMIT, np.int64), np.zeros(TIER_LIMIT, np.float32)
    for board in range(boards):
        sizes[:] = 0
        for h in range(count):
            sizes[rankings[board, h]] += 1
        weaker, scale = 0, 1 / (count - sizes[0])
        for tier in range(1, TIER_LIMIT):
            places[tier] = (weaker + 0.5 * sizes[tier]) * scale
            weaker += sizes[tier]
        for h in range(count):
            out[board, h] = places[rankings[board, h]]
    return out


@kernel
def assign_slots(rankings: Rankings, cards: Ints, width: int) -> Slots:
    """`cards` is [hand, 2], and the list of hands is padded to `width`."""
    boards, count = rankings.shape
    of_hand = np.zeros((boards, 3 * width), np.uint16)
    held = np.full((boards, 2 * width), CARDS, np.uint8)
    tiers = np.zeros((boards, 2 * count + 2), np.uint8)
    starts = np.empty((boards, CARDS + 1), np.uint16)
    top_tier = np.zeros(boards, np.int64)
    slot_of = np.empty((CARDS, TIER_LIMIT), np.uint16)
    for b in range(boards):
        slot_of[:] = 0
        for h in range(count):
            tier = rankings[b, h]
            slot_of[cards[h, 0], tier] = slot_of[cards[h, 1], tier] = tier > 0
            top_tier[b] = max(top_tier[b], tier)
        slot = 1
        for card in range(CARDS):
            starts[b, card] = slot
            for tier in range(1, top_tier[b] + 1):
                used = slot_of[card, tier]
                slot_of[card, tier], tiers[b, slot] = slot, tier
                slot += used
        starts[b, CARDS] = slot
        for h in range(count):
            of_hand[b, 3 * h + 2] = tier = rankings[b, h]
            for i in range(2):
                of_hand[b, 3 * h + i] = slot_of[cards[h, i], tier]
                held[b, 2 * h + i] = cards[h, i] if tier else CARDS
    return Slots(of_hand, held, tiers, starts, top_tier)


@inlined
def clear(memory: Any, count: int) -> None:
    for i in range(count):
        store(memory, i, -0.0)  # a plain zero would become a call to memset, which is slower


@inlined
def fill_slots(
    reach: Floats, base: int, held: Span, slots: Slots, board: int, by_slot: Any
) -> None:
    """Sum by slot the weights of the hands that are `held`; hand 0 is at reach[base]."""
    of_hand = slots.of_hand[board]
    clear(by_slot, slots.starts[board, CARDS])
    # Neighbours share slots, and would wait for each other's sums: take hands from far apart.
    quarter = (held[1] - held[0]) // 4
    for i in range(held[0], held[0] + quarter):
        for part in range(4):
            h = np.uint32(i + part * quarter)
            weight = load(reach, base + h)
            add_to(by_slot, of_hand[3 * h], weight)
            add_to(by_slot, of_hand[3 * h + 1], weight)


@inlined
def fill_tiers(by_slot: Any, slots: Slots, board: int, by_tier: Any, by_card: Any) -> Lanes:
    """Sum the slots by card, and by tier, where each hand counts twice. Returns the whole range."""
    tiers, starts = slots.tiers[board], slots.starts[board]
    clear(by_tier, slots.top_tier[board] + 1)
    total = splat(0)
    for card in range(CARDS):
        with_card = splat(0)
        for slot in range(starts[card], starts[card + 1]):
            weight = load(by_slot, slot)
            with_card += weight
            add_to(by_tier, tiers[slot], weight)
        store(by_card, card, with_card)
        total += with_card
    return 0.5 * total


@inlined
def _settle_folds(
    reach: Floats, held: Span, cards: Any, payoff: Lanes, wanted: Span, by_card: Any, out: Floats
) -> None:
    """As `settle` for one group, where no strength counts."""
    clear(by_card, CARDS + 1)
    quarter, total = (held[1] - held[0]) // 4, splat(0)
    for i in range(held[0], held[0] + quarter):
        for part in range(4):  # as in `fill_slots`
            at = np.uint32(i + part * quarter)
            add_to(by_card, cards[2 * at], load(reach, at))
            add_to(by_card, cards[2 * at + 1], load(reach, at))
    for card in range(CARDS):
        total += load(by_card, card)
    for card in range(CARDS):
        store(by_card, card, payoff * (0.25 * total - load(by_card, card)))
    store(by_card, CARDS, 0.0)
    for h in range(np.uint32(wanted[0]), np.uint32(wanted[1])):
        value = load(by_card, cards[2 * h]) + load(by_card, cards[2 * h + 1])
        if held[0] <= h < held[1] and cards[2 * h] < CARDS:
            value += payoff * load(reach, h)
        store(out, h, value)


@kernel
def settle(
    reach: Floats,
    held: Span,
    slots: Slots,
    board: int,
    stakes: Floats,
    fold_payoffs: Floats,
    wanted: Span,
    out: Floats,
) -> None:
    """Each hand's counterfactual value against `reach` [group, hand, lane]; `out` may be `reach`.

    A hand wins `stakes` [group, lane] from each weaker hand and loses it to each stronger one. It
    also gets `fold_payoffs` from every hand. Only the hands that are `held` are read, and only
    those that are `wanted` are written.
    """
    of_hand, tiers, starts = slots.of_hand[board], slots.tiers[board], slots.starts[board]
    by_slot, by_card = scratch(starts[CARDS]), scratch(CARDS + 1)
    by_tier, from_twin = scratch(TIER_LIMIT), scratch(TIER_LIMIT)
    for group in range(len(reach)):
        base = group * reach.shape[1]
        stake, payoff = load(stakes, group), load(fold_payoffs, group)
        if not stakes[group].any():
            cards = slots.cards[board]
            _settle_folds(reach[group], held, cards, payoff, wanted, by_card, out[group])
            continue
        fill_slots(reach, base, held, slots, board, by_slot)
        total = fill_tiers(by_slot, slots, board, by_tier, by_card)
        # A hand starts from losing to all. Passing a tier makes its hands ties, and then wins.
        # Each of a hand's two slots carries half of that, less all that its own card blocks.
        worth = 0.5 * (payoff - stake) * total
        for tier in range(1, slots.top_tier[board] + 1):
            step = 0.25 * stake * load(by_tier, tier)
            store(by_tier, tier, worth + step)
            store(from_twin, tier, payoff)  # both cards take off the hand's twin: give one back
            worth += step + step
        for card in range(CARDS):
            blocked = (payoff - stake) * load(by_card, card)
            for slot in range(starts[card], starts[card + 1]):
                step = stake * load(by_slot, slot)
                store(by_slot, slot, load(by_tier, tiers[slot]) - step - blocked)
                blocked += step + step
        store(by_slot, 0, 0.0)
        store(from_twin, 0, 0.0)
        for h in range(np.uint32(wanted[0]), np.uint32(wanted[1])):
            value = load(by_slot, of_hand[3 * h]) + load(by_slot, of_hand[3 * h + 1])
            if held[0] <= h < held[1]:
                value += load(from_twin, of_hand[3 * h + 2]) * load(reach, base + h)
            store(out, base + h, value)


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
