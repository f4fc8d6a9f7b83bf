"""The situations that the agent asks the value networks about, as training data for them."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from agent.models.base import Model
from agent.models.bots.names import CLONE
from agent.models.load import load_model
from agent.player.agent import make_strategy
from agent.player.settings import Settings
from agent.responses.continual import ContinualResponse
from agent.responses.plan import Plan
from agent.responses.setup import Setup
from agent.strategies.responses import Responses
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.ranges import normalised
from hunl.rules import PREFLOP, STANDARD, TURN, Betting, Move, Table
from hunl.solving.short import short_solver
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks
from valuefn.training.situations import (
    Situation,
    deal_board,
    hand_orders,
    random_situation,
    random_stack,
)
from valuefn.training.solves import root_of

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
# By the street that is asked about: the questions kept from a solve, the agents that play the same
# flops (whose labels then share much work), and the number of those flops.
_KEPT, _AGENTS, _FLOPS = (8, 4, 24), (1, 4, 1), (1, 6, 4)
_TURNS_PER_FLOP = 3
# Every safe hand at 200 big blinds starts with the same solve, so this much of the data is its own.
_USUAL_PREFLOP = 0.4
_SPOTS = 0.92  # of the turn's draws; that makes about a third of its questions


def questions(
    networks: Networks, street: int, rng: Generator, validation: bool
) -> Iterator[Situation]:
    """Endless. Validation keeps to 200 big blinds and held-out boards, and takes fewer a solve."""
    kept = -(-_KEPT[street] // 12) if validation else _KEPT[street]
    heard: list[Situation] = []

    def watch(tree: Tree, deal: Deal, reach: Floats) -> None:
        if tree.street == street:
            heard.extend(_one_leaf(tree, deal, reach, rng))

    def some_heard(count: int) -> list[Situation]:
        chosen = [heard[i] for i in rng.permutation(len(heard))[:count]]
        heard.clear()
        return chosen

    setup = Setup(networks, watch=watch)
    while True:
        if street == TURN and not validation and rng.random() < _SPOTS:
            _solve_a_spot(setup, rng)
            yield from some_heard(kept // 3)
            continue
        agents = [_random_agent(setup, street, rng, validation) for _ in range(_AGENTS[street])]
        for _ in range(1 if validation else _FLOPS[street]):
            flop = deal_board(rng, 3, validation)
            for response, us, table in agents:
                for _ in _solves(response, us, Betting.start(table), flop, street, rng):
                    yield from some_heard(kept)


def _solve_a_spot(setup: Setup, rng: Generator) -> None:
    """A turn from ranges like those that people write, which are narrower than the agent's."""
    spot = random_situation(rng, TURN, narrow=0.75)
    tree, deal = Tree([root_of(TURN, spot)]), setup.networks.deal(spot.board)
    leaves = NetworkLeaves(tree, deal, setup.networks, setup.watch)
    solver = short_solver(tree, deal, deal.compress_reach(spot.ranges), leaves)
    solver.iterate(setup.tuning.iterations[TURN])


def _random_agent(
    setup: Setup, street: int, rng: Generator, validation: bool
) -> tuple[ContinualResponse, int, Table]:
    if street == PREFLOP and not validation and rng.random() < _USUAL_PREFLOP:
        return ContinualResponse(setup), int(rng.integers(2)), STANDARD
    strategy, model = (rng.choice(list(d), p=list(d.values())) for d in (_STRATEGIES, _MODELS))
    opponent = RandomStyle(rng) if model == _MADE_UP else load_model(str(model))
    chosen = make_strategy(Settings(str(strategy), p=rng.uniform(0.2, 1)), opponent, setup)
    assert isinstance(chosen, Responses)
    stack = round(random_stack(rng) * STANDARD.big_blind)
    table = STANDARD if validation or rng.random() < 0.4 else Table((stack, stack))
    return chosen.parts[0][1], int(rng.integers(2)), table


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


def _one_leaf(tree: Tree, deal: Deal, reach: Floats, rng: Generator) -> Iterator[Situation]:
    """At most one from a question, the more often the more both players reach it."""
    odds = np.sqrt(reach.sum(axis=2, dtype=np.float64).prod(axis=0))
    leaf = rng.choice(len(odds), p=odds / odds.sum())
    betting = tree.leaves[leaf].betting
    depth = (betting.table.effective_stack - betting.spent[0]) / betting.pot
    if odds[leaf] > 1e-4:
        ranges = np.stack([normalised(row) for row in deal.expand_reach(reach[:, leaf])])
        yield Situation(deal.board, depth, ranges)


class RandomStyle(Model):
    """Folds its weak hands, and bets its strong ones and some bluffs, at random thresholds.

    Opponents of many styles let training meet the ranges of many responses.
    """

    def __init__(self, rng: Generator) -> None:
        self._seed = int(rng.integers(2**32))
        self._size = float(rng.choice([0.33, 0.5, 0.75, 1, 1.5]))
        # By street, in percentiles of all hands.
        self._folds_below, self._bets_above = rng.uniform(0, 0.7, 4), rng.uniform(0.4, 0.95, 4)
        self._bluffs = rng.uniform(0, 0.7, 4) ** 2
        self._blur = rng.choice([0.02, 0.06, 0.15])

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        bet = betting.bet(self._size)
        return (*(move for move in betting.menu() if move[0] != "b"), *([bet] if bet else []))

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        percentile = hand_orders(np.random.default_rng(self._seed), board)[-1]
        rows = []
        for betting in bettings:
            # Each raise on the street asks for a stronger hand.
            strength = percentile ** (1 + betting.street_action.count("b") / 2)
            goes_on, bets = (
                1 / (1 + np.exp((threshold[betting.street] - strength) / self._blur))
                for threshold in (self._folds_below, self._bets_above)
            )
            bluffs = self._bluffs[betting.street] * (1 - strength)
            odds = {"f": 1 - goes_on, "c": goes_on * (1 - bets), "k": 1 - bets, "b": bets + bluffs}
            weights = np.array([odds[move[0]] for move in self.moves(betting, board)]) + 1e-4
            rows += list(weights / weights.sum(axis=0))
        return np.array(rows, np.float32)
