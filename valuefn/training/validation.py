"""How far value functions are from labels: the range-weighted mean absolute error, in % of pot."""

from collections.abc import Iterable, Sequence

import numpy as np

from plumbing.estimates import Estimate, clustered_mean
from valuefn.networks import Networks
from valuefn.training.labels import Labelled, network_values, showdown_values


def scores(
    functions: Sequence[Networks], samples: Iterable[Labelled]
) -> list[tuple[Estimate, Estimate]]:
    """Each one's error, and that less the first one's on the same situations."""
    rows, flops = [], []  # situations on one flop rise and fall together
    for number, (situation, values) in enumerate(samples):
        deal = functions[0].deal(situation.board)
        meets = showdown_values(deal, situation.ranges)[1]
        guesses = np.concatenate([network_values(each, deal, [situation]) for each in functions])
        missed = (situation.ranges * np.abs(guesses - values * meets)).sum(axis=(1, 2))
        rows.append(100 * missed / (situation.ranges * meets).sum())
        flops.append(situation.board[:3] or number)
    columns = np.transpose(rows)
    return [(clustered_mean(c, flops), clustered_mean(c - columns[0], flops)) for c in columns]


def errors(networks: Networks, samples: Iterable[Labelled]) -> dict[str, float]:
    """As a weights file records them. With one flop, the 95% margin is the error itself."""
    (network, _), (equity, _) = scores([networks, Networks.load("equity")], samples)
    return {
        "error_pct": network.mean,
        "error_margin_pct": network.mean if network.ci95 is None else network.ci95,
        "equity_error_pct": equity.mean,
        "validation_samples": network.count,
    }
