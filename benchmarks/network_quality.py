"""What the value networks cost in play, and what `nash` does before the flop.

python benchmarks/network_quality.py SPOTS [--weights FOLDER] [--chart FILE]
"""

import argparse
import json
from pathlib import Path

import numpy as np

from agent.player.agent import Agent
from agent.player.settings import Settings
from agent.spots.files import read_spots
from agent.spots.solve import MOST_NETWORK_ITERATIONS, exact_solver, limited_solver
from agent.spots.spot import Spot
from hunl.hands import CLASS_HANDS, class_name
from hunl.rules import FLOP, TURN, Betting, parse_action
from hunl.solving.kernels import BEST
from hunl.solving.solver import Solver
from valuefn.networks import Networks

ACCURACY = 0.001  # in pots
COLOURS = ("#d5d9de", "#59a96a", "#e4572e", "#5b1a18")  # fold, call, pot, all-in
LINES = {"": "Button, first to act", "b300": "Big blind, facing a pot raise"}


def solved(spot: Spot, networks: Networks | None) -> Solver:
    """As `solve --leaves net` or `--leaves equity` does it."""
    solver = limited_solver(spot, networks)
    solver.solve(ACCURACY * spot.root.pot, MOST_NETWORK_ITERATIONS)
    return solver


def turn_loss(spot: Spot, limited: Solver) -> float:
    """What the turn strategy gives up when all else is played perfectly, as a mean of the seats.

    The two seats' game values cancel, so the game itself need not be solved.
    """
    loss = 0.0
    for player in (0, 1):
        exact = exact_solver(spot, Betting.menu)
        for node in exact.tree.by_player[player]:
            strategy = limited.strategy(limited.tree.nodes[node.betting.action])
            exact.lock(node, exact.deal.compress(limited.deal.expand(strategy)))
        exact.solve(ACCURACY / 2 * spot.root.pot, 600)
        loss += (exact.value(1 - player, BEST) - exact.value(player, BEST)) / 4
    return loss


def preflop(weights: str | None, chart: str | None) -> None:
    agent = Agent(Settings("nash", model="none", weights=weights))
    policies = {action: agent.policy(parse_action(action), ()) for action in LINES}
    for action, (moves, rows) in policies.items():
        shares = ", ".join(f"{m} {row.mean():.2%}" for m, row in zip(moves, rows, strict=True))
        print(f"{LINES[action]}: {shares}; aces fold {rows[0, CLASS_HANDS[0]]:.4%}")
    if chart:
        draw({LINES[action]: rows[:, CLASS_HANDS] for action, (_, rows) in policies.items()}, chart)


def draw(panels: dict[str, np.ndarray], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, len(panels), figsize=(11, 5.9), layout="constrained")
    rows, columns = np.divmod(np.arange(169), 13)
    for axis, (title, shares) in zip(axes, panels.items(), strict=True):
        lefts = columns + 0.96 * (shares.cumsum(axis=0) - shares)
        for share, left, colour in zip(shares, lefts, COLOURS, strict=True):
            axis.barh(-rows, 0.96 * share, 0.96, left, color=colour)
        for cell in range(169):
            place = columns[cell] + 0.48, -rows[cell]
            axis.text(*place, class_name(cell), ha="center", va="center", size=8)
        axis.set(title=title, aspect="equal")
        axis.axis("off")
    names = "fold", "call", "pot", "all-in"
    figure.legend(axes[0].containers, names, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spots")
    parser.add_argument("--weights")
    parser.add_argument("--chart")
    parser.add_argument("--only", choices=["preflop", "flop", "turn"])
    options = parser.parse_args()
    networks = Networks.load(options.weights)
    records = json.loads(Path(options.spots).read_text())["spots"]
    pairs = list(zip(read_spots(options.spots), records, strict=True))
    if options.only in (None, "preflop"):
        preflop(options.weights, options.chart)
    if options.only in (None, "flop"):
        for name, leaves in ("net", networks), ("equity", None):
            gaps = [
                100 * abs(solved(spot, leaves).value(0) - record["value_oop"]) / spot.root.pot
                for spot, record in pairs
                if spot.root.street == FLOP
            ]
            print(
                f"Flop value off by, {name}: {np.round(gaps, 2)}, mean {np.mean(gaps):.2f}% of pot"
            )
    if options.only in (None, "turn"):
        losses = [
            100 * turn_loss(spot, solved(spot, networks)) / spot.root.pot
            for spot, _ in pairs
            if spot.root.street == TURN
        ]
        print(f"Turn strategy gives up: {np.round(losses, 2)}, mean {np.mean(losses):.2f}% of pot")


if __name__ == "__main__":
    main()
