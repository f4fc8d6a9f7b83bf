"""`--until`, `--arm`, `--sessions`, and the same from Python."""

import json
import random
import re
import shutil
import signal
import threading
import time
from collections import Counter

import pytest

from agent.api.play import play
from agent.match.log import alone
from agent.models.fitted.files import read_notes
from hunl.errors import Failure, InputError
from tests.clients.mocks import Casino, HttpMock, script
from tests.match.conftest import ROOT
from tests.match.logs import read_log, wait_for

ARMS = {"calls": "always-call", "raises": "call-raise"}
LOCAL = {"opponent": "always-fold", "workers": 1}
WALK = {"action": "f", "client_pos": 0, "hole_cards": "QsJd", "winnings": 50}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "match.jsonl"


def cut(log, lines):
    """As a kill leaves it."""
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:lines]) + '{"counterp')


def whole_lines(log, kind):
    lines = (json.loads(line) for line in log.read_text().splitlines() if line.endswith("}"))
    return [line for line in lines if line["type"] == kind]


def test_arms_get_the_same_cards_and_a_stopped_campaign_goes_on_with_them(log, capsys):
    play(arm=ARMS, until=12, log=log, **LOCAL)
    at_once = [(h["label"], h["client_pos"], h["hole_cards"]) for h in read_log(log, "hand")]
    cut(log, 7)
    result = play(arm=ARMS, until=12, log=log, **LOCAL)
    hands = whole_lines(log, "hand")
    assert [(h["label"], h["client_pos"], h["hole_cards"]) for h in hands] == at_once
    assert [cards for _, *cards in at_once[::2]] == [cards for _, *cards in at_once[1::2]]
    assert len({str(cards) for *_, cards in at_once}) == 6
    assert all(hand["time"].endswith("+00:00") for hand in hands)
    groups = {group["label"]: group["chips"] for group in result.to_dict()["groups"]}
    assert groups == {arm: sum(h["winnings"] for h in hands if h["label"] == arm) for arm in ARMS}
    assert result.hands == 12 and capsys.readouterr() == ("", "")


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/campaigns.md").read_text("utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert re.match(r"8 \[\('safe', \S+\), \('calls', ", capsys.readouterr().out)


def test_a_stored_campaign_goes_on(log):
    shutil.copy(ROOT / "tests/fixtures/3/campaign.jsonl", log)
    result = play(arm=ARMS, until=8, log=log, **LOCAL)
    assert [(group.label, group.hands) for group in result.summary.groups] == [
        ("calls", 4),
        ("raises", 4),
    ]
    fifth, sixth = read_log(log, "hand")[4:6]
    assert (fifth["label"], sixth["hole_cards"]) == ("calls", fifth["hole_cards"])


def test_a_range_of_stacks_gives_each_deal_its_own_for_every_arm(log, in_process):
    arms = [word for label, arm in ARMS.items() for word in ("--arm", f"{label}={arm}")]
    table = ("--opponent", "always-fold", "--stack", "20bb-200bb")
    assert in_process("play", *arms, *table, "--hands", 8, "--log", log).returncode == 0
    stacks = [hand["stack"] for hand in read_log(log, "hand")]
    assert stacks[::2] == stacks[1::2] and len(set(stacks)) == 4 and min(stacks) >= 2000
    reported = json.loads(in_process("report", log, "--json").stdout)
    assert [group["hands"] for group in reported["groups"]] == [4, 4]


def test_a_full_log_is_summed_up_and_left_alone(log, in_process):
    first = play(bot="always-call", label="v1", hands=4, log=log, **LOCAL)
    before = log.read_bytes()
    with HttpMock(script((503, ""))) as server:
        options = ("--bot", "always-call", "--label", "v1", "--log", log, "--json")
        done = in_process("play", server.url, "--until", 3, *options)
    assert (done.returncode, json.loads(done.stdout)) == (0, first.to_dict())
    assert log.read_bytes() == before and not server.requests


def test_a_label_means_one_player_and_a_log_has_one_campaign_at_a_time(log):
    play(arm=ARMS, until=2, log=log, **LOCAL)
    with pytest.raises(InputError, match="'calls' is always-call, not random"):
        play(arm=ARMS | {"calls": "random"}, until=4, log=log, **LOCAL)
    with alone(str(log.resolve()), ""), pytest.raises(InputError, match="another match"):
        play(arm=ARMS, until=4, log=log, **LOCAL)
    assert len(read_log(log)) == 4


@pytest.mark.parametrize(
    "ends", [[("f", 0, 50), ("f", 1, -50)], [("b200b900f", 0, 200), ("b300b900f", 0, 300)]]
)
def test_until_ci_stops_at_the_width_whatever_the_mean(log, ends):
    # Results 500 mbb from their mean give ±60 at (1.969 × 500 / 60)² + 1 = 270.2 hands.
    hands = 150 * [
        {"action": action, "client_pos": seat, "hole_cards": ["Qs", "Jd"], "winnings": won}
        for action, seat, won in ends
    ]
    logged = {"counterplay_log": 1, "type": "hand", "match": "m"}
    log.write_text("".join(json.dumps(logged | hand) + "\n" for hand in hands[:268]))
    with HttpMock(script(*hands[268:])) as server:
        result = play(server.url, bot="always-call", until_ci=60, log=log)
    assert result.hands == 271 and 59.8 < result.ci95 <= 60


def test_sessions_through_faults_finish_just_enough_hands_in_even_shares(log):
    chance = random.Random(1)
    casino = Casino(lambda: chance.random() < 0.06, delay=0.01)
    with HttpMock(casino) as server:
        for until in (15, 40):
            result = play(server.url, arm=ARMS, sessions=4, until=until, log=log)
    hands = read_log(log, "hand")
    assert sorted(map(Casino.entry, hands)) == sorted(casino.results) and result.hands == 40
    assert casino.most_at_once == 4 and result.summary.abandoned and not casino.out_of_turn
    shares = Counter((hand["label"], hand["client_pos"]) for hand in hands)
    assert all(abs(shares["calls", seat] - shares["raises", seat]) <= 2 for seat in (0, 1))
    bets = {h["label"] for h in hands for each in h["decisions"] if each["move"][0] == "b"}
    assert bets == {"raises"}


def test_each_adapting_arm_learns_from_its_own_hands_alone_across_a_stop(log):
    arms = {"one": "cdrnr", "other": "cdrnr --learn --p 0", "calls": "always-call"}
    with HttpMock(script(WALK)) as server:
        for until in (6, 12):
            play(server.url, arm=arms, sessions=2, workers=1, until=until, log=log)
    hands = read_log(log, "hand")
    for label in ("one", "other"):
        assert max(h["trust"]["hands"] for h in hands if h["label"] == label) in (2, 3)
        (saved,) = log.parent.glob(f"match.adapted.{label}-*")
        assert read_notes(saved)["hands"] == 4


def test_no_adapt_is_for_every_arm_and_weights_are_said_to_be_the_firsts(log, caplog):
    with HttpMock(script(WALK)) as server:
        play(
            server.url, arm=["a=nash", "b=cdrnr"], adapt=False, weights="shipped", hands=1, log=log
        )
    assert [line["settings"]["adapt"] for line in read_log(log, "settings")] == [False] * 2
    assert "--weights is for the first arm alone" in caplog.text


def test_a_bot_that_remembers_its_hand_has_a_copy_in_each_session(log, tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Bot:\n"
        "    def __call__(self, state):\n"
        "        if not state['board']:\n"
        "            self.held = state['hole_cards']\n"
        "        assert self.held == state['hole_cards']\n"
        "        return 'c' if state['to_call'] else 'k'\n"
    )
    with HttpMock(Casino(delay=0.01)) as server:
        result = play(server.url, bot=f"{tmp_path}/mine.py:Bot", sessions=2, hands=8, log=log)
    assert (result.hands, result.summary.abandoned) == (8, 0)


def test_stopping_at_once_logs_the_hand_of_every_session(start, log):
    asked, resume = [], threading.Event()

    def stalling(endpoint, body):
        if endpoint == "act":
            asked.append(body)
            resume.wait(120)
        return {"action": "b200", "client_pos": 0, "hole_cards": "QsJd"}

    with HttpMock(stalling) as server:
        options = ("--bot", "always-call", "--sessions", 3, "--log", log)
        match = start("agent", "play", server.url, *options)
        wait_for(lambda: len(asked) == 3)
        match.send_signal(signal.SIGTERM)
        assert "Traceback" not in match.communicate(timeout=120)[1] and match.returncode == 1
        resume.set()
    assert [line["at_stake"] for line in read_log(log, "abandoned")] == [200] * 3


def test_a_match_that_finishes_no_hand_fails(log):
    def dealing_until_stopped(endpoint, body):
        signal.raise_signal(signal.SIGINT)
        time.sleep(0.2)
        return 503, "", {"Retry-After": 60}

    with HttpMock(dealing_until_stopped) as server, pytest.raises(Failure, match="any hand"):
        play(server.url, bot="always-call", log=log)


def test_a_bots_escape_codes_do_not_reach_the_terminal(in_process, tmp_path):
    (tmp_path / "mine.py").write_text("def act(state):\n    raise ValueError('\\x1b[2Jgone')\n")
    with HttpMock(Casino()) as server:
        done = in_process("play", server.url, "--bot", "mine.py:act")
    assert "Abandoned" in done.stderr and "gone" in done.stderr and "\x1b" not in done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hands": 5, "until": 5}, "--hands, for this run"),
        ({"until": 0}, "--until must"),
        ({"until_ci": float("nan")}, "--until-ci must"),
        ({"arm": ["nash"]}, "LABEL=PLAYER"),
        ({"arm": ["cdrnr --p=0.5"]}, "LABEL=PLAYER"),
        ({"arm": ["=nash"]}, "a label is"),
        ({"arm": ["a=nash", "a =lbr"]}, "two arms"),
        ({"arm": ARMS, "bot": "random"}, "no --bot"),
        ({"label": "a\x1b"}, "a label is"),
        ({"sessions": 2}, "for a server"),
        ({"server": "http://127.0.0.1:1", "sessions": 9}, "1 to 8"),
        ({"server": "gtowizard+http://127.0.0.1:1", "sessions": 2}, "terms"),
        ({"server": "gtowizard+http://127.0.0.1:1", "arm": ["a=cdrnr --learn"]}, "terms"),
        ({"server": "chipzen+ws://127.0.0.1:1/a", "arm": ARMS}, "no --arm"),
        ({"server": "acpc://127.0.0.1:1", "ante": 5}, "--ante"),
        ({"server": "http://127.0.0.1:1", "stack": "2000-9000"}, "only a local table"),
        ({"bot": "random", "seed": -1}, "the seed"),
        ({"bot": "random", "opponent": "nash", "weights": "equity"}, "--weights is an option"),
        ({"hnads": 3}, "no option 'hnads'"),
    ],
)
def test_what_cannot_be_played_is_refused_before_any_server_is_met(options, cause, log):
    with pytest.raises(InputError, match=cause):
        play(log=log, **options)
    assert not log.exists()
