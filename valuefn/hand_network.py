"""The network for the end of the flop and of the preflop.

Two thin layers, shared by all hands, correct each hand's exact equity. A wider network reads both
ranges and the depth of the stacks, and sets those layers' biases and output weights, and a slope
for each feature that depends on the ranges.
"""

from typing import Any, NamedTuple

import numpy as np

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import add_to, load, maximum, scratch, splat, store, zeros
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.showdown import clear
from valuefn.hand_features import RANGE_FEATURES, features_of
from valuefn.layers import DEPTH_FEATURES, LEAST_DEPTH, TINY, accumulate, dense

STATIC = 16
DYNAMIC = 2 * RANGE_FEATURES  # against the opponent's range, then against one's own
KNOTS = np.array([0.2, 0.35, 0.5, 0.62, 0.74, 0.85], np.float32)
POOLED = DYNAMIC + STATIC + len(KNOTS)  # a range's mean features, and its equity above each knot
INPUTS = 2 * POOLED + DEPTH_FEATURES
FIRST, SECOND = 32, 16
# For one player: both biases, the output weights, a constant and a slope for each dynamic feature.
CONSTANT = FIRST + 2 * SECOND
CONTROLS = 80  # padded to a multiple of 8


class HandWeights(NamedTuple):
    situation: Floats
    situation_bias: Floats
    controls: Floats
    controls_bias: Floats
    dynamic: Floats
    static: Floats
    second: Floats


class HandNetwork:
    """The network, bound to one board."""

    def __init__(self, weights: HandWeights, deal: Deal, with_coverage: bool) -> None:
        self._weights = weights
        self._features = features_of(deal, with_coverage)
        self._static_part = self._features.static @ weights.static

    def values(self, ranges: Floats, meets: Floats, depths: Floats) -> Floats:
        """See `Network.values`."""
        out, against = zeros(*ranges.shape), self._features.against(ranges, meets)
        static = self._features.static, self._static_part
        _values(self._weights, *static, ranges, against, meets, depths, out)
        return out


@inlined
def _dynamic_features(opposing: Floats, own: Floats, h: int, dynamic: Any) -> None:
    for k in range(RANGE_FEATURES):
        store(dynamic, k, load(opposing, h * RANGE_FEATURES + k))
        store(dynamic, RANGE_FEATURES + k, load(own, h * RANGE_FEATURES + k))


@kernel
def _values(
    weights: HandWeights,
    static: Floats,
    static_part: Floats,
    ranges: Floats,
    against: Floats,
    meets: Floats,
    depths: Floats,
    out: Floats,
) -> None:
    width = len(static)
    inputs, hidden = scratch(INPUTS), scratch(len(weights.situation_bias))
    controls, dynamic = scratch(2 * CONTROLS), scratch(DYNAMIC)
    first, second, own_controls = scratch(FIRST), scratch(SECOND), scratch(CONTROLS)
    second_bias, pooled = scratch(SECOND), scratch(POOLED)
    for player in range(2):
        own, opposing, reach = against[player], against[1 - player], ranges[player]
        clear(pooled, POOLED)
        for h in range(width):
            share = load(reach, h)
            _dynamic_features(opposing, own, h, dynamic)
            for k in range(DYNAMIC):
                add_to(pooled, k, share * load(dynamic, k))
            for k in range(STATIC):
                add_to(pooled, DYNAMIC + k, share * static[h, k])
            for k in range(len(KNOTS)):
                above = maximum(load(dynamic, 0) - KNOTS[k], 0.0)
                add_to(pooled, DYNAMIC + STATIC + k, share * above)
        for k in range(POOLED):
            store(inputs, player * POOLED + k, load(pooled, k))
    for k in range(DEPTH_FEATURES):
        store(inputs, 2 * POOLED + k, load(depths, k))
    dense(weights.situation, weights.situation_bias, inputs, 0.0, hidden)
    dense(weights.controls, weights.controls_bias, hidden, -np.inf, controls)

    # Below the depths that it was trained on, the correction fades out with the stacks.
    to_play_for = 1.0 - maximum(1.0 - (1.0 / load(depths, 2) - 1.0) / LEAST_DEPTH, 0.0)
    excess = splat(0)
    for player in range(2):
        for k in range(CONTROLS):
            store(own_controls, k, load(controls, player * CONTROLS + k))
        for k in range(SECOND):
            store(second_bias, k, load(own_controls, FIRST + k))
        worth, matchups = splat(0), splat(TINY)
        own, opposing, reach = against[player], against[1 - player], ranges[player]
        values, meeting = out[player], meets[1 - player]
        for h in range(width):
            _dynamic_features(opposing, own, h, dynamic)
            for k in range(FIRST):
                store(first, k, load(own_controls, k) + static_part[h, k])
            accumulate(weights.dynamic, dynamic, first, 0.0, first)
            accumulate(weights.second, first, second_bias, 0.0, second)
            value = load(own_controls, CONSTANT)
            for k in range(DYNAMIC):
                value += load(dynamic, k) * load(own_controls, CONSTANT + 1 + k)
            for k in range(SECOND):
                value += load(second, k) * load(own_controls, FIRST + SECOND + k)
            value = load(dynamic, 0) - 0.5 + to_play_for * value
            store(values, h, value)
            met = maximum(load(meeting, h), 0.0)  # rounding can leave it below zero
            weight = load(reach, h) * met
            worth, matchups = worth + weight * value, matchups + weight
        excess += 0.5 * worth / matchups
    for player in range(2):
        values, meeting = out[player], meets[1 - player]
        for h in range(width):
            store(values, h, (load(values, h) - excess) * load(meeting, h))
