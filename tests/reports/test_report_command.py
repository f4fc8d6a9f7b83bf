import csv
import json
import subprocess
import sys

import pytest

from tests.histories.samples import ACPC, CSV, JSONL, match_log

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
        (["dealer.log", "--csv", "hands.csv"], "--player"),
        (["dealer.log", "--player", "Cy"], "'Ann' and 'Bob'"),
        (["hands.csv", "--csv", "hands.csv"], "would overwrite"),
        (["--csv", "dealer.log", "hands.csv"], "would overwrite"),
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
