"""What a bot's play on one street costs it, by node locking.

The street is solved from both real ranges three times: with the bot free to play well, with its
first decision locked to its own strategy, and with all of them locked. Each fall in its value is
the price of the decisions that were locked last. The attacker adapts to them, and both players are
taken to play well afterwards, so a bot that plays any equilibrium loses nothing.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agent.evaluation.duels.all_hands import Branch
from agent.models.base import Model
from agent.responses.sizing import Sizing
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised
from hunl.rules import Betting, Move
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver
from hunl.solving.tree import Node, Tree
from plumbing.jobs import check_time
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks

ITERATIONS = (200, 40, 50, 120)  # by street
_LEAST_REACH = 1e-3  # of the bot's range: where less of it goes, it is not asked, and stays free
_LEAST_SHARED = 0.05  # pots: two smaller falls are not worth a solve to see what they share
_LIKE_THE_POT = (0.6, 1.6)  # a bot with no such size is compared with play that may bet the pot


class LockedNode(NamedTuple):
    """One of the bot's nodes. The arrays are [move, 1326], or [seat, 1326] for the line's."""

    line: Branch
    moves: tuple[Move, ...]
    played: Floats
    sound: Floats  # how it should play here, given its play up to here
    # The bot's counterfactual values. The attacker has half adapted: the true price of a change of
    # strategy lies between its price against the attacker before, and after.
    values: Floats


class Price(NamedTuple):
    chips: float  # a hand of the whole game, as the line's weight has it
    decisions: list[LockedNode]  # that cost this much together


class _Own(NamedTuple):
    first: bool  # of its decisions on the street
    strategy: Floats  # [move, 1326], for the tree's moves


class LockedStreet:
    def __init__(
        self,
        bot: Model,
        seat: int,
        start: Branch,
        board: Cards,
        networks: Networks,
        sizing: Sizing,
    ) -> None:
        """`seat` is the bot's, and `sizing` is the attacker's."""
        self._bot, self._seat, self._start, self._sizing = bot, seat, start, sizing
        self._networks, self._deal = networks, networks.deal(board)
        self._own: dict[str, _Own] = {}
        # By action: the bot's range as it really plays, and whether it has yet to move.
        self._ranges = {start.betting.action: (normalised(start.reach[seat]), True)}
        self._tree = Tree([start.betting], self._menu)
        firsts = [action for action, own in self._own.items() if own.first]
        later = [action for action in self._own if action not in firsts]
        self._steps = [step for step in (firsts, later) if step]
        locked = [[], firsts, firsts + later][: len(self._steps) + 1]
        self._solvers = [self._solve(self._as_played(actions)) for actions in locked]

    def prices(self) -> Iterator[Price]:
        ranges = self._deal.compress_reach(self._start.reach)
        matchups = float(ranges[0] @ self._deal.meets(ranges[1]))
        share = matchups * self._start.share(self._deal.board)
        falls = self._falls()
        values = np.array([solver.values(self._seat) for solver in self._solvers])
        lines = [self._lines(solver, solver) for solver in self._solvers]
        for step, actions in enumerate(self._steps):
            decisions, halfway = [], values[step : step + 2].mean(axis=0)
            for action in actions:
                node, before, after = self._tree.nodes[action], lines[step], lines[step + 1]
                line = after[action]._replace(
                    reach=(before[action].reach + after[action].reach) / 2
                )
                sound = self._strategy(self._solvers[step], node)
                # A hand that its own play never brings here makes no mistake here.
                played = np.where(self._ranges[action][0] > 0, self._own[action].strategy, sound)
                priced = self._deal.expand(halfway[node.rows])
                decisions.append(LockedNode(line, node.moves, played, sound, priced))
            yield Price(share * falls[step], decisions)

    def leaves(self) -> list[Branch]:
        """Where the bot's real play, against sound play, starts the next street."""
        lines = self._lines(self._solvers[-1], self._solvers[0])
        return [lines[leaf.betting.action] for leaf in self._tree.leaves]

    def _menu(self, betting: Betting) -> tuple[Move, ...]:
        reach, first = self._ranges[betting.action]
        if betting.actor != self._seat or reach.sum() < _LEAST_REACH:
            moves = self._sizing(betting) if betting.actor != self._seat else betting.menu()
            self._ranges |= {betting.action + move: (reach, first) for move in moves}
            return moves
        own, rows = self._bot.play(betting, self._deal.board)
        low, high = _LIKE_THE_POT
        has_pot = any(move[0] == "b" and low < betting.pot_share(move) < high for move in own)
        moves = tuple(dict.fromkeys((*betting.menu(() if has_pot else (1.0,)), *own)))
        strategy = np.zeros((len(moves), HAND_COUNT), np.float32)
        strategy[[moves.index(move) for move in own]] = rows
        self._own[betting.action] = _Own(first, strategy)
        for move, row in zip(moves, strategy, strict=True):
            self._ranges[betting.action + move] = reach * row, False
        return moves

    def _falls(self) -> list[float]:
        """In the bot's value, at each step of locking.

        A bot that bluffs too much then also folds too much to a raise, though each hand folds as
        it soundly would. Such a loss takes both faults, so each is charged half of it.
        """
        worth = list(map(self._worth, self._solvers))
        falls = [before - after for before, after in pairwise(worth)]
        if len(falls) < 2 or min(falls) < _LEAST_SHARED * self._start.betting.pot:
            return falls
        firsts, later = self._steps
        sound = {action: self._solvers[0].strategy(self._tree.nodes[action]) for action in later}
        shared = worth[1] - self._worth(self._solve(self._as_played(firsts) | sound))
        half = min(max(shared, 0), falls[1]) / 2
        return [falls[0] + half, falls[1] - half]

    def _worth(self, solver: Solver) -> float:
        """The networks' values are not quite zero-sum, so both players' count."""
        return (solver.value(self._seat) - solver.value(1 - self._seat)) / 2

    def _as_played(self, actions: list[str]) -> dict[str, Floats]:
        """Before the flop one hand stands for its class, so it takes the class's mean strategy."""
        compress = self._deal.compress_reach
        members: Floats = np.maximum(compress(np.ones(HAND_COUNT, np.float32)), 1)
        return {action: compress(self._own[action].strategy) / members for action in actions}

    def _solve(self, locks: dict[str, Floats]) -> Solver:
        check_time()
        tree, deal = self._tree, self._deal
        ranges = deal.compress_reach(np.array([normalised(reach) for reach in self._start.reach]))
        leaves = NetworkLeaves(tree, deal, self._networks) if tree.leaves else None
        solver = short_solver(tree, deal, ranges, leaves)
        for action, strategy in locks.items():
            solver.lock(tree.nodes[action], strategy)
        solver.iterate(ITERATIONS[tree.street])
        return solver

    def _strategy(self, solver: Solver, node: Node) -> Floats:
        return self._deal.expand(solver.strategy(node), 1 / len(node.moves))

    def _lines(self, bots: Solver, attackers: Solver) -> dict[str, Branch]:
        """By action, when each player takes its strategy from its own solve."""
        lines = {self._start.betting.action: self._start}
        for action, node in self._tree.nodes.items():
            solver = bots if node.betting.actor == self._seat else attackers
            for move, row in zip(node.moves, self._strategy(solver, node), strict=True):
                line = lines[action].after(move, row)
                lines[line.betting.action] = line
        return lines
