"""ACPC logs of games that are not listed, or not played, as the standard one is."""

import pytest

from clients.acpc.game import parse_game
from clients.acpc.notation import parse_match_state
from hunl.rules import Table
from tests.histories.samples import ACPC
from tests.histories.test_formats import EXPECTED, hands_in

GAME = """GAMEDEF
nolimit
numPlayers = 2
numRounds = 4
numSuits = 4
numRanks = 13
numHoleCards = 2
numBoardCards = 0 3 1 1
stack = 20000 20000
blind = 50 100
firstPlayer = 1 2 2 2
END GAMEDEF
"""


def button_first(line):
    *start, dealt, nets, names = line.split(":")
    holes, slash, board = dealt.partition("/")
    holes, nets, names = ("|".join(pair.split("|")[::-1]) for pair in (holes, nets, names))
    return ":".join([*start, holes + slash + board, nets, names])


TURNED = [button_first(line) for line in ACPC.splitlines() if line.startswith("STATE")]


def test_folds_show_that_the_button_is_listed_first(entries_of):
    assert hands_in(entries_of("\n".join(TURNED), player="Ann")) == EXPECTED


def test_without_folds_the_game_file_says_so(entries_of):
    entries = entries_of("\n".join(TURNED[2:4]), player="Ann", table=parse_game(GAME))
    assert hands_in(entries) == EXPECTED[2:4]


def test_a_dealer_with_the_button_first_can_be_played():
    table = parse_game(GAME.replace("20000 20000", "900 5000"))
    state = parse_match_state("MATCHSTATE:0:0::AhQd|", table).state
    assert (state.position, state.betting.actor, len(state.hole)) == (1, 1, 2)
    assert state.betting.table == Table((5000, 900))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (
            ["rrc/rf:AdJh|9c7c/Ks5d2s:30|-30", "cc/cc/cc/cc:4c2d|4h3s/AsKdQc/Jh/9s:0|0"],
            "limit hold'em",
        ),
        (
            ["f:KhTc|8d3s:5|-5", "r300c/cr900f:AdJh|9c7c/Ks5d2s:-300|300"],
            "small blind is 5, not 50",
        ),
        (["f:KhTc|8d3s:-50|50", "r300c/r900f:AdJh|9c7c/Ks5d2s:300|-300"] * 2, "on every street"),
    ],
)
def test_another_game_is_refused_by_name(report_on, lines, cause):
    log = "".join(f"STATE:0:{line}:Ann|Slumbot\n" for line in lines)
    assert cause in report_on({"a.log": log})


def test_all_ins_at_other_stacks_are_refused_with_the_cure(report_on):
    files = {"a.log": ACPC.replace("20000", "10000").replace("Bob", "Slumbot")}
    assert "give --stack 10000, or the --game" in report_on(files)
    assert report_on({}, "a.log", "--stack", "10000")["hands"] == 5
