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
_ONE_SIDE = 40  # one player's terms and the edge, padded likewise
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
        self._deal, self._weights = deal, []
        for player in (0, 1):
            outputs = np.full(_ONE_SIDE, EDGE)
            outputs[:TERMS] = np.arange(TERMS) + player * TERMS
            last, bias = weights.last.take(outputs, axis=1), weights.last_bias[outputs]
            self._weights.append(weights._replace(last=last, last_bias=bias))

    def values(self, group: int, player: int, own: Floats, other: Floats, depths: Floats) -> Floats:
        """Counterfactual values in pots [hand, lane] at one group of leaves."""
        out = zeros(*own.shape)
        meets = self._deal.unblocked(other[None])[0]
        _values(self._weights[player], self._deal.slots, player, own, other, meets, depths, out)
        return out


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
def _spread(
    by_slot: Any, powers: Any, slots: Slots, river: int, strong_cards: Any, top_cards: Any
) -> None:
    """The weight that holds each card, times the `powers` [tier, 2] of its place in its range."""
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
def _curve(terms: Any, e: Lanes, q: Lanes, tie: Lanes, own_tie: Lanes) -> Lanes:
    top = _powers(e)[1]
    value = load(terms, _CONSTANT)
    for k in range(_K):
        value += load(terms, k) * _hinge(e, KNOTS[k])
    rest = tie * (load(terms, _CONSTANT + 1) + load(terms, _CONSTANT + 2) * top)
    rest += own_tie * (load(terms, _CONSTANT + 3) + load(terms, _CONSTANT + 4) * e)
    for k in range(_Q):
        rest += load(terms, _K + k) * _hinge(q, OWN_KNOTS[k])
    return value + rest


@kernel
def _values(
    weights: CurveWeights,
    slots: Slots,
    player: int,
    own: Floats,
    other: Floats,
    meets: Floats,
    depths: Floats,
    out: Floats,
) -> None:
    """Counterfactual values in pots [hand, lane]. `meets` is the unblocked weight of `other`."""
    width, most = len(own), slots.tiers.shape[1]
    own_slots, by_slot = scratch(most), scratch(most)
    own_held, own_strong, own_top = own_cards = scratch(CARDS), scratch(CARDS), scratch(CARDS)
    held, strong_cards, top_cards = cards = scratch(CARDS), scratch(CARDS), scratch(CARDS)
    spreads, own_powers, powers = (
        scratch(6 * CARDS),
        scratch(2 * TIER_LIMIT),
        scratch(2 * TIER_LIMIT),
    )
    own_shares, shares = scratch(TIER_LIMIT), scratch(TIER_LIMIT)
    ranks, equities, table = (
        scratch(TIER_LIMIT),
        scratch(TIER_LIMIT),
        scratch(_COLUMNS * TIER_LIMIT),
    )
    inputs, terms = scratch(INPUTS), scratch(_ONE_SIDE)
    widest = max(len(weights.first_bias), len(weights.second_bias))
    hidden, spare = scratch(widest), scratch(widest)
    for i in range(DEPTH_FEATURES):
        store(inputs, _DEPTH + i, load(depths, i))
    clear(table, _COLUMNS)
    # Products of two small reaches would underflow, so sums over our range use its shares.
    own_scale, ours = 1.0 / total_of(own, 0, width), np.empty_like(own)
    for h in range(width):
        store(ours, h, load(own, h) * own_scale)
    margin, edges, edge_weights = splat(0), splat(0), splat(TINY)

    for river in range(len(slots.top_tier)):
        of_hand, tier_of, starts = slots.of_hand[river], slots.tiers[river], slots.starts[river]
        tiers = slots.top_tier[river] + 1
        fill_slots(ours, 0, (0, width), slots, river, own_slots)
        own_total = fill_tiers(own_slots, slots, river, own_shares, own_held) + TINY
        fill_slots(other, 0, (0, width), slots, river, by_slot)
        total = fill_tiers(by_slot, slots, river, shares, held) + TINY
        _place(own_shares, tiers, own_total, ranks)
        _place(shares, tiers, total, equities)
        _describe(own_shares, equities, tiers, inputs, 2 * _K * player)
        _describe(shares, ranks, tiers, inputs, 2 * _K * (1 - player))
        ties = top_ties = own_lumps = lumps = mean_equity = strong_mean = top_mean = splat(0)
        for tier in range(1, tiers):
            own_share, share, e = load(own_shares, tier), load(shares, tier), load(equities, tier)
            ties += own_share * share
            top_ties += own_share * share * _powers(0.5 * (e + load(ranks, tier)))[0]
            own_lumps, lumps = own_lumps + own_share * own_share, lumps + share * share
            mean_equity += own_share * (e - 0.5)
            fourth, sixteenth = _powers(e)
            strong_mean, top_mean = strong_mean + share * fourth, top_mean + share * sixteenth
            store(powers, 2 * tier, fourth)
            store(powers, 2 * tier + 1, sixteenth)
            fourth, sixteenth = _powers(load(ranks, tier))
            store(own_powers, 2 * tier, fourth)
            store(own_powers, 2 * tier + 1, sixteenth)
        margin += own_total * total * mean_equity
        store(inputs, 4 * _K, sqrt(ties))
        store(inputs, 4 * _K + 1, sqrt(top_ties))
        store(inputs, 4 * _K + 2 + player, sqrt(own_lumps))
        store(inputs, 4 * _K + 3 - player, sqrt(lumps))
        _spread(own_slots, own_powers, slots, river, own_strong, own_top)
        _spread(by_slot, powers, slots, river, strong_cards, top_cards)
        _overlaps(cards if player else own_cards, own_cards if player else cards, spreads, inputs)

        dense(weights.first, weights.first_bias, inputs, 0.0, spare)
        dense(weights.second, weights.second_bias, spare, 0.0, hidden)
        for layer in range(len(weights.deep)):
            dense(weights.deep[layer], weights.deep_bias[layer], hidden, 0.0, spare)
            hidden, spare = spare, hidden
        dense(weights.last, weights.last_bias, hidden, -np.inf, terms)
        edge_weights += own_total * total
        edges += own_total * total * load(terms, TERMS)

        for tier in range(1, tiers):
            e, tie, own_tie = load(equities, tier), load(shares, tier), load(own_shares, tier)
            fourth, sixteenth = _powers(e)
            per_win = _slope(terms, _SLOPES, e, fourth, sixteenth)
            per_strong = _slope(terms, _SLOPES + 4, e, fourth, sixteenth)
            per_top = _slope(terms, _SLOPES + 8, e, fourth, sixteenth)
            curve = _curve(terms, e, load(ranks, tier), tie, own_tie) - 0.5
            per_hand = curve - per_win * e - per_strong * strong_mean - per_top * top_mean
            twin = 0.5 + 0.5 * per_win + per_hand + per_strong * fourth + per_top * sixteenth
            at = _COLUMNS * tier
            store(table, at + _HALF, 0.5 * (e + curve) * total)
            store(table, at + _PER_WIN, 1.0 + per_win)
            store(table, at + _PER_HAND, per_hand)
            store(table, at + _PER_STRONG, per_strong)
            store(table, at + _PER_TOP, per_top)
            store(table, at + _TWIN, twin)

        # Each of a hand's two slots carries half of its tier's value, less what its card blocks.
        for card in range(CARDS):
            every, strong, top = load(held, card), load(strong_cards, card), load(top_cards, card)
            below = blocked_margin = splat(0)
            for slot in range(starts[card], starts[card + 1]):
                weight, at = load(by_slot, slot), _COLUMNS * tier_of[slot]
                wins = below + 0.5 * weight
                below += weight
                blocked_margin += load(own_slots, slot) * wins
                value = load(table, at + _HALF) - every * load(table, at + _PER_HAND)
                value -= strong * load(table, at + _PER_STRONG) + top * load(table, at + _PER_TOP)
                store(by_slot, slot, value - wins * load(table, at + _PER_WIN))
            margin -= blocked_margin - 0.5 * every * load(own_held, card)
        store(by_slot, 0, 0.0)
        for h in range(width):
            value = load(by_slot, of_hand[3 * h]) + load(by_slot, of_hand[3 * h + 1])
            add_to(
                out, h, value + load(table, _COLUMNS * of_hand[3 * h + 2] + _TWIN) * load(other, h)
            )

    # Both players' totals are set from the one edge, so their values sum to zero.
    matchups, worth = splat(TINY), splat(0)
    for h in range(width):
        matchups += load(ours, h) * load(meets, h)
        worth += load(ours, h) * load(out, h)
    shift = (margin - worth) / maximum(44 * matchups, LEAST_MET * edge_weights)
    shift += (1 - 2 * player) * edges / edge_weights
    for h in range(width):
        store(out, h, load(out, h) / 44 + shift * load(meets, h))
