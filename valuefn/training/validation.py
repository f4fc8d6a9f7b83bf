"""How far a network is from its labels."""

from collections.abc import Iterable

import numpy as np

from plumbing.estimates import clustered_mean
from valuefn.networks import Networks
from valuefn.training.labels import Labelled, network_values, showdown_values


def errors(networks: Networks, samples: Iterable[Labelled]) -> dict[str, float]:
    """Range-weighted mean absolute errors in % of the pot: the network's, and plain equity's.

    The margin is half the 95% interval of the network's error, or with one flop the error itself.
    """
    rows, flops = [], []
    for number, (situation, values) in enumerate(samples):
        deal = networks.deal(situation.board)
        equity, meets = showdown_values(deal, situation.ranges)
        guesses = np.stack([network_values(networks, deal, [situation])[0], equity])
        missed = (situation.ranges * np.abs(guesses - values * meets)).sum(axis=(1, 2))
        rows.append(100 * missed / (situation.ranges * meets).sum())
        flops.append(situation.board[:3] or number)
    network, equity_alone = (clustered_mean(column, flops) for column in np.transpose(rows))
    return {
        "error_pct": network.mean,
        "error_margin_pct": network.mean if network.ci95 is None else network.ci95,
        "equity_error_pct": equity_alone.mean,
        "validation_samples": len(rows),
    }
