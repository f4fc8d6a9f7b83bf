"""Labels: each hand's equilibrium value in pots, from solves of the street that follows."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hunl.cards import BOARD_SIZES, DECK, Cards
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
    opposing = to_lanes(deal.gather(ranges[::-1]))
    margins, meets = from_lanes(deal.margin(opposing), 2), from_lanes(deal.unblocked(opposing), 2)
    return deal.spread(margins / 2), deal.spread(meets)


def network_values(networks: Networks, deal: Deal, situation: Situation) -> Floats:
    """[player, 1326]: the network's counterfactual values in pots."""
    ranges = deal.gather(situation.ranges)
    return deal.spread(networks.counterfactual_values(deal, ranges, situation.depth))


def _solve(networks: Networks, deal: Deal, situation: Situation, effort: Effort) -> Floats:
    """[player, 1326]: counterfactual values in pots at the start of the deal's street."""
    street, half = BOARD_SIZES.index(len(deal.board)), _POT // 2
    stack = half + max(round(situation.depth * _POT), 1)
    tree = Tree([Betting.at_start_of(street, half, Table((stack, stack)))])
    leaves = NetworkLeaves(tree, deal, networks) if tree.leaves else None
    solver = Solver(tree, deal, deal.gather(situation.ranges), leaves)
    if street == RIVER:
        solver.solve(effort.accuracy * _POT, most=2000)
    else:
        solver.iterate(effort.iterations)
    return deal.spread(np.stack([solver.values(player)[0] for player in (0, 1)])) / _POT


def river_samples(situation: Situation, effort: Effort, rng: Generator) -> list[Sample]:
    """The turn network learns from single rivers."""
    samples = []
    for card in rng.choice(np.setdiff1d(DECK, situation.board), effort.cards, replace=False):
        deal = Deal((*situation.board, int(card)))
        ranges = np.stack([normalised(without(each, deal.board)) for each in situation.ranges])
        river = Situation(deal.board, situation.depth, ranges)
        meets = showdown_values(deal, ranges)[1]
        if (ranges[0] * meets[0]).sum() > 1e-3:
            values = _solve(Networks({}), deal, river, effort)
            samples.append(Sample(river, per_matchup(values, meets)))
    return samples


def label(
    networks: Networks, situation: Situation, effort: Effort, rng: Generator, validation: bool
) -> Sample:
    """The value at the end of a street, as a mean over the deals that may follow.

    Where only a few are solved, most of their luck is taken out: each is compared with its own
    equity, and on the flop with the turn network, whose means over all deals are known.
    """
    board = situation.board
    equity, meets = showdown_values(networks.deal(board), situation.ranges)
    following: list[Cards]
    if board:
        following = [(*board, int(c)) for c in rng.permutation(np.setdiff1d(DECK, board))]
    else:
        following = [deal_board(rng, 3, validation) for _ in range(effort.cards)]
    sampled = not board or effort.cards < len(following)
    guided = sampled and bool(board)

    solved, weights, guides = [], [], []
    checked_through = np.zeros_like(meets)
    for number, after in enumerate(following if guided else following[: effort.cards]):
        deal = Deal(after)
        if guided:
            checked = network_values(networks, deal, situation)
            checked_through += checked / (48 - len(board))
        if number < effort.cards:
            margin, met = showdown_values(deal, situation.ranges)
            solved.append(_solve(networks, deal, situation, effort))
            weights.append(met)
            guides.append([margin, checked] if guided else [margin])
    total, met = np.sum(solved, axis=0), np.sum(weights, axis=0)
    if not sampled:
        return Sample(situation, per_matchup(total, met))

    known = per_matchup(np.array([equity, checked_through][: len(guides[0])]), meets[None])
    values = np.zeros_like(meets)
    for player in (0, 1):
        x = np.moveaxis(np.array(guides)[:, :, player], 1, 0)  # [guide, deal, hand]
        y = np.array(solved)[:, player].ravel()
        slopes = np.linalg.lstsq(x.reshape(len(x), -1).T, y, rcond=1e-2)[0]
        rest, weight = total[player] - slopes @ x.sum(axis=1), met[player]
        if not board:
            classes = networks.deal(board)
            rest, weight = classes.spread(classes.gather(np.stack([rest, weight])))
        values[player] = slopes @ known[:, player] + per_matchup(rest, weight)
    return Sample(situation, values)
