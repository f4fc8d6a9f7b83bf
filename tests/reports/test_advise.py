import io
import json
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from agent.histories.formats.imported import state_to_play
from agent.player.decision import Decision
from agent.player.settings import Settings
from agent.reports.advice import print_advice
from agent.reports.moves import move_in_words
from agent.spots.states import assumptions, states_and_warnings
from hunl.hands import CLASS_OF
from hunl.rules import STANDARD, Table, parse_action

STATE = {
    "action": "b200c/kk/kk/kb400",
    "client_pos": 0,
    "hole_cards": ["As", "Ks"],
    "board": ["Qs", "Js", "Ts", "2d", "7h"],
}
QUICK = ("--seed", 1)


@pytest.mark.parametrize("hole", ["AsTd", "as td", "AS,10D", "A♠ 10♦", "A♠️T♦️"])
def test_cards_as_people_type_them(hole):
    state = state_to_play({"action": "", "hole_cards": hole}, STANDARD)
    assert (state.hole, state.position) == ((51, 33), 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"action": "b200c/b600b1100"}, "the least is b1200"),
        ({"action": "b200f"}, "the hand is over"),
        ({"client_pos": 1}, "not our turn"),
        ({"hole_cards": ["As", "Qs"]}, "Qs appears twice"),
        ({"board": ["Qs", "Js", "Ts"]}, "the river has 5"),
        ({"hole_cards": None}, "no hole_cards"),
        ({"straddle": 10}, "'straddle'"),
        ({"effective_stack": 900}, "'effective_stack'"),
        ({"stack": 900, "stacks": [800, 800]}, "disagree"),
    ],
)
def test_one_bad_state_stops_the_file_before_any_answer(in_process, change, cause):
    lines = json.dumps(STATE) + "\n" + json.dumps(STATE | change)
    done = in_process("advise", "-", "--json", input=lines)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "line 2" in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [([], "--hole"), (["--hole", "AxKd"], "'AxKd'"), (["f", "--hole", "AsKd"], "not both")],
)
def test_bad_options(in_process, arguments, cause):
    done = in_process("advise", *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_the_advice_reads_without_colour():
    weights = (CLASS_OF == 0).astype(np.float32)
    made = Decision(STATE["action"], "b1600", {"c": 0.25, "b1600": 0.75}, 0.5, weights)
    made = replace(made, values={"c": 600, "b1600": 812.3})
    console = Console(file=io.StringIO(), color_system=None)
    state = state_to_play(STATE, STANDARD)
    print_advice(state, made, assumptions(Settings(model="slumbot-clone"), state), console)
    shown = " ".join(console.file.getvalue().split())
    assert "pot 800 (8 bb), 400 (4 bb) to call" in shown
    assert "Raise to 1,600 (16 bb) b1600 +812.3 +8.12 75.0%" in shown
    assert "strategy cdrnr, model slumbot-clone, p 0.9, stacks of 20,000 (200 bb)" in shown
    assert "exploits our imitation of Slumbot" in shown
    assert "Play: Raise to 1,600 (b1600), in 0.50 s" in shown
    assert "AA█ AKs AQs" in shown
    assert shown.endswith("42o 32o 22")


def test_a_royal_flush_is_not_folded_however_it_is_asked(in_process, tmp_path):
    (tmp_path / "states").write_text(json.dumps(STATE) + "\r\n", "utf-16")
    typed = ("--action", STATE["action"], "--hole", "A♠K♠", "--board", "qs js 10s 2d 7h")
    first, second = (
        json.loads(in_process("advise", *how, *QUICK, "--json").stdout)
        for how in (["states"], typed)
    )
    assert set(first) == {"move", "probabilities", "seconds", "values", "assumes"}
    assert (first["values"]["f"], first["values"]["c"]) == pytest.approx((-200, 600), abs=1)
    table = {"stack": 20_000, "small_blind": 50, "big_blind": 100}
    assert first["assumes"] == {"strategy": "nash", "model": "none", "p": 0} | table
    assert first["probabilities"] == second["probabilities"]
    assert sum(first["probabilities"].values()) == pytest.approx(1, abs=1e-4)
    assert first["probabilities"].get("f", 0) < 0.01


def test_learn_says_that_it_does_nothing(in_process):
    done = in_process("advise", "-", "--learn", *QUICK, input=json.dumps(STATE | {"note": 1}))
    assert done.returncode == 0 and "Play: " in done.stdout
    assert "--learn does nothing" in done.stderr and "'note'" in done.stderr


def test_other_names_are_honoured_and_unknown_ones_are_named_once(tmp_path):
    table = {"stacks": [3000, 5000], "blinds": [25, 50], "note": "x"}
    renamed = {"History": STATE["action"], "cards": "AsKs", "board": STATE["board"]}
    records = (STATE | table, renamed | table, {"reply": STATE | table})
    (tmp_path / "states").write_text("\n".join(map(json.dumps, records)))
    states, [warning] = states_and_warnings(tmp_path / "states", STANDARD)
    assert [state.betting.table for state in states] == [Table((3000, 5000), 25, 50)] * 3
    assert "'note'" in warning


def test_an_all_in_is_labelled_with_what_is_at_stake():
    assert move_in_words(parse_action("", Table((130, 5000))), "b200") == "All-in 130"
    assert move_in_words(parse_action("ck/", Table((5000, 900))), "b4900") == "All-in 800"


def test_with_no_opponent_named_the_worst_hand_is_not_raised(in_process):
    answer = json.loads(in_process("advise", "--hole", "7h2c", "--big-blind", 2, "--json").stdout)
    assert answer["probabilities"].get("b6", 0) < 0.5
    assert answer["assumes"] == {"strategy": "nash", "model": "none", "p": 0} | {
        "stack": 400,
        "small_blind": 1,
        "big_blind": 2,
    }


@pytest.mark.parametrize("antes", [{"ante": 10}, {"big_blind_ante": 100}])
def test_a_fold_loses_the_antes_too(in_process, antes):
    answer = json.loads(in_process("advise", "-", "--json", input=json.dumps(STATE | antes)).stdout)
    assert answer["values"]["f"] == pytest.approx(-200 - sum(antes.values()), abs=1)
    assert antes.items() <= answer["assumes"].items()


def test_a_fold_is_worth_just_what_was_put_in(in_process):
    typed = "--action", "b300c/kk/kk/b19600b19700", "--hole", "4s5d", "--board", "Qh7c2d3s9s"
    assert json.loads(in_process("advise", *typed, "--json").stdout)["values"]["f"] == -19_900
