"""What pairing buys `compare`, and how fast `Env` steps: python -m benchmarks.bots.builders"""

import time

import numpy as np

import counterplay as cp
from examples.many_bot import Bot, strengths
from plumbing.estimates import unpaired_difference

SAMPLES, STEPS = 12, 30_000


class Looser(Bot):
    """On the river it calls at 1.2 times the price, where the example needs 1.5."""

    def many(self, state, holes):
        if len(state["board"]) < 5 or not state["to_call"]:
            return super().many(state, holes)
        price = state["to_call"] / (state["pot"] + state["to_call"])
        stays = strengths(tuple(state["board"]), tuple(holes)) >= 1.2 * price
        return {"f": ~stays, "c": stays}


def pairing(opponent, seed):
    terms = {"samples": SAMPLES, "workers": 1, "slow": False}
    both = cp.compare(Looser, Bot, against=opponent, seed=seed, **terms)
    apart = (
        cp.duel(bot, opponent, seed=seed + n, **terms) for n, bot in ((100, Looser), (200, Bot))
    )
    [row], separate = both.differences, unpaired_difference(*(each.values for each in apart))
    paired = f"{row.mbb_per_hand:+,.0f} ± {row.ci95:,.0f}"
    print(f"{opponent}: paired {paired}, separate {separate}, ratio {row.ci95 / separate.ci95:.2f}")


def stepping(opponent):
    env, rng, over = cp.Env(opponent), np.random.default_rng(0), False
    env.reset(seed=0)
    began = time.process_time()
    for action in rng.integers(env.action_space.n, size=STEPS):
        if over:
            env.reset()
        over = env.step(action if env.action_masks()[action] else 1)[2]
    print(f"Env({opponent}): {STEPS / (time.process_time() - began):,.0f} steps a CPU second")


if __name__ == "__main__":
    for name in ("always-call", "random"):
        stepping(name)
    for name in ("slumbot-clone", "examples/tiny_bot.py:act"):
        pairing(name, seed=11)
