"""What learning adds to the CPU time of an adapting agent's hands.

    python -m benchmarks.league.overhead OPPONENT [--hands N] [--seed N]

Learning is the update after each hand, and every decision before the flop, since an agent that
did not learn would solve the preflop only once. The rest is the later streets and AIVAT.
"""

import argparse
import time
from collections import Counter
from functools import partial

import numpy as np

from agent.evaluation.duels.dealing import drawing, play_out
from agent.models.load import load_model
from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.rules import Betting


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opponent", help="a model or a bot")
    parser.add_argument("--hands", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    agent, rng = Agent(Settings(adapt=True, seed=given.seed)), np.random.default_rng(given.seed + 1)
    agent.warm_up()
    seconds = Counter()

    def timed(part, function, *arguments):
        started = time.thread_time()
        result = function(*arguments)
        seconds[part] += time.thread_time() - started
        return result

    def decide(state):
        return timed("later" if state.board else "preflop", agent.decide, state).move

    agent.trust.observe = partial(timed, "update", agent.trust.observe)
    movers = [decide, drawing(load_model(given.opponent), rng)]
    print("| Hands | Seconds a hand | Learning adds |")
    for hands in range(1, given.hands + 1):
        cards, seat = tuple(rng.permutation(52)[:9].tolist()), hands % 2
        seated, holes = movers[:: -1 if seat else 1], (cards[:2], cards[2:4])
        timed("finish", agent.finish, play_out(Betting.start(), seated, holes, cards[4:], seat))
        if hands in (100, 200, 500, given.hands):
            whole = seconds["preflop"] + seconds["later"] + seconds["finish"]
            learning = seconds["preflop"] + seconds["update"]
            print(f"| {hands:,} | {whole / hands:.3f} | {learning / (whole - learning):.0%} |")


if __name__ == "__main__":
    main()
