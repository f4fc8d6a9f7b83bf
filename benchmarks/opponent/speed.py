"""CPU time of the clone's predictions, and of learning from a hand.

python benchmarks/opponent/speed.py HANDS
"""

import argparse
import time
from itertools import islice
from pathlib import Path

import numpy as np

from agent.histories.reader import read_hands
from agent.models.load import load_model
from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.cards import BOARD_SIZES, STREETS
from hunl.rules import RIVER, Betting


def milliseconds(function, items) -> np.ndarray:
    times = []
    for item in items:
        started = time.thread_time()
        function(item)
        times.append(1000 * (time.thread_time() - started))
    return np.array(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hands", type=Path)
    folder = parser.parse_args().hands
    hands = list(islice(read_hands([folder / "api-blueprint.jsonl.gz"]), 5000))
    nodes: dict[int, dict[Betting, None]] = {street: {} for street in range(4)}
    for hand in hands:
        for betting, _ in hand.state.betting.history():
            nodes[betting.street][betting] = None
    model, rng = load_model("slumbot-clone"), np.random.default_rng(0)
    for street in (1, 2, 3):
        boards = [tuple(rng.permutation(52)[: BOARD_SIZES[street]].tolist()) for _ in range(300)]
        one = list(nodes[street])[:1]
        times = milliseconds(lambda board, one=one: model.probabilities(one, board), boards)
        print(f"a new {STREETS[street]} board: {np.median(times):.2f} ms")
    rivers = list(nodes[RIVER])[:200]
    times = milliseconds(lambda board: model.probabilities(rivers, board), boards[-1:] * 100)
    each = 1000 * times / len(rivers)
    print(
        f"a betting, for all hands: {np.median(each):.1f} µs, and {each[0]:.0f} µs the first time"
    )
    for name in ("api-blueprint", "api-no-cards"):
        learner = Agent(Settings(adapt=True), model).trust.candidates
        times = milliseconds(
            learner.observe, islice(read_hands([folder / f"{name}.jsonl.gz"]), 500)
        )
        print(
            f"learning from a hand of {name}: {times.mean():.1f} ms, at most {times.max():.0f} ms"
        )


if __name__ == "__main__":
    main()
