"""Labels: each hand's equilibrium value in pots, from solves of the street that follows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hunl.cards import BOARD_SIZES, DECK
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import Floats
from hunl.ranges import normalised, without
from hunl.rules import RIVER, Betting, Table
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from valuefn.networks import NetworkLeaves, Networks
from valuefn.training.situations import Situation, deal_board

_POT = 2000  # any pot will do: only its ratio to the stack matters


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
    """[player, 1326]: the counterfactual value in pots of plain equity, and the weight it meets."""
    opposing = to_lanes(deal.compress_reach(ranges[::-1]))
    margins, meets = from_lanes(deal.margin(opposing), 2), from_lanes(deal.unblocked(opposing), 2)
    return deal.expand(margins * np.float32(0.5)), deal.expand(meets)


def network_values(networks: Networks, deal: Deal, situations: Sequence[Situation]) -> Floats:
    """[situation, player, 1326]: the network's counterfactual values in pots."""
    ranges = deal.compress_reach(np.array([situation.ranges for situation in situations]))
    depths = np.array([situation.depth for situation in situations], np.float32)
    return deal.expand(networks.counterfactual_values(deal, ranges, depths))


def solved_values(networks: Networks, deal: Deal, situation: Situation, effort: Effort) -> Floats:
    """[player, 1326]: counterfactual values in pots at the start of the deal's street."""
    street, half = BOARD_SIZES.index(len(deal.board)), _POT // 2
    stack = half + max(round(situation.depth * _POT), 1)
    tree = Tree([Betting.at_start_of(street, half, Table((stack, stack)))])
    leaves = NetworkLeaves(tree, deal, networks) if tree.leaves else None
    solver = Solver(tree, deal, deal.compress_reach(situation.ranges), leaves)
    if street == RIVER:
        solver.solve(effort.accuracy * _POT, most=2000)
    else:
        solver.iterate(effort.iterations)
    return deal.expand(np.stack([solver.values(player)[0] for player in (0, 1)]) / _POT)


def river_samples(situation: Situation, effort: Effort, rng: Generator) -> list[Sample]:
    """The turn network learns from single rivers."""
    samples = []
    for card in rng.choice(np.setdiff1d(DECK, situation.board), effort.cards, replace=False):
        deal = Deal((*situation.board, int(card)))
        ranges = np.stack([normalised(without(each, deal.board)) for each in situation.ranges])
        river = Situation(deal.board, situation.depth, ranges)
        meets = showdown_values(deal, ranges)[1]
        if (ranges[0] * meets[0]).sum() > 1e-3:
            values = solved_values(Networks({}), deal, river, effort)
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
    every = [Deal((*board, card)) for card in DECK if board and card not in board]
    checked = None
    if effort.cards < len(every):
        checked = np.array([network_values(networks, after, situations) for after in every])
    samples = []
    for number, situation in enumerate(situations):
        picks = rng.permutation(len(every))[: effort.cards]
        following: Iterable[Deal] = (Deal(every[pick].board) for pick in picks)
        if not board:
            following = (Deal(deal_board(rng, 3, validation)) for _ in range(effort.cards))
        results = [
            (
                solved_values(networks, after, situation, effort),
                *showdown_values(after, situation.ranges),
            )
            for after in following
        ]
        solved, margins, met = np.swapaxes(results, 0, 1)  # each [deal, player, 1326]
        if effort.cards == len(every):
            values = per_matchup(solved.sum(axis=0), met.sum(axis=0))
        else:
            equity, meets = showdown_values(deal, situation.ranges)
            guides, means = [margins], [equity]
            if checked is not None:
                guides.append(checked[picks, number])
                means.append(checked[:, number].sum(axis=0) / (48 - len(board)))
            known = per_matchup(np.array(means), meets[None])
            values = without_luck(deal, solved, met, np.array(guides), known)
        samples.append(Sample(situation, values))
    return samples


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
