"""One decision of the agent, in the terminal."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.histories.records import DecisionRecord
from agent.player.decision import Decision
from agent.reports.moves import coloured_cards, has_colour, move_in_words
from hunl.cards import STREETS
from hunl.errors import printable
from hunl.hands import class_name
from hunl.state import State

_BAR = 30
_SHADES = " ░▒▓█"


def print_advice(state: State, decision: Decision, console: Console) -> None:
    betting = state.betting
    seat = "on the button" if state.position else "in the big blind"
    board = Text.assemble(", board ", coloured_cards(state.board)) if state.board else ""
    console.print(Text.assemble(coloured_cards(state.hole), f" {seat}", board))
    so_far = f" after {betting.action}" if betting.action else ""
    owed = f", {betting.to_call:,} to call" if betting.to_call else ""
    console.print(Text(f"{STREETS[betting.street].title()}{so_far}: pot {betting.pot:,}{owed}\n"))
    moves = Table.grid(padding=(0, 2))
    for justify in ("left", "left", "right", "left"):
        moves.add_column(justify=justify)
    for move, probability in decision.probabilities.items():
        bar = Text("█" * round(_BAR * probability), "cyan")
        style = "bold" if move == decision.move else None
        moves.add_row(move_in_words(betting, move), move, f"{probability:.1%}", bar, style=style)
    console.print(moves)
    chosen = f"{move_in_words(betting, decision.move)} ({decision.move})"
    console.print(Text.assemble("\nPlay: ", (chosen, "bold"), f", in {decision.seconds:.2f} s"))
    if decision.fallback:
        console.print(Text(f"Not made by the solver: {printable(decision.fallback)}", "yellow"))
    if grid := DecisionRecord.of(decision).grid():
        coloured = has_colour(console)
        key = "brighter is likelier" if coloured else f"from {_SHADES[1]} rare to █ likeliest"
        console.print(Text(f"\nThe opponent's range ({key}):"))
        for row in range(13):
            cells = (_cell(cell, grid[cell], coloured) for cell in range(13 * row, 13 * row + 13))
            console.print(Text.assemble(*cells), no_wrap=True)


def _cell(cell: int, weight: float, coloured: bool) -> Text:
    if not coloured:
        shade = _SHADES[0 if weight < 0.01 else max(round(4 * weight), 1)]
        return Text(f"{class_name(cell):>3}{shade} ")
    colour = ",".join(str(round(28 + weight * rise)) for rise in (227, 162, 42))
    return Text(
        f" {class_name(cell):<4}", f"{'black' if weight > 0.5 else 'grey70'} on rgb({colour})"
    )
