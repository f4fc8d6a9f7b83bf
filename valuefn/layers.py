"""What the networks' kernels share. Every lane is another leaf."""

from typing import Any

import numpy as np

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import LANES, Lanes, load, maximum, splat, store, zeros
from hunl.hands import Floats

DEPTH_FEATURES = 4
LEAST_DEPTH = 0.02  # of the situations that are drawn for training, in pots
TINY = 1e-30  # below any real total of reach
# Ranges that hang on one card, such as a nut flush's ace, hardly meet. Dividing by what does meet
# would blow up the networks' errors, so at least this share is taken to.
LEAST_MET = 0.25


def depth_features(depth: Floats) -> Floats:
    """[..., feature] of the stack that is left over the pot."""
    scale = np.log1p(depth) / 4
    return np.stack([scale, scale**2, 1 / (1 + depth), 1 / (1 + depth / 8)], -1, dtype=np.float32)


def depth_lanes(depths: Floats) -> Floats:
    """[group, feature, lane] of depths [group, lane]."""
    out = zeros(len(depths), DEPTH_FEATURES, LANES)
    out[:] = depth_features(depths).transpose(0, 2, 1)
    return out


@inlined
def _store_four(out: Any, at: int, floor: float, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(out, at, maximum(a, floor))
    store(out, at + 1, maximum(b, floor))
    store(out, at + 2, maximum(c, floor))
    store(out, at + 3, maximum(d, floor))


@inlined
def accumulate(weights: Floats, inputs: Any, start: Any, floor: float, out: Any) -> None:
    """out = max(start + inputs @ weights, floor), for weights [input, a multiple of 8]."""
    for o in range(0, weights.shape[1], 8):
        a, b, c, d = load(start, o), load(start, o + 1), load(start, o + 2), load(start, o + 3)
        e, f, g, h = load(start, o + 4), load(start, o + 5), load(start, o + 6), load(start, o + 7)
        at = np.uint32(o)
        for i in range(len(weights)):
            x = load(inputs, i)
            a, b = a + x * weights[i, at], b + x * weights[i, at + 1]
            c, d = c + x * weights[i, at + 2], d + x * weights[i, at + 3]
            e, f = e + x * weights[i, at + 4], f + x * weights[i, at + 5]
            g, h = g + x * weights[i, at + 6], h + x * weights[i, at + 7]
        _store_four(out, o, floor, a, b, c, d)
        _store_four(out, o + 4, floor, e, f, g, h)


@inlined
def dense(weights: Floats, bias: Floats, inputs: Any, floor: float, out: Any) -> None:
    for o in range(len(bias)):
        store(out, o, bias[o])
    accumulate(weights, inputs, out, floor, out)


@inlined
def total_of(memory: Any, start: int, count: int) -> Lanes:
    total = splat(TINY)
    for i in range(start, start + count):
        total += load(memory, i)
    return total


@kernel
def to_shares(reach: Floats, shares: Floats, total: Floats) -> None:
    """Scale ranges [hand, lane] to a sum of 1."""
    store(total, 0, total_of(reach, 0, len(reach)))
    scale = 1.0 / load(total, 0)
    for h in range(len(reach)):
        store(shares, h, load(reach, h) * scale)
