"""Fitted models: what they share, and the network that we fit."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agent.models.base import Model
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import betting_features
from agent.models.fitted.features.hands import NUTS, hand_features
from agent.models.fitted.network import WIDTH, Network, hand_classes
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS
from hunl.cards import Cards
from hunl.compiled.jit import kernel
from hunl.hands import CLASS_OF, HAND_COUNT, Floats, Ints
from hunl.rules import Betting, Move

_LOGIT_LIMIT = np.float32(30)
_NUTS_HOLD = np.float32(6)  # off the fold's logit: the nuts are too rare to learn this from hands
_LEAST = np.float32(1e-6)  # keeps the solver's products of probabilities clear of denormals


class Listing(NamedTuple):
    """The moves listed at a node, and the two outputs whose difference is each row's logit.

    The rows are folding against calling, betting against calling, and each size against the first.
    """

    moves: tuple[Move, ...]
    outputs: list[int]
    against: list[int]


class FittedModel(Model):
    """Its moves, sizes and confidence come from its evidence."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._menu = lru_cache(maxsize=8192)(self._make_menu)

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._menu(betting).moves

    def confidence(self, betting: Betting) -> float:
        return self.evidence.confidence(betting)

    def resemblance(self, betting: Betting, bet: Move, listed: Move) -> float:
        return self.evidence.sizes.resemblance(betting, bet, listed)

    def _make_menu(self, betting: Betting) -> Listing:
        bets = self.evidence.sizes.bets(betting)
        fold = ("f",) if betting.to_call else ()
        sizes = [KINDS + size for size in bets.values()]
        return Listing(
            (*fold, betting.check_or_call, *bets),
            [FOLD] * len(fold) + [BET if bets else CALL] + sizes,
            [CALL] * (len(fold) + 1) + sizes[:1] * len(sizes),
        )


class NetworkModel(FittedModel):
    def __init__(self, network: Network, evidence: Evidence) -> None:
        super().__init__(evidence)
        self.network = network
        self._embedding = lru_cache(maxsize=64)(self._embed)
        self._last_layer = lru_cache(maxsize=8192)(self._make_last_layer)

    def __reduce__(self) -> tuple[Any, ...]:
        """Worker processes get a copy without the caches."""
        return type(self), (self.network, self.evidence)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        if not bettings:
            return np.empty((0, HAND_COUNT), np.float32)
        return shares_of(*self.logits(bettings, board), board)

    def logits(self, bettings: Sequence[Betting], board: Cards) -> tuple[Floats, Ints]:
        """The rows of their `Listing`s, and [node, (folds, moves)]."""
        layers, shapes = zip(*map(self._last_layer, bettings), strict=True)
        counts = np.array(shapes)
        return _logits(self._embedding(board), np.concatenate(layers), counts), counts

    def _embed(self, board: Cards) -> Floats:
        return np.ascontiguousarray(self.network.embed(features_of(board).T, hand_classes(board)).T)

    def _make_last_layer(self, betting: Betting) -> tuple[Floats, tuple[int, int]]:
        """A row of biases, a row of weights for each move, and the counts of folds and moves."""
        menu = self._menu(betting)
        shift, readout = self.network.last_layer(betting_features(betting)[None])
        rows = np.zeros((1 + len(menu.moves), WIDTH + 1), np.float32)
        rows[0, :WIDTH], rows[1:] = shift, readout[0, menu.outputs] - readout[0, menu.against]
        return rows, (int(betting.to_call > 0), len(menu.moves))


@lru_cache(maxsize=16)
def features_of(board: Cards) -> Floats:
    """`hand_features`, shared by everything that looks at the hand in play. Not to be changed."""
    return hand_features(board)


@lru_cache(maxsize=64)
def nuts(board: Cards) -> Ints:
    """The hands that nothing beats now; before the flop, aces."""
    return np.flatnonzero(features_of(board)[NUTS] if board else CLASS_OF == 0)


def shares_of(logits: Floats, counts: Ints, board: Cards) -> Floats:
    """Turn `Listing` rows into probabilities, in place. `counts` is [node, (folds, moves)]."""
    folds = (np.cumsum(counts[:, 1]) - counts[:, 1])[counts[:, 0] > 0]
    logits[folds[:, None], nuts(board)] -= _NUTS_HOLD
    np.exp(np.clip(logits, -_LOGIT_LIMIT, _LOGIT_LIMIT, out=logits), out=logits)
    _normalise(logits, counts)
    return np.maximum(logits, _LEAST, out=logits)


@kernel
def _logits(embedding: Floats, layers: Floats, counts: Ints) -> Floats:
    out = np.empty((counts[:, 1].sum(), HAND_COUNT), np.float32)
    zero = np.float32(0)
    row = 0
    for node in range(len(counts)):
        shift = layers[row + node]
        for _ in range(counts[node, 1]):
            weights, logit = layers[row + node + 1], out[row]
            logit[:] = weights[WIDTH]
            row += 1
            if not weights.any():
                continue
            # Four units at a time: the loop is bound by its loads and stores.
            for unit in range(0, WIDTH, 4):
                s0, s1, s2, s3 = shift[unit], shift[unit + 1], shift[unit + 2], shift[unit + 3]
                w0, w1 = weights[unit], weights[unit + 1]
                w2, w3 = weights[unit + 2], weights[unit + 3]
                e0, e1 = embedding[unit], embedding[unit + 1]
                e2, e3 = embedding[unit + 2], embedding[unit + 3]
                for h in range(HAND_COUNT):
                    logit[h] += (w0 * max(e0[h] + s0, zero) + w1 * max(e1[h] + s1, zero)) + (
                        w2 * max(e2[h] + s2, zero) + w3 * max(e3[h] + s3, zero)
                    )
    return out


@kernel
def _normalise(odds: Floats, counts: Ints) -> None:
    total, sizes = np.empty(HAND_COUNT, np.float32), np.empty(HAND_COUNT, np.float32)
    row = 0
    for node in range(len(counts)):
        call, end = row + counts[node, 0], row + counts[node, 1]
        bet, folds, bets = odds[call], np.float32(call > row), np.float32(end > call + 1)
        fold = odds[row]
        sizes[:] = 1 - bets
        for size in odds[call + 1 : end]:
            for h in range(HAND_COUNT):
                sizes[h] += size[h]
        for h in range(HAND_COUNT):
            total[h] = np.float32(1) / (np.float32(1) + folds * fold[h] + bets * bet[h])
        for h in range(HAND_COUNT):
            sizes[h] = bet[h] * total[h] / sizes[h]
        for size in odds[call + 1 : end]:
            for h in range(HAND_COUNT):
                size[h] *= sizes[h]
        for h in range(HAND_COUNT):
            fold[h] *= total[h]
        for h in range(HAND_COUNT):
            bet[h] = total[h]  # the call takes the bet's row
        row = end
