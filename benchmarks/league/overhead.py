"""What learning adds to the CPU time of an adapting agent's hands.

    python -m benchmarks.league.overhead OPPONENT [--hands N] [--seed N]

Learning is the update after each hand, and every decision before the flop, since an agent that
did not learn would solve the preflop only once. The rest is the later streets and AIVAT.
"""

import argparse
import time
from collections import Counter
from functools import partial

from agent.player.seating import deal_hand, pair, seat
from hunl.dealer import HandSeed
from hunl.rules import STANDARD


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("opponent", help="a model or a bot")
    parser.add_argument("--hands", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    agent, house = seat(*pair(None, given.opponent, {"adapt": True}))
    agent.warm_up()
    seconds = Counter()

    def timed(part, function, *arguments):
        started = time.thread_time()
        result = function(*arguments)
        seconds[part] += time.thread_time() - started
        return result

    def decide(state, rng, untimed=agent.decide):
        return timed("later" if state.board else "preflop", untimed, state, rng)

    agent.decide, agent.trust.observe = decide, partial(timed, "update", agent.trust.observe)
    print("| Hands | Seconds a hand | Learning adds |")
    for hands in range(1, given.hands + 1):
        hand, _ = deal_hand(agent, house, STANDARD, HandSeed(given.seed, hands - 1))
        timed("finish", agent.finish, hand, True)
        if hands in (100, 200, 500, given.hands):
            whole = seconds["preflop"] + seconds["later"] + seconds["finish"]
            learning = seconds["preflop"] + seconds["update"]
            print(f"| {hands:,} | {whole / hands:.3f} | {learning / (whole - learning):.0%} |")


if __name__ == "__main__":
    main()
