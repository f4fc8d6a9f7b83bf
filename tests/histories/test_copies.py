"""A hand counts once, however many files hold it, and hands that only look alike all count."""

import json
import random

import pytest

from hunl.cards import DECK, card_names
from tests.histories.samples import ACPC, HANDS, JSONL, match_log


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
