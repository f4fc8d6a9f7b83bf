"""`counterplay report`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json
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
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a page with charts and replays.")
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each hand.")] = None,
    phh: Annotated[
        Path | None, Option(metavar="FILE", help="Write the hands as PHH: FILE.phhs.")
    ] = None,
    json: Json = False,
) -> None:
    """Sum up match logs or imported hands, with 95% intervals.

    Stacks and blinds apply only to files that do not state their own.
    """
    from rich.console import Console

    from agent.histories.entries import Played
    from agent.histories.exports import CsvExport, PhhExport
    from agent.histories.folders import files_in
    from agent.histories.reader import read_entries
    from agent.reports.outputs import check_outputs, writing
    from agent.reports.page.render import render
    from agent.reports.report import Report
    from agent.reports.terminal import print_summary, problem_lines

    inputs, _ = files_in(files)
    asked = {"--html": html, "--csv": csv, "--phh": phh}
    outputs = {option: path for option, path in asked.items() if path}
    check_outputs(outputs, inputs)
    entries = read_entries(files, player, table)  # lists the folders before anything is put there
    gathered = Report(html is not None, inputs)
    with ExitStack() as open_files:
        opened = {option: open_files.enter_context(writing(outputs[option])) for option in outputs}
        exports: list[CsvExport | PhhExport] = [CsvExport(opened["--csv"])] if csv else []
        if phh:
            exports.append(PhhExport(opened["--phh"], one_hand=phh.suffix.lower() == ".phh"))
        for entry in entries:
            gathered.add(entry)
            if isinstance(entry, Played):
                for export in exports:
                    export.add(entry)
        summary = gathered.summary()
        if html:
            opened["--html"].write(render(summary, gathered.details()))
    if json:
        print(summary.model_dump_json())
    else:
        print_summary(summary, Console())
    for line in problem_lines(summary):
        print(line, file=sys.stderr if json else sys.stdout)
    if phh and gathered.counts["at_expected_value"]:
        print(
            "In PHH, an all-in paid at its expected value keeps that in finishing_stacks. "
            "Replaying its actions gives the result of the cards dealt.",
            file=sys.stderr,
        )
    if exports and (results := summary.by_ending.get("not_replayed")):
        print(
            f"The export is biased: it lacks the hands with a result only: {results.hands:,}.",
            file=sys.stderr,
        )
    for path in outputs.values():
        print(f"Wrote {printable(str(path))}", file=sys.stderr)
