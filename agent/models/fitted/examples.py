"""The opponent's decisions as arrays, with the cards that it held or could have held."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.corrections import HAND_TERMS, hand_terms
from agent.models.fitted.features.betting import BETTING_FEATURES, betting_features
from agent.models.fitted.features.hands import EQUITY, HAND_FEATURES
from agent.models.fitted.holdings import could_hold, opponents_moves
from agent.models.fitted.model import features_of
from agent.models.fitted.network import WIDTH, Batch, Network, hand_classes, log_softmax
from agent.models.fitted.sizes import BET, KINDS, OUTPUTS, move_kind, possible, size_class
from hunl.hands import Floats, Ints
from hunl.rules import Betting, Move
from hunl.state import Hand

# In training, hidden cards are summed over this many hands, spread evenly by strength.
CANDIDATES = 32


def target(betting: Betting, move: Move) -> Floats:
    out = np.zeros(OUTPUTS, np.float32)
    out[move_kind(move)] = 1
    if out[BET]:
        out[KINDS + size_class(betting, move)] = 1
    return out


@dataclass(frozen=True)
class Examples:
    """Each decision has one row of `hands`, or several rows if the cards stayed hidden."""

    hands: NDArray[np.float16]  # [row, HAND_FEATURES]
    terms: NDArray[np.float16]  # [row, HAND_TERMS]
    classes: Ints  # [row]
    bettings: Floats  # [decision, BETTING_FEATURES]
    possible: NDArray[np.bool_]  # [decision, OUTPUTS]
    targets: Floats  # [decision, OUTPUTS]
    hidden: NDArray[np.bool_]  # [decision]
    first: NDArray[np.bool_]  # [decision]: the opponent's first of its hand

    def __len__(self) -> int:
        return len(self.first)

    @classmethod
    def of(cls, hand: Hand, rng: np.random.Generator, holdings: int = CANDIDATES) -> Self:
        moves = opponents_moves(hand)
        steps, boards = [each[:2] for each in moves], [each[2] for each in moves]
        seen = {board: features_of(board) for board in dict.fromkeys(boards)}
        held = could_hold(hand)
        if steps and not hand.opponent_hole:
            held = held[np.argsort(seen[boards[-1]][EQUITY, held], kind="stable")]
            quantiles = (np.arange(holdings) + rng.random(holdings)) / holdings
            held = held[(quantiles * len(held)).astype(int)]
        return cls(
            np.array([seen[b][:, held].T for b in boards], np.float16).reshape(-1, HAND_FEATURES),
            np.array([hand_terms(b)[:, held].T for b in boards], "f2").reshape(-1, HAND_TERMS),
            np.array([hand_classes(board)[held] for board in boards], np.int64).reshape(-1),
            np.array([betting_features(b) for b, _ in steps], "f4").reshape(-1, BETTING_FEATURES),
            np.array([possible(betting) for betting, _ in steps], bool).reshape(-1, OUTPUTS),
            np.array([target(*step) for step in steps], np.float32).reshape(-1, OUTPUTS),
            np.full(len(steps), hand.opponent_hole is None),
            np.arange(len(steps)) == 0,
        )

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def draw(self, network: Network, rng: np.random.Generator) -> Batch:
        """Fill in hidden cards from their posterior, given all of the hand's moves.

        On average the gradient on such a batch is that of the likelihood summed over the cards.
        """
        rows = self._first_rows()
        if self.hidden.any():
            scores = self._candidate_scores(network)
            chosen = np.argmax(scores + rng.gumbel(size=scores.shape), axis=1)
            rows[self.hidden] += chosen[np.cumsum(self.first[self.hidden]) - 1]
        hands = self.hands[rows].astype(np.float32)
        return Batch(hands, self.classes[rows], self.bettings, self.possible, self.targets)

    def logits(self, network: Network, decisions: Ints, rows: Ints) -> Floats:
        """[decision, holding, OUTPUTS], for decisions that have equally many `rows`."""
        embedding = network.embed(self.hands[rows].astype(np.float32), self.classes[rows])
        shift, readout = network.last_layer(self.bettings[decisions])
        last = np.maximum(embedding.reshape(len(decisions), -1, WIDTH) + shift[:, None], 0)
        return last @ readout[:, :, :-1].transpose(0, 2, 1) + readout[:, None, :, -1]

    def _first_rows(self) -> Ints:
        counts = np.where(self.hidden, CANDIDATES, 1)
        return np.cumsum(counts) - counts

    def _candidate_scores(self, network: Network) -> Floats:
        """[hidden hand, CANDIDATES]: the log-likelihood of its moves."""
        decisions, first_rows = np.flatnonzero(self.hidden), self._first_rows()
        scores = []
        for some in np.array_split(decisions, len(decisions) // 256 + 1):
            rows = (first_rows[some, None] + np.arange(CANDIDATES)).ravel()
            logs = log_softmax(self.logits(network, some, rows), self.possible[some, None])
            scores.append((logs @ self.targets[some, :, None])[:, :, 0])
        return np.add.reduceat(np.concatenate(scores), np.flatnonzero(self.first[decisions]))
