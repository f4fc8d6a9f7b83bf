"""Train a small policy by reinforcement learning, measure it, and then find its leaks.

pip install ".[rl]"
python examples/train_rl.py 50000
"""

import sys

from sb3_contrib import MaskablePPO

import counterplay as cp

OPPONENT, STACK = "slumbot-clone", "20bb"  # short stacks keep the rewards small
steps = int(sys.argv[1]) if sys.argv[1:] else 50_000

env = cp.Env(OPPONENT, stack=STACK)
learner = MaskablePPO("MlpPolicy", env, gamma=1, batch_size=256, seed=1).learn(steps)


def policy(observation, mask):
    return learner.predict(observation, action_masks=mask, deterministic=True)[0]


bot = env.player(policy)
print(cp.duel(bot, OPPONENT, stack=STACK, minutes=0.5, progress=True), end="\n\n")
print(cp.exploit(bot, stack=STACK, minutes=3, progress=True))
