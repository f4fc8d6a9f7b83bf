"""Fitting a network to samples."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from pytorch_optimizer import SOAP
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR, LRScheduler

from hunl.cards import STREETS
from hunl.deal import Deal
from hunl.errors import InputError
from hunl.rules import FLOP, PREFLOP, TURN
from plumbing.progress import Progress
from valuefn.hand_features import HandFeatures
from valuefn.networks import Networks, Tensors
from valuefn.training.examples import hand_example, river_example
from valuefn.training.labels import Labelled
from valuefn.training.models import CurveModel, HandModel
from valuefn.training.shards import Shard


class Recipe(NamedTuple):
    hands: int  # drawn from each player of each sample
    parts: int  # an epoch sees one of so many even parts of those hands
    batch: int
    epochs: int
    rate: float
    decay: float
    huber: float  # errors up to this many pots count as squares


RECIPES = {
    TURN: Recipe(hands=40, parts=1, batch=256, epochs=80, rate=6e-3, decay=0.03, huber=0.008),
    FLOP: Recipe(hands=192, parts=3, batch=64, epochs=30, rate=5e-3, decay=0.12, huber=0.05),
    PREFLOP: Recipe(hands=256, parts=2, batch=32, epochs=80, rate=5e-3, decay=0.03, huber=0.03),
}
# Given weights are fitted at this share of the rate, or a little data would undo what they know.
FINE_TUNING = 0.02


class TrainingSet(NamedTuple):
    inputs: Tensor  # [sample, feature]
    hands: Tensor  # [sample, player, hand, feature]
    corrections: Tensor  # [sample, player, hand]
    edges: Tensor  # [sample]


def prepare(
    street: int, samples: Iterable[Labelled], networks: Networks, rng: Generator
) -> TrainingSet:
    """Half the hands are drawn by their weight and half evenly: CFR asks about every hand."""
    columns: list[list[np.ndarray]] = [[], [], [], []]
    known: tuple[Deal, HandFeatures] | None = None
    for situation, values in samples:
        ranges = situation.ranges
        if street == TURN:
            example = river_example(situation)
        else:
            if known is None or known[0].board != situation.board:
                deal = networks.deal(situation.board)
                known = deal, HandFeatures(deal)
            example = hand_example(situation, *known)
            ranges, values = known[0].compress_reach(ranges), known[0].compress(values)
        corrections = values - (example.hands[..., 0] - 0.5)
        valid = example.meets > 0.02
        weights = ranges * example.meets * valid
        if not (weights.sum(axis=1) > 1e-4).all():
            continue
        weights = weights / weights.sum(axis=1, keepdims=True)
        # Even steps through the hands, in order of equity, cover every strength.
        order = example.hands[..., 0].argsort(axis=1)
        odds = weights + valid / valid.sum(axis=1, keepdims=True)
        odds = np.take_along_axis(odds, order, 1).cumsum(axis=1)
        count = RECIPES[street].hands
        marks = (np.arange(count) + rng.uniform(0.01, 0.99)) / count
        steps = np.array([row.searchsorted(marks * row[-1]) for row in odds])
        drawn = [[0], [1]], np.take_along_axis(order, steps, 1)
        edge = (weights * corrections).sum(axis=1) @ [0.5, -0.5]
        parts = example.inputs, example.hands[drawn], corrections[drawn], edge
        for column, part in zip(columns, parts, strict=True):
            column.append(np.asarray(part, np.float32))
    return TrainingSet(*(torch.from_numpy(np.array(column)) for column in columns))


def _optimiser(recipe: Recipe, model: nn.Module, steps: int) -> tuple[Optimizer, LRScheduler]:
    """SOAP (Vyas et al., 2024) fits these small networks far more closely than AdamW."""
    soap = SOAP(
        model.parameters(),
        recipe.rate,
        (0.95, 0.99),
        weight_decay=recipe.decay,
        precondition_frequency=20,
        eps=1e-10,
    )
    return soap, LambdaLR(soap, lambda step: min((step + 1) / 50, 1 - step / steps))


def fit_shards(
    street: int,
    shards: list[Shard],
    networks: Networks,
    seed: int,
    progress: Progress,
    recipe: Recipe | None = None,
    start: Tensors | None = None,
) -> Tensors:
    """One street's network, from nothing or from the weights `start`."""

    def samples() -> Iterator[Labelled]:
        for done, shard in enumerate(shards):
            progress(f"{STREETS[street]}: reading shard {done + 1} of {len(shards)}", 0)
            yield from shard

    data = prepare(street, samples(), networks, np.random.default_rng(seed))
    if not len(data.edges):
        raise InputError("the data has no sample whose ranges meet: make more")
    tensors = fit(street, data, seed, progress, recipe, start)
    if street == PREFLOP:
        tensors["margins"] = networks.tensors[PREFLOP]["margins"]
        tensors["coverage"] = np.ones(1, np.float32)
    return tensors


def fit(
    street: int,
    data: TrainingSet,
    seed: int,
    progress: Progress,
    recipe: Recipe | None = None,
    start: Tensors | None = None,
) -> Tensors:
    torch.manual_seed(seed)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    torch.set_num_threads(1)  # the layers are too thin to share out
    recipe, count = recipe or RECIPES[street], len(data.edges)
    model = (CurveModel if street == TURN else HandModel)(data.inputs, data.hands[:2000], start)
    model.to(device)
    data = TrainingSet(*(tensor.to(device) for tensor in data))
    optimiser, schedule = _optimiser(recipe, model, recipe.epochs * -(-count // recipe.batch))
    loss_of = torch.nn.HuberLoss(delta=recipe.huber)
    for epoch in range(recipe.epochs):
        part = slice(epoch % recipe.parts, None, recipe.parts)
        for chosen in torch.randperm(count).split(recipe.batch):
            corrections, edges = model(data.inputs[chosen], data.hands[chosen, :, part])
            loss = loss_of(corrections, data.corrections[chosen, :, part])
            if edges is not None:
                loss += loss_of(edges, data.edges[chosen])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
        words = f"{STREETS[street]}: fitting, epoch {epoch + 1} of {recipe.epochs}"
        progress(words, (epoch + 1) / recipe.epochs)
    return model.export()
