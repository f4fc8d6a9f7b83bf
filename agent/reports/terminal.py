"""A summary in the terminal. Users' text goes in as `Text`, so Rich never reads it as markup."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.evaluation.beliefs import response_in_words, trust_in_words
from agent.evaluation.summary import CENTS, Split, Summary
from agent.evaluation.win_rates import WinRate
from agent.reports.comparison import caption, comparison_rows
from agent.reports.report import Place, ReportSummary
from hunl.errors import printable
from plumbing.estimates import Estimate

MAX_COLUMNS = 4
MAX_REASONS = 20
MAX_RUNS = 100
SPLIT_NAMES = {
    "button": "On the button",
    "big_blind": "In the big blind",
    "unknown": "Seat unknown",
    "preflop": "Ended preflop",
    "flop": "Ended on the flop",
    "turn": "Ended on the turn",
    "river": "Ended on the river",
    "showdown": "Showdown",
    "non_showdown": "Non-showdown",
    "not_replayed": "Result only",
}
_RATES: dict[str, Callable[[Summary], WinRate | None]] = {
    "Raw": lambda summary: summary,
    "AIVAT": lambda summary: summary.aivat,
    "Server AIVAT": lambda summary: summary.server_aivat,
    "Slumbot's baseline": lambda summary: summary.baseline,
    "Abandoned as lost": lambda summary: summary.forfeited,
}


def print_summary(summary: Summary, console: Console) -> None:
    if summary.groups and len(summary.groups) > 1:
        _print_groups(summary, summary.groups, console)
        return
    if summary.label:
        console.print(Text(printable(summary.label), "bold"))
    if summary.settings:
        console.print(Text(printable(summary.settings), "dim"))
    if summary.hands:
        console.print(_splits_table(summary))
    if summary.hands or summary.abandoned:
        console.print(_rates_table(summary))
    for line in (*_thinking(summary), *_unfinished(summary), *adapting_in_words(summary)):
        console.print(Text(line))
    console.print(Text(summary.verdict, "bold"))


def _rate(rate: WinRate | None, bb_per_100: bool = False, digits: int = 1) -> Text:
    """In colour only where it differs from zero."""
    if rate is None or rate.mbb_per_hand is None:
        return Text()
    scale = 10 if bb_per_100 else 1
    shown = Estimate(rate.mbb_per_hand / scale, rate.ci95 and rate.ci95 / scale)
    return Text(f"{shown:+z,.{digits}f}", ("", "green", "red")[rate.side])


def _covering(rate: WinRate | None, summary: Summary, digits: int) -> Text:
    """With its hands, where they are fewer than those that stand beside it."""
    words = _rate(rate, digits=digits)
    if rate and rate.hands < summary.hands:
        words.append(f"\nin {rate.hands:,} of {summary.hands:,}", "dim")
    return words


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold")
    for name in others:
        table.add_column(Text(name), justify="right", overflow="fold")
    return table


def _sections(summary: Summary) -> list[dict[str, Split]]:
    return [summary.by_seat, summary.by_street, summary.by_ending]


def _splits_table(summary: Summary) -> Table:
    table = _table("", "Hands", "mbb/hand in these", "Share of the win rate")
    for splits in _sections(summary):
        for name, split in splits.items():
            share = str(Estimate(split.contribution, split.contribution_ci95))
            table.add_row(SPLIT_NAMES[name], f"{split.hands:,}", _rate(split, digits=0), share)
        table.add_section()
    return table


def _rates_table(summary: Summary) -> Table:
    table = _table("Win rate ± 95%", "Hands", "mbb/hand", "bb/100")
    for name, pick in _RATES.items():
        if rate := pick(summary):
            table.add_row(name, f"{rate.hands:,}", _rate(rate), _rate(rate, bb_per_100=True))
    if summary.hands:
        table.caption = _totals(summary)
        table.caption_justify, table.caption_style = "left", "dim"
    return table


def _totals(summary: Summary) -> str:
    if summary.chips is None:
        return f"{summary.big_blinds:+,.1f} bb in all"
    unit, chips = ("", 1 / CENTS) if summary.money is not None else (" chips", 1)
    style = ",.10g" if unit else ",.2f"
    words = f"{summary.chips * chips:+{style}}{unit} in all, or {summary.big_blinds:+,.1f} bb"
    return words + (f", after {summary.rake * chips:{style}} of rake" if summary.rake else "")


def adapting_in_words(summary: Summary) -> list[str]:
    if not (summary.trust and summary.response):
        return []
    return [*trust_in_words(summary.trust), *response_in_words(summary.response)]


def _thinking(summary: Summary) -> list[str]:
    if not summary.decisions:
        return []
    return [
        f"Thinking: {summary.seconds_per_hand:.2f} s a hand. {summary.decisions:,} decisions, "
        f"{summary.fallbacks:,} not made by the solver.",
        f"A decision: median {summary.decision_seconds_median:.2f} s, 99th percentile "
        f"{summary.decision_seconds_p99:.2f} s, longest {summary.decision_seconds_max:.2f} s.",
    ]


def _unfinished(summary: Summary) -> Iterator[str]:
    """Hands that are in no rate, and the server's own matches."""
    if summary.abandoned:
        stake = f"with {summary.abandoned_chips:,} chips at stake"
        yield f"Abandoned hands: {summary.abandoned:,}, {stake}."
    if summary.missing:
        won = summary.missing_chips
        known = "" if won is None else f" Those whose result is known won {won:+,.10g} chips."
        yield f"Hands that we did not see end, and that no rate counts: {summary.missing:,}.{known}"
    if summary.matches:
        yield f"Matches won: {summary.matches_won:,} of {summary.matches:,}."


def _print_groups(whole: Summary, groups: Sequence[Summary], console: Console) -> None:
    for number, group in enumerate(groups, 1):
        console.print(Text(f"#{number} {printable(group.label or '')}", "bold"))
        for line in (group.verdict, *adapting_in_words(group)):
            console.print(Text(f"   {line}"))
    console.print(_side_by_side(groups) if len(groups) <= MAX_COLUMNS else _one_row_each(groups))
    pooled = _rate(whole) or "no"
    console.print(Text(f"All {len(groups)} pooled: {pooled} mbb/hand in {whole.hands:,} hands."))
    if whole.deals or whole.bias:  # the halves of a duplicate match are judged together
        console.print(Text(whole.verdict if whole.deals else whole.bias or "", "bold"))


def print_differences(report: ReportSummary, console: Console) -> None:
    headings, *rows = comparison_rows(report)
    table = _table(*headings)
    for row in rows:
        table.add_row(*map(Text, row))
    console.print(table)
    console.print(Text(caption(report)))


def _side_by_side(groups: Sequence[Summary]) -> Table:
    table = _table("mbb/hand ± 95%", *(f"#{number + 1}" for number in range(len(groups))))
    digits = 1 if len(groups) < MAX_COLUMNS else 0

    def row(name: str, cells: Sequence[Text | str]) -> None:
        if any(cells):
            table.add_row(name, *cells)

    row("Hands", [f"{group.hands:,}" for group in groups])
    row("Abandoned", [f"{group.abandoned:,}" if group.abandoned else "" for group in groups])
    row("Missing", [f"{group.missing:,}" if group.missing else "" for group in groups])
    row("Matches won", [f"{g.matches_won:,} of {g.matches:,}" if g.matches else "" for g in groups])
    for name, pick in _RATES.items():
        row(name, [_covering(pick(group), group, digits) for group in groups])
    row("Raw, in bb/100", [_rate(group, bb_per_100=True) for group in groups])
    row("AIVAT, in bb/100", [_rate(group.aivat, bb_per_100=True) for group in groups])
    for section in zip(*map(_sections, groups), strict=True):
        table.add_section()
        for key, name in SPLIT_NAMES.items():
            row(name, [_rate(splits.get(key), digits=0) for splits in section])
    table.add_section()
    for name, field, style in (
        ("Seconds a hand", "seconds_per_hand", ".2f"),
        ("Decision p99, s", "decision_seconds_p99", ".2f"),
        ("Fallbacks", "fallbacks", ","),
    ):
        row(name, [format(getattr(g, field), style) if g.decisions else "" for g in groups])
    return table


def _one_row_each(groups: Sequence[Summary]) -> Table:
    table = _table("", "Hands", "Abandoned", "mbb/hand ± 95%", "bb/100", "AIVAT")
    for number, group in enumerate(groups, 1):
        rates = _rate(group), _rate(group, bb_per_100=True), _covering(group.aivat, group, 0)
        table.add_row(f"#{number}", f"{group.hands:,}", f"{group.abandoned:,}", *rates)
    return table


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
