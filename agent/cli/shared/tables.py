"""The options that set stacks and blinds."""

from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.groups import option_group
from clients.acpc.game import read_game
from hunl.errors import InputError
from hunl.rules import STANDARD, Table


def _table(
    stack: Annotated[
        str | None,
        Option(help="Chips each, or the big blind's and the button's as A,B. Default: 20000."),
    ] = None,
    small_blind: Annotated[int | None, Option(help="Default: half the big blind.")] = None,
    big_blind: Annotated[int | None, Option(help="Default: 100.")] = None,
    game: Annotated[
        Path | None, Option(metavar="FILE", help="Take stacks and blinds from an ACPC game file.")
    ] = None,
) -> Table:
    if game:
        if (stack, small_blind, big_blind) != (None, None, None):
            raise InputError("give --game, or --stack and the blinds, not both")
        return read_game(game)
    try:
        stacks = list(STANDARD.stacks if stack is None else map(int, stack.split(",")))
    except ValueError:
        stacks = []
    if len(stacks) not in (1, 2):
        raise InputError(f"--stack takes 20000, or a pair like 20000,5000, not {stack!r}")
    big = STANDARD.big_blind if big_blind is None else big_blind
    small = max(big // 2, 1) if small_blind is None else small_blind
    return Table((stacks[0], stacks[-1]), small, big)


table_options = option_group("table", _table)
