"""A turn between narrow ranges is solved to the showdown, and its rivers are played as solved."""

import numpy as np
import pytest

from agent.responses.belief import Belief
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.responses.subgame import Subgame
from hunl.cards import DECK, parse_cards
from hunl.hands import hand_index
from hunl.rules import parse_action
from valuefn.networks import Networks

SETUP = Setup(Networks.load())
BOARD, ROOT = parse_cards("Kh9h4c2d"), parse_action("b1500c/kk/")
RANGES = np.zeros((2, 1326), np.float32)
for player, hands in enumerate((["AhQh", "KdJs", "7s6s"], ["9s8s", "KcTc", "Ah3c"])):
    RANGES[player, [hand_index(parse_cards(hand)) for hand in hands]] = 1


def test_the_rivers_are_played_as_the_turn_planned_them():
    """So the turn's own exploitability, which an exact best response measures, holds for both."""
    response = ContinualResponse(SETUP, (ROOT, Belief.start(0, *RANGES)))
    turn = response.plan(0, ROOT, BOARD).solution.solver
    assert turn.exploitability() < 0.015 * ROOT.pot
    checked, compared = ROOT.play("k").play("k"), 0
    for card in [card for card in DECK if card not in BOARD][::6]:
        plan, river = response.plan(0, checked, (*BOARD, card)), turn.leaves.streets[card]
        planned = river.deal.expand(river.strategy(river.tree.nodes[checked.action]))
        held = plan.belief.ours > 0.05
        assert plan.strategy[:, held] == pytest.approx(planned[:, held], abs=0.01)
        compared += held.sum()
    assert compared >= 8


def test_a_hand_that_never_comes_to_a_river_still_plays_it_soundly():
    ours = RANGES[0].copy()
    nuts, board = hand_index(parse_cards("KsKd")), (*BOARD, *parse_cards("9d"))
    ours[nuts] = 1
    response = ContinualResponse(SETUP, (ROOT, Belief.start(0, ours, RANGES[1])))
    for line in ("kk/kb3000", "kb3000c/kb9000"):
        plan = response.plan(0, parse_action(ROOT.action + line), board)
        assert plan.strategy[plan.moves.index("f"), nuts] < 0.01


def test_wide_ranges_a_model_and_chosen_weights_keep_the_depth_limit():
    def is_exact(setup, belief):
        return Subgame.of(setup, 0, ROOT, BOARD, belief).rivers is not None

    assert is_exact(SETUP, Belief.start(0, *RANGES))
    assert not is_exact(SETUP, Belief.start(0))
    assert not is_exact(SETUP, Belief.start(0.5, *RANGES))
    assert not is_exact(Setup(Networks.load("equity")), Belief.start(0, *RANGES))
