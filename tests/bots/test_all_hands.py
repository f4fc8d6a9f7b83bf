"""The all-hands match, against games whose values can be summed exactly."""

import numpy as np
import pytest

from agent.evaluation.duels import all_hands
from agent.evaluation.duels.all_hands import AllHands
from agent.models.base import Model
from agent.models.fixed import FixedModel
from hunl.deal import to_lanes
from hunl.hands import CLASS_OF, HANDS
from hunl.rules import Betting, Table
from plumbing.estimates import Estimate
from valuefn.networks import Networks

NETWORKS = Networks.load()
TABLE = Table((1000, 1000))


class BoardBlind(Model):
    """Bets and calls more with high cards, or with `sign` -1 with low ones."""

    def __init__(self, sign, opens=(1.0,)):
        self._strength, self._opens = sign * (HANDS // 4 - 6).sum(axis=1) / 4, opens

    def moves(self, betting, board):
        return betting.menu(self._opens if not betting.action else (1.0,))

    def probabilities(self, bettings, board):
        [betting] = bettings
        boldness = [{"f": -1, "b": 1}.get(move[0], 0) for move in self.moves(betting, board)]
        odds = np.exp(np.outer(boldness, self._strength) - np.c_[np.abs(boldness)])
        return (odds / odds.sum(axis=0)).astype(np.float32)


def exact(players, betting, reach):
    """By street. Nobody looks at the board, so every showdown is worth its preflop equity."""
    if betting.over:
        deal = NETWORKS.deal(())
        first, second = deal.compress_reach(reach)
        against = deal.unblocked if betting.folded else deal.margin
        stake = betting.payoff(0) if betting.folded else min(betting.spent)
        chips = stake * float(first @ against(to_lanes(second[None]))[0, :, 0]) / (1326 * 1225)
        return chips * np.eye(4)[betting.street]
    total = 0
    for move, row in zip(*players[betting.actor].play(betting, ()), strict=True):
        after = reach.copy()
        after[betting.actor] *= row
        total += exact(players, betting.play(move), after)
    return total


@pytest.mark.parametrize(
    ("dealt", "opens"),
    [(None, (1.0,)), (48, (1.0,)), (None, tuple(np.linspace(2, 4, 12)))],
    ids=["all hands", "a few dealt hands", "many sizes"],
)
def test_the_mean_is_the_true_value(dealt, opens):
    players = BoardBlind(1), BoardBlind(-1, opens)
    value = exact(players, Betting.start(TABLE), np.ones((2, len(CLASS_OF)), np.float32))
    match = AllHands(players, NETWORKS, np.random.default_rng(1), (None, dealt))
    samples = np.array([match.sample(TABLE) for _ in range(8)])
    error = samples.sum(axis=1).std(ddof=1) / np.sqrt(len(samples))
    assert abs(samples.sum(axis=1).mean() - value.sum()) < 3 * error < abs(value.sum()) / 3
    errors = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert (abs(samples.mean(axis=0) - value) < 4 * errors + 0.01).all()


def test_a_node_that_is_only_sampled_counts_in_full_on_average(monkeypatch):
    """With two big blinds, every hand against a raiser is settled before the flop."""
    players, table = [FixedModel("always-raise"), BoardBlind(1)], Table((200, 200))
    match = AllHands(players, NETWORKS, np.random.default_rng(0))
    value = match.sample(table).sum()
    monkeypatch.setattr(all_hands, "RARE", (1.0,) * 4)
    sampled = Estimate.of([match.sample(table).sum() for _ in range(1200)])
    assert abs(sampled.mean - value) < 1.5 * sampled.ci95 < 1
