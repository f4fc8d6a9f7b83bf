"""The trained value function of CDBRNN. It knows the game, and nothing of any opponent."""

from functools import cache

import numpy as np
import torch
from torch import nn

from agent.lab.continual.responses import limited_cfr
from agent.lab.continual.subgames import Subgames, steps, subgames
from agent.lab.game.public import public_tree
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from hunl.hands import Ints

_HIDDEN = 128
_LABEL_ITERATIONS = 100


class ValueNetwork(nn.Module):
    """From a public state and both normalised ranges to each entry's value.

    Ranges and values are [root, seat, entry], padded with zeros to `width` entries.
    """

    def __init__(self, public_states: int, width: int) -> None:
        super().__init__()
        self.width = width
        self.public = nn.Embedding(public_states, _HIDDEN)
        self.ranges = nn.Linear(4 * width, _HIDDEN)
        self.body = nn.Sequential(
            nn.ReLU(),
            nn.Linear(_HIDDEN, _HIDDEN),
            nn.ReLU(),
            nn.Linear(_HIDDEN, _HIDDEN),
            nn.ReLU(),
            nn.Linear(_HIDDEN, 2 * width),
        )
        # Counterfactual values shrink with chance's reach. This is each state's typical size.
        self.scale = np.ones(public_states)

    def forward(self, roots: torch.Tensor, ranges: torch.Tensor) -> torch.Tensor:
        # Values move most where a hand is rare, which the square root spreads out.
        features = 4 * torch.cat([ranges, ranges.sqrt()], 1).flatten(1)
        return self.body(self.public(roots) + self.ranges(features)).view_as(ranges)

    def values(self, games: Subgames, ranges: list[Doubles]) -> list[Doubles]:
        """As a `LimitValues`. A seat's values scale with the other's total reach."""
        padded = _padded(games, ranges, self.width)
        totals = padded.sum(2, keepdims=True)
        with torch.no_grad():
            output = self(torch.tensor(games.roots), torch.tensor(padded / totals).float()).numpy()
        output = output * totals[:, ::-1] * self.scale[games.roots, None, None]
        return [output[p.root, seat, _place(p.root)] for seat, p in enumerate(games.players)]


@cache  # a sweep asks at each point
def train(
    tree: GameTree, seat: int, depth: int, seed: int, samples: int = 2000, batches: int = 4000
) -> ValueNetwork:
    """Learn the public states where this seat meets this depth limit, from `samples` random
    ranges in each, solved by CFR+."""
    rng = np.random.default_rng(seed)
    limits = [subgames(tree, step.leaves) for step in steps(tree, seat, depth) if len(step.leaves)]
    width = max((np.bincount(p.root).max() for games in limits for p in games.players), default=1)
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        network = ValueNetwork(len(public_tree(tree).parent), int(width))
    if not limits:
        return network

    data = []
    for games in limits:
        ranges, values = _solved_samples(games, samples, width, rng)
        scale = np.sqrt(np.mean(values**2, axis=(0, 2, 3))) + 1e-12
        network.scale[games.roots] = scale
        targets = values / scale[:, None, None]
        data.append((np.tile(games.roots, samples), *map(np.concatenate, (ranges, targets))))

    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=batches)
    for _ in range(batches):
        # Each depth limit gets an equal share: the first has few states, but all play meets them.
        parts = []
        for arrays in data:
            rows = rng.integers(len(arrays[0]), size=128)
            parts.append([array[rows] for array in arrays])
        roots, inputs, outputs = (torch.tensor(np.concatenate(x)) for x in zip(*parts, strict=True))
        loss = nn.functional.huber_loss(network(roots, inputs.float()), outputs.float(), delta=0.1)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network


def _solved_samples(
    games: Subgames, samples: int, width: int, rng: np.random.Generator
) -> tuple[Doubles, Doubles]:
    """Ranges and their values, [sample, root, seat, entry]."""
    solve = limited_cfr(_LABEL_ITERATIONS)
    inputs, outputs = [], []
    for _ in range(samples):
        ranges = []
        for player in games.players:
            # From flat to very lopsided, as a best response's own ranges are.
            concentration = np.exp(rng.uniform(-2, 3, len(games.roots)))
            weights = rng.gamma(concentration[player.root]) + 1e-6
            ranges.append(weights / np.bincount(player.root, weights)[player.root])
        inputs.append(_padded(games, ranges, width))
        outputs.append(_padded(games, solve(games, ranges), width))
    return np.array(inputs), np.array(outputs)


def _padded(games: Subgames, by_entry: list[Doubles], width: int) -> Doubles:
    padded = np.zeros((len(games.roots), 2, width))
    for seat, player in enumerate(games.players):
        padded[player.root, seat, _place(player.root)] = by_entry[seat]
    return padded


def _place(root: Ints) -> Ints:
    """Each entry's position among those of its root."""
    return np.arange(len(root)) - np.searchsorted(root, root)
