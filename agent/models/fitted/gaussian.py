"""Bayesian logistic regression, one observation at a time (assumed density filtering).

The posterior over the weights is kept Gaussian, so time and memory never grow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from hunl.hands import Floats

_POINTS, _MASSES = np.polynomial.hermite_e.hermegauss(32)
_MASSES /= _MASSES.sum()


def sigmoid(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


@dataclass
class Gaussian:
    mean: Floats
    covariance: Floats

    @classmethod
    def prior(cls, deviations: Floats) -> "Gaussian":
        return cls(np.zeros_like(deviations), np.diag(deviations**2))

    def copy(self) -> Self:
        return type(self)(self.mean.copy(), self.covariance.copy())

    def direction(self, terms: Floats) -> Floats:
        """Each weight's covariance with the logit."""
        used = np.flatnonzero(terms)
        return terms[used] @ self.covariance[used]

    def narrow(self, direction: Floats, share: float) -> None:
        self.covariance -= np.float32(share) * direction[:, None] * direction


class Independent(Gaussian):
    """For weights that seldom meet in one event. Of the covariance, only the diagonal is kept."""

    def part(self, index: tuple[int, ...]) -> "Independent":
        """A view: what it learns, the whole learns."""
        return Independent(self.mean[index], self.covariance[index])

    def direction(self, terms: Floats) -> Floats:
        return terms * self.covariance

    def narrow(self, direction: Floats, share: float) -> None:
        self.covariance -= np.float32(share) * direction**2


def observe(parts: Sequence[tuple[Gaussian, Floats]], logit: float, happened: bool) -> float:
    """Learn from an event whose logit is `logit` now, and grows with each part by its terms.

    Returns how likely the outcome was, given the doubt in the weights.
    """
    directions = [weights.direction(terms) for weights, terms in parts]
    variance = sum(float(each @ terms) for each, (_, terms) in zip(directions, parts, strict=True))
    logits = logit + np.sqrt(max(variance, 0)) * _POINTS
    masses = _MASSES * sigmoid(logits if happened else -logits)
    chance = float(masses.sum())
    if variance > 1e-9:
        shift = masses @ _POINTS / chance
        narrowing = 1 - (masses @ _POINTS**2 / chance - shift**2)
        for direction, (weights, _) in zip(directions, parts, strict=True):
            direction /= np.float32(np.sqrt(variance))
            weights.mean += np.float32(shift) * direction
            weights.narrow(direction, float(narrowing))
    return chance
