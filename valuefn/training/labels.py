"""Labels: each hand's equilibrium value in pots, from solves of the street that follows.

Value functions are scored against them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.lanes import LANES, groups
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import (
    CLASS_COUNT,
    CLASS_HANDS,
    CLASS_OF,
    CLASS_SIZES,
    HAND_COUNT,
    SUIT_MAPS,
    Floats,
)
from hunl.ranges import normalised, without
from hunl.rules import RIVER
from plumbing.estimates import Estimate, clustered_mean
from valuefn.networks import Networks
from valuefn.training.situations import Situation, deal_board
from valuefn.training.solves import packs, river_values, street_values

_ON_ONE_FLOP = 8  # situations
MISSES_BOTH_HANDS = comb(48, 3) / comb(52, 3)  # the share of flops


class Labelled(NamedTuple):
    situation: Situation
    values: Floats  # [player, 1326]: the pots that a hand wins from the average hand that it meets


class Effort(NamedTuple):
    """How hard to work on one label."""

    cards: int  # how many of the next street's deals to solve
    accuracy: float = 0.0  # on the river, the exploitability to reach, in pots
    iterations: int = 0  # before the river


def per_matchup(values: Floats, meets: Floats) -> Floats:
    """Counterfactual values over the weight that each hand meets; 0 where it meets next to none."""
    return np.divide(values, meets, np.zeros_like(values), where=meets > 1e-5)


def showdown_values(deal: Deal, ranges: Floats) -> tuple[Floats, Floats]:
    """[..., player, 1326]: the counterfactual value in pots of equity, and the weight it meets."""
    rows = deal.compress_reach(ranges[..., ::-1, :]).reshape(-1, deal.width)
    margins, meets = (
        deal.expand(from_lanes(against(to_lanes(rows)), len(rows))).reshape(ranges.shape)
        for against in (deal.margin, deal.unblocked)
    )
    return margins * np.float32(0.5), meets


def network_values(networks: Networks, deal: Deal, situations: Sequence[Situation]) -> Floats:
    """[situation, player, 1326]: the network's counterfactual values in pots."""
    ranges = deal.compress_reach(np.array([situation.ranges for situation in situations]))
    depths = np.array([situation.depth for situation in situations], np.float32)
    return deal.expand(networks.counterfactual_values(deal, ranges, depths))


def solved_values(
    networks: Networks, deal: Deal, situations: Sequence[Situation], effort: Effort
) -> Floats:
    """[situation, player, 1326]: counterfactual values in pots as the deal's street starts."""
    if len(deal.board) == BOARD_SIZES[RIVER]:
        return np.array([river_values(deal, each, effort.accuracy) for each in situations])
    values = np.empty((len(situations), 2, HAND_COUNT), np.float32)
    for pack in packs(situations):
        values[pack] = street_values(
            networks, deal, [situations[n] for n in pack], effort.iterations
        )
    return values


def river_samples(situation: Situation, effort: Effort, rng: Generator) -> list[Labelled]:
    """The turn network learns from single rivers."""
    samples = []
    for card in rng.choice(np.setdiff1d(DECK, situation.board), effort.cards, replace=False):
        deal = Deal((*situation.board, int(card)))
        ranges = np.stack([normalised(without(each, deal.board)) for each in situation.ranges])
        river = Situation(deal.board, situation.depth, ranges)
        meets = showdown_values(deal, ranges)[1]
        if (ranges[0] * meets[0]).sum() > 1e-3:
            values = river_values(deal, river, effort.accuracy)
            samples.append(Labelled(river, per_matchup(values, meets)))
    return samples


def label(
    networks: Networks,
    situations: Sequence[Situation],
    effort: Effort,
    rng: Generator,
    validation: bool,
) -> list[Labelled]:
    """Values at the end of a street, as means over the deals that may follow.

    The situations share a board. Where only a few deals are solved, most of their luck
    is taken out: each is compared with guides whose mean over all deals is known. Those are its
    equity, and the next network's value as if the next street were checked.
    """
    board = situations[0].board
    every = _next_boards(board)
    if effort.cards == len(every):
        deals = [on_deal(networks, Deal(each), situations, effort) for each in every]
        values = per_matchup(*np.sum(deals, axis=0).swapaxes(0, 1)[:2])
        return [Labelled(*pair) for pair in zip(situations, values, strict=True)]

    def some_deals() -> list[Cards]:
        if not board:
            return [deal_board(rng, 3, validation) for _ in range(effort.cards)]
        # Even steps through the deck take both low cards and high ones.
        steps = (rng.random() + np.arange(effort.cards)) * len(every) / effort.cards
        return [every[int(step)] for step in steps]

    deal, known, samples = networks.deal(board), guide_means(networks, situations), {}
    # A turn card is cheap to set up, so each pack has its own. Several packs share a flop.
    runs = np.split(np.arange(len(situations)), range(_ON_ONE_FLOP, len(situations), _ON_ONE_FLOP))
    for numbers in packs(situations) if board else runs:
        chosen = [situations[number] for number in numbers]
        deals = [on_deal(networks, Deal(each), chosen, effort) for each in some_deals()]
        for number, found in zip(numbers, np.swapaxes(deals, 0, 1), strict=True):
            samples[number] = Labelled(situations[number], without_luck(deal, found, known[number]))
    return [samples[number] for number in sorted(samples)]


def guide_means(networks: Networks, situations: Sequence[Situation]) -> Floats:
    """[situation, guide, player, 1326]: in pots, over every deal that may follow their board."""
    board, ranges = situations[0].board, np.array([each.ranges for each in situations])
    equities, meets = showdown_values(networks.deal(board), ranges)
    if every := _next_boards(board):
        checked = np.sum([network_values(networks, Deal(b), situations) for b in every], axis=0)
        checked /= len(every) - 4  # the cards that miss both hands
    else:
        checked = checked_values(networks, situations)
    return per_matchup(np.stack([equities, checked], axis=1), meets[:, None])


def _next_boards(board: Cards) -> list[Cards]:
    """None before the flop, where they are too many."""
    return [(*board, card) for card in DECK if board and card not in board]


def on_deal(
    networks: Networks, deal: Deal, situations: Sequence[Situation], effort: Effort
) -> Floats:
    """[situation, row, player, 1326]: the solved values, the weight met, and then the guides."""
    equities, meets = showdown_values(deal, np.array([each.ranges for each in situations]))
    rows = [solved_values(networks, deal, situations, effort), meets, equities]
    if len(deal.board) < BOARD_SIZES[RIVER]:
        rows.append(network_values(networks, deal, situations))
    return np.stack(rows, axis=1)


def without_luck(deal: Deal, found: Floats, known: Floats) -> Floats:
    """Control variates. `found` is `on_deal`'s rows for each deal, `known` the guides' means."""
    values = []
    for player in (0, 1):
        y, met, *guides = found[:, :, player].swapaxes(0, 1)
        x = np.array(guides)
        slopes = np.linalg.lstsq(x.reshape(len(x), -1).T, y.ravel(), rcond=1e-2)[0]
        rest = np.stack([y.sum(axis=0) - slopes @ x.sum(axis=1), met.sum(axis=0)])
        # Before the flop this pools each class's hands.
        values.append(
            slopes @ known[:, player] + per_matchup(*deal.expand(deal.compress_reach(rest)))
        )
    return np.array(values)


@cache
def distinct_flops() -> dict[Cards, float]:
    """One flop for each of the 1,755 sets that differ only by suits, with the set's chance."""
    flops = np.array(list(combinations(DECK, 3)))
    renamed = np.sort(SUIT_MAPS[:, flops].astype(np.int64))
    least = renamed[(renamed @ [52**2, 52, 1]).argmin(axis=0), np.arange(len(flops))]
    return {flop: count / len(flops) for flop, count in Counter(map(tuple, least.tolist())).items()}


def checked_values(networks: Networks, situations: Sequence[Situation]) -> Floats:
    """[situation, player, 1326]: counterfactual values in pots, if every flop were checked.

    The situations are before the flop. Setting the flops up takes a minute, however few they are.
    """
    count = len(situations)
    ranges = np.stack([each.ranges[:, CLASS_HANDS] for each in situations], axis=1)
    by_class = np.stack([to_lanes(each) for each in ranges])
    depths = np.resize([each.depth for each in situations], (groups(count), LANES))
    total = np.zeros((2, groups(count), CLASS_COUNT, LANES))
    for flop, chance in distinct_flops().items():
        deal = Deal(flop)
        classes = CLASS_OF[deal.hands]
        members = np.equal.outer(range(CLASS_COUNT), classes).astype(np.float32)
        reach = np.zeros((2, groups(count), deal.width, LANES), np.float32)
        reach[:, :, : len(classes)] = by_class.take(classes, axis=2)
        values = networks.bind(deal, depths)(reach)
        total += chance * (members @ values[:, :, : len(classes)])
    means = (total / CLASS_SIZES[:, None] / MISSES_BOTH_HANDS).astype(np.float32)
    return np.stack([from_lanes(each, count) for each in means], axis=1)[..., CLASS_OF]


def scores(
    functions: Sequence[Networks], samples: Iterable[Labelled]
) -> list[tuple[Estimate, Estimate]]:
    """Each one's error, and that less the first one's on the same situations.

    The error is the range-weighted mean absolute one, in % of the pot.
    """
    rows, flops = [], []  # situations on one flop rise and fall together
    for number, (situation, values) in enumerate(samples):
        deal = functions[0].deal(situation.board)
        meets = showdown_values(deal, situation.ranges)[1]
        guesses = np.concatenate([network_values(each, deal, [situation]) for each in functions])
        missed = (situation.ranges * np.abs(guesses - values * meets)).sum(axis=(1, 2))
        rows.append(100 * missed / (situation.ranges * meets).sum())
        flops.append(situation.board[:3] or number)
    columns = np.transpose(rows)
    return [(clustered_mean(c, flops), clustered_mean(c - columns[0], flops)) for c in columns]


def errors(networks: Networks, samples: Iterable[Labelled]) -> dict[str, float]:
    """As a weights file records them. With one flop, the 95% margin is the error itself."""
    (network, _), (equity, _) = scores([networks, Networks.load("equity")], samples)
    return {
        "error_pct": network.mean,
        "error_margin_pct": network.mean if network.ci95 is None else network.ci95,
        "equity_error_pct": equity.mean,
        "validation_samples": network.count,
    }
