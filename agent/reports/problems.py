"""What a report could not read, in words."""

from collections.abc import Sequence
from itertools import groupby

from agent.reports.report import Place, ReportSummary

MAX_REASONS = 20
MAX_RUNS = 100


def problem_lines(summary: ReportSummary) -> list[str]:
    """What was not read, and the notes."""
    lines = []
    if summary.unreadable:
        lines.append(f"Unreadable hands, left out of every figure: {summary.unreadable:,}.")
        first, rest = summary.unreadable_lines[:MAX_REASONS], summary.unreadable_lines[MAX_REASONS:]
        lines += [f"  {place.file}, line {place.line}: {place.reason}" for place in first]
        lines += [f"  also {where}" for where in _by_file(rest)]
    if summary.skipped:
        where = "; ".join(_by_file(summary.skipped_lines)[:MAX_REASONS])
        lines.append(f"Lines that hold no hand, skipped: {summary.skipped:,} ({where}).")
    return lines + summary.notes


def _by_file(places: Sequence[Place]) -> list[str]:
    """Line numbers, with runs such as 4-9."""
    described = []
    for file, in_file in groupby(places, lambda place: place.file):
        numbers = sorted({place.line for place in in_file})
        runs = []
        for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
            run = [number for _, number in pairs]
            runs.append(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]))
        more = ", … (--json lists more)" if runs[MAX_RUNS:] else ""
        word = "lines" if numbers[1:] else "line"
        described.append(f"{file}, {word} {', '.join(runs[:MAX_RUNS])}{more}")
    return described
