"""The server of `counterplay serve`, over real loopback sockets."""

import json
import math
import socket
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st
from phevaluator import evaluate_cards

from agent.models.load import load_model
from agent.player.seating import ModelPlayer
from clients.addresses import parse_server
from clients.hosting.gate import check_exposure, check_origin
from clients.hosting.limits import MAX_BODY_BYTES, MAX_QUEUE, Refusal
from clients.http.transport import Transport
from clients.slumbot import Login, SlumbotClient
from hunl.errors import InputError
from hunl.rules import STANDARD, Table, parse_action
from tests.clients.players import OddSizes, caller
from tests.serving import servers

STATE = {
    "action": "b200c/kb200",
    "client_pos": 0,
    "hole_cards": ["Qs", "Jd"],
    "board": ["Jh", "8c", "3d"],
}
ACCESS = "open-sesame"


class Guest:
    def __init__(self, url):
        self.url, self.token = url, None
        self.http = requests.Session()
        self.http.trust_env = False

    def post(self, path, body=None, **options):
        return self.http.post(self.url + path, json=body, timeout=30, **options)

    def new_hand(self):
        reply = self.post("/slumbot/api/new_hand", {"token": self.token}).json()
        self.token = reply["token"]
        return reply

    def act(self, incr):
        response = self.post("/slumbot/api/act", {"token": self.token, "incr": incr})
        assert response.status_code == 200
        return response.json()


@contextmanager
def serving(house=None, agent=None, table=STANDARD, **options):
    house = ModelPlayer(load_model(house)) if house else OddSizes()
    with servers.serving(house, agent or OddSizes(), table=table, **options) as http:
        yield Guest(str(http.base_url))


@pytest.fixture(scope="module")
def guest():
    with serving("always-call", seed=1) as guest:
        yield guest


def test_replies_have_the_shape_of_slumbots():
    with serving("always-raise") as guest:
        first = guest.new_hand()
        assert set(first) == {"old_action", "action", "client_pos", "hole_cards", "board", "token"}
        assert (first["old_action"], first["action"], first["client_pos"]) == ("", "b300", 0)
        last = guest.act("f")
        assert len(last.pop("bot_hole_cards")) == 2
        assert last.pop("baseline_winnings") == last.pop("session_baseline_total")
        assert last == {
            "old_action": "b300",
            "action": "b300f",
            "client_pos": 0,
            "hole_cards": first["hole_cards"],
            "board": [],
            "winnings": -100,
            "won_pot": -400,
            "session_num_hands": 1,
            "session_total": -100,
        }
        assert guest.new_hand()["client_pos"] == 1


@pytest.mark.parametrize(
    "incr", ["b400b1200c", "b150", "b20001", "c", "f", "k/", "", "B200", "b0200", "b200 ", "b2e2"]
)
def test_an_illegal_move_is_refused_and_the_hand_stays_open(guest, incr):
    guest.token = None
    assert guest.new_hand()["action"] == "c"
    refusal = guest.act(incr)
    assert set(refusal) == {"old_action", "error_msg"} and refusal["old_action"] == "c"
    assert (refusal["error_msg"] == "Bet size too small") == (incr == "b150")
    assert guest.act("b200")["action"] == "cb200c/"


def test_all_ins_show_the_board_pay_the_better_hand_and_have_a_true_baseline(guest):
    guest.token, total = None, 0
    for _ in range(30):
        guest.new_hand()
        reply = guest.act("b20000")
        ours, theirs = (
            evaluate_cards(*reply[hole], *reply["board"])
            for hole in ("hole_cards", "bot_hole_cards")
        )
        sign = (ours < theirs) - (ours > theirs)
        total += 20000 * sign
        assert reply["action"].endswith("b20000c///")
        assert (reply["winnings"], reply["session_total"]) == (20000 * sign, total)
        # Against itself, this house checks down a pot of two big blinds.
        assert reply["baseline_winnings"] == (20000 - 100) * sign
    assert "error_msg" in guest.act("k")


def test_a_hand_can_be_over_at_once_and_a_dropped_one_is_forfeited():
    with serving("always-fold") as guest:
        assert guest.new_hand()["winnings"] == 50
        assert "winnings" not in guest.new_hand()
        reply = guest.new_hand()
        assert (reply["session_num_hands"], reply["session_total"]) == (3, 50)


def test_move_answers_and_a_seed_makes_it_repeatable(guest):
    replies = [guest.post("/move", STATE).json() for _ in range(5)]
    assert set(replies[0]) == {"move", "probabilities", "seconds"}
    assert parse_action(STATE["action"]).play(replies[0]["move"])
    assert replies == replies[:1] * 5
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert guest.post("/move", data=json.dumps(STATE), headers=form).json() == replies[0]
    assert "/move" in guest.http.get(guest.url + "/openapi.json").json()["paths"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"action": "b200c/kb50"}, "too small"),
        ({"action": "k" * 5000}, "illegal action"),
        ({"client_pos": 1}, "not our turn"),
        ({"board": ["Qs", "8c", "3d"]}, "appears twice"),
        ({"board": []}, "the flop has 3"),
        ({"hole_cards": ["\ud800", "Jd"]}, "card"),
        ({"stack": 10**40}, "stack"),
        ({"big_blind": 0}, "blind"),
        ({"client_pos": None}, "client_pos"),
        ({"stacks": [150, 150]}, "too large"),
        ({"straddle": 10}, "'straddle'"),
        ({"rake": 0.05}, "'rake'"),
        ({"strategy": "cdbr"}, "'strategy'"),
        ({"p": 0}, "'p'"),
        ({"player": "examples/tiny_bot.py:act"}, "lists none"),
        ({"seconds": 0}, "seconds"),
        ({"seconds": 10**400}, "seconds"),
        ({"ante": 10**400}, "ante"),
        ({"opponent": "\ud800"}, "opponent"),
        ({"opponent": ["ann"]}, "opponent"),
    ],
)
def test_a_bad_state_gets_422_with_its_cause(guest, change, cause):
    response = guest.post("/move", STATE | change)
    assert response.status_code == 422 and cause in response.json()["error_msg"]


def test_move_honours_stacks_and_names_the_fields_that_it_ignores():
    class Shoves(OddSizes):
        def decide(self, state, rng, seconds):
            return replace(super().decide(state, rng), move=state.betting.bet(math.inf))

    with serving(agent=Shoves(), table=Table((5000, 5000))) as guest:
        assert guest.post("/move", STATE).json()["move"] == "b4800"
        more = {"stacks": [900, 3000], "hole_cards": "QsJd", "table_id": 7}
        reply = guest.post("/move", STATE | more).json()
    assert reply["move"] == "b700"
    assert reply["warnings"] == ["the field 'table_id' is not known, and was ignored"]


def test_older_clients_are_answered_at_their_prefix(guest):
    token = guest.post("/api/login", {"username": "a", "password": "b"}).json()["token"]
    assert guest.post("/api/new_hand", {"token": token}).json()["action"] == "c"
    assert guest.post("/api/act", {"token": token, "incr": "k"}).json()["action"] == "ck/"
    assert guest.post("/api/act", {"token": token}).status_code == 400
    assert "take its own prefix off" in guest.post("/poker/api/act", {}).json()["error_msg"]


def test_a_client_that_expects_another_game_is_told_which_options_to_give():
    table = Table((900, 3000), 5, 10, ante=2)
    options = "--stack 900/3000 --small-blind 5 --big-blind 10 --ante 2$"
    with serving(table=table) as guest:
        transport = Transport(parse_server(guest.url + "/slumbot/api"), 30)
        with pytest.raises(InputError, match=options):
            SlumbotClient(transport).play_hand(caller)
        assert SlumbotClient(transport, table).play_hand(caller).expected_winnings is None


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)
FIELDS = [*STATE, "stack", "small_blind", "big_blind", "token", "incr", "username", "password"]
FIELDS += ["stacks", "blinds", "pot", "opponent", "winnings", "bot_hole_cards"]
FIELDS += ["player", "seconds", "hand_id", "ante", "big_blind_ante", "at"]
PATHS = ["/move", "/hand", "/api/new_hand", "/table/look", "/table/act", "/table/new_hand"]
PATHS += [f"/slumbot/api/{name}" for name in ("login", "new_hand", "act")]


@settings(max_examples=25)
@given(st.dictionaries(st.sampled_from(FIELDS), JUNK, max_size=3))
def test_junk_fields_never_get_a_500(guest, junk):
    token = guest.new_hand()["token"]
    body = STATE | {"token": token, "incr": "k", "username": "a", "password": "b"} | junk
    for path in PATHS:
        assert guest.post(path, data=json.dumps(body)).status_code < 500


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe\x00", b"[" * 9000, b"9" * 9000, b"NaN"])
def test_junk_bodies_get_a_4xx(guest, body):
    for path in PATHS:
        response = guest.post(path, data=body)
        assert response.status_code in ((400,) if "/api/" in path else (400, 422))
        assert response.json()["error_msg"]


def test_large_bodies_get_413_whether_or_not_their_length_is_stated(guest):
    body = json.dumps(STATE).encode().ljust(MAX_BODY_BYTES)
    assert guest.post("/move", data=body).status_code == 200
    assert guest.post("/move", data=body + b" ").status_code == 413
    assert guest.post("/move", data=iter([body, b" "])).status_code == 413


def test_a_body_that_never_comes_gets_408(guest, monkeypatch):
    monkeypatch.setattr("clients.hosting.gate.BODY_SECONDS", 0.05)
    with socket.create_connection(("127.0.0.1", parse_server(guest.url).port), 10) as slow:
        slow.sendall(b"POST /move HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
        assert slow.recv(12) == b"HTTP/1.1 408"


def test_past_the_queue_comes_503_while_the_page_still_loads():
    release, inside = threading.Event(), threading.Lock()

    class Stuck(OddSizes):
        def decide(self, state, rng, seconds):
            assert inside.acquire(blocking=False), "two threads are in the agent"
            release.wait(30)
            inside.release()
            return super().decide(state, rng)

    with serving(agent=Stuck()) as guest, ThreadPoolExecutor(MAX_QUEUE + 1) as pool:
        asked = [pool.submit(Guest(guest.url).post, "/move", STATE) for _ in range(MAX_QUEUE + 1)]
        refused = next(as_completed(asked)).result()
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert guest.http.get(guest.url, timeout=10).status_code == 200
        assert guest.post("/move", STATE | {"client_pos": 1}).status_code == 422
        release.set()
        assert sorted(each.result().status_code for each in asked) == [200] * MAX_QUEUE + [503]


def test_full_sessions_give_way_only_between_hands_or_when_idle(monkeypatch):
    monkeypatch.setattr("agent.serving.guests.MAX_SESSIONS", 3)
    with serving("always-raise") as first:
        playing, resting, newcomer, last = (Guest(first.url) for _ in range(4))
        first.new_hand(), playing.new_hand(), resting.new_hand()
        assert newcomer.post("/api/new_hand", {}).status_code == 503
        resting.act("f")
        newcomer.new_hand()
        monkeypatch.setattr("agent.serving.guests.IDLE_SECONDS", 0)
        last.new_hand()
        assert playing.act("f")["winnings"] == -100
        assert first.act("f")["error_msg"] == "no hand is in play"
        resting.new_hand()
        assert resting.act("f")["session_total"] == -150


@pytest.mark.parametrize(
    "sent", [b"", b"POST /move HTTP/1.1\r\nHo", b"GET /health HTTP/1.1\r\nHost: a\r\n\r\nGET /hea"]
)
def test_an_idle_or_half_sent_connection_is_closed(guest, monkeypatch, sent):
    monkeypatch.setattr("clients.hosting.server.HEAD_SECONDS", 0.3)
    with socket.create_connection(("127.0.0.1", parse_server(guest.url).port), 8) as idle:
        idle.sendall(sent)
        with suppress(ConnectionResetError):
            while idle.recv(1000):  # which times out if the server leaves it open
                pass


def test_a_connection_that_waits_for_its_move_stays_open(monkeypatch):
    monkeypatch.setattr("clients.hosting.server.HEAD_SECONDS", 1)
    with serving(agent=OddSizes(seconds=1.5)) as guest:
        assert guest.post("/move", STATE).ok


def test_other_addresses_need_an_access_token():
    for host in ("127.0.0.1", "::1", "localhost"):
        check_exposure(host, None)
    for host in ("0.0.0.0", "::", "", "poker.test"):
        check_exposure(host, ACCESS)
        for token in (None, "", "short"):
            with pytest.raises(InputError, match="access token"):
                check_exposure(host, token)


def test_the_access_token_guards_everything():
    with serving(access_token=ACCESS) as guest:
        body = STATE | {"token": "made up", "incr": "k", "username": "a", "password": "wrong"}
        for path in PATHS:
            assert guest.post(path, body).status_code == 401
            assert guest.post(path, body, headers={"Authorization": "Bearer é"}).status_code == 401
        assert guest.http.get(guest.url).status_code == 401
        assert guest.http.get(guest.url + "/metrics").status_code == 401
        assert guest.http.get(guest.url + "/health").status_code == 200
        assert guest.http.get(guest.url, auth=("anyone", ACCESS)).status_code == 200
        assert guest.post("/move", STATE, headers={"Authorization": f"Bearer {ACCESS}"}).ok
        address = parse_server(guest.url + "/slumbot/api")
        for client in (
            SlumbotClient(Transport(address._replace(netloc=f":{ACCESS}@{address.netloc}"), 10)),
            SlumbotClient(Transport(address, 10), login=Login("anyone", ACCESS)),
        ):
            assert client.play_hand(caller).hand.state.betting.over


@pytest.mark.parametrize(
    ("origin", "host", "status"),
    [
        ("http://localhost:8000", "localhost:8000", 200),
        ("https://localhost", "LOCALHOST:443", 200),
        ("https://localhost:8443", "localhost", 200),
        ("https://[::1]:8443", "[::1]", 200),
        ("http://localhost:3000", "localhost:8000", 403),
        ("http://localhost", "localhost:443", 403),
        ("http://site.test", "localhost", 403),
        ("null", "localhost", 403),
        ("http://site.test", "site.test", 403),
        (None, "site.test", 403),
        (None, "[", 400),
        ("http://localhost:x", "localhost", 400),
    ],
)
def test_pages_of_other_sites_are_kept_out(guest, origin, host, status):
    response = guest.post("/move", STATE, headers={"Origin": origin, "Host": host})
    assert response.status_code == status
    assert status != 403 or f"Host {host}" in response.json()["error_msg"]


def test_on_port_80_a_page_at_another_port_is_another_site():
    headers = [(b"host", b"localhost"), (b"origin", b"http://localhost:3000")]
    with pytest.raises(Refusal, match="other sites"):
        check_origin({"headers": headers, "server": ("127.0.0.1", 80)}, any_name=False)


def test_the_table_shows_the_houses_cards_only_after_the_hand(guest):
    view = guest.post("/table/look", {}).json()
    seen = []
    while view["turn"]:
        seen.append(json.dumps(view))
        assert view["result"] is None
        view = guest.post("/table/act", {"token": view["token"], "incr": "k"}).json()
    assert [len(json.loads(each)["board"]) for each in seen] == [0, 3, 4, 5]
    assert not any(f'"{card}"' in "".join(seen) for card in view["result"]["house_hole"])
    assert guest.post("/table/look", {"token": view["token"]}).json() == view
