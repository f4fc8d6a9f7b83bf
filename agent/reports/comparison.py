"""Groups beside a baseline, as one table for the terminal, for Markdown and for LaTeX."""

import re
from collections.abc import Callable

from agent.evaluation.win_rates import WinRate
from agent.reports.report import ReportSummary

STAR = "*"

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # a row may start with one
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"·": r"$\cdot$", "…": r"\ldots{}"},
}


def comparison_rows(report: ReportSummary) -> list[list[str]]:
    """The headings, and then a row for each group. A column without a figure is left out."""
    differences = iter(report.differences or ())
    rows = [["", "Hands", "Raw", "AIVAT", "Raw difference", "AIVAT difference"]]
    for group in report.groups or [report]:
        gap = None if group.label == report.compared_with else next(differences, None)
        aivat = group.aivat if group.aivat and group.aivat.hands == group.hands else None
        gaps = (_cell(each, starred=True) for each in (gap, gap and gap.aivat))
        rows.append([group.label or "", f"{group.hands:,}", _cell(group), _cell(aivat), *gaps])
    kept = [any(column[1:]) for column in zip(*rows, strict=True)]
    return [[cell for cell, keep in zip(row, kept, strict=True) if keep] for row in rows]


def caption(report: ReportSummary) -> str:
    words = "Win rates in mbb/hand, with 95% intervals."
    if not report.differences:
        return words
    count, paired = len(report.differences), sum(each.paired for each in report.differences)
    how = {0: "", count: ", paired by deal"}.get(paired, f", {paired} of them paired by deal")
    words += f" Differences are from {report.compared_with}{how}; a star marks one that excludes 0."
    if count > 1:
        words += (
            f" With {count} comparisons a star is cheap: if no group truly differed, "
            f"a column would still show one up to {1 - 0.95**count:.0%} of the time."
        )
    return words


def markdown(report: ReportSummary) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", text)

    headings, *rows = (list(map(escaped, row)) for row in comparison_rows(report))
    rule = [":--", *["--:"] * (len(headings) - 1)]
    lines = [f"| {' | '.join(row)} |" for row in (headings, rule, *rows)]
    return "\n".join([*lines, "", escaped(caption(report))])


def latex(report: ReportSummary) -> str:
    """It needs the package booktabs."""

    def text(words: str) -> str:
        return "".join(_LATEX.get(character, character) for character in words)

    def figure(cell: str) -> str:
        maths = cell.replace(",", "{,}").replace("±", r"\pm").replace(STAR, "^{*}")
        return maths and f"${maths}$"

    headings, *rows = comparison_rows(report)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{text(caption(report))}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}",
            r"\toprule",
            " & ".join(headings) + r" \\",
            r"\midrule",
            *(" & ".join([text(label), *map(figure, cells)]) + r" \\" for label, *cells in rows),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


TABLES: dict[str, Callable[[ReportSummary], str]] = {"markdown": markdown, "latex": latex}


def _cell(rate: WinRate | None, starred: bool = False) -> str:
    if rate is None or not rate.hands:
        return ""
    return f"{rate.estimate}{STAR * (starred and rate.side != 0)}"
