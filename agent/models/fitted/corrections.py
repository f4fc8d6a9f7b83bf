"""A network's play with learned corrections, whose terms are products of the betting and the hand.

Terms run from habits that hold everywhere to those of one kind of line. A few hands settle the
first, and the last start near zero, so the same model learns fast and goes on learning.
Files of learned models depend on this layout.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import log, log2
from typing import Any, NamedTuple

import numpy as np

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import all_in_share, faced_share, raises
from agent.models.fitted.features.hands import DEVIATION, EQUITY, HOLE, IMPROVES
from agent.models.fitted.gaussian import Gaussian, Independent
from agent.models.fitted.model import NetworkModel, features_of, shares_of
from agent.models.fitted.network import Network
from agent.models.fitted.sizes import KINDS, OVERBET, SIZE_NAMES
from hunl.cards import Cards
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, Floats, Ints, live
from hunl.rules import PREFLOP, Betting

SURE = 7.0  # the network's logits are cut off here, so that a few hands can overturn them

_KNOTS = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.72, 0.82, 0.9, 0.96, 1], np.float32)[:, None]
_SIZES = np.log([0.15, 0.33, 0.6, 1, 2, 5, 15, 50])  # faced, in pots

# The rows of `hand_terms`. BASE is no row there: it is the logit that is being corrected.
ONE, STRENGTH = 0, 1
_RAMPS = list(range(2, 1 + len(_KNOTS)))
_CARDS = list(range(_RAMPS[-1] + 1, _RAMPS[-1] + 7))
HAND_TERMS = BASE = _CARDS[-1] + 1


@lru_cache(maxsize=64)
def hand_terms(board: Cards) -> Floats:
    """[HAND_TERMS, hand]: ramps along the order of strength, and a few facts about the cards."""
    features, held = features_of(board), live(board)
    equity = features[EQUITY]
    ordered = np.sort(equity[held])
    worse, no_better = ordered.searchsorted(equity), ordered.searchsorted(equity, "right")
    place = (worse + no_better) / (2 * len(ordered))
    out = np.ones((HAND_TERMS, HAND_COUNT), np.float32)
    out[STRENGTH] = 3 * place
    out[_RAMPS] = np.clip((place - _KNOTS[:-1]) / np.diff(_KNOTS, axis=0), 0, 1)
    out[_CARDS] = features[[EQUITY, DEVIATION, IMPROVES, HOLE, HOLE + 2, HOLE + 3]]
    out[1:] -= out[1:, held].mean(axis=1, keepdims=True)
    return out


def _one_of(shape: tuple[int, ...], *index: int) -> Floats:
    out = np.zeros(shape, np.float32)
    out[index] = 1
    return out.ravel()


def _line_terms(betting: Betting) -> dict[str, Floats]:
    street, seat, level = betting.street, betting.actor, min(raises(betting), 2)
    faced, stage = faced_share(betting), _one_of((2,), int(street > PREFLOP))
    rung = float(np.interp(log(faced), _SIZES, range(len(_SIZES)))) if faced else 3.0
    # Steps away from the pot size, up and down, so that an unseen size plays like its neighbours.
    steps = np.clip(rung - np.arange(len(_SIZES) - 1), 0, 1) - (np.arange(len(_SIZES) - 1) < 3)
    blind = betting.table.big_blind
    pot = np.clip(log2(betting.spent[seat] / blind + 1) / 1.5 - np.arange(1, 5), 0, 1)
    depth = min(log2(betting.table.effective_stack / blind / 50), 0) / 3
    bettors = [
        before.actor
        for before, move in betting.history()
        if move[0] == "b" and before.street == street - 1
    ]
    aggressor = 1 + (bettors[-1] == seat) if bettors else 0
    later = street > PREFLOP
    return {
        "always": np.ones(1, np.float32),
        "stage": stage,
        "street": _one_of((4, 2), street, int(faced > 0)),
        "raises": _one_of((3,), level),
        "stage's raises": _one_of((2, 3), int(later), level),
        "street's raises": _one_of((4, 3, 2), street, level, seat),
        "size": np.outer(stage, [*steps, all_in_share(betting) == 0]).ravel(),
        "pot": np.outer(stage, [*pot, depth]).ravel(),
        "line": _one_of((3, 3, 2, 3), street - 1, level, seat, aggressor) * later,
        "street's size": _one_of((4, 2, 4), street, int(level > 1), round(rung / 2.4))
        * (level > 0),
    }


@lru_cache(maxsize=8192)
def line_terms(betting: Betting) -> Floats:
    return np.concatenate(list(_line_terms(betting).values()), dtype=np.float32)


# The preflop has so few lines that each starting hand can have weights of its own, to fold and bet.
CLASS_SHAPE = (2, 4, 2, 2, CLASS_COUNT)
CLASS_DEVIATION = 1.3


class Layout(NamedTuple):
    """Each weight multiplies one line term by one hand term, and has a prior deviation."""

    lines: Ints
    hands: Ints
    deviations: Floats

    def terms(self, betting: Betting, hand: Floats) -> Floats:
        """`hand` is [HAND_TERMS + 1], with the base logit last."""
        return line_terms(betting)[self.lines] * hand[self.hands]

    def by_hand_term(self, betting: Betting, weights: Floats) -> Floats:
        """[HAND_TERMS + 1]: what the weights come to at one node."""
        products = line_terms(betting)[self.lines] * weights
        return np.bincount(self.hands, products, HAND_TERMS + 1).astype(np.float32)


def _layout(deviations: dict[str, dict[int, float]]) -> Layout:
    rows, first = [], 0
    for name, terms in _line_terms(Betting.start()).items():
        for line in range(first, first := first + len(terms)):
            rows += [(line, hand, each) for hand, each in deviations.get(name, {}).items()]
    lines, hands, spread = zip(*rows, strict=True)
    return Layout(np.array(lines), np.array(hands), np.array(spread, np.float32))


def _every(one: float, strength: float, ramp: float, cards: float, base: float) -> dict[int, float]:
    rest = dict.fromkeys(_RAMPS, ramp) | dict.fromkeys(_CARDS, cards)
    return {ONE: one, STRENGTH: strength, BASE: base} | rest


# For folding against going on, and for betting against calling.
MOVES = _layout(
    {
        "always": _every(1.5, 0.7, 0.4, 0.2, 0.3),
        "stage": _every(1.5, 0.7, 0.6, 0.3, 0.2),
        "street": _every(0.9, 0.4, 0.5, 0.2, 0.1),
        "raises": {ONE: 1.2, STRENGTH: 0.4, BASE: 0.25, _RAMPS[-2]: 0.6},
        "stage's raises": {ONE: 0.8, STRENGTH: 0.3, BASE: 0.15},
        "street's raises": {ONE: 0.6, STRENGTH: 0.25},
        "size": {ONE: 0.6, STRENGTH: 0.2, _RAMPS[-3]: 0.4, _RAMPS[-1]: 0.4},
        "pot": {ONE: 0.4, STRENGTH: 0.2},
        "line": {ONE: 0.4, STRENGTH: 0.2},
        "street's size": {ONE: 0.4, STRENGTH: 0.2},
    }
)
# For each class of size against the others.
SIZES = _layout(
    {
        "always": {ONE: 4, STRENGTH: 0.3, _RAMPS[-2]: 0.5},
        "stage": {ONE: 2, STRENGTH: 0.3},
        "street": {ONE: 1.5, STRENGTH: 0.3, _RAMPS[-2]: 0.5},
        "street's raises": {ONE: 0.7},
        "pot": {ONE: 0.5},
    }
)


# A decision is a fold or not, then a bet or not, then a size. Each has weights of its own.
FOLDING, BETTING, FIRST_SIZE = range(3)
LAYOUTS = (MOVES, MOVES, *[SIZES] * len(SIZE_NAMES))


class Corrections(NamedTuple):
    """What has been learned of an opponent: a posterior over every weight."""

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
        line = min(raises(betting), 3), betting.actor, int(faced_share(betting) > OVERBET)
        return self.classes.part((head, *line))


def softplus(logits: Floats) -> Floats:
    return np.log1p(np.exp(np.minimum(logits, 30)))


def _kind_heads(betting: Betting) -> list[int]:
    return [FOLDING] * (betting.to_call > 0) + [BETTING]


class CorrectedModel(NetworkModel):
    def __init__(
        self, network: Network, evidence: Evidence, corrections: Corrections, boldness: float = 1.0
    ) -> None:
        """It plays by the means of `corrections`."""
        super().__init__(network, evidence)
        self.corrections, self._boldness = corrections, boldness
        self._rows = lru_cache(maxsize=8192)(self._make_rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.network, self.evidence, self.corrections, self._boldness)

    def confidence(self, betting: Betting) -> float:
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
