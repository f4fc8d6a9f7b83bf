"""The problem that one solve answers: the rest of a street, from a public state and a belief."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.responses.belief import Belief
from agent.responses.setup import Setup
from agent.responses.sizing import sizing_of
from hunl.cards import Cards
from hunl.deal import Deal
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised
from hunl.rules import RIVER, TURN, Betting, Move
from hunl.solving.leaves import solver_to_showdown
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves

_NEGLIGIBLE = 1e-4  # beside the model's weight, a free opponent this light is left out


class Menus:
    """A `Menu` for a tree that is grown from its root downward.

    We have fold, call, our sizes and all-in. The opponent can always check or call. It has fold,
    its sizes and all-in if it is free, and the model's own sizes wherever the model can be.
    """

    def __init__(
        self, setup: Setup, us: int, root: Betting, board: Cards, modelled: bool, free: bool
    ) -> None:
        self._setup, self._us, self._board, self._free = setup, us, board, free
        cautious = setup.cautious(root.table)
        self._free_sizing = sizing_of(
            setup.tuning.free_bets[root.street] if cautious else (1.0,), None
        )
        self._trust = {root.action: 1.0} if modelled else {}
        self.modelled: dict[Betting, tuple[Move, ...]] = {}  # where the model is trusted to play

    def __call__(self, betting: Betting) -> tuple[Move, ...]:
        setup, trust = self._setup, self._trust.get(betting.action, 0.0)
        if betting.actor == self._us:
            moves = trusted = setup.sizing(betting)
        else:
            trust, trusted = trust and trust * setup.trust(betting), ()
            if setup.model and trust >= setup.tuning.least_trust:
                trusted = self.modelled[betting] = setup.model.moves(betting, self._board)
            free = self._free or not trusted
            open_to_it = self._free_sizing(betting) if free else (betting.check_or_call,)
            moves = tuple(dict.fromkeys((*open_to_it, *trusted)))
        self._trust.update((betting.action + move, trust) for move in trusted)
        return moves


class Entrance(NamedTuple):
    """The free opponent's choice, for each hand, of whether to make the move into a subgame."""

    prior: Floats  # [1326]: how often the last solve suggests that it does
    alternative: Floats  # [1326]: what its best other move wins, in chips a matchup
    pot: int  # before the move, once any bet is called
    size: float  # of the move, in those pots


@dataclass(frozen=True)
class Subgame:
    setup: Setup
    us: int
    root: Betting
    belief: Belief  # with an `entry`, its free parts are from before the move
    entry: Entrance | None
    has_free_opponent: bool
    tree: Tree
    deal: Deal
    # By action string, [move, 1326]: how the model plays each node where it is trusted.
    model_strategies: dict[str, Floats]
    rivers: Tree | None = None  # where a turn is solved to the showdown, the tree after every leaf

    @classmethod
    def of(
        cls,
        setup: Setup,
        us: int,
        root: Betting,
        board: Cards,
        belief: Belief,
        entry: Entrance | None = None,
    ) -> "Subgame":
        belief = belief.on(board)
        modelled = float(belief.modelled.sum())
        free = bool(belief.free_at_most.sum() > _NEGLIGIBLE * modelled) or setup.confidence
        menus = Menus(setup, us, root, board, modelled > _NEGLIGIBLE**2, free)
        tree = Tree([root], menus)
        held, rivers = _held(belief), None
        if root.street == TURN and tree.leaves and not modelled:
            rivers = _cheap_rivers(setup, us, tree, board, int(held.sum()))
        hands = np.flatnonzero(held.any(axis=0))
        if rivers:  # ours alone, then both players', then the opponent's: each skips the rest
            hands = hands[np.argsort((1 * held[1] - held[0])[hands], kind="stable")]
        # With no network to ask, hands that nobody holds are left out.
        deal = Deal(board, hands) if rivers or root.street == RIVER else setup.networks.deal(board)
        strategies = _model_strategies(setup, menus, tree, board)
        return cls(setup, us, root, belief, entry, free, tree, deal, strategies, rivers)

    @property
    def them(self) -> int:
        return 1 - self.us

    def new_solver(self) -> Solver:
        """With the networks at any depth limit, and an opponent who is all free."""
        setup, tree, deal, seats = self.setup, self.tree, self.deal, [self.us, self.them]
        ranges = np.stack([normalised(self.belief.ours), self.belief.opponent])
        ranges = deal.compress_reach(ranges[seats])
        if self.rivers:  # a gadget may bring in any hand that can be held
            held = deal.compress_reach(_held(self.belief)[seats].astype(np.float32))
            solver = solver_to_showdown([tree, self.rivers], deal, held, np.array([0]))
            solver.ranges[:] = ranges
            return solver
        leaves = NetworkLeaves(tree, deal, setup.networks, setup.watch) if tree.leaves else None
        return short_solver(tree, deal, ranges, leaves)

    def model_at(self, betting: Betting) -> tuple[Floats, float]:
        """The model's strategy [move, 1326] at a node, and the share of its reach that plays it."""
        if betting.action in self.model_strategies:
            return self.model_strategies[betting.action], self.setup.trust(betting)
        return np.zeros((len(self.tree.nodes[betting.action].moves), HAND_COUNT), np.float32), 0.0


def _held(belief: Belief) -> NDArray[np.bool_]:
    """[1326] each: the hands that we can hold, and those that the opponent can."""
    return np.stack([belief.ours, belief.modelled + belief.free_at_most]) > 0


def _cheap_rivers(setup: Setup, us: int, turn: Tree, board: Cards, hands: int) -> Tree | None:
    """The rivers' tree, if the ranges are so narrow that the turn can be solved to the showdown.

    That is where the network is least exact. A value function that the user chose is obeyed.
    """
    if hands > setup.tuning.narrow_hands or setup.networks.name != "shipped":
        return None
    roots = [leaf.betting for leaf in turn.leaves]
    rivers = Tree(roots, Menus(setup, us, roots[0], board, modelled=False, free=True))
    return rivers if hands * len(rivers.lanes) <= setup.tuning.showdown_budget else None


def _model_strategies(setup: Setup, menus: Menus, tree: Tree, board: Cards) -> dict[str, Floats]:
    if not (setup.model and menus.modelled):
        return {}
    rows = iter(setup.model.probabilities(list(menus.modelled), board))
    strategies = {}
    for betting, played in menus.modelled.items():
        moves = tree.nodes[betting.action].moves
        strategy = strategies[betting.action] = np.zeros((len(moves), HAND_COUNT), np.float32)
        for move in played:
            strategy[moves.index(move)] = next(rows)
    return strategies
