"""A posterior over how the opponent departs from a network's play, updated after every hand."""

from functools import cache
from math import log
from typing import NamedTuple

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
    softplus,
)
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.files import PRIOR_FILE, read_model
from agent.models.fitted.gaussian import observe, sigmoid
from agent.models.fitted.holdings import opponents_moves, over_holdings
from agent.models.fitted.model import NetworkModel
from agent.models.fitted.network import Network
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS, move_kind, possible, size_class
from hunl.hands import CLASS_COUNT, Floats, Ints
from hunl.rules import Betting, Move
from hunl.state import Hand

HOLDINGS = 200  # hidden cards are summed over this many, spread evenly over those possible
_DOUBT, _LEAST_DOUBT = 0.75, 0.2  # scale the prior deviations of all the corrections
_TELLING = 1000  # decisions behind a network at which their variance is halved


@cache
def starting_model() -> NetworkModel:
    """It plays roughly as our solver does, and has no confidence that any opponent will."""
    prior = read_model(PRIOR_FILE)
    assert isinstance(prior, NetworkModel)
    return NetworkModel(prior.network, Evidence())


def doubt_after(evidence: Evidence) -> float:
    """A network that many hands stand behind is expected to be nearly right."""
    return max(_DOUBT / (1 + evidence.decisions / _TELLING) ** 0.5, _LEAST_DOUBT)


class Foreseen(NamedTuple):
    """The log of how likely the opponent's moves in a hand seemed, before it was learned from."""

    whole: float
    kinds: float  # of fold / call / bet alone


class Event:
    """One yes-or-no part of a decision, for each hand that the opponent may have held."""

    def __init__(
        self, head: int, betting: Betting, terms: Floats, classes: Ints, happened: bool
    ) -> None:
        self.head, self.betting, self.happened = head, betting, happened
        self.terms = terms  # [HAND_TERMS + 1, holding]
        self.classes = classes  # [holding]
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
        self.corrections = corrections or Corrections.prior(doubt_after(evidence))

    @classmethod
    def of(cls, model: NetworkModel) -> "Learner":
        """One that goes on from a model, and leaves it as it is."""
        learned = model.corrections.copy() if isinstance(model, CorrectedModel) else None
        return cls(model.network, model.evidence.copy(), learned)

    def model(self, boldness: float = 1.0) -> CorrectedModel:
        """As it stands. Later hands do not change it."""
        evidence, corrections = self.evidence.copy(), self.corrections.copy()
        return CorrectedModel(self.network, evidence, corrections, boldness)

    def foresees(self, hand: Hand, examples: Examples) -> float:
        """`Foreseen.kinds`, with nothing learned."""
        return _kinds(self._events(hand, examples))

    def observe(self, hand: Hand, examples: Examples) -> Foreseen:
        """Learn from a hand, given with its own examples."""
        self.evidence.add(hand)
        if not (events := self._events(hand, examples)):
            return Foreseen(0.0, 0.0)
        # Each event is read in the light of all the others: they say which cards were held.
        logs = np.array([event.scored * np.log(event.chances) for event in events], np.float64)
        total = logs.sum(axis=0)
        whole = float(over_holdings(total)[0])
        for event, weights in zip(events, over_holdings(total - logs)[1], strict=True):
            whole += event.scored * self._learn(event, weights)
        return Foreseen(whole, _kinds(events))

    def _learn(self, event: Event, weights: NDArray[np.float64]) -> float:
        """Returns what the doubt in the weights adds to the event's log-likelihood."""
        yes, no = sigmoid(event.logits), sigmoid(-event.logits)
        odds = weights @ yes, weights @ no
        # The slope of the whole range's logit: a known hand's own terms, or else a mean of them.
        slopes, head = weights * yes * no / (odds[0] * odds[1]), event.head
        terms = LAYOUTS[head].terms(event.betting, (event.terms @ slopes).astype(np.float32))
        parts = [(self.corrections.heads[head], terms)]
        if classes := self.corrections.by_class(head, event.betting):
            by_class = np.bincount(event.classes, slopes, CLASS_COUNT)
            parts.append((classes, by_class.astype(np.float32)))
        chance = observe(parts, log(odds[0] / odds[1]), event.happened)
        return log(chance / odds[0 if event.happened else 1])

    def _events(self, hand: Hand, examples: Examples) -> list[Event]:
        if not (count := len(examples)):
            return []
        rows = np.arange(len(examples.hands))
        bases = examples.logits(self.network, np.arange(count), rows)
        return [
            event
            for (betting, move, _), base, own in zip(
                opponents_moves(hand), bases, rows.reshape(count, -1), strict=True
            )
            for event in self._parts(
                betting, move, base.T, examples.terms[own].T, examples.classes[own]
            )
        ]

    def _parts(
        self, betting: Betting, move: Move, base: Floats, cards: NDArray[np.float16], held: Ints
    ) -> list[Event]:
        """Of one decision, given each holding's logits, hand terms and class."""
        legal, kind = possible(betting), move_kind(move)

        def event(head: int, logits: Floats, happened: bool) -> Event:
            terms = np.vstack([cards, np.clip(logits, -SURE, SURE)])
            made = Event(head, betting, terms, held, happened)
            learned = LAYOUTS[head].by_hand_term(betting, self.corrections.heads[head].mean)
            made.logits = learned @ terms + terms[BASE]
            if classes := self.corrections.by_class(head, betting):
                made.logits += classes.mean[held]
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


def _kinds(events: list[Event]) -> float:
    logs = [np.log(event.chances) for event in events if event.head < FIRST_SIZE]
    return float(over_holdings(np.sum(logs, axis=0))[0]) if logs else 0.0
