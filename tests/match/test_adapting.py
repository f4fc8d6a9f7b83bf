"""The match's side of adapting: when it is on, and what is logged, shown and saved."""

import json
import sys
from pathlib import Path

import pytest

from agent.cli.play import _defaults_at
from agent.evaluation.beliefs import MAX_POINTS, Beliefs, trust_in_words
from agent.histories.records import TrustRecord
from agent.match import watch
from agent.match.places.remote import Remote
from agent.player.agent import Agent
from agent.player.settings import Settings
from clients.addresses import parse_server
from hunl.cards import parse_cards
from hunl.rules import parse_action
from hunl.state import Hand, State
from tests.match.logs import read_log

FOLDER = 'def act(state):\n    return "f" if state["to_call"] else "k"\n'


def test_a_match_adapts_with_no_options_and_the_next_goes_on_from_it(in_process, tmp_path):
    (tmp_path / "folder.py").write_text(FOLDER)
    log = tmp_path / "night.jsonl"
    play = ("play", "--opponent", "folder.py:act", "--stack", 400, "--log", log, "--seed", 1)
    done = in_process(*play, "--hands", 24, "--workers", 2, "--json")
    summary, trusts = json.loads(done.stdout), [hand["trust"] for hand in read_log(log, "hand")]
    assert trusts[0]["p"] == 0 and trusts[-1]["p"] > 0.3 and trusts[-1]["model"] == "always-fold"
    assert "one worker" in done.stderr and "trusts always-fold" in done.stderr
    assert summary["learned_model"] == str(tmp_path / "night.adapted.safetensors")
    first = next(n for n, trust in enumerate(trusts, 1) if trust["p"])
    assert summary["trust"]["spells"][1]["from_hand"] == first
    assert json.loads(in_process("report", log, "--json").stdout)["trust"] == summary["trust"]

    done = in_process(*play, "--hands", 1)
    assert "on from 24 hands" in done.stderr and "trusts always-fold" in done.stdout
    assert read_log(log, "hand")[-1]["trust"]["p"] > 0.3

    in_process(*play, "--hands", 1, "--no-adapt", "--strategy", "nash")
    assert "trust" not in read_log(log, "hand")[-1]
    assert "one worker" in in_process(*play, "--adapt", "--workers", 2).stderr


@pytest.mark.parametrize(
    ("server", "given", "adapt", "expects_the_clone"),
    [
        ("slumbot", set(), True, True),
        ("http://127.0.0.1:1", set(), True, False),
        ("chipzen", set(), True, False),
        ("gtowizard", set(), False, False),
        ("slumbot", {"bot"}, False, False),
        (None, {"scheduler"}, False, False),
    ],
)
def test_where_the_agent_adapts(server, given, adapt, expects_the_clone):
    remote = server and Remote(parse_server(server), 1, 1)  # nothing connects
    settings = _defaults_at(remote, Settings(adapt=True), given)
    assert (settings.adapt, settings.expect_model) == (adapt, expects_the_clone)


def test_an_opponent_that_leaves_memory_comes_back_from_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "MAX_OPPONENTS", 1)
    opponents = watch.OpponentWatch(Agent(Settings(adapt=True)), tmp_path / "log.jsonl")
    folded = Hand(State(parse_action("f"), 0, parse_cards("AsKd"), ()), 50, None)
    first = opponents.against("../a b")
    first.finish(folded)
    assert opponents.against("../a-b").trust.candidates.hands == 0
    again = opponents.against("../a b")
    assert again is not first and again.trust.candidates.hands == 1
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev")
def test_nothing_is_saved_beside_a_device():
    for device in ("/dev/null", "/dev/stdout"):
        assert watch.learned_file(Path(device), Settings(adapt=True)) is None


def test_a_summary_tells_the_last_few_changes_of_mind():
    beliefs = Beliefs()
    for hand in range(1, 17):
        model = ("always-call", "learned")[hand // 2 % 2]
        beliefs.add(TrustRecord(model=model, p=0.9 * (hand > 1), posterior=0.97), hand)
    now, changes = trust_in_words(beliefs.summary())
    assert now == "At the end the agent trusts always-call (97% sure, p 0.9)."
    assert changes.startswith("It trusted what it learned from hand 6, always-call from hand 8")
    assert changes.endswith("from hand 16, after 3 earlier changes.")
    for hand in range(17, 5000):
        beliefs.add(beliefs.latest, hand)
    hands = [hand for hand, _ in beliefs.summary().points]
    assert len(hands) <= MAX_POINTS and (hands[0], hands[-1] // 100) == (1, 49)
