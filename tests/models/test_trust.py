"""The mechanism that chooses a model and p, fed with hands and their results."""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from agent.models.fitted import fit
from agent.models.fitted.files import read_notes
from agent.models.fitted.learner import starting_model
from agent.models.load import load_model
from agent.player.agent import Agent
from agent.player.alarm import Alarm
from agent.player.settings import Settings
from agent.player.trust import StoredHand
from clients.messages import HandMessage
from hunl.cards import parse_cards
from hunl.hands import hand_index
from hunl.rules import parse_action
from tests.models.players import calls, prods, seated

FIXTURES = Path(__file__).parents[1] / "fixtures"
ADAPT = Settings(adapt=True)


def folds_to_the_flop_bet(state, rng):
    return "f" if state.betting.to_call and len(state.board) == 3 else calls(state, rng)


def folds_but_for_opens(state, rng):
    betting = state.betting
    return "b250" if not betting.action else "f" if betting.to_call else "k"


def trust_of(settings, model):
    return Agent(settings, model).trust


def watched(trust, hands, chips=0):
    for hand in hands:
        trust.observe(hand, chips)
    return trust.stance.name, trust.stance.p


def stored(hands):
    return [StoredHand(HandMessage.of_hand(hand), 0, 0) for hand in hands]


def test_it_trusts_nobody_at_the_first_hand_unless_it_expects_someone(clone):
    assert trust_of(ADAPT, clone).stance.p == 0
    expecting = trust_of(Settings(adapt=True, expect_model=True), clone)
    assert expecting.stance == ("slumbot-clone", clone, 0.9, True, "expected")


def test_p_rises_by_steps_with_the_moves_and_bad_luck_does_not_lower_it(deal):
    trust = trust_of(ADAPT, None)
    steps = [watched(trust, [hand], chips=-500)[1] for hand in deal(prods, calls, 40)]
    assert steps == sorted(steps) and len(set(steps)) > 2
    assert (trust.stance.name, steps[-1], trust.record()["reason"]) == (
        "always-call",
        0.995,
        "gross",
    )


def test_winnings_buy_no_trust_in_one_who_plays_as_we_do(deal):
    trust, hands = trust_of(ADAPT, None), deal(prods, seated(starting_model()), 60)
    assert watched(trust, hands, chips=20_000)[1] == 0
    assert trust.record()["reason"] == "no evidence"


def test_a_rout_stops_the_response_to_that_model_for_a_time(deal, monkeypatch):
    monkeypatch.setattr("agent.player.trust._WAIT", 2)
    dealt = deal(prods, calls, 60)
    trust, hands = trust_of(ADAPT, None), iter(dealt)
    assert watched(trust, islice(hands, 12))[1] == 0.995
    while watched(trust, [next(hands)], chips=-20_000)[1]:
        assert trust.hands < 30
    rang, saved = trust.hands, trust.dump("a")
    assert watched(trust, islice(hands, rang - 1), chips=20_000) == ("always-call", 0)
    assert trust.record()["reason"] == "punished"
    assert watched(trust, islice(hands, 1)) == ("always-call", 0.995)

    resumed = Agent(ADAPT)
    assert resumed.resume(saved, stored(dealt[:rang]), "a") is None
    assert resumed.standing[0].p == 0
    folder = deal(prods, seated(load_model("always-fold")), 40)
    assert watched(resumed.trust, folder) == ("always-fold", 0.9)


def test_an_attacker_does_not_undo_the_alarm_by_changing_its_style(deal):
    def small_bets(state, rng):
        return (not state.betting.to_call and state.betting.bet(0.3)) or calls(state, rng)

    trust = trust_of(Settings(adapt=True, look_past=False), None)
    watched(trust, deal(prods, small_bets, 80))
    assert watched(trust, deal(prods, small_bets, 20, seed=1), chips=-20_000) == ("learned", 0)
    first = trust.candidates.learner
    assert watched(trust, deal(prods, folds_but_for_opens, 50, seed=2)) == ("learned", 0)
    assert trust.candidates.learner is not first


def test_the_alarm_is_a_fair_game_where_the_response_breaks_even():
    """The mean wealth is 1 over all 64 ways in which six skewed hands of mean zero can fall."""
    mean = 0.0
    for way in np.ndindex(*[2] * 6):
        alarm = Alarm()
        for lost in way:
            alarm.rings_at(-0.8 if lost else 0.2)
        mean += alarm.wealth * 0.2 ** sum(way) * 0.8 ** (6 - sum(way))
    assert mean == pytest.approx(1)


def test_the_alarm_is_seldom_false_and_is_not_lulled_by_earlier_wins():
    def rings(results):
        return any(map(Alarm().rings_at, results))

    rng = np.random.default_rng(0)
    assert sum(rings(rng.choice([-0.5, 0.5], 300).tolist()) for _ in range(200)) <= 10
    assert rings([0.25] * 2000 + [-0.25] * 70)


def test_only_a_gross_leak_gets_the_last_tenth_and_a_look_past_the_limit(deal):
    """Both are learned at once, but one who folds to any bet can lose only its blinds."""

    def calls_but_for_limps(state, rng):
        return "b250" if state.betting.action == "c" else calls(state, rng)

    for theirs, stands in (calls_but_for_limps, (0.995, True)), (folds_but_for_opens, (0.9, False)):
        agent = Agent(ADAPT)
        for hand in deal(prods, theirs, 100):
            agent.learn(hand, 0)
        settings = agent.standing[0]
        assert (settings.model, settings.p, settings.look_past) == ("learned", *stands)


@pytest.mark.parametrize("p", [0.6, 0.9, 0.97])
def test_a_ceiling_that_is_given_is_reached_and_holds_against_gross_leaks_too(deal, p):
    for theirs in (calls, seated(load_model("always-fold"))):
        assert watched(trust_of(Settings(adapt=True, p=p), None), deal(prods, theirs, 40))[1] == p


def test_safe_play_keeps_its_solves_while_the_model_goes_on_learning(deal):
    agent, seen = Agent(ADAPT), []
    for hand in deal(prods, seated(starting_model()), 30):
        agent.learn(hand, 0)
        seen.append((agent.strategy, agent.model))
    strategies, models = map(set, zip(*seen, strict=True))
    assert len(strategies) == 1 < len(models)


def test_a_twin_of_the_right_model_casts_no_doubt_on_it(deal):
    trust = trust_of(Settings(adapt=True, model="twin"), load_model("always-call"))
    assert watched(trust, deal(prods, calls, 30))[1] == 0.995
    assert trust.candidates.posterior <= 0.5


def test_a_chosen_p_stays_while_a_fixed_model_is_kept_until_it_fails(deal):
    trust = trust_of(Settings(model="always-call", p=0.7, learn=True), load_model("always-call"))
    first = trust.stance
    assert watched(trust, deal(prods, calls, 25), chips=-20_000) == ("always-call", 0.7)
    assert trust.stance is first
    assert watched(trust, deal(prods, folds_to_the_flop_bet, 40)) == ("learned", 0.7)


@pytest.mark.parametrize("better", [True, False])
def test_a_refit_is_spread_over_later_hands_and_kept_if_it_foretold_them_better(
    deal, monkeypatch, better
):
    monkeypatch.setattr(fit, "FIRST_REFIT", 24)
    monkeypatch.setattr(fit, "LAST_REFIT", 24)
    monkeypatch.setattr(fit, "_EPOCHS", 2)
    refitter = fit.Refitter(starting_model())
    found = [refitter.observe(hand, -99 * better) for hand in deal(prods, calls, 40)]
    assert [24 + 6 <= at < 36 for at, each in enumerate(found) if each] == [True] * better
    assert not refitter.goes_on and not refitter.hands


def test_short_matches_come_to_a_refit_too(deal, monkeypatch):
    monkeypatch.setattr(fit, "FIRST_REFIT", 24)
    monkeypatch.setattr(fit, "_EPOCHS", 2)
    hands, saved, agent, stages = deal(prods, calls, 36), None, Agent(ADAPT), set()
    for count in (26, 28, 30, 32, 34):
        assert not agent.resume(saved, stored(hands[:count]), "a", lambda at, _: stages.add(at))
        saved = agent.trust.dump("a")
        assert ("Training" in stages) == (count == 34)


@pytest.mark.parametrize(
    ("name", "p", "action", "board", "hole", "expected"),
    [
        ("adapted", 0.995, "b200c/kk/b400", "Qs9s4d2h", "8h7h", [0.9996, 0.0001, 0.0002]),
        ("adapted-by-class", 0.9, "", "", "9h4c", [0.8669, 0.1331, 0]),
    ],
)
def test_what_version_2_saved_opens_and_predicts_as_it_did(name, p, action, board, hole, expected):
    file, agent = FIXTURES / "2" / f"{name}.safetensors", Agent(ADAPT)
    for saved in (file.read_bytes(), None):
        assert agent.resume(saved or agent.trust.dump("")) is None
        assert (agent.trust.hands, agent.trust.stance.p) == (read_notes(file)["hands"], p)
        assert agent.trust.candidates.scores == read_notes(file)["scores"]
        found = agent.model.probabilities([parse_action(action)], parse_cards(board))
        assert found[:, hand_index(parse_cards(hole))] == pytest.approx(expected, abs=1e-3)


def test_what_this_version_saved_opens():
    folder, agent = FIXTURES / "3", Agent(ADAPT)
    messages = map(HandMessage.model_validate_json, (folder / "adapted.jsonl").read_text().split())
    store = [StoredHand(message, 0, 0) for message in messages]
    assert agent.resume((folder / "adapted.safetensors").read_bytes(), store, "caller") is None
    assert agent.trust.record().items() >= {"model": "always-call", "p": 0, "hands": 30}.items()
    assert agent.trust.stance.reason == "punished"


def test_a_login_in_a_models_address_is_not_saved(deal):
    settings = Settings(adapt=True, model="http://me:secret@127.0.0.1:1/act", expect_model=True)
    trust = trust_of(settings, load_model("always-call"))
    assert "secret" not in watched(trust, deal(prods, calls, 2))[0]
    assert b"secret" not in trust.dump("")
