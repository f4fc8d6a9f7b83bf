"""A hand counts once, however many files hold it, and hands that only look alike all count."""

import json
import random

import pytest

from hunl.cards import DECK, card_names
from tests.histories.samples import ACPC, HANDS, JSONL, dealt, match_log


def folds(count, seed=0):
    rng = random.Random(seed)
    deals = (card_names(rng.sample(DECK, 4)) for _ in range(count))
    return [HANDS[0] | {"hole_cards": deal[:2], "bot_hole_cards": deal[2:]} for deal in deals]


@pytest.mark.parametrize("text", [match_log(abandoned=1, p=0.5), JSONL, ACPC], ids=len)
def test_a_folder_with_exports_and_backups_gives_the_figures_of_the_log(report_on, text):
    exports = ("--csv", "logs/a.csv", "--phh", "logs/a.phhs")
    alone = report_on({"logs/m.log": text.replace("Bob", "Slumbot")}, "logs", *exports)
    copies = ("logs/m2.log", "logs/.ipynb_checkpoints/m.log", "logs/._m.log", "logs/old.zip")
    files = dict.fromkeys(copies, text.replace("Bob", "Slumbot"))
    found = report_on(files | {"logs/summary.json": json.dumps(alone)}, "logs")
    same = ("hands", "abandoned", "mbb_per_hand", "ci95", "aivat", "decisions", "unreadable")
    assert [found.get(key) for key in same] == [alone.get(key) for key in same]
    assert found["duplicates"] == 15
    for name in ("a.csv", "a.phhs", "m2.log", ".ipynb_checkpoints", "old.zip"):
        assert name in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("first", "second", "hands"),
    [
        (folds(6), folds(12), 12),  # a backup, and the log that has grown since
        (folds(12), folds(6), 12),
        (folds(12), folds(12)[::-1], 12),  # sorted in a spreadsheet
        (folds(6), folds(3, 1) + folds(6) + folds(3, 2), 12),  # joined with others
        (folds(100), folds(150)[40:], 150),  # overlapping
        (folds(12), folds(9) + folds(3, 1), 24),  # the same deals, played alike for a while
        (folds(12), folds(5, 1) + folds(1) + folds(5, 2), 23),  # one fold meets by chance
        (folds(1), folds(1), 2),
    ],
    ids=lambda value: str(value if isinstance(value, int) else len(value)),
)
def test_copies_are_told_from_likenesses(report_on, first, second, hands):
    found = report_on({"a.json": json.dumps(first), "b.json": json.dumps(second)})
    assert (found["hands"], found["duplicates"]) == (hands, len(first + second) - hands)


def test_the_same_hands_with_other_settings_all_count(report_on):
    found = report_on({"a.jsonl": match_log(p=0.5), "b.jsonl": match_log(p=0.9)})
    assert (found["hands"], found["duplicates"]) == (10, 0)


def test_an_export_whose_log_is_gone_counts_and_keeps_its_place(report_on):
    report_on({"a.jsonl": match_log(p=0.5)}, "a.jsonl", "--csv", "a.csv")
    found = report_on({"b.jsonl": match_log(p=0.9)}, "a.csv", "b.jsonl")
    assert [(each["source"], each["hands"]) for each in found["groups"]] == [
        ("a.csv", 5),
        ("b.jsonl", 5),
    ]


@pytest.mark.parametrize("differing", [[0], [10], [70], [60, 130], [139]], ids=str)
def test_a_bot_that_seldom_plays_otherwise_is_no_copy_even_without_a_name(report_on, differing):
    first, second = dealt(140), dealt(140, stake=lambda n: 900 if n in differing else 100)
    files = {"a.json": json.dumps(first), "b.json": json.dumps(second)}
    found = report_on(files | {"c.json": files["b.json"]})
    assert [group["hands"] for group in found["groups"]] == [140, 140]
    assert found["groups"][1]["chips"] == sum(hand["winnings"] for hand in second)


def test_two_matches_that_went_alike_both_count_but_do_not_narrow_the_interval(report_on):
    files = {f"{match}.jsonl": match_log(dealt(60), match=match, seed=1) for match in "ab"}
    report_on(files, "b.jsonl", "--csv", "b.csv")
    found = report_on({}, ".")
    assert (found["hands"], found["deals"], found["duplicates"]) == (120, 60, 60)
    assert found["ci95"] == pytest.approx(found["groups"][0]["ci95"])
    assert report_on({}, "a.jsonl", "b.csv")["hands"] == 120


def test_a_run_too_long_to_hold_is_a_copy(report_on, monkeypatch):
    monkeypatch.setattr("agent.histories.copies.MAX_HELD", 10)
    found = report_on({"a.json": json.dumps(folds(30)), "b.json": json.dumps(folds(35))})
    assert (found["hands"], found["duplicates"]) == (35, 30)


@pytest.mark.parametrize("name", ["a\u00a0b", "a\u2009b ", "\u200bx\ty", "=x", "'=x", "y" * 3000])
@pytest.mark.parametrize("ascii_only", [True, False])
def test_an_export_is_a_copy_whatever_the_names_hold(report_on, name, ascii_only):
    lines = map(json.loads, match_log(opponent=name, model=name).splitlines())
    log = "".join(json.dumps(line, ensure_ascii=ascii_only) + "\n" for line in lines)
    report_on({"m.jsonl": log}, "m.jsonl", "--csv", "a.csv", "--phh", "a.phhs")
    assert report_on({}, ".")["hands"] == 5


@pytest.mark.parametrize(
    ("second", "hands"),
    [
        ({}, 20),
        ({"hands": dealt(30)}, 30),
        ({"hands": dealt(20, stake=lambda number: 100 + 200 * (number % 3))}, 20),
        ({"hands": dealt(20, first=20)}, 40),  # the match went on with new cards
        ({"hands": dealt(1, 5) + dealt(19, first=1)}, 40),
        ({"p": 0.5}, 40),
        ({"label": "other"}, 40),
        ({"seed": 3}, 40),
    ],
    ids=range(8),
)
def test_a_seed_that_a_log_repeats_counts_once(report_on, second, hands):
    again = {"hands": dealt(20), "seed": 2} | second
    log = match_log(dealt(20), seed=2) + match_log(match="b", **again)
    found = report_on({"a.jsonl": log})
    assert (found["hands"], found["duplicates"]) == (hands, 20 + len(again["hands"]) - hands)


@pytest.mark.parametrize("where", [{"opponent": "https://a.example"}, {"opponent_p": 0}])
def test_a_server_or_a_house_that_deals_the_same_cards_again_is_played_again(report_on, where):
    log = "".join(match_log(match=match, seed=2, **where) for match in "ab")
    assert report_on({"a.jsonl": log})["hands"] == 10


def test_an_export_that_a_spreadsheet_saved_in_its_code_page_is_a_copy(report_on, tmp_path):
    report_on({"m.jsonl": match_log(opponent="José")}, "m.jsonl", "--csv", "a.csv")
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text("utf-8"), "cp1252")
    assert report_on({}, ".")["hands"] == 5
