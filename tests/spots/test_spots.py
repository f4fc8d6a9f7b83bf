import json
import re
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from agent.spots.files import read_spot, read_spots
from agent.spots.lines import decision_after
from agent.spots.results import summary
from agent.spots.solve import exact_solver, solve_spot, tree_size
from hunl.amounts import read_amount

TINY = {
    "name": "tiny",
    "board": "Kh9h4c2d",
    "pot": 9000,
    "range_oop": {"AhQh": 1, "Js Kd": 0.5, "7s6s": 1},
    "range_ip": {"9s8s": 1, "Ah3c": 0.7},
}
# Nuts or nothing against a bluff-catcher. Betting b into a pot of P is worth P/2 × b/(P + b).
POLAR = {"board": "Js4h2d7c9s", "pot": 1000, "range_oop": "AA,QQ", "range_ip": "KK"}
FLAGS = ("--board", "Js4h2d7c9s", "--oop", "AA,QQ", "--ip", "KK", "--pot", 1000, "--stack", 1500)
TWINS = {
    "board": "Qc7c5d2d",
    "pot": 2000,
    "stack": 6000,
    "range_oop": "AKs,QJs,88,65s",
    "range_ip": "A9s,KQs,JTs,TT",
}


def refusal(done):
    assert (done.returncode, done.stdout, done.stderr.count("error: ")) == (2, "", 1)
    return done.stderr.splitlines()[-1]


def test_reference_rivers_and_a_turn(shared):
    path = shared / "spots" / "reference.json"
    for spot, record in zip(
        read_spots(str(path)), json.loads(path.read_text())["spots"], strict=True
    ):
        assert len(spot.warnings) == 3
        if spot.name.startswith(("river", "turn_5400")):
            result, (low, high) = summary(solve_spot(spot, 0.1)), record["value_oop_bounds"]
            assert result["exploitability_pct"] <= 0.1
            assert low - record["pot"] / 1000 <= result["value_oop"] <= high + record["pot"] / 1000


@pytest.mark.parametrize("leaves", ["exact", "net", "equity"])
def test_solve_prints_a_line_per_spot(solve, leaves):
    done = solve("--leaves", leaves, "--json", file={"spots": [TINY]}, encoding="utf-16")
    result = json.loads(done.stdout)
    assert ("exploitability_pct" in result) == (leaves == "exact")
    assert set(result["strategy"]["kb9000"]) == {"f", "c", "b15500"}
    assert set(result["strategy"][""]["k"]) == set(TINY["range_oop"])
    assert sum(hands["9s8s"] for hands in result["strategy"]["k"].values()) == pytest.approx(
        1, 1e-5
    )
    values = [result["values"]["oop"][hand] for hand in TINY["range_oop"]]
    met = [1 * 1, 0.5 * 1.7, 1 * 1.7]  # AhQh blocks Ah3c
    assert np.average(values, weights=met) == pytest.approx(result["value_oop"], abs=1)


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({"stack": 1500}, 250),
        ({"effective_stack": 1000}, 250),
        ({"effective_stack": 1000, "stack": 1500}, 250),
        ({"pot": 100, "stack": 150}, 25),
        ({"pot": "1,000", "effective_stack": "1k"}, 250),
        ({"pot": "5,5", "big_blind": 1}, 2.75 * 197.25 / 202.75),
        ({"stack": 1500, "range_oop": "AA,[75]QQ[/75]"}, 357.143),
        ({"pot": 975, "stack": 1500}, 248.35),
        ({"pot": 1, "effective_stack": 1}, 0.25),
        ({"pot": 5.5, "effective_stack": 97.25}, 2.75 * 97.25 / 102.75),
        ({"pot": 3, "effective_stack": 9, "bets": [0.5]}, 0.5),
        ({"pot": 120, "bets": [0.25], "raises": []}, 12),
        ({"pot": 120, "bets": [0.25], "raises": [], "big_blind": 60}, 20),
        ({"bets": {"river": ["1/2"], "turn": [2]}, "raises": []}, 500 / 3),
        ({"bets": []}, 0),
        ({"bets_oop": [], "stack": 1500}, 0),
        ({"stack": 1500, "locks": {"b1000": {"c": "KK"}}}, 500),
        ({"stack": 1500, "locks": {"all-in": {"fold": "KK"}}}, 500),
        ({"stack": 1500, "locks": {"": {"b1000": "QQ:0"}}}, 0),
    ],
)
def test_known_values(solved, changes, value):
    spot = POLAR | changes
    result = solved(spot, "--accuracy", 0.02)
    assert result["value_oop"] == pytest.approx(value, abs=read_amount("pot", spot["pot"]) * 4e-4)


def test_one_spot_from_flags(solve, tmp_path):
    (tmp_path / "ip.txt").write_text("kk\r\n", "utf-16")
    done = solve(*FLAGS, "--ip", "@ip.txt", "--json", "--accuracy", 0.01)
    result = json.loads(done.stdout)
    assert "warning" not in done.stderr
    assert result["frequencies"][""] == pytest.approx({"k": 0.25, "b1000": 0.75}, abs=0.01)
    assert result["strategy"]["b1000"]["c"]["KsKh"] == pytest.approx(0.5, abs=0.01)
    assert result["values"]["oop"]["AsAh"] == pytest.approx(1000, abs=5)
    assert result["values"]["ip"]["KsKh"] == pytest.approx(-250, abs=1)
    assert result["move_values"]["b1000"]["f"]["KsKh"] == pytest.approx(-500)
    assert result["equity"]["oop"]["QsQh"] == 0
    assert result["equity"]["ip"]["KsKh"] == pytest.approx(0.5)


def test_sizes_and_locks_from_flags(solve):
    sizes = ("--bets", "10%", "--bets", "river=25%,300c", "--raises", "2.5x,a", "--max-raises", 1)
    locks = ("--lock", "b250 raise 625=KK:0.4", "--lock", "b250f=KK:0.1", "--lock", "k=QQ")
    result = json.loads(solve(*FLAGS, *sizes, *locks, "--json").stdout)
    assert list(result["strategy"][""]) == ["k", "b250", "b300"]
    assert list(result["strategy"]["b250b625"]) == ["f", "c"]
    assert result["strategy"][""]["k"]["QsQh"] == pytest.approx(1)
    expected = {"f": 0.1, "c": 0.5, "b625": 0.4, "b1000": 0}
    assert result["frequencies"]["b250"] == pytest.approx(expected, abs=0.02)


def test_geometric_bets_end_all_in():
    spot = read_spot("", TINY | {"pot": 100, "effective_stack": 400, "bets": "e"})
    assert spot.menu(spot.root) == ("k", "b100")
    assert spot.menu(decision_after(spot, "b100 call As").betting) == ("k", "b300")


@pytest.mark.parametrize("word", ["a", "ai", "all-in", "All in", "allin", "all_in"])
def test_a_line_takes_each_word_for_all_in(word):
    spot = read_spot("", TINY | {"pot": 100, "effective_stack": 400})
    assert decision_after(spot, f"check {word}").written(spot) == "kb400"


def test_half_pot_bets(solved):
    spot = {"board": "9d6c3s2hJd", "pot": 1000, "stack": 1500, "bets": [0.5]}
    result = solved(spot | {"range_oop": "AA,QQ,TT", "range_ip": "AA,KK,TT"}, "--accuracy", 0.01)
    assert result["value_oop"] == pytest.approx(-86.364, abs=0.2)


def test_twins_play_alike(solved):
    result = solved(TWINS, "--line", "kk/3c/k")
    assert result["value_oop"] == pytest.approx(-224.19, abs=2)
    assert result["exploitability_pct"] <= 0.1
    for moves in (*result["strategy"].values(), result["node"]["strategy"]):
        for hands in moves.values():
            hearts = [hand for hand in hands if "h" in hand and "s" not in hand]
            assert [hands[hand] for hand in hearts] == [hands[h.replace("h", "s")] for h in hearts]


def test_suits_that_cannot_make_a_flush_are_twins_too(solved):
    result = solved(
        TWINS | {"board": "7c5d3h2s", "range_oop": "AK,QQ,64s", "range_ip": "AQ,KK,JTs"}
    )
    for moves in result["strategy"].values():
        for hands in moves.values():
            assert len({hands.get(f"A{suit}K{suit}") for suit in "cdhs"}) == 1
            assert len({hands.get(f"J{suit}T{suit}") for suit in "cdhs"}) == 1


def test_the_grid_reads_without_colour(solve):
    shown = solve(*FLAGS, "--hands", "QsQh,22", "--lock", "b1000=AA,QQ:0.4", "--lock", "b1000f=KK")
    lines = [" ".join(line.split()) for line in shown.stdout.splitlines()]
    assert re.fullmatch(r"spot: value \+200\.\d\d chips .* within the locks, .*", lines[0])
    assert any(re.match(r"A All-in 1,000 b1000 \+500.0 70.0%", line) for line in lines)
    at = lines.index("AA AKs AQs AJs ATs A9s A8s A7s A6s A5s A4s A3s A2s")
    assert (lines[at + 1], lines[at + 3][:10], lines[at + 4]) == ("AAAAA", "AQo KQo QQ", "kkkAA")
    assert lines[-1] == "QsQh 1.00 0.0% -100.0 60% -500.0 40% +500.0"
    assert max(map(len, shown.stdout.splitlines()[1:])) <= 80


def test_one_solve_answers_many_lines(in_process):
    asked = "all-in\nb7\n\n"
    _, facing, wrong, start = map(
        json.loads,
        in_process("solve", *FLAGS, "--explore", "--json", input=asked).stdout.splitlines(),
    )
    assert (facing["player"], facing["pot"], start["line"]) == ("ip", 2000, "")
    assert facing["ranges"]["oop"]["QsQh"] == pytest.approx(0.5, abs=0.02)
    assert "not 'b7'" in wrong["error"]
    shown = in_process("solve", *FLAGS, "--explore", input="b1000=KsKh\n").stdout
    assert "IP to act after b1000" in shown and shown.splitlines()[-1].startswith("KsKh")


def test_the_size_is_said_first_and_too_much_is_refused(solve):
    assert re.search(r"tiny: 3 hands against 2; .* on each river; \d+ MB", solve(file=TINY).stderr)
    flop = TINY | {"board": "Kh9h4c", "pot": 2000}
    assert json.loads(solve("--dry-run", "--json", file=flop).stdout)["gigabytes"] > 0.01
    assert re.search(r"tiny needs .* GB of memory", refusal(solve("--memory", 0.01, file=flop)))
    assert re.search(
        "too large a betting tree", refusal(solve(file=POLAR | {"bets": "1c", "raises": "1c"}))
    )


def test_progress_is_shown(solve, monkeypatch):
    for name in ("FIRST_SECONDS", "PLAIN_SECONDS"):
        monkeypatch.setattr(f"plumbing.progress.{name}", -1)
    said = solve(*FLAGS, "--iterations", 30, "--accuracy", 0.001).stderr
    assert re.search(r"20 iterations: .*% of the pot, aiming at 0.001%\n30 .*\n.*short", said)


def test_unknown_fields_are_named_once_and_shared_ones_are_honoured(solve):
    spots = [POLAR | {"note": "x"}, POLAR | {"note": "y", "range_ip": "KK:0.5,KsKh"}]
    done = solve("--json", file={"author": "me", "stack": 1500, "spots": spots})
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [result["value_oop"] for result in results] == pytest.approx([250, 250], abs=2)
    author, note, overlap = re.findall("warning: .*", done.stderr)
    assert "'author'" in author and "'note'" in note and "(in spot 2)" in overlap
    assert len(results[0]["warnings"]) == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"board": "KhKh4c2d"}, "Kh appears twice"),
        ({"board": "Kh9h"}, "2 cards"),
        ({"pot": 40_000}, "less than both stacks"),
        ({"pot": 0}, "pot must be above 0"),
        ({"pot": 1.234}, "two decimals"),
        ({"stack": 6000, "effective_stack": 6000}, "leaves 1500 behind"),
        ({"range_ip": {"AhAd": -1}}, "range_ip: .* greater than or equal to 0"),
        ({"range_ip": {"KhQd": 1}}, "no weight"),
        ({"range_ip": {"AsAd": 1, "AdAs": 1}}, "twice"),
        ({"range_ip": "QQ+,AKx"}, "range_ip: cannot read 'AKx'"),
        ({"range_oop": {"AhQh": 1}, "range_ip": {"Ah3c": 1}}, "cannot meet"),
        ({"action": "b300c/kk/"}, "does not lead"),
        ({"bet_sizes": [0.5]}, "'bet_sizes': write bets"),
        ({"stacks": [1, 2]}, "'stacks'"),
        ({"effectiveStack": 100}, "effective_stack"),
        ({"blinds": [1, 2]}, "'blinds'"),
        ({"ante": 5}, "'ante'"),
        ({"rake_rate": 0.05}, "no rake"),
        ({"river": "As"}, "'river'"),
        ({"bets": [0]}, "bets: cannot read '0'"),
        ({"bets": ""}, "or none"),
        ({"bets": [33, 75]}, "write 33%, or 33pots"),
        ({"pot": "1.000"}, "can be 1 or 1000"),
        ({"pot": 5.5}, "--effective-stack"),
        ({"pot": 60}, "--effective-stack"),
        ({"locks": {"": {"k": "AQs:0,55"}}}, "comma"),
        ({"bets": ["2x"]}, "suits a raise"),
        ({"raises": {"preflop": [1]}}, "raises: 'preflop' is not"),
        ({"locks": {"b500": {"c": "99"}}}, "locks: the moves at the start are k, b9000, b15500"),
        ({"locks": {"k": {"c": "99"}}}, "the moves after k are"),
        ({"locks": {"kk/As": {"k": "any"}}}, "first street"),
        ({"locks": {"": {"k": "AQs", "b9000": "AQs:0.5"}}}, "AhQh at the start add up to 1.5"),
        ({"locks": {"b15500": {"f": "98s:0.2", "c": "98s:0.2"}}}, "add up to 0.4"),
        ({"locks": {"": {"k": "AQs", "check": "AQs"}}}, "locked twice"),
    ],
)
def test_bad_spots_name_the_cause(solve, changes, cause):
    assert re.search(f"tiny: .*{cause}", refusal(solve(file={"spots": [TINY | changes]})))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--line", "kk"), "add the river card"),
        (("--line", "kk/Kh"), "Kh appears twice"),
        (("--line", "kk/b100"), "the river card must come after kk"),
        (("--line", "b9000f"), "over after b9000f"),
        (("--line", "kk/As", "--leaves", "equity"), "only with --leaves exact"),
        (("--board", "AsKsQs"), "not both"),
        (("--lock", "KK"), "a line and a range"),
        (("--html", "spots.json"), "will not overwrite"),
    ],
)
def test_bad_options_name_the_cause(solve, options, cause):
    assert re.search(cause, refusal(solve(*options, file=TINY)))


def test_what_a_spot_lacks_is_named(solve):
    assert "it needs --pot, --ip" in refusal(solve("--board", "Js4h2d7c9s", "--oop", "AA"))


def test_a_large_tree_needs_no_large_stack():
    sizes = {"bets": "10%,25%,33%,50%,75%,100%,150%,a", "raises": "33%,50%,75%,100%,a"}
    spot = read_spot("", POLAR | sizes | {"pot": 550, "effective_stack": 19725})
    solve_spot(read_spot("", POLAR), 100)  # compiling does need one
    usual = threading.stack_size(512 * 1024)
    try:
        with ThreadPoolExecutor(1) as thread:
            assert thread.submit(solve_spot, spot, 0.1, most=5).result().solver.iterations == 5
    finally:
        threading.stack_size(usual)


@pytest.mark.parametrize("board", ["Ks9d4c", "Ks9d4c2h"])
def test_a_solve_takes_the_memory_that_was_foretold(board):
    ranges = {"range_oop": "TT+,AJs+,AQo+", "range_ip": "JJ-55,ATs+,KTs+,QJs,KQo"}
    spot = read_spot("spot", {"board": board, "pot": 2000, "effective_stack": 6000, **ranges})
    exact_solver(spot, spot.menu).iterate(1)  # loads the kernels
    tracemalloc.start()
    solver = exact_solver(spot, spot.menu)
    solver.iterate(1)
    taken = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert tree_size(spot, spot.menu).gigabytes * 1e9 == pytest.approx(taken, rel=0.1)
