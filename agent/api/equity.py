"""`equity`: a hand against a range, with every runout counted."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from hunl import equity as matchups
from hunl.cards import BOARD_SIZES, Cards, check_distinct, parse_cards
from hunl.deal import Deal, to_lanes
from hunl.errors import InputError
from hunl.evaluator import HAND_BITS
from hunl.hands import CLASS_COUNT, CLASS_OF, HANDS, Floats, hand_index
from hunl.range_notation import read_range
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
    hand = hand_index(ours)
    table: Callable[..., Any] = _remembered if isinstance(against, str) else _against
    margins, met, odd = table(tuple(sorted(known)), against)
    if met[hand] <= 0:
        raise InputError("against: there is no weight on any hand that the known cards leave")
    margin = float(margins[hand]) + sum(
        weight * (2 * matchups.equity(ours, other, ()) - 1)
        for other, weight in odd
        if set(other).isdisjoint(ours)
    )
    return min(max(0.5 + 0.5 * margin / float(met[hand]), 0.0), 1.0)


def _cards(name: str, written: object) -> str | list[str]:
    if isinstance(written, str):
        return written
    if not isinstance(written, Iterable):
        raise InputError(f'{name}: write cards as "AsKd" or ["As", "Kd"], not {written!r:.30}')
    return list(map(str, written))


def _against(board: Cards, written: Any) -> tuple[Floats, Floats, list[tuple[Cards, float]]]:
    """For every hand, the weight that it beats less the weight that beats it, and all it can meet.

    Before the flop a table gives those margins for whole classes. The hands that are left over come
    third, to be dealt out one by one.
    """
    weights = read_range(written).on(board)
    whole, deal = weights, Deal(board) if board else _preflop()
    if not board:
        shared = np.full(CLASS_COUNT, np.inf, np.float32)
        np.minimum.at(shared, CLASS_OF, weights)
        whole = shared[CLASS_OF]
    margins = deal.expand(deal.margin(to_lanes(deal.compress_reach(whole[None])))[0, :, 0])
    rest = weights - whole
    odd = [(tuple(HANDS[each].tolist()), float(rest[each])) for each in np.flatnonzero(rest)]
    return margins, _apart() @ weights, odd


_remembered = lru_cache(maxsize=64)(_against)  # a bot is asked about many hands on one board


@cache
def _apart() -> Floats:
    return (HAND_BITS[:, None] & HAND_BITS == 0).astype(np.float32)


@cache
def _preflop() -> Deal:
    return Networks.load().deal(())
