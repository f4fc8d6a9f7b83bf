"""AIVAT never flatters, a biased figure says so, and what servers only report still counts."""

import json
import math
import re

import pytest

from agent.evaluation.summary import Tally
from agent.histories.records import AbandonedLine, EndLine, HandLine, MissingLine, ResultLine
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


def test_a_chipzen_match_without_a_hand_yet(report_on):
    files = {"a.jsonl": service_log("chipzen", []), "b.jsonl": match_log(p=1)}
    assert report_on(files)["hands"] == 5
    assert report_on({}, "a.jsonl")["verdict"] == "No hand was finished."


def test_chipzens_opponents_are_one_group_but_are_told_apart(report_on, in_process):
    log = changed(service_log("chipzen", HANDS), lambda n, line: line.update(opponent="AB"[n > 1]))
    assert "groups" not in report_on({"a.jsonl": log})
    groups = report_on({}, "a.jsonl", "--by", "opponent")["groups"]
    assert [(group["label"], group["hands"]) for group in groups] == [("A", 2), ("B", 3)]
    done = in_process("model", "fit", "a.jsonl", "--out", "model.safetensors")
    assert (done.returncode, "against 2 opponents" in done.stderr) == (2, True)


def test_a_result_counts_in_a_log_of_two_depths(report_on):
    hands = [HANDS[0]] * 4 + [HANDS[0] | {"stack": 5000}] * 4
    assert len(report_on({"a.jsonl": match_log(hands)})["groups"]) == 2
    result = ResultLine(match="m", winnings=-1000, big_blind=100, reason="no board")
    found = report_on({"a.jsonl": match_log(hands) + result.model_dump_json()})
    assert (found["hands"], found["chips"]) == (9, -600)


@pytest.mark.parametrize(
    ("settings", "sign"), [({"model": "opponent_1.safetensors"}, 1), ({"opponent_p": 0.5}, -1)]
)
def test_only_in_a_guests_log_is_the_response_the_opponents(report_on, settings, sign):
    trust = {"model": "learned", "p": 0.5}
    log = changed(match_log(**settings), lambda _, line: line.update(trust=trust, aivat=7))
    assert report_on({"a.jsonl": log})["response"]["mbb_per_hand"] == 70 * sign


def test_a_match_log_is_never_passed_off_as_its_opponents(report_on):
    files, player = {"a.jsonl": match_log()}, "--player"
    assert report_on(files, "a.jsonl", player, "Counterplay", "--csv", "a.csv")["chips"] == -17550
    assert "export it with report --csv" in report_on({}, "a.jsonl", player, "always-call")
    assert report_on({}, "a.csv", player, "always-call")["chips"] == 17550


def test_gto_wizards_score_is_shown_and_its_hands_train_nothing(report_on, in_process):
    log = changed(service_log("gtowizard", HANDS), lambda _, line: line.update(server_aivat=-3))
    report_on({"a.jsonl": log}, "a.jsonl", "--csv", "a.csv", "--phh", "a.phhs")
    for name in ("a.jsonl", "a.csv", "a.phhs"):
        assert report_on({}, name)["server_aivat"]["mbb_per_hand"] == -30
        assert "terms forbid training" in report_on({}, name, "--decisions", "d.jsonl")
        done = in_process("model", "fit", name, "--out", "model.safetensors")
        assert (done.returncode, "terms forbid training" in done.stderr) == (2, True)


WINNING = [HANDS[0]] * 150  # each wins 50


def left(reason, stake, count=1):
    hand = {"action": "b300b900", "client_pos": 1, "hole_cards": ["7s", "2d"], "match": "m"}
    return (AbandonedLine(**hand, at_stake=stake, reason=reason).model_dump_json() + "\n") * count


def test_a_forfeit_that_a_guest_was_charged_is_a_loss(report_on):
    found = report_on(
        {"a.jsonl": match_log(WINNING) + left("the guest asked for a new hand", 300, 90)}
    )
    assert (found["hands"], found["chips"], found["abandoned"]) == (240, 7500 - 27_000, 0)
    assert found["verdict"].startswith("Losing: the win rate") and "aivat" not in found
    assert "AIVAT covers only 150 of the 240" in found["verdict"]


@pytest.mark.parametrize(("settings", "sign"), [({}, 1), ({"opponent_adapt": True}, -1)])
def test_whether_the_response_paid_is_told_from_the_agents_side(
    report_on, in_process, settings, sign
):
    def adapting(number, line):
        line["trust"] = {"model": "learned", "p": 0.9 * (number >= 3), "promised": 40}

    found = report_on({"a.jsonl": changed(match_log(**settings), adapting)})["response"]
    assert (found["share"], found["promised"], found["hands_learned"]) == (0.4, 400, 5)
    assert found["mbb_per_hand"] == sign * (-20_000 + 200) / 2
    assert "responded in 40% of the hands" in in_process("report", "a.jsonl").stdout


@pytest.mark.parametrize(
    ("hands", "stake", "count", "verdict"),
    [
        (WINNING, 100, 1, "Winning"),
        (WINNING, 300, 2, "No verdict: with the abandoned hands counted as lost, "),
        (WINNING, 300, 90, "No verdict: .* AIVAT win rate would be -1,094 ± 188 "),
        (LOSING, 2000, 1, "Losing"),
        (LOSING, 2500, 1, "No verdict: .* as won, the AIVAT win rate would be .8 ± "),
        (HANDS[:2], 300, 200, "No verdict"),
        (HANDS[:2], 300, 2, "Too few"),
    ],
    ids=range(7),
)
def test_no_verdict_stands_that_abandoned_hands_would_overturn(
    report_on, hands, stake, count, verdict
):
    found = report_on({"a.jsonl": match_log(hands) + left("the line dropped", stake, count)})
    assert re.match(verdict, found["verdict"])
    assert found["differs_from_zero"] == (verdict in ("Winning", "Losing"))
    assert (found["abandoned"], found["abandoned_chips"]) == (count, count * stake)


def test_no_verdict_stands_on_a_file_of_which_much_is_unreadable(report_on):
    found = report_on({"a.jsonl": match_log(WINNING) + "{oops\n" * 2})
    assert found["verdict"].startswith("No verdict. The figure may be biased: 2 of the 152")
    assert not found["differs_from_zero"]
    found = report_on({"a.jsonl": match_log(WINNING), "stray.json": "{oops"})
    assert re.match("Winning.*1 of the 1 hands in stray.json", found["verdict"])


def test_a_win_by_aivat_above_a_raw_loss_is_explained(report_on):
    log = changed(match_log(LOSING), lambda _, line: line.update(aivat=30))
    verdict = report_on({"a.jsonl": log})["verdict"]
    assert re.match("Winning: the AIVAT.*raw rate, -2,000 ± 0, .* -2,300 mbb/hand of luck", verdict)


@pytest.mark.parametrize(
    ("other", "chips", "money"),
    [
        ({"currency": "$", "chips_per_unit": 100}, 100, 1),
        ({"chips_per_unit": 1}, 5050, 50.5),
        ({"currency": "€", "chips_per_unit": 100}, None, None),
        ({"currency": "chips"}, None, None),
        ({}, None, None),
    ],
)
def test_only_one_currency_is_added_up(report_on, in_process, other, chips, money):
    cash = HANDS[0] | {"currency": "$", "chips_per_unit": 100}
    found = report_on({"a.json": json.dumps([cash, HANDS[0] | other])})
    assert (found["chips"], found.get("money"), found["big_blinds"]) == (chips, money, 1)
    assert ("+1.0 bb in all" in in_process("report", "a.json", "--by", "file").stdout) == (
        not chips
    )
