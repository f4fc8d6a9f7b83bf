"""Each printed figure, against one worked out by hand."""

import json

import numpy as np
import pytest
from scipy import stats

from agent.evaluation.deals import Deals
from agent.evaluation.summary import Tally
from agent.histories.entries import Played
from agent.reports import details
from clients.messages import HandMessage
from hunl.state import Hand, State
from tests.histories.samples import HANDS, JSONL, dealt, match_log

FOLD = HandMessage(**HANDS[0]).hand()


def played(fields, source="", **more):
    return Played(source, 0, HandMessage(**fields).hand(), **more)


def shown(done):
    return " ".join(done.stdout.split())


@pytest.mark.parametrize(("repeated", "found"), [(0, False), (150, True)])
def test_among_many_hands_deals_that_meet_by_chance_are_not_pairs(repeated, found):
    """Of 8,000 deals, about 20 come twice by chance."""
    cards = np.random.default_rng(1).random((8000, 52)).argsort()[:, :4].tolist()
    deals = Deals()
    for number, four in enumerate(cards + cards[:repeated]):
        hand = Hand(State(FOLD.state.betting, 0, tuple(four[:2]), ()), 50, tuple(four[2:]))
        deals.add(Played(str(number), 0, hand), 0, None)
    assert (deals.clusters() is not None) == found


def test_a_deal_that_one_seat_meets_again_is_a_new_sample():
    deals, hands = Deals(), dealt(10)
    for source in "ab":
        for hand in hands * 2:
            deals.add(played(hand, source), 0, None)
    first, second = deals.clusters().reshape(2, 20).tolist()
    assert first == second and len(set(first)) == 20


@pytest.mark.parametrize(("shared", "paired"), [(8, False), (10, True)])
def test_groups_are_called_paired_if_half_of_the_smaller_one_is(shared, paired):
    tallies = Tally(pairs=True), Tally(pairs=True)
    for hand in dealt(20):
        tallies[0].add_played(played(hand, "a"))
    for hand in dealt(30, first=20 - shared):
        tallies[1].add_played(played(hand, "b"))
    assert tallies[0].less(tallies[1]).paired == paired


def test_money_and_rake_in_the_terminal(in_process, tmp_path):
    raked = HANDS[2] | {"winnings": 2330, "rake": 70, "chips_per_unit": 100}
    (tmp_path / "a.json").write_text(json.dumps(raked))
    assert "+23.30 in all, or +23.3 bb, after 0.70 of rake" in shown(in_process("report", "a.json"))


def test_the_terminal_lists_lines_in_runs_and_few_groups_side_by_side(in_process, tmp_path):
    lines = JSONL.splitlines()
    (tmp_path / "a.json").write_text("\n".join(["#", "#", lines[0], "#", lines[1], "#", "#", "#"]))
    (tmp_path / "b.json").write_text(match_log())
    words = shown(in_process("report", "a.json", "b.json"))
    assert "a.json, lines 1-2, 4, 6-8" in words and "Hands 2 5 " in words
    assert words.count("Too few hands") == 2  # no verdict on the pool of unlike groups


def test_the_running_curve_keeps_even_steps_and_the_biggest_pots_their_numbers(monkeypatch):
    monkeypatch.setattr(details, "MAX_POINTS", 8)
    monkeypatch.setattr(details, "MAX_POTS", 3)
    found, tally, hands = details.Details(), Tally(), HANDS * 10
    for hand in hands:
        tally.add_played(played(hand))
        found.add(played(hand), tally)
    curve = {count: raw.mbb_per_hand for count, raw, _ in found.points(*tally.rates())}
    mbb = [10 * hand["winnings"] for hand in hands]
    assert curve == pytest.approx({n: np.mean(mbb[:n]) for n in (8, 16, 24, 32, 40, 48, 50)})
    assert [number for number, _ in found.biggest_pots()] == [4, 9, 14]


def test_folds_and_bets_by_size():
    """After a raise to 200, the pot is 400."""
    found = details.Details()
    bets = (299, 300, 400, 401, 19_799, 19_800)
    for size in bets:
        ours = HANDS[1] | {"action": f"b200c/b{size}f", "winnings": 200}
        for hand in (ours, HANDS[1] | {"action": f"b200c/kb{size}f"}):
            found.add(played(hand), Tally())
    counts = details.tendencies(found.choices)
    assert [row["count"] for row in counts["sizes"]] == [1, 2, 2, 1]
    assert [row["fold"] for row in counts["folds"]] == [1, 2, 2, 1]
    wilson = stats.binomtest(2, 2).proportion_ci(method="wilson")
    assert counts["folds"][1]["interval"] == pytest.approx(wilson)


def test_a_duplicate_match_that_breaks_even_gets_one_verdict_more(in_process, tmp_path):
    for name, sign in (("a", 1), ("b", -1)):
        hands = [h | {"action": "f", "board": [], "winnings": 50, "aivat": 1} for h in dealt(8)]
        for hand in hands:
            holes = (hand["hole_cards"], hand["bot_hole_cards"])[::sign]
            seat = hand["client_pos"] ^ (sign < 0)
            hand |= {"hole_cards": holes[0], "bot_hole_cards": holes[1], "client_pos": seat}
            hand["winnings"] *= -1 if seat else 1
        (tmp_path / f"{name}.json").write_text(json.dumps(hands))
    words = shown(in_process("report", "."))
    assert "pooled: +0.0 ± 0.0 mbb/hand in 16 hands. Too few hands" in words
