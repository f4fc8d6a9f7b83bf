from agent.histories.records import DecisionRecord
from agent.match.campaign import Arm, Campaign, Goal
from tests.match.logs import hand_line


def shown(*lines):
    campaign = Campaign([Arm(None, None, None)], Goal(len(lines)))
    for line in lines:
        campaign.count(line)
    return campaign.so_far()[0]


def test_the_display_says_how_many_hands_its_aivat_covers():
    valued = hand_line(aivat=10)
    assert shown(valued, valued).endswith("AIVAT +100 ± 0")
    assert shown(valued, valued, hand_line()).endswith("AIVAT +100 ± 0 over 2 of them")
    assert shown(hand_line(server_aivat=-3)).endswith("mbb/hand, server AIVAT -30")


def test_the_display_drops_aivat_once_a_move_was_repaired():
    why = "the server did not take b300"
    repaired = DecisionRecord(action="", move="f", probabilities={}, seconds=0, fallback=why)
    assert "AIVAT" not in shown(hand_line(aivat=10), hand_line(decisions=[repaired]))
