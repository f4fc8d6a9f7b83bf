"""A network's play with learned corrections to its logits."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import faced_share
from agent.models.fitted.model import NetworkModel, shares_of
from agent.models.fitted.network import Network
from agent.models.fitted.sizes import KINDS, OVERBET
from agent.models.online.corrections import BETTING, FIRST_SIZE, FOLDING, LAYOUTS, Corrections
from agent.models.online.features import BASE, HAND_TERMS, hand_terms
from hunl.cards import Cards
from hunl.hands import CLASS_OF, HAND_COUNT, Floats, Ints
from hunl.rules import Betting

SURE = 7.0  # the network's logits are cut off here, so that a few hands can overturn them


def softplus(logits: Floats) -> Floats:
    return np.log1p(np.exp(np.minimum(logits, 30)))


def _kind_heads(betting: Betting) -> list[int]:
    return [FOLDING] * (betting.to_call > 0) + [BETTING]


class CorrectedModel(NetworkModel):
    def __init__(
        self,
        network: Network,
        evidence: Evidence,
        corrections: Corrections,
        boldness: float = 1.0,
        guarded: bool = False,
    ) -> None:
        """It plays by the means of `corrections`.

        A `guarded` one has no confidence in its answer to an overbet.
        """
        super().__init__(network, evidence)
        self.corrections, self._boldness, self._guarded = corrections, boldness, guarded
        self._rows = lru_cache(maxsize=8192)(self._make_rows)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.network, self.evidence, self.corrections, self._boldness, self._guarded
        return type(self), parts

    def confidence(self, betting: Betting) -> float:
        if self._guarded and faced_share(betting) > OVERBET:
            return 0.0
        return self.evidence.confidence(betting, self._boldness)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        if not bettings:
            return np.empty((0, HAND_COUNT), np.float32)
        logits, counts = self.logits(bettings, board)
        corrections = np.concatenate([self._rows(betting) for betting in bettings])
        firsts = np.cumsum(counts[:, 1]) - counts[:, 1]
        # The network sets a fold against a call, and the corrections against a call or raise.
        folds = firsts[(counts[:, 0] > 0) & (counts[:, 1] > 2)]
        logits[folds] -= softplus(logits[folds + 1])
        np.clip(logits, -SURE, SURE, out=logits)
        logits *= corrections[:, BASE, None]
        logits += corrections[:, :BASE] @ hand_terms(board)
        if not board:
            self._correct_classes(logits, bettings, firsts)
        logits[folds] += softplus(logits[folds + 1])
        return shares_of(logits, counts, board)

    def _correct_classes(self, logits: Floats, bettings: Sequence[Betting], firsts: Ints) -> None:
        for betting, first in zip(bettings, firsts, strict=True):
            for row, head in enumerate(_kind_heads(betting), first):
                if classes := self.corrections.by_class(head, betting):
                    logits[row] += classes.mean[CLASS_OF]

    def _make_rows(self, betting: Betting) -> Floats:
        """[row of the menu, HAND_TERMS + 1]. The last column multiplies the network's logit."""
        menu = self._menu(betting)
        sizes = [FIRST_SIZE + output - KINDS for output in menu.outputs if output >= KINDS]
        heads = _kind_heads(betting) + sizes
        rows = np.empty((len(heads), HAND_TERMS + 1), np.float32)
        for row, head in zip(rows, heads, strict=True):
            row[:] = LAYOUTS[head].by_hand_term(betting, self.corrections.heads[head].mean)
            row[BASE] += 1
        return rows
