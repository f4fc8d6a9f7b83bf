import numpy as np
import pytest

from agent.match.places.remote import Remote
from clients.addresses import parse_server
from clients.outcome import Finished, disputed
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import Table, parse_action
from hunl.state import Hand, State
from tests.clients.players import OddSizes
from tests.match.logs import play_hand


class TakesNoRaises:
    def play_hand(self, player):
        hole = parse_cards("AsKd")
        player(State(parse_action(""), 1, hole, ()))
        return Finished(Hand(State(parse_action("f"), 1, hole, ()), -50, None))


class Estimates(OddSizes):
    def __init__(self, aivat, fold=0, bet=0):
        super().__init__(fold, bet)
        self.aivat, self.taught = aivat, []

    def finish(self, hand, cards_always_shown):
        self.taught.append(hand)
        return self.aivat


@pytest.mark.parametrize(("aivat", "logged"), [(7.5, 7.5), (np.nan, None), (-np.inf, None)])
def test_only_a_finite_aivat_is_logged(aivat, logged):
    line = play_hand(TakesNoRaises(), Estimates(aivat, fold=1))
    assert line.aivat == logged


def test_a_repaired_move_is_logged_as_played_and_its_hand_teaches_but_has_no_aivat():
    agent = Estimates(7.5, bet=1)
    line = play_hand(TakesNoRaises(), agent)
    assert (line.aivat, agent.taught) == (None, [line.hand()])
    assert line.decisions[0].move == "f"
    assert line.decisions[0].fallback.startswith("the server did not take b")


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, ZeroDivisionError])
def test_a_result_survives_trouble_after_the_hand(trouble):
    class Troubled(OddSizes):
        def finish(self, hand, cards_always_shown):
            raise trouble

    line = play_hand(TakesNoRaises(), Troubled())
    assert (line.winnings, line.aivat) == (-50, None)


def test_the_slumbot_password_is_meant_for_slumbot_alone(monkeypatch):
    def credentials(server, login=False):
        return Remote(parse_server(server), 1, 1, login).credentials()

    monkeypatch.setenv("SLUMBOT_USERNAME", "ann")
    monkeypatch.setenv("SLUMBOT_PASSWORD", "pw")
    assert credentials("slumbot").password == "pw"
    assert credentials("http://localhost:1") is None
    assert credentials("https://poker.test") is credentials("http://slumbot.com") is None
    assert credentials("https://poker.test", login=True).username == "ann"
    monkeypatch.delenv("SLUMBOT_PASSWORD")
    with pytest.raises(InputError, match="set both"):
        credentials("slumbot")


def test_a_split_pot_with_hidden_cards_and_a_big_blinds_ante_is_not_disputed():
    betting = parse_action("ck/kk/kk/kk", Table(big_blind_ante=100))
    state = State(betting, 1, parse_cards("AsKd"), parse_cards("9h5c3d2sKh"))
    assert [disputed(Hand(state, won, None)) for won in (50, 200, -100, 0)] == [None] * 3 + [50]
