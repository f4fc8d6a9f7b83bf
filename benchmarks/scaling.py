"""How much faster a local match is on several workers than on one. Needs an idle machine.

python -m benchmarks.scaling [--hands N] [--runs N] [--workers N] [options of `play`]

Each time is the wall time of the whole command, start-up included.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def play(hands: int, workers: int, options: list[str]) -> tuple[float, list[object]]:
    """The seconds that the match took, and its hands."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "match.jsonl")
        command = [sys.executable, "-m", "agent", "play", "--json", "--seed", "1", *options]
        command += ["--hands", str(hands), "--workers", str(workers), "--log", str(log)]
        started = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(done.stderr)
        lines = [json.loads(line) for line in log.read_text().splitlines()[1:]]
    return seconds, [(line["action"], line["hole_cards"], line["winnings"]) for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--hands", type=int, default=300)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--workers", type=int, default=2)
    arguments, options = parser.parse_known_args()
    play(2, 1, options)  # compiles
    speedups = []
    for run in range(1, arguments.runs + 1):
        alone, expected = play(arguments.hands, 1, options)
        together, hands = play(arguments.hands, arguments.workers, options)
        if hands != expected:
            sys.exit("the workers played other hands than one process did")
        speedups.append(alone / together)
        print(f"run {run}: {alone:.1f} s on 1, {together:.1f} s on {arguments.workers}", flush=True)
    print(f"median speed-up over {arguments.hands} hands: {statistics.median(speedups):.2f}")


if __name__ == "__main__":
    main()
