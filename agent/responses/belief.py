"""What is known of both players' hands at a point of the public betting."""

from dataclasses import dataclass, replace

import numpy as np

from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised, without


@dataclass(frozen=True)
class Belief:
    """Every field is a vector over the 1,326 hands.

    The opponent is the model or is free, and we cannot tell which. The two parts keep their
    unnormalised weights, so a line that the model rarely takes belongs mostly to the free one.
    """

    ours: Floats  # how likely our own moves were with each hand that we could hold
    modelled: Floats
    free: Floats  # what the solves so far expect the free opponent to have brought
    could: Floats  # the most that it could have brought
    # In chips a matchup, what the free opponent gave up on the way here. None before any choice.
    gift: Floats | None = None

    @classmethod
    def start(cls, p: float, ours: Floats | None = None, theirs: Floats | None = None) -> "Belief":
        everything = np.ones(HAND_COUNT, np.float32)
        theirs = everything if theirs is None else theirs
        free = theirs * np.float32(1 - p)
        return cls(everything if ours is None else ours, theirs * np.float32(p), free, free)

    @property
    def opponent(self) -> Floats:
        return self.modelled + self.free

    def on(self, board: Cards) -> "Belief":
        """After card removal, scaled so that the opponent's range has a sum of 1."""
        theirs = [without(part, board) for part in (self.modelled, self.free, self.could)]
        total = max(float(theirs[0].sum() + theirs[1].sum()), 1e-25)
        modelled, free, could = (part / np.float32(total) for part in theirs)
        return Belief(without(self.ours, board), modelled, free, could, self.gift)

    def distrusted(self) -> "Belief":
        """With the model's part set free."""
        free = normalised(self.opponent)
        return replace(self, modelled=np.zeros_like(free), free=free, could=free, gift=None)
