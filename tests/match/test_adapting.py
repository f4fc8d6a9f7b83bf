"""The match's side of adapting: when it is on, and what is logged, shown and saved."""

import json
import secrets
import shutil
import sys
from pathlib import Path

import pytest

from agent.evaluation.beliefs import MAX_POINTS, Beliefs, response_in_words, trust_in_words
from agent.histories.records import HandLine, SettingsLine, TrustRecord
from agent.match import watch
from agent.models.fitted.files import CLONE_FILE, read_model, read_notes
from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.hands import HANDS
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


def folds(count, first=0):
    """Hands that differ in their cards."""
    holes = HANDS[first : first + count].tolist()
    return [Hand(State(parse_action("f"), 0, tuple(hole), ()), 50, None) for hole in holes]


def sitting(log, hands, opponent="ann", label=None, saves=True, **settings):
    """A match, as far as learning goes. One that never `saves` was killed."""
    agent, match = Agent(Settings(**settings or {"adapt": True})), secrets.token_hex(4)
    watching = watch.OpponentWatch(agent, log, opponent, label)
    with log.open("a") as file:
        line = SettingsLine(match=match, started="", opponent=opponent, settings={})
        print(line.model_dump_json(), file=file)
        for hand in hands:
            trust = TrustRecord(**agent.trust.record())
            agent.learn(hand, hand.winnings)
            line = HandLine.of_hand(hand, match=match, label=label, trust=trust)
            print(line.model_dump_json(), file=file)
            watching.observe(hand)
    if saves:
        watching.save()
    return agent.trust


def learned_from(trust):
    """As the model itself counts them. A hidden hand counts for half."""
    return trust.hands, 2 * trust.candidates.learner.evidence.decisions


def test_a_killed_match_has_learned_from_every_hand_in_its_log_once(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(watch, "SAVE_EVERY", 5)
    log = tmp_path / "a.jsonl"
    sitting(log, folds(13), saves=False)
    with log.open("a") as file:
        file.write(log.read_text().splitlines()[-1][:90] + "\n")
    assert read_notes(tmp_path / "a.adapted.safetensors")["hands"] == 10
    resumed, straight = sitting(log, folds(4, 13)), sitting(tmp_path / "b.jsonl", folds(17))
    assert learned_from(resumed) == learned_from(straight) == (17, 17)
    assert resumed.record() == straight.record() and not caplog.text
    means = [each.candidates.learner.corrections.heads[0].mean for each in (resumed, straight)]
    assert means[0] == pytest.approx(means[1], abs=1e-3)


@pytest.mark.parametrize("fault", ["missing", "cut", "of another log", "fitted"])
def test_a_file_that_is_no_cache_of_the_log_is_set_aside(tmp_path, fault):
    log, file = tmp_path / "a.jsonl", tmp_path / "a.adapted.safetensors"
    sitting(log, folds(6))
    sitting(tmp_path / "b.jsonl", folds(6, 6))
    left = {
        "cut": file.read_bytes()[:5000],
        "of another log": (tmp_path / "b.adapted.safetensors").read_bytes(),
        "fitted": CLONE_FILE.read_bytes(),
    }.get(fault)
    file.write_bytes(left) if left else file.unlink()
    assert learned_from(sitting(log, folds(1, 20))) == (7, 7)
    assert [each.read_bytes() for each in tmp_path.glob("*aside*")] == [left] * bool(left)
    assert read_notes(file)["hands"] == 7


def test_two_matches_on_one_log_lose_nothing(tmp_path):
    log, file = tmp_path / "a.jsonl", tmp_path / "a.adapted.safetensors"
    sitting(log, folds(3))
    sitting(tmp_path / "b.jsonl", folds(4, 3))
    log.write_text(log.read_text() + (tmp_path / "b.jsonl").read_text())
    (tmp_path / "b.adapted.safetensors").replace(file)
    assert learned_from(sitting(log, [])) == (7, 7)


def test_each_arm_and_each_opponent_learns_from_its_own_hands(tmp_path, caplog):
    log = tmp_path / "a.jsonl"
    sitting(log, folds(3), label="x")
    sitting(log, folds(2, 3), label="y")
    assert sitting(log, [], label="x").hands == 3 and not caplog.text
    assert sitting(log, folds(1, 5), "bob", "x").hands == 1
    assert "against ann" in caplog.text and len(list(tmp_path.glob("*aside*"))) == 1
    assert sitting(log, [], label="x").hands == 3


@pytest.mark.parametrize(("kind", "settings"), [("adapted", {}), ("model", {"learn": True})])
def test_what_version_2_saved_is_taken_up_as_it_is(tmp_path, request, kind, settings):
    stored = request.config.rootpath / "tests/fixtures/2/adapted.safetensors"
    shutil.copy(stored, tmp_path / f"a.{kind}.safetensors")
    log, before = tmp_path / "a.jsonl", read_model(stored).evidence.decisions
    sitting(log, folds(2), **settings)
    assert learned_from(sitting(log, [], **settings)) == (102, 2 * before + 2)
    assert not list(tmp_path.glob("*aside*"))


def test_an_opponent_that_leaves_memory_comes_back(tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "MAX_OPPONENTS", 1)
    log, (folded,) = tmp_path / "log.jsonl", folds(1)
    opponents = watch.OpponentWatch(Agent(Settings(adapt=True)), log, "chipzen")
    first = opponents.against("../a b")
    first.finish(folded)
    log.write_text(HandLine.of_hand(folded, match="m", opponent="../a b").model_dump_json())
    assert opponents.against("../a-b").trust.hands == 0
    again = opponents.against("../a b")
    assert again is not first and again.trust.hands == 1
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev")
def test_nothing_is_saved_beside_a_device():
    for device in ("/dev/null", "/dev/stdout"):
        assert watch.learned_file(Path(device)) is None


def test_a_summary_tells_the_last_few_changes_of_mind():
    beliefs = Beliefs()
    for hand in range(1, 17):
        model = ("always-call", "learned")[hand // 2 % 2]
        beliefs.add(TrustRecord(model=model, p=0.9 * (hand > 1), posterior=0.97), hand, 0, 100)
    now, changes = trust_in_words(beliefs.summary())
    assert now == "At the end the agent trusts always-call (97% sure, p 0.9)."
    assert changes.startswith("It trusted what it learned from hand 6, always-call from hand 8")
    assert changes.endswith("from hand 16, after 3 earlier changes.")
    for hand in range(17, 5000):
        beliefs.add(beliefs.latest, hand, 0, 100)
    hands = [hand for hand, _ in beliefs.summary().points]
    assert len(hands) <= MAX_POINTS and (hands[0], hands[-1] // 100) == (1, 49)


def test_whether_it_pays_counts_only_the_hands_that_responded():
    beliefs = Beliefs()
    hands = [(0, None, 9000), (0.9, 60, 100), (0.9, 100, 300), (0.5, 50, -100)]
    for number, (p, promised, chips) in enumerate(hands):
        fields = {"p": p, "promised": promised, "hands": 50 + number, "reason": "punished"}
        beliefs.add(TrustRecord(model="learned", **fields), number, chips, 200)
    response = beliefs.response()
    assert (response.share, response.promised, response.hands_learned) == (0.75, 350, 54)
    # 500, 1,500 and -500 have a deviation of 1,000, and Student's t for two freedoms is 4.303.
    assert (response.mbb_per_hand, response.ci95) == pytest.approx((500, 4303 / 3**0.5), abs=1)
    won, why = response_in_words(response)
    assert "75% of the hands, which won +500 ± 2,484" in won and "promised +350" in won
    assert why == "p is 0.5: the response lost more than luck explains."
    assert "punished" in beliefs.live() and Beliefs().response() is None
