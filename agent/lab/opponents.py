"""The fixed strategies that the papers respond to."""

import re

import numpy as np

from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats
from agent.lab.solvers import cfr
from agent.lab.solvers.problem import whole_game
from hunl.errors import InputError


def fixed_strategy(tree: Tree, seat: int, name: str) -> Floats:
    """`uniform`, `cfr:ITERATIONS` (plain CFR's average) or `random:SEED` (flat Dirichlet draws)."""
    treeplex = tree.treeplexes[seat]
    if name == "uniform":
        return treeplex.uniform()
    if (iterations := numbered("cfr", name)) is not None:
        return cfr.solve(whole_game(tree, 0), iterations, plus=False)[seat]
    if (seed := numbered("random", name)) is not None:
        return treeplex.normalised(np.random.default_rng(seed).exponential(size=treeplex.sequences))
    raise InputError(f"unknown opponent {name!r}: use uniform, cfr:ITERATIONS or random:SEED")


def numbered(kind: str, name: str) -> int | None:
    """The N of a name `kind:N`."""
    found = re.fullmatch(rf"{kind}:([0-9]{{1,18}})", name)
    return int(found[1]) if found else None
