"""Values and CPU time beside a peer solver, on spots with two or three sizes, on one thread.

    python benchmarks/spot_speed.py COMMAND [--only NAME]

The peer's command gets eight lines on standard input: the board, the pot, the accuracy in % of the
pot, both ranges, the chips behind, the bets and the raises, all as written below. It prints its
iterations, their CPU seconds, the first player's value, and its exploitability in chips. Its
set-up and convergence checks do not count. Ours count in "whole", and not in "iterating".
"""

import argparse
import shlex
import subprocess
import time
from statistics import geometric_mean

from agent.spots.files import read_spot
from agent.spots.solve import exact_solver, solve_spot, warm_up
from agent.spots.spot import Spot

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


def ours(spot: Spot, accuracy: float) -> tuple[float, ...]:
    """Iterations, their seconds, the whole solve's seconds, the value and the exploitability."""
    began = time.process_time()
    solution = solve_spot(spot, accuracy)
    whole, iterations = time.process_time() - began, solution.solver.iterations
    again = exact_solver(spot, spot.menu)
    began = time.process_time()
    again.iterate(iterations)
    iterating, chips = time.process_time() - began, spot.units.chips
    gap = chips(solution.exploitability_pct / 100 * spot.root.pot)
    return iterations, iterating, whole, chips(solution.solver.value(0)), gap


def peers(command: str, fields: tuple, accuracy: float) -> tuple[float, ...]:
    lines = "\n".join(map(str, (*fields[:2], accuracy, *fields[2:])))
    reply = subprocess.check_output(shlex.split(command), input=lines, text=True)
    return tuple(map(float, reply.split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer")
    parser.add_argument("--only", default="", help="the spots whose names hold this")
    options = parser.parse_args()
    print(
        "| Spot | Value | Peer's value | Both exploitabilities | Iterations | Peer's iterations "
        "| Iterating, s | Whole, s | Peer's, s | Speed-up | Of the whole |"
    )
    ratios = []
    for name, fields in SPOTS.items():
        if options.only not in name:
            continue
        spot = read_spot(name, dict(zip(FIELDS, fields, strict=True)))
        warm_up([spot], "exact", None)
        accuracy, repeats = (0.5, 1) if spot.is_turn else (0.1, 3)
        runs = [
            (*ours(spot, accuracy), *peers(options.peer, fields, accuracy)) for _ in range(repeats)
        ]
        count, iterating, whole, value, gap, *peer = map(min, zip(*runs, strict=True))
        peer_count, seconds, peer_value, peer_gap = peer
        ratios.append((seconds / iterating, seconds / whole))
        print(
            f"| `{name}` | {value:.2f} | {peer_value:.2f} | {gap + peer_gap:.2f} | {count} "
            f"| {peer_count:.0f} | {iterating:.3g} | {whole:.3g} | {seconds:.3g} "
            f"| {seconds / iterating:.1f} | {seconds / whole:.1f} |",
            flush=True,
        )
    plain, with_checks = (geometric_mean(each) for each in zip(*ratios, strict=True))
    print(f"{plain:.1f} times the peer's speed; whole solves, {with_checks:.1f}")


if __name__ == "__main__":
    main()
