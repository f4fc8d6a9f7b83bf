"""The opponent's decisions as arrays, with the cards that it held or could have held."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.features.betting import BETTING_FEATURES, betting_features
from agent.models.fitted.features.hands import EQUITY, HAND_FEATURES, hand_features
from agent.models.fitted.holdings import could_hold, opponents_moves, over_holdings
from agent.models.fitted.network import POSTFLOP, Batch, Network, log_softmax
from agent.models.fitted.sizes import BET, KINDS, OUTPUTS, move_kind, possible, size_class
from hunl.cards import Cards
from hunl.hands import CLASS_OF, HAND_COUNT, Floats, Ints
from hunl.rules import Betting, Move
from hunl.state import Hand

# Hidden cards are summed over this many hands, spread evenly over the order of strength.
CANDIDATES = 32


def hand_classes(board: Cards) -> Ints:
    return np.full(HAND_COUNT, POSTFLOP) if board else CLASS_OF


def target(betting: Betting, move: Move) -> Floats:
    out = np.zeros(OUTPUTS, np.float32)
    out[move_kind(move)] = 1
    if out[BET]:
        out[KINDS + size_class(betting, move)] = 1
    return out


@dataclass(frozen=True)
class Examples:
    """Each decision has one row of `hands`, or CANDIDATES rows if the cards stayed hidden."""

    hands: NDArray[np.float16]  # [row, HAND_FEATURES]
    classes: Ints  # [row]
    bettings: Floats  # [decision, BETTING_FEATURES]
    possible: NDArray[np.bool_]  # [decision, OUTPUTS]
    targets: Floats  # [decision, OUTPUTS]
    hidden: NDArray[np.bool_]  # [decision]
    first: NDArray[np.bool_]  # [decision]: the opponent's first of its hand

    def __len__(self) -> int:
        return len(self.first)

    @classmethod
    def of(
        cls,
        hand: Hand,
        rng: np.random.Generator,
        features: Callable[[Cards], Floats] = hand_features,
    ) -> Self:
        moves = opponents_moves(hand)
        steps, boards = [each[:2] for each in moves], [each[2] for each in moves]
        seen = {board: features(board) for board in dict.fromkeys(boards)}
        held = could_hold(hand)
        if steps and not hand.opponent_hole:
            held = held[np.argsort(seen[boards[-1]][EQUITY, held], kind="stable")]
            quantiles = (np.arange(CANDIDATES) + rng.random(CANDIDATES)) / CANDIDATES
            held = held[(quantiles * len(held)).astype(int)]
        return cls(
            np.array([seen[b][:, held].T for b in boards], np.float16).reshape(-1, HAND_FEATURES),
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
        return self._batch(rows)

    def loss(self, network: Network) -> float:
        """Minus the log-likelihood of all the moves, sizes included."""
        shown = self._batch(self._first_rows())[np.flatnonzero(~self.hidden)]
        total = float((network.log_probabilities(shown) * shown.targets).sum())
        if self.hidden.any():
            total += float(over_holdings(self._candidate_scores(network))[0].sum())
        return -total

    def log_loss(self, network: Network) -> float:
        """Of fold / call / bet alone, in nats a decision."""
        kinds = replace(self, targets=self.targets * (np.arange(OUTPUTS) < KINDS))
        return kinds.loss(network) / len(self)

    def _first_rows(self) -> Ints:
        counts = np.where(self.hidden, CANDIDATES, 1)
        return np.cumsum(counts) - counts

    def _batch(self, rows: Ints) -> Batch:
        hands = self.hands[rows].astype(np.float32)
        return Batch(hands, self.classes[rows], self.bettings, self.possible, self.targets)

    def _candidate_scores(self, network: Network) -> Floats:
        """[hidden hand, CANDIDATES]: the log-likelihood of its moves."""
        decisions, first_rows = np.flatnonzero(self.hidden), self._first_rows()
        scores = []
        for some in np.array_split(decisions, len(decisions) // 256 + 1):
            rows = (first_rows[some, None] + np.arange(CANDIDATES)).ravel()
            embedding = network.embed(self.hands[rows].astype(np.float32), self.classes[rows])
            shift, readout = network.last_layer(self.bettings[some])
            last = np.maximum(embedding.reshape(len(some), CANDIDATES, -1) + shift[:, None], 0)
            logits = last @ readout[:, :, :-1].transpose(0, 2, 1) + readout[:, None, :, -1]
            logs = log_softmax(logits, self.possible[some, None])
            scores.append((logs @ self.targets[some, :, None])[:, :, 0])
        return np.add.reduceat(np.concatenate(scores), np.flatnonzero(self.first[decisions]))
