"""What a network is asked: a board, two ranges and the depth of the stacks."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from hunl.cards import BOARD_SIZES, Cards
from hunl.evaluator import CARD_BITS, HAND_BITS, card_bits, strengths
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, HANDS, SUIT_MAPS, Floats, live
from hunl.ranges import normalised
from valuefn.layers import LEAST_DEPTH

STACKS = (1.2, 1000)  # the shortest and deepest that training covers, in big blinds


class Situation(NamedTuple):
    board: Cards
    depth: float  # the stack that is left, in pots
    ranges: Floats  # [player, 1326], each with a sum of 1


def held_out(board: Cards) -> bool:
    """Whether the board is kept for validation. A tenth of all flops are, in all their suits."""
    flop = int(CARD_BITS[SUIT_MAPS[:, list(board[:3])]].sum(axis=1).min())
    return flop % 1_000_003 % 10 == 0


def deal_board(rng: Generator, size: int, validation: bool) -> Cards:
    while True:
        board = tuple(rng.choice(52, 5, replace=False).tolist())
        if held_out(board) == validation:
            return board[:size]


def random_stack(rng: Generator) -> float:
    """In big blinds. Even in its logarithm, but for a lean toward the usual depths."""
    least, most = np.log(STACKS)
    return float(np.exp(rng.uniform(least if rng.random() < 0.4 else np.log(10), most)))


def random_situation(
    rng: Generator, street: int, board: Cards = (), narrow: float = 0.2
) -> Situation:
    """Each range has the chance `narrow` of holding only a few classes."""
    board = board or deal_board(rng, BOARD_SIZES[street], validation=False)
    big_blinds = random_stack(rng)
    spent = big_blinds ** (rng.random() ** 1.5)
    depth = max((big_blinds - spent) / (2 * spent), LEAST_DEPTH)
    scores = hand_orders(rng, board)
    return Situation(
        board, depth, np.stack([_random_range(rng, board, scores, narrow) for _ in range(2)])
    )


def _percentile(values: NDArray[np.number]) -> NDArray[np.float64]:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2 / len(values)


def hand_orders(rng: Generator, board: Cards) -> list[NDArray[np.float64]]:
    """Percentiles by which players split their hands: starting cards, made hand and prospects."""
    (high, low), suits = HANDS.T // 4, HANDS.T % 4
    starting = 2 * high + low + (suits[0] == suits[1]) * rng.uniform(2, 8)
    scores = [_percentile(starting + (high == low) * rng.uniform(10, 24))]
    if board:
        rest = np.delete(CARD_BITS, board)
        ends = [rng.choice(rest, 5 - len(board), replace=False).sum() for _ in range(16)]
        boards = card_bits(board) + np.array([0, *ends])
        made, *later = (np.where(s, _percentile(s), np.nan) for s in strengths(boards, HAND_BITS))
        known = np.nan_to_num(later, nan=0.5)
        scores += [np.nan_to_num(made), _percentile((known ** rng.uniform(1, 6)).mean(axis=0))]
    return scores


def _random_range(
    rng: Generator, board: Cards, scores: list[NDArray[np.float64]], narrow: float
) -> Floats:
    weights = np.ones(HAND_COUNT)
    for score in scores:
        if rng.random() < 0.7:
            # Steps, denser near the top: capped, polar and value-heavy ranges all come up.
            steps = np.sort(rng.random(rng.integers(1, 5)) ** 0.6)
            levels = rng.random(len(steps) + 1) ** rng.choice([1, 3, 6]) + 1e-3
            blur = rng.normal(0, rng.choice([0.003, 0.03, 0.1]), CLASS_COUNT)[CLASS_OF]
            weights *= levels[steps.searchsorted(score + blur)]
    if rng.random() < 0.3:
        weights *= rng.random(CLASS_COUNT)[CLASS_OF] ** rng.choice([1, 4, 12]) + 1e-5
    if board and rng.random() < 0.3:
        weights *= rng.random(HAND_COUNT) ** rng.choice([1, 4]) + 1e-5
    weights *= live(board)
    if rng.random() < narrow:
        # A narrow range of a few classes, as people write them; the rest is all but ruled out.
        by_class = np.bincount(CLASS_OF, weights)
        count = round(np.exp(rng.uniform(np.log(2), np.log(40))))
        kept = rng.choice(CLASS_COUNT, count, replace=False, p=by_class / by_class.sum())
        weights *= np.isin(CLASS_OF, kept) + 1e-5
    return normalised(weights.astype(np.float32))
