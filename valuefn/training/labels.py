"""Labels: each hand's equilibrium value in pots, from solves of the street that follows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hunl.cards import BOARD_SIZES, DECK
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised, without
from hunl.rules import RIVER
from valuefn.networks import Networks
from valuefn.training.situations import Situation, deal_board
from valuefn.training.solves import packs, river_values, street_values


class Sample(NamedTuple):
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


def river_samples(situation: Situation, effort: Effort, rng: Generator) -> list[Sample]:
    """The turn network learns from single rivers."""
    samples = []
    for card in rng.choice(np.setdiff1d(DECK, situation.board), effort.cards, replace=False):
        deal = Deal((*situation.board, int(card)))
        ranges = np.stack([normalised(without(each, deal.board)) for each in situation.ranges])
        river = Situation(deal.board, situation.depth, ranges)
        meets = showdown_values(deal, ranges)[1]
        if (ranges[0] * meets[0]).sum() > 1e-3:
            values = river_values(deal, river, effort.accuracy)
            samples.append(Sample(river, per_matchup(values, meets)))
    return samples


def label(
    networks: Networks,
    situations: Sequence[Situation],
    effort: Effort,
    rng: Generator,
    validation: bool,
) -> list[Sample]:
    """Values at the end of a street, as means over the deals that may follow.

    The situations share a board. Where only a few deals are solved, most of their luck
    is taken out: each is compared with guides whose mean over all deals is known. Those are its
    equity and, after a flop, the turn network's value as if the turn were checked.
    """
    board = situations[0].board
    deal = networks.deal(board)
    cards = [card for card in DECK if board and card not in board]
    checked = None
    if effort.cards < len(cards):
        every = (Deal((*board, card)) for card in cards)
        checked = np.array([network_values(networks, after, situations) for after in every])
    samples = {}
    # A turn card is cheap to set up, so each pack has its own. A flop is not.
    for pack in [list(range(len(situations)))] if checked is None else packs(situations):
        chosen = [situations[n] for n in pack]
        # Even steps through the deck take both low cards and high ones.
        picks = ((rng.random() + np.arange(effort.cards)) * len(cards) / effort.cards).astype(int)
        following = [
            (*board, cards[pick]) if board else deal_board(rng, 3, validation) for pick in picks
        ]
        results = np.array([on_deal(networks, Deal(each), chosen, effort) for each in following])
        for place, number in enumerate(pack):
            solved, margins, met = results[:, place].swapaxes(0, 1)  # each [deal, player, 1326]
            if effort.cards == len(cards):
                values = per_matchup(solved.sum(axis=0), met.sum(axis=0))
            else:
                equity, meets = showdown_values(deal, situations[number].ranges)
                guides, means = [margins], [equity]
                if checked is not None:
                    guides.append(checked[picks, number])
                    means.append(checked[:, number].sum(axis=0) / (48 - len(board)))
                known = per_matchup(np.array(means), meets[None])
                values = without_luck(deal, solved, met, np.array(guides), known)
            samples[number] = Sample(situations[number], values)
    return [samples[number] for number in sorted(samples)]


def on_deal(
    networks: Networks, deal: Deal, situations: Sequence[Situation], effort: Effort
) -> Floats:
    """[situation, 3, player, 1326]: the solved values, those of equity, and the weight met."""
    guides = showdown_values(deal, np.array([each.ranges for each in situations]))
    return np.stack([solved_values(networks, deal, situations, effort), *guides], axis=1)


def without_luck(deal: Deal, solved: Floats, met: Floats, guides: Floats, known: Floats) -> Floats:
    """Control variates: `guides` are [guide, deal, player, 1326], and `known` their true means."""
    values = []
    for player in (0, 1):
        x, y = guides[:, :, player], solved[:, player]
        slopes = np.linalg.lstsq(x.reshape(len(x), -1).T, y.ravel(), rcond=1e-2)[0]
        rest = np.stack([y.sum(axis=0) - slopes @ x.sum(axis=1), met[:, player].sum(axis=0)])
        # Before the flop this pools each class's hands.
        values.append(
            slopes @ known[:, player] + per_matchup(*deal.expand(deal.compress_reach(rest)))
        )
    return np.array(values)
