"""Every flop there is, and the flop network's mean over them."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from math import comb

import numpy as np

from hunl.cards import DECK, Cards
from hunl.compiled.lanes import LANES, groups
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import CLASS_COUNT, CLASS_HANDS, CLASS_OF, CLASS_SIZES, SUIT_MAPS, Floats
from valuefn.layers import depth_lanes
from valuefn.networks import Networks, leaf_values
from valuefn.training.situations import Situation

MISSES_BOTH_HANDS = comb(48, 3) / comb(52, 3)  # the share of flops


@cache
def distinct_flops() -> dict[Cards, float]:
    """One flop for each of the 1,755 sets that differ only by suits, with the set's chance."""
    flops = np.array(list(combinations(DECK, 3)))
    renamed = np.sort(SUIT_MAPS[:, flops].astype(np.int64))
    least = renamed[(renamed @ [52**2, 52, 1]).argmin(axis=0), np.arange(len(flops))]
    return {flop: count / len(flops) for flop, count in Counter(map(tuple, least.tolist())).items()}


def checked_values(networks: Networks, situations: Sequence[Situation]) -> Floats:
    """[situation, player, 1326]: counterfactual values in pots, if every flop were checked.

    The situations are before the flop. Setting the flops up takes a minute, however few they are.
    """
    count = len(situations)
    ranges = np.stack([each.ranges[:, CLASS_HANDS] for each in situations], axis=1)
    by_class = np.stack([to_lanes(each) for each in ranges])
    depths = depth_lanes(np.resize([each.depth for each in situations], (groups(count), LANES)))
    total = np.zeros((2, groups(count), CLASS_COUNT, LANES))
    for flop, chance in distinct_flops().items():
        deal = Deal(flop)
        classes = CLASS_OF[deal.hands]
        members = np.equal.outer(range(CLASS_COUNT), classes).astype(np.float32)
        reach = np.zeros((2, groups(count), deal.width, LANES), np.float32)
        reach[:, :, : len(classes)] = by_class.take(classes, axis=2)
        values = leaf_values(networks.bind(deal), deal, reach, depths)
        total += chance * (members @ values[:, :, : len(classes)])
    means = (total / CLASS_SIZES[:, None] / MISSES_BOTH_HANDS).astype(np.float32)
    return np.stack([from_lanes(each, count) for each in means], axis=1)[..., CLASS_OF]
