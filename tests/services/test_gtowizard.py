"""`play gtowizard+http://...` against a loopback server whose hands pokerkit deals."""

import json
import random

import pytest

from agent.match.log import alone
from agent.match.places.remote import Remote
from clients.addresses import parse_server
from clients.http.backoff import Backoff
from hunl.errors import Failure, InputError
from hunl.rules import parse_action
from tests.match.logs import read_log
from tests.services.gtowizard_server import FAULTS, KEY, GtoWizardServer


def once(kind, fault, after=0):
    """That fault for one request of that kind."""
    seen = iter(range(10**6))
    return lambda asked: fault if asked == kind and next(seen) == after else None


def in_every_hand(change):
    def edit(hand):
        change(hand["game_state"])
        return hand

    return edit


def test_through_faults_each_hand_is_logged_once_or_reported(play, command, log):
    chance = random.Random(2)
    with GtoWizardServer(lambda _: chance.choice(FAULTS) if chance.random() < 0.2 else None) as gw:
        summary, err = play(gw, "--hands", 60)
    hands, abandoned = read_log(log, "hand"), read_log(log, "abandoned")
    assert all(gw.counts[f"act {fault}"] for fault in FAULTS)
    assert (len(hands), gw.counts["refused"], gw.open) == (60, 0, {})
    for line in hands:
        assert (line["winnings"], line["server_aivat"]) == gw.results[int(line["hand_id"])]
    for line in hands + abandoned:
        assert [each["move"] for each in line["decisions"]] == gw.moves[int(line["hand_id"])]
    assert len({line["hand_id"] for line in hands + abandoned}) == 60 + summary["abandoned"]
    assert summary["abandoned"] and summary["missing"]
    assert 60 + summary["abandoned"] + summary["missing"] == len(gw.results)
    mean = sum(line["server_aivat"] for line in hands) / 60
    assert summary["server_aivat"]["mbb_per_hand"] == pytest.approx(10 * mean)
    reported, _ = command("report", log)
    assert all(reported[key] == summary[key] for key in ("chips", "server_aivat", "missing"))
    assert KEY not in err + log.read_text() + json.dumps(summary)


def test_the_next_match_finishes_open_hands_and_reports_those_that_a_kill_lost(play, log):
    with GtoWizardServer() as gw:
        play(gw, "--hands", 5)
        log.write_text("".join(log.read_text().splitlines(keepends=True)[:4]))  # a kill lost one
        log.write_text(log.read_text() + '{"counterplay_log":1,"ma')
        while len(gw.open) < 3:
            gw.deal()
        left_open, unseen = [str(number) for number in gw.open], len(gw.results) - 3
        summary, _ = play(gw, "--hands", 4)
        again, _ = play(gw, "--hands", 1)
    lines = [json.loads(line) for line in log.read_text().splitlines() if line.endswith("}")]
    assert [line["hand_id"] for line in lines if line["type"] == "hand"][3:6] == left_open
    assert summary["missing"] == unseen >= 2 and "missing" not in again


def test_a_move_that_is_played_long_after_its_time_limit_is_not_sent_twice(play, log, monkeypatch):
    monkeypatch.setattr(Backoff, "wait", lambda self, failures: 0.1)
    moves_sent = []

    def delay(path):
        moves_sent.extend(["act"] * path.endswith("act"))
        return 2.5 * (path.endswith("act") and len(moves_sent) == 1)

    with GtoWizardServer() as gw:
        gw.delay = delay
        play(gw, "--hands", 2, "--timeout", 0.8, bot="always-call")
    assert len(moves_sent) == sum(map(len, gw.moves.values()))


def test_a_login_read_from_a_windows_file_is_sent_without_its_line_end(monkeypatch):
    monkeypatch.setenv("SLUMBOT_USERNAME", "\ufeffann\r")
    monkeypatch.setenv("SLUMBOT_PASSWORD", " p w \r\n")
    login = Remote(parse_server("slumbot"), 1, 1).credentials()  # nothing connects
    assert (login.username, login.password) == ("ann", " p w ")


def test_two_matches_cannot_use_one_key_at_once(play):
    with GtoWizardServer() as gw, alone(f"{gw.url} {KEY}", ""):
        with pytest.raises(InputError, match="each other's open hands"):
            play(gw)
        assert not gw.keys


def test_a_cap_ends_the_match_cleanly_and_fails_the_next(play):
    with GtoWizardServer(cap=4) as gw:
        summary, err = play(gw)
        assert summary["hands"] == 4 and "Daily limit reached" in err
        with pytest.raises(Failure, match=r"no more hands for now.*Daily limit"):
            play(gw)


def test_a_rate_limit_is_waited_out_only_if_it_says_how_long(play):
    with GtoWizardServer(once("hands", (429, "", {"Retry-After": 0.01}), 2)) as gw:
        assert play(gw, "--hands", 4)[0]["hands"] == 4
    with GtoWizardServer(once("hands", (429, "", {}), 2)) as gw:
        assert play(gw, "--hands", 4)[0]["hands"] == 2


@pytest.mark.parametrize("kind", ["hands", "act", "in-progress"])
def test_a_wait_that_patience_cannot_outlast_is_not_begun(play, kind):
    for_a_day = once(kind, (503, "", {"Retry-After": 86400}))
    with GtoWizardServer(for_a_day) as gw, pytest.raises(Failure, match="past --patience"):
        play(gw, "--patience", 5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda state: state.update(total_pot=1.0), "the pot is 1"),
        (lambda state: state["players"][0].update(stack=7.0), "has 7 chips"),
        (lambda state: state.update(board_cards="2c"), "board has 1 cards"),
        (lambda state: state.update(action_history=["k"]), "cannot check"),
        (lambda state: state.update(legal_actions=["f"]), "must be legal"),
        (lambda state: state["players"][0].update(name="Guest"), "named GTO Wizard"),
        (lambda state: state.pop("players"), "game_state"),
    ],
)
def test_no_move_is_made_in_a_hand_that_our_replay_contradicts(play, change, cause):
    with GtoWizardServer(edit=in_every_hand(change)) as gw, pytest.raises(Failure, match=cause):
        play(gw)
    assert not any(gw.moves.values())


def test_a_result_is_kept_though_its_board_is_not_sent(play, log):
    hide = in_every_hand(lambda state: state["is_hand_over"] and state.update(board_cards=""))
    with GtoWizardServer(edit=hide) as gw:
        summary, _ = play(gw, "--hands", 12, bot="always-call")
    assert read_log(log, "result") and summary["hands"] == 12
    assert summary["chips"] == sum(winnings for winnings, _ in gw.results.values())


def test_a_bet_outside_the_servers_range_is_repaired_and_logged_as_made(play, log):
    def narrow(state):
        if state["raise_range"]:
            state["raise_range"]["max"] = state["raise_range"]["min"]

    with GtoWizardServer(edit=in_every_hand(narrow)) as gw:
        summary, _ = play(gw, "--hands", 6, bot="always-raise")
    repaired = [d for hand in read_log(log, "hand") for d in hand["decisions"] if d["fallback"]]
    assert summary["fallbacks"] == len(repaired) > 0
    assert all(d["move"] == f"b{parse_action(d['action']).bet_limits[0]}" for d in repaired)


def test_a_wrong_key_or_a_redirect_stops_the_match_and_the_key_goes_nowhere(play, monkeypatch):
    with GtoWizardServer() as elsewhere:
        moved = (307, "", {"Location": f"{elsewhere.origin}/hands"})
        with GtoWizardServer(lambda kind: moved) as gw, pytest.raises(Failure, match="redirect"):
            play(gw)
        assert not elsewhere.keys
        monkeypatch.setenv("GTOWIZARD_API_KEY", "a-wrong-key")
        with pytest.raises(Failure, match=r"401.*check GTOWIZARD_API_KEY") as refusal:
            play(elsewhere)
    assert "a-wrong-key" not in str(refusal.value)


@pytest.mark.parametrize(
    ("service", "other", "in_the_clear"),
    [
        ("gtowizard", "gtowizard+https://poker.test", "gtowizard+http://researcher.gtowizard.com"),
        ("chipzen", "chipzen+wss://poker.test/a", "chipzen+ws://chipzen.ai/a"),
    ],
)
def test_a_key_is_meant_for_its_service_alone(service, other, in_the_clear, monkeypatch):
    def key(server, login=False):
        return Remote(parse_server(server), 1, 1, login).key("SOME_KEY")  # nothing connects

    monkeypatch.setenv("SOME_KEY", " k\n")
    assert key(service) == key(other, True) == "k"
    assert key(other.replace("poker.test", "127.0.0.1")) == key(other) == key(in_the_clear) == ""
    monkeypatch.delenv("SOME_KEY")
    with pytest.raises(InputError, match="set SOME_KEY"):
        key(service)


def test_a_port_of_this_machine_gets_no_key_and_the_user_is_told_why(play):
    with GtoWizardServer() as gw, pytest.raises(Failure, match="only with --login"):
        play(gw, login=False)
    assert gw.keys == {None}


def test_the_agent_plays_nash_there_and_nothing_learns_from_its_hands(play, command, log, tmp_path):
    with GtoWizardServer() as gw:
        for refused in ("--learn", "--adapt", "--stack 500", "--matches 1"):
            with pytest.raises(InputError, match=refused.split()[0]):
                play(gw, *refused.split(), bot=None)
        assert not gw.keys and not log.exists()
        summary, _ = play(gw, "--hands", 2, bot=None)
    settings = read_log(log, "settings")[0]["settings"]
    assert (settings["strategy"], settings["model"], summary["fallbacks"]) == ("nash", "none", 0)
    assert list(tmp_path.iterdir()) == [log] and "trust" not in log.read_text()
    with pytest.raises(InputError, match="terms"):
        command("model", "fit", log, "--out", tmp_path / "model.safetensors")
