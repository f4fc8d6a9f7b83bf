"""Fitting a network to a batch of hands."""

from collections.abc import Sequence
from itertools import product
from math import ceil, sqrt

import numpy as np
from pydantic import BaseModel

from agent.models.base import Model
from agent.models.fitted.candidates import LEARNED, Candidates, blank_learner
from agent.models.fitted.corrections import CorrectedModel
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.learner import Learner
from agent.models.fitted.model import NetworkModel, features_of
from agent.models.fitted.network import Batch, Network
from agent.models.fitted.training import Rehearsal, Trainer
from agent.models.scoring import score
from hunl.errors import InputError
from hunl.state import Hand
from plumbing.progress import Progress, unseen

_EPOCHS, _RATE = 30, 3e-3
_DECAY = 0.3  # at 100,000 decisions; fewer are held closer to the start
_PLENTY = 10_000  # this many more than the start has seen, and small weights beat its own
_REHEARSED = 0.3  # made-up decisions for each real one
_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)  # of the way from the starting weights to the trained ones
_SHARPNESS = (1.0, 0.9, 0.8, 0.7)
# Folds are the rarest move, and stay too sure. A trial has too few to measure by how much.
_FOLD_SHARPNESS = 0.9
_ASIDE = 5  # the trial run leaves out one hand in this many


class FitFigures(BaseModel):
    """Losses are of fold / call / bet, in nats a decision."""

    hands: int
    decisions: int
    hidden_decisions: int  # made with cards that were never shown
    log_loss: float  # on the hands that were fitted, so too hopeful
    held_out_log_loss: float | None  # of a trial run, on the hands that it left out
    start_log_loss: float  # of the starting network
    start_fits: bool | None  # whether the hands bear out the starting model, if there was one


def fit(
    hands: Sequence[Hand],
    start: Model | None = None,
    seed: int = 0,
    progress: Progress = unseen,
) -> tuple[NetworkModel, FitFigures]:
    """A model of the opponent in these hands, continuing from `start` if there is one."""
    if isinstance(start, CorrectedModel):
        return _learn_on(hands, start, progress)
    rng = np.random.default_rng(seed)
    evidence, parts = Evidence(), []
    judge = Candidates({"start": start}, "start") if start else None
    for count, hand in enumerate(hands, 1):
        if len(examples := Examples.of(hand, rng, features_of)):
            parts.append(examples)
        evidence.add(hand)
        if judge and not judge.first_misfit:
            judge.observe(hand)
        progress("Reading boards", count / len(hands))
    if not parts:
        raise InputError("these hands hold no decision of the opponent's")
    # A model with no network starts from the prior. Evidence that the hands contradict is dropped.
    origin = start if isinstance(start, NetworkModel) else blank_learner()
    holds = judge is not None and not judge.first_misfit
    earlier = holds * float(origin.evidence.counts.sum())
    rehearsal = Rehearsal(origin.network, evidence)

    def train(examples: Examples, stage: str) -> Network:
        anchor = 1 / (1 + (len(examples) / (_PLENTY + earlier)) ** 2)
        trainer = Trainer(origin.network, rng, _DECAY * (100_000 / len(examples)) ** 0.3, anchor)
        steps = ceil(len(examples) / min(256, max(8, sqrt(len(examples)))))
        for epoch in range(_EPOCHS):
            rehearsed = rehearsal.draw(ceil(_REHEARSED * len(examples)), rng)
            batch = Batch.join([examples.draw(trainer.network, rng), rehearsed])
            trainer.run(batch, steps, _RATE, epoch, _EPOCHS)
            progress(stage, (epoch + 1) / _EPOCHS)
        return trainer.network

    def temper(trained: Network, share: float, sharpness: float) -> Network:
        return origin.network.toward(trained.sharpened(sharpness), share)

    def finish(trained: Network, share: float, sharpness: float) -> Network:
        return temper(trained, share, sharpness).folds_sharpened(_FOLD_SHARPNESS if share else 1)

    # A network is too sure of the hands that it has seen, so a trial run finds how far to trust it.
    trust, held_out = (_SHARES[1], 1.0), None
    if aside := len(parts) // _ASIDE:
        parts = [parts[index] for index in rng.permutation(len(parts))]
        trial = train(Examples.join(parts[aside:]), "Trial run")
        later = Examples.join(parts[:aside])
        trust = min(product(_SHARES, _SHARPNESS), key=lambda each: later.loss(temper(trial, *each)))
        held_out = later.log_loss(finish(trial, *trust))
    every = Examples.join(parts)
    network = finish(train(every, "Fitting"), *trust)
    figures = FitFigures(
        hands=len(hands),
        decisions=len(every),
        hidden_decisions=int(every.hidden.sum()),
        log_loss=every.log_loss(network),
        held_out_log_loss=held_out,
        start_log_loss=every.log_loss(origin.network),
        start_fits=None if start is None else holds,
    )
    return NetworkModel(network, evidence.plus(origin.evidence, holds)), figures


def _learn_on(
    hands: Sequence[Hand], start: CorrectedModel, progress: Progress
) -> tuple[NetworkModel, FitFigures]:
    """A model that was learned during play goes on in the same way."""
    candidates = Candidates({}, LEARNED, Learner.of(start))
    for count, hand in enumerate(hands, 1):
        candidates.observe(hand)
        progress("Fitting", count / len(hands))
    model = candidates.learner.model()
    before, after = score(start, hands), score(model, hands)
    return model, FitFigures(
        hands=len(hands),
        decisions=after.decisions,
        hidden_decisions=after.hidden_decisions,
        log_loss=after.log_loss or 0,
        held_out_log_loss=None,
        start_log_loss=before.log_loss or 0,
        start_fits=not candidates.first_misfit,
    )
