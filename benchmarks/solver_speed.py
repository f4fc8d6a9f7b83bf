"""Values, time and memory beside a peer solver. Run it on an idle machine.

    python benchmarks/solver_speed.py COMMAND [--spots FILE] [--only NAME] [--threads N]

The peer's command gets eight lines on standard input: the board, the pot, the accuracy in % of the
pot, both ranges, the chips behind, the bets and the raises, all as written below. It prints its
iterations, their seconds, the first player's value, its exploitability in chips, and its bytes.
Our set-up and convergence checks count, and the peer's do not. The spots of a file have pot and
all-in, 200 big blinds deep.
"""

import argparse
import json
import shlex
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

from agent.spots.files import read_spot
from agent.spots.solve import MOST_ITERATIONS, exact_solver, tree_size, warm_up
from agent.spots.spot import Spot
from hunl.cards import STREETS
from hunl.rules import RIVER, STANDARD

# The big blind's and the button's ranges.
RAISED = (
    "99-22,ATs-A2s,K2s+,Q2s+,J2s+,T4s+,95s+,85s+,74s+,63s+,53s+,43s,AJo-A2o,K5o+,Q7o+,J8o+,T8o+,"
    "97o+,87o,76o",
    "22+,A2+,K2+,Q2+,J2s+,J4o+,T2s+,T5o+,92s+,95o+,82s+,85o+,72s+,75o+,62s+,64o+,52s+,54o,42s+,32s",
)
RERAISED = (
    "88+,ATs+,A5s-A2s:0.5,KTs+,QTs+,JTs,T9s-54s:0.5,AJo+,KQo,KJo:0.5",
    "JJ-22,AQs-A2s,K5s+,Q7s+,J7s+,T7s+,97s+,86s+,75s+,64s+,54s,AQo-A9o,KTo+,QTo+,JTo:0.5",
)
EVERYTHING = ("22+,A2+,K2+,Q2+,J2+,T2+,92+,82+,72+,62+,52+,42+,32",) * 2

FIELDS = ("board", "pot", "range_oop", "range_ip", "effective_stack", "bets", "raises")
SPOTS = {
    "river_raised": ("Kd8c4h2sJh", 1100, *RAISED, 9450, "33%,75%,a", "60%,a"),
    "river_reraised": ("Qs9s5d3cTs", 3600, *RERAISED, 8200, "25%,50%,100%", "2.5x,a"),
    "river_deep": ("7h7c4dAsTd", 500, *EVERYTHING, 19750, "50%,125%", "75%,a"),
    "river_odd_pot": ("Jc6h5h2d8c", 975, *RAISED, 4300, "40%,80%,150%", "3x"),
    "turn_raised": ("Ah8d6c3d", 900, *RAISED, 4550, "33%,75%", "60%"),
    "turn_reraised": ("Ts9s4h2c", 3000, *RERAISED, 8500, "33%,75%,a", "2.5x,a"),
    "turn_two_suits": ("KcQc7c7d", 1800, *RERAISED, 9100, "50%,100%", "75%,a"),
    "turn_odd_pot": ("8s6d5cQh", 1375, *EVERYTHING, 3000, "50%,100%,a", "a"),
}


def spots_in(file: Path) -> Iterator[tuple[str, tuple]]:
    for spot in json.loads(file.read_text())["spots"]:
        ranges = [",".join(f"{h}:{w}" for h, w in spot[each].items()) for each in FIELDS[2:4]]
        behind = STANDARD.effective_stack - spot["pot"] // 2
        yield spot["name"], (spot["board"], spot["pot"], *ranges, behind, "100%,a", "100%,a")


def ours(spot: Spot, accuracy: float, threads: Executor | None) -> tuple[float, ...]:
    """As the peer prints them."""
    began = time.perf_counter()
    solver = exact_solver(spot, spot.menu, threads)
    gap = solver.solve(accuracy / 100 * spot.root.pot, MOST_ITERATIONS)
    seconds, size = time.perf_counter() - began, tree_size(spot, spot.menu).gigabytes * 1e9
    return solver.iterations, seconds, *map(spot.units.chips, (solver.value(0), gap)), size


def peers(command: str, fields: tuple, accuracy: float) -> tuple[float, ...]:
    lines = "\n".join(map(str, (*fields[:2], accuracy, *fields[2:])))
    reply = subprocess.check_output(shlex.split(command), input=lines, text=True)
    return tuple(map(float, reply.split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer")
    parser.add_argument("--spots", type=Path, help="in place of those with two or three sizes")
    parser.add_argument("--only", default="", help="the spots whose names hold this")
    parser.add_argument("--threads", type=int, default=1, help="ours; the command sets the peer's")
    options = parser.parse_args()
    threads = ThreadPoolExecutor(options.threads) if options.threads > 1 else None
    print("In each cell, ours and then the peer's.")
    print("| Spot | Iterations | Seconds | Value | Exploitability | MB | Speed-up |")
    ratios = defaultdict(list)
    for name, fields in spots_in(options.spots) if options.spots else SPOTS.items():
        if options.only not in name:
            continue
        spot = read_spot(name, dict(zip(FIELDS, fields, strict=True)))
        warm_up([spot], "exact", None)
        accuracy, repeats = (0.1, 3) if spot.root.street == RIVER else (0.5, 1)
        our = min(ours(spot, accuracy, threads) for _ in range(repeats))
        their = min(peers(options.peer, fields, accuracy) for _ in range(repeats))
        ratios[STREETS[spot.root.street]].append(ratio := their[1] / our[1])
        columns = zip(
            our, their, (".0f", ".3g", ".2f", ".2f", ".0f"), (1, 1, 1, 1, 1e6), strict=True
        )
        cells = (f"{a / unit:{form}}; {b / unit:{form}}" for a, b, form, unit in columns)
        print(f"| `{name}` | {' | '.join(cells)} | {ratio:.1f} |", flush=True)
    for street, each in ratios.items():
        print(f"{street}: {geometric_mean(each):.1f} times the peer's speed")


if __name__ == "__main__":
    main()
