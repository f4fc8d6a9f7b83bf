"""`report`: what the hands in some files add up to."""

from contextlib import ExitStack
from os.path import realpath
from pathlib import Path
from typing import Any

from pydantic import Field
from rich.console import Console
from rich.text import Text

from agent.api.result import Result
from agent.histories import exports
from agent.histories.entries import Played, check_may_train_on
from agent.histories.folders import File, Paths, files_in, paths_of
from agent.histories.reader import read_entries
from agent.reports.comparison import TABLES
from agent.reports.page.assemble import UNLESS_OUR_PAGE
from agent.reports.page.render import render
from agent.reports.report import Report, ReportSummary
from agent.reports.terminal import print_differences, print_summary, problem_lines
from clients.tables import Chips, Stacks, read_table
from hunl.errors import InputError
from hunl.rules import Table
from plumbing.files import check_output, write_whole


class ReportResult(Result, ReportSummary):
    """Each key of the JSON is an attribute."""

    table: str | None = None  # in Markdown or LaTeX
    export_notes: list[str] = Field([], exclude=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def write(self, console: Console) -> None:
        if self.table:
            console.out(self.table)
            return
        print_summary(self, console)
        if self.differences:
            print_differences(self, console)
        for line in problem_lines(self):
            console.print(Text(line), soft_wrap=True)


def report(
    *files: File | Paths,
    player: str | None = None,
    by: str | None = None,
    baseline: str | None = None,
    table: str | None = None,
    html: File | None = None,
    csv: File | None = None,
    phh: File | None = None,
    decisions: File | None = None,
    force: bool = False,
    stack: Stacks | None = None,
    small_blind: Chips | None = None,
    big_blind: Chips | None = None,
    ante: Chips | None = None,
    big_blind_ante: Chips | None = None,
    game: File | Table | None = None,
) -> ReportResult:
    """Sum up match logs or imported hands, with 95% intervals.

    Stacks and blinds apply only to files that do not state their own.
    """
    if table is not None and table not in TABLES:
        raise InputError(f"--table takes {' or '.join(TABLES)}, not {table!r}")
    paths = paths_of(files)
    game = read_table(stack, small_blind, big_blind, game, ante, big_blind_ante)
    outputs = [realpath(path) for path in (html, csv, phh, decisions) if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("two outputs would overwrite each other: give each a file of its own")
    if html:
        check_output(Path(html), UNLESS_OUR_PAGE, force=force)
    is_one_hand = phh and Path(phh).suffix.lower() == ".phh"
    kinds = (
        (exports.CsvExport, csv),
        (exports.SinglePhhExport if is_one_hand else exports.PhhExport, phh),
        (exports.DecisionsExport, decisions),
    )
    gathered = Report(bool(html), files_in(paths)[0], by)
    entries = read_entries(paths, player, game)  # lists the folders before anything is put there
    with ExitStack() as drafts:
        adders = [
            drafts.enter_context(exports.exporting(kind, Path(path), force))
            for kind, path in kinds
            if path
        ]
        for entry in entries:
            gathered.add(entry)
            if decisions:
                check_may_train_on(entry)
            if isinstance(entry, Played):
                for add in adders:
                    add(entry)
        result = ReportResult(**vars(gathered.summary(baseline)))
        if html and not any(gathered.details()):
            raise InputError(f"{result.source} holds no hand yet, so there is no page to draw")
        if decisions and not gathered.counts["shown"]:
            raise InputError("no hand shows the opponent's cards, so there is no decision to write")
    if html:
        write_whole(Path(html), render(result, gathered.details()))
    result.table = table and TABLES[table](result)
    if phh and gathered.counts["at_expected_value"]:
        result.export_notes.append(
            "In PHH, an all-in paid at its expected value keeps that in finishing_stacks. "
            "Replaying its actions gives the result of the cards dealt."
        )
    if (csv or phh) and (results := result.by_ending.get("not_replayed")):
        result.export_notes.append(
            f"The export is biased: it lacks the hands with a result only: {results.hands:,}."
        )
    if decisions and (hidden := result.hands - gathered.counts["shown"]):
        result.export_notes.append(
            f"Hands without the opponent's cards or seat, and so without decisions: {hidden:,}. "
            "If it shows only at a showdown, the file holds none of its folds."
        )
    return result
