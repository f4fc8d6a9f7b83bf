"""Solved spots as one page."""

import base64
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from pydantic_core import to_json

from agent.reports.page.assemble import assemble
from agent.reports.spot import RARE, SEATS, decimals, labels
from agent.spots.lines import Line, follow
from agent.spots.spot import Spot
from agent.spots.views import NodeView, Readings, StreetView
from hunl.cards import DECK, Cards, card_names
from hunl.errors import printable
from hunl.hands import CLASS_OF, HAND_COUNT, class_name
from hunl.range_notation import hand_name
from hunl.sizes import behind
from hunl.solving.kernels import FREE

FIGURES_BUDGET = 6_000_000  # about 12 MB of the page
_THOUSANDTHS = 1000

Nodes = dict[str, dict[str, Any]]  # by line


def render_spots(spots: Sequence[dict[str, Any]]) -> str:
    data = {"hands": [hand_name(hand) for hand in range(HAND_COUNT)], "spots": spots, "rare": RARE}
    return assemble("solver", ("spot.html", "spot.css", "spot-grid.js", "spot.js"), data)


def page_data(
    first: StreetView, result: Mapping[str, Any], line: str = "", share: float = 1
) -> dict[str, Any]:
    """The likeliest decisions of the first two streets, and of each street along `line`.

    `share` is this spot's share of the budget.
    """
    spot, steps = first.spot, follow(first.spot, line)
    streets: dict[str, str] = {}
    runouts: Nodes = {}
    for board, found in _streets(first, steps, share * FIGURES_BUDGET):
        dealt = "".join(card_names(board[len(spot.board) :]))
        streets[dealt] = base64.b64encode(zlib.compress(to_json(found), 4)).decode()
        runouts |= {key: _runout(node) for key, node in found.items() if node["opens"]}
    return {
        **result,
        "name": printable(spot.name),
        "board": card_names(spot.board),
        "pot": spot.units.chips(spot.root.pot),
        "behind": spot.units.chips(behind(spot.root)),
        "decimals": decimals(spot),
        "locks": list(_locks(first)),
        "goesOn": first.goes_on,
        "warnings": [printable(warning) for warning in spot.warnings],
        "start": steps[-1].written(spot),
        "streets": streets,  # by the cards dealt; the page unpacks one when it is asked for
        "runouts": runouts,
    }


def _locks(first: StreetView) -> Iterator[dict[str, str]]:
    """Each locked move, with its hands: a whole class goes by the class's name."""
    for action, pins in first.spot.locks.items():
        view = first.node(action)
        held = view.hands(view.actor)
        for label, shares in zip(labels(view.spot, view.line.betting), pins, strict=True):
            names: dict[str, None] = {}
            for hand in sorted(held, key=lambda hand: (CLASS_OF[hand], -hand)):
                if (share := shares[hand]) != FREE:
                    alike = (CLASS_OF[hand] == CLASS_OF) & (view.spot.weights[view.actor] > 0)
                    whole = (shares[alike] == share).all()
                    name = class_name(CLASS_OF[hand]) if whole else hand_name(hand)
                    names[name if share == 1 else f"{name} {share:.0%}"] = None
            if names:
                words = f"{SEATS[view.actor]}, {label.words}: {printable(', '.join(names), 160)}"
                yield {"line": view.line.written(view.spot), "words": words}


def _streets(
    first: StreetView, steps: Sequence[Line], budget: float
) -> Iterator[tuple[Cards, Nodes]]:
    along, street = {first.board: _within(budget / 2, first.likeliest_first())}, first
    for step in steps:
        if step.board != street.board:
            street = street.after(step.board[-1])
            along[step.board] = _within(budget / 8, street.likeliest_first(step.betting.action))
        if not step.awaits_card:
            along[step.board].update([_node(street.at(step))])
    cards = [card for card in DECK if card not in first.board] if first.goes_on else []
    for street in map(first.after, cards):
        likely = takewhile(lambda view: view.chance >= RARE, street.likeliest_first())
        yield street.board, _within(budget / len(cards), likely) | along.pop(street.board, {})
    yield from along.items()


def _within(budget: float, views: Iterable[NodeView]) -> Nodes:
    """As many of them as have that many figures."""
    nodes = {}
    for line, node in map(_node, views):
        counts = [len(player["hands"]) for player in node["players"]]
        budget -= 4 * sum(counts) + 2 * len(node["moves"]) * counts[node["actor"]]
        if budget < 0:
            break
        nodes[line] = node
    return nodes


def _runout(node: Mapping[str, Any]) -> dict[str, Any]:
    moves = [{key: move[key] for key in ("colour", "frequency")} for move in node["moves"]]
    return {"value": node["players"][0]["value"], "moves": moves}


def _node(view: NodeView) -> tuple[str, dict[str, Any]]:
    """Figures by hand are whole numbers: thousandths, or values in their last decimal."""
    spot, betting, actor = view.spot, view.line.betting, view.actor
    chips, scale = spot.units.chips, 10 ** decimals(spot)
    heaviest = np.maximum(view.weights.max(axis=1), np.finfo(float).tiny)
    weights = view.weights / heaviest[:, None]
    held = [np.flatnonzero(row * _THOUSANDTHS > 0.5)[::-1] for row in weights]
    players = [
        {
            "spent": chips(betting.spent[player]),
            "combinations": view.weights[player].sum(),
            "heaviest": heaviest[player],
            "value": view.mean(player, view.values[player]),
            "equity": view.mean(player, view.equity[player]),
            "hands": hands.tolist(),
            "weights": _whole(weights[player, hands] * _THOUSANDTHS),
            "values": _whole(view.values[player, hands] * scale),
            "equities": _whole(view.equity[player, hands] * _THOUSANDTHS),
        }
        for player, hands in enumerate(held)
    ]
    pins = spot.locks.get(betting.action)
    frequencies, means = view.frequencies, view.mean(actor, view.move_values)
    moves = [
        {
            **label._asdict(),
            **_next(spot, Line(betting.play(move), view.line.board)),
            "frequency": frequencies[row],
            "value": means[row],
            "strategy": _whole(view.strategy[row, held[actor]] * _THOUSANDTHS),
            "values": _whole(view.move_values[row, held[actor]] * scale),
            **({} if pins is None else {"pinned": (pins[row, held[actor]] != FREE).tolist()}),
        }
        for row, (move, label) in enumerate(zip(view.moves, labels(spot, betting), strict=True))
    ]
    return view.line.written(spot), {
        "actor": actor,
        "opens": not betting.opened,
        "pot": chips(betting.pot),
        "chance": view.chance,
        "locked": pins is not None,
        "players": players,
        "moves": moves,
    }


def _next(spot: Spot, line: Line) -> dict[str, str]:
    ending = "fold" if line.betting.folded else "showdown" if line.betting.over else "decision"
    return {"line": line.written(spot), "leadsTo": "card" if line.awaits_card else ending}


def _whole(figures: Readings) -> list[int | None]:
    whole = np.rint(np.nan_to_num(figures)).astype(np.int64).tolist()
    for unknown in np.flatnonzero(np.isnan(figures)):
        whole[unknown] = None
    return whole
