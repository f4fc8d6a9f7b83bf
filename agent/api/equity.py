"""`equity`: a hand against a range, with every runout counted."""

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

import numpy as np

from hunl import equity as matchups
from hunl.cards import BOARD_SIZES, Cards, check_distinct, parse_cards
from hunl.deal import Deal, to_lanes
from hunl.errors import InputError
from hunl.evaluator import HAND_BITS, card_bits, strengths
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, HANDS, Floats, hand_index, live
from hunl.range_notation import read_range
from hunl.showdown import runout_bits, runouts
from valuefn.networks import Networks


def equity(
    hole: str | Iterable[str],
    board: str | Iterable[str] = "",
    against: str | list[str] | Mapping[str, float] = "any",
) -> float:
    """The share of the pot that `hole` wins at a showdown against a range, with ties as half."""
    ours, known = parse_cards(_cards("hole", hole)), parse_cards(_cards("board", board))
    if len(ours) != 2:
        raise InputError(f"a player holds 2 cards, not {len(ours)}")
    if len(known) not in BOARD_SIZES:
        raise InputError(f"the board has {len(known)} cards, not 0, 3, 4 or 5")
    check_distinct(ours + known)
    whole = _remembered(against) if isinstance(against, str) else _weights(against)
    weights = whole * live(ours + known)
    if not weights.any():
        raise InputError("against: there is no weight on any hand that the known cards leave")
    margin = _margin(ours, known, weights) if known else _preflop_margin(ours, whole)
    return float(np.clip(0.5 + 0.5 * margin / weights.sum(dtype=float), 0, 1))


def _cards(name: str, written: object) -> str | list[str]:
    if isinstance(written, str):
        return written
    if not isinstance(written, Iterable):
        raise InputError(f'{name}: write cards as "AsKd" or ["As", "Kd"], not {written!r:.30}')
    return list(map(str, written))


def _weights(written: object) -> Floats:
    weights, vector = read_range(written).weights, np.zeros(HAND_COUNT, np.float32)
    vector[list(weights)] = list(weights.values())
    return vector


_remembered = lru_cache(maxsize=64)(_weights)  # a bot asks about the same few at every decision


def _margin(hole: Cards, board: Cards, weights: Floats) -> float:
    """The weight that `hole` beats less the weight that beats it."""
    boards, held = runout_bits(board, runouts(board)), np.flatnonzero(weights)
    boards = boards[boards & card_bits(hole) == 0]
    ours, theirs = (
        strengths(boards, np.array([card_bits(hole)])),
        strengths(boards, HAND_BITS[held]),
    )
    margins = (np.sign(ours - theirs) * (theirs > 0)).sum(axis=0)  # a blocked hand's strength is 0
    return float(margins @ weights[held]) / matchups.runouts_per_matchup(board)


def _preflop_margin(hole: Cards, weights: Floats) -> float:
    """Whole classes of hands come from a table, and what is left is dealt out hand by hand."""
    shared = np.full(CLASS_COUNT, np.inf, np.float32)
    np.minimum.at(shared, CLASS_OF, weights)
    deal, rest = _preflop(), (weights - shared[CLASS_OF]) * live(hole)
    by_class = deal.margin(to_lanes(deal.compress_reach(shared[None, CLASS_OF])))
    return float(by_class[0, CLASS_OF[hand_index(hole)], 0]) + sum(
        float(rest[hand]) * (2 * matchups.equity(hole, tuple(HANDS[hand].tolist()), ()) - 1)
        for hand in np.flatnonzero(rest)
    )


@cache
def _preflop() -> Deal:
    return Networks.load().deal(())
