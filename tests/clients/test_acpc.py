from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clients.acpc.client import AcpcClient
from clients.acpc.game import parse_game, read_game
from clients.acpc.notation import format_move, parse_betting, parse_match_state
from hunl.errors import Failure, InputError
from hunl.rules import Betting, Table
from tests.clients.mocks import DealerMock
from tests.clients.players import OddSizes, caller, odd_sizes
from tests.match.logs import play_hand

GAME = """# A comment
GAMEDEF
nolimit
numPlayers = 2
NUMROUNDS = 4
stack = 900 5000
blind = 20 10
firstPlayer = 2 1 1 1
numSuits = 4
numRanks = 13
numHoleCards=2

numBoardCards = 0 3 1 1
END GAMEDEF
"""


def sit(dealer):
    return closing(AcpcClient("127.0.0.1", dealer.port))


@pytest.mark.parametrize(
    ("acpc", "slumbot", "raises"),
    [
        ("", "", ("r200", "r20000")),
        ("cr300c/", "cb300c/", ("r400", "r20000")),
        ("r200c/cr600", "b200c/kb400", ("r1000", "r20000")),
        ("cc/r250c/r500c/", "ck/b150c/b250c/", ("r600", "r20000")),
        ("cc/cc/cc/r12100", "ck/kk/kk/b12000", ("r20000", "r20000")),
        ("r200r1250c/cr2000r19900r20000", "b200b1250c/kb750b18650b18750", ()),
    ],
)
def test_amounts_are_totals_for_the_hand(acpc, slumbot, raises):
    betting = parse_betting(acpc)
    assert betting.action == slumbot
    assert tuple(format_move(betting, f"b{size}") for size in betting.bet_limits or ()) == raises


@given(st.integers(101, 3000), st.integers(101, 3000), st.randoms(use_true_random=False))
def test_any_hand_survives_the_round_trip(first, second, chance):
    betting, text = Betting.start(Table((first, second))), ""
    while not betting.over:
        move = chance.choice(betting.menu((0.1, 0.7)))
        after = betting.play(move)
        text += format_move(betting, move) + "/" * (after.street - betting.street)
        betting = after
    assert parse_betting(text, betting.table) == betting


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("MATCHSTATE:0:4:cc/:9s8h|8c8d5c", "slash before the flop is missing"),
        ("MATCHSTATE:1:4:cc/:|9s8h8c8d5c", "slash before the flop is missing"),
        ("MATCHSTATE:0:4:cc/cc/:9s8h|/8c8d5c2h", "slash before the turn is missing"),
        ("MATCHSTATE:0:4:ccc:9s8h|/8c8d5c", "slash is missing"),
        ("MATCHSTATE:0:4:cc/:9s8h|", "the flop has 3"),
        ("MATCHSTATE:0:4:r150:9s8h|", "too small"),
        ("MATCHSTATE:0:4:r:9s8h|", "illegal"),
        ("MATCHSTATE:0:4:cc/:9s8h|/9s8d5c", "twice"),
        ("MATCHSTATE:0:4::9s8h||", "two players"),
        ("MATCHSTATE:2:4::9s8h|", "MATCHSTATE:<0 or 1>"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=cause):
        parse_match_state(line)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_game_files(tmp_path, encoding):
    (tmp_path / "game").write_text(GAME, encoding, newline="\r\n")
    assert read_game(tmp_path / "game") == Table((900, 5000), 10, 20)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("nolimit", "limit", "no-limit"),
        ("numPlayers = 2", "numPlayers = 3", "numPlayers = 2"),
        ("2 1 1 1", "1 2 2 2", "firstPlayer"),
        ("20 10", "10 20", "big blind's first"),
        ("900 5000", "900 lots", "line 6"),
        ("nolimit", "nolimit\nmaxRaises = 3 4 4 4", "maxRaises"),
    ],
)
def test_other_games_are_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_game(GAME.replace(old, new))


def test_lines_may_be_split_joined_or_comments_and_only_our_turn_is_answered():
    dealer = DealerMock(
        b"# hello\r\n; again\nMATCHSTATE:0:7::8dJd|\r\nMATCHSTATE:0:7:r2",
        b"0000:8dJd|\r\n",
        None,
        b"MATCHSTATE:0:7:r20000c///:8dJd|Td4d/As9d6s/3d/6c\r\nMATCHSTATE:0:3::2c2d|\n"
        b"MATCHSTATE:0:3:f:2c2d|\n",
    )
    with sit(dealer) as client:
        hands = [client.play_hand(caller).hand for _ in range(2)]
        assert client.play_hand(caller) is None
    assert [hand.winnings for hand in hands] == [20000, 50]
    assert hands[1].opponent_hole is None
    assert dealer.wait() == [b"VERSION:2.0.0\r\n", b"MATCHSTATE:0:7:r20000:8dJd|:c\r\n"]


def test_no_raise_is_sent_once_a_round_has_63_actions():
    raises = "".join(f"r{100 * total}" for total in range(2, 65))
    dealer = DealerMock(f"MATCHSTATE:0:0:{raises}:8dJd|\r\n".encode(), None)
    with sit(dealer) as client:
        client.play_hand(lambda state: "b20000")
    assert dealer.wait()[1].endswith(b"|:c\r\n")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (b"MATCHSTATE:0:4:r450", "closed the connection in the middle"),
        (b"MATCHSTATE:0:4:r4500c/:9s8h|8c8d5c\r\n", "slash before the flop"),
        (b"MATCHSTATE:1:5::|9s8h\r\n", "before the last one was over"),
        (b"x" * 5000, "over 4096 bytes"),
    ],
)
def test_a_dealer_that_fails_in_mid_hand_leaves_it_abandoned(rest, cause):
    with sit(DealerMock(b"MATCHSTATE:0:4:r4500:9s8h|\r\n", None, rest)) as client:
        assert client.play_hand(caller).at_stake == 4500
        with pytest.raises(Failure, match=cause):
            client.play_hand(caller)


def test_a_move_that_the_dealer_repairs_is_marked():
    dealer = DealerMock(b"MATCHSTATE:1:0::|9s8h\r\n", None, b"MATCHSTATE:1:0:r200f:|9s8h\r\n")
    with sit(dealer) as client:
        line = play_hand(client, OddSizes(0, 1))
    assert not dealer.wait()[1].endswith(b":r200\r\n")
    assert line.decisions[0].move == "b200" and "did not take" in line.decisions[0].fallback


def test_a_dealer_that_deals_nothing_is_a_failure():
    with sit(DealerMock()) as client, pytest.raises(Failure, match="before the first hand"):
        client.play_hand(odd_sizes())


def test_the_reference_transcript_is_reproduced(shared):
    rows = (shared / "protocols/acpc-transcript.txt").read_text().splitlines()
    rows = [row for row in rows if row[0] != "#"]
    dealer = DealerMock(*(f"{row[3:]}\r\n".encode() if row[0] == "S" else None for row in rows[1:]))
    replies = [row[3:] for row in rows if row[0] == "C"]
    recorded = iter(replies[1:])

    def repeat(state):
        _, _, _, betting, _, action = next(recorded).split(":")
        return parse_betting(betting + action).history()[-1][1]

    with sit(dealer) as client:
        winnings = [each.hand.winnings for each in iter(lambda: client.play_hand(repeat), None)]
    assert dealer.wait() == [f"{reply}\r\n".encode() for reply in replies]
    log = (shared / "protocols/acpc-sample.log").read_text().splitlines()[4:19]
    nets = [dict(zip(*(row.split(":")[i].split("|") for i in (5, 4)), strict=True)) for row in log]
    assert winnings == [int(net["Alice"]) for net in nets]
