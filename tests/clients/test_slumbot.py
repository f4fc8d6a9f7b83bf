import ast
import json
import random
import socket
import threading
import time
from dataclasses import replace

import pytest

from clients.addresses import parse_server
from clients.http.backoff import Backoff
from clients.http.transport import Transport
from clients.outcome import Abandoned, Finished
from clients.slumbot import Login, SlumbotClient, read_reply
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD
from tests.clients.mocks import QUICK_FAULTS, FaultyDealer, HttpMock, script
from tests.clients.players import OddSizes, caller, odd_sizes
from tests.match.logs import play_hand

TOKEN = "5f1d7c0e-3b7a-4d52-9c1e-0a9b8c7d6e5f"
SEAT = {"client_pos": 0, "hole_cards": ["Qs", "Jd"], "board": []}
RAISED = {**SEAT, "old_action": "", "action": "b200", "token": TOKEN}
WALK = {**SEAT, "action": "f", "winnings": 50, "bot_hole_cards": ["3h", "2d"]}
FOLDED = {**SEAT, "action": "b200f", "winnings": -100, "bot_hole_cards": ["6s", "5s"]}
BOARD = ["Jh", "8c", "3d", "2h", "2s"]
QUICK = Backoff(patience=0.1, first=0.001, longest=0.02)


def folder(state):
    return "f"


def connect(url, timeout=30, ca_file=None, backoff=None, **options):
    transport = Transport(parse_server(url), timeout, ca_file=ca_file)
    return SlumbotClient(transport, backoff=backoff or replace(QUICK), **options)


def test_a_hand_that_is_over_at_once_is_counted_and_gets_no_act():
    with HttpMock(script(WALK)) as server:
        assert connect(server.url).play_hand(folder).hand.winnings == 50
    assert server.requests == [("new_hand", {})]
    assert server.headers[0]["Content-Type"] == "application/json"


def test_the_token_and_seat_are_kept_until_a_reply_changes_them():
    flop = {"action": "b200c", "hole_cards": ["Qs", "Jd"], "board": BOARD[:3]}
    bet = {**flop, "action": "b200c/kb19800", "token": "second"}
    end = {**flop, "action": "b200c/kb19800c//", "board": BOARD, "winnings": 0}
    with HttpMock(script(RAISED, flop, bet, end)) as server:
        client = connect(server.url)
        outcome = client.play_hand(caller)
    assert (outcome.hand.winnings, outcome.hand.opponent_hole) == (0, None)
    assert server.sent("act") == [
        {"token": TOKEN, "incr": "c"},
        {"token": TOKEN, "incr": "k"},
        {"token": "second", "incr": "c"},
    ]


def test_login_comes_first_and_again_when_the_token_has_expired():
    replies = {"token": "one"}, WALK, (401, ""), (401, ""), {"token": "two"}, WALK
    with HttpMock(script(*replies)) as server:
        client = connect(server.url, login=Login("ann", "pw"), backoff=Backoff(first=0.001))
        assert client.play_hand(folder) == client.play_hand(folder)
    assert server.sent("login") == [{"username": "ann", "password": "pw"}] * 2
    assert [body["token"] for body in server.sent("new_hand")] == ["one"] * 3 + ["two"]


@pytest.mark.parametrize("status", [200, 401])
def test_a_refused_login_stops_at_once_without_showing_the_password(status):
    password = 'hun"ter\\2é'
    body = json.dumps({"error_msg": f"wrong: {password} in {json.dumps(password)}"})
    with HttpMock(script((status, body))) as server, pytest.raises(Failure) as stopped:
        connect(server.url, login=Login("ann", password)).play_hand(folder)
    assert "refused the login" in str(stopped.value) and "hun" not in str(stopped.value)
    assert len(server.requests) == 1


@pytest.mark.parametrize("fault", QUICK_FAULTS)
def test_new_hand_is_retried(fault):
    faults = iter([fault, "500"])
    dealer = FaultyDealer(lambda endpoint: next(faults, None))
    with HttpMock(dealer) as server:
        client = connect(server.url, backoff=Backoff(first=0.001))
        assert isinstance(client.play_hand(caller), Finished)
    assert len(server.sent("new_hand")) == 3


@pytest.mark.parametrize("fault", [*QUICK_FAULTS, "slow", "400", "401"])
def test_an_act_that_may_have_arrived_is_never_sent_again(fault):
    dealer = FaultyDealer(lambda endpoint: fault if endpoint == "act" else None)
    with HttpMock(dealer) as server:
        client = connect(server.url, timeout=2 if fault == "slow" else 30)
        while isinstance(outcome := client.play_hand(lambda state: "b20000"), Finished):
            pass
    assert outcome.at_stake == 20000
    assert len(server.sent("act")) == 1


def test_an_act_that_found_no_server_is_sent_when_it_is_back():
    restarted = []

    def restart():
        restarted.append(HttpMock(script(FOLDED), port=server.port))

    def fold_during_an_outage(state):
        server.__exit__()
        threading.Timer(0.1, restart).start()
        return "f"

    server = HttpMock(script((200, json.dumps(RAISED), {"Connection": "close"})))
    outcome = connect(server.url, backoff=Backoff(first=0.02)).play_hand(fold_during_an_outage)
    with restarted[0] as second:
        assert outcome.hand.winnings == -100
        assert second.requests == [("act", {"token": TOKEN, "incr": "f"})]


def test_retry_after_is_obeyed():
    with HttpMock(script((429, "", {"Retry-After": 1}), WALK)) as server:
        started = time.monotonic()
        connect(server.url, backoff=Backoff(first=0.001)).play_hand(folder)
        assert time.monotonic() - started >= 1


def test_a_retry_after_that_one_session_gets_holds_the_others():
    busy, shared = (503, "", {"Retry-After": 0.3}), Backoff(first=0.001)
    with HttpMock(script(RAISED, busy, WALK)) as server:
        one, other = (connect(server.url, backoff=shared) for _ in range(2))
        started = time.monotonic()
        assert isinstance(one.play_hand(folder), Abandoned)
        assert other.play_hand(folder).hand and time.monotonic() - started >= 0.3


def test_a_days_wait_in_answer_to_a_move_stops_the_match_at_the_next_hand():
    with HttpMock(script(RAISED, (503, "", {"Retry-After": 86400}), WALK)) as server:
        client = connect(server.url)
        assert client.play_hand(folder).sent == "f"
        with pytest.raises(Failure, match="past --patience"):
            client.play_hand(folder)
    assert len(server.requests) == 2


@pytest.mark.parametrize("before", [[], [WALK]])
def test_a_wait_that_patience_cannot_outlast_is_not_begun(before):
    with HttpMock(script(*before, (429, "", {"Retry-After": 3600}), WALK)) as server:
        client = connect(server.url, backoff=Backoff())
        with pytest.raises(Failure, match=r"wait 3600 s \(HTTP 429\), which is past --patience"):
            for _ in range(2):
                client.play_hand(folder)
    assert len(server.requests) == len(before) + 1


@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ((503, ""), "HTTP 503"),
        ((404, ""), "HTTP 404"),
        ((307, "", {"Location": "/elsewhere"}), "HTTP 307"),
        ((200, "[1]"), "not a JSON object"),
        ((200, json.dumps(WALK) + " " * 100_000), "more than 65536 bytes"),
        ({"error_msg": "closed"}, "closed"),
        ({**RAISED, "action": "b150"}, "too small"),
        ({**RAISED, "action": ""}, "not our turn"),
        ({**WALK, "winnings": "many"}, "winnings"),
    ],
)
def test_lasting_failures_stop_the_match_with_the_reason(reply, reason):
    with HttpMock(script(reply)) as server, pytest.raises(Failure, match=reason):
        connect(server.url).play_hand(folder)
    assert {endpoint for endpoint, _ in server.requests} == {"new_hand"}


def test_an_outage_in_mid_match_is_sat_through_whatever_its_status():
    with HttpMock(script(WALK, *[(400, ""), (401, ""), (502, "")] * 3, WALK)) as server:
        client = connect(server.url, backoff=Backoff(first=0.001, longest=0.001, first_contact=0))
        assert client.play_hand(folder) == client.play_hand(folder)


def test_no_server_stops_the_match_with_the_reason():
    with socket.socket() as unheard, pytest.raises(Failure, match="cannot connect"):
        unheard.bind(("127.0.0.1", 0))
        connect(f"http://127.0.0.1:{unheard.getsockname()[1]}").play_hand(folder)


def test_every_act_getting_401_stops_the_match_even_between_hands_that_end_at_once():
    deals = iter([RAISED, WALK] * 50)
    with HttpMock(lambda name, body: (401, "") if name == "act" else next(deals)) as server:
        client = connect(server.url)
        with pytest.raises(Failure, match="HTTP 401"):
            for _ in range(100):
                client.play_hand(folder)
    assert len(server.sent("act")) == 5


@pytest.mark.parametrize("token", [TOKEN, "short"])
@pytest.mark.parametrize("status", [200, 400])
def test_an_error_that_echoes_the_token_does_not_show_it(status, token):
    echo = json.dumps({"error_msg": f"bad token {token} \x1b[2J" + "." * 175 + token})
    with HttpMock(script({**RAISED, "token": token}, (status, echo))) as server:
        reason = connect(server.url).play_hand(folder).reason
    assert "bad token" in reason and token[:3] not in reason and reason.isprintable()


def test_a_refused_bet_becomes_a_call():
    refusal = {"old_action": "b200", "error_msg": "No"}
    flop = {**SEAT, "action": "b200c/", "board": BOARD[:3]}
    end = {**flop, "action": "b200c/b600f", "winnings": 200}
    with HttpMock(script(RAISED, refusal, flop, end)) as server:
        assert connect(server.url).play_hand(lambda state: "b600").hand.winnings == 200
    assert [body["incr"] for body in server.sent("act")] == ["b600", "c", "b600"]


def test_a_bet_that_the_server_changes_is_followed_and_marked():
    capped = {**FOLDED, "action": "b200b400f", "winnings": 200}
    with HttpMock(script(RAISED, capped)) as server:
        line = play_hand(connect(server.url), OddSizes(0, 1))
    assert (line.winnings, line.decisions[0].move) == (200, "b400")
    assert "did not take" in line.decisions[0].fallback


def test_a_players_failure_abandons_the_hand_and_then_stops_the_match():
    def broken(state):
        raise InputError("the bot crashed")

    with HttpMock(script(RAISED)) as server:
        client = connect(server.url)
        assert client.play_hand(broken).reason == "the bot crashed"
        with pytest.raises(InputError, match="the bot crashed"):
            client.play_hand(folder)
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    "reply", [WALK, RAISED, {**FOLDED, "hole_cards": ["As", "Ad"]}, {**FOLDED, "action": "b2000f"}]
)
def test_a_reply_from_some_other_hand_is_not_believed(reply):
    with HttpMock(script(RAISED, reply)) as server:
        assert "does not follow" in connect(server.url).play_hand(folder).reason


def test_results_are_checked_against_the_cards():
    end = {**FOLDED, "action": "b200b20000c///", "board": BOARD, "winnings": -20000}
    with HttpMock(lambda name, body: end if name == "act" else RAISED) as server:
        client = connect(server.url)
        for _ in range(5):
            outcome = client.play_hand(lambda state: "b20000")
            assert (outcome.hand.winnings, outcome.expected_winnings) == (-20000, 20000)
        with pytest.raises(Failure, match="disagree with the cards"):
            client.play_hand(folder)


def test_stopping_with_9000_in_the_pot_abandons_our_half():
    def interrupted_on_the_flop(state):
        if state.board:
            raise KeyboardInterrupt
        return "b4500"

    flop = {**SEAT, "action": "b200b4500c/", "board": BOARD[:3]}
    with HttpMock(script(RAISED, flop)) as server:
        outcome = connect(server.url).play_hand(interrupted_on_the_flop)
    assert (outcome.state.betting.pot, outcome.at_stake) == (9000, 4500)


def test_a_wait_for_the_next_hand_ends_when_the_user_stops():
    with HttpMock(script((503, ""))) as server:
        client = connect(server.url, backoff=Backoff(first=60, stopping=lambda: server.requests))
        assert client.play_hand(folder) is None


def test_no_result_is_lost_or_doubled_among_random_faults():
    chance = random.Random(3)
    dealer = FaultyDealer(lambda _: chance.choice(QUICK_FAULTS) if chance.random() < 0.1 else None)
    player = odd_sizes()
    with HttpMock(dealer) as server:
        client = connect(server.url, backoff=Backoff(first=0.001))
        outcomes = [client.play_hand(player) for _ in range(200)]
    hands = [each.hand for each in outcomes if isinstance(each, Finished)]
    assert [(hand.state.betting.action, hand.winnings) for hand in hands] == [
        (action, winnings) for action, _, winnings in dealer.results
    ]
    spoiled = sum(count for (endpoint, _), count in dealer.faults.items() if endpoint == "act")
    assert sum(isinstance(each, Abandoned) for each in outcomes) == spoiled > 20
    assert dealer.blind_moves == dealer.stale_tokens == 0


def test_real_final_replies_are_accepted(shared):
    def lines(name):
        return (shared / "hands/formats" / name).read_text().splitlines()

    replies = [json.loads(line)["final"] for line in lines("api-response-nested.jsonl")]
    replies += map(ast.literal_eval, lines("api-response-python-repr.txt"))
    rows = map(json.loads, lines("api-fields-with-stats-rows.jsonl"))
    replies += [row for row in rows if "winnings" in row]
    assert len(replies) > 40
    for reply in replies:
        outcome = read_reply(reply, STANDARD)
        assert (outcome.hand.winnings, outcome.expected_winnings) == (reply["winnings"], None)
        assert outcome.baseline_winnings == reply.get("baseline_winnings")
