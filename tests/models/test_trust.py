"""The mechanism that chooses a model and p, fed with hands and their results."""

from dataclasses import replace

import pytest

from agent.models.fitted.files import CLONE_FILE, read_model, read_notes, write_model
from agent.models.load import load_model
from agent.player.agent import Agent
from agent.player.settings import Settings
from agent.player.trust import Trust
from hunl.errors import InputError
from hunl.rules import parse_action
from tests.models.players import calls, prods, seated

ADAPT = Settings(p=0.995, adapt=True)


def folds_to_the_flop_bet(state, rng):
    return "f" if state.betting.to_call and len(state.board) == 3 else calls(state, rng)


def watched(trust, hands, chips=0):
    for hand in hands:
        trust.observe(hand, chips)
    return trust.stance.name, trust.stance.p


def test_it_trusts_nobody_at_the_first_hand_unless_it_expects_someone(clone):
    assert Trust(ADAPT, clone).stance.p == 0
    expecting = Trust(Settings(p=0.995, adapt=True, expect_model=True), clone)
    assert expecting.stance == ("slumbot-clone", clone, 0.995, False)


def test_it_risks_what_was_won_and_a_little_more(deal):
    trust, hands = Trust(ADAPT, None), deal(prods, calls, 60)
    assert watched(trust, hands[:30], chips=-250) == ("always-call", 0.995)
    assert watched(trust, hands[30:40], chips=1000) == ("always-call", 0.995)
    assert watched(trust, hands[40:], chips=-3000) == ("always-call", 0)


def test_an_opponent_who_punishes_every_risk_cannot_take_back_what_safe_play_wins(deal):
    trust, won = Trust(ADAPT, None), []
    for hand in deal(prods, calls, 10) * 35:
        won.append(100 - 900 * trust.stance.p)
        trust.observe(hand, won[-1])
    assert 0 < sum(chips < 0 for chips in won[-200:]) < 30


def test_the_loan_for_a_known_model_is_called_in_when_it_fails(clone, deal):
    trust = Trust(ADAPT, None)
    assert watched(trust, deal(prods, calls, 120), chips=-130) == ("always-call", 0.995)
    name, p = watched(trust, deal(prods, seated(clone), 12))
    assert name != "always-call" and p == 0


def test_the_learned_model_is_guarded_until_the_opponent_has_proved_weak(deal):
    agent, hands = Agent(ADAPT), deal(prods, folds_to_the_flop_bet, 90)
    overbet = parse_action("ck/kk/kk/b400")
    for some, chips, guarded in (hands[:70], 0, True), (hands[70:], 500, False):
        for hand in some:
            agent.finish(replace(hand, winnings=chips, opponent_hole=None))
        settings, model = agent.standing
        assert (settings.model, settings.p, settings.look_past) == ("learned", 0.995, not guarded)
        assert (model.confidence(overbet) == 0) == guarded


def test_safe_play_keeps_its_solves_while_the_model_goes_on_learning(deal):
    agent, seen = Agent(ADAPT), []
    for hand in deal(prods, folds_to_the_flop_bet, 60):
        agent.finish(replace(hand, winnings=-20_000, opponent_hole=None))
        seen.append((agent.strategy, agent.model))
    strategies, models = map(set, zip(*seen[5:], strict=True))
    assert len(strategies) == 1 < len(models)


def test_a_twin_of_the_right_model_casts_no_doubt_on_it(deal):
    twin = Settings(p=0.995, adapt=True, model="twin")
    trust = Trust(twin, load_model("always-call"))
    assert watched(trust, deal(prods, calls, 30))[1] == 0.995
    assert trust.candidates.posterior <= 0.5


def test_a_lucky_run_of_safe_play_counts_for_less(deal):
    trust, hands = Trust(ADAPT, None), deal(prods, calls, 32)
    watched(trust, hands[:30])
    assert watched(trust, hands[30:31], chips=-20_000)[1] == 0
    assert watched(trust, hands[31:], chips=20_000)[1] == 0


def test_winnings_buy_no_trust_without_evidence(deal):
    assert watched(Trust(ADAPT, None), deal(prods, calls, 1), chips=20_000)[1] < 0.5


def test_old_winnings_are_put_aside(deal):
    trust, hands = Trust(ADAPT, None), deal(prods, calls, 80)
    watched(trust, hands[:50], chips=5000)
    assert watched(trust, hands[50:], chips=-4000)[1] == 0


def test_a_chosen_p_stays_while_a_fixed_model_is_kept_until_it_fails(clone, deal):
    trust = Trust(Settings(model="always-call", p=0.7, learn=True), load_model("always-call"))
    first = trust.stance
    assert watched(trust, deal(prods, calls, 25), chips=-5000) == ("always-call", 0.7)
    assert trust.stance is first
    assert watched(trust, deal(prods, seated(clone), 25)) == ("learned", 0.7)


def test_an_agent_resumes_where_another_stood(deal, tmp_path):
    agent = Agent(ADAPT)
    for hand in deal(prods, calls, 20):
        agent.finish(hand, cards_always_shown=False)
    agent.trust.save(tmp_path / "saved")
    other = agent.for_another_opponent()
    assert other.standing[0].p == 0
    other.resume(tmp_path / "saved")
    assert other.standing[0].model == agent.standing[0].model == "always-call"
    assert other.standing[0].p == pytest.approx(agent.standing[0].p, abs=0.25)
    assert other.trust.candidates.scores == agent.trust.candidates.scores
    with pytest.raises(InputError, match="not what an adapting agent saved"):
        other.resume(CLONE_FILE)
    notes = read_notes(tmp_path / "saved")
    del notes["winnings"]
    write_model(read_model(tmp_path / "saved"), tmp_path / "damaged", notes)
    with pytest.raises(InputError, match="not what an adapting agent saved"):
        other.resume(tmp_path / "damaged")


def test_a_login_in_a_models_address_is_not_saved(deal, tmp_path):
    settings = Settings(adapt=True, model="http://me:secret@127.0.0.1:1/act", expect_model=True)
    trust = Trust(settings, load_model("always-call"))
    assert "secret" not in watched(trust, deal(prods, calls, 2))[0]
    trust.save(tmp_path / "saved")
    assert b"secret" not in (tmp_path / "saved").read_bytes()
