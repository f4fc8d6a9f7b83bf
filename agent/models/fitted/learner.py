"""A posterior over how the opponent departs from a network's play, updated after every hand."""

from math import log

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.corrections import (
    BASE,
    BETTING,
    FIRST_SIZE,
    FOLDING,
    LAYOUTS,
    SURE,
    CorrectedModel,
    Corrections,
    hand_terms,
    softplus,
)
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import hand_classes
from agent.models.fitted.features.betting import betting_features
from agent.models.fitted.gaussian import observe, sigmoid
from agent.models.fitted.holdings import could_hold, opponents_moves, over_holdings
from agent.models.fitted.model import NetworkModel, features_of
from agent.models.fitted.network import Network
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS, move_kind, possible, size_class
from hunl.cards import Cards
from hunl.hands import CLASS_COUNT, CLASS_OF, Floats, Ints
from hunl.rules import Betting, Move
from hunl.state import Hand

_DOUBT = 0.75  # scales the prior deviations of all the corrections
_TELLING = 1000  # decisions behind a network at which their variance is halved
_MOST_HOLDINGS = 200  # hidden cards are summed over this many, spread evenly over those possible


class Event:
    """One yes-or-no part of a decision, for each hand that the opponent may have held."""

    def __init__(self, head: int, betting: Betting, terms: Floats, happened: bool) -> None:
        self.head, self.betting, self.happened = head, betting, happened
        self.terms = terms  # [HAND_TERMS + 1, holding]
        self.logits = np.zeros(terms.shape[1], np.float32)
        self.scored = True  # whether it is a factor of the hand's likelihood

    @property
    def chances(self) -> Floats:
        return sigmoid(self.logits if self.happened else -self.logits)


class Learner:
    def __init__(
        self, network: Network, evidence: Evidence, corrections: Corrections | None = None
    ) -> None:
        self.network, self.evidence = network, evidence
        # A network that many hands stand behind is expected to be nearly right.
        doubt = _DOUBT / (1 + float(evidence.counts.sum()) / _TELLING) ** 0.5
        self.corrections = corrections or Corrections.prior(doubt)

    @classmethod
    def of(cls, model: NetworkModel) -> "Learner":
        """One that goes on from a model, and leaves it as it is."""
        learned = model.corrections.copy() if isinstance(model, CorrectedModel) else None
        return cls(model.network, model.evidence.copy(), learned)

    def model(self, boldness: float = 1.0, guarded: bool = False) -> CorrectedModel:
        """As it stands. Later hands do not change it."""
        evidence, corrections = self.evidence.copy(), self.corrections.copy()
        return CorrectedModel(self.network, evidence, corrections, boldness, guarded)

    def observe(self, hand: Hand) -> float:
        """Learn from the hand. Returns the log of how likely its moves seemed before that."""
        self.evidence.add(hand)
        held = could_hold(hand)
        held = held[:: -(-len(held) // _MOST_HOLDINGS)]
        events = [event for step in opponents_moves(hand) for event in self._events(*step, held)]
        # Each event is read in the light of all the others: they say which cards were held.
        logs = np.array([event.scored * np.log(event.chances) for event in events], np.float64)
        total = logs.sum(axis=0)
        likelihood = float(over_holdings(total)[0]) if events else 0.0
        for event, own in zip(events, logs, strict=True):
            likelihood += event.scored * self._learn(event, held, over_holdings(total - own)[1])
        return likelihood

    def _learn(self, event: Event, held: Ints, weights: NDArray[np.float64]) -> float:
        """Returns what the doubt in the weights adds to the event's log-likelihood."""
        yes, no = sigmoid(event.logits), sigmoid(-event.logits)
        odds = weights @ yes, weights @ no
        # The slope of the whole range's logit: a known hand's own terms, or else a mean of them.
        slopes, head = weights * yes * no / (odds[0] * odds[1]), event.head
        terms = LAYOUTS[head].terms(event.betting, (event.terms @ slopes).astype(np.float32))
        parts = [(self.corrections.heads[head], terms)]
        if classes := self.corrections.by_class(head, event.betting):
            by_class = np.bincount(CLASS_OF[held], slopes, CLASS_COUNT)
            parts.append((classes, by_class.astype(np.float32)))
        chance = observe(parts, log(odds[0] / odds[1]), event.happened)
        return log(chance / odds[0 if event.happened else 1])

    def _events(self, betting: Betting, move: Move, board: Cards, held: Ints) -> list[Event]:
        network, legal, kind = self.network, possible(betting), move_kind(move)
        shift, readout = network.last_layer(betting_features(betting)[None])
        embedding = network.embed(features_of(board)[:, held].T, hand_classes(board)[held])
        base = readout[0, :, :-1] @ np.maximum(embedding + shift, 0).T + readout[0, :, -1:]

        def event(head: int, logits: Floats, happened: bool) -> Event:
            terms = np.vstack([hand_terms(board)[:, held], np.clip(logits, -SURE, SURE)])
            made = Event(head, betting, terms, happened)
            learned = LAYOUTS[head].by_hand_term(betting, self.corrections.heads[head].mean)
            made.logits = learned @ terms + terms[BASE]
            if classes := self.corrections.by_class(head, betting):
                made.logits += classes.mean[CLASS_OF[held]]
            return made

        events, bets = [], base[BET] - base[CALL]
        if legal[FOLD]:
            folds = base[FOLD] - base[CALL] - legal[BET] * softplus(bets)
            events.append(event(FOLDING, folds, kind == FOLD))
        if legal[BET] and kind != FOLD:
            events.append(event(BETTING, bets, kind == BET))
        classes = np.flatnonzero(legal[KINDS:])
        if kind == BET and len(classes) > 1:
            made, hints = size_class(betting, move), base[KINDS + classes]
            sizes = [
                event(FIRST_SIZE + int(size), hint, size == made)
                for size, hint in zip(classes, hints - hints.max(axis=0), strict=True)
            ]
            every = np.array([size.logits for size in sizes])
            for number, size in enumerate(sizes):  # each class against all the others
                size.logits = every[number] - np.logaddexp.reduce(np.delete(every, number, 0))
                size.scored = size.happened
            events += sizes
        return events
