"""The network for the end of the turn.

On one river, a hand's value is close to a function of its place in the two ranges. For each of the
48 rivers, a small network reads how the ranges interleave and gives that curve. The curve is worked
out once for each tier of equal hands; card removal then enters through terms that are linear in
the opponent's range. So every river solve is a training sample, and errors average out over rivers.

The network also reads how the ranges block each other: strong hands that need the same card seldom
meet, and that changes the whole curve.
"""

from typing import Any, NamedTuple

import numpy as np

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import Lanes, add_to, load, maximum, scratch, splat, sqrt, store, zeros
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.showdown import CARDS, TIER_LIMIT, Slots, clear, fill_slots, fill_tiers
from valuefn.layers import DEPTH_FEATURES, LEAST_MET, TINY, dense, total_of

# Where the curve may bend: in equity against the opponent's range, and in rank within one's own.
KNOTS = np.array([0, 0.15, 0.3, 0.42, 0.54, 0.65, 0.75, 0.83, 0.9, 0.95, 0.98, 0.994], np.float32)
OWN_KNOTS = np.array([0, 0.3, 0.6, 0.8, 0.92, 0.98], np.float32)
_K, _Q = len(KNOTS), len(OWN_KNOTS)

LEAST_BASE = 0.25  # keeps high powers clear of denormals
TIES = 4
# Each range is spread over the cards in three ways: whole, its strong part, and its top. These are
# the overlaps of the first player's spreads with the second's, then of each spread with itself.
OVERLAPS = 9 + 6
LEAST_SPREAD = 1e-6  # keeps their products clear of denormals
_DEPTH, _OVERLAPS = 4 * _K + TIES, 4 * _K + TIES + DEPTH_FEATURES
INPUTS = _OVERLAPS + OVERLAPS
# A player's coefficients: the two sets of knots, a constant, ties, and 3 card-removal slopes.
_CONSTANT, _SLOPES = _K + _Q, _K + _Q + 1 + TIES
TERMS = _SLOPES + 3 * 4
OUTPUTS = 72  # both players' terms, then the first player's edge, padded to a multiple of 8
EDGE = 2 * TERMS
# The columns of the kernel's table of tiers.
_HALF, _PER_WIN, _PER_HAND, _PER_STRONG, _PER_TOP, _TWIN, _COLUMNS = range(7)


class CurveWeights(NamedTuple):
    first: Floats
    first_bias: Floats
    second: Floats
    second_bias: Floats
    deep: Floats  # [layer, input, output]: any more layers, as wide as the second
    deep_bias: Floats
    last: Floats
    last_bias: Floats


class RiverCurves:
    """The turn network, bound to one board."""

    def __init__(self, weights: CurveWeights, deal: Deal) -> None:
        self._deal, self._weights = deal, weights

    def values(self, ranges: Floats, meets: Floats, depths: Floats) -> Floats:
        """See `Network.values`."""
        out = zeros(*ranges.shape)
        _values(self._weights, self._deal.slots, ranges, meets, depths, out)
        return out


class _Range(NamedTuple):
    """One player's range on one river, in scratch memory."""

    by_slot: Any
    shares: Any  # by tier
    places: Any  # by tier: the share of the range below its middle
    powers: Any  # [tier, 2] of those places
    cards: tuple[Any, Any, Any]  # the weight that holds each card: all, strong and top


@inlined
def _hinge(x: Lanes, knot: float) -> Lanes:
    return maximum(x - knot, 0.0)


@inlined
def _powers(e: Lanes) -> tuple[Lanes, Lanes]:
    e = maximum(e, LEAST_BASE)
    fourth = e * e * (e * e)
    return fourth, fourth * fourth * (fourth * fourth)


@inlined
def _place(shares: Any, tiers: int, total: Lanes, places: Any) -> None:
    """Turn `fill_tiers`' sums into shares of the range, and find the share below each middle."""
    scale, below = 0.5 / total, splat(0)
    for tier in range(1, tiers):
        share = load(shares, tier) * scale
        store(shares, tier, share)
        store(places, tier, below + 0.5 * share)
        below += share


@inlined
def _describe(shares: Any, equities: Any, tiers: int, inputs: Any, at: int) -> None:
    """How much of one range lies above each knot."""
    for k in range(0, _K, 4):
        a = b = c = d = splat(0)
        for tier in range(1, tiers):
            share, e = load(shares, tier), load(equities, tier)
            a, b = a + share * _hinge(e, KNOTS[k]), b + share * _hinge(e, KNOTS[k + 1])
            c, d = c + share * _hinge(e, KNOTS[k + 2]), d + share * _hinge(e, KNOTS[k + 3])
        for i, total in enumerate((a, b, c, d)):
            scaled = total / (1 - KNOTS[k + i])
            store(inputs, at + k + i, scaled)
            store(inputs, at + _K + k + i, sqrt(scaled))


@inlined
def _spread(held: _Range, slots: Slots, river: int) -> None:
    """The weight that holds each card, times the powers of its place in its range."""
    by_slot, _, _, powers, (_, strong_cards, top_cards) = held
    tier_of, starts = slots.tiers[river], slots.starts[river]
    for card in range(CARDS):
        strong = top = splat(0)
        for slot in range(starts[card], starts[card + 1]):
            weight = load(by_slot, slot)
            strong += weight * load(powers, 2 * tier_of[slot])
            top += weight * load(powers, 2 * tier_of[slot] + 1)
        store(strong_cards, card, strong)
        store(top_cards, card, top)


@inlined
def _overlaps(first: Any, second: Any, spreads: Any, inputs: Any) -> None:
    """`first` and `second` are the players' three spreads by card; `spreads` is room for six."""
    for k in range(6):
        by_card = first[k] if k < 3 else second[k - 3]
        scale, square = 2.0 / total_of(by_card, 0, CARDS), splat(0)
        for card in range(CARDS):
            share = maximum(load(by_card, card) * scale, LEAST_SPREAD)
            store(spreads, k * CARDS + card, share)
            square += share * share
        store(inputs, _OVERLAPS + 9 + k, sqrt(square))
    for k in range(3):
        whole = strong = top = splat(0)
        for card in range(CARDS):
            share = load(spreads, k * CARDS + card)
            whole += share * load(spreads, 3 * CARDS + card)
            strong += share * load(spreads, 4 * CARDS + card)
            top += share * load(spreads, 5 * CARDS + card)
        store(inputs, _OVERLAPS + 3 * k, sqrt(whole))
        store(inputs, _OVERLAPS + 3 * k + 1, sqrt(strong))
        store(inputs, _OVERLAPS + 3 * k + 2, sqrt(top))


@inlined
def _slope(terms: Any, at: int, e: Lanes, fourth: Lanes, top: Lanes) -> Lanes:
    low = load(terms, at) + load(terms, at + 1) * e
    return low + load(terms, at + 2) * fourth + load(terms, at + 3) * top


@inlined
def _curve(terms: Any, e: Lanes, top: Lanes, q: Lanes, tie: Lanes, own_tie: Lanes) -> Lanes:
    value = load(terms, _CONSTANT)
    for k in range(_K):
        value += load(terms, k) * _hinge(e, KNOTS[k])
    rest = tie * (load(terms, _CONSTANT + 1) + load(terms, _CONSTANT + 2) * top)
    rest += own_tie * (load(terms, _CONSTANT + 3) + load(terms, _CONSTANT + 4) * e)
    for k in range(_Q):
        rest += load(terms, _K + k) * _hinge(q, OWN_KNOTS[k])
    return value + rest


@inlined
def _read(reach: Floats, slots: Slots, river: int, held: _Range) -> Lanes:
    """Fill `held`, and return the weight that this river leaves of the range."""
    tiers = slots.top_tier[river] + 1
    fill_slots(reach, 0, (0, len(reach)), slots, river, held.by_slot)
    total = fill_tiers(held.by_slot, slots, river, held.shares, held.cards[0]) + TINY
    _place(held.shares, tiers, total, held.places)
    for tier in range(1, tiers):
        fourth, sixteenth = _powers(load(held.places, tier))
        store(held.powers, 2 * tier, fourth)
        store(held.powers, 2 * tier + 1, sixteenth)
    _spread(held, slots, river)
    return total


@inlined
def _lumps(first: _Range, second: _Range, tiers: int, inputs: Any) -> None:
    """How much of the ranges ties, with each other and within each."""
    ties = top_ties = first_lumps = second_lumps = splat(0)
    for tier in range(1, tiers):
        one, other = load(first.shares, tier), load(second.shares, tier)
        place = 0.5 * (load(first.places, tier) + load(second.places, tier))
        ties, top_ties = ties + one * other, top_ties + one * other * _powers(place)[0]
        first_lumps, second_lumps = first_lumps + one * one, second_lumps + other * other
    for i, lump in enumerate((ties, top_ties, first_lumps, second_lumps)):
        store(inputs, 4 * _K + i, sqrt(lump))


@inlined
def _margin(first: _Range, second: _Range, both: Lanes, slots: Slots, river: int) -> Lanes:
    """Half of what the first range beats less what beats it. `both` is their weights' product."""
    starts, margin = slots.starts[river], splat(0)
    for tier in range(1, slots.top_tier[river] + 1):
        margin += load(first.shares, tier) * (load(second.places, tier) - 0.5)
    margin *= both
    for card in range(CARDS):
        below = blocked = splat(0)
        for slot in range(starts[card], starts[card + 1]):
            weight = load(second.by_slot, slot)
            blocked += load(first.by_slot, slot) * (below + 0.5 * weight)
            below += weight
        margin -= blocked - 0.5 * below * load(first.cards[0], card)
    return margin


@inlined
def _tabulate(terms: Any, own: _Range, other: _Range, total: Lanes, tiers: int, table: Any) -> None:
    """One player's curve and slopes, for each tier. `total` is the weight of `other`."""
    strong_mean = top_mean = splat(0)
    for tier in range(1, tiers):
        strong_mean += load(other.shares, tier) * load(other.powers, 2 * tier)
        top_mean += load(other.shares, tier) * load(other.powers, 2 * tier + 1)
    for tier in range(1, tiers):
        e, tie, own_tie = load(other.places, tier), load(other.shares, tier), load(own.shares, tier)
        fourth, sixteenth = load(other.powers, 2 * tier), load(other.powers, 2 * tier + 1)
        per_win = _slope(terms, _SLOPES, e, fourth, sixteenth)
        per_strong = _slope(terms, _SLOPES + 4, e, fourth, sixteenth)
        per_top = _slope(terms, _SLOPES + 8, e, fourth, sixteenth)
        curve = _curve(terms, e, sixteenth, load(own.places, tier), tie, own_tie) - 0.5
        per_hand = curve - per_win * e - per_strong * strong_mean - per_top * top_mean
        twin = 0.5 + 0.5 * per_win + per_hand + per_strong * fourth + per_top * sixteenth
        at = _COLUMNS * tier
        store(table, at + _HALF, 0.5 * (e + curve) * total)
        store(table, at + _PER_WIN, 1.0 + per_win)
        store(table, at + _PER_HAND, per_hand)
        store(table, at + _PER_STRONG, per_strong)
        store(table, at + _PER_TOP, per_top)
        store(table, at + _TWIN, twin)


@inlined
def _add_values(
    table: Any, other: _Range, reach: Floats, slots: Slots, river: int, out: Floats
) -> None:
    """Each of a hand's two slots carries half of its tier's value, less what its card blocks.

    `reach` is the range that `other` was read from. Its slots are used up.
    """
    of_hand, tier_of, starts = slots.of_hand[river], slots.tiers[river], slots.starts[river]
    by_slot, (held, strong_cards, top_cards) = other.by_slot, other.cards
    for card in range(CARDS):
        every, strong, top = load(held, card), load(strong_cards, card), load(top_cards, card)
        below = splat(0)
        for slot in range(starts[card], starts[card + 1]):
            weight, at = load(by_slot, slot), _COLUMNS * tier_of[slot]
            wins = below + 0.5 * weight
            below += weight
            value = load(table, at + _HALF) - every * load(table, at + _PER_HAND)
            value -= strong * load(table, at + _PER_STRONG) + top * load(table, at + _PER_TOP)
            store(by_slot, slot, value - wins * load(table, at + _PER_WIN))
    store(by_slot, 0, 0.0)
    for h in range(len(reach)):
        value = load(by_slot, of_hand[3 * h]) + load(by_slot, of_hand[3 * h + 1])
        add_to(out, h, value + load(table, _COLUMNS * of_hand[3 * h + 2] + _TWIN) * load(reach, h))


@kernel
def _values(
    weights: CurveWeights, slots: Slots, ranges: Floats, meets: Floats, depths: Floats, out: Floats
) -> None:
    most, limit = slots.tiers.shape[1], TIER_LIMIT
    cards = scratch(CARDS), scratch(CARDS), scratch(CARDS)
    first = _Range(scratch(most), scratch(limit), scratch(limit), scratch(2 * limit), cards)
    cards = scratch(CARDS), scratch(CARDS), scratch(CARDS)
    second = _Range(scratch(most), scratch(limit), scratch(limit), scratch(2 * limit), cards)
    held = first, second
    spreads, table = scratch(6 * CARDS), scratch(_COLUMNS * TIER_LIMIT)
    inputs, outputs, terms = scratch(INPUTS), scratch(OUTPUTS), scratch(TERMS)
    widest = max(len(weights.first_bias), len(weights.second_bias))
    hidden, spare = scratch(widest), scratch(widest)
    for i in range(DEPTH_FEATURES):
        store(inputs, _DEPTH + i, load(depths, i))
    clear(table, _COLUMNS)
    margin, edges, edge_weights = splat(0), splat(0), splat(TINY)

    for river in range(len(slots.top_tier)):
        tiers = slots.top_tier[river] + 1
        totals = _read(ranges[0], slots, river, first), _read(ranges[1], slots, river, second)
        _describe(first.shares, second.places, tiers, inputs, 0)
        _describe(second.shares, first.places, tiers, inputs, 2 * _K)
        _lumps(first, second, tiers, inputs)
        _overlaps(first.cards, second.cards, spreads, inputs)
        margin += _margin(first, second, totals[0] * totals[1], slots, river)

        dense(weights.first, weights.first_bias, inputs, 0.0, spare)
        dense(weights.second, weights.second_bias, spare, 0.0, hidden)
        for layer in range(len(weights.deep)):
            dense(weights.deep[layer], weights.deep_bias[layer], hidden, 0.0, spare)
            hidden, spare = spare, hidden
        dense(weights.last, weights.last_bias, hidden, -np.inf, outputs)
        edge_weights += totals[0] * totals[1]
        edges += totals[0] * totals[1] * load(outputs, EDGE)

        for player in range(2):
            for i in range(TERMS):
                store(terms, i, load(outputs, player * TERMS + i))
            _tabulate(terms, held[player], held[1 - player], totals[1 - player], tiers, table)
            _add_values(table, held[1 - player], ranges[1 - player], slots, river, out[player])

    # Both players' totals are set from the one edge, so their values sum to zero.
    for player in range(2):
        own, meeting, values, sign = ranges[player], meets[1 - player], out[player], 1 - 2 * player
        matchups, worth = splat(TINY), splat(0)
        for h in range(len(own)):
            matchups += load(own, h) * load(meeting, h)
            worth += load(own, h) * load(values, h)
        shift = (sign * margin - worth) / maximum(44 * matchups, LEAST_MET * edge_weights)
        shift += sign * edges / edge_weights
        for h in range(len(own)):
            store(values, h, load(values, h) / 44 + shift * load(meeting, h))
