"""Fitting a network to a batch of hands."""

from collections.abc import Callable, Sequence
from math import ceil, sqrt

import numpy as np

from agent.models.base import Model
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.model import NetworkModel, features_of
from agent.models.fitted.network import Batch, Network
from agent.models.fitted.start import SHARES, Start
from agent.models.fitted.training import Rehearsal, Trainer
from hunl.errors import InputError
from hunl.state import Hand

Progress = Callable[[str, float], object]  # the stage, and the share of it that is done

_EPOCHS, _RATE, _DECAY = 30, 3e-3, 0.4
_REHEARSED = 0.3  # made-up decisions for each real one
_PLENTY = 30_000  # decisions, past which the starting weights are not worth a trial run


def fit(
    hands: Sequence[Hand],
    start: Model | None = None,
    seed: int = 0,
    progress: Progress = lambda stage, done: None,
) -> NetworkModel:
    """A model of the opponent in these hands, continuing from `start` if there is one."""
    rng = np.random.default_rng(seed)
    origin, evidence, parts = Start(start), Evidence(), []
    for count, hand in enumerate(hands, 1):
        if len(examples := Examples.of(hand, rng, features_of)):
            parts.append(examples)
        evidence.add(hand)
        origin.observe(hand)
        progress("reading boards", count / len(hands))
    if not parts:
        raise InputError("these hands hold no decision of the opponent's")
    rehearsal = Rehearsal(origin.network, evidence)

    def run(some: list[Examples], stage: str) -> Network:
        return train(origin.network, Examples.join(some), rehearsal, rng, stage, progress)

    share = 1.0
    if len(parts) >= 5 and sum(map(len, parts)) < _PLENTY:
        # A few hands are easily learned by heart, so a trial run finds how far to trust them.
        shuffled = [parts[index] for index in rng.permutation(len(parts))]
        aside = len(parts) // 5
        trial, unseen = run(shuffled[aside:], "trial run"), Examples.join(shuffled[:aside])
        share = min(SHARES, key=lambda each: unseen.loss(origin.network.toward(trial, each)))
    network = origin.network.toward(run(parts, "fitting"), share)
    return NetworkModel(network, origin.with_evidence(evidence))


def train(
    start: Network,
    examples: Examples,
    rehearsal: Rehearsal,
    rng: np.random.Generator,
    stage: str,
    progress: Progress,
) -> Network:
    trainer = Trainer(start, rng, _DECAY * (_PLENTY / len(examples)) ** 0.3)
    steps = ceil(len(examples) / min(256, max(8, 2 * sqrt(len(examples)))))
    for epoch in range(_EPOCHS):
        rehearsed = rehearsal.draw(ceil(_REHEARSED * len(examples)), rng)
        batch = Batch.join([examples.draw(trainer.network, rng), rehearsed])
        for step, rows in enumerate(np.array_split(rng.permutation(len(batch)), steps), 1):
            done = (epoch + step / steps) / _EPOCHS
            trainer.step(batch[rows], _RATE * min(30 * done, 1 - done))
        progress(stage, done)
    return trainer.network
