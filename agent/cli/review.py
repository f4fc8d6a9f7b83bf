"""`counterplay review`."""

import json as jsonlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.loading import loading
from agent.cli.shared.options import Force, Json, Scheduler, Weights, Workers
from agent.cli.shared.tables import table_options
from hunl.errors import printable
from hunl.rules import Table
from plumbing.progress import error_console

_Lists = list[str] | None


@table_options
def review(
    table: Table,
    files: Annotated[list[Path], Argument(help="Hands, in any form that report reads.")],
    player: Annotated[
        str | None, Option(metavar="NAME", help="Whom to review, in files that name both players.")
    ] = None,
    model: Annotated[
        str | None, Option(help="Also say what would have won most against this opponent.")
    ] = None,
    p: Annotated[float | None, Option("--p", help="The weight on that model.")] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a page that replays the hands by cost.")
    ] = None,
    save: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the solved hands here, so that only new ones take time."),
    ] = None,
    bets: Annotated[
        _Lists, Option(metavar="SIZES", help="Sound play's sizes, as play takes them.")
    ] = None,
    raises: Annotated[_Lists, Option(metavar="SIZES", help="Its raises, the same way.")] = None,
    weights: Weights = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Say what each decision in a file of hands cost, for study after play.

    Stacks and blinds apply only to files that do not state their own.
    """
    with loading():
        from agent.api import review as api

    result = api.review(
        *files,
        player=player,
        model=model,
        p=p,
        bets=bets or None,
        raises=raises or None,
        weights=weights,
        html=html,
        save=save,
        force=force,
        workers=workers,
        scheduler=scheduler,
        game=table,
        progress=True,
    )
    if json:
        print(jsonlib.dumps(result.to_dict()))
    else:
        result.show()
    if html:
        error_console().print(f"Wrote {printable(str(html))}")
