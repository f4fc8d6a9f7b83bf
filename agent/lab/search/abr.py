"""Approximate best response (Timbers et al.): ISMCTS-BR that learns its own guide from play."""

from collections import deque

import numpy as np
import torch
from torch import nn

from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.search.mcts import Guidance, IsmctsBr
from agent.strategies.abr.pucb import draw

SIMULATIONS = 800
GENERATIONS = 20
_EPISODES, _BATCHES, _BATCH = 400, 50, 256  # in each generation
_REMEMBERED = 10_000  # decisions
_NOISE = 0.25  # the share of Dirichlet noise in the prior while learning


class LearningSearch:
    def __init__(
        self,
        tree: GameTree,
        seat: int,
        opponent: Doubles,
        seed: int,
        simulations: int = SIMULATIONS,
    ) -> None:
        self.rng = np.random.default_rng(seed)
        self.searcher = IsmctsBr(tree, seat, opponent, simulations, self.rng)
        self.features = _features(tree, seat)
        nodes = tree.examples(seat)
        self.actions = [tree.action[slice(*tree.children[node : node + 2])] for node in nodes]
        self.legal = torch.zeros(len(nodes), int(tree.action.max()) + 1, dtype=torch.bool)
        for infoset, actions in enumerate(self.actions):
            self.legal[infoset, actions] = True
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            self.network = nn.Sequential(
                nn.Linear(self.features.shape[1], 128),
                nn.ReLU(),
                nn.Linear(128, 128),
                nn.ReLU(),
                nn.Linear(128, self.legal.shape[1] + 1),
            )
        self.optimiser = torch.optim.Adam(self.network.parameters(), 2e-3, weight_decay=1e-5)
        self.replay: deque[tuple[int, Doubles, float]] = deque(maxlen=_REMEMBERED)

    def learn(self, generations: int = GENERATIONS) -> None:
        for _ in range(generations):
            guide = self.guide()
            for _ in range(_EPISODES):
                self._play(guide)
            self._fit()

    def strategy(self) -> Doubles:
        return self.searcher.strategy(self.guide())

    def policy_alone(self) -> Doubles:
        """The network's likeliest actions, with no search."""
        return self.searcher.world.treeplex.greedy(self.guide().prior)

    def guide(self) -> Guidance:
        """The network at every information set: cheaper here than a query at each new leaf."""
        with torch.no_grad():
            log_policy, value = self._predict(torch.arange(len(self.features)))
        prior = np.append(1.0, log_policy[self.legal].exp().numpy())
        return Guidance(prior, value.double().numpy())

    def _predict(self, infosets: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        output = self.network(self.features[infosets])
        logits = output[:, :-1].masked_fill(~self.legal[infosets], -1e9)
        return logits.log_softmax(1), output[:, -1] * self.searcher.world.span / 2

    def _play(self, guide: Guidance) -> None:
        """One game against the opponent, remembering each search and the final return."""
        world, node, decisions = self.searcher.world, 0, []
        while world.children[node] < world.children[node + 1]:
            infoset = world.infoset[node]
            if infoset < 0:
                first, end = world.children[node : node + 2]
                node = draw(world.odds, first, end, self.rng.random())
                continue
            own = slice(*world.treeplex.start[infoset : infoset + 2])
            actions = self.actions[infoset]
            prior = guide.prior.copy()
            prior[own] += _NOISE * (self.rng.dirichlet(np.ones(len(actions))) - prior[own])
            visits = self.searcher.search(infoset, Guidance(prior, guide.value)).visits[own]
            policy = np.bincount(actions, visits / visits.sum(), self.legal.shape[1])
            decisions.append((infoset, policy.astype(float)))
            node = world.children[node] + self.rng.choice(len(actions), p=policy[actions])
        self.replay.extend((infoset, policy, world.utility[node]) for infoset, policy in decisions)

    def _fit(self) -> None:
        if not self.replay:
            return
        columns = zip(*self.replay, strict=True)
        infosets, policies, returns = (torch.tensor(np.array(column)) for column in columns)
        for _ in range(_BATCHES):
            rows = torch.tensor(self.rng.integers(len(infosets), size=_BATCH))
            log_policy, value = self._predict(infosets[rows])
            error = (value - returns[rows]) / (self.searcher.world.span / 2)
            loss = (error**2 - (policies[rows] * log_policy).sum(1)).mean()
            self.optimiser.zero_grad()
            loss.backward()
            self.optimiser.step()


def _features(tree: GameTree, seat: int) -> torch.Tensor:
    """[infoset, feature] OpenSpiel's information state tensors, or one-hot where it has none."""
    nodes = tree.examples(seat)
    if not tree.game.get_type().provides_information_state_tensor:
        return torch.eye(len(nodes))
    return torch.tensor([tree.state(node).information_state_tensor(seat) for node in nodes])
