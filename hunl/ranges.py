"""Ranges: a weight for each of the 1,326 hands."""

import numpy as np

from hunl.cards import Cards
from hunl.compiled.jit import kernel
from hunl.hands import HAND_COUNT, HANDS, Floats, live


def uniform(dead: Cards = ()) -> Floats:
    return normalised(live(dead).astype(np.float32))


def normalised(weights: Floats) -> Floats:
    """The same range with a sum of 1. An empty range stays empty."""
    total = weights.sum()
    return weights / total if total > 0 else weights


@kernel
def remove_cards(weights: Floats, dead_mask: int) -> Floats:
    """Card removal: no weight for a hand with a card whose bit is set in `dead_mask`."""
    out = np.empty_like(weights)
    for h in range(HAND_COUNT):
        out[h] = 0 if (dead_mask >> HANDS[h, 0] | dead_mask >> HANDS[h, 1]) & 1 else weights[h]
    return out


def without(weights: Floats, dead: Cards) -> Floats:
    return remove_cards(weights, sum(1 << card for card in dead))


@kernel
def bayes(prior: Floats, likelihood: Floats) -> Floats:
    """The range after a move that each hand makes with that probability.

    A move that no hand makes tells us nothing, and leaves the prior.
    """
    posterior = prior * likelihood
    if not posterior.sum() > 0:
        posterior = prior
    return posterior / posterior.sum()
