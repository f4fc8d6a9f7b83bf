"""What a poker server's owner relies on: players, time limits, the state, the log and metrics."""

import json
import re
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from agent.histories.records import SettingsLine
from agent.serving.house import House, seat_house, seat_houses
from agent.serving.state import Pairing, StateFile
from hunl.errors import InputError
from tests.clients.players import OddSizes
from tests.match.conftest import start  # noqa: F401
from tests.serving.servers import serving

STORED = Path(__file__).parents[1] / "fixtures/3/server.db"
STATE = {"action": "b200", "client_pos": 0, "hole_cards": "QsJd"}
HAND = STATE | {"action": "b200f", "winnings": -100, "opponent": "ann"}
CALLED = {"action": "b900c/kb2000c/kb6000c/kk", "client_pos": 1, "winnings": 8900}
CALLED |= {"hole_cards": "AsAd", "board": "Jh8c3dKs4h", "bot_hole_cards": "7c2d"}
ADAPTS = House("house", OddSizes(), OddSizes, adapts=True)


def metrics(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}


def test_the_manuals_requests_are_answered_without_a_warning():
    page = (Path(__file__).parents[2] / "docs/serving.md").read_text("utf-8")
    requests = re.findall(r"curl http://127.0.0.1:8000(\S+) -d '(.*)'", page)
    with serving(ADAPTS) as http:
        move, hand = (http.post(path, content=body).json() for path, body in requests)
    assert (set(move), hand) == ({"move", "probabilities", "seconds"}, {"hands": 1})


def test_a_request_chooses_among_the_listed_players_and_no_others():
    houses, _ = seat_houses({}, None, ["easy=always-fold", "hard = always-raise"])
    with serving(OddSizes(), listed=[houses["easy"], houses["hard"]]) as http:
        for player, move in (("easy", "f"), ("hard", "b600")):
            reply = http.post("/move", json=STATE | {"player": player, "opponent": "ann"}).json()
            assert reply["move"] == move and "warnings" not in reply
        for player in ("nash", "examples/tiny_bot.py:act", "http://127.0.0.1:1/", ["easy"]):
            for path in ("/move", "/table/look"):
                assert http.post(path, json=STATE | {"player": player}).status_code == 422
        dealt = http.post("/api/new_hand", json={"player": "hard"}).json()
        assert dealt["action"] == "b300"
        assert http.post("/table/new_hand", json=dealt).json()["house"] == "hard"


@pytest.mark.parametrize("listed", [["nash"], ["=nash"], ["a=always-call", "a=random"], ["a=b"]])
def test_a_list_of_players_that_is_wrong_is_refused(listed):
    with pytest.raises(InputError, match="player"):
        seat_houses({}, None, listed)


@pytest.mark.parametrize(
    ("options", "logged"),
    [
        ({}, {"strategy": "cdrnr", "adapt": True}),
        ({"adapt": True, "p": 0.9}, {"strategy": "cdrnr", "adapt": True, "gross_p": 0}),
        ({"strategy": "cdbr"}, {"strategy": "cdbr", "adapt": False}),
        ({"weights": "equity"}, {"strategy": "cdrnr", "adapt": True, "weights": "equity"}),
    ],
)
def test_the_log_names_the_settings_that_the_owner_chose(options, logged):
    settings = seat_house(None, options).settings
    line = SettingsLine(match="m", started="", opponent="ann", settings=settings).model_dump_json()
    written = json.loads(line)["settings"]
    assert bool(written.pop("weights_digest", None)) == ("weights" in options)
    assert written == logged


def test_a_time_limit_counts_the_wait_and_the_metrics_count_its_fallback():
    release = threading.Event()

    class Stuck(OddSizes):
        def decide(self, state, rng, seconds):
            release.wait(30)
            return super().decide(state, rng)

    with serving(Stuck()) as http, ThreadPoolExecutor() as tables:
        first = tables.submit(http.post, "/move", json=STATE)
        while not metrics(http)["counterplay_queue_requests",]:
            time.sleep(0.01)
        reply = http.post("/move", json=STATE | {"hole_cards": "AsAd", "seconds": 0.05}).json()
        assert (reply["move"], first.done()) == ("c", False) and "time limit" in reply["fallback"]
        release.set()
        while (found := metrics(http))["counterplay_queue_requests",] or not first.done():
            time.sleep(0.01)
        found = metrics(http)
    assert found["counterplay_decisions_total", ""] == 2
    assert found["counterplay_fallbacks_total", ""] == 1
    assert found["counterplay_request_seconds_count", "/move", "200"] == 2


def test_one_opponents_requests_stay_in_order_even_when_they_are_repeats():
    with serving(ADAPTS) as http, ThreadPoolExecutor(12) as tables:
        hands = [HAND | {"hand_id": number // 3} for number in range(12)]
        replies = list(tables.map(lambda hand: http.post("/hand", json=hand).json(), hands))
        other = http.post("/hand", json=hands[0] | {"hole_cards": "2c3c"})
        assert http.post("/hand", json=hands[0] | {"opponent": "bob"}).json() == {"hands": 1}
    assert sorted(each["hands"] for each in replies if "repeat" not in each) == [1, 2, 3, 4]
    assert other.status_code == 409


def test_an_opponent_who_left_memory_or_met_an_earlier_server_is_remembered(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("agent.serving.opponents.MAX_OPPONENTS", 1)
    monkeypatch.setattr("agent.serving.opponents._SAVE_EVERY", 3)
    house, state = seat_house(None, {}), tmp_path / "new/state.db"

    def teach(http, name, numbers):
        hands = (CALLED | {"opponent": name, "hand_id": number} for number in numbers)
        return [http.post("/hand", json=hand).json() for hand in hands][-1]

    with serving(house, state=state) as http:
        unbroken = teach(http, "bob", range(12))
        teach(http, "ann", range(4)), teach(http, "cy", [0]), teach(http, "ann", range(4, 8))
    with serving(house, state=state) as http:
        assert teach(http, "ann", range(6, 12)) == unbroken
        assert unbroken["hands"] == 12 and unbroken["trust"]["p"] > 0
        with closing(StateFile(state)) as owners:
            assert owners.model(Pairing("", "ann")) and not caplog.text
            owners.keep_model(Pairing("", "bob"), b"damaged")
            assert teach(http, "bob", [0]) == unbroken | {"repeat": True}
            assert "learned again" in caplog.text
            owners.forget("ann")
        assert teach(http, "ann", [0]) == teach(http, "newcomer", [0])


def test_every_hand_that_was_acknowledged_outlives_a_kill(start, tmp_path):  # noqa: F811
    server = start("agent", "serve", "--port", 0, "--state", "s.db", "--player", "easy=random")
    while not (url := re.search(r"http://127.0.0.1:\d+", server.stderr.readline())):
        assert server.poll() is None
    acknowledged = set()

    def send(name):
        with suppress(httpx.TransportError), httpx.Client(trust_env=False, timeout=60) as http:
            for number in range(1000):
                hand = HAND | {"opponent": name, "hand_id": number, "player": "easy"}
                http.post(f"{url[0]}/hand", json=hand).raise_for_status()
                acknowledged.add((name, str(number)))
                if len(acknowledged) > 30:
                    server.kill()

    with ThreadPoolExecutor(4) as tables:
        list(tables.map(send, "abcd"))
    server.wait()
    with closing(StateFile(tmp_path / "s.db")) as state:
        assert all(state.hand(Pairing("easy", name), number) for name, number in acknowledged)
        assert 30 < sum(each.hands for each in state.opponents()) <= len(acknowledged) + 4


def test_the_report_gives_our_win_rate_against_each_opponent(tmp_path, in_process):
    log = tmp_path / "log.jsonl"
    with serving(House("house", OddSizes(0, 0), lambda: OddSizes(0, 0)), log=log) as http:
        http.post("/move", json=STATE)
        for number, name in enumerate(["ann", "bob", "ann"]):
            assert http.post("/move", json=STATE | {"opponent": name}).json()["move"] == "c"
            hand = {"action": "b200c/kk/kk/b100f", "board": "2c3c4c5c6c", "winnings": 200}
            for _ in range(2):
                http.post("/hand", json=HAND | hand | {"opponent": name, "hand_id": number})
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert [line["type"] for line in lines].count("decision") == 4
    assert [each["move"] for each in lines[-1]["decisions"]] == ["c"]
    groups = json.loads(in_process("report", log, "--json").stdout)["groups"]
    found = {each["opponent"]: (each["hands"], each["chips"]) for each in groups}
    assert found == {"ann": (2, 400), "bob": (1, 200)}


def test_a_stored_state_opens_and_its_owner_lists_and_forgets(tmp_path, in_process):
    def listed(*options):
        found = json.loads(in_process("opponents", state, "--json", *options).stdout)["opponents"]
        return [(each["opponent"], each["login"], each["hands"], each["chips"]) for each in found]

    state = Path(shutil.copy(STORED, tmp_path))
    assert listed() == [("#0", "cy", 1, 100), ("ann", None, 3, 26700)]
    assert "#0 (cy)" in in_process("opponents", state).stdout
    with serving(seat_house("always-raise", {}), seat_house(None, {}), state=state) as http:
        reply = http.post("/hand", json=CALLED | {"opponent": "ann", "hand_id": "h2"}).json()
        assert (reply["hands"], reply["repeat"], reply["trust"]["model"]) == (
            3,
            True,
            "always-call",
        )
        view = http.post("/table/look", json={"token": "the-stored-guest"}).json()
        assert (view["number"], view["hands"], view["total"]) == (3, 1, -100)
    assert listed("--forget", "cy") == [("ann", None, 3, 26700)]
    assert listed("--forget", "ann") == [] and b"ann" not in state.read_bytes()
    assert in_process("opponents", state, "--forget", "ann").returncode == 2


def test_a_seat_is_not_kept_across_a_new_access_token(tmp_path):
    state = tmp_path / "state.db"
    with serving(OddSizes(), state=state) as http:
        token = http.post("/api/new_hand", json={}).json()["token"]
    with serving(OddSizes(), state=state, access_token="open-sesame") as http:
        assert http.post("/api/new_hand", json={"token": token}).status_code == 401
    assert token.encode() not in state.read_bytes()


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "not a database"),
        ("CREATE TABLE mine (x)", "another program's"),
        ("PRAGMA user_version = 99", "newer"),
    ],
)
def test_a_file_that_is_not_our_state_is_left_alone(tmp_path, script, cause):
    path = tmp_path / "file"
    if script is None:
        path.write_text("my notes\n" * 99)
    else:
        if "version" in script:
            shutil.copy(STORED, path)
        with closing(sqlite3.connect(path)) as db:
            db.executescript(script)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        StateFile.to_write(path)
    assert path.read_bytes() == before
