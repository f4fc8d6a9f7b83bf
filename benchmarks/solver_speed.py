"""Time to the same accuracy beside a peer solver, on one thread, in CPU seconds.

    python benchmarks/solver_speed.py SPOTS [--peer COMMAND] [--flops]

Without --peer, the peer's times are those recorded in the spots file, which compare less well. The
peer's command gets five lines on standard input (board, pot, accuracy in % of the pot, and each
range as `AsKd:0.5,...`) and prints its iterations and CPU seconds. As in the recorded times,
neither side's convergence checks count; ours are shown too, with the set-up, as "whole".
"""

import argparse
import json
import shlex
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean

from agent.spots.files import Spot, read_spots
from agent.spots.solve import MOST_ITERATIONS, exact_solver, warm_up
from hunl.cards import STREETS
from hunl.rules import Betting


def time_ours(spot: Spot, accuracy: float) -> tuple[int, float, float]:
    """Iterations, their seconds, and the seconds of a whole solve."""
    began = time.process_time()
    solver = exact_solver(spot, Betting.menu)
    solver.solve(accuracy / 100 * spot.root.pot, MOST_ITERATIONS)
    whole, iterations = time.process_time() - began, solver.iterations
    solver = exact_solver(spot, Betting.menu)
    began = time.process_time()
    solver.iterate(iterations)
    return iterations, time.process_time() - began, whole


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
    options = parser.parse_args()
    records = json.loads(Path(options.spots).read_text())["spots"]
    spots = read_spots(options.spots)
    warm_up(spots, "exact", None)
    ratios: dict[str, list[tuple[float, float]]] = {}
    print("| Spot | Iterations | Seconds | Whole | Peer's iterations | Peer's seconds | Speed-up |")
    for spot, record in zip(spots, records, strict=True):
        street = STREETS[spot.root.street]
        if street == "flop" and not options.flops:
            continue
        accuracy = record["peer"]["accuracy_pct"]
        runs = [
            (*time_ours(spot, accuracy), *time_peer(options.peer, record))
            for _ in range(3 if street == "river" else 1)
        ]
        iterations, seconds, whole, peer_iterations, peer = map(min, zip(*runs, strict=True))
        ratios.setdefault(street, []).append((peer / seconds, peer / whole))
        print(
            f"| `{spot.name}` | {iterations} | {seconds:.3g} | {whole:.3g} "
            f"| {peer_iterations} | {peer:.3g} | {peer / seconds:.1f} |",
            flush=True,
        )
    for street, pairs in ratios.items():
        plain, with_checks = (geometric_mean(each) for each in zip(*pairs, strict=True))
        print(f"{street}: {plain:.1f} times the peer's speed; whole solves, {with_checks:.1f}")


if __name__ == "__main__":
    main()
