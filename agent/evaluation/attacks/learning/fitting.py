"""One update of ABR's network. The loss is the paper's, with the search's value as the return."""

import numpy as np
import torch

from agent.evaluation.attacks.learning.replay import HANDS_A_STATE, Replay
from agent.strategies.abr.guide import GAIN, Guide

_PASSES = 8  # how often a state is fitted to in each generation, while there are few
_MOST_STEPS, _STATES, _HANDS = 250, 192, 4  # a step takes this many hands from each of its states
_RATE, _DECAY = 2e-3, 0.05
_POLICY_WEIGHT = 0.1  # the policy only steers the search, while the value decides the move


def stack_share(replay: Replay) -> float:
    """For `Guide`: the typical gain in the smaller pots, over the stack that is left."""
    sizes = np.sqrt(np.square(replay.gains, dtype=np.float64).mean(axis=1)) / replay.stakes[:, 1]
    return float(np.quantile(sizes, 0.25))


def fit(guide: Guide, replay: Replay, rng: np.random.Generator) -> Guide:
    """The optimiser starts afresh, so a guide and its replay are all that a resumed run needs."""
    torch.set_num_threads(1)  # the workers have the other cores, and sums keep their order
    weights = [torch.tensor(each, requires_grad=True) for each in guide.weights]
    biases = [torch.tensor(each, requires_grad=True) for each in guide.biases]
    optimiser = torch.optim.AdamW(weights + biases, _RATE, weight_decay=_DECAY)
    units = replay.stakes @ np.array([1, guide.stack_share], np.float32)
    steps = min(_PASSES * len(units) // _STATES + 1, _MOST_STEPS)
    for step in range(steps):
        states = rng.integers(len(units), size=_STATES).repeat(_HANDS)
        rows = states, rng.integers(HANDS_A_STATE, size=len(states))
        inputs = np.c_[replay.public[states], replay.private[rows]]
        layer = torch.from_numpy(inputs).float() @ weights[0] + biases[0]
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            layer = layer.relu() @ weight + bias
        errors = layer[:, GAIN] - torch.from_numpy(replay.gains[rows] / units[states])
        likelihood = torch.from_numpy(replay.policies[rows]) * layer[:, :GAIN].log_softmax(1)
        optimiser.zero_grad()
        (errors**2 - _POLICY_WEIGHT * likelihood.sum(1)).mean().backward()
        optimiser.param_groups[0]["lr"] = _RATE * min((step + 1) / 10, 1 - step / steps)
        optimiser.step()
    return guide._replace(
        weights=[each.detach().numpy() for each in weights],
        biases=[each.detach().numpy() for each in biases],
    )
