"""The all-hands match, against a game whose value can be summed exactly."""

import numpy as np

from agent.models.base import Model
from benchmarks.strength.all_hands import AllHands
from hunl.deal import to_lanes
from hunl.hands import CLASS_OF, HANDS
from hunl.rules import Betting, Table
from valuefn.networks import Networks

NETWORKS = Networks.load()
TABLE = Table((1000, 1000))


class BoardBlind(Model):
    """Bets and calls more with high cards, or with `sign` -1 with low ones."""

    def __init__(self, sign):
        self._strength = sign * (HANDS // 4 - 6).sum(axis=1) / 4

    def moves(self, betting, board):
        return betting.menu()

    def probabilities(self, bettings, board):
        [betting] = bettings
        boldness = [{"f": -1, "b": 1}.get(move[0], 0) for move in betting.menu()]
        odds = np.exp(np.outer(boldness, self._strength) - np.c_[np.abs(boldness)])
        return (odds / odds.sum(axis=0)).astype(np.float32)


def exact(players, betting, reach):
    """Nobody looks at the board, so every showdown is worth its preflop equity."""
    if betting.over:
        deal = NETWORKS.deal(())
        first, second = deal.gather(reach)
        against = deal.unblocked if betting.folded else deal.margin
        stake = betting.payoff(0) if betting.folded else min(betting.spent)
        return stake * float(first @ against(to_lanes(second[None]))[0, :, 0]) / (1326 * 1225)
    total = 0
    rows = players[betting.actor].probabilities([betting], ())
    for move, row in zip(betting.menu(), rows, strict=True):
        after = reach.copy()
        after[betting.actor] *= row
        total += exact(players, betting.play(move), after)
    return total


def test_the_mean_is_the_true_value():
    players = BoardBlind(1), BoardBlind(-1)
    value = exact(players, Betting.start(TABLE), np.ones((2, len(CLASS_OF)), np.float32))
    match = AllHands(players, NETWORKS, np.random.default_rng(0))
    samples = [match.sample(TABLE).sum() for _ in range(12)]
    error = np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert abs(np.mean(samples) - value) < 3 * error < abs(value) / 4
