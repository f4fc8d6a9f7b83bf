"""Groups, their differences and the paper's table."""

import json
import re

import numpy as np
import pytest
from scipy import stats

from agent.api.report import report
from agent.evaluation.summary import Tally
from agent.histories.entries import Matchup, Played
from clients.messages import HandMessage
from hunl.errors import InputError
from hunl.state import Hand
from tests.histories.samples import dealt, match_log


def varied(number):
    return 200 + 100 * (number % 7)


SAFE, BOLD = dealt(120, 1, varied), dealt(120, 1, lambda number: varied(number) + 100)
ELSEWHERE = dealt(90, 2, varied)
CAMPAIGN = match_log(SAFE, "a", label="safe", p=0) + match_log(BOLD, "b", label="bold", p=0.9)
OTHER = match_log(ELSEWHERE, "c", "random", label="far_off & 100%", p=0.9)


def mbb(hands):
    return 10 * np.array([hand["winnings"] for hand in hands])


def as_scipy(test):
    low, high = test.confidence_interval()
    return pytest.approx(((high + low) / 2, (high - low) / 2), rel=1e-3)


def figures(rate):
    return rate["mbb_per_hand"], rate["ci95"]


def test_arms_on_the_same_cards_are_paired_and_others_are_not(report_on):
    files = {"a.jsonl": CAMPAIGN, "b.jsonl": OTHER}
    found = report_on(files, *files, "--by", "label", "--baseline", "safe")
    assert [each["label"] for each in found["groups"]] == ["safe", "bold", "far_off & 100%"]
    bold, far = found["differences"]
    assert (bold["label"], bold["paired"], far["paired"]) == ("bold", True, False)
    assert figures(bold) == as_scipy(stats.ttest_rel(mbb(BOLD), mbb(SAFE)))
    assert figures(bold["aivat"]) == as_scipy(stats.ttest_rel(mbb(BOLD) / 10, mbb(SAFE) / 10))
    assert figures(far) == as_scipy(stats.ttest_ind(mbb(ELSEWHERE), mbb(SAFE), equal_var=False))
    assert figures(far["aivat"]) == pytest.approx([each / 10 for each in figures(far)])
    assert (found["hands"], found["deals"], found["duplicates"]) == (330, 210, 0)


def test_an_export_keeps_the_arms_and_their_pairs(report_on):
    asked = ("--by", "label", "--baseline", "safe")
    first = report_on({"a.jsonl": CAMPAIGN}, "a.jsonl", *asked, "--csv", "a.csv")
    assert report_on({}, "a.csv", *asked)["differences"] == first["differences"]


def test_a_difference_by_aivat_needs_every_hand_of_both(report_on):
    log = CAMPAIGN.replace('"aivat":', '"aivat":null,"was":', 1)
    found = report_on({"a.jsonl": log}, "a.jsonl", "--baseline", "safe")
    assert [(each["paired"], each["aivat"]) for each in found["differences"]] == [(True, None)]


@pytest.mark.parametrize("shared", [0, 25, 40], ids=["unpaired", "partly", "paired"])
def test_a_differences_interval_covers_the_truth(shared):
    """The truth is 300 mbb/hand. A deal's luck, which is most of a result, is the same for both."""
    cards = [HandMessage(**hand).hand() for hand in dealt(80)]
    random, covered = np.random.default_rng(shared), []
    for _ in range(500):
        luck, tallies = random.normal(0, 500, 80), [Tally(pairs=True), Tally(pairs=True)]
        for arm, (first, edge) in enumerate([(0, 30), (40 - shared, 0)]):
            for deal in range(first, first + 40):
                won = luck[deal] + random.normal(edge, 100)
                hand = Hand(cards[deal].state, won, cards[deal].opponent_hole)
                tallies[arm].add_played(Played("", 0, hand, Matchup(label=str(arm))))
        gap = tallies[0].less(tallies[1])
        covered.append(abs(gap.mbb_per_hand - 300) <= gap.ci95)
    assert 0.93 <= np.mean(covered) <= 0.97 and gap.paired == (shared > 0)


def test_a_duplicate_match_is_judged_on_its_pairs_in_one_file_or_two(report_on, in_process):
    def swapped(hand):
        holes = {"hole_cards": hand["bot_hole_cards"], "bot_hole_cards": hand["hole_cards"]}
        return hand | holes | {"client_pos": 1 - hand["client_pos"], "winnings": -hand["winnings"]}

    second = [swapped(hand) for hand in BOLD]
    pairs = as_scipy(stats.ttest_1samp((mbb(SAFE) + mbb(second)) / 2, 0))
    assert figures(report_on({"a.json": json.dumps(SAFE), "b.json": json.dumps(second)})) == pairs
    assert figures(report_on({"c.json": json.dumps(second[::-1] + SAFE)})) == pairs
    shown = in_process("report", "a.json", "b.json").stdout
    assert "240 hands have 120 different deals" in shown


def test_the_reference_duplicate_match(shared):
    found = report(sorted((shared / "cases/results").glob("duplicate-?.log")), player="ann")
    assert (found.mbb_per_hand, found.ci95) == pytest.approx((-550, 329), abs=1)
    assert found.verdict.startswith("Losing")


@pytest.mark.parametrize(
    ("by", "groups"),
    [
        ("settings", {"p=0": 120, "p=0.9": 210}),
        ("opponent", {"always-call": 240, "random": 90}),
        ("file", {"a.jsonl": 240, "b.jsonl": 90}),
        ("day", {"2026-01-01": 1, "2026-01-02": 239, "no date": 90}),
    ],
)
def test_grouping_across_files(report_on, by, groups):
    log = CAMPAIGN.replace('"started":""', '"started":"2026-01-02T23:00:00+00:00"')
    log = log.replace('"type":"hand"', '"type":"hand","time":"2026-01-02T01:00:00+02:00"', 1)
    found = report_on({"a.jsonl": log, "b.jsonl": OTHER}, ".", "--by", by)
    assert {each["label"]: each["hands"] for each in found["groups"]} == groups
    assert "mix several players or settings" in " ".join(found["notes"])


def test_one_group_is_still_listed(report_on):
    found = report_on(
        {"a.jsonl": match_log()}, "a.jsonl", "--by", "label", "--baseline", "no label"
    )
    assert ([each["hands"] for each in found["groups"]], found["differences"]) == ([5], [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--by", "seat"], "label, settings, opponent, file, day"),
        (["--by", "label", "--baseline", "saf"], "'safe', 'bold'"),
        (["--baseline", "always-call"], "does not pick one"),
        (["--table", "html"], "markdown or latex"),
    ],
)
def test_a_wrong_option_lists_the_right_ones(report_on, options, cause):
    assert cause in report_on({"a.jsonl": CAMPAIGN}, "a.jsonl", *options)


def test_the_tables(in_process, tmp_path):
    winner = [hand | {"action": "b300f", "board": [], "winnings": 100} for hand in SAFE[1::2] * 2]
    (tmp_path / "a.jsonl").write_text(CAMPAIGN + match_log(winner, "c", label="a_b|&%"))
    asked = ("report", "a.jsonl", "--by", "label", "--baseline", "bold")
    found = json.loads(in_process(*asked, "--json").stdout)
    raw, gap = figures(found["groups"][0]), figures(found["differences"][0])

    lines = in_process(*asked, "--table", "markdown").stdout.splitlines()
    assert lines[0] == "|  | Hands | Raw | AIVAT | Raw difference | AIVAT difference |"
    assert lines[2].startswith(f"| safe | 120 | {raw[0]:+,.0f} ± {raw[1]:,.0f} | ")
    assert f"| {gap[0]:+,.0f} ± {gap[1]:,.0f}" in lines[2] and lines[3].endswith("|  |  |")
    assert lines[4].startswith(r"| a\_b\|\&% | 120 | +1,000 ± 0 |")
    assert "from bold" in lines[-1] and "up to 10% of the time" in lines[-1]
    assert [r"\*" in line for line in lines[2:5:2]] == [
        abs(each["mbb_per_hand"]) > each["ci95"] for each in found["differences"]
    ]

    latex = in_process(*asked, "--table", "latex").stdout
    assert r"a\_b\textbar{}\&\% & $120$ & $+1{,}000 \pm 0$ & $+100 \pm 0$ & " in latex
    assert latex.isascii() and not re.search(r"(?<!\\)%", latex) and r"{lrrrrr}" in latex
    assert "a star is cheap" in " ".join(in_process(*asked).stdout.split())


def test_python_gives_the_commands_json_and_prints_nothing(report_on, tmp_path, capsys):
    printed = report_on({"a.jsonl": CAMPAIGN}, tmp_path / "a.jsonl", "--by", "label")
    found = report(tmp_path / "a.jsonl", by="label")
    assert (found.to_dict(), found.groups[1].hands, capsys.readouterr().out) == (printed, 120, "")
    assert "#2 bold" in str(found)
    with pytest.raises(InputError, match="cannot read"):
        report("missing.jsonl")


def test_groups_that_read_alike_each_get_their_own_difference(tmp_path):
    fold = {"action": "f", "hole_cards": "As Ks"}
    hands = [
        fold | {"currency": currency, "client_pos": seat, "winnings": 50 - 100 * seat}
        for currency, seat in (("USD", 0), ("EUR", 1))
    ]
    (path := tmp_path / "a.json").write_text(json.dumps(hands))
    found = report(path, baseline=str(path), table="markdown")
    assert [group.label for group in found.groups] == [str(path), f"{path} (2)"]
    assert found.table.splitlines()[3].endswith("| -500 | -1,000 |")


@pytest.mark.parametrize("files", [(), (5,), ([None],)])
def test_what_is_no_file_gets_one_line(files):
    with pytest.raises(InputError, match="give the files"):
        report(*files)
