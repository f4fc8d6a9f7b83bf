"""A solution as JSON."""

from typing import Any

import numpy as np

from agent.spots.solve import SolvedSpot
from agent.spots.spot import PLAYERS
from agent.spots.views import NodeView, Readings, StreetView


def summary(solution: SolvedSpot) -> dict[str, Any]:
    spot, solver, gap = solution.spot, solution.solver, solution.exploitability_pct
    return {
        "name": spot.name,
        "value_oop": spot.units.chips(solver.value(0)),
        **({} if gap is None else {"exploitability_pct": gap}),
        "iterations": solver.iterations,
        "seconds": solution.seconds,
    }


def first_street(first: StreetView) -> dict[str, Any]:
    """The play at every decision, and each hand's value and equity at the start."""
    views = list(first.nodes())
    root = views[0]
    by_line = {view.line.written(view.spot): _moves(view) for view in views}
    found = {key: {at: each[key] for at, each in by_line.items()} for key in by_line[""]}
    return found | {
        "values": _by_player(root, root.values),
        "equity": _by_player(root, root.equity),
    }


def node(view: NodeView) -> dict[str, Any]:
    return {
        "line": view.line.written(view.spot),
        "player": PLAYERS[view.actor],
        "pot": view.spot.units.chips(view.line.betting.pot),
        "chance": float(view.chance),
        **_moves(view),
        "ranges": _by_player(view, view.weights),
        "values": _by_player(view, view.values),
        "equity": _by_player(view, view.equity),
    }


def _moves(view: NodeView) -> dict[str, Any]:
    names, hands = [view.spot.units.notation(move) for move in view.moves], view.hands(view.actor)

    def by_move(rows: Readings) -> dict[str, dict[str, float]]:
        return {name: _by_hand(hands, row) for name, row in zip(names, rows, strict=True)}

    return {
        "strategy": by_move(view.strategy),
        "frequencies": dict(zip(names, view.frequencies.round(7).tolist(), strict=True)),
        "move_values": by_move(view.move_values),
    }


def _by_player(view: NodeView, rows: Readings) -> dict[str, dict[str, float]]:
    return {name: _by_hand(view.hands(player), rows[player]) for player, name in enumerate(PLAYERS)}


def _by_hand(hands: dict[int, str], row: Readings) -> dict[str, float]:
    figures = row[list(hands)].round(7)
    known = zip(hands.values(), figures.tolist(), np.isfinite(figures), strict=True)
    return {name: figure for name, figure, finite in known if finite}
