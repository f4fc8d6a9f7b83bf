"""The evaluator beside phevaluator, and the range updates, in CPU time on one thread."""

import time
from collections.abc import Callable

import numpy as np
from phevaluator import evaluate_cards

from hunl.deal import Deal, to_lanes
from hunl.evaluator import CARD_BITS, strengths
from hunl.ranges import bayes, uniform, without


def report(name: str, work: Callable[[], object], items: int = 1, repeats: int = 1) -> None:
    work()
    best = float("inf")
    for _ in range(5):
        began = time.process_time()
        for _ in range(repeats):
            work()
        best = min(best, time.process_time() - began)
    print(f"{name}: {best / repeats / items * 1e6:.3g} µs")


def main() -> None:
    rng = np.random.default_rng(0)
    hands = rng.permuted(np.tile(np.arange(52), (100_000, 1)), axis=1)[:, :7]
    bits, lists = CARD_BITS[hands].sum(axis=1), hands.tolist()
    report("seven cards, ours in a batch", lambda: strengths(np.array([0]), bits), len(bits), 10)
    report("seven cards, phevaluator", lambda: [evaluate_cards(*h) for h in lists], len(lists))
    prior, likelihood = uniform(), rng.random(1326, np.float32)
    report("Bayes' rule on 1,326 hands", lambda: bayes(prior, likelihood), repeats=10_000)
    report("card removal on 1,326 hands", lambda: without(prior, (3, 17, 40)), repeats=10_000)
    for street, board in ("river", (3, 17, 40, 49, 22)), ("flop", (3, 17, 40)):
        deal = Deal(board)
        reach = to_lanes(deal.compress_reach(rng.random((16, 1326), np.float32)))
        name = f"exact equity of every hand against one range, {street}"
        report(name, lambda deal=deal, reach=reach: deal.margin(reach), 16, 50)


if __name__ == "__main__":
    main()
