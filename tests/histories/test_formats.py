import gzip
import json
from decimal import Decimal

import pytest
from pokerkit import HandHistory

from agent.histories.entries import Played, Remark, Skipped, Unreadable
from agent.histories.reader import hands_of, read_hands
from clients.messages import HandMessage
from hunl.errors import InputError
from hunl.rules import Table
from tests.histories.samples import ACPC, CSV, HANDS, JSONL, KEYS, match_log, pokerkit_hands

EXPECTED = [HandMessage(**hand).hand() for hand in HANDS]
RENAMED = {"hole_cards": "Our Cards", "bot_hole_cards": "slumbot_hole", "client_pos": "clientPos"}

FORMATS = {
    "jsonl": JSONL,
    "log": match_log(),
    "csv": CSV,
    "acpc": ACPC,
    "array": json.dumps(HANDS),
    "indented array": json.dumps(HANDS, indent=2),
    "wrapped array": json.dumps({"bot": "x", "hands": HANDS, "totals": {"n": 5}}, indent=1),
    "indented objects": "\n".join(json.dumps(hand, indent=2) for hand in HANDS),
    "python": "\n".join(repr(hand | {"ok": True, "note": "it's"}) for hand in HANDS),
    "python list": repr([hand | {"ok": True, "baseline": None} for hand in HANDS]),
    "nested": "\n".join(json.dumps({"seat": 1 - h["client_pos"], "final": h}) for h in HANDS),
    "renamed": "\n".join(json.dumps({RENAMED.get(k, k): v for k, v in h.items()}) for h in HANDS),
    "logger": "".join(f"12:00:01 INFO reply: {hand}\n" for hand in HANDS),
}
SAVED = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "blank rows": lambda text: text.replace("\n", "\n \n\n").encode(),
    "title": lambda text: f"Ann's match [final], 2 May\n\n{text}".encode(),
    "fenced": lambda text: f"```\n{text}\n```\n".encode(),
    "gzipped UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
}


def hands_in(entries):
    assert not [entry for entry in entries if isinstance(entry, Unreadable)]
    return [entry.hand for entry in entries if isinstance(entry, Played)]


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_however_saved_gives_the_same_hands(entries_of, kind, saved):
    assert hands_in(entries_of(SAVED[saved](FORMATS[kind]), player="Ann")) == EXPECTED


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("kind", ["jsonl", "csv", "acpc", "array"])
def test_letter_case_is_ignored(entries_of, kind, case):
    assert hands_in(entries_of(case(FORMATS[kind]), player="Ann")) == EXPECTED


@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize("number", ["2400,0", "2.400", "2,400", "2.400,00", "+2 400", "2.4e3"])
def test_spreadsheet_numbers_and_separators(entries_of, delimiter, number):
    text = CSV.replace(",", delimiter).replace("2400", number).replace("-200\n", "(200)\n")
    total = "Total" + delimiter * 5 + "-17550\n"
    assert hands_in(entries_of(text + delimiter * 5 + "\n" + total)) == EXPECTED


def test_an_array_is_streamed_whatever_its_length(entries_of):
    hands = [hand | {"note": 'a "}] ' + "x" * 3001} for hand in HANDS] * 100
    assert hands_in(entries_of(json.dumps(hands))) == EXPECTED * 100


def test_a_fold_settles_a_missing_seat_and_a_showdown_does_not(entries_of, tmp_path):
    entries = entries_of(JSONL.replace("client_pos", "other"))
    seats = [entry.hand.state.position if entry.seat_known else None for entry in entries]
    assert seats == [0, 0, None, None, 1]
    left_out = []
    assert len(list(hands_of(entries, left_out.append))) == 3
    assert [each.line for each in left_out] == [3, 4]
    with pytest.raises(InputError, match=r"line 3: .*seat"):
        list(read_hands([tmp_path / "hands"]))


def test_the_betting_before_our_last_move_settles_the_seat(entries_of):
    reply = HANDS[2] | {"client_pos": None, "old_action": "b300b1200c/b1200c/kk/k"}
    assert hands_in(entries_of(json.dumps(reply))) == [EXPECTED[2]]


def test_rows_of_statistics_are_no_hands(entries_of):
    entries = entries_of(JSONL + '{"type": "stats", "hands": 5, "chips": -17550}\n')
    assert hands_in(entries) == EXPECTED
    assert isinstance(entries[-1], Skipped)


def test_our_log_gives_decisions_and_abandoned_hands(entries_of):
    *_, last, abandoned = entries_of(match_log(abandoned=1, strategy="nash", seed=3))
    assert [decision.move for decision in last.decisions] == ["c", "k", "b400"]
    assert last.matchup == ("Counterplay", "always-call", "strategy=nash", "")
    assert (abandoned.record.type, abandoned.record.at_stake) == ("abandoned", 9000)


def test_a_result_that_the_match_disputed_counts_as_paid(entries_of):
    log = match_log([HANDS[0] | {"winnings": 0}])
    *_, last = entries_of(log.replace('"expected_winnings":null', '"expected_winnings":50'))
    assert (last.hand.winnings, last.disputed) == (0, True)


def test_which_of_two_named_players_is_ours(entries_of):
    assert sum(hand.winnings for hand in hands_in(entries_of(ACPC, player="bob"))) == 17550
    assert hands_in(entries_of(ACPC.replace("Bob", "Slumbot_2017"))) == EXPECTED
    with pytest.raises(InputError, match=r"'Ann' and 'Bob'.*--player"):
        entries_of(ACPC)
    assert "'Cy' does not pick one" in entries_of(ACPC, player="Cy")[0].reason


def test_a_score_that_the_hands_do_not_reach_is_remarked(entries_of):
    assert not isinstance(entries_of(ACPC, player="Ann")[-1], Remark)
    assert "-17550" in entries_of(ACPC.replace("17550", "17000"), player="Ann")[-1].text


@pytest.mark.parametrize(
    ("paid", "shown", "note"),
    [
        # Of 44 rivers, two give the lower pair a set: 2,000 × (42 − 2) / 44.
        (1818.18, "2c 2h", "paid at their expected value"),
        (1818, "2c 2h", "paid at their expected value"),
        (1816, "2c 2h", "the cards contradict"),
        (1820, "2c 2h", "the cards contradict"),
        (300, "7d 2s", "the cards contradict"),
        (1818, None, "with cards hidden"),
    ],
)
def test_an_all_in_is_said_to_be_paid_at_its_value_only_if_it_was(report_on, paid, shown, note):
    hand = {"action": "b300c/kk/b1700c/", "client_pos": 0, "hole_cards": "Ad As", "stack": 2000}
    hand |= {"board": "Ks 9d 6d Jh 3d", "bot_hole_cards": shown, "winnings": paid}
    found = report_on({"a.json": json.dumps(hand)})
    assert found["chips"] == paid and [note in each for each in found["notes"]] == [True]


@pytest.mark.parametrize(
    ("key", "per_chip"), [("netBB", 0.01), ("Won (bb)", 0.01), ("mbb_won", 10)]
)
def test_results_in_big_blinds(entries_of, key, per_chip):
    text = CSV.replace("winnings", key)
    rows = [row.rpartition(",") for row in text.splitlines()]
    lines = [f"{start},{float(net) * per_chip:g}" for start, _, net in rows[1:]]
    assert hands_in(entries_of("\n".join([text.splitlines()[0], *lines]))) == EXPECTED


ALL_IN = HANDS[3] | {"action": "b300c/b2200c", "winnings": -2500}
SMALL_BLINDS = [HANDS[0] | {"winnings": 1}, HANDS[0] | {"action": "b6f", "winnings": -2}] * 2


@pytest.mark.parametrize(
    ("hands", "cure"),
    [
        ([*HANDS[:3], ALL_IN], ["--stack", "2500"]),
        ([*HANDS[:3], ALL_IN | {"action": "b50000c", "winnings": -50000}], ["--stack", "50000"]),
        (SMALL_BLINDS, ["--big-blind", "2"]),
    ],
)
def test_bare_hands_of_another_table_are_refused_with_the_option(report_on, hands, cure):
    assert f"give {' '.join(cure)}" in report_on({"a.json": json.dumps(hands)})
    assert report_on({}, "a.json", *cure)["chips"] == sum(hand["winnings"] for hand in hands)


def test_one_hand_of_another_table_costs_only_itself(report_on):
    found = report_on({"a.json": json.dumps([*HANDS, ALL_IN])})
    assert found["hands"] == 5 and "--stack 2500" in found["unreadable_lines"][0]["reason"]


def test_a_table_for_files_that_state_none(entries_of):
    line = "STATE:0:r6r400c///:AhAc|7c2d/Kd9s4h/3c/Jd:400|-400:Ann|Bob"
    assert isinstance(entries_of(line, player="Ann")[0], Unreadable)
    assert entries_of(line, player="Ann", table=Table((400, 400), 1, 2))[0].hand.winnings == 400


@pytest.mark.parametrize(
    ("stacks", "blinds", "scale"),
    [
        ((20000, 20000), (50, 100), 1),
        ((900, 3000), (50, 100), 1),
        ((Decimal(50), Decimal(50)), (Decimal("0.25"), Decimal("0.5")), 100),
    ],
)
def test_phh_written_by_pokerkit_gives_its_results(entries_of, stacks, blinds, scale):
    game, states = pokerkit_hands(100, stacks, blinds)
    text = HandHistory.dumps_all(HandHistory.from_game_state(game, state) for state in states)
    for seat in (0, 1):
        hands = hands_in(entries_of(text, player=f"p{seat + 1}"))
        assert [hand.winnings for hand in hands] == [s.payoffs[seat] * scale for s in states]
        assert {hand.state.position for hand in hands} == {seat}


@pytest.mark.parametrize(
    "names",
    [
        ("hero_seat", "hero", "bot"),
        ("our_pos", "my_hand", "opponent"),
        ("Hero Position", "hand", "villain_hole"),
    ],
)
def test_short_keys_hold_cards_if_their_values_are_cards(entries_of, names):
    as_json, as_csv = JSONL, CSV
    for old, new in zip(KEYS[1:4], names, strict=True):
        as_json, as_csv = (
            as_json.replace(f'"{old}', f'"{new}'),
            as_csv.replace(f",{old}", f",{new}"),
        )
    assert hands_in(entries_of(as_json)) == hands_in(entries_of(as_csv)) == EXPECTED


def test_short_keys_that_hold_names_are_no_cards(entries_of):
    named = HANDS[0] | {"hero": "Ann", "bot": "Slumbot", "opponent": "Bob", "hand": 7}
    del named["bot_hole_cards"]
    [entry] = entries_of(json.dumps(named))
    assert (entry.hand.opponent_hole, entry.matchup.opponent) == (None, "Bob")


def test_a_board_by_streets(entries_of):
    hand = {key: value for key, value in HANDS[4].items() if key != "board"}
    hand |= {"flop": "2d8dKs", "turn": "Qc", "river": ""}
    assert hands_in(entries_of(json.dumps(hand))) == EXPECTED[4:]


@pytest.mark.parametrize(
    ("delimiter", "winnings", "aivat", "expected"),
    [
        (",", "1.079E+02", "1.250E+01", (107.9, 12.5)),
        (";", "1,079E+02", "-1,250e-01", (107.9, -0.125)),
        (",", "107", "12.345", (107, 12.345)),
        (";", "107", "12,345", (107, 12.345)),
        (";", "107", "12.345", (107, 12345)),
        (";", "107.5", "12.345", (107.5, 12.345)),
        (",", "107.900", "1.250", (107.9, 1.25)),
        (",", "$107.90", "#DIV/0!", (107.9, None)),
    ],
)
def test_numbers_that_no_replay_can_check(entries_of, delimiter, winnings, aivat, expected):
    rows = [("action", "client_pos", "hole_cards", "chips", "aivat", "disputed")]
    rows += [("b200f", "1.000E+00", "KcJd", winnings, aivat, "1")]
    [entry] = entries_of("".join(delimiter.join(row) + "\n" for row in rows))
    assert (entry.hand.winnings, entry.aivat) == expected


@pytest.mark.parametrize(
    "row", ["Total,,,,,-17550,5", "Summe,3,,,,-17550,5", ",,,,,-17550,5", "5,5,5,5,4,5,5"]
)
def test_a_row_of_totals_is_skipped_under_any_label(entries_of, row):
    text = CSV.replace("\n", ",1\n").replace("winnings,1", "winnings,counterplay_csv")
    entries = entries_of(text + row)
    assert hands_in(entries) == EXPECTED
    assert isinstance(entries[-1], Skipped)


@pytest.mark.parametrize("name", ["José", "ÅÉ x"])
def test_a_file_in_windows_1252_gives_the_same_figures(entries_of, name):
    assert hands_in(entries_of(ACPC.replace("Ann", name).encode("cp1252"), player=name)) == EXPECTED
    sheet = CSV.replace("2400", "2\u00a0400 €").replace("-200\n", "-€200\n")
    assert hands_in(entries_of(sheet.encode("cp1252"))) == EXPECTED
