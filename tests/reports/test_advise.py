import io
import json

import numpy as np
import pytest
from rich.console import Console

from agent.histories.formats.imported import state_to_play
from agent.player.decision import Decision
from agent.reports.advice import print_advice
from hunl.hands import CLASS_OF
from hunl.rules import STANDARD

STATE = {
    "action": "b200c/kk/kk/kb400",
    "client_pos": 0,
    "hole_cards": ["As", "Ks"],
    "board": ["Qs", "Js", "Ts", "2d", "7h"],
}
QUICK = ("--strategy", "nash", "--model", "none", "--seed", 1)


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
    ],
)
def test_one_bad_state_stops_the_file_before_any_answer(counterplay, change, cause):
    lines = json.dumps(STATE) + "\n" + json.dumps(STATE | change)
    done = counterplay("advise", "-", "--json", input=lines)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "line 2" in done.stderr
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [([], "--hole"), (["--hole", "AxKd"], "'AxKd'"), (["f", "--hole", "AsKd"], "not both")],
)
def test_bad_options(counterplay, arguments, cause):
    done = counterplay("advise", *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr


def test_the_advice_reads_without_colour():
    weights = (CLASS_OF == 0).astype(np.float32)
    made = Decision(STATE["action"], "b1600", {"c": 0.25, "b1600": 0.75}, 0.5, weights)
    console = Console(file=io.StringIO(), color_system=None)
    print_advice(state_to_play(STATE, STANDARD), made, console)
    shown = " ".join(console.file.getvalue().split())
    assert "pot 800, 400 to call Call 400 c 25.0%" in shown
    assert "Play: Raise to 1,600 (b1600), in 0.50 s" in shown
    assert "AA█ AKs AQs" in shown
    assert shown.endswith("42o 32o 22")


def test_a_royal_flush_is_not_folded_however_it_is_asked(counterplay, tmp_path):
    (tmp_path / "states").write_text(json.dumps(STATE) + "\r\n", "utf-16")
    typed = ("--action", STATE["action"], "--hole", "A♠K♠", "--board", "qs js 10s 2d 7h")
    first, second = (
        json.loads(counterplay("advise", *how, *QUICK, "--json").stdout)
        for how in (["states"], typed)
    )
    assert set(first) == {"move", "probabilities", "seconds"}
    assert first["probabilities"] == second["probabilities"]
    assert sum(first["probabilities"].values()) == pytest.approx(1, abs=1e-4)
    assert first["probabilities"].get("f", 0) < 0.01
