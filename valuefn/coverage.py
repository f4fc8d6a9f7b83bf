"""Before the flop: how well a range covers the flops that suit each hand.

A range with no queens can be bluffed off every flop with a queen, which equity does not show. Given
a network that is blind to this, a solve takes whole ranks out of its ranges.
"""

from functools import cache

import numpy as np

from hunl.hands import CLASS_COUNT, CLASS_HANDS, CLASS_SIZES, HAND_COUNT, HANDS, Floats

COVERAGE_FEATURES = 4


@cache
def _overlaps() -> Floats:
    """[hand and feature, class], scaled so that a range of all hands gives about 1."""
    high, low = HANDS[CLASS_HANDS].T // 4
    with_high, with_low = ((high == rank[:, None]) | (low == rank[:, None]) for rank in (high, low))
    sets = (with_high | with_low) & (high == low)
    tables = np.stack([with_high, with_low, sets, np.eye(CLASS_COUNT)], axis=1)
    usual = tables @ CLASS_SIZES / HAND_COUNT + 0.005
    return (tables / usual[..., None]).reshape(-1, CLASS_COUNT).astype(np.float32)


def coverage(ranges: Floats) -> Floats:
    """[group, class, feature, lane] of ranges [group, class, lane] that sum to 1.

    The features are the shares that hold the hand's higher rank, its lower rank, a pair of either,
    and the hand itself. They are square roots, since the first few such hands count for most.
    """
    shares = _overlaps() @ ranges[:, :CLASS_COUNT]
    roots = (0.3 * np.sqrt(shares + 0.01)).astype(np.float32)
    return roots.reshape(len(ranges), CLASS_COUNT, COVERAGE_FEATURES, -1)
