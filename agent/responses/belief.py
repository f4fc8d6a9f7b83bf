"""What is known of both players' hands at a point of the public betting."""

from dataclasses import dataclass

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
    free: Floats  # what the solves so far expect the free opponent to hold
    free_at_most: Floats  # what it would hold, had it come this way with every hand
    # In chips a matchup, what the free opponent gave up on the way here (Brown and Sandholm's
    # gift). None before it has had a choice.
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
        theirs = [without(part, board) for part in (self.modelled, self.free, self.free_at_most)]
        total = np.float32(max(float(theirs[0].sum() + theirs[1].sum()), 1e-25))
        # However long the hand, the ratio of the two ranges must stay within a float.
        at_most = np.clip(theirs[2], 0, 1e12 * total) / total
        ours = without(self.ours, board)
        return Belief(ours, theirs[0] / total, theirs[1] / total, at_most, self.gift)

    def freed(self, share: float) -> "Belief":
        """With that share of the model's reach passed to the free opponent."""
        passed = self.modelled * np.float32(share)
        free, at_most = self.free + passed, self.free_at_most + passed
        return Belief(self.ours, self.modelled - passed, free, at_most, self.gift)

    def knowing_nothing(self) -> "Belief":
        """For when the board blocks every hand that we thought the opponent could hold."""
        return Belief.start(0, normalised(self.ours))
