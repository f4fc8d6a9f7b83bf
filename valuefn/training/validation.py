"""How far a network is from its labels."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from valuefn.networks import Networks
from valuefn.training.labels import Labelled, network_values, showdown_values


def errors(networks: Networks, samples: Iterable[Labelled]) -> dict[str, float]:
    """Range-weighted mean absolute errors in % of the pot: the network's, and plain equity's.

    The margin is half the 95% interval of the network's error.
    """
    rows, flops = [], []
    for number, (situation, values) in enumerate(samples):
        deal = networks.deal(situation.board)
        equity, meets = showdown_values(deal, situation.ranges)
        guesses = np.stack([network_values(networks, deal, [situation])[0], equity])
        missed = (situation.ranges * np.abs(guesses - values * meets)).sum(axis=(1, 2))
        rows.append(100 * missed / (situation.ranges * meets).sum())
        flops.append(situation.board[:3] or number)
    network, equity_alone = np.mean(rows, axis=0).tolist()
    return {
        "error_pct": network,
        "error_margin_pct": margin_of_mean([row[0] for row in rows], flops),
        "equity_error_pct": equity_alone,
        "validation_samples": len(rows),
    }


def margin_of_mean(values: Sequence[float], clusters: Sequence[Hashable]) -> float:
    """Half the 95% interval, where the values of one cluster may rise and fall together.

    One cluster shows no spread, so its margin is the mean itself.
    """
    mean, sums = float(np.mean(values)), dict.fromkeys(clusters, 0.0)
    for value, cluster in zip(values, clusters, strict=True):
        sums[cluster] += float(value) - mean
    if len(sums) < 2:
        return abs(mean)
    variance = sum(each**2 for each in sums.values()) * len(sums) / (len(sums) - 1)
    return 1.96 * variance**0.5 / len(values)
