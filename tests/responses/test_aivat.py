"""AIVAT's mean equals the true one, by enumeration of every deal and line of a small case."""

from itertools import combinations, product

import numpy as np
import pytest

from agent.player.aivat import Shown, aivat, luck_and_result
from agent.strategies.policy import Policy
from hunl.cards import BOARD_SIZES, parse_cards
from hunl.equity import equity
from hunl.evaluator import compare
from hunl.hands import CLASS_OF, HANDS, class_name, hand_index
from hunl.rules import parse_action
from hunl.state import Hand, State
from valuefn.networks import Networks

PREFLOP = Networks.load().deal(())
TURN = parse_cards("Kh9h4c2d")
OURS = [parse_cards(hole) for hole in ("AhQh", "KdJs", "7s6s")]
THEIRS = [parse_cards(hole) for hole in ("9s8s", "Ah3c")]


def random_policy(betting, board, salt):
    rng = np.random.default_rng([salt, *board, *betting.action.encode()])
    moves = betting.menu()
    probabilities = rng.dirichlet(np.ones(len(moves)), 1326).T.astype(np.float32)
    # Any guess of their values must leave the mean alone.
    guesses = rng.normal(0, 3000, (1326, len(moves)))
    return Policy(
        moves, probabilities, None, lambda hand: dict(zip(moves, guesses[hand], strict=True))
    )


def endings(betting, board, holes):
    """Every way for the hand to end, with its probability."""
    if not betting.folded and len(board) < (5 if betting.over else BOARD_SIZES[betting.street]):
        rest = [card for card in range(52) if card not in (*board, *holes[0], *holes[1])]
        for card in rest:
            for chance, *end in endings(betting, (*board, card), holes):
                yield chance / len(rest), *end
    elif betting.over:
        yield 1.0, betting, board
    else:
        policy = random_policy(betting, board, betting.actor)
        column = policy.probabilities[:, hand_index(holes[betting.actor])]
        for move, probability in zip(policy.moves, column, strict=True):
            for chance, *end in endings(betting.play(move), board, holes):
                yield chance * float(probability), *end


@pytest.mark.parametrize("lost", [None, "b7000c/kk/kk/"])
def test_unbiased_against_an_arbitrary_opponent(lost):
    """`lost` is a decision whose policy is not known, as after a fallback."""
    root = parse_action("b7000c/kk/")
    start = np.zeros(1326)
    start[[hand_index(hole) for hole in OURS]] = 1
    known = {}

    def played(betting, board):
        if (betting, board) not in known:
            known[betting, board] = random_policy(betting, board, 0)
        return None if betting.action == lost else known[betting, board]

    rows = []
    for ours, theirs in product(OURS, THEIRS):
        if not set(ours) & set(theirs):
            for chance, end, board in endings(root, TURN, (ours, theirs)):
                raw = end.payoff(0, compare(ours, theirs, board) if end.showdown else 0)
                hand = Hand(State(end, 0, ours, board), raw, theirs)
                luck, result = luck_and_result(hand, played, PREFLOP, start, root.street)
                rows.append((chance, raw, result - (luck := luck()), luck))
    chances, raw, corrected, luck = np.transpose(rows)
    assert np.average(corrected, weights=chances) == pytest.approx(
        np.average(raw, weights=chances), abs=0.02
    )
    assert np.abs(luck).mean() > 1000


def test_the_deal_adds_nothing_on_average():
    fold = parse_action("f")
    same = Policy(("f", "c"), np.full((2, 1326), 0.5, np.float32), None)
    values = []
    for a, b in combinations(range(52), 2):
        ours = tuple(card for card in range(4) if card not in (a, b))[:2]
        values.append(
            aivat(
                Hand(State(fold, 1, ours, ()), -50, (a, b)), lambda *_: same, PREFLOP, Shown.ALWAYS
            )
        )
    assert np.mean(values) == pytest.approx(-50, abs=1e-3)
    assert np.std(values) > 1


def test_cards_that_only_a_showdown_reveals_are_not_used_for_luck():
    hand = Hand(State(parse_action("b300f"), 1, OURS[0], ()), 100, THEIRS[0])
    assert aivat(hand, lambda *_: None, PREFLOP, Shown.AT_SHOWDOWN) == 100


def only(weights, move):
    """A policy in which each hand makes that move as often as its weight says, and else folds."""
    return Policy(("f", move), np.stack([1 - weights, weights]).astype(np.float32), None)


def test_unbiased_where_only_a_showdown_reveals_cards():
    root, start = parse_action("b7000c/kk/"), np.zeros(1326)
    start[[hand_index(hole) for hole in OURS]] = 1

    def played(betting, board):
        if betting.street >= root.street:
            return random_policy(betting, board, 0)
        return only(start, "k") if board else only(np.ones(1326), "c")

    rows = []
    for ours in OURS:
        for chance, end, board in endings(root, TURN, (ours, THEIRS[0])):
            raw = end.payoff(0, compare(ours, THEIRS[0], board) if end.showdown else 0)
            hand = Hand(State(end, 0, ours, board), raw, THEIRS[0] if end.showdown else None)
            rows.append((chance, raw, aivat(hand, played, PREFLOP, Shown.AT_SHOWDOWN)))
    chances, raw, corrected = np.transpose(rows)
    assert np.average(corrected - raw, weights=chances) == pytest.approx(0, abs=0.02)
    assert np.abs(corrected - raw).mean() > 1000


RAISES = np.array([{"AA": 1, "65s": 0.5}.get(class_name(cell), 0) for cell in CLASS_OF])


def range_equity(theirs, board):
    holes = [tuple(hole) for hole in HANDS[RAISES > 0].tolist() if not {*hole} & {*theirs, *board}]
    weights = [RAISES[hand_index(hole)] for hole in holes]
    return np.average([equity(hole, theirs, board) for hole in holes], weights=weights)


def test_an_all_in_before_the_flop_counts_at_our_ranges_equity():
    state = State(parse_action("b20000c"), 1, parse_cards("AdAc"), parse_cards("9h9d2c3cKs"))
    hand, shove = Hand(state, -20_000, THEIRS[0]), only(RAISES, "b20000")
    expected = 20_000 * (2 * range_equity(THEIRS[0], ()) - 1)
    assert expected > 5000
    assert aivat(hand, lambda *_: shove, PREFLOP, Shown.AT_SHOWDOWN) == pytest.approx(
        expected, abs=1
    )


def test_the_luck_of_the_flop_has_a_mean_of_zero():
    """It is in proportion to the change in equity, whose mean over all flops is zero."""
    end, before = parse_action("b300c/b600f"), range_equity(THEIRS[0], ())

    def played(betting, board):
        return only(np.zeros(1326), "c") if board else only(RAISES, "b300")

    ratios = []
    for flop in map(parse_cards, ("9h9d2c", "AhKd3c", "7s6s2d", "6h5c5d")):
        hand = Hand(State(end, 1, parse_cards("AdAc"), flop), -300, THEIRS[0])
        luck, _ = luck_and_result(hand, played, PREFLOP, np.ones(1326), 0)
        ratios.append(luck() / (range_equity(THEIRS[0], flop) - before))
    assert ratios == pytest.approx([ratios[0]] * 4, rel=1e-3)
    assert ratios[0] >= end.spent[1]
