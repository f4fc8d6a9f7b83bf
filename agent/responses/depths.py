"""A new stack depth costs little: its preflop solves start from those of a standard depth near it.

The standard depths are fixed, so the strategy still depends on the state alone.
"""

from dataclasses import replace
from math import log

from agent.responses.tuning import Tuning
from hunl.errors import InputError
from hunl.rules import PREFLOP, STANDARD, Betting, parse_action
from hunl.solving.solver import Solver
from hunl.solving.tree import Node

_USUAL = STANDARD.effective_stack / STANDARD.big_blind


def at_standard_depth(betting: Betting, tuning: Tuning) -> Betting | None:
    """The same betting there. None if it is there already, or would have to be another."""
    table, spacing = betting.table, tuning.depth_spacing
    depth = min(table.stacks) / table.big_blind
    if betting.street != PREFLOP or depth < tuning.least_warm_depth:
        return None
    rung = round(log(depth / _USUAL, spacing))
    stack = round(table.big_blind * _USUAL * spacing**rung)
    try:
        there = replace(table, stacks=(stack, stack))
        if min(table.stacks) == stack:
            return None
        found = parse_action(betting.action, there)
    except InputError:
        return None
    return found if found.bet_limits and betting.bet_limits else None


def take_up(solver: Solver, solved: Solver, tuning: Tuning) -> None:
    """Start from another depth's regrets and strategy."""
    earlier = {move: row for node in solved.tree.nodes.values() for move, row in _rows(node)}
    for node in solver.tree.nodes.values():
        side, other = solver.sides[node.betting.actor], solved.sides[node.betting.actor]
        for move, row in _rows(node):
            known = move in earlier
            side.regrets[:, row] = other.regrets[:, earlier[move]] if known else 0
            side.average[:, row] = (
                other.average[:, earlier[move]] * tuning.warm_memory if known else 0
            )
    solver.begin_iteration()
    solver.iterations = tuning.warm_worth


def _rows(node: Node) -> list[tuple[str, int]]:
    """Each move's line, with an all-in spelled alike at any depth, and its row in the tables."""
    betting = node.betting
    all_in = f"b{betting.table.effective_stack - betting.earlier}"
    lines = ((betting.action + move).replace(all_in, "a") for move in node.moves)
    return [(line, row) for row, line in enumerate(lines, node.first - 1)]
