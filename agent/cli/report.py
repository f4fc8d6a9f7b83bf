"""`counterplay report`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Force, Json
from agent.cli.shared.tables import table_options
from hunl.errors import printable
from hunl.rules import Table


@table_options
def report(
    table: Table,
    files: Annotated[
        list[Path],
        Argument(help="Match logs, JSON, CSV, ACPC logs, PHH or sites' histories; folders; or -."),
    ],
    player: Annotated[
        str | None, Option(metavar="NAME", help="Our side, in files that name both players.")
    ] = None,
    by: Annotated[
        str | None, Option(metavar="WHAT", help="Group by label, settings, opponent, file or day.")
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="LABEL", help="Give each group's difference from this one.")
    ] = None,
    markup: Annotated[
        str | None, Option("--table", metavar="FORMAT", help="Print a markdown or latex table.")
    ] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a page with charts and replays.")
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each hand.")] = None,
    phh: Annotated[
        Path | None, Option(metavar="FILE", help="Write the hands as PHH: FILE.phhs.")
    ] = None,
    decisions: Annotated[
        Path | None, Option(metavar="FILE", help="Write the opponent's decisions, to train on.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Sum up match logs or imported hands, with 95% intervals.

    Stacks and blinds apply only to files that do not state their own.
    """
    from agent.api import report as api
    from agent.reports.terminal import problem_lines

    result = api.report(
        files,
        player=player,
        by=by,
        baseline=baseline,
        table=markup,
        force=force,
        game=table,
        html=html,
        csv=csv,
        phh=phh,
        decisions=decisions,
    )
    if json:
        print(result.model_dump_json())
    else:
        result.show()
    wrote = (f"Wrote {printable(str(path))}" for path in (html, csv, phh, decisions) if path)
    for line in (*(problem_lines(result) if json or markup else ()), *result.export_notes, *wrote):
        print(line, file=sys.stderr)
