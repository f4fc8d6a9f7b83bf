"""Bayesian logistic regression, one observation at a time (assumed density filtering).

The posterior over the weights is kept Gaussian, so time and memory never grow.
"""

from dataclasses import dataclass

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

    def copy(self) -> "Gaussian":
        return Gaussian(self.mean.copy(), self.covariance.copy())

    def observe(self, terms: Floats, logit: float, happened: bool) -> float:
        """Learn from an event whose logit is `logit` now, and grows with the weights by `terms`.

        Returns how likely the outcome was, given the doubt in the weights.
        """
        used = np.flatnonzero(terms)
        direction = terms[used] @ self.covariance[used]
        variance = float(direction @ terms)
        logits = logit + np.sqrt(max(variance, 0)) * _POINTS
        masses = _MASSES * sigmoid(logits if happened else -logits)
        chance = float(masses.sum())
        if variance > 1e-9:
            shift = masses @ _POINTS / chance
            narrowing = 1 - (masses @ _POINTS**2 / chance - shift**2)
            direction /= np.float32(np.sqrt(variance))
            self.mean += np.float32(shift) * direction
            self.covariance -= np.float32(narrowing) * direction[:, None] * direction
        return chance
