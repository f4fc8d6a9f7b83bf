"""The equilibrium of a spot."""

import time
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agent.spots.spot import Spot, TreeSizes
from hunl.errors import InputError
from hunl.hands import HAND_MAPS, Ints, live
from hunl.rules import RIVER, Betting
from hunl.solving.kernels import FREE
from hunl.solving.leaves import (
    EquityLeaves,
    ExactLeaves,
    exact_bytes,
    keeping,
    solver_to_showdown,
    trees_to_showdown,
)
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver, Street
from hunl.solving.tree import Menu, Tree
from plumbing.machine import free_bytes
from plumbing.progress import Progress, unseen
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks

LEAVES = ("exact", "net", "equity")
MOST_ITERATIONS = 20_000
# A network's values are no true game's, so the measured gap stops falling at about its error.
MOST_NETWORK_ITERATIONS = 300


class TreeSize(NamedTuple):
    decisions: list[int]  # on each street, for one board
    gigabytes: float


@dataclass(frozen=True)
class SolvedSpot:
    spot: Spot
    solver: Solver
    exploitability_pct: float | None  # within the locks; None if the solve stops short of showdown
    seconds: float


def tree_size(spot: Spot, menu: Menu, exact: bool = True) -> TreeSize:
    trees = _trees(spot, menu, exact)
    ranges = spot.deal().compress_reach(spot.ranges)
    needed = exact_bytes(trees, spot.board, ranges, spot.symmetries())
    return TreeSize([len(tree.nodes) for tree in trees], needed / 1e9)


def check_memory(
    spot: Spot, menu: Menu, gigabytes: float | None = None, exact: bool = True, taken: float = 0
) -> TreeSize:
    """Refuse a spot whose solve will not fit in that much memory (default: what is free)."""
    size = tree_size(spot, menu, exact)
    room = (free_bytes() / 1e9 if gigabytes is None else gigabytes) - taken
    if size.gigabytes > room:
        raise InputError(
            f"{spot.name} needs {size.gigabytes:.3g} GB of memory, and there is {room:.3g} GB: "
            f"narrow the ranges, {_ways_to_shrink(spot, exact)}"
        )
    return size


def exact_solver(spot: Spot, menu: Menu, threads: Executor | None = None) -> Solver:
    deal, trees = spot.deal(), _trees(spot, menu, exact=True)
    solver = solver_to_showdown(
        trees, deal, deal.compress_reach(spot.ranges), spot.symmetries(), threads
    )
    return _locked(spot, solver)


def limited_solver(spot: Spot, networks: Networks | None) -> Solver:
    """To the end of the street, where the networks, or else plain equity, give the values."""
    [tree] = _trees(spot, spot.menu, exact=False)
    deal = networks.deal(spot.board) if networks else spot.deal()
    ranges = deal.compress_reach(spot.ranges)
    if networks:
        return _locked(spot, short_solver(tree, deal, ranges, NetworkLeaves(tree, deal, networks)))
    return _locked(spot, Solver(tree, deal, ranges, EquityLeaves(tree, deal)))


def solve_spot(
    spot: Spot,
    accuracy_pct: float,
    leaves: str = "exact",
    networks: Networks | None = None,
    threads: Executor | None = None,
    most: int | None = None,
    progress: Progress = unseen,
) -> SolvedSpot:
    began, percent = time.perf_counter(), spot.root.pot / 100
    exact = leaves == "exact" or spot.root.street == RIVER
    solver = exact_solver(spot, spot.menu, threads) if exact else limited_solver(spot, networks)
    most = most or (MOST_NETWORK_ITERATIONS if networks and not exact else MOST_ITERATIONS)
    target, twins = accuracy_pct * percent, spot.twins()

    def report(iterations: int, reached: float) -> None:
        gap = f"{reached / percent:.3g}% of the pot, aiming at {accuracy_pct:g}%"
        # Exploitability falls about as the square of the iterations.
        progress(f"{iterations:,} iterations: {gap}", (target / max(reached, target, 1e-30)) ** 0.5)

    while True:
        reached = solver.solve(target, most, report)
        if len(twins) > 1:
            _merge_twins(spot, solver, twins)
            reached = solver.exploitability()
        if reached <= target or solver.iterations >= most:
            gap = max(reached / percent, 0.0) if exact else None
            return SolvedSpot(spot, solver, gap, time.perf_counter() - began)


def warm_up(spots: list[Spot], leaves: str, networks: Networks | None) -> None:
    """Compile or load the kernels that these spots need, so that `seconds` is the solve alone."""
    for spot in {len(spot.board): spot for spot in spots}.values():
        table, weights = spot.root.table, np.zeros_like(spot.weights)
        root = Betting.at_start_of(spot.root.street, table.effective_stack - 1, table)
        weights[:, np.flatnonzero(live(spot.board))[[0, -1]]] = 1
        tiny = replace(spot, root=root, weights=weights, sizes=TreeSizes(), locks={})
        solve_spot(tiny, 100, leaves, networks, most=1)


def _trees(spot: Spot, menu: Menu, exact: bool) -> list[Tree]:
    try:
        return trees_to_showdown([spot.root], menu) if exact else [Tree([spot.root], menu)]
    except (InputError, RecursionError):
        raise InputError(
            f"{spot.name} has too large a betting tree: {_ways_to_shrink(spot, exact)}"
        ) from None


def _ways_to_shrink(spot: Spot, exact: bool) -> str:
    ways = "use fewer sizes, a shorter stack or max_raises"
    if exact and spot.root.street < RIVER:
        return f"{ways}, or stop at the street's end with --leaves net"
    return ways


def _locked(spot: Spot, solver: Solver) -> Solver:
    for action, shares in spot.locks.items():
        padded = solver.deal.compress(shares)
        padded[:, len(solver.deal.hands) :] = FREE
        solver.pin(solver.tree.nodes[action], padded)
    return solver


def _merge_twins(spot: Spot, street: Street, twins: Ints) -> None:
    """On each later street, the twins are those that keep its new card."""
    places = spot.places(street.deal)
    held = np.flatnonzero(places >= 0)
    images = np.tile(np.arange(street.deal.width), (len(twins), 1))
    images[:, places[held]] = places[HAND_MAPS[twins][:, held]]
    street.merge_twins(images)
    if isinstance(street.leaves, ExactLeaves):
        for card, later in street.leaves.streets.items():
            if len(kept := keeping(card, twins)) > 1:
                _merge_twins(spot, later, kept)
