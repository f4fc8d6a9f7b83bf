"""What has been learned of an opponent: a posterior over the weights of every correction."""

from typing import NamedTuple

import numpy as np

from agent.models.fitted.sizes import SIZE_NAMES
from agent.models.online.features import CLASS_DEVIATION, CLASS_SHAPE, MOVES, SIZES, preflop_line
from agent.models.online.gaussian import Gaussian, Independent
from hunl.rules import PREFLOP, Betting

# A decision is a fold or not, then a bet or not, then a size. Each has weights of its own.
FOLDING, BETTING, FIRST_SIZE = range(3)
LAYOUTS = (MOVES, MOVES, *[SIZES] * len(SIZE_NAMES))


class Corrections(NamedTuple):
    heads: list[Gaussian]  # they go with `LAYOUTS`
    classes: Independent  # of `CLASS_SHAPE`

    @classmethod
    def prior(cls, doubt: float) -> "Corrections":
        """`doubt` scales every deviation."""
        variances = np.full(CLASS_SHAPE, (doubt * CLASS_DEVIATION) ** 2, np.float32)
        heads = [Gaussian.prior(doubt * each.deviations) for each in LAYOUTS]
        return cls(heads, Independent(np.zeros_like(variances), variances))

    def copy(self) -> "Corrections":
        return Corrections([each.copy() for each in self.heads], self.classes.copy())

    def by_class(self, head: int, betting: Betting) -> Independent | None:
        """A weight for each starting hand, where there are such."""
        if betting.street > PREFLOP or head >= FIRST_SIZE:
            return None
        return self.classes.part((head, *preflop_line(betting)))
