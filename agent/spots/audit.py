"""The agent's play in a turn spot, taken through every line and river and measured exactly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agent.models.base import Model
from agent.responses.menus import own_moves
from agent.responses.setup import Setup
from agent.settings import Settings
from agent.spots.files import Spot
from agent.spots.solve import exact_solver
from agent.strategies.named import make_strategy
from agent.strategies.policy import Strategy
from hunl.cards import BOARD_SIZES, Cards
from hunl.errors import InputError
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import TURN, Betting, Move
from hunl.solving.kernels import BEST
from hunl.solving.leaves import ExactLeaves, trees_to_showdown
from hunl.solving.solver import Street
from hunl.solving.tree import Menu

ACCURACY = 0.002  # in pots; the game's value is taken halfway between the two best responses
MOST_ITERATIONS = 1500

# The moves [node] and their probabilities [move, 1326] at some nodes of one board.
Play = Callable[[list[Betting], Cards], list[tuple[tuple[Move, ...], Floats]]]


class Audit(NamedTuple):
    """In chips, measured from the game's value."""

    gain: float  # against the model
    exploitability: float
    best_response_gain: float


def check_spot(spot: Spot) -> None:
    if len(spot.board) != BOARD_SIZES[TURN]:
        raise InputError(f"{spot.name} is not a turn spot")
    if not spot.root.action:
        raise InputError(f"{spot.name}: no legal betting makes a pot of {spot.root.pot}")


def game_menu(us: int, model: Model | None, bets: tuple[float, ...]) -> Menu:
    """Our own moves against fold, call, pot, all-in and the model's sizes."""

    def menu(betting: Betting) -> tuple[Move, ...]:
        if betting.actor == us:
            return own_moves(betting, bets)
        return tuple(dict.fromkeys((*betting.menu(), *(model.moves(betting) if model else ()))))

    return menu


def audit(spot: Spot, settings: Settings, model: Model | None, setup: Setup) -> Audit:
    """The mean over both seats. With no model, gains are against an equilibrium."""
    seats = []
    for us in (0, 1):
        start = spot.root, spot.ranges[us], spot.ranges[1 - us]
        strategy = make_strategy(settings, model, setup, start)
        seats.append(measure(spot, us, play_of(strategy), model, settings.bets))
    won, conceded, best = np.mean(seats, axis=0).tolist()
    value = game_value(spot, model, settings.bets)
    return Audit(won - value, conceded + value, best - value)


def game_value(spot: Spot, model: Model | None, bets: tuple[float, ...]) -> float:
    """The mean over both seats, which is 0 when both players have the same moves."""
    menus = [game_menu(us, model, bets) for us in (0, 1)]
    nodes = [[set(tree.nodes) for tree in trees_to_showdown([spot.root], menu)] for menu in menus]
    if nodes[0] == nodes[1]:
        return 0.0
    total = 0.0
    for us, menu in enumerate(menus):
        solver = exact_solver(spot, menu)
        solver.solve(ACCURACY * spot.root.pot, MOST_ITERATIONS)
        total += (solver.value(us, BEST) - solver.value(1 - us, BEST)) / 4
    return total


def measure(
    spot: Spot, us: int, play: Play, model: Model | None, bets: tuple[float, ...]
) -> tuple[float, float, float]:
    """In one seat: what `play` wins from the model, what a best response wins from `play`, and
    what a best response wins from the model."""
    solver = exact_solver(spot, game_menu(us, model, bets))
    if model:
        _adopt(solver, 1 - us, _model_play(model))
    else:
        solver.solve(ACCURACY * spot.root.pot, MOST_ITERATIONS)
    best = solver.value(us, BEST)
    _adopt(solver, us, play)
    return solver.value(us), solver.value(1 - us, BEST), best


def play_of(strategy: Strategy) -> Play:
    def play(bettings: list[Betting], board: Cards) -> list[tuple[tuple[Move, ...], Floats]]:
        policies = (strategy.policy(betting, board) for betting in bettings)
        return [(policy.moves, policy.probabilities) for policy in policies]

    return play


def _model_play(model: Model) -> Play:
    def play(bettings: list[Betting], board: Cards) -> list[tuple[tuple[Move, ...], Floats]]:
        moves = [model.moves(betting) for betting in bettings]
        bounds = np.cumsum([len(each) for each in moves])[:-1]
        return list(zip(moves, np.split(model.probabilities(bettings, board), bounds), strict=True))

    return play


def _adopt(street: Street, player: int, play: Play) -> None:
    """Make `play` the player's strategy on this street and on every later card."""
    nodes = street.tree.by_player[player]
    rows = []
    played = play([node.betting for node in nodes], street.deal.board)
    for node, (moves, probabilities) in zip(nodes, played, strict=True):
        rows.append(np.zeros((len(node.moves), HAND_COUNT), np.float32))
        rows[-1][[node.moves.index(move) for move in moves]] = probabilities
    street.adopt(player, street.deal.pick(np.concatenate(rows)))
    if isinstance(street.leaves, ExactLeaves):
        for later in street.leaves.streets.values():
            _adopt(later, player, play)
