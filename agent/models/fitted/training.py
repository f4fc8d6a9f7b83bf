"""Gradient steps on a network, and the made-up nodes at which it rehearses its starting point."""

from functools import cache
from math import inf

import numpy as np

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.features.betting import betting_features
from agent.models.fitted.features.hands import EQUITY, hand_features
from agent.models.fitted.network import WIDTH, Batch, Network, hand_classes
from agent.models.fitted.sizes import BET, KINDS, OUTPUTS, possible
from hunl.cards import BOARD_SIZES
from hunl.hands import Floats, Ints, live
from hunl.rules import STANDARD, Betting, Move, Table

_DROPOUT = 0.1
_HALF_REHEARSED = 30.0  # real decisions at which a node is rehearsed half as much
_BOARDS, _HANDS_A_BOARD = 96, 48  # for each street of a rehearsal


class Trainer:
    """Adam, with dropout, and decay toward `anchor` times the starting weights."""

    def __init__(
        self, start: Network, rng: np.random.Generator, decay: float, anchor: float = 1.0
    ) -> None:
        self.network = Network(start.weights.copy())
        self._start, self._rng, self._decay, self.anchor = start.weights, rng, decay, anchor
        self._mean, self._square = np.zeros((2, len(start.weights)), np.float32)
        self._steps = 0

    def step(self, batch: Batch, rate: float) -> None:
        kept = self._rng.random((len(batch), WIDTH), np.float32) >= _DROPOUT
        gradient = self.network.gradient(batch, kept.astype(np.float32) / (1 - _DROPOUT))
        # The offset keeps the moments of idle weights from decaying into denormals.
        gradient += 1e-12
        self._steps += 1
        self._mean += 0.1 * (gradient - self._mean)
        self._square += max(0.005, 1 / self._steps) * (gradient * gradient - self._square)
        weights = self.network.weights
        weights -= rate * self._mean / (np.sqrt(self._square) + 1e-3)
        weights -= rate * self._decay * (weights - self.anchor * self._start)

    def run(self, batch: Batch, steps: int, rate: float, epoch: int, epochs: int) -> None:
        """One shuffled pass. Over all the epochs the rate warms up briefly, then falls to zero."""
        for step, rows in enumerate(np.array_split(self._rng.permutation(len(batch)), steps)):
            done = (epoch + (step + 0.5) / steps) / epochs
            self.step(batch[rows], rate * min(30 * done, 1 - done))


def random_table(rng: np.random.Generator) -> Table:
    if rng.random() < 0.7:
        return STANDARD
    stack = int(100 * 2 ** rng.uniform(3, 9))
    return Table((stack, stack))


def random_move(betting: Betting, rng: np.random.Generator) -> Move:
    """Never a fold, and bets of every size: a walk into the nodes that real hands seldom reach."""
    shares = (0.5, 1.0, 2 ** rng.uniform(-3, 3), inf)
    bet = betting.bet(shares[rng.choice(4, p=(0.3, 0.3, 0.28, 0.12))])
    return (
        bet if bet and rng.random() < (0.3 if betting.to_call else 0.5) else betting.check_or_call
    )


@cache
def _nodes() -> tuple[list[Betting], Batch]:
    """Random nodes, and their features without hands."""
    rng = np.random.default_rng(0)
    nodes: list[Betting] = []
    while len(nodes) < 5000:
        betting = Betting.start(random_table(rng))
        while not betting.over:
            if betting.action:
                nodes.append(betting)
            betting = betting.play(random_move(betting, rng))
    blank = np.zeros((len(nodes), OUTPUTS), np.float32)
    features = np.array([betting_features(node) for node in nodes])
    streets = np.array([node.street for node in nodes])
    return nodes, Batch(blank, streets, features, np.array(list(map(possible, nodes))), blank)


@cache
def _holdings() -> tuple[Floats, Ints]:
    """Features and classes of random hands on random boards, street after street."""
    rng = np.random.default_rng(0)
    features, classes = [], []
    for size in BOARD_SIZES:
        for _ in range(_BOARDS):
            board = tuple(rng.permutation(52)[:size].tolist())
            every = hand_features(board)
            # Strong hands are the ones that reach raised pots.
            odds = live(board) * (1 + np.exp(every[EQUITY], dtype=np.float64))
            held = rng.choice(len(odds), _HANDS_A_BOARD, p=odds / odds.sum())
            features.append(every[:, held].T)
            classes.append(hand_classes(board)[held])
    return np.concatenate(features), np.concatenate(classes)


class Rehearsal:
    """Holds a network to a teacher's play wherever the new evidence is thin."""

    def __init__(self, teacher: Network, evidence: Evidence) -> None:
        self._teacher = teacher
        (self._bettings, self._nodes), self._holdings = _nodes(), _holdings()
        self.weigh(evidence)

    def weigh(self, evidence: Evidence) -> None:
        support = np.array(list(map(evidence.support, self._bettings)), np.float32)
        self._doubt = 1 / (1 + (support / _HALF_REHEARSED) ** 2)

    def draw(self, count: int, rng: np.random.Generator) -> Batch:
        chosen = rng.integers(len(self._nodes), size=count)
        nodes, each = self._nodes[chosen], _BOARDS * _HANDS_A_BOARD
        held = nodes.classes * each + rng.integers(each, size=count)
        hands, classes = (part[held] for part in self._holdings)
        batch = Batch(hands, classes, nodes.bettings, nodes.possible, nodes.targets)
        targets = np.exp(self._teacher.log_probabilities(batch)) * batch.possible
        targets[:, KINDS:] *= targets[:, BET, None]
        batch.targets[:] = np.where(targets > 1e-9, targets, 0) * self._doubt[chosen, None]
        return batch
