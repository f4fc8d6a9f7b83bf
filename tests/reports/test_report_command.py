import csv
import json
import subprocess
import sys

import pytest

from tests.histories.samples import ACPC, CSV, HANDS, JSONL, match_log

PHH = """variant = 'NT'
blinds_or_straddles = [50, 100]
starting_stacks = [20000, 20000]
actions = ['d dh p1 9s5h', 'd dh p2 ????', 'p2 f']
"""


def test_the_terminal_shows_every_part(in_process, tmp_path):
    (tmp_path / "match.jsonl").write_text(match_log(abandoned=1) + '{"action": "b2')
    done = in_process("report", "match.jsonl")
    assert done.returncode == 0
    for words in (
        "-35,100.0 ± 115,185.8",
        "-3,510.0 ± 11,518.6",
        "AIVAT",
        "On the button",
        "Ended on the turn",
        "Non-showdown",
        "0.50 s a hand",
        "9,000 chips at stake",
        "more hands",
        "match.jsonl, line 8: it is cut short",
    ):
        assert words in " ".join(done.stdout.split())


def test_json_stands_alone_and_every_bad_line_is_numbered(in_process):
    done = in_process("report", "-", "--json", input=JSONL + "oops\n" * 30)
    summary = json.loads(done.stdout)
    assert (summary["hands"], summary["unreadable"]) == (5, 30)
    assert [place["line"] for place in summary["unreadable_lines"]] == list(range(6, 36))
    assert "line 25:" in done.stderr
    assert "lines 26-35" in done.stderr


def test_names_stay_text_side_by_side(in_process, tmp_path):
    name = "[/red][link=x]<script>\x1b[2J"
    (tmp_path / "a.log").write_text(ACPC.replace("Bob", name))
    (tmp_path / "b.log").write_text(ACPC.replace("Bob", "=SUM(A1)"))
    done = in_process("report", "a.log", "b.log", "--player", "Ann", "--csv", "out/hands.csv")
    assert "against [/red][link=x]<script> [2J" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr
    assert "#2" in done.stdout
    with (tmp_path / "out/hands.csv").open(newline="") as file:
        assert list(csv.DictReader(file))[-1]["opponent"] == "'=SUM(A1)"


def test_a_folder_of_single_hands_is_one_group(in_process, tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.phh").write_text(PHH)
    summary = json.loads(in_process("report", ".", "--json").stdout)
    assert (summary["hands"], summary["chips"], "groups" in summary) == (3, 150, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.jsonl"], "cannot read missing.jsonl"),
        (["notes.txt"], "found no hands in notes.txt"),
        (["dealer.log", "--csv", "new.csv"], "--player"),
        (["dealer.log", "--player", "Cy"], "'Ann' and 'Bob'"),
        (["hands.csv", "--csv", "hands.csv"], "will not overwrite"),
        (["--csv", "dealer.log", "hands.csv"], "will not overwrite"),
    ],
)
def test_bad_input_gets_one_line_and_harms_no_file(in_process, tmp_path, arguments, cause):
    files = {"notes.txt": "Dear diary\n", "dealer.log": ACPC, "hands.csv": CSV}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = in_process("report", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_reading_loads_no_compiler_until_a_showdown_needs_it():
    check = "import sys, agent.histories.reader; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("option", ["--csv a.csv", "--phh a.phhs", "--decisions a.jsonl"])
def test_only_force_replaces_an_export_whose_hands_the_new_one_lacks(report_on, tmp_path, option):
    files = {"few.json": json.dumps(HANDS[:3]), "all.json": json.dumps(HANDS)}
    output = tmp_path / option.split()[1]
    report_on(files, "few.json", *option.split())
    few = output.read_text()
    output.chmod(0o600)
    assert report_on({}, "all.json", *option.split())["hands"] == 5
    more = output.read_text()
    assert "holds hands that the new file would lack" in report_on({}, "few.json", *option.split())
    assert output.read_text() == more != few and len(list(tmp_path.iterdir())) == 3
    report_on({}, "few.json", *option.split(), "--force")
    assert (output.read_text(), output.stat().st_mode & 0o777) == (few, 0o600)


def test_an_export_with_the_users_own_column_and_a_page_of_theirs_are_kept(report_on, tmp_path):
    report_on({"a.json": JSONL}, "a.json", "--csv", "a.csv", "--html", "new/a.html")
    assert report_on({}, "a.json", "--html", "new/a.html")["hands"] == 5
    edited = "note," + (tmp_path / "a.csv").read_text()
    assert "--force" in report_on({"a.csv": edited}, "a.json", "--csv", "a.csv")
    assert "--force" in report_on({"b.html": "<title>Mine</title>"}, "a.json", "--html", "b.html")
    assert "each other" in report_on({}, "a.json", "--csv", "c", "--phh", "./c")


def test_a_log_without_hands_gets_no_page(report_on, tmp_path):
    assert "holds no hand yet" in report_on(
        {"a.jsonl": match_log([])}, "a.jsonl", "--html", "a.html"
    )
    assert not (tmp_path / "a.html").exists()


def test_the_opponents_decisions_are_the_states_that_a_bot_gets(report_on, tmp_path):
    hands = [HANDS[1], HANDS[2] | {"bot_hole_cards": None}]
    report_on({"a.json": json.dumps(hands)}, "a.json", "--decisions", "d.jsonl")
    first, second = map(json.loads, (tmp_path / "d.jsonl").read_text().splitlines())
    assert (first["state"]["action"], first["state"]["board"], first["move"]) == ("", [], "b200")
    assert sorted(second["state"].pop("hole_cards")) == ["Jh", "Qh"]
    assert second == {
        "state": {"action": "b200c/k", "client_pos": 1, "board": ["Tc", "9h", "6s"], "stack": 20000}
        | {"small_blind": 50, "big_blind": 100, "pot": 400, "to_call": 0}
        | {"min_raise_to": 100, "max_raise_to": 19800},
        "move": "b200",
    }
    found = report_on({}, ".")
    assert (found["hands"], found["unreadable"]) == (2, 0)
    hidden = {"b.json": json.dumps(hands[1:])}
    assert "no hand shows" in report_on(hidden, "b.json", "--decisions", "e.jsonl")
