"""What a solution shows, against brute force over its own strategies."""

from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from phevaluator import evaluate_cards

from agent.spots.files import read_spot
from agent.spots.lines import Line, decision_after, follow
from agent.spots.solve import solve_spot
from agent.spots.views import StreetView
from hunl.cards import BOARD_SIZES
from hunl.hands import HANDS

# Hearts and spades are interchangeable, so the solver keeps only one of their cards.
TURN = {
    "board": "Qc7c5d2d",
    "pot": 55,
    "effective_stack": 80,
    "bets": "50%",
    "raises": "all-in",
    "range_oop": "AhKh,AsKs,8h8s:0.5,6c5c",
    "range_ip": "KhQh,KsQs,JdTd:0.4,As8h,Ah8s",
}
# Clubs, hearts and spades are: a river card is renamed within the turn card's renaming.
FLOP = TURN | {"board": "Qd7d5d", "raises": [], "range_oop": "AKs,88", "range_ip": "KQs,A8o:0.5"}


def first_street(fields, iterations):
    return StreetView.of(solve_spot(read_spot("", fields), 0.001, most=iterations))


@cache
def comparison(hands, board):
    first, second = (evaluate_cards(*HANDS[hand].tolist(), *board) for hand in hands)
    return np.sign(second - first)


def runouts(hands, board, count):
    rest = set(range(52)) - {*board, *HANDS[list(hands)].ravel().tolist()}
    return [(*board, *cards) for cards in combinations(rest, count)]


def check_against_brute_force(first, text):
    @cache
    def street(board):
        return first if board == first.board else street(board[:-1]).after(board[-1])

    @cache
    def shown(betting, board):
        return street(board).at(Line(betting, board))

    def value(betting, board, hands):
        """The first player's, in the solver's units."""
        if betting.folded:
            return betting.payoff(0)
        if len(board) < (5 if betting.over else BOARD_SIZES[betting.street]):
            return np.mean([value(betting, more, hands) for more in runouts(hands, board, 1)])
        if betting.over:
            return betting.payoff(0, comparison(hands, board))
        view = shown(betting, board)
        after = [value(betting.play(move), board, hands) for move in view.moves]
        return view.strategy[:, hands[betting.actor]] @ after

    spot = first.spot
    betting, board = line = decision_after(spot, text)
    view, weights = first.at(line), spot.weights.astype(float)
    for step, after in pairwise(follow(spot, text)):
        if step.board == after.board:
            moves = [step.betting.play(move) for move in shown(*step).moves]
            played = shown(*step).strategy[moves.index(after.betting)]
            weights[step.betting.actor] *= np.nan_to_num(played)

    for player, sign in ((0, 1), (1, -1)):
        for hand in view.hands(player):
            assert view.weights[player, hand] == pytest.approx(weights[player, hand], rel=1e-4)
            others = [o for o in view.hands(1 - player) if not {*HANDS[o]} & {*HANDS[hand]}]
            pairs = [(hand, other)[::sign] for other in others]
            if weights[1 - player, others].sum() < 1e-5 * view.weights[1 - player].sum():
                assert np.isnan(view.values[player, hand])
                continue

            def mean(figures, met=weights[1 - player, others]):
                return np.average(figures, weights=met)

            def chips(betting, pairs=pairs, sign=sign):
                return sign * spot.units.chips(mean([value(betting, board, p) for p in pairs]))

            assert view.values[player, hand] == pytest.approx(chips(betting), abs=0.01)
            wins = [
                np.mean([comparison(pair, full) for full in runouts(pair, board, 5 - len(board))])
                for pair in pairs
            ]
            assert view.equity[player, hand] == pytest.approx((1 + sign * mean(wins)) / 2, abs=1e-4)
            if player == view.actor:
                expected = [chips(betting.play(move)) for move in view.moves]
                assert view.move_values[:, hand] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("line", ["", "kb28", "b28c/8s", "b28c/8h/k", "kk/Ac/b28 all-in"])
def test_a_turn(line):
    check_against_brute_force(first_street(TURN, 30), line)


def test_a_lock_on_one_suit_parts_the_twins():
    first = first_street(TURN | {"locks": {"": {"k": "AsKs"}, "k": {"b28": "KhQh:0.2"}}}, 30)
    check_against_brute_force(first, "k")


def test_a_flop_down_to_its_rivers():
    first = first_street(FLOP, 3)
    for line in ("kk/As/kk/Kh/k", "b28c/8h/kk/8s", "kk/2d/kk/Ks/b28"):
        check_against_brute_force(first, line)


def test_a_turn_solved_on_threads_can_still_be_explored(in_process):
    spot = (
        "--board",
        "Js4h2d7c",
        "--pot",
        1000,
        "--effective-stack",
        500,
        "--oop",
        "AA",
        "--ip",
        "KK",
    )
    done = in_process("solve", *spot, "--threads", 2, "--line", "kk/Qh", "--json")
    assert (done.returncode, "node" in done.stdout) == (0, True)
