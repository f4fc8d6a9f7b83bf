"""The options that set stacks, blinds and antes."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.options import option_group
from clients.tables import read_table
from hunl.rules import Table


def _table(
    stack: Annotated[
        str | None,
        Option(
            metavar="CHIPS",
            help="Each player's, or the big blind's and the button's as A/B. Default: 200bb.",
        ),
    ] = None,
    small_blind: Annotated[
        str | None, Option(metavar="CHIPS", help="Default: half the big blind.")
    ] = None,
    big_blind: Annotated[str | None, Option(metavar="CHIPS", help="Default: 100.")] = None,
    ante: Annotated[str | None, Option(metavar="CHIPS", help="Paid by each player.")] = None,
    big_blind_ante: Annotated[
        str | None, Option(metavar="CHIPS", help="Paid by the big blind alone.")
    ] = None,
    game: Annotated[
        Path | None, Option(metavar="FILE", help="Take stacks and blinds from an ACPC game file.")
    ] = None,
    *,
    varying: bool = False,
) -> Table:
    return read_table(stack, small_blind, big_blind, game, ante, big_blind_ante, varying)


table_options = option_group("table", _table)
varying_table_options = option_group("table", partial(_table, varying=True))
