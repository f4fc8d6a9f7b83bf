"""Published figures and theorems of *Continual Depth-limited Responses*."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.lab.continual.gadgets import LOCAL, gadget_game
from agent.lab.continual.responses import cdbr, cdrnr, limited_cfr
from agent.lab.continual.subgames import steps
from agent.lab.exact import equilibrium, expected_value, gain, game_value, score
from agent.lab.game.games import load
from agent.lab.lbr import local_best_response
from agent.lab.methods import MethodOptions, respond
from agent.lab.policies import fixed_strategy, policy_table, refereed_value

EXACT = 1e-6

games = st.sampled_from(["kuhn", "goofspiel4", "liars-dice", "leduc"])
seats = st.integers(0, 1)
opponents = st.builds("{}:{}".format, st.sampled_from(["cfr", "random"]), st.integers(1, 200))
weights = st.floats(0, 0.99)


def measured(game, opponent, method, seat=0, **options):
    tree = load(game)
    model = fixed_strategy(tree, 1 - seat, opponent)
    return score(tree, seat, respond(tree, seat, model, method, MethodOptions(**options))[0], model)


@pytest.mark.parametrize(
    ("game", "best", "row"),
    [
        ("leduc", 2.173106, [74.4, 96, 97.1, 32.6]),
        ("goofspiel4", 1.25, [98.5, 100, 100, 77.1]),
        ("goofspiel5", 2.0, [93.5, 100, 100, 50.4]),
    ],
)
def test_table_1(game, best, row):
    assert measured(game, "uniform", "br").gain == pytest.approx(best, abs=EXACT)
    ours = [measured(game, "uniform", "cdbr", depth=depth) for depth in (1, 3, 5)]
    ours.append(measured(game, "uniform", "bne"))
    assert [each.percent_of_best_response for each in ours] == pytest.approx(row, abs=0.05)
    assert ours[-1].exploitability < EXACT


@given(games, seats, opponents, st.integers(0, 4), weights)
def test_gain_and_safety_theorems(game, seat, opponent, depth, p):
    tree = load(game)
    model = fixed_strategy(tree, 1 - seat, opponent)
    strategy = cdrnr(tree, seat, model, depth, p)
    gained = gain(tree, seat, strategy, model)
    lost = refereed_value(tree, 1 - seat, strategy) + game_value(tree, seat)
    assert gained >= -EXACT
    assert lost <= gained * p / (1 - p) + EXACT


@pytest.mark.parametrize("gadget", ["full", *LOCAL])
@settings(max_examples=6)
@given(games, seats, opponents)
def test_cdrnr_at_p_0_is_an_equilibrium(gadget, game, seat, opponent):
    assert measured(game, opponent, "cdrnr", seat, p=0, gadget=gadget).exploitability < EXACT


@settings(max_examples=15)
@given(games, seats, opponents, st.integers(0, 3))
def test_cdbr_never_loses(game, seat, opponent, depth):
    assert measured(game, opponent, "cdbr", seat, depth=depth).gain >= -EXACT


@settings(max_examples=8)
@given(games, seats, opponents, weights)
def test_rnr_is_the_best_tradeoff_and_cdrnr_without_a_limit_reaches_it(game, seat, opponent, p):
    def objective(method, **options):
        result = measured(game, opponent, method, seat, p=p, **options)
        return p * result.gain - (1 - p) * result.exploitability

    best = objective("rnr")
    assert objective("cdrnr", depth=99) == pytest.approx(best, abs=EXACT)
    assert max(map(objective, ["cdrnr", "cdbr-ne", "ses", "bne"])) <= best + EXACT


@pytest.mark.parametrize("gadget", ["full-path", *LOCAL])
def test_at_p_1_no_gadget_matters(gadget):
    case = "goofspiel4", "random:3"
    expected = measured(*case, "cdbr").gain
    assert measured(*case, "cdrnr", p=1, gadget=gadget).gain == pytest.approx(expected)


@pytest.mark.parametrize("gadget", ["full", "resolving", "sequential"])
@pytest.mark.parametrize("p", [1e-5, 1e-4, 1e-3])
def test_a_tiny_p_is_solved(gadget, p):
    assert measured("goofspiel4", "uniform", "cdrnr", 1, p=p, gadget=gadget).exploitability < 2 * p


def test_cdbr_ne_is_linear_in_gain():
    ends = [measured("kuhn", "random:1", "cdbr-ne", p=p) for p in (0, 1)]
    mixed = measured("kuhn", "random:1", "cdbr-ne", p=0.3)
    assert ends[0].exploitability < EXACT
    assert ends[1] == pytest.approx(measured("kuhn", "random:1", "cdbr"))
    assert mixed.gain == pytest.approx(0.7 * ends[0].gain + 0.3 * ends[1].gain)
    assert mixed.exploitability <= 0.3 * ends[1].exploitability + EXACT


def test_ses_starts_from_an_equilibrium_and_gains_less_than_cdrnr():
    safe, bold = (measured("leduc", "cfr:3", "ses", p=p) for p in (0, 0.5))
    assert safe.exploitability < EXACT
    assert safe.gain < bold.gain < measured("leduc", "cfr:3", "cdrnr", p=0.5).gain


@pytest.mark.parametrize(
    ("gadget", "cost"), [("full", -3), ("sequential", -3), ("resolving", -3.5), ("max-margin", -2)]
)
def test_the_coin_game(gadget, cost):
    tree = load("coin")
    model, play = fixed_strategy(tree, 1, "uniform"), np.array([1.0, 0, 1])
    (step,) = steps(tree, 0, depth=1)
    game = gadget_game(gadget, step, equilibrium(tree, 0), model, p=0)
    assert game.worst_case(play) == pytest.approx(cost)


def test_cdbr_can_win_less_than_an_equilibrium():
    tree = load("pennies")
    model = np.array([1, 2 / 3, 1 / 3, 1, 0])
    assert expected_value(tree, 0, cdbr(tree, 0, model, depth=1), model) == pytest.approx(2 / 3)
    assert expected_value(tree, 0, equilibrium(tree, 0), model) == pytest.approx(2)
    assert expected_value(tree, 0, cdbr(tree, 0, model, depth=2), model) == pytest.approx(10 / 3)


@pytest.mark.parametrize("opponent", ["cfr:34", "cfr:1000"])
def test_lbr_loses_to_trained_cfr_where_cdbr_wins(opponent):
    assert measured("leduc", opponent, "lbr").gain < 0 < measured("leduc", opponent, "cdbr").gain
    assert measured("leduc", opponent, "lbr", split_ties=True).gain > 0


@pytest.mark.parametrize("split_ties", [False, True])
def test_lbr_follows_its_published_formulas(split_ties):
    """At seat 0's first decision in the second round, from pots and winning odds alone."""
    tree = load("leduc")
    model = fixed_strategy(tree, 1, "random:5")
    theirs, reach = policy_table(tree, 1, model), tree.others_reach(0, model)
    ours = policy_table(tree, 0, local_best_response(tree, 0, model, split_ties=split_ties))
    for infoset, name in enumerate(tree.names[0]):
        if "[Round 2]" not in name or not name.endswith("[Round2: ]"):
            continue
        nodes = np.flatnonzero((tree.player == 0) & (tree.infoset == infoset))
        states = [tree.state(node) for node in nodes]
        pot = int(name.split("[Pot: ")[1].split("]")[0])
        shown = np.sign([state.child(1).child(1).returns()[0] for state in states])
        wins = (shown + 1) / 2 if split_ties else shown > 0
        folds = np.array([theirs[s.child(2).information_state_string(1)][0][1] for s in states])
        fp = np.average(folds, weights=reach[nodes])
        wp = np.average(wins, weights=reach[nodes] * (1 - folds))
        check = np.average(wins, weights=reach[nodes]) * pot
        bet = fp * pot + (1 - fp) * (wp * (pot + 4) - (1 - wp) * 4)
        assert dict(ours[name])[2] == (bet > check)


def test_lbr_in_kuhn_bets_the_king_and_folds_the_jack():
    tree = load("kuhn")
    ours = policy_table(tree, 0, local_best_response(tree, 0, fixed_strategy(tree, 1, "uniform")))
    assert dict(ours["2"])[1] == dict(ours["2pb"])[1] == dict(ours["0pb"])[0] == 1


@pytest.mark.parametrize(("game", "seat"), [("kuhn", 1), ("goofspiel4", 0)])
@pytest.mark.parametrize("p", [0.5, 1.0])
def test_cfr_values_approach_the_exact_ones(game, seat, p):
    tree = load(game)
    model = fixed_strategy(tree, 1 - seat, "random:2")
    exact, limited = (
        score(tree, seat, cdrnr(tree, seat, model, 1, p, values=values), model)
        for values in (None, limited_cfr(100))
    )
    assert limited[:2] == pytest.approx(exact[:2], abs=0.04)


def test_a_network_learns_the_value_function():
    pytest.importorskip("torch")
    from agent.lab.continual.network import train

    tree = load("goofspiel4")
    models = [fixed_strategy(tree, 1, f"random:{seed}") for seed in range(4)]

    def mean_gain(values):
        return np.mean([gain(tree, 0, cdbr(tree, 0, m, 1, values, 50), m) for m in models])

    network = train(tree, 0, depth=1, seed=0, samples=300, batches=400)
    untrained = type(network)(len(network.scale), network.width)
    assert mean_gain(untrained.values) < 0.93 * mean_gain(None) < mean_gain(network.values)
