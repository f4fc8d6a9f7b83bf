import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.models.load import load_model
from agent.player.agent import Agent, make_strategy
from agent.player.hand import fallback_move
from agent.player.seating import pair, seat
from agent.player.settings import Settings
from agent.responses.belief import Belief
from agent.responses.clock import Clock
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from hunl.cards import BOARD_SIZES, parse_cards
from hunl.equity import equity
from hunl.hands import CLASS_OF, HANDS, hand_index
from hunl.rules import Betting, Table, parse_action
from hunl.solving.kernels import BEST
from hunl.state import Hand, State
from valuefn.networks import Networks

BOARD = parse_cards("Qs9s4d2hJs")
NUTS, AIR = "AsKs", "7c3c"


def state(action, hole, table=None):
    betting = parse_action(action, table or Table())
    return State(betting, betting.actor, parse_cards(hole), BOARD[: BOARD_SIZES[betting.street]])


def short(iterations, **tuning):
    return Setup(Networks.load(), tuning=Tuning(iterations=iterations, **tuning))


def quick(**chosen):
    """An agent with short solves."""
    agent = Agent(Settings(**chosen))
    setup = short((16, 8, 8, 40))
    agent.strategy = make_strategy(agent.settings, agent.model, setup)
    return agent


@pytest.mark.parametrize(("p", "same"), [(0, "nash"), (1, "cdbr")])
def test_cdrnr_at_the_ends_of_p(p, same):
    betting = parse_action("b300c/kk/b600c/k")
    policies = [
        quick(strategy=name, p=p, model="call-raise").policy(betting, BOARD)
        for name in ("cdrnr", same, "cdbr-ne")
    ]
    for moves, probabilities in policies[1:]:
        assert moves == policies[0][0]
        assert probabilities == pytest.approx(policies[0][1], abs=1e-5)


def test_cdbr_ne_plays_as_one_coin_a_hand():
    line = parse_action("b300c/kb600c/kk")

    def reach(name):
        agent, total = quick(strategy=name, p=0.3, model="call-raise"), 1.0
        for betting, move in line.history():
            if betting.actor == 1:
                moves, probabilities = agent.policy(betting, BOARD)
                total *= probabilities[moves.index(move)]
        return total

    assert reach("cdbr-ne") == pytest.approx(0.3 * reach("cdbr") + 0.7 * reach("nash"), abs=2e-3)


@pytest.mark.parametrize("strategy", ["cdrnr", "cdbr", "nash"])
@pytest.mark.parametrize("bet", ["b100", "b917", "b19700"])
def test_a_bet_that_nobody_expected_never_folds_the_nuts(strategy, bet):
    agent = quick(strategy=strategy, model="always-call")
    decision = agent.decide(state(f"b300c/kk/kk/{bet}", NUTS))
    assert decision.fallback is None
    assert decision.probabilities["f"] < 1e-3
    assert sum(decision.probabilities.values()) == pytest.approx(1)


def opponent_values(plan):
    solution = plan.solution
    return solution.game.deal.expand(solution.solver.values(solution.game.them, BEST)[0])


def test_the_gadget_guards_against_hands_that_we_did_not_expect():
    """The earlier streets said that it holds no flush; the gadget lets it bring one anyway."""
    root, strong = parse_action("b300c/kk/kk/"), hand_index(parse_cards(NUTS))
    flushes = np.array([a % 4 == b % 4 == 3 for a in range(52) for b in range(a)])
    everything = np.ones(1326, np.float32)

    def value_of_the_nuts(gift):
        belief = Belief(everything, 0 * everything, everything * ~flushes / 2, everything, gift)
        plan = ContinualResponse(Setup(Networks.load()), (root, belief)).plan(0, root, BOARD)
        return opponent_values(plan)[strong]

    assert value_of_the_nuts(0 * everything) < 0.9 * value_of_the_nuts(None)


def test_the_gadget_holds_exploitation_back_unless_the_opponent_paid_to_get_here():
    root, everything = parse_action("b300c/kk/kk/"), np.ones(1326, np.float32)
    setup = Setup(Networks.load(), load_model("always-call"), p=0.9, confidence=False)

    def conceded(expected, gift):
        belief = Belief(everything, everything, expected * everything, everything, gift)
        plan = ContinualResponse(setup, (root, belief)).plan(0, root, BOARD)
        return float(opponent_values(plan).mean())

    # If coming here cost nothing, every hand comes, as if all had been expected.
    all_expected, none_expected = conceded(1, None), conceded(0.01, None)
    margin = 0.25 * (none_expected - all_expected)
    assert conceded(0.01, 0 * everything) == pytest.approx(all_expected, abs=margin)
    assert conceded(0.01, 50_000 * everything) == pytest.approx(none_expected, abs=margin)


def test_cdbr_waits_for_the_river_against_a_caller():
    shove = "b20000"
    patient = Agent(Settings("cdbr", model="always-call"))
    plain = Agent(Settings("cdbr", model="always-call", look_past=False))
    assert patient.decide(state("", "AhTd")).probabilities[shove] < 0.01
    assert plain.decide(state("", "AhTd")).probabilities[shove] > 0.99
    assert patient.decide(state("ck/kk/kk/k", NUTS)).move == "b19900"
    assert patient.decide(state("ck/kk/kk/k", AIR)).move == "k"


def test_nash_before_the_flop_looks_like_poker():
    agent = Agent(Settings("nash", model="none"))
    moves, opening = agent.policy(parse_action(""), ())
    assert opening[moves.index("f")].mean() < 0.35
    assert opening[moves.index("b20000")].mean() < 0.002
    for action in ("", "b300", "b300b900", "b20000"):
        assert agent.policy(parse_action(action), ())[1][0, CLASS_OF == 0].max() < 1e-3


def test_nash_folds_fewer_buttons_when_there_is_an_ante_to_win():
    agent = Agent()
    folds = [
        agent.policy(Betting.start(Table(**ante)), ())[1][0].mean()
        for ante in ({}, {"ante": 25}, {"big_blind_ante": 100})
    ]
    assert folds[0] > max(folds[1:]) + 0.03


@pytest.fixture(scope="module")
def agents():
    chosen = [("cdrnr", "slumbot-clone"), ("cdbr", "always-fold"), ("cdbr", "slumbot-clone")]
    chosen += [("lbr", "slumbot-clone"), ("cdbr-ne", "random")]
    return [quick(strategy=name, model=model, p=0.8, bets=(0.5, 1.0)) for name, model in chosen]


@settings(max_examples=20)
@given(st.randoms(use_true_random=False), st.integers(0, 4))
def test_any_legal_state_gets_a_solved_legal_move(agents, random, number):
    big = random.choice([2, 100])
    stacks = [big + random.randint(1, big * random.choice([5, 300])) for _ in range(2)]
    betting = Betting.start(Table(tuple(stacks), random.choice([1, big // 2, big]), big))
    for _ in range(random.randint(0, 12)):
        low, high = betting.bet_limits or (0, 0)
        sizes = [low, min(low * 2 + 1, high), random.randint(low, high)] * (low > 0)
        after = betting.play(random.choice([betting.check_or_call] * 3 + [f"b{s}" for s in sizes]))
        betting = betting if after.over else after
    decision = agents[number].decide(state(betting.action, "Td8d", betting.table))
    assert decision.fallback is None
    assert betting.play(decision.move).action.startswith(betting.action + decision.move)
    assert np.isfinite(decision.opponent_range).all()


def war(raises, first=100):
    return "".join(f"b{first + 100 * n}" for n in range(raises))


def test_a_raising_war_is_answered():
    assert quick(strategy="cdrnr").decide(state(war(58, 200) + "c/", NUTS)).fallback is None


@pytest.mark.parametrize(("raises", "stack"), [(11, 20_000), (900, 100_000)])
def test_after_a_war_the_move_its_value_and_the_range_agree(raises, stack, monkeypatch):
    solves, solve = [], ContinualResponse._solve
    monkeypatch.setattr(ContinualResponse, "_solve", lambda *a: solves.append(1) or solve(*a))
    betting = parse_action(f"b300c/{war(raises)}b{stack - 300}", Table((stack, stack)))
    hole, flop = parse_cards("Ac6d"), parse_cards("9h6s2d")
    decision = quick().decide(State(betting, betting.actor, hole, flop))
    held = np.flatnonzero(decision.opponent_range > 1e-5)
    equities = [equity(hole, tuple(HANDS[hand].tolist()), flop) for hand in held]
    call = stack * (2 * np.average(equities, weights=decision.opponent_range[held]) - 1)
    assert decision.values["c"] == pytest.approx(call, abs=0.01 * stack)
    assert decision.move == max(decision.values, key=decision.values.get)
    assert (decision.move == "f") == (raises == 11)  # the price is far better after the longer one
    assert len(solves) <= 3


def test_a_new_depth_starts_from_a_standard_one_and_is_nearly_as_sound():
    def solved(response, stack):
        return response.plan(1, Betting.start(Table((stack, stack))), ()).solution.solver

    used, fresh = (ContinualResponse(Setup(Networks.load())) for _ in range(2))
    assert solved(used, 5000).iterations == 160
    solved(used, 5555)
    for stack in (4300, 5900):
        solver = solved(used, stack)
        assert solver.iterations < 80 and solver.exploitability() < 3  # chips
    assert np.array_equal(solver.values(1), solved(fresh, 5900).values(1))


def test_the_same_seed_gives_the_same_moves_whatever_came_before():
    spot, used = state("b200c/kb200", "Td8d"), quick(p=0.9)
    used.decide(state("b200c/kb333", NUTS))
    assert used.decide(spot).probabilities == quick(p=0.9).decide(spot).probabilities


def test_a_time_limit_stops_the_solve(monkeypatch):
    agent = Agent(Settings(seconds=1.0))
    ticks = iter(np.arange(0, 100, 0.01))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    decision = agent.decide(state("b200c/kb200", NUTS))
    assert decision.fallback is None
    assert decision.seconds <= 1.0
    assert decision.probabilities["f"] < 0.05


def test_a_time_limit_leaves_room_for_the_nested_solve(monkeypatch):
    start = parse_action("b300c/kk/kk/"), Belief.start(0)
    response = ContinualResponse(Setup(Networks.load()), start)
    ticks = iter(np.arange(0, 100, 0.01))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    odd = parse_action("b300c/kk/kk/b250")
    plan = response.plan(1, odd, BOARD, Clock(1.0))
    assert plan.solution.hurried
    assert plan.strategy[0, hand_index(parse_cards(NUTS))] < 0.05


def test_only_hurried_solves_are_dropped_between_hands(monkeypatch):
    response = ContinualResponse(short((40, 8, 8, 8)))
    ticks = iter(np.arange(0, 100, 0.01))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    hurried = response.plan(1, Betting.start(), (), Clock(0.3)).solution
    response.forget(hurried_only=True)
    whole = response.plan(1, Betting.start(), ()).solution
    response.forget(hurried_only=True)
    assert hurried.hurried and not whole.hurried
    assert response.plan(1, Betting.start(), ()).solution is whole


def test_a_failed_solve_falls_back_and_says_why(monkeypatch):
    agent = quick()
    monkeypatch.setattr(agent.strategy, "policy", lambda *_: 1 / 0)
    decision = agent.decide(state("b200c/kk/kk/b400", NUTS))
    assert (decision.move, decision.fallback) == ("c", "ZeroDivisionError: division by zero")
    assert fallback_move(state("b200c/kk/kk/b400", AIR)) == "f"
    assert fallback_move(state("b200c/", AIR)) == "k"


def test_lbr_bets_only_on_its_streets():
    chosen = Settings("lbr", model="always-call", lbr_streets=("turn", "river"))
    lbr = Agent(chosen)
    assert [lbr.decide(state(a, "QhQd")).move for a in ("", "ck/", "ck/kk/")] == [
        "c",
        "k",
        "b19900",
    ]


def test_lbr_in_the_other_seat_attacks_the_agent_as_it_stands():
    """A best response to a player who always folds bets any hand, which a caller would punish."""
    ours, lbr = seat(*pair("lbr --model always-fold", "lbr", {}))
    assert ours.decide(state("", AIR)).move[0] == "b"
    facing_it = lbr.decide(state("b300", "Kd9c"))
    assert facing_it.move != "f"
    assert facing_it.opponent_range[hand_index(parse_cards(AIR))] > 0
    ours, lbr = seat(*pair("lbr --model always-call --lbr-streets preflop", "lbr", {}))
    shoving = lbr.decide(state("b20000", "Kd9c")).opponent_range
    assert shoving[hand_index(parse_cards(AIR))] < 1e-6 < shoving[hand_index(parse_cards("AhAd"))]


def test_playing_does_not_import_torch():
    code = (
        "import sys, counterplay; counterplay.Agent().warm_up(); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(("upset", "iterations"), [(np.inf, 10), (0, 30)])
def test_an_upset_turn_solve_goes_on_but_not_for_ever(upset, iterations):
    root, setup = parse_action("b300c/kk/"), short((1, 1, 10, 1), upset=upset)
    plan = ContinualResponse(setup, (root, Belief.start(0))).plan(0, root, BOARD)
    assert plan.solution.solver.iterations == iterations


def test_move_values_are_the_chips_that_the_hand_wins():
    decision = quick(strategy="cdbr", model="always-call").decide(state("ck/kk/kk/k", NUTS))
    assert decision.values == pytest.approx({"k": 100, "b200": 300, "b19900": 20_000}, rel=0.01)


def test_a_fold_is_worth_exactly_what_was_put_in_even_on_a_rare_line():
    values = (
        Agent()
        .decide(
            {
                "action": "b300c/kk/kk/b19600b19700",
                "client_pos": 0,
                "hole_cards": ["4s", "5d"],
                "board": ["Qh", "7c", "2d", "3s", "9s"],
            }
        )
        .values
    )
    assert values["f"] == -19_900 and values["c"] >= -20_000.5


def play_out(agent, action, hole, theirs, winnings):
    """Ask the agent at each of the button's turns, and end the hand with that betting."""
    end = parse_action(action)
    for before, _ in end.history():
        if before.actor == 1:
            agent.decide(state(before.action, hole))
    board = BOARD if end.showdown else BOARD[: BOARD_SIZES[end.street]]
    return Hand(State(end, 1, parse_cards(hole), board), winnings, parse_cards(theirs))


@pytest.mark.parametrize("strategy", ["cdbr", "lbr"])
def test_a_hand_in_which_the_table_changed_our_move_keeps_its_raw_result(strategy):
    agent = quick(strategy=strategy, model="always-call", lbr_streets=("river",))
    assert agent.finish(play_out(agent, "ck/kk/kk/kk", NUTS, AIR, 100), True) == 100


def test_an_abandoned_hand_leaves_nothing_to_the_next(monkeypatch):
    def value(abandon):
        agent = quick(strategy="cdbr", model="always-fold")
        if abandon:
            agent.decide(state("", AIR))
        monkeypatch.setattr(agent.strategy, "policy", lambda *_: 1 / 0)
        return agent.finish(play_out(agent, "cb20000f", AIR, NUTS, -100), True)

    assert value(abandon=True) == value(abandon=False)


def test_a_second_hand_leaves_the_value_of_the_first_alone():
    def value(interleaved):
        agent = quick(seed=1)
        move = agent.decide(state("", NUTS)).move
        if interleaved:
            agent.decide(state("", AIR))
        end = State(
            parse_action(move + ("f" if move != "c" else "b300f")), 1, parse_cards(NUTS), ()
        )
        return agent.finish(Hand(end, end.betting.payoff(1), parse_cards("9h9d")), True)

    assert value(interleaved=True) == value(interleaved=False)


def test_hands_in_play_keep_their_solves_however_many_there_are(monkeypatch):
    agent, flops = quick(), [(card, card + 4, card + 9) for card in range(8)]
    states = [State(parse_action("b300c/"), 0, parse_cards(NUTS), flop) for flop in flops]
    hands = [agent.new_hand() for _ in states]
    rng = np.random.default_rng(0)
    first = [hand.decide(each, rng) for hand, each in zip(hands, states, strict=True)]
    monkeypatch.setattr(ContinualResponse, "_solve", None)
    assert hands[0].decide(states[0], rng).probabilities == first[0].probabilities


def test_an_error_in_learning_costs_no_aivat_value(monkeypatch, caplog):
    hand = Hand(State(parse_action("f"), 0, parse_cards(AIR), ()), 50, parse_cards(NUTS))
    agent = quick(learn=True)
    monkeypatch.setattr(agent.trust.candidates, "observe", lambda hand: 1 / 0)
    assert agent.finish(hand, True) == quick().finish(hand, True) != 50
    assert "taught the model nothing" in caplog.text
