import gzip
import json
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from agent.histories.entries import Played, Unreadable
from agent.histories.formats.objects import MAX_NESTING
from agent.histories.reader import read_hands
from agent.histories.text import MAX_LINE
from hunl.errors import InputError
from tests.histories.samples import ACPC, CSV, HANDS, JSONL, KEYS, match_log

PHH = """\
variant = 'NT'
antes = [0, 0]
blinds_or_straddles = [50, 100]
starting_stacks = [20000, 20000]
actions = ['d dh p1 9s5h', 'd dh p2 ????', 'p2 f']
"""
ARRAY = "[\n" + ",\n".join(JSONL.splitlines()) + "\n]"
same_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)


def split(entries):
    unreadable = {each.line: each.reason for each in entries if isinstance(each, Unreadable)}
    return sum(isinstance(each, Played) for each in entries), unreadable


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (JSONL, "-200}", "200}", 2, "replays to -200"),
        (JSONL, "2400}", "-2400}", 3, "replays to 2400"),
        (JSONL, "-20000", "20000", 4, "replays to -20000"),
        (JSONL, "2400}", "NaN}", 3, "not a number"),
        (JSONL, "2400}", "true}", 3, "not a number"),
        (JSONL, ', "winnings": 2400', "", 3, "no winnings"),
        (JSONL, "b1200c/kk", "b50c/kk", 3, "too small"),
        (JSONL, '"Qh"', '"Qs"', 2, "Qs appears twice"),
        (JSONL, '"Qh"', "12", 2, "as text"),
        (JSONL, ', "6s"', "", 2, "the flop has 3"),
        (JSONL, "50}", "50", 1, "cut short"),
        (JSONL, "-200}", "-200}}", 2, "not valid JSON"),
        (ARRAY, '"Qh",', '"Qh" 1', 3, "not valid JSON"),
        (ARRAY, JSONL.splitlines()[1], "null", 3, "not a JSON object"),
        (CSV, "2400", "2400,0", 4, "decimal comma"),
        (CSV, "Qs 5s", '"Qs 5s', 3, "quote"),
        (CSV, "-20000", "-15.000", 5, "could be -15 or -15000"),
        (ACPC, "/Tc9h6s", "Tc9h6s", 3, "slash"),
        (ACPC, "-200|200:Ann", "-200|100:Ann", 3, "sum to zero"),
        (ACPC, "STATE:1:", "STAT", 3, "not STATE"),
        (match_log(), '"winnings":2400', '"winnings":1', 4, "replays to 2400"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_hand_is_reported_and_costs_no_other(entries_of, text, old, new, line, cause):
    assert old in text
    played, unreadable = split(entries_of(text.replace(old, new, 1), player="Ann"))
    assert (played, list(unreadable)) == (4, [line])
    assert cause in unreadable[line]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'NT'", "'PO'", "no-limit hold'em"),
        ("[0, 0]", "[-5, -5]", "ante"),
        ("[20000, 20000]", "[200, 200, 200]", "heads-up"),
        ("'p2 f'", "'p1 cc'", "other player's turn"),
        ("'p2 f'", "'p2 cc'", "not over"),
        ("]\n", "\n", "not TOML"),
    ],
)
def test_a_bad_phh_hand_names_its_cause(entries_of, old, new, cause):
    played, unreadable = split(entries_of(f"[1]\n{PHH.replace(old, new)}[2]\n{PHH}"))
    assert played == 1
    assert cause in unreadable[1]


def test_a_file_that_is_still_growing(entries_of):
    log = match_log()
    assert split(entries_of(log[:-30])) == (4, {6: "it is cut short, or still being written"})
    played, unreadable = split(entries_of(ARRAY[:-30]))
    assert (played, list(unreadable)) == (4, [6])
    played, unreadable = split(entries_of(gzip.compress(log.encode())[:-8]))
    assert played == 5
    assert "cut short" in unreadable[7]


DEEP = "[" * (MAX_NESTING + 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (JSONL + "x" * (MAX_LINE + 1) + "\n", "line 6: longer than the limit"),
        ('[{"note": "' + "x" * MAX_LINE + '"}]', "line 1: longer than the limit"),
        (gzip.compress(b"{" + b" " * 10 * MAX_LINE), "longer than the limit"),
        (PHH + f"a = '{'x' * 100}'\n" * (MAX_LINE // 100), "longer than the limit"),
        (JSONL + '{"a": ' + DEEP, "line 6: nested deeper"),
        (DEEP * 10_000, "nested deeper"),
        (PHH + "a = " + DEEP, "nested deeper"),
        (match_log().replace('"counterplay_log":1', '"counterplay_log":3'), "newer"),
        (PHH + "_counterplay = 2", "newer"),
        (CSV.replace("board", "winnings"), "two columns named 'winnings'"),
        (CSV.replace("action", "moves"), "no action column"),
        (b"PK\x03\x04....", "save it as CSV"),
    ],
    ids=lambda value: ascii(value)[-25:],
)
def test_a_whole_file_is_refused_with_its_cause(entries_of, content, cause):
    with pytest.raises(InputError, match=cause):
        entries_of(content)


@pytest.mark.parametrize("value", ["(" * 50_000, "-" * 50_000 + "1", "1+" * 50_000 + "1", "exit()"])
def test_python_text_is_never_run_and_cannot_overflow(entries_of, value):
    assert list(split(entries_of(JSONL + f"{{'a': {value}}}"))[1]) == [6]


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
FIELDS = (*KEYS, "stack", "big_blind", "aivat", "baseline_winnings", "settings", "decisions")


@same_file
@given(st.sampled_from(FIELDS), ANY_JSON, st.booleans())
def test_any_value_gives_a_hand_or_a_reason(entries_of, key, value, ours):
    hand = json.loads(match_log().splitlines()[3]) if ours else HANDS[2]
    (entry,) = entries_of(json.dumps(hand | {key: value}))
    assert isinstance(entry, Unreadable) or entry.hand.winnings == 2400


@same_file
@given(st.sampled_from([JSONL, ARRAY, CSV, ACPC, PHH]), st.data())
def test_damage_anywhere_never_crashes(entries_of, text, data):
    at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 5))
    noise = data.draw(st.text("{}[]\"',:|/\n\\-.0 brf=\0é", max_size=4))
    with suppress(InputError):
        assert entries_of(text[:at] + noise + text[at + cut :], player="Ann")


def test_a_bet_in_cents_at_whole_blinds_is_not_rounded(entries_of):
    small = PHH.replace("[50, 100]", "[1, 2]").replace("20000", "200")
    [entry] = entries_of(small.replace("'p2 f'", "'p2 cbr 4.50', 'p1 cbr 13.50', 'p2 f'"))
    assert (entry.hand.winnings, entry.hand.state.betting.table.big_blind) == (450, 200)


def test_a_file_that_is_reached_twice_counts_once(tmp_path):
    (tmp_path / "hands.jsonl").write_text(JSONL)
    assert len(list(read_hands([tmp_path, tmp_path / "hands.jsonl"]))) == len(HANDS)


@pytest.mark.parametrize(
    "content",
    [b"x\n" * 10**6, b"\n" * 10**6, b"[" + b"{}," * 10**6, (b"#" * 10**5 + b"\n") * 300],
    ids=["words", "blank", "one line", "long comments"],
)
def test_a_file_without_hands_is_given_up_on_early(entries_of, monkeypatch, content):
    monkeypatch.setattr("agent.histories.text.IDLE_LINES", 2000)
    with pytest.raises(InputError, match="gave up, with no hand found"):
        entries_of(gzip.compress(content, 1))
    with pytest.raises(InputError, match=r"too few hands \(5\)|longer than"):
        entries_of(JSONL.encode() + content)


def test_hands_keep_the_reader_going_up_to_the_limit_on_unpacking(entries_of, monkeypatch):
    monkeypatch.setattr("agent.histories.text.IDLE_LINES", 200)
    assert len(entries_of(gzip.compress(JSONL.encode() * 400))) == 2000
    monkeypatch.setattr("agent.histories.text.MAX_UNPACKED", 100_000)
    with pytest.raises(InputError, match="unpacks to over 100,000 bytes"):
        entries_of(gzip.compress(JSONL.encode() * 400))
