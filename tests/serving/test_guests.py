"""The guests' log, and the user's bot in the house's seat."""

import json
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from agent.cli.report import report
from agent.match.log import MatchLog
from agent.models.bots.bot import BotError
from agent.serving.house import House, seat_house
from clients.addresses import parse_server
from clients.http.transport import Transport
from clients.slumbot import Login, SlumbotClient
from hunl.errors import Failure
from hunl.rules import STANDARD, Table
from tests.clients.players import OddSizes, caller, odd_sizes
from tests.serving import servers

ACCESS = "open-sesame"


def serving(house, path, table=STANDARD, **options):
    return servers.serving(house, table=table, log=path, seed=1, **options)


def client_of(http, table=STANDARD, login=None):
    return SlumbotClient(Transport(parse_server(f"{http.base_url}/api"), 60), table, login)


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def reported(path):
    app = typer.Typer()
    app.command()(report)
    result = CliRunner().invoke(app, [str(path), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    "table",
    [
        STANDARD,
        Table((300, 5000)),
        Table((70, 70)),
        Table((40, 40)),
        Table((999, 999), 1, 2),
        Table((900, 900), ante=10, big_blind_ante=25),
    ],
)
def test_the_report_gives_each_guest_what_they_won_at_any_depth(tmp_path, table):
    path, won = tmp_path / "guests.jsonl", {"ann": 0, "guest": 0}
    with serving(OddSizes(), path, table, baseline=False) as http:
        clients = {
            "ann": client_of(http, table, Login("ann", "pw")),
            "guest": client_of(http, table),
        }
        for number in range(6):
            for name, client in clients.items():
                won[name] += client.play_hand(odd_sizes(number)).hand.winnings
        view = http.post("/table/look", json={}).json()
        while turn := view["turn"]:
            move = {"token": view["token"], "incr": "c" if turn["to_call"] else "k"}
            view = http.post("/table/act", json=move).json()
        won["guest"] += view["total"]
    groups = reported(path)["groups"]
    assert {each["player"]: (each["hands"], each["chips"]) for each in groups} == {
        "ann": (6, won["ann"]),
        "guest": (7, won["guest"]),
    }


def test_a_stored_log_of_guests_opens():
    summary = reported(Path(__file__).parents[1] / "fixtures/2/guests.jsonl")
    assert (summary["player"], summary["hands"], summary["chips"]) == ("guest", 3, 100)
    assert summary["aivat"]["mbb_per_hand"] == pytest.approx(-209.63, abs=0.01)


def test_hands_that_a_guest_drops_are_logged_without_the_houses_cards_or_any_secret(tmp_path):
    path = tmp_path / "guests.jsonl"
    with serving(OddSizes(0, 0), path, access_token=ACCESS) as http:
        token = http.post("/api/login", json={"username": ACCESS, "password": ACCESS}).json()
        http.post("/api/new_hand", json=token)
        http.post("/api/act", json=token | {"incr": "b700"})
        http.post("/api/new_hand", json=token)
        assert len(lines_of(path)) == 2
    forfeited, unfinished = lines_of(path)[1:]
    assert (forfeited["action"], forfeited["winnings"]) == ("cb700c/f", -700)
    assert (unfinished["at_stake"], unfinished["reason"]) == (50, "the server was stopped")
    assert not any(text in path.read_text() for text in (ACCESS, token["token"]))
    assert "bot_hole_cards" not in unfinished


def test_the_report_charges_a_guest_who_forfeits_what_the_server_did(tmp_path):
    path, token = tmp_path / "guests.jsonl", None
    with serving(OddSizes(), path, baseline=False) as http:
        for _ in range(20):
            token = http.post("/api/new_hand", json={"token": token}).json()["token"]
            http.post("/api/act", json={"token": token, "incr": "c"})
        view = http.post("/table/look", json={"token": token}).json()
    summary = reported(path)
    assert (summary["hands"], summary["chips"]) == (view["hands"], view["total"])


def test_a_log_that_cannot_be_written_costs_no_reply_and_no_hand(tmp_path, monkeypatch, caplog):
    def full(self, line):
        raise Failure("the disk is full")

    monkeypatch.setattr(MatchLog, "append", full)
    with serving(OddSizes(), tmp_path / "guests.jsonl") as http:
        hand = client_of(http).play_hand(caller).hand
    assert f'"action":"{hand.state.betting.action}"' in caplog.text


def test_each_guest_has_an_agent_whose_aivat_value_is_the_guests_loss(tmp_path):
    agents = []

    class Counting(OddSizes):
        def __init__(self):
            super().__init__()
            self.hands = []
            agents.append(self)

        def finish(self, hand, cards_always_shown):
            self.hands.append(hand)
            return hand.winnings + 1

    path = tmp_path / "guests.jsonl"
    with serving(House("house", OddSizes(), Counting), path) as http:
        first, second = client_of(http), client_of(http)
        hands = [client.play_hand(caller).hand for client in (first, second, first)]
    assert [[hand.opponent_hole for hand in agent.hands] for agent in agents] == [
        [hands[0].state.hole, hands[2].state.hole],
        [hands[1].state.hole],
    ]
    assert [line["aivat"] for line in lines_of(path)[1:]] == [hand.winnings - 1 for hand in hands]


def test_a_bot_that_fails_voids_the_hand_and_plays_the_next(tmp_path):
    bot, path = tmp_path / "mine.py", tmp_path / "guests.jsonl"
    bot.write_text(
        "def act(state):\n"
        "    assert state['to_call'] < 500, 'too rich'\n"
        "    return 'c' if state['to_call'] else 'k'\n"
    )
    house = seat_house(f"{bot}:act", {})
    with serving(house, path) as http:
        view = http.post("/table/look", json={}).json()
        token = {"token": view["token"]}
        failed = http.post("/table/act", json=token | {"incr": "b900"})
        assert (view["house"], failed.status_code) == ("mine", 502)
        assert "too rich" in failed.json()["error_msg"]
        after = http.post("/table/look", json=token).json()
        assert (after["number"], after["hands"], after["total"]) == (2, 0, 0)
        assert client_of(http).play_hand(caller).baseline_winnings == 0
    assert "too rich" in lines_of(path)[1]["reason"]


def test_a_model_that_fails_is_not_the_callers_fault(tmp_path):
    class Broken:
        def decide(self, state, rng, seconds):
            raise BotError("mine.py:act crashed")

    with serving(OddSizes(), tmp_path / "log.jsonl", agent=Broken()) as http:
        reply = http.post("/move", json={"action": "", "client_pos": 1, "hole_cards": "AsKd"})
    assert reply.status_code == 502 and "mine.py:act crashed" in reply.json()["error_msg"]


def test_a_guest_pays_again_for_cards_that_a_restart_deals_again(tmp_path):
    path = tmp_path / "guests.jsonl"
    for _ in range(2):
        with serving(seat_house("always-call", {}), path, baseline=False) as http:
            won = client_of(http).play_hand(caller).hand.winnings
    assert (reported(path)["hands"], reported(path)["chips"]) == (2, 2 * won)
