from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phevaluator import evaluate_cards

from hunl.cards import parse_cards
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.equity import equity
from hunl.errors import InputError
from hunl.evaluator import card_bits, strengths
from hunl.hands import CLASS_OF, HANDS, class_name, hand_index, live
from hunl.ranges import bayes, uniform, without
from hunl.showdown import rank
from valuefn.networks import Networks


def test_cards_as_people_type_them():
    for text in ("AsTh", "as th", "A♠ 10♥", "AS,10H", ["As", "Th"], "[As Th]"):
        assert parse_cards(text) == (51, 34)
    for text in ("A", "1s", "AsX", "As Kx"):
        with pytest.raises(InputError, match="cannot read"):
            parse_cards(text)


def test_classes():
    names = [class_name(CLASS_OF[hand_index(parse_cards(h))]) for h in ("AsAd", "2c7c", "Kd9h")]
    assert names == ["AA", "72s", "K9o"]


def test_orders_hands_exactly_as_phevaluator():
    """Every multiset of 5 to 7 ranks without a flush, every flush, and random deals."""
    rng = np.random.default_rng(0)
    hands = [rng.choice(52, 7, replace=False).tolist() for _ in range(20_000)]
    for size in (5, 6, 7):
        hands += [[4 * rank for rank in ranks] for ranks in combinations(range(13), size)]
        for ranks in combinations_with_replacement(range(13), size):
            if all(ranks[i] != ranks[i + 4] for i in range(size - 4)):
                hands.append([4 * rank + i % 4 for i, rank in enumerate(ranks)])
    ours = strengths(np.array([card_bits(hand) for hand in hands]), np.array([0]))[:, 0]
    pairs = sorted({(evaluate_cards(*hand), int(s)) for hand, s in zip(hands, ours, strict=True)})
    assert len(pairs) == 7462
    assert all(better[1] > worse[1] for better, worse in pairwise(pairs))


@pytest.mark.parametrize(
    "text", ["Kh9d4c2s7h", "Kh9h4h2s2d", "Kh9h4h2hQs", "9h8h7h6h5h", "5s5d5h5c2d"]
)
def test_tiers_order_all_hands_as_phevaluator(text):
    board = parse_cards(text)
    [tiers] = rank(np.array([card_bits(board)]), np.arange(1326))
    theirs = [-evaluate_cards(*hole, *board) for hole in HANDS[live(board)].tolist()]
    assert (tiers[live(board)] == np.unique(theirs, return_inverse=True)[1] + 1).all()
    assert not tiers[~live(board)].any()


@pytest.mark.parametrize("text", ["Jh9h4c", "Jh9h4c4d"])
def test_margins_of_many_hands_match_their_equities(text):
    rng, board = np.random.default_rng(0), parse_cards(text)
    deal = Deal(board, rng.choice(np.flatnonzero(live(board)), 70, replace=False))
    margins = from_lanes(deal.margin(to_lanes(np.eye(70, deal.width, dtype=np.float32))), 70)
    holes = [tuple(hole) for hole in HANDS[deal.hands].tolist()]
    expected = [
        [0 if {*ours} & {*theirs} else 2 * equity(ours, theirs, board) - 1 for ours in holes]
        for theirs in holes
    ]
    assert margins[:, :70] == pytest.approx(np.array(expected), abs=1e-5)
    assert not margins[:, 70:].any()


def brute_margin(hole, other, board):
    rest = [card for card in range(52) if card not in (*hole, *other, *board)]
    ends = [(*board, *more) for more in combinations(rest, 5 - len(board))]
    return np.mean([np.sign(evaluate_cards(*other, *e) - evaluate_cards(*hole, *e)) for e in ends])


@settings(max_examples=9)
@given(st.integers(0, 10**6), st.sampled_from([3, 4, 5]))
def test_margins_and_card_removal_match_brute_force(seed, size):
    rng = np.random.default_rng(seed)
    cards = rng.choice(52, size + 5, replace=False)
    board = tuple(cards[:size].tolist())
    # Few cards, so that hands often block each other; one hand is blocked by the board.
    hands = np.array([hand_index(h) for h in [*combinations(cards[size:], 2), cards[[0, -1]]]])
    deal = Deal(board, hands)
    reach = rng.random((17, deal.width), np.float32) ** 6
    reach[:, len(hands) :] = 0
    margins, apart = np.zeros((2, deal.width, deal.width))
    for (i, one), (j, two) in combinations(enumerate(HANDS[hands].tolist()), 2):
        if len({*one, *two, *board}) == size + 4:
            margins[i, j] = brute_margin(one, two, board)
            margins[j, i], apart[i, j], apart[j, i] = -margins[i, j], 1, 1
            assert equity(tuple(one), tuple(two), board) == pytest.approx(0.5 + margins[i, j] / 2)
    assert from_lanes(deal.margin(to_lanes(reach)), 17) == pytest.approx(
        reach @ margins.T, abs=1e-5
    )
    assert from_lanes(deal.unblocked(to_lanes(reach)), 17) == pytest.approx(reach @ apart, abs=1e-5)
    signed = reach * rng.choice(np.float32([-1, 0, 1]), reach.shape) * (rng.random((17, 1)) < 0.6)
    assert from_lanes(deal.margin(to_lanes(signed)), 17) == pytest.approx(
        signed @ margins.T, abs=1e-5
    )
    if size == 5:  # the last end is a fold, and so is alone in its group
        lanes = to_lanes(reach)
        stakes, payoffs = np.zeros((2, *lanes[:, 0].shape), np.float32)
        stakes.flat[:9], payoffs.flat[9:17] = 3, -2
        expected = np.r_[3 * reach[:9] @ margins.T, -2 * reach[9:] @ apart]
        found = from_lanes(deal.settle(lanes, stakes, payoffs), 17)
        assert found == pytest.approx(expected, abs=1e-4)


def test_shipped_preflop_equities_match_enumeration():
    deal, hole = Networks.load().deal(()), parse_cards("AsKs")
    queens = np.flatnonzero(CLASS_OF[hand_index(parse_cards("QsQd"))] == CLASS_OF)
    expected = np.mean([equity(hole, tuple(HANDS[hand].tolist()), ()) for hand in queens])
    reach = to_lanes(deal.compress_reach(np.isin(np.arange(1326), queens)[None].astype(np.float32)))
    cell = CLASS_OF[hand_index(hole)]
    margin = deal.margin(reach)[0, cell, 0] / deal.unblocked(reach)[0, cell, 0]
    assert 0.5 + margin / 2 == pytest.approx(expected, abs=1e-5)
    assert expected == pytest.approx(0.46, abs=0.005)  # the well-known race


@given(st.integers(0, 10**6))
def test_range_updates(seed):
    rng = np.random.default_rng(seed)
    prior, likelihood = rng.random((2, 1326), np.float32)
    dead = tuple(rng.choice(52, 4, replace=False).tolist())
    assert (without(prior, dead) == prior * live(dead)).all()
    assert bayes(prior, likelihood) == pytest.approx(
        prior * likelihood / (prior @ likelihood), 1e-4
    )
    assert bayes(uniform(dead), 0 * likelihood) == pytest.approx(uniform(dead), 1e-4)
