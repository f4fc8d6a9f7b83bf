"""The options that set stacks and blinds."""

from pathlib import Path
from typing import Annotated

from typer import Option

from clients.acpc.game import read_game
from hunl.errors import InputError
from hunl.rules import STANDARD, Table

Stack = Annotated[
    str | None,
    Option(help="Chips each, or the big blind's and the button's as A,B. Default: 20000."),
]
SmallBlind = Annotated[int | None, Option(help="Default: half the big blind.")]
BigBlind = Annotated[int | None, Option(help="Default: 100.")]
Game = Annotated[
    Path | None, Option(metavar="FILE", help="Take stacks and blinds from an ACPC game file.")
]


def table_from(game: Path | None, stack: str | None, small: int | None, big: int | None) -> Table:
    if game:
        if (stack, small, big) != (None, None, None):
            raise InputError("give --game, or --stack and the blinds, not both")
        return read_game(game)
    try:
        stacks = list(STANDARD.stacks if stack is None else map(int, stack.split(",")))
    except ValueError:
        stacks = []
    if len(stacks) not in (1, 2):
        raise InputError(f"--stack takes 20000, or a pair like 20000,5000, not {stack!r}")
    big = STANDARD.big_blind if big is None else big
    return Table((stacks[0], stacks[-1]), max(big // 2, 1) if small is None else small, big)
