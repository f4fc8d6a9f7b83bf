"""How often and how soon the alarm rings, in simulated matches of 10,000 hands.

    python -m benchmarks.league.alarm [--matches N]

Results have Student's heavy tails, as AIVAT values do, and end at a stack of 200 big blinds.
"""

import argparse

import numpy as np

from agent.player.alarm import Alarm

HANDS, STACK = 10_000, 200


def first_ring(big_blinds: np.ndarray) -> float:
    alarm, stacks = Alarm(), (big_blinds / STACK).tolist()
    return next((hand for hand, won in enumerate(stacks, 1) if alarm.rings_at(won)), np.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--matches", type=int, default=200)
    matches, rng = parser.parse_args().matches, np.random.default_rng(0)
    print("| True rate | Deviation, in big blinds | Matches with an alarm | Median hand |")
    for rate in (0, -500, -5000):
        for deviation in (10, 30):
            luck = np.clip(rng.standard_t(3, (matches, HANDS)) * deviation / 3**0.5, -195, 195)
            rings = np.array([first_ring(rate / 1000 + match) for match in luck])
            share, median = np.isfinite(rings).mean(), np.median(rings)
            print(f"| {rate:,} | {luck.std():.0f} | {share:.1%} | {median:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
