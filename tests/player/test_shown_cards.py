"""AIVAT agrees with the true mean, whichever cards a table shows and whatever the agent is told."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from agent.models.fitted.features.strength import ANY, preflop_standing
from agent.models.fixed import FixedModel
from agent.player.agent import Agent
from agent.player.guest import Guest
from agent.strategies.policy import Policy, Strategy
from hunl.dealer import GUEST, HOUSE, DealtHand, HandSeed
from hunl.hands import hand_index
from hunl.rules import Table
from plumbing.estimates import Estimate

TABLE, HANDS = Table((1000, 1000)), 2000
SHOWS = {
    "always": lambda hand: True,
    "at a showdown": lambda hand: hand.state.betting.showdown,
    "the winner alone": lambda hand: hand.state.betting.showdown and hand.winnings <= 0,
    "the winner, after a fold too": lambda hand: hand.winnings <= 0,
}


class PushOrFold(Strategy):
    def policy(self, betting, board, clock=None):
        strong = strength().astype(np.float32)
        moves = ("f", betting.bet(np.inf) or "c")
        return Policy(moves, np.stack([1 - strong, strong]), np.ones(1326, np.float32))

    def forget(self, hurried_only=False):
        pass


@cache
def strength():
    return np.clip(4 * preflop_standing()[ANY] - 1.5, 0, 1)


def results_and_values(shows, told):
    agent = Agent()
    agent.strategy = PushOrFold()
    for seed in (HandSeed(11, number) for number in range(HANDS)):

        def ours(state, seed=seed):
            return agent.decide(state, seed.rng(GUEST)).move

        def theirs(state, seed=seed):
            plays = seed.rng(HOUSE).random() < strength()[hand_index(state.hole)]
            return (state.betting.bet(np.inf) or "c") if plays else "f"

        movers = (theirs, ours) if seed.guest else (ours, theirs)
        hand = DealtHand.of(TABLE, seed).played_on(movers).result(seed.guest)
        seen = hand if shows(hand) else replace(hand, opponent_hole=None)
        yield hand.winnings, agent.finish(seen, told)


@pytest.mark.parametrize(
    ("table", "told"), [*((table, None) for table in SHOWS), ("the winner alone", False)]
)
def test_aivat_is_unbiased_however_cards_are_shown(table, told):
    raw, values = np.transpose(list(results_and_values(SHOWS[table], told)))
    estimate = Estimate.of(values)
    assert abs(estimate.mean) <= 1.5 * estimate.ci95  # both play alike, so the truth is 0
    narrower = estimate.ci95 < 0.7 * Estimate.of(raw).ci95
    assert narrower == (table in ("always", "at a showdown"))


def test_the_luck_of_a_known_opponents_moves_has_a_mean_of_zero_over_every_line():
    caller, chance = FixedModel("always-call"), FixedModel("random")

    def endings(hand, odds):
        if hand.betting.over:
            yield odds, hand.result(0)
            return
        moves = (chance if hand.betting.actor else caller).moves(hand.betting, ())
        for move in moves:
            yield from endings(hand.after(move), odds / len(moves))

    odds, hands = zip(*endings(DealtHand.of(Table((400, 400)), HandSeed(3, 0)), 1), strict=True)
    known, unknown = (
        np.array([Guest(caller, opponent).finish(hand, True) for hand in hands])
        for opponent in (chance, None)
    )
    assert np.dot(odds, known) == pytest.approx(np.dot(odds, unknown), abs=1e-3)
    assert np.abs(known - unknown).mean() > 10
