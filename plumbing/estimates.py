"""Means and their differences with Student's 95% intervals, from samples or from running sums."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

Z95 = 1.959964  # the normal quantile, for a variance that is known and not estimated
_FEW_FREEDOMS = (12.7062, 4.3027, 3.1824, 2.7764)


def student(freedom: int) -> float:
    """The 97.5% quantile of Student's t, by Fisher's expansion where that is within 0.02%."""
    if freedom <= len(_FEW_FREEDOMS):
        return _FEW_FREEDOMS[freedom - 1]
    z = Z95
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean. `str` gives "+1,234 ± 56", and a format such as ".2f" applies to both numbers."""

    mean: float
    ci95: float | None  # the half-width; None where the samples cannot show a spread
    count: int = 0

    @staticmethod
    def of(samples: ArrayLike) -> "Estimate":
        return Sums.of(samples).estimate()

    @property
    def excludes_zero(self) -> bool:
        return self.ci95 is not None and abs(self.mean) > self.ci95

    def rounded(self, digits: int) -> "Estimate":
        ci95 = None if self.ci95 is None else round(self.ci95, digits)
        return Estimate(round(self.mean, digits) + 0.0, ci95, self.count)  # + 0.0: never -0.0

    def __format__(self, spec: str) -> str:
        spec = spec or "+z,.0f"
        width = "" if self.ci95 is None else f" ± {self.ci95:{spec.removeprefix('+')}}"
        return f"{self.mean:{spec}}{width}"

    def __str__(self) -> str:
        return format(self)


@dataclass(slots=True)
class Sums:
    """All that an estimate needs of its samples. `a + b` pools them; `Sums(n)` is n zeros."""

    count: int = 0
    total: float = 0.0
    scatter: float = 0.0  # squared distances from the mean, summed as Welford does

    @classmethod
    def of(cls, samples: ArrayLike) -> "Sums":
        values = np.asarray(samples, np.float64)
        if not values.size:
            return cls()
        return cls(values.size, float(values.sum()), float(values.var()) * values.size)

    def add(self, sample: float) -> None:
        if self.count:
            gap = sample - self.total / self.count
            self.scatter += gap * gap * self.count / (self.count + 1)
        self.count += 1
        self.total += sample

    def __add__(self, other: "Sums") -> "Sums":
        count, scatter = self.count + other.count, self.scatter + other.scatter
        if self.count and other.count:
            scatter += (self.mean - other.mean) ** 2 * self.count * other.count / count
        return Sums(count, self.total + other.total, scatter)

    @property
    def mean(self) -> float:
        """Zero without samples."""
        return self.total / self.count if self.count else 0.0

    @property
    def variance_of_mean(self) -> float:
        return self.scatter / (self.count - 1) / self.count

    def estimate(self) -> Estimate:
        if self.count < 2:
            return Estimate(self.mean, None, self.count)
        ci95 = student(self.count - 1) * sqrt(self.variance_of_mean)
        return Estimate(self.mean, ci95, self.count)


def paired_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """`first` less `second`, where the samples at one place shared their luck."""
    ours, theirs = np.asarray(first, np.float64), np.asarray(second, np.float64)
    if ours.shape != theirs.shape:
        raise ValueError(f"{ours.size} samples cannot be paired with {theirs.size}")
    return Estimate.of(ours - theirs)


def unpaired_difference(first: Sums | ArrayLike, second: Sums | ArrayLike) -> Estimate:
    """`first` less `second`, from independent samples whose spreads may differ (Welch)."""
    a, b = (each if isinstance(each, Sums) else Sums.of(each) for each in (first, second))
    gap, count = a.mean - b.mean, a.count + b.count
    if min(a.count, b.count) < 2:
        return Estimate(gap, None, count)
    variance = a.variance_of_mean + b.variance_of_mean
    if not variance:
        return Estimate(gap, 0.0, count)
    freedom = 1 / sum((each.variance_of_mean / variance) ** 2 / (each.count - 1) for each in (a, b))
    return Estimate(gap, student(round(freedom)) * sqrt(variance), count)


def clustered_mean(samples: ArrayLike, clusters: Iterable[Hashable]) -> Estimate:
    """The mean of samples that may rise and fall together with the others of their cluster."""
    return clustered_difference(samples, [], clusters)


def clustered_difference(
    first: ArrayLike, second: ArrayLike, clusters: Iterable[Hashable]
) -> Estimate:
    """`first` less `second`, however many are paired. `clusters` runs through both in turn.

    With a pair in each cluster, this is `paired_difference`.
    """
    sides = [np.asarray(first, np.float64), -np.asarray(second, np.float64)]
    sides = [side for side in sides if side.size]
    numbers: dict[Hashable, int] = {}
    places = [numbers.setdefault(cluster, len(numbers)) for cluster in clusters]
    pulls = np.concatenate([(side - side.mean()) / side.size for side in sides])  # on the mean
    ci95 = Estimate.of(np.bincount(places, pulls) * len(numbers)).ci95
    return Estimate(sum(float(side.mean()) for side in sides), ci95, len(pulls))


def share_interval(successes: float, count: int) -> tuple[float, float]:
    """Wilson's 95% interval of a share, which is sound for small counts too."""
    centre = successes + Z95**2 / 2
    spread = Z95 * sqrt(successes * (count - successes) / count + Z95**2 / 4)
    return (centre - spread) / (count + Z95**2), (centre + spread) / (count + Z95**2)
