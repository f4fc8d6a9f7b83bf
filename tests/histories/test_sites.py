"""One made-up hand in each site's words: Marlow bets three times, and wins 3.50 less rake."""

import pytest

from agent.histories.entries import Played
from hunl.cards import card_names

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
        (STARS.replace("*** HOLE", "Marlow: posts the ante $0.05\n*** HOLE"), "antes"),
        (STARS.partition("Uncalled")[0], "who took the pot"),
        (STARS.replace("Seat 2: Tin dra ($40 in chips)\n", ""), "PokerKit cannot parse"),
        (STARS.replace("collected $6.65", "collected $66.50"), "replays to 350"),
        (STARS[1:] + STARS.partition("Table")[0], "line 1: the first line of this hand"),
        (STARS.replace("PokerStars Hand", "Poker Hand"), "a site that PokerKit cannot parse"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_read_gets_one_line(report_on, text, cause):
    assert cause in report_on({"a.txt": text})
