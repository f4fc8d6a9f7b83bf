"""The rules count whole chips, and people type pots such as 975 and 5.5."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    """What a spot's `Betting` counts in, so that half of its pot is a whole number."""

    per_chip: int = 1
    step: int = 1  # sizes are rounded to this many

    def chips(self, amount: float) -> float:
        return amount / self.per_chip

    def written(self, amount: float, grouped: bool = False) -> str:
        return f"{self.chips(amount):{',' * grouped}.3f}".rstrip("0").rstrip(".")

    def notation(self, action: str) -> str:
        """A move or an action string, with its sizes in chips."""
        return re.sub("[0-9]+", lambda size: self.written(int(size[0])), action)
