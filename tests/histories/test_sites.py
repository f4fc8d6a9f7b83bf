"""One made-up hand in each site's words: Marlow bets three times, and wins 3.50 less rake."""

import json

import pytest

from agent.histories.entries import CHIPS, Played, Remark, Unreadable
from agent.histories.reader import read_entries
from hunl.cards import card_names
from tests.histories.samples import JSONL, WINNINGS

STARS = """\
PokerStars Hand #11:  Hold'em No Limit ($0.25/$0.50 USD) - 2026/03/02 10:00:00 ET
Table 'Alder' 2-max Seat #1 is the button
Seat 1: Marlow ($50 in chips)
Seat 2: Tin dra ($40 in chips)
Marlow: posts small blind $0.25
Tin dra: posts big blind $0.50
*** HOLE CARDS ***
Dealt to Marlow [Ah Qd]
Marlow: raises $1 to $1.50
Tin dra said, "Marlow: folds"
Tin dra: calls $1
*** FLOP *** [Qh 9s 3d]
Tin dra: checks
Marlow: bets $2
Tin dra: calls $2
*** TURN *** [Qh 9s 3d] [2c]
Tin dra: checks
Marlow: bets $5
Tin dra: folds
Uncalled bet ($5) returned to Marlow
Marlow collected $6.65 from pot
*** SUMMARY ***
Total pot $7 | Rake $0.35
Seat 1: Marlow (button) (small blind) collected ($6.65)
"""
FULL_TILT = """\
Full Tilt Poker Game #11: Table Alder (heads up) - $0.25/$0.50 - No Limit Hold'em - 10:00:00 ET - 2011/03/02
Seat 1: Marlow ($50)
Seat 2: Tin dra ($40)
Marlow posts the small blind of $0.25
Tin dra posts the big blind of $0.50
The button is in seat #1
*** HOLE CARDS ***
Dealt to Marlow [Ah Qd]
Marlow raises to $1.50
Tin dra calls $1
*** FLOP *** [Qh 9s 3d]
Tin dra checks
Marlow bets $2
Tin dra calls $2
*** TURN *** [Qh 9s 3d] [2c]
Tin dra checks
Marlow bets $5
Tin dra folds
Uncalled bet of $5 returned to Marlow
Marlow wins the pot ($6.65)
"""  # noqa: E501
PARTY = """\
***** Hand History for Game 11 *****
$50 USD NL Texas Hold'em - Monday, March 02, 10:00:00 EST 2009
Table Alder (Real Money)
Seat 1 is the button
Seat 1: Marlow ( $50 USD )
Seat 2: Tin dra ( $40 USD )
Marlow posts small blind [$0.25 USD].
Tin dra posts big blind [$0.50 USD].
** Dealing down cards **
Dealt to Marlow [  Ah Qd ]
Marlow raises [$1.25 USD]
Tin dra calls [$1 USD]
** Dealing Flop ** [ Qh, 9s, 3d ]
Tin dra checks
Marlow bets [$2 USD]
Tin dra calls [$2 USD]
** Dealing Turn ** [ 2c ]
Tin dra checks
Marlow bets [$5 USD]
Tin dra folds
Marlow wins $11.65 USD
"""
ONGAME = """\
***** History for hand R5-11-1 *****
Start hand: Mon Mar 2 10:00:00 GMT+0100 2009
Table: Alder [7] (NO_LIMIT TEXAS_HOLDEM $0.25/$0.50, Real money)
Button: seat 1
Seat 1: Marlow ($50)
Seat 2: Tin dra ($40)
Marlow posts small blind ($0.25)
Tin dra posts big blind ($0.50)
Dealing to Marlow: [Ah, Qd]
Marlow raises $1.25 to $1.50
Tin dra calls $1
--- Dealing flop [Qh, 9s, 3d]
Tin dra checks
Marlow bets $2
Tin dra calls $2
--- Dealing turn [2c]
Tin dra checks
Marlow bets $5
Tin dra folds
Main pot: $7 won by Marlow ($6.65)
Seat 1: Marlow ($53.15), net: +$3.15
Seat 2: Tin dra ($36.50), net: -$3.50
"""
ABSOLUTE = """\
Stage #11: Holdem (1 on 1)  No Limit $0.50 - 2009-03-02 10:00:00 (ET)
Table: ALDER (Real Money) Seat #1 is the dealer
Seat 1 - Marlow ($50 in chips)
Seat 2 - Tin dra ($40 in chips)
Marlow - Posts small blind $0.25
Tin dra - Posts big blind $0.50
Dealt to Marlow [Ah Qd]
Marlow - Raises $1.25 to $1.50
Tin dra - Calls $1
*** FLOP *** [Qh 9s 3d]
Tin dra - Checks
Marlow - Bets $2
Tin dra - Calls $2
*** TURN *** [Qh 9s 3d] [2c]
Tin dra - Checks
Marlow - Bets $5
Tin dra - Folds
Marlow - returned ($5) : not called
Marlow Collects $6.65 from main pot
"""
IPOKER = """\
<session><general><gametype>Holdem NL $0.25/$0.50</gametype></general><game gamecode="11">
<player seat="1" name="Marlow" chips="$50" dealer="1" win="$11.65" bet="$8.50"/>
<player seat="2" name="Tin dra" chips="$40" dealer="0" win="$0" bet="$3.50"/>
<round no="0"><action no="2" player="Tin dra" type="2" sum="$0.50"/>
<action no="1" player="Marlow" type="1" sum="$0.25"/></round>
<round no="1"><cards type="Pocket" player="Tin dra">X X</cards>
<action no="4" player="Tin dra" type="3" sum="$1"/>
<cards type="Pocket" player="Marlow">HA DQ</cards>
<action no="3" player="Marlow" type="23" sum="$1.50"/></round>
<round no="2"><cards type="Flop" player="">HQ S9 D3</cards>
<action no="5" player="Tin dra" type="4" sum="$0"/>
<action no="7" player="Tin dra" type="3" sum="$2"/>
<action no="6" player="Marlow" type="5" sum="$2"/></round>
<round no="3"><cards type="Turn" player="">C2</cards>
<action no="8" player="Tin dra" type="4" sum="$0"/>
<action no="10" player="Tin dra" type="0" sum="$0"/>
<action no="9" player="Marlow" type="5" sum="$5"/></round></game></session>
"""
# Marlow's queens hold, for 40 each.
ALL_IN = (
    STARS.partition("Marlow: raises")[0]
    + """\
Marlow: raises $49.50 to $50 and is all-in
Tin dra: calls $39.50 and is all-in
Uncalled bet ($10) returned to Marlow
*** FLOP *** [Qh 9s 3d]
*** TURN *** [Qh 9s 3d] [2c]
*** RIVER *** [Qh 9s 3d 2c] [7h]
*** SHOW DOWN ***
Tin dra: shows [Js Jd] (a pair of Jacks)
Marlow: shows [Ah Qd] (a pair of Queens)
Marlow collected $79 from pot
*** SUMMARY ***
Total pot $80 | Rake $1
"""
)
NOT_AWARDED = "Seat 1: Marlow showed [Ah Qd] and won ($79) (pot not awarded as player cashed out)"
POKERBOTS = """\
6.9630 MIT Pokerbots - A vs B, too

Round #1, A (0), B, too (0)
A posts the blind of 1
B, too posts the blind of 2
A dealt [Ah Qd]
B, too dealt [Js Jd]
A raises to 400
B, too calls
Flop [Qh 9s 3d], A (400), B, too (400)
B, too checks
A checks
Turn [Qh 9s 3d 2c], A (400), B, too (400)
River [Qh 9s 3d 2c 7h], A (400), B, too (400)
A awarded 400
B, too awarded -400
"""


def changed(text, *swaps):
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    "text", [STARS, FULL_TILT, PARTY, ONGAME, ABSOLUTE, IPOKER], ids=lambda text: text[:20]
)
def test_each_site_gives_the_hand_net_of_rake(entries_of, text):
    second = text.replace("11", "12", 1).replace("\n", "\r\n\r\n")
    played = [each for each in entries_of(text + second) if isinstance(each, Played)]
    assert len(played) == 2
    for each in played:
        state = each.hand.state
        assert (each.matchup.player, each.hand.winnings, each.rake) == ("Marlow", 315, 35)
        assert state.betting.action == "b150c/kb200c/kb500f"
        assert state.betting.table.stacks == (4000, 5000)
        assert card_names(state.hole + state.board) == ["Ah", "Qd", "Qh", "9s", "3d", "2c"]
    assert entries_of(text, player="tin dra")[-1].hand.winnings == -350


def test_a_hand_that_a_site_wrote_twice_counts_once(report_on):
    found = report_on({"a.txt": STARS * 2})
    assert (found["hands"], found["duplicates"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STARS.replace("Hold'em No Limit", "Omaha Pot Limit"), "only no-limit hold'em"),
        (IPOKER.replace("Holdem NL", "Holdem L"), "only no-limit hold'em"),
        (STARS.replace("*** HOLE", "Marlow: posts the ante $0.05\n*** HOLE"), "ante"),
        (STARS.replace("*** HOLE", "Marlow: straddle $1\n*** HOLE"), "a straddle"),
        (STARS.partition("Uncalled")[0], "who took the pot"),
        (STARS.replace("Seat 2: Tin dra ($40 in chips)\n", ""), "two seated players"),
        (STARS.replace("collected $6.65", "collected $66.50"), "a pot of 7.00, but 66.5 is won"),
        (STARS.replace("Rake $0.35", "Rake $0"), "6.65 is won and 0 is raked"),
        (STARS.replace("Total pot $7", "Total pot $8"), "gives the pot as 8"),
        (STARS.replace("bet ($5)", "bet ($4)"), "it returns 4, but 5"),
        (STARS.replace("calls $2", "calls $3"), "a call brings a player to 3"),
        (STARS.replace("Marlow collected", "Tin dra collected"), "wins by the fold"),
        (ALL_IN.replace("Marlow collected", "Tin dra collected"), "wins by the cards"),
        (ALL_IN.replace(" collected", "") + NOT_AWARDED, "who took the pot"),
        (ONGAME.replace("+$3.15", "+$3.50"), "give 'Marlow' +3.15, but it states +3.5"),
        (IPOKER.replace('bet="$8.50"', 'bet="$9.50"'), "is said to bet 9.5"),
        (STARS.replace("Seat ", "Platz "), "not in English"),
        (STARS.replace("Hand #", "Main n°").replace("posts", "met"), "write it in English"),
        (STARS[20:] + STARS.partition("Table")[0], "line 1: the first line of this hand"),
        (STARS.replace("PokerStars Hand", "Round"), "a layout or a language that is not read"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_read_gets_one_line(report_on, text, cause):
    assert cause in report_on({"a.txt": text})


TAKE = "Marlow collected $79 from pot"
AGAIN = "*** SECOND TURN *** [Qh 9s 3d] [Jc]\n*** SECOND RIVER *** [Qh 9s 3d Jc] [4h]\n"
TWICE = changed(
    ALL_IN,
    ("*** SHOW", AGAIN + "*** SHOW"),
    (TAKE, "Marlow collected $39.50 from pot\nTin dra collected $39.50 from pot"),
)
CASH_OUT = "{} cashed out the hand for ${} | Cash Out Fee $0.30"


@pytest.mark.parametrize(
    ("text", "ours", "theirs", "why"),
    [
        (ALL_IN, 39, -40, ""),
        (TWICE, -0.5, -0.5, "run twice"),
        (
            changed(TWICE, ("Jc", "5c"), ("Tin dra collected", "Marlow collected")),
            39,
            -40,
            "run twice",
        ),
        (changed(ALL_IN, (TAKE, CASH_OUT.format("Marlow", 34))), -6, -40, "cashed out"),
        (changed(ALL_IN, (TAKE, f"{TAKE}\n{CASH_OUT.format('Tin dra', 44)}")), 39, 4, "cashed out"),
        (
            changed(
                ALL_IN, (TAKE, f"{CASH_OUT.format('Marlow', 34)}\n{CASH_OUT.format('Tin dra', 44)}")
            ),
            *(-6, 4, "cashed out"),
        ),
        (
            changed(ALL_IN, (TAKE, f"Marlow: Pays Cashout Risk ($45)\n{TAKE}")),
            -6,
            -40,
            "cashed out",
        ),
        (
            changed(ALL_IN, ("shows [Ah Qd]", "mucks hand"), ("Marlow coll", "Tin dra coll")),
            *(-40, 39, "mucked"),
        ),
    ],
    ids=lambda value: str(value)[-10:],
)
def test_a_result_that_one_board_does_not_give(
    entries_of, report_on, tmp_path, text, ours, theirs, why
):
    [played] = entries_of(text)
    assert (played.hand.winnings, played.opponent_winnings) == (100 * ours, 100 * theirs)
    assert (played.rake, played.off_the_cards) == (100, why)
    first = report_on({"a.txt": text}, "a.txt", "--csv", "out.csv", "--phh", "out.phhs")
    for found in (first, report_on({}, "out.csv"), report_on({}, "out.phhs")):
        assert found["money"] == ours
    [again] = read_entries([tmp_path / "out.phhs"])
    assert (again.opponent_winnings, again.off_the_cards) == (100 * theirs, why)


def test_a_fold_when_checking_was_free(entries_of, report_on):
    text = changed(STARS, ("Tin dra: checks\nMarlow: bets $5\n", ""), ("Uncalled bet ($5)", ""))
    [played] = entries_of(text)
    assert (played.hand.state.betting.action, played.hand.winnings) == ("b150c/kb200c/f", 315)
    assert report_on({"a.txt": text}, "a.txt", "--html", "a.html")["money"] == 3.15


def test_each_board_must_be_won_by_its_cards(report_on):
    assert "wins by the cards" in report_on({"a.txt": TWICE.replace("Jc", "5c")})


@pytest.mark.parametrize(("header", "mark"), [(" - $40 Cap - ", ""), ("", ", and is capped")])
def test_a_cap_is_an_all_in(entries_of, header, mark):
    text = changed(
        ALL_IN,
        *((" USD)", f"{header} USD)"), ("$40 in", "$90 in"), (" and is all-in", mark)),
        *(("$49.50 to $50", "$39.50 to $40"), ("Uncalled bet ($10) returned to Marlow\n", "")),
    )
    [played] = entries_of(text)
    betting = played.hand.state.betting
    assert (betting.action, betting.table.stacks) == ("b4000c", (4000, 4000))


@pytest.mark.parametrize(
    "prize",
    [
        "Marlow wins the $1.25 bounty for eliminating Tin dra",
        "Marlow wins $2 for eliminating Tin dra and their own bounty increases by $2 to $6",
        "Marlow wins the tournament and receives $15.00 - congratulations!",
    ],
)
def test_a_tournaments_chips_are_no_money_and_its_prizes_no_chips(entries_of, prize):
    text = changed(
        ALL_IN.replace("$", "").replace(".25", "25").replace(".50", "50").replace("050", "50"),
        *(
            ("#11:", "#11: Tournament #7, $6+$1 USD"),
            ("(50 in chips", "(5,000 in chips, $2 bounty"),
        ),
        *(("(40 in", "(4,000 in"), ("to 50", "to 5,000"), ("(10)", "(1,000)")),
        *(("79 from pot", f"8,000 from pot\n{prize}"), ("80 | Rake 1", "8,000 | Rake 0")),
    )
    [played] = entries_of(text)
    assert (played.hand.winnings, played.scale, played.currency) == (4000, 1, CHIPS)


def test_a_later_hand_shows_whether_ipoker_counts_an_uncalled_bet_as_won(entries_of):
    small = changed(IPOKER, ('"11"', '"10"'), ('sum="$5"', 'sum="$0.50"'), ("8.50", "4"))
    small = small.replace("11.65", "6.90")
    *_, played, remark = entries_of(small)
    assert (played.hand.winnings, type(remark)) == (340, Remark)
    for win, net in (("11.65", 290), ("6.65", 340)):
        found = entries_of(small + IPOKER.replace("11.65", win))
        assert [each.hand.winnings for each in found] == [net, 315]


def test_a_loser_may_collect_just_the_uncalled_bet(entries_of):
    text = changed(
        ALL_IN.partition("Total pot")[0],
        *(("[7h]", "[Jc]"), ("Uncalled bet ($10) returned to Marlow", "")),
        (TAKE, "Marlow collected $10 from pot\nTin dra collected $79 from pot"),
        *(("$50", "$40.50"), ("$10", "$0.50")),
    )
    assert [(each.hand.winnings, each.rake) for each in entries_of(text)] == [(-4000, 100)]


def test_pokerbots_logs_number_their_rounds_alike(entries_of):
    found = entries_of(POKERBOTS + POKERBOTS.replace("7h", "8h"), player="B, too")
    assert [each.hand.winnings for each in found if isinstance(each, Played)] == [-400, -400]
    assert found[-1].hand.state.betting.action == "b400c"
    [*_, deeper] = entries_of(POKERBOTS.replace("400", "900"), player="A")
    assert deeper.hand.winnings == 900
    bounty = entries_of(POKERBOTS.replace("d 400", "d 610").replace("-400", "-610"), player="A")
    assert isinstance(bounty[-1], Unreadable)


def test_a_hand_without_its_first_line_does_not_cost_the_one_before(entries_of):
    first, second = entries_of(STARS + STARS[1:].replace("#", ""))
    assert (first.hand.winnings, second.line) == (315, 29)


def test_a_seat_that_is_not_dealt_in_leaves_the_hand_heads_up(entries_of):
    text = STARS.replace("Marlow: posts", "Seat 3: Odo ($9 in chips) is sitting out\nMarlow: posts")
    assert entries_of(text)[0].hand.winnings == 315
    assert entries_of(text.replace("Marlow: raises", "Odo: folds\nMarlow: raises"))[0].other_game


def test_a_bots_log_that_numbers_its_hands_is_no_sites(entries_of):
    text = "".join(f"My bot hand #{n}: {line}\n" for n, line in enumerate(JSONL.splitlines()))
    assert [each.hand.winnings for each in entries_of(text)] == WINNINGS


def close(found, expected, within):
    if isinstance(expected, dict):
        return all(close(found[key], value, within) for key, value in expected.items())
    return abs(found - expected) <= within


def test_the_reference_cases(shared, in_process):
    folder = shared / "cases" / "sites"
    wrong = []
    for case in json.loads((folder / "expected.json").read_text()):
        arguments = [
            each.replace(name, str(folder / name)) if (folder / name).exists() else each
            for each in case["args"]
            for name in [each.removeprefix("@")]
        ]
        done = in_process(*arguments, "--json")
        if done.returncode:
            right = done.returncode == 2 and any(w in done.stderr for w in case.get("refused", ()))
        else:
            found, omitted = json.loads(done.stdout), case.get("may_omit", ())
            expected = {k: v for k, v in case["expect"].items() if k in found or k not in omitted}
            right = expected.keys() <= found.keys() and close(found, expected, case["within"])
        wrong += [] if right else [case["name"]]
    assert wrong == []
