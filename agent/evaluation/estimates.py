"""Means with their 95% intervals, from running sums, and what they say in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import BaseModel

Z95 = 1.96
# Below this many hands, the rare large pots make the normal interval far too hopeful.
FEW_HANDS = 100


class Estimate(BaseModel):
    hands: int
    mbb_per_hand: float | None  # None without hands
    ci95: float | None  # the half-width; None below two hands


@dataclass(slots=True)
class Sums:
    """Of results in mbb."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, parts: Iterable["Sums"]) -> "Sums":
        whole = cls()
        for part in parts:
            whole.count += part.count
            whole.total += part.total
            whole.squares += part.squares
        return whole

    def add(self, mbb: float) -> None:
        self.count += 1
        self.total += mbb
        self.squares += mbb * mbb

    def estimate(self, hands: int | None = None) -> Estimate:
        """The mean; given `hands`, over that many, with the others counted as zero."""
        count = self.count if hands is None else hands
        mean = self.total / count if count else None
        ci95 = None
        if count > 1:
            variance = max(self.squares - self.total**2 / count, 0) / (count - 1)
            ci95 = Z95 * math.sqrt(variance / count)
        return Estimate(hands=count, mbb_per_hand=mean, ci95=ci95)


def differs_from_zero(rate: Estimate) -> bool:
    if rate.mbb_per_hand is None or rate.ci95 is None or rate.hands < FEW_HANDS:
        return False
    return abs(rate.mbb_per_hand) > rate.ci95


def more_hands_needed(rate: Estimate) -> int | None:
    """Until the interval excludes zero, if the mean and the spread stay as they are."""
    if not rate.mbb_per_hand or rate.ci95 is None or abs(rate.mbb_per_hand) < 1e-6:
        return None
    needed = math.floor(rate.hands * (rate.ci95 / rate.mbb_per_hand) ** 2) + 1
    return max(needed, FEW_HANDS, rate.hands) - rate.hands


def verdict(rate: Estimate, name: str) -> str:
    if rate.mbb_per_hand is None:
        return "No hand was finished."
    if differs_from_zero(rate):
        side = "Winning" if rate.mbb_per_hand > 0 else "Losing"
        return f"{side}: the {name} differs from zero at 95% confidence."
    if rate.hands < FEW_HANDS:
        words = f"Too few hands to tell the {name} from zero."
    else:
        words = f"Too close to call: the {name} does not differ from zero at 95% confidence."
    more = more_hands_needed(rate)
    if more is None:
        return words
    step = 10 ** max(len(str(more)) - 2, 0)  # two digits are all that such a forecast has
    return f"{words} At this rate it would take about {-(-more // step) * step:,} more hands."
