"""A network's play with learned corrections to its logits."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.model import NetworkModel, shares_of
from agent.models.fitted.network import Network
from agent.models.fitted.sizes import KINDS, SIZE_NAMES
from agent.models.online.features import BASE, HAND_TERMS, MOVES, SIZES, hand_terms
from agent.models.online.gaussian import Gaussian
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting

# A decision is a fold or not, then a bet or not, then a size. Each has weights of its own.
FOLDING, BETTING, FIRST_SIZE = range(3)
LAYOUTS = (MOVES, MOVES, *[SIZES] * len(SIZE_NAMES))
SURE = 7.0  # the network's logits are cut off here, so that a few hands can overturn them


def softplus(logits: Floats) -> Floats:
    return np.log1p(np.exp(np.minimum(logits, 30)))


class CorrectedModel(NetworkModel):
    def __init__(
        self,
        network: Network,
        evidence: Evidence,
        posteriors: Sequence[Gaussian],
        boldness: float = 1.0,
    ) -> None:
        """It plays by the means of `posteriors`, which go with `LAYOUTS`."""
        super().__init__(network, evidence)
        self.posteriors, self._boldness = posteriors, boldness
        self._corrections = lru_cache(maxsize=8192)(self._make_corrections)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.network, self.evidence, self.posteriors, self._boldness)

    def confidence(self, betting: Betting) -> float:
        return self.evidence.confidence(betting, self._boldness)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        if not bettings:
            return np.empty((0, HAND_COUNT), np.float32)
        logits, counts = self.logits(bettings, board)
        corrections = np.concatenate([self._corrections(betting) for betting in bettings])
        firsts = np.cumsum(counts[:, 1]) - counts[:, 1]
        # The network sets a fold against a call, and the corrections against a call or raise.
        folds = firsts[(counts[:, 0] > 0) & (counts[:, 1] > 2)]
        logits[folds] -= softplus(logits[folds + 1])
        np.clip(logits, -SURE, SURE, out=logits)
        logits *= corrections[:, BASE, None]
        logits += corrections[:, :BASE] @ hand_terms(board)
        logits[folds] += softplus(logits[folds + 1])
        return shares_of(logits, counts, board)

    def _make_corrections(self, betting: Betting) -> Floats:
        """[row of the menu, HAND_TERMS + 1]. The last column multiplies the network's logit."""
        menu = self._menu(betting)
        sizes = [FIRST_SIZE + output - KINDS for output in menu.outputs if output >= KINDS]
        heads = [FOLDING] * (betting.to_call > 0) + [BETTING] + sizes
        rows = np.empty((len(heads), HAND_TERMS + 1), np.float32)
        for row, head in zip(rows, heads, strict=True):
            row[:] = LAYOUTS[head].by_hand_term(betting, self.posteriors[head].mean)
            row[BASE] += 1
        return rows
