"""`play chipzen+ws://...`: the real SDK against a loopback server whose hands pokerkit deals."""

import json
import random
import signal
import ssl
import time

import numpy as np
import pytest
import trustme
from chipzen import GameState
from chipzen.conformance import run_conformance_checks
from chipzen.models import Card

from agent.models.fitted.files import read_notes
from agent.player.seating import ModelPlayer
from clients.chipzen.books import HandOver, TurnToMove
from clients.chipzen.history import Blinds, HistoryItem, replay
from clients.chipzen.seat import ChipzenSeat
from hunl.errors import Failure, InputError
from hunl.rules import Table
from tests.match.logs import read_log
from tests.services.chipzen_server import TOKEN, ChipzenServer


def check_books(server, log):
    """Each hand of the server's is in the log once: with its result, or among the missing."""
    results = read_log(log, "hand") + read_log(log, "result")
    assert len({line["hand_id"] for line in results}) == len(results)
    for line in results:
        assert line["winnings"] == server.results[line["hand_id"]][0]
        assert [each["move"] for each in line["decisions"]] == server.moves[line["hand_id"]]
    assert not any(line["expected_winnings"] for line in read_log(log, "hand"))
    missing = read_log(log, "missing")
    assert len(results) + sum(line["hands"] for line in missing) == len(server.results)
    chips = sum(line["winnings"] for line in results) + sum(line["chips"] for line in missing)
    assert chips == sum(winnings for winnings, _ in server.results.values())
    assert not server.counts["refused"] and not server.counts["timeouts"]


def test_overlapping_matches_down_to_less_than_a_blind(play, command, log, monkeypatch):
    def by_the_state(self, state, rng, seconds, decide=ModelPlayer.decide):
        """The seed's coins go to the turns as they arrive, which is a race between the matches."""
        return decide(self, state, np.random.default_rng([*state.hole, state.betting.pot]))

    monkeypatch.setattr(ModelPlayer, "decide", by_the_state)
    with ChipzenServer(matches=12, overlap=2, stack=430, rise=2) as server:
        summary, err = play(server)
    check_books(server, log)
    assert min(server.depths) < 0.5 and any(0.5 < depth < 1 for depth in server.depths)
    assert not read_log(log, "result") and not summary["fallbacks"]
    assert (summary["matches"], summary["matches_won"]) == (12, server.won)
    big_blinds = sum(chips / big_blind for chips, big_blind in server.results.values())
    assert summary["big_blinds"] == pytest.approx(big_blinds, abs=1e-3)
    reported, _ = command("report", log)
    assert all(reported[key] == summary[key] for key in ("hands", "big_blinds", "matches_won"))
    assert TOKEN not in err + log.read_text() + json.dumps(summary)


@pytest.mark.parametrize("resumes", [False, True])
def test_through_disconnects_we_keep_our_seat_and_the_books(play, log, resumes):
    chance, kept = random.Random(3), ("match_start", "match_end")

    def breaks(frame):
        return frame["type"] not in kept and chance.random() < 0.07

    with ChipzenServer(4, fault=breaks, resumes=resumes) as server:
        summary, _ = play(server)
    check_books(server, log)
    assert server.counts["disconnects"] > 20 and read_log(log, "result")
    assert (summary["matches_won"], summary["fallbacks"]) == (server.won, 0)


def test_antes_are_played_and_replayed_down_to_less_than_one(play, log):
    with ChipzenServer(matches=8, stack=330, rise=2, ante=40) as server:
        summary, _ = play(server)
    check_books(server, log)
    assert {hand["ante"] for hand in read_log(log, "hand")} == {40} and min(server.depths) < 0.4
    assert not read_log(log, "result") and not summary["fallbacks"]


def test_a_hand_that_cannot_be_replayed_still_counts(play, log):
    with ChipzenServer(matches=2, stack=1000, runouts=False) as server:
        summary, _ = play(server)
    assert (summary["hands"], summary["fallbacks"]) == (len(server.results), 0)
    assert summary["chips"] == sum(winnings for winnings, _ in server.results.values())
    assert {"cards" in line["reason"] for line in read_log(log, "result")} == {True}


def test_leaving_is_logged_and_a_later_run_takes_up_the_match(play, log):
    with ChipzenServer(hands=12) as server:
        summary, _ = play(server, "--hands", 4, bot="always-call")
        assert (summary["matches"], summary["matches_won"], summary["fallbacks"]) == (1, 0, 0)
        # As after a kill: the log ends one hand early, and says nothing of leaving.
        log.write_text("".join(log.read_text().splitlines(keepends=True)[:4]))
        summary, _ = play(server, bot="always-call")
    hands = read_log(log, "hand")
    assert len(hands) + summary["missing"] == 12 and hands[-1]["hand_id"] == "m0/12"
    assert all(line["winnings"] == server.results[line["hand_id"]][0] for line in hands)


def test_no_more_matches_are_played_than_were_asked_for(play):
    with ChipzenServer(matches=5, stack=300) as server:
        assert play(server, "--matches", 2)[0]["matches"] == 2


def test_the_token_follows_no_redirect_and_a_wrong_one_stops_at_once(play, monkeypatch):
    with ChipzenServer() as elsewhere, ChipzenServer() as server:
        server.redirect = elsewhere.url.removeprefix("chipzen+")
        with pytest.raises(Failure, match="redirect"):
            play(server)
        assert not elsewhere.counts["connections"]
        monkeypatch.setenv("CHIPZEN_TOKEN", "cz_wrong")
        with pytest.raises(Failure, match=r"4001.*check CHIPZEN_TOKEN") as refusal:
            play(elsewhere)
    assert "cz_wrong" not in str(refusal.value) and elsewhere.counts["connections"] == 1


@pytest.mark.parametrize("codes", [[4000], [4002] * 3])
def test_a_late_heartbeat_or_a_match_not_yet_found_is_dialled_again(play, log, monkeypatch, codes):
    monkeypatch.setattr("clients.chipzen.lobby.NOT_FOUND_WAITS", (0.001,) * 3)
    with ChipzenServer(hands=2) as server:
        server.closes = list(codes)
        assert play(server)[0]["hands"] == 2
    check_books(server, log)


def test_a_match_that_is_never_found_is_dialled_only_three_times_more(play, monkeypatch):
    monkeypatch.setattr("clients.chipzen.lobby.NOT_FOUND_WAITS", (0.001,) * 3)
    with ChipzenServer() as server, pytest.raises(Failure, match="4002"):
        server.url, server.closes = f"chipzen+{server.origin}/ws/match/m0/p", [4002] * 9
        play(server)
    assert server.counts["connections"] == 4


def test_ctrl_c_plays_the_match_out_and_takes_no_other(play, log):
    pressed = []

    def press_once(frame):
        if frame["type"] == "round_result" and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))
            time.sleep(0.2)

    with ChipzenServer(matches=9, fault=press_once) as server:
        summary, _ = play(server, bot="always-call")
    assert summary["matches"] == 1 and summary["hands"] > 1
    assert [line["reason"] for line in read_log(log, "end")] == ["complete"]


def test_a_match_at_another_host_is_not_joined(play, monkeypatch, caplog):
    async def at_once(table):
        pass

    monkeypatch.setattr("tests.services.chipzen_server.Table.play", at_once)
    with ChipzenServer() as elsewhere, ChipzenServer() as server:
        server.gateway = elsewhere.origin
        with pytest.raises(Failure, match="before any hand"):
            play(server)
    assert not elsewhere.counts["connections"] and "another host" in caplog.text


def test_the_lobbys_path_comes_from_the_bots_id(play, monkeypatch):
    monkeypatch.delenv("CHIPZEN_BOT_ID", raising=False)
    with ChipzenServer(hands=2) as server:
        server.url = f"chipzen+{server.origin}"
        with pytest.raises(InputError, match="CHIPZEN_BOT_ID"):
            play(server)
        monkeypatch.setenv("CHIPZEN_BOT_ID", "b1")
        assert play(server)[0]["hands"] == 2


def test_one_matchs_own_socket_over_tls_with_a_certificate_that_is_checked(play, log, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with ChipzenServer(hands=3, tls=tls) as server:
        server.url = f"chipzen+{server.origin}/ws/match/m0/p"
        with pytest.raises(Failure, match="not trusted"):
            play(server)
        assert not server.tokens
        assert play(server, "--ca-file", tmp_path / "ca.pem")[0]["hands"] == len(server.results)
    check_books(server, log)


def test_the_agent_plays_every_depth_without_a_fallback_and_adapts_to_each_opponent(play, log):
    with ChipzenServer(matches=6, stack=530, rise=1) as server:
        summary, _ = play(server, bot=None)
    check_books(server, log)
    assert summary["decisions"] > 5 and not summary["fallbacks"]
    hands = read_log(log, "hand")
    assert all(line["trust"] for line in hands)
    for seat in (0, 1):  # the house's name tells its seat
        (saved,) = log.parent.glob(f"match.adapted.House-{seat}-*")
        faced = [h for h in hands if server.tables[h["hand_id"].split("/")[0]].guest == seat]
        assert read_notes(saved)["hands"] == len(faced)


def entries(*rows):
    return [HistoryItem(seat=seat, action=action, amount=chips) for seat, action, chips in rows]


@pytest.mark.parametrize(
    ("stacks", "posts", "blinds"),
    [((900, 150), (100, 150), (100, 200)), ((30, 900), (30, 400), (200, 400))],
)
def test_a_short_post_does_not_hide_the_blinds(stacks, posts, blinds):
    history = entries((0, "post_small_blind", posts[0]), (1, "post_big_blind", posts[1]))
    assert replay(history, stacks, Blinds(50, 100)).betting.table == Table(stacks[::-1], *blinds)


def test_a_raise_that_our_rules_lack_is_played_on_but_not_logged_as_fact():
    blinds = [(0, "post_small_blind", 50), (1, "post_big_blind", 100)]
    short = replay(entries(*blinds, (0, "raise", 150)), (900, 900), Blinds())
    covering = replay(entries(*blinds, (0, "raise", 150), (1, "all_in", 50)), (900, 150), Blinds())
    assert (short.betting.action, bool(short.inexact)) == ("b200", True)
    assert (covering.betting.action, covering.inexact) == ("b200c", None)


def first_turn(report, clock_ms):
    """A seat on the button, and the turn of the worked example in Chipzen's protocol."""
    seat = ChipzenSeat("m", report, fallback=lambda state: "c")
    seat.on_match_start({"seats": [{"seat": 1, "is_self": True}], "turn_timeout_ms": clock_ms})
    history = entries((1, "post_small_blind", 50), (0, "post_big_blind", 100))
    return seat, GameState(
        hand_number=1,
        hole_cards=[Card.from_str("As"), Card.from_str("Kd")],
        pot=150,
        your_stack=7950,
        opponent_stacks=[11900],
        min_raise=200,
        max_raise=8000,
        valid_actions=["fold", "call", "raise"],
        action_history=[entry.model_dump() for entry in history],
    )


def test_a_turn_that_is_asked_again_gets_the_same_move():
    moves = iter(["b250", "f"])
    seat, turn = first_turn(lambda event: event.answer(next(moves)), 60_000)
    assert seat.decide(turn).amount == seat.decide(turn).amount == 250
    assert seat.books.hand.last.betting.table.stacks == (12000, 8000)


def test_without_an_answer_the_fallback_moves_and_the_log_is_told():
    events = []
    seat, turn = first_turn(events.append, 1)
    assert seat.decide(turn).action == "call"
    events[0].answer("f")
    seat.leave("a test", False)
    assert [type(event) for event in events[:2]] == [TurnToMove, HandOver]
    assert events[1].forced == {"": ("c", "no move was ready within the clock")}


def test_the_sdks_conformance_checks_pass(monkeypatch):
    crashes = []
    monkeypatch.setattr("chipzen.client.logger.exception", lambda *words: crashes.append(words))
    checks = run_conformance_checks(ChipzenSeat("m", lambda event: None))
    assert [check.severity for check in checks] == ["pass"] * 4 and not crashes
