import numpy as np
import pytest

from agent.models.fitted.fit import fit
from agent.models.learning import LearningModel
from agent.models.load import load_model
from agent.models.monitor import Monitor
from agent.models.scoring import score
from hunl.cards import parse_cards
from hunl.hands import HANDS, live
from hunl.rules import parse_action
from tests.models.players import calls, prods, seated

RIVER_BET, BOARD = parse_action("ck/kk/kk/b200"), parse_cards("Kh8c3d6sJh")


def test_from_nothing_it_learns_a_caller_and_carries_on_from_its_file(deal, tmp_path):
    model = LearningModel(None, seed=0)
    assert model.confidence(RIVER_BET) == model.confidence(parse_action("")) == 0
    for hand in deal(prods, calls, 210):
        before = model.probabilities([RIVER_BET], BOARD)
        changed = model.observe(hand)
        assert changed != np.array_equal(before, model.probabilities([RIVER_BET], BOARD))
    model.save(tmp_path / "caller.safetensors")
    for each in (model, LearningModel(load_model(str(tmp_path / "caller.safetensors")))):
        assert each.confidence(RIVER_BET) > 0.7
        assert each.probabilities([RIVER_BET], BOARD)[1, live(BOARD)].mean() > 0.95


def test_learning_does_not_spoil_a_model_that_is_right(clone, deal):
    model, hands = LearningModel(clone, seed=0), deal(prods, seated(clone), 350)
    for hand in hands[:200]:
        model.observe(hand)
    assert score(model, hands[200:]).log_loss < score(clone, hands[200:]).log_loss + 0.01
    assert model.confidence(RIVER_BET) >= clone.confidence(RIVER_BET)


def test_a_fixed_model_is_kept_until_it_fails(clone, deal):
    model = LearningModel(load_model("always-call"), seed=0)
    assert sum(map(model.observe, deal(prods, calls, 25))) == 0
    assert model.moves(RIVER_BET, BOARD) == ("c",)
    assert sum(map(model.observe, deal(prods, seated(clone), 25))) == 1
    assert "f" in model.moves(RIVER_BET, BOARD)


def test_hidden_folds_count_as_much_as_showdowns(deal):
    def needs_a_high_card(state, rng):
        folds = state.betting.to_call and state.betting.street and max(state.hole) // 4 < 10
        return "f" if folds else state.betting.check_or_call

    def bets_the_flop(state, rng):
        return (state.betting.street == 1 and state.betting.bet(1)) or state.betting.check_or_call

    hands = deal(bets_the_flop, needs_a_high_card, 400, shown=False)
    assert not any(hand.opponent_hole for hand in hands if hand.state.betting.folded)
    model, figures = fit(hands)
    assert 0 < figures.hidden_decisions < figures.decisions
    folds = model.probabilities([parse_action("ck/b200")], BOARD[:3])[0, live(BOARD[:3])]
    low = HANDS[live(BOARD[:3]), 0] // 4 < 10
    assert folds.mean() == pytest.approx(low.mean(), abs=0.08)
    assert folds[low].mean() - folds[~low].mean() > 0.5


@pytest.mark.parametrize("shown", [True, False])
def test_the_monitor_is_quiet_until_the_opponent_changes(clone, deal, shown):
    monitor = Monitor(clone)
    for hand in deal(prods, seated(clone), 250, shown=shown):
        monitor.observe(hand)
    assert monitor.fits
    assert monitor.warning is None
    for hand in deal(prods, calls, 60, seed=1, shown=shown):
        monitor.observe(hand)
    assert not monitor.fits
    assert f"hand {monitor.first_misfit}" in monitor.warning
