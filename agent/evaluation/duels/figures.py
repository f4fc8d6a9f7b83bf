"""The mean of a few samples, with Student's 95% interval."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from agent.evaluation.duels.all_hands import ByStreet
from hunl.cards import STREETS
from plumbing.estimates import Estimate


def win_rate(mbb: ArrayLike) -> Estimate:
    """To a tenth of an mbb: the sums are in single precision."""
    return Estimate.of(mbb).rounded(1)


class Figures(BaseModel):
    """What the first player wins. The streets sum to the whole, and the seats average to it."""

    mbb_per_hand: float
    ci95: float | None
    samples: int
    by_street: dict[str, float]
    by_street_ci95: dict[str, float | None]
    by_seat: dict[str, float]
    by_seat_ci95: dict[str, float | None]

    @classmethod
    def of(cls, samples: Sequence[ByStreet]) -> "Figures":
        """From mbb [seat, street]."""
        mbb = np.array(samples)
        streets = dict(zip(STREETS, map(win_rate, mbb.mean(axis=1).T), strict=True))
        seats = dict(zip(("big_blind", "button"), map(win_rate, mbb.sum(axis=2).T), strict=True))
        whole = win_rate(mbb.mean(axis=1).sum(axis=1))
        return cls(
            mbb_per_hand=whole.mean,
            ci95=whole.ci95,
            samples=len(samples),
            by_street={name: rate.mean for name, rate in streets.items()},
            by_street_ci95={name: rate.ci95 for name, rate in streets.items()},
            by_seat={name: rate.mean for name, rate in seats.items()},
            by_seat_ci95={name: rate.ci95 for name, rate in seats.items()},
        )

    @property
    def rate(self) -> Estimate:
        return Estimate(self.mbb_per_hand, self.ci95, self.samples)

    @property
    def so_far(self) -> str:
        return f"{self.rate} mbb/hand from {self.samples:,} sample{'s' * (self.samples > 1)}"
