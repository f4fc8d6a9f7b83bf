from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phevaluator import evaluate_cards
from scipy.optimize import linprog

from hunl.cards import parse_cards
from hunl.deal import Deal
from hunl.hands import CLASS_OF, HANDS, hand_index, live, symmetries
from hunl.rules import Betting, Table, parse_action
from hunl.solving.kernels import BEST
from hunl.solving.leaves import ExactLeaves, solver_to_showdown, trees_to_showdown
from hunl.solving.solver import Solver


def solver_for(root, board, ranges, suits=(0,), threads=None):
    deal = Deal(board, np.flatnonzero(ranges.any(axis=0)))
    trees = trees_to_showdown([root])
    return solver_to_showdown(trees, deal, deal.compress_reach(ranges), np.array(suits), threads)


def ranges_of(*sides):
    ranges = np.zeros((2, 1326), np.float32)
    for row, hands in zip(ranges, sides, strict=True):
        row[[hand_index(parse_cards(hand)) for hand in hands.split()]] = 1
    return ranges


def linear_program_value(root, board, ranges):
    """The first player's value in sequence form, from the rules and phevaluator alone."""
    sequences, rows, payoffs = ({None: 0}, {None: 0}), ({}, {}), {}

    def walk(betting, cards, holes, last, chance):
        if not betting.folded and len(cards) < (5 if betting.over else betting.street + 2):
            rest = set(range(52)) - {*cards, *holes[0], *holes[1]}
            for card in rest:
                walk(betting, (*cards, card), holes, last, chance / len(rest))
        elif betting.over:
            ranks = [evaluate_cards(*hole, *cards) for hole in holes]
            chips = betting.payoff(0, np.sign(ranks[1] - ranks[0]))
            payoffs[last] = payoffs.get(last, 0) + chance * chips
        else:
            actor = betting.actor
            seen = holes[actor], cards, betting.action
            own = [
                sequences[actor].setdefault((seen, m), len(sequences[actor]))
                for m in betting.menu()
            ]
            rows[actor][seen] = last[actor], own
            for move, s in zip(betting.menu(), own, strict=True):
                walk(
                    betting.play(move),
                    cards,
                    holes,
                    (last[0], s) if actor else (s, last[1]),
                    chance,
                )

    total = 0
    for one, two in product(*map(np.flatnonzero, ranges)):
        holes = tuple(HANDS[one].tolist()), tuple(HANDS[two].tolist())
        if not set(holes[0]) & set(holes[1]):
            total += ranges[0, one] * ranges[1, two]
            walk(root, board, holes, (0, 0), float(ranges[0, one] * ranges[1, two]))
    flows = [np.zeros((len(rows[p]) + 1, len(sequences[p]))) for p in (0, 1)]
    for flow, nodes in zip(flows, rows, strict=True):
        flow[0, 0] = 1
        for i, (parent, own) in enumerate(nodes.values(), 1):
            flow[i, parent], flow[i, own] = -1, 1
    matrix = np.zeros((len(sequences[0]), len(sequences[1])))
    matrix[tuple(np.transpose(list(payoffs)))] = list(payoffs.values())
    plans, duals = len(sequences[0]), len(flows[1])
    result = linprog(
        -np.eye(1, plans + duals, plans)[0],
        A_ub=np.hstack([-matrix.T, flows[1].T]),
        b_ub=np.zeros(len(sequences[1])),
        A_eq=np.hstack([flows[0], np.zeros((len(flows[0]), duals))]),
        b_eq=np.eye(1, len(flows[0]))[0],
        bounds=[(0, None)] * plans + [(None, None)] * duals,
    )
    return -result.fun / total


def assert_brackets(solver, value, pot):
    assert solver.solve(pot * 1e-3, 50_000) <= pot * 1e-3
    assert -solver.value(1, BEST) - 0.01 <= value <= solver.value(0, BEST) + 0.01


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["ck", "b300c", "b2700c"]))
def test_river_value_is_the_linear_programs(seed, preflop):
    rng = np.random.default_rng(seed)
    board = tuple(rng.choice(52, 5, replace=False).tolist())
    ranges = np.zeros((2, 1326), np.float32)
    pool = rng.choice(np.flatnonzero(live(board)), 20, replace=False)
    for row in ranges:
        row[rng.choice(pool, 9)] = rng.uniform(0.1, 1, 9)
    root = parse_action(preflop + "/kk/kk/")
    value = linear_program_value(root, board, ranges)
    assert_brackets(solver_for(root, board, ranges), value, root.pot)


def test_turn_value_is_the_linear_programs():
    root, board = parse_action("b3000c/kk/"), parse_cards("Kh9h4c2d")
    ranges = ranges_of("AhQh KdJs 7s6s", "9s8s 4h4d Ah3c")
    value = linear_program_value(root, board, ranges)
    assert_brackets(solver_for(root, board, ranges), value, root.pot)


@pytest.mark.parametrize(
    "action, board", [("b900c/kk/kk/", "Kh9h4c2d7s"), ("b5000c/kk/", "Kh9h4c2d")]
)
def test_skipping_the_other_players_hands_changes_nothing(action, board):
    rng, board = np.random.default_rng(0), parse_cards(board)
    deal = Deal(board, rng.choice(np.flatnonzero(live(board)), 150, replace=False))
    ranges = rng.random((2, deal.width), np.float32)
    ranges[0, 90:] = ranges[1, :40] = ranges[1, 150:] = 0
    tree, *later = trees = trees_to_showdown([parse_action(action)])
    suits = np.array([0])
    plain = Solver(tree, deal, ranges, ExactLeaves(later, deal, suits) if later else None)
    quick = solver_to_showdown(trees, deal, ranges, suits)
    assert [side.hands for side in quick.sides] == [(0, 96), (32, 160)]
    for player in (0, 1):
        assert quick.value(player, BEST) == pytest.approx(plain.value(player, BEST), rel=1e-4)
    gap = quick.solve(20, 500) + plain.solve(20, 500)
    assert gap <= 40
    assert quick.value(0) == pytest.approx(plain.value(0), abs=gap / 2)


def test_the_clairvoyant_game():
    """With nuts or air and one pot-size bet, a bettor bluffs once for two value bets."""
    root = Betting.at_start_of(3, 500, Table((1500, 1500)))
    solver = solver_for(root, parse_cards("KsKd7h4c2s"), ranges_of("KhKc 5d3d", "QhQc"))
    solver.solve(0.05, 20_000)
    bluff = solver.deal.expand(solver.strategy(solver.tree.nodes[""]))[1]
    assert bluff[hand_index(parse_cards("5d3d"))] == pytest.approx(0.5, abs=0.01)
    assert solver.value(0) == pytest.approx(250, abs=0.2)


def test_one_pocket_pair_against_a_few_converges():
    ranges = ranges_of("QsQd QsQh QdQh", "AsAd KhKc JsJd QcQs")
    solver = solver_for(parse_action("b300c/kk/"), parse_cards("9c7d4h2s"), ranges)
    assert solver.solve(0.6, 3000) <= 0.6
    assert all(np.isfinite(solver.strategy(node)).all() for node in solver.tree.nodes.values())


def test_suit_symmetry_and_threads_change_nothing():
    board, root = parse_cards("Jh9h4h"), parse_action("b7000c/")
    ranges = (np.random.default_rng(0).random((2, 169)) < 0.1)[:, CLASS_OF] * live(board)
    plain = solver_for(root, board, ranges.astype(np.float32))
    with ThreadPoolExecutor(2) as threads:
        quick = solver_for(root, board, ranges.astype(np.float32), symmetries(board), threads)
        assert len(quick.leaves.streets) == 23
        assert quick.values(0, BEST) == pytest.approx(plain.values(0, BEST), rel=1e-4, abs=5)
        # Rounding breaks ties differently in the two, so later iterations agree only in the limit.
        gap = quick.solve(40, 100) + plain.solve(40, 100)
        assert gap <= 80
        assert quick.value(0) == pytest.approx(plain.value(0), abs=gap / 4)
