import json
import re

import numpy as np
import pytest
from scipy import stats

from agent.evaluation.summary import Tally
from agent.evaluation.win_rates import WinRate
from agent.histories.reader import read_entries
from agent.histories.records import AbandonedLine, HandLine
from agent.reports.details import tendencies
from agent.reports.groups import MAX_GROUPS
from agent.reports.report import Report
from plumbing.estimates import Sums
from tests.histories.samples import HANDS, JSONL, WINNINGS, match_log


def report_of(*paths, player=None, detailed=False):
    report = Report(detailed)
    for entry in read_entries(paths, player):
        report.add(entry)
    return report


@pytest.fixture
def summary_of(tmp_path):
    def summarise(*texts):
        paths = [tmp_path / f"{number}.jsonl" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return report_of(*paths).summary()

    return summarise


def rate(mbb):
    ci95 = stats.t.ppf(0.975, len(mbb) - 1) * stats.sem(mbb)
    return pytest.approx((np.mean(mbb), ci95), rel=2e-4)


def test_1800_hands_with_a_deviation_of_17_big_blinds():
    assert WinRate.of(Sums.of([17_000, -17_000] * 900)).ci95 == pytest.approx(786, abs=1)


def test_the_verdict_in_words():
    def verdict(hands, mean, ci95):
        return WinRate(hands=hands, mbb_per_hand=mean, ci95=ci95).verdict_on("x")

    # Four times the hands halve the interval.
    assert WinRate(hands=1000, mbb_per_hand=100, ci95=200).hands_to_go() == 3001
    assert re.search("does not differ.*about 3,100 more hands", verdict(1000, 100, 200))
    assert verdict(1000, -201, 200).startswith("Losing")
    assert verdict(100, 0.5, 0.4).startswith("Winning")
    assert re.search("^Too few.*about 97 more", verdict(3, 500, 0))
    assert "more hands" not in verdict(1000, 0, 200)


def test_a_match_and_its_log_sum_up_alike(summary_of):
    log, tally = match_log(abandoned=1), Tally()
    for line in log.splitlines()[1:]:
        tally.add((HandLine if "winnings" in line else AbandonedLine).model_validate_json(line))
    mbb = [10 * chips for chips in WINNINGS]
    for summary in (tally.summary(), summary_of(log)):
        assert (summary.hands, summary.abandoned, summary.fallbacks) == (5, 1, 0)
        assert (summary.mbb_per_hand, summary.ci95) == rate(mbb)
        assert (summary.aivat.mbb_per_hand, summary.aivat.ci95) == rate(WINNINGS)
        assert (summary.forfeited.mbb_per_hand, summary.forfeited.ci95) == rate([*mbb, -90_000])
        assert (summary.decisions, summary.decision_seconds_p99) == (12, 0.25)
        assert summary.seconds_per_hand == 12 * 0.25 / 6
        assert "AIVAT" in summary.verdict


def test_the_splits(summary_of):
    summary = summary_of(JSONL)
    sections = (summary.by_seat, summary.by_street, summary.by_ending)
    assert {name: split.mbb_per_hand for s in sections for name, split in s.items()} == {
        "button": -58_000,
        "big_blind": -750,
        "preflop": -99_750,
        "flop": -2000,
        "turn": 2000,
        "river": 24_000,
        "showdown": -88_000,
        "non_showdown": pytest.approx(500 / 3),
    }
    showdown = summary.by_ending["showdown"]
    assert (showdown.contribution, showdown.contribution_ci95) == rate([0, 0, 24e3, -200e3, 0])
    assert not {"aivat", "seconds_per_hand", "groups"} & set(summary.model_dump())


def test_the_baseline_is_already_a_difference(summary_of):
    summary = summary_of(json.dumps([hand | {"baseline_winnings": 30} for hand in HANDS]))
    assert summary.baseline.mbb_per_hand == 300


def test_win_rates_count_in_each_hands_own_big_blind(summary_of):
    small = HANDS[0] | {"small_blind": 1, "big_blind": 2, "stack": 400, "winnings": 1}
    summary = summary_of(json.dumps([HANDS[0], small]))
    assert [group.mbb_per_hand for group in summary.groups] == [500, 500]


def test_other_settings_or_opponents_are_never_pooled_silently(summary_of):
    first = match_log(match="a", strategy="cdrnr", p=0.5, seed=1)
    assert summary_of(first + match_log(match="b", strategy="cdrnr", p=0.5, seed=2)).groups is None
    summary = summary_of(
        first
        + match_log(HANDS[:2], match="b", strategy="cdrnr", p=0.9)
        + match_log(HANDS[:1], match="c", opponent="random", strategy="cdrnr", p=0.5)
    )
    assert [(group.hands, group.label.split(" · ", 1)[1]) for group in summary.groups] == [
        (5, "Counterplay against always-call · p=0.5"),
        (2, "Counterplay against always-call · p=0.9"),
        (1, "Counterplay against random · p=0.5"),
    ]
    pooled = [10 * chips for chips in WINNINGS + WINNINGS[:2] + WINNINGS[:1]]
    assert (summary.mbb_per_hand, summary.ci95) == rate(pooled)
    assert "differ" in summary.notes[0]
    assert len(summary_of(json.dumps(HANDS[:2]), json.dumps(HANDS[2:])).groups) == 2


def test_endless_opponents_make_a_bounded_number_of_groups(summary_of):
    summary = summary_of(json.dumps([HANDS[0] | {"opponent": f"bot{n}"} for n in range(300)]))
    assert (summary.hands, len(summary.groups)) == (300, MAX_GROUPS + 1)


def test_a_match_that_has_only_begun(summary_of):
    summary = summary_of(match_log([])).model_dump()
    assert (summary["hands"], summary["mbb_per_hand"], summary["ci95"]) == (0, None, None)


def test_the_opponents_tendencies(tmp_path):
    (tmp_path / "hands").write_text(JSONL)
    found = tendencies(report_of(tmp_path / "hands", detailed=True).details()[0].choices)
    assert {r["name"]: (r["fold"], r["call"], r["raise"]) for r in found["situations"]} == {
        "Button, first to act": (1, 0, 1),
        "Facing a limp": (0, 1, 0),
        "Facing a raise": (0, 1, 1),
        "Flop, no bet yet": (0, 1, 2),
        "Turn, no bet yet": (0, 1, 1),
        "River, no bet yet": (0, 1, 0),
        "Facing a raise, after the flop": (1, 0, 0),
    }
    assert [size["count"] for size in found["sizes"]] == [3, 0, 0, 0]


def test_the_published_win_rates_of_real_hands(shared):
    table = (shared / "hands/README.md").read_text().replace(",", "").replace("−", "-")
    rows = re.findall(r"\| `([\w-]+)` \| (\d+) \|[^|]+\| ([-+\d.]+) ± ([\d.]+)", table)
    assert len(rows) >= 7
    for name, *stated in rows:
        summary = report_of(shared / f"hands/{name}.jsonl.gz").summary()
        # Those intervals are normal ones.
        normal = summary.ci95 * 1.96 / stats.t.ppf(0.975, summary.hands - 1)
        found = [summary.hands, round(summary.mbb_per_hand, 1), round(normal, 1)]
        assert (found, summary.unreadable) == (list(map(float, stated)), 0)


def test_real_files_of_every_shape(shared):
    for path in (shared / "hands/formats").iterdir():
        summary = report_of(path).summary()
        assert summary.hands >= 4
        assert summary.unreadable == 0
    summary = report_of(shared / "protocols/acpc-sample.log", player="Alice").summary()
    assert (summary.hands, summary.chips, summary.notes) == (200, -83771, [])
