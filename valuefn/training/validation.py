"""How far a network is from its labels."""

from collections.abc import Iterable

import numpy as np

from valuefn.networks import Networks
from valuefn.training.labels import Sample, network_values, showdown_values


def errors(networks: Networks, samples: Iterable[Sample]) -> dict[str, float]:
    """Range-weighted mean absolute errors in % of the pot: the network's, and plain equity's."""
    rows = []
    for situation, values in samples:
        deal = networks.deal(situation.board)
        equity, meets = showdown_values(deal, situation.ranges)
        guesses = np.stack([network_values(networks, deal, [situation])[0], equity])
        missed = (situation.ranges * np.abs(guesses - values * meets)).sum(axis=(1, 2))
        rows.append(100 * missed / (situation.ranges * meets).sum())
    network, equity_alone = np.mean(rows, axis=0).tolist()
    return {"error_pct": network, "equity_error_pct": equity_alone, "validation_samples": len(rows)}
