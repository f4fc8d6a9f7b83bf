import pickle

import numpy as np
import pytest
from scipy.special import expit

from agent.models.base import LEARNED
from agent.models.fitted import fit as fitting
from agent.models.fitted.candidates import Candidates, blank_learner
from agent.models.fitted.examples import Examples
from agent.models.fitted.files import write_model
from agent.models.fitted.fit import fit
from agent.models.fitted.gaussian import Gaussian, observe
from agent.models.fitted.learner import HOLDINGS, Learner
from agent.models.load import MODEL_NAMES, load_model
from agent.models.scoring import predict, score
from hunl.cards import parse_cards
from hunl.hands import CLASS_OF, HANDS, hand_index, live
from hunl.rules import parse_action
from hunl.state import Hand, State
from tests.models.players import calls, prods, seated

RIVER_BET, BOARD = parse_action("ck/kk/kk/b200"), parse_cards("Kh8c3d6sJh")


def learned(learner, hands):
    rng = np.random.default_rng(0)
    for hand in hands:
        learner.observe(hand, Examples.of(hand, rng, HOLDINGS))
    return learner.model()


def test_the_filter_is_near_the_exact_posterior():
    rng = np.random.default_rng(0)
    grid = np.stack(np.meshgrid(*[np.linspace(-5, 5, 201)] * 2), -1).reshape(-1, 2)
    exact, filtered = np.exp(-(grid**2).sum(axis=1) / 2), Gaussian.prior(np.ones(2, np.float32))
    for terms in rng.normal(0.5, 1, (60, 2)).astype(np.float32):
        happened = rng.random() < expit(terms @ [1, -1])
        observe([(filtered, terms)], float(terms @ filtered.mean), happened)
        exact *= expit(grid @ terms * (1 if happened else -1))
    assert filtered.mean == pytest.approx(np.average(grid, 0, exact), abs=0.05)
    assert filtered.covariance == pytest.approx(np.cov(grid.T, aweights=exact), abs=0.02)


def test_from_nothing_it_learns_a_caller_and_carries_on_from_its_file(deal, tmp_path):
    learner, hands = blank_learner(), deal(prods, calls, 120)
    blank = learner.model()
    write_model(learned(learner, hands[:60]), tmp_path / "caller.safetensors")
    assert blank.confidence(RIVER_BET) == blank.confidence(parse_action("")) == 0
    saved = load_model(str(tmp_path / "caller.safetensors"))
    models = learned(learner, hands[60:]), fit(hands[60:], saved)[0]
    straight, resumed = (each.probabilities([RIVER_BET], BOARD) for each in models)
    assert resumed == pytest.approx(straight, abs=1e-4)
    assert models[1].confidence(RIVER_BET) > 0.7
    assert resumed[1, live(BOARD)].mean() > 0.95


def test_it_learns_a_habit_of_single_starting_hands_and_saves_it(deal, tmp_path):
    def folds_odd_classes(state, rng):
        odd = CLASS_OF[hand_index(state.hole)] % 2
        return "f" if odd and not state.betting.action else state.betting.check_or_call

    hands = deal(seated(load_model("always-fold")), folds_odd_classes, 1200)
    write_model(learned(blank_learner(), hands), tmp_path / "odd.safetensors")
    folds = load_model(str(tmp_path / "odd.safetensors")).probabilities([parse_action("")], ())[0]
    assert folds[CLASS_OF % 2 == 1].mean() - folds[CLASS_OF % 2 == 0].mean() > 0.3


def test_a_model_keeps_its_boldness_on_its_way_to_a_worker(deal):
    learner = blank_learner()
    plain = learned(learner, deal(prods, calls, 10))
    bold = pickle.loads(pickle.dumps(learner.model(16)))
    assert bold.confidence(RIVER_BET) > 10 * plain.confidence(RIVER_BET) > 0


def test_before_any_hand_a_learner_plays_as_its_network(clone):
    nodes = [RIVER_BET, parse_action("b200c/kk/kk/k"), parse_action("b200c/kk/kk/b19800")]
    found = Learner.of(clone).model().probabilities(nodes, BOARD)
    assert found == pytest.approx(clone.probabilities(nodes, BOARD), abs=0.01)


def test_learning_does_not_spoil_a_model_that_is_right(clone, deal):
    hands = deal(prods, seated(clone), 350)
    model = learned(Learner.of(clone), hands[:200])
    assert score(model, hands[200:]).log_loss < score(clone, hands[200:]).log_loss + 0.01
    assert model.confidence(RIVER_BET) >= clone.confidence(RIVER_BET)


def test_hidden_folds_count_as_much_as_showdowns(deal, monkeypatch):
    monkeypatch.setattr(fitting, "FIRST_REFIT", 600)

    def needs_a_high_card(state, rng):
        folds = state.betting.to_call and state.betting.street and max(state.hole) // 4 < 10
        return "f" if folds else state.betting.check_or_call

    def bets_the_flop(state, rng):
        return (state.betting.street == 1 and state.betting.bet(1)) or state.betting.check_or_call

    hands = deal(bets_the_flop, needs_a_high_card, 600, shown=False)
    assert not any(hand.opponent_hole for hand in hands if hand.state.betting.folded)
    model = fit(hands).model
    assert not np.allclose(model.network.weights, blank_learner().network.weights, atol=0.01)
    low = HANDS[live(BOARD[:3]), 0] // 4 < 10
    for each in (model, learned(blank_learner(), hands)):
        folds = each.probabilities([parse_action("ck/b200")], BOARD[:3])[0, live(BOARD[:3])]
        assert folds.mean() == pytest.approx(low.mean(), abs=0.08)
        assert folds[low].mean() - folds[~low].mean() > 0.4


@pytest.mark.parametrize("shown", [True, False])
def test_the_right_candidate_leads_until_the_opponent_changes(clone, deal, shown):
    candidates = Candidates({name: load_model(name) for name in MODEL_NAMES}, "slumbot-clone")
    for hand in deal(prods, seated(clone), 100, shown=shown):
        candidates.observe(hand)
    assert (candidates.leader, candidates.warning) == ("slumbot-clone", None)
    for hand in deal(prods, calls, 30, seed=1, shown=shown):
        candidates.observe(hand)
    assert candidates.leader == "always-call"
    assert f"hand {candidates.first_misfit}" in candidates.warning


def test_a_learner_starts_afresh_when_the_opponent_changes(deal):
    candidates = Candidates({}, None)
    first = candidates.learner
    for hand in deal(prods, calls, 100):
        candidates.observe(hand)
    assert candidates.learner is first
    for hand in deal(prods, seated(load_model("always-fold")), 40, seed=1):
        candidates.observe(hand)
    assert candidates.learner is not first
    assert candidates.learner.model().probabilities([parse_action("b300")], ())[0].mean() > 0.85


def test_the_evidence_for_a_model_is_bayes_rule():
    """`call-raise` checks half of the time, so each check doubles the odds on `always-call`."""
    known = {name: load_model(name) for name in ("always-call", "call-raise")}
    candidates = Candidates(known, None)
    candidates.scores = {LEARNED: -1000.0, "always-call": 0.0, "call-raise": 0.0}
    candidates.observe(Hand(State(parse_action("ck/kk/kk/kk"), 1, (0, 1), BOARD), 100, (2, 3)))
    assert candidates.leader == "always-call"
    assert candidates.posterior == pytest.approx(16 / 17, abs=1e-4)


def test_a_fold_where_checking_was_free_teaches_nothing(clone):
    hand = Hand(State(parse_action("cf", free_folds=True), 1, (0, 1), ()), 100, (2, 3))
    assert learned(blank_learner(), [hand]).evidence.decisions == 0 and not list(
        predict(clone, hand)
    )
