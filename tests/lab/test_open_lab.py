"""The user's own opponents and methods, and sweeps, against OpenSpiel's own algorithms."""

import csv
import json
import pickle
import re
import shutil
from functools import partial
from pathlib import Path

import pyspiel
import pytest
from open_spiel.python.algorithms.best_response import BestResponsePolicy
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.policy import TabularPolicy

from agent.lab.game.games import EXAMPLES
from agent.lab.sweep import read_points
from counterplay import InputError, lab
from tests.lab.test_lab_commands import invoke

KUHN, VALUE = pyspiel.load_game("kuhn_poker"), -1 / 18
ROOT = KUHN.new_initial_state()
OWN = """
from pathlib import Path
from counterplay import lab

def bets_by_card(state):
    bet = 0.2 + 0.3 * int(state.information_state_string()[0])
    return {0: 1 - bet, 1: bet}

def halved(game, opponent, p, seat):
    with Path(__file__).with_name("calls").open("a") as calls:
        print(p, file=calls)
    if p == 1 and Path(__file__).with_name("kill").exists():
        raise KeyboardInterrupt
    return lab.respond(game, opponent, "rnr", p=p / 2, seat=seat).policy
"""


def bets_by_card(state):
    bet = 0.2 + 0.3 * int(state.information_state_string()[0])
    return {0: 1 - bet, 1: bet}


def tabulated(function, seat):
    policy = TabularPolicy(KUHN, [seat])
    policy.action_probability_array[:] = [[*function(state).values()] for state in policy.states]
    return policy


@pytest.mark.parametrize("seat", [0, 1])
def test_each_point_of_a_sweep_agrees_with_openspiel(seat):
    theirs, value = tabulated(bets_by_card, 1 - seat), VALUE * (1 - 2 * seat)
    points = lab.sweep(KUHN, bets_by_card, "cdrnr,br", p=[0, 0.6, 1], seat=seat).points
    assert len(points) == 6
    for point in points:
        ours = lab.respond(KUHN, theirs, point["method"], p=point["p"], seat=seat).policy
        won = policy_value(ROOT, [theirs, ours] if seat else [ours, theirs])[seat]
        lost = BestResponsePolicy(KUHN, 1 - seat, ours).value(ROOT)
        assert point["gain"] == pytest.approx(won - value, abs=1e-7)
        assert point["exploitability"] == pytest.approx(lost + value, abs=1e-7)
    assert point["gain"] == pytest.approx(
        BestResponsePolicy(KUHN, seat, theirs).value(ROOT) - value
    )


def test_a_policy_is_the_same_in_every_form(tmp_path):
    policy = tabulated(bets_by_card, 1)
    compiled = pyspiel.TabularPolicy(policy.to_dict())
    (tmp_path / "pairs.json").write_text(json.dumps(policy.to_dict()), "utf-16")
    (tmp_path / "dicts.json").write_text(
        json.dumps({k: dict(v) for k, v in policy.to_dict().items()})
    )
    (tmp_path / "exact.txt").write_text(compiled.serialize() + "\n")
    (tmp_path / "rounded.txt").write_text(compiled.serialize(6))
    forms = [bets_by_card, compiled, policy.to_dict(), *tmp_path.iterdir()]
    for form in forms:
        found = lab.policy("kuhn", form)
        for state in policy.states:
            assert found.action_probabilities(state) == pytest.approx(bets_by_card(state))
    assert lab.score("kuhn", pyspiel.UniformPolicy(), "uniform").gain == pytest.approx(
        1 / 8 - VALUE
    )
    (tmp_path / "policy.pkl").write_bytes(pickle.dumps(policy.to_dict()))
    with pytest.raises(InputError, match=r"json.dump.*pickle is never opened"):
        lab.policy("kuhn", tmp_path / "policy.pkl")


def test_a_game_of_simultaneous_moves_takes_turns():
    game = pyspiel.load_game("matrix_rps")
    assert lab.respond(game, lambda _: {0: 1}, "br").gain == pytest.approx(1)


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        (lambda _: {0: 1, 1: 1}, "add up to 2"),
        (lambda _: {0: 1.5, 1: -0.5}, "probability of -0.5"),
        (lambda _: {0: float("nan")}, "probability of nan"),
        (lambda _: {2: 1}, r"action 2 .*\[0, 1\] are legal"),
        (lambda _: [0.5, 0.5], "not a dict"),
        (lambda state: {int(state.history()[0] > state.history()[1]): 1}, "cannot tell apart"),
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (TabularPolicy(KUHN, [0]), "is for seat 0, but must play seat 1"),
        ({"0p": {0: 1}}, "lacks"),
        (None, "not a policy"),
    ],
)
def test_faulty_opponents_and_methods_are_refused(policy, cause):
    with pytest.raises(InputError, match=cause):
        lab.respond("kuhn", policy, "br")
    with pytest.raises(InputError, match=cause):
        lab.respond("kuhn", "uniform", lambda *_: policy, seat=1)


def test_a_sweep_resumes_and_notices_what_the_user_changes(tmp_path):
    own, numbers, calls = tmp_path / "own.py", tmp_path / "points.csv", tmp_path / "calls"
    own.write_text(OWN)
    given = {"opponent": f"{own}:bets_by_card", "method": f"rnr,{own}:halved", "p": "0,0.5,1"}
    command = ["sweep", "--game", "kuhn", "--csv", numbers]
    command += [word for name, value in given.items() for word in (f"--{name}", value)]
    (tmp_path / "kill").touch()
    with pytest.raises(KeyboardInterrupt):
        lab.sweep("kuhn", **given, csv=numbers)
    (tmp_path / "kill").unlink()
    points = invoke(*command)[0]["points"]
    assert calls.read_text().split() == ["0.0", "0.5", "1.0", "1.0"]
    assert points[5]["gain"] == pytest.approx(points[1]["gain"])
    rows = csv.DictReader(numbers.read_text().splitlines())
    assert [float(row["gain"]) for row in rows] == [point["gain"] for point in points]

    with pytest.raises(InputError, match=r"holds a sweep with depth=1.*--force"):
        invoke(*command, "--depth", 2)
    invoke(*command, "--p", "0.2")
    assert len(read_points(numbers)) == 8
    own.write_text(OWN.replace("p / 2", "p"))
    points = invoke(*command)[0]["points"]
    assert points[5]["gain"] == pytest.approx(points[2]["gain"])
    assert len(read_points(numbers)) == 7


def test_a_function_that_is_made_with_other_values_is_measured_again(tmp_path):
    def scaled(game, opponent, p, seat, by):
        return lab.respond(game, opponent, "rnr", p=p * by).policy

    def closed_over(by):
        return lambda *question: scaled(*question, by)

    for number, make in enumerate((closed_over, lambda by: partial(scaled, by=by))):
        path = tmp_path / f"{number}.csv"
        safe, bold = (lab.sweep(KUHN, "uniform", make(by), p=1, csv=path) for by in (0, 1))
        assert safe.points[0]["exploitability"] < 1e-6 < bold.points[0]["exploitability"]


def test_a_game_whose_payoffs_have_changed_is_measured_again(tmp_path):
    def best_gain(gift):
        game = pyspiel.load_efg_game(EXAMPLES["pennies"].replace("10, -10", f"{gift}, -{gift}"))
        return lab.sweep(game, "uniform", "br", p=1, csv=tmp_path / "points.csv").points[0]["gain"]

    # Tails wins (gift + 1) / 4, and the game is worth 1/2.
    assert [best_gain(10), best_gain(20)] == pytest.approx([2.25, 4.75])


def test_the_manuals_python_agrees_with_openspiel(capsys):
    page = (Path(__file__).parents[2] / "docs" / "lab.md").read_text("utf-8")
    exec(re.search(r"## From Python\s+```python(.*?)```", page, re.DOTALL)[1], {})
    _, exploitability, best_response = map(float, capsys.readouterr().out.split())
    assert best_response - exploitability == pytest.approx(0.0856, abs=1e-4)  # Leduc's value


def test_the_figure_names_p_and_is_replaced_only_if_it_is_ours(tmp_path):
    draw = partial(lab.sweep, "kuhn", "random:1,random:2", "rnr,bne", p=[0, 0.8])
    svg, pdf = tmp_path / "figure.svg", tmp_path / "figure.pdf"
    for path in (svg, pdf, pdf):
        result = draw(plot=path)
    assert {"0.8", "rnr", "bne"} <= set(re.findall(r">([^<]+)</text>", svg.read_text()))
    assert len(result.figure().axes[0].containers) == 2  # the error bars
    svg.write_text("<svg>mine</svg>")
    for output in ("plot", "csv"):
        with pytest.raises(InputError, match="will not overwrite"):
            draw(**{output: svg})
    with pytest.raises(InputError, match=r"ends in .pdf"):
        draw(plot=tmp_path / "figure.doc")


def test_a_sweep_of_format_1_resumes(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "fixtures" / "3" / "sweep.csv", tmp_path))
    before = path.read_bytes()
    [point] = lab.sweep("kuhn", "uniform", "br", p=1, csv=path, progress=pytest.fail).points
    assert point["gain"] == pytest.approx(1 / 2 - VALUE) and path.read_bytes() == before
