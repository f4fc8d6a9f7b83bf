"""The network for the end of the turn.

On one river, a hand's value is close to a function of its place in the two ranges. For each of the
48 rivers, a small network reads how the ranges interleave and gives that curve. The curve is worked
out once for each tier of equal hands; card removal then enters through terms that are linear in
the opponent's range. So every river solve is a training sample, and errors average out over rivers.
"""

from typing import Any, NamedTuple

import numpy as np

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import Lanes, add_to, load, maximum, scratch, splat, sqrt, store, zeros
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.showdown import CARDS, Rankings, blocked, clear, count_cards
from valuefn.layers import DEPTH_FEATURES, LEAST_MET, TINY, dense, total_of

# Where the curve may bend: in equity against the opponent's range, and in rank within one's own.
KNOTS = np.array([0, 0.15, 0.3, 0.42, 0.54, 0.65, 0.75, 0.83, 0.9, 0.95, 0.98, 0.994], np.float32)
OWN_KNOTS = np.array([0, 0.3, 0.6, 0.8, 0.92, 0.98], np.float32)
_K, _Q = len(KNOTS), len(OWN_KNOTS)

LEAST_BASE = 0.25  # keeps high powers clear of denormals
TIES = 4
INPUTS = 4 * _K + TIES + DEPTH_FEATURES
# A player's coefficients: the two sets of knots, a constant, ties, and 3 card-removal slopes.
_CONSTANT, _SLOPES = _K + _Q, _K + _Q + 1 + TIES
TERMS = _SLOPES + 3 * 4
OUTPUTS = 72  # both players' terms, then the first player's edge, padded to a multiple of 8
EDGE = 2 * TERMS


class CurveWeights(NamedTuple):
    first: Floats
    first_bias: Floats
    second: Floats
    second_bias: Floats
    last: Floats
    last_bias: Floats


class RiverCurves:
    """The turn network, bound to one board."""

    def __init__(self, weights: CurveWeights, deal: Deal) -> None:
        self._weights, self._deal = weights, deal

    def values(self, group: int, player: int, own: Floats, other: Floats, depths: Floats) -> Floats:
        """Counterfactual values in pots [hand, lane] at one group of leaves."""
        out = zeros(*own.shape)
        _values(self._weights, self._deal.rankings, player, own, other, depths, out)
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
def _tiers(reach: Floats, rankings: Rankings, river: int, shares: Any, places: Any) -> Lanes:
    """Each tier's share of the range, and the share below its middle. Returns the range's total."""
    hands, starts, tiers = rankings
    total = splat(TINY)
    for tier in range(tiers[river]):
        weight = splat(0)
        for i in range(starts[river, tier], starts[river, tier + 1]):
            weight += load(reach, hands[river, i, 0])
        store(shares, tier, weight)
        store(places, tier, total + 0.5 * weight)
        total += weight
    scale = 1.0 / total
    for tier in range(tiers[river]):
        store(shares, tier, load(shares, tier) * scale)
        store(places, tier, load(places, tier) * scale)
    return total


@inlined
def _describe(shares: Any, equities: Any, tiers: int, inputs: Any, at: int) -> None:
    """How much of one range lies above each knot."""
    for k in range(0, _K, 4):
        a = b = c = d = splat(0)
        for tier in range(tiers):
            share, e = load(shares, tier), load(equities, tier)
            a, b = a + share * _hinge(e, KNOTS[k]), b + share * _hinge(e, KNOTS[k + 1])
            c, d = c + share * _hinge(e, KNOTS[k + 2]), d + share * _hinge(e, KNOTS[k + 3])
        for i, total in enumerate((a, b, c, d)):
            scaled = total / (1 - KNOTS[k + i])
            store(inputs, at + k + i, scaled)
            store(inputs, at + _K + k + i, sqrt(scaled))


@inlined
def _slope(terms: Any, at: int, e: Lanes, fourth: Lanes, top: Lanes) -> Lanes:
    low = load(terms, at) + load(terms, at + 1) * e
    return low + load(terms, at + 2) * fourth + load(terms, at + 3) * top


@inlined
def _curve(terms: Any, at: int, e: Lanes, q: Lanes, tie: Lanes, own_tie: Lanes) -> Lanes:
    top = _powers(e)[1]
    value = load(terms, at + _CONSTANT)
    for k in range(_K):
        value += load(terms, at + k) * _hinge(e, KNOTS[k])
    rest = tie * (load(terms, at + _CONSTANT + 1) + load(terms, at + _CONSTANT + 2) * top)
    rest += own_tie * (load(terms, at + _CONSTANT + 3) + load(terms, at + _CONSTANT + 4) * e)
    for k in range(_Q):
        rest += load(terms, at + _K + k) * _hinge(q, OWN_KNOTS[k])
    return value + rest


@kernel
def _values(
    weights: CurveWeights,
    rankings: Rankings,
    player: int,
    own: Floats,
    other: Floats,
    depths: Floats,
    out: Floats,
) -> None:
    """Counterfactual values in pots [hand, lane]."""
    hands, starts, tiers = rankings
    count, most = hands.shape[1], tiers.max()
    own_shares, shares, ranks, equities = scratch(most), scratch(most), scratch(most), scratch(most)
    inputs, terms = scratch(INPUTS), scratch(OUTPUTS)
    first, second = scratch(len(weights.first_bias)), scratch(len(weights.second_bias))
    held, strong, top, below = scratch(CARDS), scratch(CARDS), scratch(CARDS), scratch(CARDS)
    weaker, met = scratch(count), scratch(count)
    clear(met, count)
    for i in range(DEPTH_FEATURES):
        store(inputs, INPUTS - DEPTH_FEATURES + i, load(depths, i))
    # Products of two small reaches would underflow, so sums over our range use its shares.
    own_scale = 1.0 / total_of(own, 0, count)
    margin, edges, edge_weights = splat(0), splat(0), splat(TINY)

    for river in range(len(tiers)):
        own_total = _tiers(own, rankings, river, own_shares, ranks)
        total = _tiers(other, rankings, river, shares, equities)
        _describe(own_shares, equities, tiers[river], inputs, 2 * _K * player)
        _describe(shares, ranks, tiers[river], inputs, 2 * _K * (1 - player))
        ties = top_ties = own_lumps = lumps = splat(0)
        strong_total = top_total = splat(0)
        for table in (held, strong, top, below):
            clear(table, CARDS)
        for tier in range(tiers[river]):
            own_share, share, e = load(own_shares, tier), load(shares, tier), load(equities, tier)
            ties += own_share * share
            top_ties += own_share * share * _powers(0.5 * (e + load(ranks, tier)))[0]
            own_lumps, lumps = own_lumps + own_share * own_share, lumps + share * share
            fourth, sixteenth = _powers(e)
            strong_total, top_total = strong_total + share * fourth, top_total + share * sixteenth
            for i in range(starts[river, tier], starts[river, tier + 1]):
                weight = load(other, hands[river, i, 0])
                count_cards(held, hands, river, i, weight)
                count_cards(strong, hands, river, i, weight * fourth)
                count_cards(top, hands, river, i, weight * sixteenth)
        store(inputs, 4 * _K, sqrt(ties))
        store(inputs, 4 * _K + 1, sqrt(top_ties))
        store(inputs, 4 * _K + 2 + player, sqrt(own_lumps))
        store(inputs, 4 * _K + 3 - player, sqrt(lumps))

        dense(weights.first, weights.first_bias, inputs, 0.0, first)
        dense(weights.second, weights.second_bias, first, 0.0, second)
        dense(weights.last, weights.last_bias, second, -np.inf, terms)
        edge_weights += own_total * own_scale * total
        edges += own_total * own_scale * total * load(terms, EDGE)

        at, passed = TERMS * player, splat(0)
        for tier in range(tiers[river]):
            start, end = starts[river, tier], starts[river, tier + 1]
            e, tie, own_tie = load(equities, tier), load(shares, tier), load(own_shares, tier)
            fourth, sixteenth = _powers(e)
            per_win = _slope(terms, at + _SLOPES, e, fourth, sixteenth)
            per_strong = _slope(terms, at + _SLOPES + 4, e, fourth, sixteenth)
            per_top = _slope(terms, at + _SLOPES + 8, e, fourth, sixteenth)
            blockers = per_strong * strong_total + per_top * top_total
            curve = _curve(terms, at, e, load(ranks, tier), tie, own_tie)
            per_hand = curve - 0.5 - per_win * e - blockers
            per_self = per_strong * fourth + per_top * sixteenth
            for i in range(start, end):
                store(weaker, i - start, passed - blocked(below, hands, river, i))
            for i in range(start, end):
                weight = load(other, hands[river, i, 0])
                passed += weight
                count_cards(below, hands, river, i, weight)
            for i in range(start, end):
                h = hands[river, i, 0]
                same = load(other, h)
                up_to = passed - blocked(below, hands, river, i) + same
                wins = 0.5 * (load(weaker, i - start) + up_to)
                meets = total - blocked(held, hands, river, i) + same
                value = wins + per_win * wins + per_hand * meets + blockers * total
                value -= per_strong * blocked(strong, hands, river, i)
                add_to(out, h, value - per_top * blocked(top, hands, river, i) + per_self * same)
                add_to(met, h, meets)
                margin += load(own, h) * own_scale * (wins - 0.5 * meets)

    # Both players' totals are set from the one edge, so their values sum to zero.
    matchups, worth = splat(TINY), splat(0)
    for h in range(count):
        matchups += load(own, h) * own_scale * load(met, h)
        worth += load(own, h) * own_scale * load(out, h)
    shift = (margin - worth) / maximum(matchups, LEAST_MET * edge_weights)
    shift += (1 - 2 * player) * edges / edge_weights
    for h in range(count):
        store(out, h, (load(out, h) + shift * load(met, h)) / 44)
