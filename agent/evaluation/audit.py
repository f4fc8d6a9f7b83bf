"""The agent's play in a turn or river spot, taken through every line and measured exactly."""

import re
from math import inf
from typing import NamedTuple

import numpy as np

from agent.models.base import Model
from agent.player.agent import make_strategy
from agent.player.settings import Settings
from agent.responses.setup import Setup
from agent.responses.sizing import PAPERS_SIZING, Sizing
from agent.spots.solve import exact_solver
from agent.spots.spot import Spot
from hunl.cards import DECK
from hunl.errors import InputError
from hunl.hands import Floats
from hunl.ranges import normalised
from hunl.rules import RIVER, TURN, Betting, Move
from hunl.sizes import read_sizes
from hunl.solving.kernels import BEST
from hunl.solving.leaves import ExactLeaves, trees_to_showdown
from hunl.solving.solver import Street
from hunl.solving.tree import Menu

# In pots. The game's value is taken halfway between the two best responses.
ACCURACY = {TURN: 0.002, RIVER: 0.0002}
MOST_ITERATIONS = 1500

# The agent is not asked about a line so rare that a whole stack lost there is less than this.
NEGLIGIBLE = 1e-5  # in pots
_SHORT_OF_ALL_IN = re.compile(r"all-?in-([0-9]{1,9})\b", re.IGNORECASE)

# A player's strategy: for its street, then any rivers, how often each hand makes each of its moves.
# As these are reaches, a weighted sum of two plans is a coin toss between them.
Reaches = list[Floats]


class Audit(NamedTuple):
    """In chips, measured from the game's value."""

    gain: float  # against the model
    exploitability: float
    best_response_gain: float


class OddSize(NamedTuple):
    """A bet of so many pots, or all-in if that is infinite, less so many chips."""

    pots: float
    less: int = 0

    @classmethod
    def listed_in(cls, text: str) -> tuple["OddSize", ...]:
        short, rest = _SHORT_OF_ALL_IN.findall(text), _SHORT_OF_ALL_IN.sub("", text).strip(", ")
        sizes = read_sizes(rest).general if rest else ()
        if sizes is None or any(size.unit != "pots" for size in sizes):
            raise InputError(f"--opponent-bets takes sizes such as 33%,2,all-in-1, not {text!r}")
        return (*(cls(size.amount) for size in sizes), *(cls(inf, int(less)) for less in short))

    def bet(self, betting: Betting) -> Move | None:
        bet, limits = betting.bet(self.pots), betting.bet_limits
        return f"b{max(int(bet[1:]) - self.less, limits[0])}" if bet and limits else None


class Game(NamedTuple):
    """A spot, with the moves that each side has in it."""

    spot: Spot
    model: Model | None
    sizing: Sizing = PAPERS_SIZING  # ours
    unexpected: tuple[OddSize, ...] = ()  # the opponent's, of which the agent is not told

    def check(self) -> None:
        spot = self.spot
        if spot.has_own_tree:
            raise InputError(f"{spot.name} has sizes or locks of its own, which are for solve")
        if not spot.root.action:
            pot = spot.units.written(spot.root.pot)
            raise InputError(f"{spot.name}: no legal betting makes a pot of {pot}")

    def menu(self, us: int) -> Menu:
        """Our own moves against fold, call, pot, all-in, the model's sizes and the unexpected."""
        spot, model = self.spot, self.model
        rivers = [(*spot.board, card) for card in DECK if card not in spot.board]

        def menu(betting: Betting) -> tuple[Move, ...]:
            if betting.actor == us:
                return self.sizing(betting)
            boards = [spot.board] if betting.street == spot.root.street else rivers
            listed = (move for board in boards if model for move in model.moves(betting, board))
            unexpected = filter(None, (size.bet(betting) for size in self.unexpected))
            return tuple(dict.fromkeys((*betting.menu(), *listed, *unexpected)))

        return menu


def audit(game: Game, settings: Settings, setup: Setup) -> Audit:
    """The mean over both seats. With no model, gains are against an equilibrium."""
    spot, seats = game.spot, []
    for us in (0, 1):
        seat, start = AuditedSeat(game, us), (spot.root, spot.ranges[us], spot.ranges[1 - us])
        seats.append(seat.measure(seat.plan(make_strategy(settings, game.model, setup, start))))
    won, conceded, best = np.mean(seats, axis=0).tolist()
    value = game_value(game)
    return Audit(won - value, conceded + value, best - value)


def game_value(game: Game) -> float:
    """The mean over both seats, which is 0 when both players have the same moves."""
    spot, menus = game.spot, [game.menu(us) for us in (0, 1)]
    nodes = [[set(tree.nodes) for tree in trees_to_showdown([spot.root], menu)] for menu in menus]
    if nodes[0] == nodes[1]:
        return 0.0
    total = 0.0
    for us, menu in enumerate(menus):
        solver = exact_solver(spot, menu)
        solver.solve(ACCURACY[spot.root.street] * spot.root.pot, MOST_ITERATIONS)
        total += (solver.value(us, BEST) - solver.value(1 - us, BEST)) / 4
    return total


class AuditedSeat:
    """The whole game from a spot, with us in one seat and the model in the other."""

    def __init__(self, game: Game, us: int) -> None:
        spot, model = game.spot, game.model
        self._spot, self._us = spot, us
        self._solver = solver = exact_solver(spot, game.menu(us))
        rivers = solver.leaves.streets.values() if isinstance(solver.leaves, ExactLeaves) else ()
        self._streets: list[Street] = [solver, *rivers]
        if model:
            self._adopt(1 - us, self._plan(1 - us, model, 0))
        else:
            solver.solve(ACCURACY[spot.root.street] * spot.root.pot, MOST_ITERATIONS)

    def plan(self, strategy: Model) -> Reaches:
        root = self._spot.root
        return self._plan(self._us, strategy, NEGLIGIBLE * root.pot / root.table.effective_stack)

    def measure(self, plan: Reaches) -> tuple[float, float, float]:
        """What the plan wins from the model, a best response from it, and one from the model."""
        solver, us = self._solver, self._us
        self._adopt(us, plan)
        return solver.value(us), solver.value(1 - us, BEST), solver.value(us, BEST)

    def _adopt(self, player: int, plan: Reaches) -> None:
        for street, reach in zip(self._streets, plan, strict=True):
            street.adopt(player, reach[len(street.tree.roots) :])

    def _plan(self, player: int, model: Model, least: float) -> Reaches:
        """Nodes that less than the share `least` of the player's range comes to are left out."""
        first, *rivers = self._streets
        held = normalised(self._solver.ranges[player])

        def reaches(street: Street, roots: Floats) -> Floats:
            reach = np.zeros((street.tree.sequence_counts[player], len(held)), np.float32)
            reach[: len(roots)] = roots
            for node in street.tree.by_player[player]:
                if reach[node.parent] @ held >= least:
                    moves, rows = model.play(node.betting, street.deal.board)
                    sequences = [node.first + node.moves.index(move) for move in moves]
                    reach[sequences] = reach[node.parent] * street.deal.compress(rows)
            return reach

        reach = reaches(first, np.ones((1, len(held)), np.float32))
        leaves = reach[[leaf.sequences[player] for leaf in first.tree.leaves]]
        return [reach, *(reaches(river, leaves) for river in rivers)]
