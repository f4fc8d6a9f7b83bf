"""AIVAT never flatters, a biased figure says so, and what servers only report still counts."""

import json
import math

import pytest

from agent.evaluation.summary import Tally
from agent.histories.records import EndLine, HandLine, MissingLine, ResultLine
from tests.histories.samples import HANDS, match_log

LOSING = [HANDS[1]] * 120  # each loses 200


def changed(log, change):
    """`change` gets each hand's number and its line."""
    settings, *lines = map(json.loads, log.splitlines())
    for number, line in enumerate(lines):
        change(number, line)
    return "".join(json.dumps(line) + "\n" for line in (settings, *lines))


def flattering(number, line):
    line["aivat"] = 5000 + number
    if number == 100:
        line["decisions"][0]["fallback"] = "the server did not take b9000"


def test_one_repaired_move_rules_aivat_out_everywhere(report_on, in_process):
    files = {"a.jsonl": changed(match_log(LOSING), flattering), "b.jsonl": match_log(p=1)}
    alone = report_on(files, "a.jsonl", "--csv", "a.csv")
    pooled = report_on({}, *files)
    for found in (alone, report_on({}, "a.csv"), pooled, pooled["groups"][0]):
        assert ("aivat" in found, found["repaired_moves"]) == (False, 1)
        assert found["verdict"].startswith("Losing: the win rate")
        assert "refused or replaced 1 of our moves" in found["verdict"]
    assert pooled["groups"][1]["aivat"]["hands"] == 5
    assert "+50," not in in_process("report", *files).stdout

    tally = Tally()
    for number, line in enumerate(files["a.jsonl"].splitlines()[1:]):
        tally.add(HandLine.model_validate_json(line))
        assert (tally.rates()[1] is None) == (number >= 100)


@pytest.mark.parametrize("unsound", [None, math.nan, math.inf, -1e300])
@pytest.mark.parametrize("others", [0, 1, 4])
def test_aivat_says_how_many_hands_it_covers(report_on, in_process, unsound, others):
    log = changed(match_log(), lambda n, line: line.update(aivat=70 if n < 3 else unsound))
    files = {"a.jsonl": log} | {f"{n}.jsonl": match_log(p=n) for n in range(others)}
    found = report_on(files, *files, "--csv", "out.csv")
    found = found.get("groups", [found])[0]
    assert (found["hands"], found["aivat"]) == (5, {"hands": 3, "mbb_per_hand": 700, "ci95": 0})
    shown = " ".join(in_process("report", *files).stdout.split())
    assert "covers only 3 of the 5 hands" in shown
    assert "in 3 of 5" in shown if others else "AIVAT 3 +700" in shown

    tally = Tally()
    for line in log.splitlines()[1:]:
        tally.add(HandLine.model_validate(json.loads(line)))
    assert tally.summary().aivat.mbb_per_hand == 700


def test_a_log_with_no_readable_hand_is_refused_and_biases_others(report_on, in_process):
    broken = changed(match_log(abandoned=1), lambda _, line: line.update(winnings=1e9))
    assert "no hand could be read" in report_on({"bad.jsonl": broken})
    found = report_on({"good.jsonl": match_log(p=1)}, "good.jsonl", "bad.jsonl")
    assert "5 of the 5 hands in bad.jsonl" in found["bias"]
    assert "bias" not in found["groups"][0]
    assert "may be biased" in in_process("report", "good.jsonl", "bad.jsonl").stdout


def test_a_rare_unreadable_hand_is_listed_without_a_warning(report_on):
    found = report_on({"a.jsonl": match_log(LOSING) + '{"action": "b2'})
    assert (found["unreadable"], "bias" in found) == (1, False)


def service_log(service, hands, *more):
    log = match_log(hands).replace('"service":null', f'"service":"{service}"')
    return log + "".join(line.model_dump_json() + "\n" for line in more)


def test_a_chipzen_log_is_one_summary(report_on, in_process):
    hands = [
        HANDS[0],
        HANDS[0] | {"stack": [900, 70], "small_blind": 10, "big_blind": 20, "winnings": 10},
    ]
    ends = [
        EndLine(match="m", server_match="x", opponent="", won=won, reason="")
        for won in (True, None)
    ]
    unseen = MissingLine(match="m", hands=3, chips=-80, reason="")
    result = ResultLine(match="m", winnings=-400, big_blind=200, reason="no board")
    found = report_on({"a.jsonl": service_log("chipzen", hands, result, unseen, *ends)})
    keys = ("hands", "chips", "big_blinds", "missing", "missing_chips", "matches", "matches_won")
    assert [found[key] for key in keys] == [3, -340, -1, 3, -80, 2, 1]
    assert (found["by_ending"]["not_replayed"]["hands"], found["notes"]) == (1, [])
    done = in_process("report", "a.jsonl", "--csv", "a.csv")
    assert "Matches won: 1 of 2" in done.stdout
    assert "The export is biased" in done.stderr


def test_gto_wizards_score_is_shown_and_its_hands_train_nothing(report_on, in_process):
    log = changed(service_log("gtowizard", HANDS), lambda _, line: line.update(server_aivat=-3))
    report_on({"a.jsonl": log}, "a.jsonl", "--csv", "a.csv", "--phh", "a.phhs")
    for name in ("a.jsonl", "a.csv", "a.phhs"):
        assert report_on({}, name)["server_aivat"]["mbb_per_hand"] == -30
        done = in_process("model", "fit", name, "--out", "model.safetensors")
        assert (done.returncode, "terms forbid training" in done.stderr) == (2, True)
