"""`POST /move` and `POST /hand` with a named opponent."""

from contextlib import contextmanager
from unittest.mock import Mock

import httpx
import pytest

from agent.player.settings import Settings
from agent.serving.app import make_app
from agent.serving.guests import Guests
from agent.serving.house import HouseSeat, make_agents, seat_house
from agent.serving.opponents import Opponents
from clients.hosting.limits import MAX_OPPONENTS
from clients.hosting.server import LoopbackServer
from tests.clients.players import OddSizes

STATE = {"action": "b200", "client_pos": 0, "hole_cards": "QsJd"}
HAND = STATE | {"action": "b200f", "winnings": -100}


class Recording(OddSizes):
    def __init__(self):
        super().__init__()
        self.asked, self.shown, self.strategy = 0, [], Mock()

    def decide(self, state, rng):
        self.asked += 1
        return super().decide(state, rng)

    def finish(self, hand, cards_always_shown):
        self.shown.append(cards_always_shown)


@contextmanager
def serving(agent, new_agent):
    app = make_app(agent, Guests(HouseSeat(agent, "house")), new_agent=new_agent)
    with (
        LoopbackServer(app) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as http,
    ):
        yield lambda path, body: http.post(path, json=body).json()


def test_each_name_has_its_own_agent_and_no_name_has_the_shared_one():
    shared, made = Recording(), []
    with serving(shared, lambda: made.append(Recording()) or made[-1]) as post:
        for name in ("ann", 7, "ann", "7", "ann", None):
            assert "warnings" not in post("/move", STATE | {"opponent": name})
        shown = HAND | {"opponent": "ann", "bot_hole_cards": "7h2c"}
        hidden = HAND | {"opponent": "ann"}
        assert [post("/hand", each)["hands"] for each in (shown, hidden, shown)] == [1, 2, 3]
    assert [agent.asked for agent in (*made, shared)] == [3, 2, 1]
    assert [agent.shown for agent in (*made, shared)] == [[False, True, False], [], []]


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ({"opponent": None}, "error_msg", "opponent"),
        ({"action": "b200"}, "error_msg", "not over"),
        ({"winnings": None}, "error_msg", "winnings"),
        ({"bot_hole_cards": "Qs2c"}, "error_msg", "twice"),
        ({"winnings": 100}, "warnings", "give client_pos -100"),
        ({"table_id": 3}, "warnings", "table_id"),
    ],
)
def test_what_is_wrong_with_a_hand_is_named(change, key, words):
    agent = Recording()
    with serving(OddSizes(), lambda: agent) as post:
        assert words in str(post("/hand", HAND | {"opponent": "ann"} | change)[key])
    assert len(agent.shown) == (key == "warnings")


def test_a_server_that_does_not_adapt_says_so():
    with serving(OddSizes(), None) as post:
        for path, body in (("/move", STATE), ("/hand", HAND)):
            assert "does not adapt" in post(path, body | {"opponent": "ann"})["warnings"][0]


def test_the_opponent_who_has_been_away_longest_is_forgotten():
    opponents = Opponents(Recording)
    first, second, *_ = [opponents[number] for number in range(MAX_OPPONENTS)]
    assert opponents[0] is first
    assert opponents["newcomer"].hands == 0
    assert opponents[0] is first and opponents[1] is not second
    assert second.agent.strategy.forget.called and not opponents[1].agent.strategy.forget.called


def test_the_agent_comes_to_trust_a_model_of_a_caller_and_of_nobody_else():
    agent, adapting = make_agents(Settings(adapt=True))
    assert agent.trust is None and agent.settings == Settings()
    house = seat_house(agent, adapting, None, logged=False)
    assert house.new_agent().trust is not house.new_agent().trust
    called = {"action": "b900c/kb2000c/kb6000c/kk", "client_pos": 1, "winnings": 8900}
    called |= {"hole_cards": "AsAd", "board": "Jh8c3dKs4h", "opponent": "ann"}
    with serving(agent, adapting.for_another_opponent) as post:
        for shown in ("7c2d", "9d2s", "6c2h", "Tc5d", "Qc2s", "7d5s", "9s5c", "Td6s"):
            trust = post("/hand", called | {"bot_hole_cards": shown})["trust"]
        other = post("/move", STATE | {"action": "b20000", "opponent": "bob"})["trust"]
    assert trust["model"] == "always-call" and trust["p"] > 0 == other["p"]
