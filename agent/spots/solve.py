"""The equilibrium of a spot."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import psutil

from agent.spots.files import Spot
from hunl.errors import InputError
from hunl.hands import live
from hunl.rules import Betting
from hunl.solving.leaves import EquityLeaves, ExactLeaves, exact_bytes, trees_to_showdown
from hunl.solving.solver import Leaves, Solver
from hunl.solving.tree import Menu, Tree
from valuefn.networks import NetworkLeaves, Networks

LEAVES = ("exact", "net", "equity")
MOST_ITERATIONS = 20_000
# A network's values are no true game's, so the measured gap stops falling at about its error.
MOST_NETWORK_ITERATIONS = 300


def check_memory(spot: Spot, menu: Menu, gigabytes: float | None = None) -> None:
    """Refuse a spot whose full solve will not fit in that much memory (default: what is free)."""
    trees = trees_to_showdown([spot.root], menu)
    needed = exact_bytes(trees, spot.board, spot.deal().width, spot.symmetries()) / 1e9
    room = psutil.virtual_memory().available / 1e9 if gigabytes is None else gigabytes
    if needed > room:
        raise InputError(
            f"{spot.name} needs {needed:.3g} GB of memory, and there is {room:.3g} GB: "
            "narrow the ranges, or stop at the street's end with --leaves net"
        )


def exact_solver(spot: Spot, menu: Menu, threads: Executor | None = None) -> Solver:
    deal = spot.deal()
    tree, *later = trees_to_showdown([spot.root], menu)
    leaves = ExactLeaves(later, deal, spot.symmetries(), threads) if later else None
    return Solver(tree, deal, deal.gather(spot.ranges), leaves)


def limited_solver(spot: Spot, networks: Networks | None) -> Solver:
    """To the end of the street, where the networks, or else plain equity, give the values."""
    tree = Tree([spot.root])
    leaves: Leaves
    if networks:
        deal = networks.deal(spot.board)
        leaves = NetworkLeaves(tree, deal, networks)
    else:
        deal = spot.deal()
        leaves = EquityLeaves(tree, deal)
    return Solver(tree, deal, deal.gather(spot.ranges), leaves)


def solve_spot(
    spot: Spot,
    accuracy_pct: float,
    leaves: str = "exact",
    networks: Networks | None = None,
    threads: Executor | None = None,
) -> dict[str, Any]:
    began = time.perf_counter()
    exact = leaves == "exact" or len(spot.board) == 5
    solver = exact_solver(spot, Betting.menu, threads) if exact else limited_solver(spot, networks)
    most = MOST_NETWORK_ITERATIONS if networks and not exact else MOST_ITERATIONS
    reached = solver.solve(accuracy_pct / 100 * spot.root.pot, most)
    result = {"name": spot.name, "value_oop": solver.value(0)}
    if exact:
        result["exploitability_pct"] = max(100 * reached / spot.root.pot, 0.0)
    seconds = time.perf_counter() - began
    return result | {
        "iterations": solver.iterations,
        "seconds": seconds,
        "strategy": _strategy(spot, solver),
    }


def warm_up(spots: list[Spot], leaves: str, networks: Networks | None) -> None:
    """Compile or load the kernels that these spots need, so that `seconds` is the solve alone."""
    for spot in {len(spot.board): spot for spot in spots}.values():
        table, ranges = spot.root.table, np.zeros_like(spot.ranges)
        root = Betting.at_start_of(spot.root.street, table.effective_stack - 1, table)
        ranges[:, np.flatnonzero(live(spot.board))[[0, -1]]] = 0.5
        solve_spot(replace(spot, root=root, ranges=ranges), 100, leaves, networks)


def _strategy(spot: Spot, solver: Solver) -> dict[str, dict[str, dict[str, float]]]:
    """Betting on this street, to move, to hand, to probability."""
    strategy = {}
    for node in solver.tree.nodes.values():
        spellings = spot.spellings[node.betting.actor]
        rows = solver.deal.spread(solver.strategy(node))[:, list(spellings)]
        strategy[node.betting.street_action] = {
            move: dict(zip(spellings.values(), row.tolist(), strict=True))
            for move, row in zip(node.moves, rows.astype(float).round(7), strict=True)
        }
    return strategy
