import json
import re
from itertools import combinations
from pathlib import Path

import pytest
from phevaluator import evaluate_cards

from agent.api.equity import equity
from agent.api.solve import solve
from hunl.cards import DECK, card_names, parse_cards
from hunl.equity import equity as one_matchup
from hunl.errors import InputError
from hunl.range_notation import hand_name, parse_range

SPOT = {"board": "Js4h2d7c9s", "pot": 1000, "effective_stack": 1000, "oop": "AA,QQ", "ip": "KK"}


def test_the_function_gives_the_commands_figures_and_prints_nothing(in_process, capsys, tmp_path):
    result = solve(**SPOT, bets=[0.5, "all-in"], line="b500", html=tmp_path / "new" / "p.html")
    assert capsys.readouterr() == ("", "") and (tmp_path / "new" / "p.html").exists()
    options = [f"--{name.replace('_', '-')}={value}" for name, value in SPOT.items()]
    done = in_process("solve", *options, "--bets=50%,a", "--line=b500", "--json")
    assert result.to_dict() | {"seconds": 0} == json.loads(done.stdout) | {"seconds": 0}
    assert "1 MB of memory" in done.stderr
    assert result.value_oop == pytest.approx(250, abs=1)
    assert result.node("all-in")["player"] == "ip" and "IP to act after b500" in str(result)
    assert solve(**SPOT, lock="b1000c=KK").value_oop == pytest.approx(500, abs=1)


def test_the_manuals_python_runs():
    page, names = (Path(__file__).parents[2] / "docs" / "solving.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["result"].value_oop == pytest.approx(250, abs=1)


@pytest.mark.parametrize(
    "wrong", [{"pot": None}, {"ante": 5}, {"threads": 0}, {"ip": 5}, {"lock": 5}, {"board": 5}]
)
def test_bad_input(wrong):
    with pytest.raises(InputError):
        solve(**SPOT | wrong)


def test_a_file_of_the_users_own_is_replaced_only_by_force(tmp_path):
    (page := tmp_path / "mine.html").write_text("<p>mine")
    with pytest.raises(InputError, match="--force"):
        solve(**SPOT, html=page)
    solve(**SPOT, html=page, force=True)
    solve(**SPOT, html=page)


@pytest.mark.parametrize("board", ["Qs9s4d", "Qs9s4dKc", "Qs9s4dKcAh"])
def test_equity_against_another_evaluator(board):
    known, won, total = card_names(parse_cards(board)), 0, 0
    for hand, weight in parse_range("QQ:0.5,AKs,JhTh").weights.items():
        other = card_names(parse_cards(hand_name(hand)))
        rest = set(card_names(DECK)) - {"As", "Ks", *known, *other}
        for dealt in combinations(rest, 5 - len(known)) if len(rest) == 48 - len(known) else ():
            ours, theirs = (evaluate_cards(*hole, *known, *dealt) for hole in (("As", "Ks"), other))
            won, total = won + weight * ((ours < theirs) + (ours == theirs) / 2), total + weight
    assert equity("AsKs", board, "QQ:0.5,AKs,JhTh") == pytest.approx(won / total, abs=1e-5)


def test_equity_before_the_flop():
    assert equity(["As", "Ad"]) == pytest.approx(0.85204, abs=1e-4)  # as every table has it
    hole, others = parse_cards("AsKs"), ("AhKh", "AdKd", "AcKc", "QsJs")
    mean = sum(one_matchup(hole, parse_cards(other), ()) for other in others) / 4
    assert equity("AsKs", against="AKs,QsJs") == pytest.approx(mean, abs=1e-5)


@pytest.mark.parametrize(
    "wrong", [("As",), ("AsKs", "As2d3d"), ("AsKs", "2d"), ("AsKs", "", "AsKd"), (5,), ([1, 2],)]
)
def test_equity_of_bad_cards(wrong):
    with pytest.raises(InputError):
        equity(*wrong)
