"""Time to the same accuracy beside a peer solver, on one thread, in CPU seconds.

    python benchmarks/solver_speed.py SPOTS [--peer COMMAND] [--flops] [--only NAME]

Without --peer, the peer's times are those recorded in the spots file, which compare less well. The
peer's command gets five lines on standard input (board, pot, accuracy in % of the pot, and each
range as `AsKd:0.5,...`) and prints its iterations and CPU seconds. Our set-up and convergence
checks count, and the peer's do not.
"""

import argparse
import json
import shlex
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean

from agent.spots.files import read_spots
from agent.spots.solve import MOST_ITERATIONS, exact_solver, warm_up
from agent.spots.spot import Spot
from hunl.cards import STREETS
from hunl.rules import Betting


def time_ours(spot: Spot, accuracy: float) -> tuple[int, float]:
    began = time.process_time()
    solver = exact_solver(spot, Betting.menu)
    solver.solve(accuracy / 100 * spot.root.pot, MOST_ITERATIONS)
    return solver.iterations, time.process_time() - began


def time_peer(command: str | None, record: dict) -> tuple[int, float]:
    peer = record["peer"]
    if command is None:
        return peer["iterations"], peer["seconds"]
    ranges = (",".join(f"{h}:{w}" for h, w in record[k].items()) for k in ("range_oop", "range_ip"))
    lines = "\n".join(map(str, (record["board"], record["pot"], peer["accuracy_pct"], *ranges)))
    reply = subprocess.check_output(shlex.split(command), input=lines, text=True).split()
    return int(reply[0]), float(reply[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spots")
    parser.add_argument("--peer")
    parser.add_argument("--flops", action="store_true")
    parser.add_argument("--only", default="", help="the spots whose names hold this")
    options = parser.parse_args()
    records = json.loads(Path(options.spots).read_text())["spots"]
    spots = read_spots(options.spots)
    warm_up(spots, "exact", None)
    ratios: dict[str, list[float]] = {}
    print("| Spot | Iterations | Seconds | Peer's iterations | Peer's seconds | Speed-up |")
    for spot, record in zip(spots, records, strict=True):
        street = STREETS[spot.root.street]
        if options.only not in spot.name or (street == "flop" and not options.flops):
            continue
        accuracy = record["peer"]["accuracy_pct"]
        runs = [
            (*time_ours(spot, accuracy), *time_peer(options.peer, record))
            for _ in range(3 if street == "river" else 1)
        ]
        iterations, seconds, peer_iterations, peer = map(min, zip(*runs, strict=True))
        ratios.setdefault(street, []).append(peer / seconds)
        print(
            f"| `{spot.name}` | {iterations} | {seconds:.3g} "
            f"| {peer_iterations} | {peer:.3g} | {peer / seconds:.1f} |",
            flush=True,
        )
    for street, each in ratios.items():
        print(f"{street}: {geometric_mean(each):.1f} times the peer's speed")


if __name__ == "__main__":
    main()
