import csv
import io
import json
from pathlib import Path

import pytest
from pokerkit import HandHistory

from agent.histories.entries import Matchup, Played
from agent.histories.exports import CsvExport, PhhExport
from agent.histories.records import HandLine
from hunl.dealer import DealtHand, HandSeed
from hunl.errors import InputError
from hunl.rules import Table, parse_action
from hunl.state import Hand, State
from tests.histories.samples import ACPC, HANDS, JSONL, match_log, pokerkit_hands

NAMES = ["=SUM(A1)", "+1", "-1", "@x", "\t=1", 'a";=1', "x\n=1", "'''\"\\", "\x1b[2J<script>é😀"]


def exported(kind, entries):
    file = io.StringIO(newline="")
    export = kind(file)
    for entry in entries:
        if isinstance(entry, Played):
            export.add(entry)
    return file.getvalue()


def pokerkit_results(text):
    """Our chips in each hand, by pokerkit's replay of the actions alone."""
    results = []
    for history in HandHistory.loads_all(text):
        *_, state = history
        assert not state.status
        assert list(state.stacks) == history.finishing_stacks
        results.append(state.payoffs[int(history.user_defined_fields["_hero"][1]) - 1])
    return results


@pytest.mark.parametrize("kind", [CsvExport, PhhExport])
@pytest.mark.parametrize(
    "text",
    [
        match_log([*HANDS, HANDS[0] | {"stack": [500, 900], "small_blind": 5, "winnings": 5}], p=1),
        JSONL.replace("client_pos", "other").replace("bot_hole_cards", "unseen"),
        ACPC.replace("20000|-20000", "15000.0625|-15000.0625"),
    ],
    ids=["our log", "no seats or cards", "expected values"],
)
def test_an_export_reads_back_the_same(entries_of, kind, text):
    before = [each for each in entries_of(text, player="Ann") if isinstance(each, Played)]
    after = entries_of(exported(kind, before))
    assert len(before) >= 5
    assert [(e.hand, e.seat_known, e.matchup.settings) for e in after] == [
        (e.hand, e.seat_known, e.matchup.settings) for e in before
    ]


@pytest.mark.parametrize("stacks", [(20000, 20000), (3000, 900)])
def test_pokerkit_replays_our_phh_to_the_same_results(entries_of, stacks):
    game, states = pokerkit_hands(80, stacks)
    text = HandHistory.dumps_all(HandHistory.from_game_state(game, state) for state in states)
    ours = exported(PhhExport, entries_of(text, player="p2"))
    assert pokerkit_results(ours) == [state.payoffs[1] for state in states]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seat", [0, 1])
def test_pokerkit_agrees_where_the_opponent_never_showed(entries_of, seat):
    cases = [(hand, sign * abs(hand["winnings"])) for hand in HANDS[2:4] for sign in (1, 0, -1)]
    unseen = {"bot_hole_cards": None, "client_pos": seat}
    text = json.dumps([hand | unseen | {"winnings": net} for hand, net in cases])
    assert pokerkit_results(exported(PhhExport, entries_of(text))) == [net for _, net in cases]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(entries_of, name):
    entry = entries_of(JSONL)[1]._replace(source=name, matchup=Matchup(name, name, name))
    text = exported(CsvExport, [entry])
    _, row = csv.reader(io.StringIO(text))
    assert row[0] == row[2] == row[3] == row[4]
    assert row[2][0] not in "=+-@\t\r"
    assert row[2].isprintable()
    assert row[2].endswith(name[-1])
    assert row[12] == "-200"
    (history,) = HandHistory.loads_all(exported(PhhExport, [entry]))
    assert history.players[0].endswith(name[-1])


@pytest.mark.parametrize("kind", [CsvExport, PhhExport])
def test_a_disputed_result_reads_back_as_it_was_paid(entries_of, kind):
    line = json.loads(match_log(HANDS[1:2]).splitlines()[1])
    log = json.dumps(line | {"winnings": 75, "expected_winnings": line["winnings"]})
    [after] = entries_of(exported(kind, entries_of(log)))
    assert (after.hand.winnings, after.disputed) == (75, True)


def test_aivat_survives_a_spreadsheets_separators(entries_of):
    entry = entries_of(JSONL)[1]
    text = exported(CsvExport, [entry._replace(aivat=chips) for chips in (1150, 12.345678, 1.125)])
    after = entries_of(text.replace("1150", '"1,150"'))
    assert [each.aivat for each in after] == pytest.approx([1150, 12.35, 1.125], abs=0.006)


def test_player_picks_either_side_of_an_exported_row(entries_of):
    text = exported(CsvExport, entries_of(ACPC, player="Ann"))
    other = entries_of(text)[0].matchup.opponent
    expected = [each.hand for each in entries_of(ACPC, player=other) if isinstance(each, Played)]
    assert [each.hand for each in entries_of(text, player=other)] == expected
    assert "does not pick" in entries_of(text, player="nobody")[0].reason


def test_a_newer_csv_is_refused(entries_of):
    with pytest.raises(InputError, match="newer"):
        entries_of(exported(CsvExport, entries_of(JSONL)).replace(',1,"",0,', ',3,"",0,'))


@pytest.mark.parametrize("name", ["=SUM(A1)", "-1", "'=x", "'quoted'", "it's"])
def test_a_name_comes_back_from_our_csv_as_it_was(entries_of, name):
    entry = entries_of(JSONL)[1]._replace(matchup=Matchup(name, "Bob", name, name))
    [after] = entries_of(exported(CsvExport, [entry]), player=name)
    assert after.matchup == entry.matchup


@pytest.mark.parametrize(
    "antes", [{"ante": 10}, {"big_blind_ante": 101}, {"ante": 5, "big_blind_ante": 40}]
)
def test_antes_go_through_a_log_and_both_exports(entries_of, report_on, antes):
    table = Table((3000, 2000), **antes)
    hands = [
        DealtHand.of(table, HandSeed(1, seat))
        ._replace(betting=parse_action(action, table))
        .result(seat)
        for action in ("f", "b300f", "b300c/kk/kk/b500c")
        for seat in (0, 1)
    ]
    log = "".join(HandLine.of_hand(hand, match="m").model_dump_json() + "\n" for hand in hands)
    assert log.count('"counterplay_log":2') == 6 and '"counterplay_log":2' not in match_log()
    logged = entries_of(log)
    assert [each.hand for each in logged] == hands
    assert [each.hand for each in entries_of(exported(CsvExport, logged))] == hands
    assert pokerkit_results(exported(PhhExport, logged)) == [hand.winnings for hand in hands]
    labels = [each["label"] for each in report_on({"a.jsonl": log + match_log()})["groups"]]
    assert ["ante" in label for label in labels] == [True, False]


def test_a_fold_when_checking_was_free_goes_through_a_log_and_the_csv(entries_of):
    hand = Hand(State(parse_action("cf", free_folds=True), 0, (0, 1), ()), -100, (2, 3))
    line = HandLine.of_hand(hand, match="m")
    logged = entries_of(line.model_dump_json())
    assert line.counterplay_log == 2
    assert [each.hand for each in logged + entries_of(exported(CsvExport, logged))] == [hand] * 2


@pytest.mark.parametrize("suffix", ["jsonl", "csv", "phhs"])
def test_stored_files_with_antes_labels_times_and_a_free_fold(report_on, suffix):
    path = Path(__file__).parents[1] / f"fixtures/3/antes.{suffix}"
    found = report_on({}, path, "--by", "label")
    # We fold 100 + 10 + 40, then win as much, and then 300 + 500 + 10.
    assert (found["hands"], found["chips"], found["unreadable"]) == (3, -150 + 150 + 810, 0)
    assert found["label"] == "=safe" and report_on({}, path, "--by", "day")["label"] == "2026-12-31"
