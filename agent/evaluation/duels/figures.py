"""The mean of a few samples, with Student's 95% interval."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from agent.evaluation.duels.all_hands import ByStreet
from hunl.cards import STREETS

_Z = 1.959964


def student(freedom: int) -> float:
    """The 97.5% quantile, by Fisher's expansion where that is within 0.2%."""
    if freedom < 3:
        return (12.7062, 4.3027)[freedom - 1]
    terms = (
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
        (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
    )
    return _Z + sum(term / freedom**power for power, term in enumerate(terms, 1))


class Rate(NamedTuple):
    mbb_per_hand: float
    ci95: float | None  # the half-width; None from one sample

    @classmethod
    def of(cls, samples: ArrayLike) -> Self:
        """To a tenth of an mbb: the sums are in single precision."""
        mbb = np.asarray(samples, np.float64)
        mean = round(float(mbb.mean()), 1) + 0.0
        if len(mbb) < 2:
            return cls(mean, None)
        return cls(mean, round(student(len(mbb) - 1) * float(mbb.std(ddof=1)) / sqrt(len(mbb)), 1))

    def __str__(self) -> str:
        return f"{self.mbb_per_hand:+,.0f}" + ("" if self.ci95 is None else f" ± {self.ci95:,.0f}")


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
        streets = dict(zip(STREETS, map(Rate.of, mbb.mean(axis=1).T), strict=True))
        seats = dict(zip(("big_blind", "button"), map(Rate.of, mbb.sum(axis=2).T), strict=True))
        return cls(
            **Rate.of(mbb.mean(axis=1).sum(axis=1))._asdict(),
            samples=len(samples),
            by_street={name: rate.mbb_per_hand for name, rate in streets.items()},
            by_street_ci95={name: rate.ci95 for name, rate in streets.items()},
            by_seat={name: rate.mbb_per_hand for name, rate in seats.items()},
            by_seat_ci95={name: rate.ci95 for name, rate in seats.items()},
        )

    @property
    def rate(self) -> Rate:
        return Rate(self.mbb_per_hand, self.ci95)

    @property
    def so_far(self) -> str:
        return f"{self.rate} mbb/hand from {self.samples:,} sample{'s' * (self.samples > 1)}"
