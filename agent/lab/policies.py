"""The fixed strategies that the papers respond to, and strategies in OpenSpiel's form."""

import re

import numpy as np
import pyspiel

from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.solvers import solve_cfr, whole_game
from hunl.errors import InputError


def fixed_strategy(tree: GameTree, seat: int, name: str) -> Doubles:
    """`uniform`, `cfr:ITERATIONS` (plain CFR's average) or `random:SEED` (flat Dirichlet draws)."""
    treeplex = tree.treeplexes[seat]
    if name == "uniform":
        return treeplex.uniform()
    if (iterations := numbered("cfr", name)) is not None:
        return solve_cfr(whole_game(tree, 0), iterations, plus=False)[seat]
    if (seed := numbered("random", name)) is not None:
        return treeplex.normalised(np.random.default_rng(seed).exponential(size=treeplex.sequences))
    raise InputError(f"unknown opponent {name!r}: use uniform, cfr:ITERATIONS or random:SEED")


def numbered(kind: str, name: str) -> int | None:
    """The N of a name `kind:N`."""
    found = re.fullmatch(rf"{kind}:([0-9]{{1,18}})", name)
    return int(found[1]) if found else None


def policy_table(
    tree: GameTree, seat: int, strategy: Doubles
) -> dict[str, list[tuple[int, float]]]:
    """The strategy as the table of a `pyspiel.TabularPolicy`."""
    table = {}
    for name, node in zip(tree.names[seat], tree.examples(seat), strict=True):
        children = slice(*tree.children[node : node + 2])
        probabilities = strategy[tree.sequence[seat, children]]
        table[name] = list(zip(tree.action[children].tolist(), probabilities.tolist(), strict=True))
    return table


def refereed_value(tree: GameTree, seat: int, opponent: Doubles) -> float:
    """The most that the seat can win, by OpenSpiel's best response: a check from outside."""
    response = pyspiel.TabularBestResponse(tree.game, seat, policy_table(tree, 1 - seat, opponent))
    return float(response.value_from_state(tree.game.new_initial_state()))
