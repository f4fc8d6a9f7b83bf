"""The commands as functions, with players that are given as Python objects."""

import json
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest

import counterplay as cp
from agent.api.league import _makeup
from agent.api.measuring import names_of
from agent.evaluation.comparing import overlap, verdict
from agent.evaluation.duels.duel import Duel
from hunl.rules import parse_action
from plumbing.estimates import Estimate

ROOT = Path(__file__).resolve().parents[2]
TINY, MANY = f"{ROOT}/examples/tiny_bot.py:act", f"{ROOT}/examples/many_bot.py:Bot"
QUICK = {"samples": 2, "seed": 1, "stack": 300, "workers": 1}
LOCK = threading.Lock()


def caller(state):
    return "c" if state["to_call"] else "k"


def folder(state):
    return "f" if state["to_call"] else "k"


def test_a_function_gives_its_commands_figures_and_prints_nothing(figures, capsys, small_samples):
    from examples.tiny_bot import act

    np.random.seed(5)
    result, printed = cp.duel(act, "call-raise", slow=False, **QUICK), capsys.readouterr()
    assert np.random.random() == np.random.RandomState(5).random() and printed == ("", "")
    options = "--samples", 2, "--stack", 300, "--fast"
    assert result.to_dict() == figures("duel", TINY, "call-raise", *options)
    assert np.mean(result.values) == pytest.approx(result.mbb_per_hand, abs=0.051)
    assert "act against call-raise" in result._repr_mimebundle_()["text/html"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cp.duel(caller, 3), "no model 3"),
        (lambda: cp.duel(None, "nash"), "cannot be None"),
        (lambda: cp.duel(caller, "nash", sample=8), "no option 'sample'"),
        (lambda: cp.duel(caller, "nash", samples="8"), "--samples must be"),
        (lambda: cp.duel(caller, "nash", minutes="1"), "--minutes must be"),
        (lambda: cp.duel(lambda state: 1 / 0, "random"), "<lambda> raised ZeroDivisionError"),
        (
            lambda: cp.duel(lambda s, _=LOCK: caller(s), "random", workers=2),
            "workers=1",
        ),
        (lambda: cp.league(caller), "two players"),
        (lambda: cp.Env("random", blinds=2), "table's options"),
    ],
)
def test_bad_input_raises_input_error(call, words):
    with pytest.raises(cp.InputError, match=words):
        call()


def run_script(folder, name, source):
    (folder / name).write_text(textwrap.dedent(source))
    environment = {"PYTHONPATH": str(ROOT), "PATH": ""}
    done = subprocess.run(
        [sys.executable, name], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_script_beside_its_own_agent_py_sends_a_function_to_two_workers(tmp_path):
    """It has no `if __name__`, and its function is as a notebook's: no worker can import it."""
    (tmp_path / "agent.py").write_text("models = 'f'\nprint('read')")
    printed = run_script(
        tmp_path,
        "loop.py",
        """
        import counterplay as cp
        from functools import cache
        from agent import models
        @cache
        def passive(owed):
            return models if owed else "k"
        bot = lambda state: passive(state["to_call"])
        print(cp.duel(bot, "always-raise", samples=2, workers=2).mbb_per_hand)
        import agent
        print(agent.models)
    """,
    )
    assert printed.split() == ["read", "-750.0", "f"]


def test_a_bot_called_agent_py_can_ask_for_equity(figures, write_bot):
    write_bot("NAME = 'mine'", file="models.py")
    bot = write_bot(
        """
        from counterplay import equity
        import models
        assert equity("AsKs", board="QsJsTs") == 1 and models.NAME == "mine"
        act = lambda state: "f" if state["to_call"] else "k"
    """,
        file="agent.py",
    )
    assert figures("duel", bot, "always-raise", "--samples", 1)["mbb_per_hand"] == -750


def test_a_model_may_be_an_object_that_says_how_sure_it_is(write_bot):
    from agent.models.load import load_model

    source = """
        class Doubter:
            def __call__(self, state):
                return "f" if state["to_call"] else "k"
            def confidence(self, state):
                return 0 if state["action"] else 2 * state["to_call"] / state["big_blind"]
    """
    exec(textwrap.dedent(source), space := {})
    for model in map(load_model, (space["Doubter"], write_bot(source, "Doubter"))):
        assert [model.confidence(parse_action(action)) for action in ("", "b300")] == [1, 0]
    state = {"action": "", "client_pos": 1, "hole_cards": ["7s", "2d"], "stack": 300}
    sure, unsure = (
        cp.Agent(cp.Settings(model=model, p=1)).decide(cp.read_state(state)).values
        for model in (folder, space["Doubter"]())
    )
    assert max(sure.values()) > 95 and max(unsure.values()) < 50


def test_versions_are_compared_on_the_same_cards(in_process, write_bot, small_samples):
    options = [
        "--against",
        "always-raise",
        "--samples",
        "2",
        "--stack",
        "300",
        "--seed",
        "1",
        "--workers",
        "1",
        "--json",
    ]
    gate = "--fail-if-worse", *options
    same = in_process("compare", MANY, MANY, *gate, "--fast")
    [row] = json.loads(same.stdout)["differences"]
    assert (same.returncode, row["mbb_per_hand"], row["ci95"]) == (0, 0, 0) and row["new"] != 0
    worse = in_process("compare", "always-fold", "always-raise", *gate)
    assert (worse.returncode, json.loads(worse.stdout)["verdict"]) == (3, "worse")
    better = cp.compare("always-raise", "always-fold", against="always-fold", **QUICK)
    assert (better.verdict, better.differences[0].mbb_per_hand) == ("better", 750)
    assert better.values == {"always-fold": pytest.approx([750, 750], abs=0.1)}


def test_compare_names_the_leak_that_was_fixed(small_samples):
    def shover(state):
        return f"b{state['max_raise_to']}" if state["max_raise_to"] else "c"

    def leaky(state):
        return "f" if state["client_pos"] == 0 and state["to_call"] else shover(state)

    terms = QUICK | {"against": ["always-fold"], "attack": True, "slow": False}
    result = cp.compare(shover, leaky, **terms)
    assert "preflop/raise/overfolds" in [leak.id for leak in result.leaks.fixed]
    assert (result.verdict, result.differences[-1].against) == ("better", "attack")
    assert all(leak["id"].startswith("preflop/first") for leak in result.leaks["remaining"][:1])
    assert "Fixed leaks:\n- preflop/raise/overfolds" in str(result)


@pytest.mark.parametrize(("rows", "samples"), [(1, 2), (5, 2), (5, 20)])
def test_equal_versions_are_called_worse_at_most_once_in_twenty(rows, samples):
    noise = np.random.default_rng(0).normal(size=(1000, rows, samples))
    verdicts = [verdict(list(map(Estimate.of, each)))[0] for each in noise]
    assert 10 < verdicts.count("worse") <= 50


def test_luck_that_all_the_opponents_share_counts_once():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(400, 1, 20)) + 0.5 * rng.normal(size=(400, 5, 20))
    verdicts = [verdict(list(map(Estimate.of, each)), overlap(each))[0] for each in noise]
    assert 3 < verdicts.count("worse") <= 20
    assert overlap([[1, 2, 4], [10, 20, 40], [7, 7, 7]]) == pytest.approx(4)


def test_an_old_version_that_is_in_the_panel_is_met_once(monkeypatch):
    monkeypatch.setattr("agent.api.compare.PANEL", ("always-fold", "always-raise"))
    result = cp.compare("always-raise", "always-fold", attack=False, **QUICK | {"stack": 100})
    assert [row.against for row in result.differences] == ["always-fold", "always-raise"]


def test_an_unclear_verdict_says_how_many_more_samples_would_tell():
    assert verdict([Estimate(10, 20, 8)]) == ("unclear", 24)
    assert verdict([Estimate(10, 1, 8), Estimate(-9000, 900, 8)]) == ("unclear", None)
    assert verdict([Estimate(10, 8, 8), Estimate(0, 0, 8)]) == ("better", None)


LEAGUE = "league", "always-fold", "always-raise", "call-raise", "--samples", 2, "--stack", 300


def test_a_league_is_its_duels_and_ranks_by_their_mean(figures, small_samples, request, tmp_path):
    result = figures(*LEAGUE, "--html", "a/league.html")
    duel = cp.duel("always-fold", "call-raise", **QUICK)
    assert [(row["mbb_per_hand"], row["ci95"]) for row in result["table"][:2]] == [
        (-750, 0),
        (duel.mbb_per_hand, duel.ci95),
    ]
    last = result["ranking"][-1]
    assert last["player"] == "always-fold" and not list((tmp_path / "runs").iterdir())
    assert last["mbb_per_hand"] == pytest.approx((duel.mbb_per_hand - 750) / 2, abs=0.1)
    assert last["ci95"] == pytest.approx(duel.ci95 / 2, abs=0.1)
    page = request.getfixturevalue("browser").new_page()
    page.goto((tmp_path / "a/league.html").as_uri())
    assert "always-fold" in page.locator("#league tbody tr").last.inner_text()


def test_a_league_that_was_stopped_goes_on(in_process, figures, monkeypatch, small_samples):
    whole, sample, played = figures(*LEAGUE), Duel.sample, []

    def counted(duel, number):
        played.append(number)
        if len(played) == 4:
            raise KeyboardInterrupt
        return sample(duel, number)

    monkeypatch.setattr(Duel, "sample", counted)
    stopped = in_process(*LEAGUE, "--seed", 1, "--workers", 1)
    assert stopped.returncode == 1 and "the same command goes on" in stopped.stderr
    assert figures(*LEAGUE) == whole and played == [0, 1, 0, 1, 1, 0, 1]


def test_a_saved_league_opens_and_a_changed_bot_plays_again(tmp_path, write_bot, small_samples):
    (state := tmp_path / "state").write_bytes((ROOT / "tests/fixtures/3/league.json").read_bytes())
    terms = {"samples": 2, "state": state, "workers": 1}
    [pairing] = json.loads(state.read_text())["pairings"].values()
    stored = cp.league("always-call", "call-raise", **terms)
    assert [*stored.values.values()] == [pairing["values"]]
    assert stored.seed == 7 and len(json.loads(state.read_text())["pairings"]) == 1
    for move, won in ("'f'", -750), ("f\"b{s['max_raise_to']}\"", 750):
        bot = write_bot(f"act = lambda s: {move} if s['to_call'] or {won > 0} else 'k'")
        other = "always-raise" if won < 0 else "always-fold"
        assert cp.league(bot, other, **terms).table[0].mbb_per_hand == won
    state.write_text("my notes")
    with pytest.raises(cp.InputError, match="not a league"):
        cp.league("always-call", "call-raise", **terms)


def test_a_league_that_ran_out_of_time_before_any_sample_goes_on(tmp_path, monkeypatch):
    players, terms = ("always-fold", "always-raise"), {"state": tmp_path / "state", **QUICK}
    with monkeypatch.context() as hurried, pytest.raises(cp.Failure, match="no sample"):
        hurried.setattr("agent.evaluation.duels.duel._GRACE", -1)
        cp.league(*players, minutes=1e-9, **terms)
    assert cp.league(*players, minutes=1e-9, **terms).table[0].mbb_per_hand == -750


def test_a_league_sees_a_change_in_any_file_that_a_player_names(tmp_path):
    (folder := tmp_path / "my weights").mkdir()
    weights, bot = folder / "turn.safetensors", tmp_path / "bot.py"
    players = f"nash --weights '{folder}'", f"cdbr --model={bot}:act"
    players += cp.Settings(weights=folder), cp.Settings(model=f"{bot}:act")
    before = list(map(_makeup, players))
    weights.touch(), bot.touch()
    assert all(_makeup(each) != was for each, was in zip(players, before, strict=True))


def test_no_players_name_shows_a_password():
    address = "http://me:secret@127.0.0.1:9/move?key=secret"
    spelled = address, f"cdbr --model '{address}' --p 1", f"cdbr --model={address}"
    assert names_of(spelled) == [
        each.replace(address, "http://127.0.0.1:9/move") for each in spelled
    ]


def test_the_notebook_goes_round_the_loop(tmp_path, monkeypatch, small_samples):
    """Its cells run here, on one worker. The script above tries a notebook's functions on two."""
    monkeypatch.setattr("plumbing.jobs.worker_count", lambda: 1)
    cells, names = json.loads((ROOT / "examples/improve_a_bot.ipynb").read_text())["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["change"].verdict == "better" and "Fixed leaks" in str(names["change"])
