"""`counterplay play` as a user meets it."""

import json
import resource
import signal
import threading
from functools import partial

import psutil
import pytest
from typer.testing import CliRunner

from agent.cli.commands import app
from hunl.errors import InputError
from tests.clients.mocks import DealerMock, FaultyDealer, HttpMock, script
from tests.match import quick
from tests.match.conftest import ROOT
from tests.match.logs import read_log, wait_for, wait_for_lines

LOCAL = ("--opponent", "random", "--workers", 1)
RIVER = "b200b4500c/kk/kk/"
ENDLESS = ("--hands", 10**6)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "match.jsonl"


@pytest.fixture
def play(start, log):
    return partial(start, "tests.match.quick", "play", "--log", log, "--json")


@pytest.fixture
def play_here(log, monkeypatch):
    """The same in this process, which is quicker where no signal is needed."""
    monkeypatch.setattr("agent.match.match.Agent", quick.Agent)
    monkeypatch.setattr("agent.player.seating.Agent", quick.Agent)
    monkeypatch.delenv("SLUMBOT_USERNAME", raising=False)
    monkeypatch.delenv("SLUMBOT_PASSWORD", raising=False)

    def run(*arguments, env=None):
        words = map(str, ("play", "--log", log, "--json", *arguments))
        done = CliRunner().invoke(app, list(words), env=env, catch_exceptions=False)
        return json.loads(done.stdout), done.stderr

    return run


def finish(process, status=0):
    out, err = process.communicate(timeout=120)
    assert process.returncode == status and "Traceback" not in err, err
    return json.loads(out), err


def test_the_real_agent_plays_a_local_match_into_a_new_log(counterplay, tmp_path):
    done = counterplay("play", "--hands", 2, "--strategy", "cdbr", "--opponent", "always-call")
    assert done.returncode == 0, done.stderr
    assert "mbb/hand" in done.stdout and "2/2 hands" in done.stderr
    (path,) = (tmp_path / "logs").iterdir()
    settings, *hands = read_log(path)
    assert (settings["opponent"], settings["settings"]["model"]) == ("always-call", "always-call")
    assert [hand["client_pos"] for hand in hands] == [0, 1]
    decisions = [decision for hand in hands for decision in hand["decisions"]]
    assert all(hand["aivat"] is not None for hand in hands)
    assert decisions and all(each["range"] and not each["fallback"] for each in decisions)


def test_a_match_through_faults_hides_its_secrets_and_sums_up_its_log(play_here, log):
    calls = iter(range(10**6))
    faults = {3: "echo", 9: "echo", 14: "html", 20: "429"}
    dealer = FaultyDealer(lambda endpoint: faults.get(next(calls)))
    with HttpMock(dealer) as server:
        url = server.url.replace("//", "//ann:in-the-url@")
        login = {"SLUMBOT_USERNAME": "ann", "SLUMBOT_PASSWORD": "in-the-env"}
        summary, err = play_here(url, "--hands", 20, "--login", env=login)
    hands, abandoned = read_log(log, "hand"), read_log(log, "abandoned")
    assert [(h["action"], h["hole_cards"], h["winnings"]) for h in hands] == dealer.results
    assert (summary["hands"], summary["abandoned"]) == (20, len(abandoned))
    assert abandoned and not any("winnings" in line for line in abandoned)
    won, staked = sum(h["winnings"] for h in hands), sum(a["at_stake"] for a in abandoned)
    assert summary["mbb_per_hand"] == pytest.approx(10 * won / 20)
    forfeited = summary["forfeited"]["mbb_per_hand"]
    assert forfeited == pytest.approx(10 * (won - staked) / (20 + len(abandoned)))
    assert server.requests[0][0] == "login" and "***" in err
    shown = json.dumps(summary) + err + log.read_text()
    assert not [s for s in ("in-the-url", "in-the-env", *dealer.tokens) if s in shown]


class BigPot:
    """Deals a river with 9,000 chips in the pot, and stalls when we check."""

    def __init__(self):
        self.stalled, self.resume = threading.Event(), threading.Event()

    def __call__(self, endpoint, body):
        board = ["Jh", "8c", "3d", "2h", "2s"]
        river = {"action": RIVER, "client_pos": 0, "hole_cards": ["Qs", "Jd"], "board": board}
        if endpoint == "new_hand":
            return river
        self.stalled.set()
        self.resume.wait(120)
        return river | {"action": RIVER + "kk", "winnings": 4500}


def ctrl_c(match):
    match.send_signal(signal.SIGINT)
    while "Finishing" not in match.stderr.readline():
        assert match.poll() is None


def test_one_ctrl_c_finishes_the_hand(play):
    with HttpMock(dealer := BigPot()) as server:
        match = play(server.url, "--p", 0)
        assert dealer.stalled.wait(120)
        ctrl_c(match)
        dealer.resume.set()
        summary, _ = finish(match)
    assert (summary["hands"], summary["abandoned"], len(server.requests)) == (1, 0, 2)


@pytest.mark.parametrize("last", [signal.SIGINT, signal.SIGTERM])
def test_stopping_at_once_with_9000_in_the_pot_is_logged_and_shown(play, log, last):
    with HttpMock(dealer := BigPot()) as server:
        match = play(server.url, "--p", 0)
        assert dealer.stalled.wait(120)
        if last == signal.SIGINT:
            ctrl_c(match)
        match.send_signal(last)
        summary, err = finish(match, 1)
        dealer.resume.set()
    (line,) = read_log(log, "abandoned")
    assert (line["action"], line["at_stake"]) == (RIVER, 4500)
    assert (summary["abandoned"], summary["abandoned_chips"]) == (1, 4500)
    assert "4500 chips at stake" in err


def test_after_kill_9_or_a_full_disk_the_next_run_appends_cleanly(play, play_here, log):
    killed = play(*LOCAL, *ENDLESS)
    wait_for_lines(log, 10)
    killed.kill()
    killed.wait()
    before, room = len(read_log(log, "hand")), log.stat().st_size + 10_000
    # A file size limit cuts a write short just as a full disk does.
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
    summary, err = finish(play(*LOCAL, *ENDLESS, preexec_fn=limit), 1)
    assert "cannot write the log" in err.splitlines()[-1]
    assert "winnings" in json.loads(err.splitlines()[-2])
    play_here(*LOCAL, "--hands", 3)
    assert len(read_log(log, "hand")) == before + summary["hands"] + 3


def test_workers_play_the_same_hands_and_end_with_the_match(play, play_here, log):
    def hands():
        found = [line | {"match": None, "time": None} for line in read_log(log, "hand")[:30]]
        log.unlink()
        return [line | {"decisions": [d["move"] for d in line["decisions"]]} for line in found]

    play_here(*LOCAL, "--bot", "random", "--hands", 30, "--seed", 5)
    alone = hands()
    match = play(*LOCAL[:-1], 2, "--bot", "random", *ENDLESS, "--seed", 5, start_new_session=True)
    wait_for_lines(log, 31)
    family = [psutil.Process(match.pid), *psutil.Process(match.pid).children()]
    for process in family:  # as a terminal does
        process.send_signal(signal.SIGINT)
    summary, _ = finish(match)
    assert summary["hands"] == len(read_log(log, "hand"))
    assert hands() == alone
    assert len(family) >= 3
    wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in family), 30)


def test_a_seed_goes_on_with_new_cards_in_its_log(play_here, log):
    def cards():
        return [(hand["hole_cards"], hand["action"]) for hand in read_log(log, "hand")]

    play_here(*LOCAL, "--hands", 9, "--seed", 2)
    at_once = cards()
    log.unlink()
    for _ in range(3):
        play_here(*LOCAL, "--hands", 3, "--seed", 2)
    assert cards() == at_once


@pytest.mark.parametrize("where", [("--workers", 2), ("--scheduler", "127.0.0.1:1")])
def test_where_the_work_runs_does_not_stop_the_agent_adapting(play_here, log, where):
    _, err = play_here("--opponent", ROOT / "examples/tiny_bot.py:act", "--hands", 2, *where)
    assert read_log(log, "settings")[0]["settings"]["adapt"] and "one worker" in err


def test_learning_warns_of_a_misfit_and_the_next_match_carries_on(play_here, log, tmp_path):
    learning = (*LOCAL, "--model", "always-call", "--learn", "--seed", 1)
    summary, _ = play_here(*learning, "--hands", 30)
    assert "stopped fitting the model" in summary["warning"]
    saved = tmp_path / "match.adapted.safetensors"
    first = saved.read_bytes()
    _, err = play_here(*learning, "--hands", 2)
    assert summary["learned_model"] == str(saved) and "on from 30 hands" in err
    assert saved.read_bytes() != first


def test_an_acpc_dealer_as_host_and_port_with_unequal_stacks(play_here, log):
    dealer = DealerMock(
        b"MATCHSTATE:0:0:r900:8dJd|\r\n",
        None,
        b"MATCHSTATE:0:0:r900c///:8dJd|Td4d/As9d6s/3d/6c\r\n",
    )
    table = ("--stack", "500,900", "--big-blind", 10)
    summary, _ = play_here("127.0.0.1", dealer.port, *table, "--seed", 1)  # with which it calls
    (hand,) = read_log(log, "hand")
    assert (hand["stack"], hand["small_blind"], hand["winnings"]) == ([500, 900], 5, 500)
    assert summary["mbb_per_hand"] == 50_000
    assert hand["aivat"] == 0, "the agent must hear that a dealer hides folded cards"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--hands 0", "--hands"),
        ("--workers 0", "--workers"),
        ("--scheduler nowhere", "tcp://HOST:8786"),
        ("--opponent nobody", "nobody"),
        ("--stack 1,2,3", "--stack"),
        ("--stack 0", "stack"),
        ("--bot random --strategy nash", "--strategy is an option of our agent"),
        ("--bot missing.py:act", "missing.py"),
        ("URL --matches 2", "for Chipzen"),
        ("--game missing.game", "cannot read"),
        ("--game a --stack 500", "not both"),
        ("nowhere", "the server must be"),
        ("URL --workers 2", "local table"),
        ("URL --opponent random", "local table"),
        ("URL --timeout 0", "--timeout"),
    ],
)
def test_bad_options_are_refused_before_anything_is_sent_or_written(
    arguments, cause, play_here, log
):
    with HttpMock(script((503, ""))) as server, pytest.raises(InputError, match=cause):
        play_here(*arguments.replace("URL", server.url).split())
    assert not log.exists() and not server.requests
