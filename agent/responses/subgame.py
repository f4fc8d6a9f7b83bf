"""One street as a game to solve: its tree, both ranges, the model's reach and its leaves."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from agent.responses.belief import Belief
from agent.responses.menus import Menus
from agent.responses.past_the_limit import ExploitingLeaves
from agent.responses.setup import Clock, Setup
from hunl.cards import Cards
from hunl.compiled.lanes import LANES
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.ranges import normalised
from hunl.rules import RIVER, Betting, Move
from hunl.solving.kernels import BEST
from hunl.solving.solver import Leaves, Solver
from hunl.solving.tree import Tree
from valuefn.networks import NetworkLeaves

# Responses are nearly pure. This much of every move keeps each range slightly above zero.
TREMBLE = 1e-4
# The free opponent makes a bet that we saw at least this often, so that our answer is worked out
# even if the solve finds the size a poor one.
SEEN_SHARE = 0.05


class Subgame:
    """Before the solve it is the problem; after it, our plan for the street."""

    def __init__(
        self,
        setup: Setup,
        us: int,
        root: Betting,
        board: Cards,
        belief: Belief,
        seen: Mapping[str, Move],
        clock: Clock,
    ) -> None:
        self.setup, self.us, self.them, self.root, self.board = setup, us, 1 - us, root, board
        self.belief, self.seen, self.clock = belief.on(board), seen, clock
        self.hurried, self.cautious = False, setup.cautious(root.table)
        modelled = bool(self.belief.modelled.any())
        self.has_free_opponent = bool(self.belief.could.any()) or (modelled and setup.confidence)
        self._menus = Menus(setup, us, root, board, modelled, self.has_free_opponent, seen)
        self.tree = Tree([root], self._menus)
        self.deal = self._held(board) if root.street == RIVER else setup.networks.deal(board)
        self._model_strategies = self._menus.model_strategies(self.tree.nodes, board)

        ranges = np.stack([normalised(self.belief.ours), self.belief.opponent])
        self.solver = Solver(self.tree, self.deal, self.deal.gather(ranges[[us, self.them]]))
        if self.tree.leaves:
            leaves: Leaves = NetworkLeaves(self.tree, self.deal, setup.networks)
            self.solver.leaves = (
                setup.watch(self.tree, self.deal, leaves) if setup.watch else leaves
            )

    # Setting up the solve

    def _held(self, board: Cards) -> Deal:
        """With no network to ask, hands that neither player can hold are left out."""
        belief = self.belief
        return Deal(board, np.flatnonzero(belief.ours + belief.opponent + belief.could))

    def bring(self, free: Floats) -> None:
        """Set the range [width] with which the free opponent starts the street."""
        self.solver.ranges[self.them] = free

    def keep_our_moves(self, earlier: "Subgame", path: list[Betting]) -> None:
        """Fix our strategy at the nodes of `path`, where we have already played it.

        If cautious, fix it in the whole earlier tree. That is what the opponent's other moves
        would really have met, so the new one is made no better than they are (nested solving).
        """
        actions = earlier.tree.nodes if self.cautious else [each.action for each in path]
        for action in actions:
            old, new = earlier.tree.nodes[action], self.tree.nodes.get(action)
            if new and new.betting.actor == self.us and new.moves == old.moves:
                self.solver.lock(new, earlier.solver.strategy(old))

    def seat_model(self) -> None:
        """Work out the model's reach once. Every end then sees it added to the free opponent's."""
        tree, deal = self.tree, self.deal
        reach = {self.root.action: self.belief.modelled}
        unsure = {}
        for action, node in tree.nodes.items():
            here = reach.get(action, np.zeros_like(self.belief.modelled))
            after = np.broadcast_to(here, (len(node.moves), len(here)))
            if node.betting.actor == self.them:
                after, unsure[node.number] = self._model_step(action, here)
            for move, row in zip(node.moves, after, strict=True):
                reach[node.betting.play(move).action] = row

        inflow = np.zeros((len(unsure), deal.width), np.float32)
        fixed = np.zeros((tree.group_count * LANES, deal.width), np.float32)
        if unsure:
            inflow[list(unsure)] = deal.gather(np.array(list(unsure.values())))
        ends = [reach[end.betting.action] for end in tree.ends.values()]
        fixed[list(tree.ends)] = deal.gather(np.array(ends))
        if self.setup.look_past and self.setup.model and self.solver.leaves:
            at_leaves = fixed[tree.leaf_groups.start * LANES :][: len(tree.leaves)]
            if at_leaves.any():
                self.solver.leaves = leaves = ExploitingLeaves(
                    self.solver.leaves, self.setup, self.us, tree, deal, at_leaves, self.clock
                )
                self.hurried |= leaves.hurried
        self._insist_on_seen_bets(inflow, fixed)
        self.solver.inject(self.them, inflow, fixed)
        self.bring(deal.gather(self.belief.free))

    def _model_step(self, action: str, reach: Floats) -> tuple[Floats, Floats]:
        """The model's reach after each move at a node, and the part that it passes to the free."""
        if action not in self._model_strategies:
            return np.zeros((len(self.tree.nodes[action].moves), len(reach)), np.float32), reach
        trusted = reach * np.float32(self._menus.confidence[action])
        return trusted * self._model_strategies[action], reach - trusted

    def _insist_on_seen_bets(self, inflow: Floats, fixed: Floats) -> None:
        lanes = self.tree.lanes
        share = SEEN_SHARE * self.deal.gather(self.belief.free)
        for action, move in self.seen.items():
            ours = self.tree.nodes.get(action + move)
            if ours and ours.betting.actor == self.us:
                for after in (ours.betting.play(reply).action for reply in ours.moves):
                    if after in lanes:
                        fixed[lanes[after]] += share
                    else:
                        inflow[self.tree.nodes[after].number] += share

    # Reading the solution

    def holds(self, betting: Betting, move: Move) -> bool:
        return move in self.tree.nodes[betting.action].moves

    def policy(self, betting: Betting) -> tuple[tuple[Move, ...], Floats]:
        """The moves at a node, and their probabilities [move, 1326]."""
        node = self.tree.nodes[betting.action]
        return node.moves, self.deal.spread(self.solver.strategy(node), 1 / len(node.moves))

    def model_strategy(self, betting: Betting) -> tuple[Floats, Floats]:
        """How likely the model is to make each move [move, 1326], and to be unsure [1326]."""
        return self._model_step(betting.action, np.ones_like(self.belief.modelled))

    @cached_property
    def opponent_at_ends(self) -> tuple[Floats, Floats]:
        return self.solver.at_ends(self.them)

    @cached_property
    def opponent_values(self) -> Floats:
        """[sequence, width]: the free opponent's best counterfactual values against this plan."""
        return self.solver.values(self.them, BEST)

    def belief_at(self, betting: Betting, gifts: bool = False) -> Belief:
        """The belief at a node or leaf. Only the next street's gadget needs the gifts."""
        belief = self.belief
        for before, move in betting.history():
            if before.action in self.tree.nodes:
                belief = self._after(belief, before, move, gifts)
        return belief

    def _after(self, belief: Belief, betting: Betting, move: Move, gifts: bool) -> Belief:
        moves, strategy = self.policy(betting)
        index = moves.index(move)
        if betting.actor == self.us:
            return replace(belief, ours=belief.ours * (strategy[index] + TREMBLE))
        modelled, unsure = self._model_step(betting.action, belief.modelled)
        least = SEEN_SHARE if betting.action in self.seen else TREMBLE
        free, could = (belief.free + unsure) * (strategy[index] + least), belief.could + unsure
        if gifts and could.any() and len(moves) > 1:
            values = self.opponent_values[self.tree.nodes[betting.action].rows]
            given = values.max(axis=0) - values[index]
            ours = self.deal.gather(belief.ours / self.belief.ours.sum())
            met = np.maximum(self.deal.meets(ours), 1e-9)
            earlier = 0 if belief.gift is None else belief.gift
            belief = replace(belief, gift=earlier + self.deal.spread(given / met))
        return replace(belief, modelled=modelled[index], free=free, could=could)
