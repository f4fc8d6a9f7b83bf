"""The situations that the agent asks the value networks about, as training data for them."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.random import Generator

from agent.models.load import CLONE, load_model
from agent.player.named import make_strategy
from agent.player.settings import Settings
from agent.responses.continual import ContinualResponse
from agent.responses.plan import Plan
from agent.responses.setup import Setup
from agent.strategies.responses import Responses
from agent.training.opponents import RandomStyle
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.deal import Deal, from_lanes
from hunl.hands import Floats
from hunl.ranges import normalised
from hunl.rules import PREFLOP, STANDARD, Betting, Table
from hunl.solving.kernels import Walk
from hunl.solving.solver import Leaves
from hunl.solving.tree import Tree
from valuefn.networks import Networks
from valuefn.training.situations import Situation, deal_board, random_stack

_STRATEGIES = {"nash": 0.3, "cdrnr": 0.5, "cdbr": 0.2}
_MADE_UP = "made-up"
_MODELS = {
    CLONE: 0.4,
    _MADE_UP: 0.4,
    "always-call": 0.05,
    "call-raise": 0.05,
    "random": 0.05,
    "always-raise": 0.05,
}
# By the street that is asked about: questions kept from a solve, and hands played by one agent.
_KEPT, _HANDS = (12, 4, 24), (1, 10, 4)
_TURNS_PER_FLOP = 3


def questions(
    networks: Networks, street: int, rng: Generator, validation: bool
) -> Iterator[Situation]:
    """Endless. Validation keeps to 200 big blinds and held-out boards, and takes fewer a solve."""
    load = cache(load_model)
    kept = -(-_KEPT[street] // 8) if validation else _KEPT[street]
    heard: list[Situation] = []

    def watch(tree: Tree, deal: Deal, leaves: Leaves) -> Leaves:
        return _Listener(tree, deal, leaves, rng, heard) if tree.street == street else leaves

    while True:
        strategy, model = (rng.choice(list(d), p=list(d.values())) for d in (_STRATEGIES, _MODELS))
        settings = Settings(str(strategy), p=rng.uniform(0.2, 1))
        opponent = RandomStyle(rng) if model == _MADE_UP else load(str(model))
        chosen = make_strategy(settings, opponent, Setup(networks, watch=watch))
        assert isinstance(chosen, Responses)
        stack = round(random_stack(rng) * STANDARD.big_blind)
        table = STANDARD if validation or rng.random() < 0.4 else Table((stack, stack))
        us = int(rng.integers(2))
        for _ in range(_HANDS[street]):
            flop = deal_board(rng, 3, validation)
            for _ in _solves(chosen.parts[0][1], us, Betting.start(table), flop, street, rng):
                yield from (heard[i] for i in rng.permutation(len(heard))[:kept])
                heard.clear()


def _solves(
    response: ContinualResponse, us: int, root: Betting, board: Cards, street: int, rng: Generator
) -> Iterator[Plan]:
    """Solves of that street, reached by lines that are drawn by how often they are played."""
    plan = response.plan(us, root, board)
    if root.street == street:
        yield plan
        return
    leaves = [leaf.betting for leaf in plan.solution.game.tree.leaves]
    beliefs = [plan.along(leaf).belief for leaf in leaves]
    # Flattened a little, since large pots are rare but matter most.
    odds = np.array([float(b.ours.sum()) * float(b.opponent.sum()) for b in beliefs]) ** 0.7
    for _ in range(1 if root.street == PREFLOP else _TURNS_PER_FLOP):
        if odds.sum() > 0:
            leaf = leaves[rng.choice(len(leaves), p=odds / odds.sum())]
            card = int(rng.choice(np.setdiff1d(DECK, board)))
            after = (*board, card)[: BOARD_SIZES[leaf.street]]
            yield from _solves(response, us, leaf, after, street, rng)


class _Listener:
    """Keeps one leaf from each question, the more often the more both players reach it."""

    def __init__(
        self, tree: Tree, deal: Deal, leaves: Leaves, rng: Generator, heard: list[Situation]
    ) -> None:
        self._tree, self._deal, self._leaves = tree, deal, leaves
        self._rng, self._heard = rng, heard

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        ends = self._tree.leaves
        reach = np.stack(
            [from_lanes(r, len(ends)) for r in ((other, own) if player else (own, other))]
        )
        odds = np.sqrt(reach.sum(axis=2, dtype=np.float64).prod(axis=0))
        leaf = self._rng.choice(len(ends), p=odds / odds.sum())
        betting = ends[leaf].betting
        depth = (betting.table.effective_stack - betting.spent[0]) / betting.pot
        ranges = np.stack([normalised(row) for row in self._deal.expand_reach(reach[:, leaf])])
        if odds[leaf] > 1e-4:
            self._heard.append(Situation(self._deal.board, depth, ranges))
        return self._leaves.values(player, own, other, walk)
