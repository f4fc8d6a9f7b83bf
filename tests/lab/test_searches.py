"""Best responses by search, and CFR against response functions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.lab.cfr_f import cfr_f, response_value, uct
from agent.lab.exact import best_response, equilibrium, expected_value, exploitability, score
from agent.lab.game.games import load
from agent.lab.policies import fixed_strategy, refereed_value
from agent.lab.search.brs import pruned_best_response
from agent.lab.search.mcts import IsmctsBr

games = st.sampled_from(["kuhn", "goofspiel4", "liars-dice", "leduc"])


@st.composite
def cases(draw):
    """A game, our seat, and an opponent that is pure in some places."""
    tree, seat = load(draw(games)), draw(st.integers(0, 1))
    seed, pure = draw(st.integers(0, 10**6)), draw(st.sampled_from([0, 0.5, 1]))
    theirs = tree.treeplexes[1 - seat]
    model = fixed_strategy(tree, 1 - seat, f"random:{seed}")
    where = theirs.spread(np.random.default_rng(seed).random(theirs.infosets) < pure, 0)
    return tree, seat, np.where(where, theirs.greedy(model), model)


@settings(max_examples=30)
@given(cases())
def test_pruning_keeps_openspiels_value(case):
    tree, seat, model = case
    found = pruned_best_response(*case)
    assert found.value == pytest.approx(refereed_value(*case))
    assert found.value == pytest.approx(expected_value(tree, seat, found.strategy, model))


@given(cases(), st.floats(0, 3), st.integers(0, 6))
def test_bounded_pruning_keeps_its_bound(case, epsilon, from_depth):
    tree, seat, model = case
    found = pruned_best_response(*case, epsilon, from_depth)
    assert found.value == pytest.approx(expected_value(tree, seat, found.strategy, model))
    assert found.value >= expected_value(tree, seat, best_response(*case), model) - epsilon - 1e-9


def test_pruning_spares_histories_and_a_bound_spares_more():
    tree = load("leduc")
    model = fixed_strategy(tree, 1, "random:0")
    exact, bounded = (pruned_best_response(tree, 0, model, e, from_depth=6) for e in (0, 1))
    assert bounded.visited < exact.visited < len(tree.parent) == 9457


@pytest.mark.parametrize("seat", [0, 1])
def test_ismcts_br_approaches_the_best_response(seat):
    tree, rng = load("leduc"), np.random.default_rng(0)
    model = fixed_strategy(tree, 1 - seat, "random:1")
    found = (IsmctsBr(tree, seat, model, count, rng).strategy() for count in (10, 300, 10_000))
    few, some, many = (score(tree, seat, each, model).percent_of_best_response for each in found)
    assert few < some < many
    assert many > 95


@pytest.mark.parametrize("game", ["leduc", "goofspiel4"])
def test_abr_learns(game):
    pytest.importorskip("torch")
    from agent.lab.search.abr import LearningSearch

    tree = load(game)
    model = fixed_strategy(tree, 1, "uniform")
    learner = LearningSearch(tree, 0, model, seed=0)
    untrained = learner.policy_alone()
    learner.learn(generations=3)
    before, after, searched = (
        score(tree, 0, strategy, model).percent_of_best_response
        for strategy in (untrained, learner.policy_alone(), learner.strategy())
    )
    assert before < 80 < after
    assert searched > 90


@pytest.mark.parametrize("seat", [0, 1])
def test_cfr_br_finds_an_equilibrium(seat):
    tree = load("kuhn")
    assert exploitability(tree, seat, cfr_f(tree, seat, best_response, 2000)) < 0.01


def test_uct_runs_from_random_play_to_a_best_response():
    tree, rng = load("kuhn"), np.random.default_rng(0)
    model = fixed_strategy(tree, 0, "random:4")
    assert np.array_equal(uct(0, rng)(tree, 1, model), fixed_strategy(tree, 1, "uniform"))
    assert score(tree, 1, uct(50_000, rng)(tree, 1, model), model).percent_of_best_response > 98


@pytest.mark.parametrize("k", [1000, 10_000])
def test_cfr_uct_beats_an_equilibrium_against_uct_of_its_budget_or_less(k):
    tree, rng = load("leduc"), np.random.default_rng(0)
    learned = cfr_f(tree, 0, uct(k, rng), iterations=1000)
    for budget in (10, k // 10, k):
        ours = response_value(tree, 0, learned, uct(budget, rng), runs=50)
        theirs = response_value(tree, 0, equilibrium(tree, 0), uct(budget, rng), 50)
        assert ours.mean - ours.ci95 > theirs.mean + theirs.ci95
