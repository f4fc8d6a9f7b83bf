"""The solves that labels come from: of the street that follows a situation."""

from collections.abc import Iterator, Sequence

import numpy as np

from hunl.cards import BOARD_SIZES
from hunl.compiled.lanes import zeros
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.rules import FLOP, RIVER, Betting, Table
from hunl.solving.kernels import BEST, FOLLOW, Walk
from hunl.solving.short import short_discounts, short_sides
from hunl.solving.solver import Solver, Street, from_blocks, to_blocks
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks
from valuefn.training.situations import Situation

_POT = 2000  # any pot will do: only its ratio to the stack matters
_LEAVES_AT_ONCE = 16  # a network values this many in the time of one
_EARLY_CHECK = 0.75  # of the iterations


def root_of(street: int, situation: Situation, number: int = 0) -> Betting:
    stack = _POT // 2 + max(round(situation.depth * _POT), 1)
    return Betting.at_start_of(street, _POT // 2, Table((stack, stack)), f"{number}/")


def river_values(deal: Deal, situation: Situation, accuracy: float) -> Floats:
    """[player, 1326]: counterfactual values in pots, to an exploitability of `accuracy` pots."""
    solver = Solver(Tree([root_of(RIVER, situation)]), deal, deal.compress_reach(situation.ranges))
    solver.solve(accuracy * _POT, most=2000)
    return deal.expand(np.stack([solver.values(player)[0] for player in (0, 1)]) / _POT)


def packs(situations: Sequence[Situation]) -> Iterator[list[int]]:
    """The situations' numbers, in sets that `street_values` solves in the time of one."""
    sizes = [len(Tree([root_of(FLOP, each)]).leaves) for each in situations]
    waiting = sorted(range(len(sizes)), key=lambda number: -sizes[number])
    while waiting:
        pack: list[int] = []
        for number in waiting:
            if not pack or sum(sizes[n] for n in (*pack, number)) <= _LEAVES_AT_ONCE:
                pack.append(number)
        waiting = [number for number in waiting if number not in pack]
        yield pack


def street_values(
    networks: Networks, deal: Deal, situations: Sequence[Situation], iterations: int
) -> Floats:
    """[situation, player, 1326]: counterfactual values in pots at the start of a flop or turn.

    Each situation is a root of one tree. A solve that was upset near its end gives earlier values.
    """
    street = BOARD_SIZES.index(len(deal.board))
    tree = Tree([root_of(street, each, number) for number, each in enumerate(situations)])
    game = Street(tree, deal, NetworkLeaves(tree, deal, networks), short_sides(tree, deal.width))
    ranges = deal.compress_reach(np.stack([each.ranges for each in situations], axis=1))
    roots = [to_blocks(each) for each in ranges]

    def walked(walk: Walk) -> Floats:
        out = zeros(2, *roots[0].shape)
        for player in (0, 1):
            game.traverse(player, roots[1 - player], walk, out[player])
        return np.stack([from_blocks(each) for each in out])

    checks = []
    game.carry(0, roots[0], Walk(FOLLOW))
    for done in range(iterations):
        walked(short_discounts(done))
        if done + 1 in (round(_EARLY_CHECK * iterations), iterations):
            game.carry(0, roots[0], Walk(FOLLOW))
            values = walked(Walk(FOLLOW))
            checks.append((values, (ranges * (walked(Walk(BEST)) - values)).sum(axis=(0, 2))))
    found, regrets = map(np.array, zip(*checks, strict=True))
    return deal.expand(found[regrets.argmin(axis=0), :, np.arange(len(situations))] / _POT)
