"""`POST /move` and `POST /hand` with a named opponent."""

from contextlib import contextmanager

import pytest

from agent.player.settings import Settings
from agent.serving.house import House, seat_house
from tests.clients.players import OddSizes
from tests.serving import servers

STATE = {"action": "b200", "client_pos": 0, "hole_cards": "QsJd"}
HAND = STATE | {"action": "b200f", "winnings": -100}
NUTS = {"action": "b200c/kk/kk/kk", "hole_cards": "AsKs", "board": "QsJsTs9d8c", "winnings": 200}
SPLIT = NUTS | {"hole_cards": "2d3h"}


class Recording(OddSizes):
    def __init__(self):
        super().__init__()
        self.asked, self.shown = 0, []

    def decide(self, state, rng, seconds):
        self.asked += 1
        return super().decide(state, rng)

    def finish(self, hand, cards_always_shown):
        self.shown.append(cards_always_shown)


@contextmanager
def serving(agent, new_agent):
    with servers.serving(House("house", agent, new_agent, adapts=bool(new_agent))) as http:
        yield lambda path, body: http.post(path, json=body).json()


def test_each_name_has_its_own_agent_and_no_name_has_the_shared_one():
    shared, made = Recording(), []
    with serving(shared, lambda: made.append(Recording()) or made[-1]) as post:
        made.clear()  # of the one that warmed up
        for name in ("ann", 7, "ann", "7", "ann", None):
            assert "warnings" not in post("/move", STATE | {"opponent": name})
        shown = HAND | {"opponent": "ann", "bot_hole_cards": "7h2c"}
        hidden = HAND | {"opponent": "ann"}
        assert [post("/hand", each)["hands"] for each in (shown, hidden, shown)] == [1, 2, 3]
    assert [agent.asked for agent in (*made, shared)] == [3, 2, 1]
    assert [agent.shown for agent in (*made, shared)] == [[None] * 3, [], []]


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ({"opponent": None}, "error_msg", "opponent"),
        ({"action": "b200"}, "error_msg", "not over"),
        ({"winnings": None}, "error_msg", "winnings"),
        ({"bot_hole_cards": "Qs2c"}, "error_msg", "twice"),
        ({"winnings": 100}, "error_msg", "give client_pos -100"),
        ({"winnings": 10**400}, "error_msg", "winnings"),
        ({"hand_id": 10**400}, "error_msg", "hand_id"),
        (NUTS | {"winnings": -200}, "error_msg", "give client_pos 200:"),
        (NUTS | {"hole_cards": "2d3h", "winnings": 150}, "error_msg", "-200 or 0:"),
        (NUTS | {"hole_cards": "2d3h", "bot_hole_cards": "Kh2h"}, "error_msg", "pos -200:"),
        (SPLIT | {"big_blind_ante": 100, "winnings": -50, "x": 1}, "warnings", "'x'"),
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


def test_the_agent_comes_to_trust_a_model_of_a_caller_and_of_nobody_else():
    house = seat_house(None, {})
    assert house.shared.trust is None and house.shared.settings == Settings("nash")
    assert house.seat().trust is not house.seat().trust
    called = {"action": "b900c/kb2000c/kb6000c/kk", "client_pos": 1, "winnings": 8900}
    called |= {"hole_cards": "AsAd", "board": "Jh8c3dKs4h", "opponent": "ann"}
    with serving(house.shared, house.seat) as post:
        for shown in ("7c2d", "9d2s", "6c2h", "Tc5d", "Qc2s", "7d5s", "9s5c", "Td6s"):
            trust = post("/hand", called | {"bot_hole_cards": shown})["trust"]
        other = post("/move", STATE | {"action": "b20000", "opponent": "bob"})["trust"]
    assert trust["model"] == "always-call" and trust["p"] > 0 == other["p"]


@pytest.mark.parametrize(
    ("options", "unnamed", "adapts"),
    [
        ({"adapt": True}, ("nash", "none", 0), True),
        ({"learn": True}, ("nash", "none", 0), True),
        ({"adapt": False}, ("nash", "none", 0), False),
        ({"p": 0.5}, ("cdrnr", "slumbot-clone", 0.5), False),
        ({"model": "always-call", "adapt": True}, ("cdrnr", "always-call", 0.995), True),
    ],
)
def test_a_move_with_no_opponent_is_nashs_unless_the_owner_chose(options, unnamed, adapts):
    house = seat_house(None, options)
    settings = house.shared.settings
    assert ((settings.strategy, settings.model, settings.p), house.adapts) == (unnamed, adapts)
