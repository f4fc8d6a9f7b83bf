"""One decision of the agent, in the terminal."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.histories.records import DecisionRecord
from agent.models.bots.names import CLONE
from agent.player.decision import Decision
from agent.reports.moves import coloured_cards, has_colour, move_in_words
from hunl import rules
from hunl.cards import STREETS
from hunl.errors import printable
from hunl.hands import class_name
from hunl.rules import Betting
from hunl.state import State

_BAR = 16
_SHADES = " ░▒▓█"


def print_advice(
    state: State, decision: Decision, assumes: Mapping[str, Any], console: Console
) -> None:
    betting = state.betting
    amount = partial(_amount, big_blind=betting.table.big_blind)
    seat = "on the button" if state.position else "in the big blind"
    board = Text.assemble(", board ", coloured_cards(state.board)) if state.board else ""
    console.print(Text.assemble(coloured_cards(state.hole), f" {seat}", board))
    so_far = f" after {betting.action}" if betting.action else ""
    owed = f", {amount(betting.to_call)} to call" if betting.to_call else ""
    street = STREETS[betting.street].title()
    console.print(Text(f"{street}{so_far}: pot {amount(betting.pot)}{owed}\n"))
    console.print(_moves(betting, decision))
    if decision.values:
        console.print(
            Text("A value is what the whole hand wins on average after that move.", "dim")
        )
    chosen = f"{move_in_words(betting, decision.move)} ({decision.move})"
    console.print(Text.assemble("\nPlay: ", (chosen, "bold"), f", in {decision.seconds:.2f} s"))
    if decision.fallback:
        console.print(Text(f"Not made by the solver: {printable(decision.fallback)}", "yellow"))
    console.print(Text(_assumed(assumes, betting.table)))
    if grid := DecisionRecord.of(decision).grid():
        coloured = has_colour(console)
        key = "brighter is likelier" if coloured else f"from {_SHADES[1]} rare to █ likeliest"
        console.print(Text(f"\nThe opponent's range ({key}):"))
        for row in range(13):
            cells = (_cell(cell, grid[cell], coloured) for cell in range(13 * row, 13 * row + 13))
            console.print(Text.assemble(*cells), no_wrap=True)


def _amount(chips: int, big_blind: int) -> str:
    return f"{chips:,} ({round(chips / big_blind, 2):,g} bb)"


def _moves(betting: Betting, decision: Decision) -> Table:
    big_blind, values = betting.table.big_blind, decision.values or {}
    table = Table("Move", "", box=None, pad_edge=False, header_style="dim")
    for name in (*(("Value", "in bb") if values else ()), "Played"):
        table.add_column(name, justify="right")
    for move, probability in decision.probabilities.items():
        words = move_in_words(betting, move, partial(_amount, big_blind=big_blind))
        value = (f"{values[move]:+z,.1f}", f"{values[move] / big_blind:+z,.2f}") if values else ()
        bar = Text("█" * round(_BAR * probability), "cyan")
        style = "bold" if move == decision.move else None
        table.add_row(words, move, *value, f"{probability:.1%}", bar, style=style)
    return table


def _assumed(assumes: Mapping[str, Any], table: rules.Table) -> str:
    stacks = " and ".join(_amount(stack, table.big_blind) for stack in dict.fromkeys(table.stacks))
    antes = {"ante": table.ante, "big blind's ante": table.big_blind_ante}
    words = (
        f"\nAssumed: strategy {assumes['strategy']}, model {printable(assumes['model'])}, "
        f"p {assumes['p']:g},\nstacks of {stacks}, blinds {table.small_blind}/{table.big_blind}"
        + "".join(f", {name} {chips:,}" for name, chips in antes.items() if chips)
        + "."
    )
    if assumes["p"]:
        whom = "our imitation of Slumbot" if assumes["model"] == CLONE else "that model"
        words += f"\nSo it exploits {whom}, and the values are what it expects to win from it."
    return words


def _cell(cell: int, weight: float, coloured: bool) -> Text:
    if not coloured:
        shade = _SHADES[0 if weight < 0.01 else max(round(4 * weight), 1)]
        return Text(f"{class_name(cell):>3}{shade} ")
    colour = ",".join(str(round(28 + weight * rise)) for rise in (227, 162, 42))
    return Text(
        f" {class_name(cell):<4}", f"{'black' if weight > 0.5 else 'grey70'} on rgb({colour})"
    )
