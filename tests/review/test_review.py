import json
from pathlib import Path

import numpy as np
import pytest
from phevaluator import evaluate_cards

from agent.api.review import review
from agent.evaluation.review import run
from agent.evaluation.review.decisions import Judge, JudgedMove, ranges_at
from agent.evaluation.review.summary import Review, ReviewedHand
from agent.histories.entries import Played
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from clients.messages import read_hand
from hunl.cards import card_names
from hunl.errors import InputError
from hunl.hands import HANDS, live
from valuefn.networks import Networks

TABLE = {"stack": 1000, "client_pos": 0}
NUTS_FOLDED = TABLE | {
    "action": "ck/kk/kk/kb200f",
    "hole_cards": ["As", "Ks"],
    "board": ["Qs", "Js", "Ts", "2d", "7h"],
    "winnings": -100,
}
WALK = TABLE | {"action": "f", "hole_cards": ["7h", "2c"], "winnings": 50}
ACES_FOLDED = TABLE | {"action": "f", "client_pos": 1, "hole_cards": ["Ah", "Ac"], "winnings": -50}
SMALL_RAISE = ACES_FOLDED | {"action": "b230f", "winnings": 100}
HANDS_PLAYED = (WALK, ACES_FOLDED, NUTS_FOLDED, SMALL_RAISE)


def written(folder, *hands):
    (folder / "hands.jsonl").write_text("\n".join(map(json.dumps, hands)))
    return folder / "hands.jsonl"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("agent.api.review.user_cache_path", lambda _: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def sound():
    return ContinualResponse(Setup(Networks.load()))


@pytest.fixture(scope="module")
def judge(sound):
    made = Judge(sound)
    return lambda fields: made.judge(read_hand(fields).state)


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """A folder with hands, their review's page, and the file in which it is saved."""
    folder = tmp_path_factory.mktemp("review")
    files = {"html": folder / "page.html", "save": folder / "saved"}
    return folder, review(written(folder, *HANDS_PLAYED), workers=1, model="always-call", **files)


def test_the_costliest_come_first_and_the_parts_add_up(kept):
    found = kept[1].to_dict()
    first, second = found["mistakes"][:2]
    assert (found["hands"], found["decisions"]) == (4, 7)
    assert (first["hand"], first["street"], first["action"]) == (3, "river", "ck/kk/kk/kb200")
    assert (first["move"], first["values"]["f"], first["values"]["c"]) == ("f", -100, 300)
    assert first["best"][0] == "b" and first["loss_bb"] >= 4
    assert (second["hand"], second["values"]["f"]) == (2, -50)
    assert kept[1].values[0] == 0
    for mean in (sum(found["by_street"].values()), np.mean(list(found["by_seat"].values()))):
        assert mean == pytest.approx(found["loss_mbb_per_hand"], abs=0.3)


def test_against_one_who_always_calls_the_nuts_go_all_in(kept):
    river = [each for each in kept[1].to_dict()["against_model"] if each["street"] == "river"]
    checked = next(each for each in river if each["move"] == "k")
    assert checked["model_best"] == "b900"
    assert checked["model_values"]["b900"] == pytest.approx(1000, abs=20)


def test_the_command_prints_what_the_function_returns(kept, in_process):
    folder, result = kept
    command = "review", folder / "hands.jsonl", "--save", folder / "saved", "--workers", 1
    done = in_process(*command, "--model", "always-call", "--json")
    assert json.loads(done.stdout) == result.to_dict()
    shown = " ".join(in_process(*command, "--model", "always-call").stdout.split())
    assert "3 As Ks ck/kk/kk/kb200 Fold" in shown and "In % of the pot, that error is" in shown


def test_a_call_is_worth_what_another_evaluator_says_of_the_range(sound, judge):
    fields = NUTS_FOLDED | {"hole_cards": ["7c", "5d"]}
    state, called = read_hand(fields).state, judge(fields)[-1].values["c"]
    plan = sound.plan(0, state.betting.history()[-1][0], state.board)
    weights = ranges_at(plan, state.board)[1] * live(state.hole)
    ours = evaluate_cards(*fields["hole_cards"], *fields["board"])
    held = np.flatnonzero(weights)
    theirs = np.array([evaluate_cards(*card_names(HANDS[h]), *fields["board"]) for h in held])
    assert called == pytest.approx(
        300 * np.average(np.sign(theirs - ours), weights=weights[held]), abs=0.1
    )


def test_nothing_that_came_later_counts(judge):
    whole = judge(NUTS_FOLDED)
    fresh = Judge(ContinualResponse(Setup(Networks.load())))
    other = NUTS_FOLDED | {
        "action": "ck/kk/kk/b333c",
        "board": ["Qs", "Js", "Ts", "2d", "2h"],
        "bot_hole_cards": ["2c", "2s"],
    }
    assert fresh.judge(read_hand(other).state)[:3] == whole[:3]


def test_the_players_own_size_is_valued_beside_the_others(judge):
    [raised] = judge(SMALL_RAISE)
    assert list(raised.values) == list(raised.sound) == ["f", "c", "b230", "b300", "b1000"]
    assert raised.values["b230"] > 100 and sum(raised.sound.values()) == pytest.approx(1, abs=1e-4)


def test_any_table_and_any_legal_move_will_do(judge):
    table = {"stack": [90, 4000], "blinds": [5, 10], "ante": 1, "big_blind_ante": 10}
    [shoved] = judge(ACES_FOLDED | table | {"action": "b3999f"})
    assert (
        shoved.values["f"] == -6
        and list(shoved.values)[-1] == "b3999"
        and "b79" not in shoved.values
    )
    [folded] = judge(WALK | table | {"action": "cf"})
    assert folded.values["f"] == -21 and folded.loss > 0


def test_endless_stacks_are_judged_as_very_deep_ones(judge):
    [folded] = judge(ACES_FOLDED | {"stack": 2 * 10**9})
    assert list(folded.values)[-1] == "b50000" and 200 < folded.loss < 2000


def reviewed(*decisions):
    """Hands of one decision each on the button, with a pot of 200 once called."""
    played = Played("", 0, read_hand(ACES_FOLDED))
    plain = {"action": "", "strength": 0, "ranges": ("", "")}
    judged = (JudgedMove(move=m, values=v, sound=s, **plain) for m, v, s in decisions)
    return Review([ReviewedHand.of(n, played, [each]) for n, each in enumerate(judged, 1)])


def test_the_mix_itself_loses_nothing_and_makes_no_mistake():
    values, mix = {"f": -50, "c": 30}, {"f": 0.25, "c": 0.75}
    found = reviewed(*((move, values, mix) for move in "fccc"))
    assert found.values.tolist() == [600, -200, -200, -200]
    assert (found.loss.mean, found.mistakes, found.leaks) == (0, [], [])


def test_a_loss_within_the_error_is_counted_but_is_no_mistake():
    found = reviewed(("f", {"f": -50, "c": -49}, {"f": 0, "c": 1}))
    assert (found.loss.mean, found.mistakes) == (10, [])


def test_a_habit_is_worth_what_it_loses():
    values, mix = {"f": -50, "c": 150}, {"f": 0, "c": 1}
    [leak] = reviewed(*((move, values, mix) for move in "fccc" * 25)).leaks
    assert leak.worth.mean == 500
    assert "folds too much: it folds 25% of its strong hands" in leak.what


@pytest.mark.parametrize("weights", [None, "equity"])
def test_a_stopped_review_goes_on_where_it_was(tmp_path, monkeypatch, cache, weights):
    asked, judged = [], run._judged

    def stopping(judges, states):
        asked.append(states)
        if len(asked) == 2:
            raise KeyboardInterrupt
        return judged(judges, states)

    monkeypatch.setattr(run, "_BATCH", 1)
    monkeypatch.setattr(run, "_judged", stopping)
    hands = written(tmp_path, ACES_FOLDED, WALK)
    with pytest.raises(KeyboardInterrupt):
        review(hands, workers=1, weights=weights)
    [saved] = cache.iterdir()
    saved.write_text(saved.read_text() + '\n{"counterplay_review": 1, "sett')
    assert len(review(hands, workers=1, weights=weights).mistakes) == 1
    assert asked[1] == asked[2] and len(asked) == 3 and not saved.exists()


def test_a_saved_review_opens():
    [saved] = run.read_saved(Path(__file__).parents[1] / "fixtures" / "3" / "review.jsonl")
    assert saved.hand == run.key_of(read_hand(ACES_FOLDED).state)
    assert saved.decisions[0].values["f"] == -50


def test_hands_that_cannot_be_judged_are_counted_and_keep_their_places(tmp_path):
    hidden, illegal = WALK | {"hole_cards": "????"}, WALK | {"action": "b1f"}
    result = review(written(tmp_path, hidden, illegal, illegal, ACES_FOLDED), workers=1)
    assert (result.hands, result.mistakes[0]["hand"]) == (1, 4)
    assert "cards are hidden: 1" in result.notes[0] and result.notes[1].endswith(": 2")
    with pytest.raises(InputError, match=r"no hand to review.*hidden"):
        review(written(tmp_path, hidden))


@pytest.mark.parametrize("option", ["html", "save"])
def test_no_file_of_the_users_is_written_over(tmp_path, option):
    (tmp_path / "mine").write_text("notes")
    with pytest.raises(InputError, match="mine"):
        review(written(tmp_path, WALK), **{option: tmp_path / "mine"})


def test_the_page_on_a_phone(kept, browser):
    phone = {"width": 375, "height": 700}
    page, faults = browser.new_context(offline=True, viewport=phone).new_page(), []
    page.on("pageerror", faults.append)
    page.goto((kept[0] / "page.html").as_uri())

    def listed():
        return page.locator("#pot-list td:first-child").all_inner_texts()

    assert listed() == ["3", "2", "4"]
    assert "A mistake" in page.inner_text("#decision") and "Fold" in page.inner_text(".made")
    assert page.locator("#decision .hand-grid").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.fill("#line", "ck/kk/kk/kb")
    assert listed() == ["3"]
    page.select_option("#street", "Flop")
    assert "No hand has such a decision" in page.inner_text("#count")
    page.click("button[type=reset]")
    page.wait_for_selector("#pots")
    assert len(listed()) == 3 and not faults
