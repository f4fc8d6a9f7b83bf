"""A solved spot in words and colours: its size, and a decision's moves, 13×13 grid and hands."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from string import ascii_lowercase, digits
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.reports.moves import coloured_cards, has_colour, is_all_in, move_in_words
from agent.spots.solve import TreeSize
from agent.spots.spot import Spot
from agent.spots.views import NodeView, Readings
from hunl.cards import STREETS
from hunl.errors import printable
from hunl.hands import CLASS_COUNT, CLASS_OF, class_name
from hunl.rules import Betting
from hunl.sizes import behind

SEATS = ("OOP", "IP")
RARE = 1e-4  # a line that comes less often than this adds too little to be solved well

# As in other solvers: blue folds, green checks and calls, and red bets, darker as they grow.
_PASSIVE = {"f": "#6d9fd6", "k": "#62bd7a", "c": "#62bd7a"}
_SMALL_BET, _LARGE_BET, _ALL_IN = (250, 178, 125), (232, 96, 80), "#c9689a"
_BET_KEYS = digits[1:] + ascii_lowercase[11:]
_CELL = 5  # characters; with a space each, 13 cells fit in 80 columns
_BAR = 24
_GONE = 1e-3  # of the heaviest hand's weight


class Label(NamedTuple):
    """Of a move, in the terminal and on the page."""

    name: str  # as a line has it
    words: str
    key: str  # one character
    colour: str


def labels(spot: Spot, betting: Betting) -> list[Label]:
    moves, found = spot.menu(betting), []
    sized = [move for move in moves if move[0] == "b" and not is_all_in(betting, move)]
    for move in moves:
        words = move_in_words(betting, move, partial(spot.units.written, grouped=True))
        if move in sized:
            place = sized.index(move)
            depth = place / (len(sized) - 1) if sized[1:] else 0.75
            shade = np.rint(np.dot([1 - depth, depth], [_SMALL_BET, _LARGE_BET]))
            words += f" ({betting.pot_share(move):.0%})"
            key, colour = _BET_KEYS[place % len(_BET_KEYS)], "#" + bytes(map(int, shade)).hex()
        else:
            key, colour = (move, _PASSIVE[move]) if move in _PASSIVE else ("A", _ALL_IN)
        found.append(Label(spot.units.notation(move), words, key, colour))
    return found


def decimals(spot: Spot) -> int:
    """Enough to show a value to a thousandth of the pot."""
    return max(4 - len(str(int(spot.units.chips(spot.root.pot)))), 1)


def size_in_words(spot: Spot, size: TreeSize) -> str:
    streets = zip(
        size.decisions, STREETS[spot.root.street :], ("the", "each", "each"), strict=False
    )
    decisions = ", ".join(f"{count:,} on {which} {street}" for count, street, which in streets)
    first, second = map(len, spot.spellings)
    gigabytes = size.gigabytes
    memory = f"{gigabytes:,.1f} GB" if gigabytes >= 1 else f"{max(1000 * gigabytes, 1):.0f} MB"
    return (
        f"{printable(spot.name)}: {first:,} hands against {second:,}; "
        f"decisions in the tree: {decisions}; {memory} of memory"
    )


def summary_in_words(spot: Spot, result: Mapping[str, Any]) -> str:
    gap, within = result.get("exploitability_pct"), " within the locks" if spot.locks else ""
    value = f"{result['value_oop']:+z.{max(decimals(spot), 2)}f}"
    return (
        f"{printable(spot.name)}: value {value} chips out of position, "
        + ("" if gap is None else f"exploitability {gap:.3f}% of the pot{within}, ")
        + f"{result['iterations']} iterations in {result['seconds']:.3f} s"
    )


def print_node(view: NodeView, listed: Collection[int] | None, console: Console) -> None:
    """The hands that are `listed` follow the grid, one by one."""
    spot, betting = view.spot, view.line.betting
    line, moves = view.line.written(spot), labels(spot, betting)
    pot, left = (spot.units.written(each, grouped=True) for each in (betting.pot, behind(betting)))
    owed = spot.units.written(betting.to_call, grouped=True)
    stakes = f"{owed} to call, then {left} behind" if betting.to_call else f"{left} behind"
    console.print(Text.assemble("\n", coloured_cards(view.line.board), f"   pot {pot}, {stakes}"))
    console.print(_players(view))
    locked = ", within its locks" if betting.action in spot.locks else ""
    after = f" after {line}" if line else ""
    console.print(Text(f"\n{SEATS[view.actor]} to act{after}{locked}", "bold"))
    if view.chance < RARE:
        console.print(Text("This line is almost never played, so trust little of it.", "yellow"))
    console.print(_moves(view, moves))
    console.print()
    for row in _grid(view, moves, has_colour(console)):
        console.print(row, no_wrap=True, crop=False, overflow="ignore")
    if listed is not None:
        _print_hands(view, listed, console)


def _print_hands(view: NodeView, chosen: Collection[int], console: Console) -> None:
    """Those of `chosen` that are in the range of the player to act."""
    moves, actor = labels(view.spot, view.line.betting), view.actor
    hands = {hand: name for hand, name in view.hands(actor).items() if hand in chosen}
    if not hands:
        console.print(f"\nNone of those hands is in the range of {SEATS[actor]}.")
        return
    table = _table("Hand", "Weight", "Equity", "Value", *(move.name for move in moves))
    width = max(len(_value(view, value)) for value in view.move_values[:, list(hands)].flat)
    for hand in sorted(hands, key=lambda hand: (CLASS_OF[hand], -hand)):
        by_move = zip(view.strategy[:, hand], view.move_values[:, hand], strict=True)
        table.add_row(
            Text(hands[hand]),
            f"{view.weights[actor, hand]:.2f}",
            _percent(view.equity[actor, hand]),
            _value(view, view.values[actor, hand]),
            *(f"{share:>6.0%} {_value(view, value):>{width}}" for share, value in by_move),
        )
    console.print("\nUnder each move: how often the hand makes it, and its value.")
    # A narrow terminal wraps long rows, where rich would cut figures short.
    table.width = console.measure(table, options=console.options.update_width(10_000)).maximum
    console.print(table, crop=False)


def _table(first: str, *figures: str) -> Table:
    table = Table(first, box=None, pad_edge=False, header_style="dim")
    for name in figures:
        table.add_column(name, justify="right")
    return table


def _players(view: NodeView) -> Table:
    table = _table("", "Combinations", "Equity", "Value")
    for player, seat in enumerate(SEATS):
        equity, value = (view.mean(player, each[player]) for each in (view.equity, view.values))
        combinations = f"{view.weights[player].sum():,.1f}"
        table.add_row(seat, combinations, _percent(equity), _value(view, value))
    return table


def _moves(view: NodeView, moves: Sequence[Label]) -> Table:
    table = _table("Move", "In a line", "Value if always", "Frequency")
    table.add_column()
    values = view.mean(view.actor, view.move_values)
    for move, frequency, value in zip(moves, view.frequencies, values, strict=True):
        table.add_row(
            Text.assemble((f" {move.key} ", f"black on {move.colour}"), f" {move.words}"),
            move.name,
            _value(view, value),
            _percent(frequency),
            Text("█" * round(_BAR * frequency), move.colour),
        )
    return table


def _grid(view: NodeView, moves: Sequence[Label], coloured: bool) -> list[Text]:
    weights = view.weights[view.actor]
    weights = np.where(weights > _GONE * weights.max(), weights, 0)
    played = np.nan_to_num(view.strategy) * weights
    mixes = np.transpose([np.bincount(CLASS_OF, row, CLASS_COUNT) for row in played])
    cells = [_cell(class_name(cell), mix, moves, coloured) for cell, mix in enumerate(mixes)]
    rows = []
    for start in range(0, CLASS_COUNT, 13):
        names, figures = zip(*cells[start : start + 13], strict=True)
        rows.append(Text(" ").join(names))
        if mixes[start : start + 13].any():
            rows.append(Text(" ").join(figures))
    if coloured:
        return [*rows, Text("Under each hand is its commonest move, and how often.", "dim")]
    return [*rows, Text(f"Each mark under a hand is 1/{_CELL} of its play; the moves are above.")]


def _cell(name: str, mix: Readings, moves: Sequence[Label], coloured: bool) -> tuple[Text, Text]:
    """Two lines: the class's name, and its play."""
    if not mix.any():
        return Text(f"{name:<{_CELL}}", "grey42"), Text(" " * _CELL)
    mix = mix / mix.sum()
    # Each character shows the move at its middle, on a bar of all the moves.
    bar = [moves[at] for at in np.searchsorted(mix.cumsum(), (np.arange(_CELL) + 0.5) / _CELL)]
    top = f"{moves[mix.argmax()].key}:{mix.max():.0%}"[:_CELL]
    lines = Text(f"{name:<{_CELL}}"), Text(top if coloured else "".join(move.key for move in bar))
    for line, weight in zip(lines, ("bold", "underline"), strict=True):
        for at, move in enumerate(bar):
            line.stylize(f"{weight} #101010 on {move.colour}", at, at + 1)
    return lines


def _percent(share: float | Readings) -> str:
    return f"{share:.1%}" if np.isfinite(share) else "-"


def _value(view: NodeView, chips: float | Readings) -> str:
    return f"{chips:+z,.{decimals(view.spot)}f}" if np.isfinite(chips) else "-"
