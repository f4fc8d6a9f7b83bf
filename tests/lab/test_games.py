"""The arrays, against OpenSpiel's own algorithms."""

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.lab.continual.responses import cdbr
from agent.lab.exact import best_response, equilibrium, expected_value, exploitability, game_value
from agent.lab.game import tree as trees
from agent.lab.game.games import is_symmetric, load
from agent.lab.game.public import public_tree
from agent.lab.policies import fixed_strategy, policy_table, refereed_value
from agent.lab.solvers import whole_game
from hunl.errors import InputError

GAMES = ["kuhn", "leduc", "goofspiel4", "liars-dice", "coin", "matrix_rps", "nim(pile_sizes=2;3)"]


@pytest.mark.parametrize("game", GAMES)
@settings(max_examples=3)
@given(seat=st.integers(0, 1), seed=st.integers(0, 10**6))
def test_best_response_and_exploitability_equal_openspiels(game, seat, seed):
    tree = load(game)
    model = fixed_strategy(tree, 1 - seat, f"random:{seed}")
    most = refereed_value(tree, seat, model)
    response = best_response(tree, seat, model)
    assert expected_value(tree, seat, response, model) == pytest.approx(most)
    assert exploitability(tree, 1 - seat, model) == pytest.approx(most - game_value(tree, seat))


@pytest.mark.parametrize(("game", "value"), [("kuhn", -1 / 18), ("leduc", -0.085606424)])
def test_known_game_values(game, value):
    assert game_value(load(game), 0) == pytest.approx(value)
    assert game_value(load(game), 1) == pytest.approx(-value)


def test_the_linear_program_confirms_that_goofspiel_is_fair():
    tree = load("goofspiel4")
    assert is_symmetric(tree) and not is_symmetric(load("leduc"))
    assert whole_game(tree, 0).worst_case(equilibrium(tree, 0)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("game", ["kuhn", "leduc"])
def test_cfr_opponent_equals_openspiels_cfr(game):
    tree = load(game)
    solver = pyspiel.CFRSolver(tree.game)
    for _ in range(8):
        solver.evaluate_and_update_policy()
    expected = solver.tabular_average_policy().policy_table()
    for seat in (0, 1):
        for name, actions in policy_table(tree, seat, fixed_strategy(tree, seat, "cfr:8")).items():
            assert dict(actions) == pytest.approx(dict(expected[name]))


def test_random_opponent_is_a_flat_dirichlet_draw():
    tree = load("leduc")
    strategy = fixed_strategy(tree, 0, "random:7")
    assert np.array_equal(strategy, fixed_strategy(tree, 0, "random:7"))
    start = tree.treeplexes[0].start
    # Between two actions, the first one's share is uniform on [0, 1].
    shares = strategy[start[:-1][np.diff(start) == 2]]
    assert np.var(shares) == pytest.approx(1 / 12, rel=0.15)


def test_leducs_public_states():
    # Two deals; six betting states; five ways to the board; six boards with six states each.
    assert len(public_tree(load("leduc")).parent) == 2 + 6 + 5 + 5 * 6 * 6


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        ("holdem", "unknown game"),
        ("kuhn_poker(players=3)", "two-player zero-sum"),
        ("matrix_pd", "two-player zero-sum"),
        ("kuhn_poker(cards=5)", "cannot load"),
        ("kuhn_poker(", "cannot load"),
        ("liars_dice_ir(dice_sides=3)", "perfect recall"),
    ],
)
def test_unsuitable_games_are_refused(game, cause, capfd):
    with pytest.raises(InputError, match=cause):
        load(game)
    assert not capfd.readouterr().err


def test_a_large_game_is_refused(monkeypatch):
    monkeypatch.setattr(trees, "MAX_NODES", 1000)
    with pytest.raises(InputError, match="too large"):
        load("chess")


def test_hidden_turns_rule_out_only_the_depth_limit():
    efg = """EFG 2 R "" { "0" "1" } ""
        p "" 2 1 "" { "now" "later" } 0
          p "" 1 1 "" { "a" "b" } 0
            t "" 1 "" { 1, -1 }
            t "" 2 "" { 0, 0 }
          p "" 2 2 "" { "wait" } 0
            p "" 1 1 "" { "a" "b" } 0
              t "" 3 "" { 0, 0 }
              t "" 4 "" { 3, -3 }
    """
    tree = trees.build(pyspiel.load_efg_game(efg))
    model = fixed_strategy(tree, 1, "uniform")
    most = refereed_value(tree, 0, model)
    assert expected_value(tree, 0, best_response(tree, 0, model), model) == pytest.approx(most)
    with pytest.raises(InputError, match="how many actions"):
        cdbr(tree, 0, model, depth=1)
