"""`counterplay serve` with the real agent."""

import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx

from clients.addresses import parse_server
from clients.http.transport import Transport
from clients.messages import read_hand
from clients.slumbot import SlumbotClient
from hunl.rules import Table, parse_action
from tests.clients.players import caller


def test_eight_clients_get_legal_moves_and_a_slumbot_client_gets_a_log(start, tmp_path):
    options = (
        "--strategy",
        "cdbr",
        "--opponent",
        "always-raise",
        "--stack",
        1500,
        "--log",
        "a.jsonl",
    )
    server = start("agent", "serve", "--port", 0, *options)
    while not (url := re.search(r"http://127.0.0.1:\d+", server.stderr.readline())):
        assert server.poll() is None
    actions = [f"b200c/kk/kk/kb{size}" for size in (100, 101, 333, 777, 2500, 9999, 19799, 19800)]
    cards = {"client_pos": 0, "hole_cards": ["As", "Ks"], "board": ["Qs", "Js", "Ts", "2d", "3c"]}
    cards["stack"] = 20000
    with (
        httpx.Client(base_url=url[0], timeout=120, trust_env=False) as http,
        ThreadPoolExecutor(8) as clients,
    ):
        replies = clients.map(lambda a: http.post("/move", json=cards | {"action": a}), actions)
        assert "Counterplay" in http.get("/").text
        for action, reply in zip(actions, replies, strict=True):
            assert parse_action(action).play(reply.json()["move"])
            assert len(reply.json()["probabilities"]) > 1  # the agent's, and not the house's
            assert reply.json()["move"] != "f" and "fallback" not in reply.json()
        client = SlumbotClient(Transport(parse_server(url[0] + "/api"), 120), Table((1500, 1500)))
        outcome = client.play_hand(caller)
        assert outcome.baseline_winnings is not None
        http.post("/table/look", json={})
    server.send_signal(signal.SIGHUP)
    assert "Traceback" not in server.communicate(timeout=60)[1] and server.returncode == 0
    *moves, _, hand, unfinished = map(json.loads, (tmp_path / "a.jsonl").read_text().splitlines())
    assert [line["type"] for line in moves] == ["settings"] + ["decision"] * 8
    assert read_hand(hand) == outcome.hand and unfinished["reason"] == "the server was stopped"
