"""Fitting the learner's network as well, once there are hands enough: all at once, or during play.

A network is too sure of the hands that it has seen. So several are trained, each without some of
the hands, and the corrections learn from each hand by way of the network that never saw it. The
model's network is their mean, which is sound since they all began as one.
"""

from collections.abc import Generator, Iterator, Sequence
from itertools import islice
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, FiniteFloat, NonNegativeInt, PositiveInt

from agent.models.fitted.corrections import CorrectedModel, Corrections
from agent.models.fitted.examples import CANDIDATES, Examples
from agent.models.fitted.learner import HOLDINGS, Learner, doubt_after, starting_model
from agent.models.fitted.model import NetworkModel
from agent.models.fitted.network import Batch, Network
from agent.models.fitted.training import Rehearsal, Trainer
from hunl.errors import InputError
from hunl.state import Hand
from plumbing.progress import Progress, unseen

FIRST_REFIT = 750  # hands; on fewer, the corrections alone predict better
LAST_REFIT = 12_000  # during play, so that memory stays bounded
_SPREAD = 0.25  # a refit during play is spread over this many more hands, so that none waits

_FOLDS, _EPOCHS, _RATE = 4, 15, 3e-3
_DECAY = 0.3  # at 100,000 decisions; fewer are held closer to the start
_PLENTY = 10_000  # this many more than the start has seen, and small weights beat its own
_REHEARSED = 0.3  # made-up decisions for each real one
_READ, _TRAINED = 0.4, 0.8  # the share of the work that is done after each stage


class Fit(NamedTuple):
    model: CorrectedModel
    examples: list[Examples]  # of each hand
    foreseen: list[float]  # the log-likelihood of each one's kinds of move, while it was unseen


def fit(
    hands: Sequence[Hand],
    start: NetworkModel | None = None,
    seed: int = 0,
    progress: Progress = unseen,
    examples: Sequence[Examples] = (),
) -> Fit:
    """A model of the opponent, going on from `start`. `examples` are an earlier fit's."""
    work = _fitting(hands, start or starting_model(), seed, examples)
    try:
        while True:
            progress(*next(work))
    except StopIteration as done:
        found: Fit = done.value
    if not any(map(len, found.examples)):
        raise InputError("these hands hold no decision of the opponent's")
    return found


def _first_refit(start: NetworkModel) -> int:
    """A network is not trained again on less than it stands on. A hand has about two decisions."""
    return max(FIRST_REFIT, round(start.evidence.decisions / 2))


def _fitting(
    hands: Sequence[Hand], start: NetworkModel, seed: int, known: Sequence[Examples] = ()
) -> Generator[tuple[str, float], None, Fit]:
    """Yields its stage and the share that is done, as often as it can."""
    rng, count = np.random.default_rng(seed), len(hands)
    trains, examples = count >= _first_refit(start), list(known[:count])
    for hand in hands[len(examples) :]:
        examples.append(Examples.of(hand, rng, CANDIDATES if trains else HOLDINGS))
        yield "Reading boards", _READ * len(examples) / count
    learner, networks = Learner.of(start), [start.network] * _FOLDS
    folds = np.arange(count) // 2 % _FOLDS  # seats alternate
    if trains:
        evidence = start.evidence.copy()
        for number, hand in enumerate(hands):
            evidence.add(hand)
            if number % 100 == 0:
                yield "Reading boards", _READ
        rehearsal = Rehearsal(start.network, evidence)
        for fold in range(_FOLDS):
            others = Examples.join([examples[each] for each in np.flatnonzero(folds != fold)])
            for epoch, networks[fold] in enumerate(_epochs(start, others, rehearsal, rng), 1):
                yield "Training", _READ + (_TRAINED - _READ) * (fold + epoch / _EPOCHS) / _FOLDS
        learner.corrections = Corrections.prior(doubt_after(evidence))
    foreseen = []
    for hand, each, fold in zip(hands, examples, folds.tolist(), strict=True):
        learner.network = networks[fold]
        foreseen.append(learner.observe(hand, each).kinds)
        yield "Correcting", _TRAINED + (1 - _TRAINED) * len(foreseen) / count
    learner.network = Network(np.mean([each.weights for each in networks], axis=0))
    return Fit(learner.model(), examples, foreseen)


def _epochs(
    start: NetworkModel, examples: Examples, rehearsal: Rehearsal, rng: np.random.Generator
) -> Iterator[Network]:
    if not (count := len(examples)):
        return
    anchor = 1 / (1 + (count / (_PLENTY + start.evidence.decisions)) ** 2)
    trainer = Trainer(start.network, rng, _DECAY * (100_000 / count) ** 0.3, anchor)
    steps = ceil(count / min(256, max(8, sqrt(count))))
    for epoch in range(_EPOCHS):
        rehearsed = rehearsal.draw(ceil(_REHEARSED * count), rng)
        batch = Batch.join([examples.draw(trainer.network, rng), rehearsed])
        trainer.run(batch, steps, _RATE, epoch, _EPOCHS)
        yield trainer.network


class RefitPlan(BaseModel):
    """All of a `Refitter` that the hands do not give."""

    skipped: NonNegativeInt = 0  # hands from before the learner began
    due: PositiveInt = FIRST_REFIT  # the next refit is to this many
    to_beat: FiniteFloat = 0.0  # the learner's log-likelihood of the hands after those


class Refitter:
    """During play it fits afresh whenever the hands have doubled, a little after each hand."""

    def __init__(self, start: NetworkModel, skipped: int = 0) -> None:
        self.plan = RefitPlan(skipped=skipped, due=_first_refit(start))
        self.hands: list[Hand] = []
        self._start = start
        self._work: Generator[tuple[str, float], None, Learner | None] | None = None
        self._done = self._allowed = 0.0

    @property
    def goes_on(self) -> bool:
        return self.plan.due <= LAST_REFIT

    def observe(self, hand: Hand, likelihood: float) -> Learner | None:
        """`likelihood` is the learner's. Returns one that has foretold later hands better."""
        if not self.goes_on:
            return None
        self.hands.append(hand)
        if len(self.hands) <= self.plan.due:
            return None
        self.plan.to_beat += likelihood
        return self._advance(1 / (_SPREAD * self.plan.due), unseen)

    def finish_if_overdue(self, progress: Progress) -> Learner | None:
        """A refit begins anew with each match, so short matches would never see one to its end."""
        overdue = self.goes_on and len(self.hands) > (1 + _SPREAD) * self.plan.due
        return self._advance(np.inf, progress) if overdue else None

    def _advance(self, share: float, progress: Progress) -> Learner | None:
        self._work = self._work or self._refit()
        self._allowed += share
        try:
            while self._done < self._allowed:
                words, self._done = next(self._work)
                progress(words, self._done)
        except StopIteration as done:
            self.plan = RefitPlan(skipped=self.plan.skipped, due=2 * self.plan.due)
            self.skip_past()
            self._work, self._done, self._allowed = None, 0.0, 0.0
            better: Learner | None = done.value
            return better
        return None

    def skip_past(self) -> None:
        """Plan the next refit for hands that are still to come."""
        while self.goes_on and self.plan.due < len(self.hands):
            self.plan.due *= 2
        if not self.goes_on:
            self.hands = []

    def _refit(self) -> Generator[tuple[str, float], None, Learner | None]:
        due, rng = self.plan.due, np.random.default_rng(0)
        found = yield from _fitting(self.hands[:due], self._start, seed=0)
        learner, likelihood = Learner.of(found.model), 0.0
        for later, hand in enumerate(islice(self.hands, due, None), 1):  # more come meanwhile
            likelihood += learner.observe(hand, Examples.of(hand, rng, HOLDINGS)).whole
            yield "Testing", 1 + _READ * later / due
        return learner if likelihood > self.plan.to_beat else None
