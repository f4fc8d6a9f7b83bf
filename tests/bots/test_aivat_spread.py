"""AIVAT's guesses cannot bias it, so only its spread and its very values can show a wrong one."""

import numpy as np
import pytest

from agent.player.aivat import Shown, aivat
from hunl.cards import parse_cards
from hunl.evaluator import compare
from hunl.rules import parse_action
from hunl.state import Hand, State
from valuefn.networks import Networks

PREFLOP = Networks.load().deal(())
OURS, THEIRS, TURN = map(parse_cards, ("AhQh", "9s8s", "Kh9h4c2d"))


def played(action, river):
    betting, board = parse_action(action), (*TURN, river)
    won = betting.payoff(0, compare(OURS, THEIRS, board))
    hand = Hand(State(betting, 0, OURS, board), won, THEIRS)
    return won, aivat(hand, lambda *_: None, PREFLOP, Shown.ALWAYS)


def test_the_luck_of_a_river_that_decides_the_pot_is_taken_out():
    rivers = [card for card in range(52) if card not in OURS + THEIRS + TURN]
    raw, corrected = np.transpose([played("b19900c/kk/kk/kk", river) for river in rivers])
    assert corrected.std() < 0.01 * raw.std()


@pytest.mark.parametrize(
    ("action", "chips"), [("b300c/kk/kk/kk", -416.28), ("b3000c/kk/kk/kk", -1482.328)]
)
def test_a_hand_has_the_value_that_logs_of_0_2_0_give_it(action, chips):
    assert played(action, parse_cards("3h")[0])[1] == pytest.approx(chips, abs=0.01)
