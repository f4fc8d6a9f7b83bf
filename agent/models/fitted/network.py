"""The two-tower network and its gradient.

One tower embeds a hand on its board. The other turns the betting into the biases and weights of a
single last layer, which is all that has to run for each hand at each node.
"""

from dataclasses import dataclass, fields
from math import prod
from typing import Self

import numpy as np
from numpy.typing import NDArray

from agent.models.fitted.features.betting import BETTING_FEATURES
from agent.models.fitted.features.hands import HAND_FEATURES
from agent.models.fitted.sizes import KINDS, OUTPUTS
from hunl.cards import Cards
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, Floats, Ints

WIDTH = 48  # of the last layer
_HAND, _BETTING, _LINE = 96, 96, 32
POSTFLOP = CLASS_COUNT  # stands for a hand's preflop class once there is a board

# The last row of each layer is its bias.
SHAPES = {
    "hand_1": (HAND_FEATURES + 1, _HAND),
    "hand_2": (_HAND + 1, WIDTH),
    "classes": (CLASS_COUNT + 1, WIDTH),
    "betting_1": (BETTING_FEATURES + 1, _BETTING),
    "betting_2": (_BETTING + 1, _LINE),
    "shift": (_LINE + 1, WIDTH),
    "readout": (_LINE + 1, OUTPUTS * (WIDTH + 1)),
}


def hand_classes(board: Cards) -> Ints:
    return np.full(HAND_COUNT, POSTFLOP) if board else CLASS_OF


@dataclass(frozen=True)
class Batch:
    """Decisions whose cards are known or drawn."""

    hands: Floats  # [decision, HAND_FEATURES]
    classes: Ints  # [decision]
    bettings: Floats  # [decision, BETTING_FEATURES]
    possible: NDArray[np.bool_]  # [decision, OUTPUTS]
    targets: Floats  # [decision, OUTPUTS]: the weight on each kind of move, and each size of bet

    def __len__(self) -> int:
        return len(self.classes)

    def __getitem__(self, rows: Ints | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def _layer(inputs: Floats, weights: Floats) -> Floats:
    out = inputs @ weights[:-1]
    out += weights[-1]
    return out


def _relu(values: Floats) -> Floats:
    return np.maximum(values, 0, out=values)


def _back(inputs: Floats, weights: Floats, error: Floats, gradient: Floats) -> Floats:
    """Write a layer's gradient, and return the error before the ReLU that made its inputs."""
    gradient[:-1], gradient[-1] = inputs.T @ error, error.sum(axis=0)
    return error @ weights[:-1].T * (inputs > 0)


def log_softmax(logits: Floats, possible: NDArray[np.bool_]) -> Floats:
    """[..., OUTPUTS]: log-probabilities of each kind of move, then of each size given a bet."""
    out = np.where(possible, logits, np.float32(-60))
    for part in (out[..., :KINDS], out[..., KINDS:]):
        part -= part.max(axis=-1, keepdims=True)
        np.maximum(part, -60, out=part)  # keeps gradients clear of denormals
        part -= np.log(np.exp(part).sum(axis=-1, keepdims=True))
    return out


class Network:
    def __init__(self, weights: Floats) -> None:
        self.weights = weights  # flat; `layers` are views of it
        ends = np.cumsum([prod(shape) for shape in SHAPES.values()])
        parts = zip(SHAPES.items(), np.split(weights, ends[:-1]), strict=True)
        self.layers = {name: part.reshape(shape) for (name, shape), part in parts}

    @classmethod
    def random(cls, rng: np.random.Generator) -> Self:
        scales = {"classes": 0.0, "readout": 0.1}
        parts = [
            rng.normal(0, scales.get(name, 1) / np.sqrt(shape[0]), prod(shape))
            for name, shape in SHAPES.items()
        ]
        return cls(np.concatenate(parts).astype(np.float32))

    def embed(self, hands: Floats, classes: Ints) -> Floats:
        """[hand, WIDTH]"""
        return self._hand_tower(hands, classes)[-1]

    def last_layer(self, bettings: Floats) -> tuple[Floats, Floats]:
        """Its biases [betting, WIDTH], and its readout [betting, OUTPUTS, WIDTH + 1]."""
        return self._betting_tower(bettings)[2:]

    def log_probabilities(self, batch: Batch) -> Floats:
        shift, readout = self.last_layer(batch.bettings)
        last = _relu(self.embed(batch.hands, batch.classes) + shift)
        return log_softmax(_read(last, readout), batch.possible)

    def gradient(self, batch: Batch, keep: Floats | None = None) -> Floats:
        """Of the summed cross-entropy. `keep` [decision, WIDTH] scales units, for dropout."""
        hand_1, embedding = self._hand_tower(batch.hands, batch.classes)
        betting_1, betting_2, shift, readout = self._betting_tower(batch.bettings)
        gate = (embedding + shift > 0) * (np.float32(1) if keep is None else keep)
        last = (embedding + shift) * gate
        error = np.exp(log_softmax(_read(last, readout), batch.possible)) * batch.possible
        for part in (np.s_[:, :KINDS], np.s_[:, KINDS:]):
            error[part] *= batch.targets[part].sum(axis=1, keepdims=True)
        error -= batch.targets

        out = Network(np.zeros_like(self.weights))
        w, g = self.layers, out.layers
        at_last = (error[:, None] @ readout[:, :, :-1])[:, 0] * gate
        padded = np.column_stack([last, np.ones(len(last), last.dtype)])
        at_readout = np.einsum("no,nw->now", error, padded).reshape(len(last), -1)
        at_betting = _back(betting_2, w["readout"], at_readout, g["readout"])
        at_betting += _back(betting_2, w["shift"], at_last, g["shift"])
        at_betting = _back(betting_1, w["betting_2"], at_betting, g["betting_2"])
        at_hand = _back(hand_1, w["hand_2"], at_last, g["hand_2"])
        for name, inputs, at in (
            ("betting_1", batch.bettings, at_betting),
            ("hand_1", batch.hands, at_hand),
        ):
            g[name][:-1], g[name][-1] = inputs.T @ at, at.sum(axis=0)
        preflop = batch.classes != POSTFLOP
        np.add.at(g["classes"], batch.classes[preflop], at_last[preflop])
        return out.weights

    def _hand_tower(self, hands: Floats, classes: Ints) -> tuple[Floats, Floats]:
        w = self.layers
        hidden = _relu(_layer(hands, w["hand_1"]))
        embedding, preflop = _layer(hidden, w["hand_2"]), classes != POSTFLOP
        embedding[preflop] += w["classes"][classes[preflop]]
        return hidden, embedding

    def _betting_tower(self, bettings: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        w = self.layers
        first = _relu(_layer(bettings, w["betting_1"]))
        second = _relu(_layer(first, w["betting_2"]))
        readout = _layer(second, w["readout"]).reshape(-1, OUTPUTS, WIDTH + 1)
        return first, second, _layer(second, w["shift"]), readout


def _read(last: Floats, readout: Floats) -> Floats:
    return (readout[:, :, :-1] @ last[:, :, None])[:, :, 0] + readout[:, :, -1]
