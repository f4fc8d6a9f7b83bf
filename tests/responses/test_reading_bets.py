"""Every size of bet is read in the same way."""

import numpy as np
import pytest

from agent.models.load import load_model
from agent.responses.belief import Belief
from agent.responses.continual import ContinualResponse
from agent.responses.plan import pseudo_harmonic
from agent.responses.setup import Setup
from agent.responses.smoothing import anchors
from hunl.cards import parse_cards
from hunl.evaluator import board_strengths
from hunl.hands import hand_index, live
from hunl.rules import Table, parse_action
from valuefn.networks import Networks

BOARD = parse_cards("Jh7h2c9d4h")
RIVER = "b200c/kk/kk/"
DOZEN = "".join(f"b{100 * n}" for n in range(1, 13))
FLUSH = hand_index(parse_cards("KhQh"))
STRENGTHS = board_strengths(BOARD)
WEAK = live(BOARD) & (np.quantile(STRENGTHS[live(BOARD)], 0.3) > STRENGTHS)


@pytest.fixture(scope="module", params=[0, 0.995], ids=["nash", "clone"])
def setup(request):
    p = request.param
    return Setup(Networks.load(), load_model("slumbot-clone") if p else None, p)


@pytest.fixture(scope="module")
def plan_at(setup):
    whole = ContinualResponse(setup)
    river = ContinualResponse(setup, (parse_action(RIVER), Belief.start(setup.p)))

    def plan_at(action):
        betting = parse_action(action)
        return (river if "/" in action else whole).plan(betting.actor, betting, BOARD)

    return plan_at


def shares(plan):
    """Of our range: folds, calls and raises."""
    by_move = plan.strategy @ plan.belief.ours / plan.belief.ours.sum()
    return [*by_move[:2], by_move[2:].sum()]


@pytest.mark.parametrize(
    ("line", "chips"),
    [
        *(("", chips) for chips in (200, 300, 19_999)),
        *((f"{RIVER}k", chips) for chips in (100, 200, 400, 19_799)),
        (f"{RIVER}b400", 1600),
    ],
)
def test_one_chip_changes_little(plan_at, line, chips):
    one, other = (shares(plan_at(f"{line}b{each}")) for each in (chips, chips + 1))
    assert one == pytest.approx(other, abs=0.06)


def test_a_chip_does_not_tip_the_response_to_a_model_from_calls_to_raises():
    response = ContinualResponse(Setup(Networks.load(), load_model("slumbot-clone"), 0.995))
    bettings = [parse_action(f"b200c/kk/kb{chips}") for chips in range(452, 456)]
    found = [shares(response.plan(each.actor, each, parse_cards("5dKs6h7d"))) for each in bettings]
    assert np.abs(np.diff(found, axis=0)).max() < 0.02


@pytest.mark.parametrize("line", ["", "c", "b200c/k"])
def test_no_chip_moves_the_anchors_by_much(setup, line):
    betting = parse_action(line)
    plan = ContinualResponse(setup).plan(1 - betting.actor, betting, BOARD)
    least, most = betting.bet_limits

    def weights(chips):
        found = anchors(plan, f"b{chips}")
        assert all(weight > 0 for weight in found.values()) and sum(found.values()) < 1 + 1e-9
        return found

    for chips in np.geomspace(least, most - 1, 200).astype(int).tolist():
        one, other = weights(chips), weights(chips + 1)
        for bet in {*one, *other} - {f"b{chips}", f"b{chips + 1}"}:
            assert one.get(bet, 0) == pytest.approx(other.get(bet, 0), abs=0.13)


def test_a_size_that_the_model_never_bets_says_that_this_is_someone_else(setup, plan_at):
    beliefs = [plan_at(action).belief for action in ("b200", "b201", "b300", "b301")]
    modelled = [each.modelled.sum() / each.opponent.sum() for each in beliefs]
    assert modelled == pytest.approx([setup.p, setup.p, 0, 0], abs=0.1)


@pytest.mark.parametrize("line", ["k", DOZEN])
def test_strong_hands_stay_and_weak_ones_fold(plan_at, line):
    for bet in ("b1300", "b4000", "b19799", "b19800"):
        folds = plan_at(f"{RIVER}{line}{bet}").strategy[0]
        assert folds[FLUSH] < 0.02
    assert folds[WEAK].mean() > 0.9


def test_the_range_shown_is_the_one_that_was_answered(plan_at):
    plan = plan_at(f"{RIVER}kb19800")
    fold, call = plan.solution.our_values(plan.betting, plan.belief)
    lost = np.maximum(fold, call) - (plan.strategy * [fold, call]).sum(axis=0)
    assert np.average(lost, weights=plan.belief.ours) < 0.02 * 400


def test_a_long_street_carries_both_ranges_on(plan_at):
    belief = plan_at(f"{RIVER}{DOZEN}").belief
    assert belief.ours[WEAK].mean() < 0.9 * belief.ours[live(BOARD) & ~WEAK].mean()
    assert belief.opponent[live(BOARD)].std() > belief.opponent[live(BOARD)].mean() / 2


def test_hands_that_our_whole_range_blocks_do_not_hide_those_that_can_bet():
    """We always hold the ace of hearts, and nearly all that the opponent was expected to have."""
    with_ace, root = (~live(parse_cards("Ah")) & live(BOARD)).astype("f4"), parse_action(RIVER)
    ours = with_ace * (STRENGTHS[FLUSH] <= STRENGTHS)
    belief = Belief.start(0, ours, with_ace + np.float32(1e-6) * live(BOARD))
    response = ContinualResponse(Setup(Networks.load()), (root, belief))
    plan = response.plan(1, root.play("b333"), BOARD)
    assert np.average(plan.strategy[0], weights=ours) < 0.02


def test_a_raise_of_next_to_nothing_is_a_call():
    betting = parse_action("b499", Table((500, 500)))
    plan = ContinualResponse(Setup(Networks.load())).plan(0, betting, ())
    assert plan.moves == ("f", "c", "b500")
    assert shares(plan)[1] > 0.3 > 0.02 > shares(plan)[2]


@pytest.mark.parametrize("flop", ["5hTdQc", "6h4sAd", "4d7h9c"])
def test_a_chip_left_behind_promises_no_later_mistakes(flop):
    response = ContinualResponse(Setup(Networks.load(), load_model("slumbot-clone"), 0.995))
    nearly, all_in = (
        shares(response.plan(0, parse_action(f"b200c/b400b{chips}"), parse_cards(flop)))
        for chips in (19_799, 19_800)
    )
    assert nearly == pytest.approx(all_in, abs=0.06)


def test_the_pseudo_harmonic_mapping_is_the_papers():
    river, moves = parse_action(RIVER), ("k", "b200", "b400", "b19800")
    low, size, high = 0.5, 0.75, 1.0
    to_low = (high - size) * (1 + low) / ((high - low) * (1 + size))
    assert pseudo_harmonic(river, "b300", moves) == pytest.approx([0, to_low, 1 - to_low, 0])


def test_odd_bets_between_the_same_anchors_share_their_solves(monkeypatch):
    setup = Setup(Networks.load(), load_model("always-call"), 0.9, look_past=False)
    response, solve, solved = ContinualResponse(setup), ContinualResponse._resolve, []

    def noted(self, plan, move, *rest):
        solved.append(move)
        return solve(self, plan, move, *rest)

    monkeypatch.setattr(ContinualResponse, "_resolve", noted)
    response.plan(0, parse_action("b530"), ())
    assert len(solved) == 3
    second = response.plan(0, parse_action("b531"), ())
    assert solved[3:] == ["b531"]
    alone = ContinualResponse(setup).plan(0, parse_action("b531"), ())
    assert np.array_equal(second.strategy, alone.strategy)
