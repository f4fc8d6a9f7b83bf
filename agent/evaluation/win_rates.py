"""A win rate with its 95% interval, and what it says in words."""

import math

from pydantic import BaseModel

from plumbing.estimates import Estimate, Sums

# Below this many hands, the rare large pots make the interval far too hopeful.
FEW_HANDS = 100


class WinRate(BaseModel):
    hands: int
    mbb_per_hand: float | None  # None without hands
    ci95: float | None  # the half-width; None below two hands

    @staticmethod
    def of(mbb: Sums | Estimate) -> "WinRate":
        found = mbb.estimate() if isinstance(mbb, Sums) else mbb
        mean = found.mean if found.count else None
        return WinRate(hands=found.count, mbb_per_hand=mean, ci95=found.ci95)

    @property
    def estimate(self) -> Estimate:
        """Which prints itself."""
        return Estimate(self.mbb_per_hand or 0.0, self.ci95, self.hands)

    @property
    def side(self) -> int:
        """1 if it is above zero at 95% confidence, -1 if below, and else 0."""
        if self.hands < FEW_HANDS or not self.estimate.excludes_zero:
            return 0
        return 1 if self.estimate.mean > 0 else -1

    def hands_to_go(self) -> int | None:
        """Until the interval excludes zero, if the mean and the spread stay as they are."""
        if not self.mbb_per_hand or self.ci95 is None or abs(self.mbb_per_hand) < 1e-6:
            return None
        needed = math.floor(self.hands * (self.ci95 / self.mbb_per_hand) ** 2) + 1
        return max(needed, FEW_HANDS, self.hands) - self.hands

    def verdict_on(self, name: str) -> str:
        if not self.hands:
            return "No hand was finished."
        if self.side:
            side = "Winning" if self.side > 0 else "Losing"
            return f"{side}: the {name} differs from zero at 95% confidence."
        if self.hands < FEW_HANDS:
            words = f"Too few hands to tell the {name} from zero."
        else:
            words = f"Too close to call: the {name} does not differ from zero at 95% confidence."
        more = self.hands_to_go()
        if more is None:
            return words
        step = 10 ** max(len(str(more)) - 2, 0)  # two digits are all that such a forecast has
        return f"{words} At this rate it would take about {-(-more // step) * step:,} more hands."
