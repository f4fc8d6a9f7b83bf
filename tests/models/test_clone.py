import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agent.models.fitted.sizes import BetTally
from agent.models.fitted.training import random_move
from agent.models.load import load_model
from hunl.cards import BOARD_SIZES, parse_cards
from hunl.evaluator import board_strengths
from hunl.hands import CLASS_HANDS, HAND_MAPS, SUIT_MAPS, class_name, hand_index, live
from hunl.rules import Betting, Table, parse_action


@st.composite
def nodes(draw):
    """A betting with its board, at any stacks and blinds."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    blind = draw(st.sampled_from([1, 2, 100, 12345]))
    stacks = st.integers(blind + 1, 2000 * blind)
    betting = Betting.start(Table((draw(stacks), draw(stacks)), draw(st.integers(1, blind)), blind))
    for _ in range(draw(st.integers(0, 12))):
        if not (after := betting.play(random_move(betting, rng))).over:
            betting = after
    return betting, tuple(rng.permutation(52)[: BOARD_SIZES[betting.street]].tolist())


@pytest.mark.parametrize("name", ["slumbot-clone", "random", "call-raise", "always-fold"])
@given(nodes())
def test_moves_are_legal_and_probabilities_sum_to_one(name, node):
    model, (betting, board) = load_model(name), node
    moves = model.moves(betting, board)
    assert len({betting.play(move) for move in moves}) == len(moves)
    rows = model.probabilities([betting, betting], board)
    assert (rows.shape, rows.dtype) == ((2 * len(moves), 1326), np.float32)
    assert rows.min() >= 0
    assert np.allclose(rows.reshape(2, -1, 1326).sum(axis=1), 1, atol=1e-5)
    assert 0 <= model.confidence(betting) <= 1
    for size in betting.bet_limits or ():
        assert 0 <= model.likelihood(betting, f"b{size}", board).min() <= 1.001


@given(nodes(), st.integers(1, 23))
def test_suits_do_not_matter(clone, node, renaming):
    betting, board = node
    renamed = clone.probabilities([betting], tuple(SUIT_MAPS[renaming, list(board)].tolist()))
    difference = renamed[:, HAND_MAPS[renaming]] - clone.probabilities([betting], board)
    assert np.abs(difference[:, live(board)]).max() < 1e-4


def test_the_size_of_a_chip_does_not_matter(clone):
    board = parse_cards("Kh8c3d")
    small = parse_action("b4c/kb4", Table((400, 400), 1, 2))
    large = parse_action("b200c/kb200")
    assert clone.confidence(small) == clone.confidence(large)
    assert np.allclose(clone.probabilities([small], board), clone.probabilities([large], board))


def test_the_button_folds_what_slumbot_folds_and_raises_the_rest(clone):
    assert clone.moves(Betting.start(), ()) == ("f", "c", "b200")
    fold, limp, _ = clone.probabilities([Betting.start()], ())[:, CLASS_HANDS]
    folded = {class_name(cell) for cell in np.flatnonzero(fold > 0.5)}
    assert folded == {f"{rank}2o" for rank in range(3, 10)} | {"73o", "83o", "93o", "74o"}
    assert limp.max() < 0.02


@given(nodes())
def test_trees_stay_small(clone, node):
    bets = [move for move in clone.moves(*node) if move[0] == "b"]
    assert len(bets) <= (1 if node[0].street_action.count("b") > 1 else 3)


def test_a_size_is_as_narrow_as_it_is_well_known(clone):
    def likeness(action, listed, *bets):
        return [clone.resemblance(parse_action(action), bet, listed) for bet in bets]

    same, one_more, pot, pot_and_one = likeness("", "b200", "b200", "b201", "b300", "b301")
    assert same == 1 > one_more > 0.8
    assert pot_and_one < pot < 1e-3
    unseen = BetTally().resemblance(parse_action(""), "b200", "b300")
    assert 0.2 < unseen < 0.5


def test_confidence_follows_the_evidence(clone):
    for common in ("", "b200", "b200c/k", "b200c/kb200c/kk/k", "b200c/b200"):
        assert clone.confidence(parse_action(common)) > 0.97
    for rare in ("b200c/kb200b19800", "b200c/kk/kk/kb200b19800", "ck/kk/b100b400b1600"):
        assert clone.confidence(parse_action(rare)) < 0.5
    assert clone.confidence(parse_action("b200c/k", Table((2000, 2000)))) < 0.2


@pytest.mark.parametrize("board", ["Kh8c3d6sJh", "9h9d2h7hQc", "5c6d7hTsKd"])
@pytest.mark.parametrize(
    "action",
    [
        "ck/kk/kk/b19900",
        "b200c/kk/kk/b2400",
        "b200c/kk/kk/kb200b1000",
        "b200c/kb200c/kk/kb400b19600",
        "b200b600c/b1200c/b3600c/b14600",
    ],
)
def test_thin_rivers_are_defended_in_order_of_strength(clone, action, board):
    board = parse_cards(board)
    held = np.flatnonzero(live(board))
    strengths = board_strengths(board)[held]
    folds = clone.probabilities([parse_action(action)], board)[0, held]
    tenths = [part.mean() for part in np.array_split(folds[np.argsort(strengths)], 10)]
    assert np.diff(tenths).max() < 0.03
    assert tenths[0] > 0.9
    assert folds[strengths == strengths.max()].max() < 0.01


@pytest.mark.parametrize("action", ["b20000", "b200b20000", "b200b600b20000", "cb300b20000"])
def test_aces_call_an_all_in(clone, action):
    folds = clone.probabilities([parse_action(action)], ())[0]
    assert folds[hand_index(parse_cards("AhAd"))] < 0.02 < 0.98 < folds[hand_index((0, 21))]


def test_a_copy_for_another_process_predicts_alike(clone):
    start = [Betting.start()]
    assert np.array_equal(
        copy.deepcopy(clone).probabilities(start, ()), clone.probabilities(start, ())
    )
