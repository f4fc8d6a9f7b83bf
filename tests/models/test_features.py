import numpy as np
import pytest
from phevaluator import evaluate_cards

from agent.models.fitted.features.hands import hand_features
from agent.models.fitted.features.strength import (
    ANY,
    TIED,
    TIGHT,
    potential,
    preflop_standing,
    standing,
)
from hunl.cards import card_names, parse_cards
from hunl.evaluator import card_bits
from hunl.hands import HANDS, hand_index, live


def by_brute_force(hole, board, weights):
    """The share of the range beaten, ties counting half, and the share tied."""
    rivals = np.flatnonzero(live(hole + board))
    ours = evaluate_cards(*card_names(hole + board))
    theirs = np.array([evaluate_cards(*card_names((*HANDS[h], *board))) for h in rivals])
    beaten = np.average((ours < theirs) + (ours == theirs) / 2, weights=weights[rivals])
    return beaten, np.mean(ours == theirs)


@pytest.mark.parametrize("board", ["Kh8c3d", "9h9d2h7h", "AsKsQsJsTs", "5c6d7h8sKd"])
@pytest.mark.parametrize("hole", ["AhKc", "4d4h", "Th2c"])
def test_standing_matches_phevaluator(board, hole):
    board, hole, tight = parse_cards(board), parse_cards(hole), preflop_standing()[2]
    found = standing(card_bits(board), tight)[:, hand_index(hole)]
    assert found[[ANY, TIED]] == pytest.approx(by_brute_force(hole, board, np.ones(1326)), abs=1e-5)
    assert found[TIGHT] == pytest.approx(by_brute_force(hole, board, tight)[0], abs=1e-5)


def test_the_potential_on_the_turn_is_equity():
    board, hole, tight = parse_cards("9h8d2h7c"), parse_cards("AhTh"), preflop_standing()[2]
    rivers = [card for card in range(52) if card not in board + hole]
    shares = [by_brute_force(hole, (*board, card), np.ones(1326))[0] for card in rivers]
    found = potential(card_bits(board), 4, standing(card_bits(board), tight), tight)
    assert found[[0, 2], hand_index(hole)] == pytest.approx([np.mean(shares), np.std(shares)], 1e-4)


@pytest.mark.parametrize(("hole", "equity"), [("AhAd", 0.852), ("AhKh", 0.670), ("3h2d", 0.323)])
def test_preflop_equity_is_near_the_well_known_figures(hole, equity):
    assert preflop_standing()[0, hand_index(parse_cards(hole))] == pytest.approx(equity, abs=0.015)


def test_the_order_of_the_flop_does_not_matter():
    one, other = (hand_features(parse_cards(board)) for board in ("Kh8h3d7c", "3dKh8h7c"))
    assert np.array_equal(one, other)
