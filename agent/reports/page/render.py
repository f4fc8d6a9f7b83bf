"""A report as one page."""

from typing import Any

from agent.evaluation.beliefs import TrustSummary
from agent.evaluation.summary import Summary
from agent.evaluation.win_rates import WinRate
from agent.reports.comparison import caption, comparison_rows
from agent.reports.details import Details, tendencies
from agent.reports.page.assemble import assemble, embedded
from agent.reports.page.replay import REPLAY, replayed
from agent.reports.report import ReportSummary
from agent.reports.terminal import adapting_in_words, problem_lines
from hunl.errors import printable

HANDS_BUDGET = 2_000_000  # bytes for all listed hands; plotly.js takes about 5 MB of the page
_MAX_PROBLEMS = 60
_PARTS = ("charts.js", "report.html", "report.css", *REPLAY, "tendencies.html", "report.js")


def render(summary: ReportSummary, details: list[Details | None]) -> str:
    from plotly.offline import get_plotlyjs

    groups = summary.groups or [summary]
    budget = HANDS_BUDGET // sum(each is not None for each in details)
    data: dict[str, object] = {
        "whole": summary.model_dump(
            include={"hands", "mbb_per_hand", "ci95", "bias", "deals", "verdict"}
        ),
        "differences": [comparison_rows(summary), caption(summary)]
        if summary.differences
        else None,
        "problems": [printable(line, 1000) for line in problem_lines(summary)[:_MAX_PROBLEMS]],
        "groups": [_group(*pair, budget) for pair in zip(groups, details, strict=True)],
    }
    return assemble("report", _PARTS, data, get_plotlyjs())


def _group(summary: Summary, details: Details | None, budget: int) -> dict[str, Any]:
    group = summary.model_dump(include=set(Summary.model_fields))
    if summary.trust:
        group["trust"] = _trust(summary.trust) | {"words": " ".join(adapting_in_words(summary))}
    if details is None or not summary.hands:
        return group
    hands = []
    for number, played in details.biggest_pots():
        hand = replayed(number, played)
        if summary.repaired_moves:
            hand["aivat"] = None
        budget -= len(embedded(hand))
        if budget < 0:
            break
        hands.append(hand)
    points = details.points(summary, summary.aivat)
    curve = [(count, _rounded(raw), _rounded(aivat)) for count, raw, aivat in points]
    return group | {"curve": curve, "tendencies": tendencies(details.choices), "pots": hands}


def _trust(trust: TrustSummary) -> dict[str, Any]:
    """A point names its model by its place in `models`, as no user's text may reach a chart."""
    names = [record.model if record.p else None for _, record in trust.points]
    models = list(dict.fromkeys([None, *names]))
    return {
        "models": [printable(name or "no model", 60) for name in models],
        "points": [
            {"hand": hand, "model": models.index(name), "p": record.p, "sure": record.posterior}
            for name, (hand, record) in zip(names, trust.points, strict=True)
        ],
    }


def _rounded(rate: WinRate | None) -> tuple[float, float] | None:
    if rate is None or rate.mbb_per_hand is None or rate.ci95 is None:
        return None
    return round(rate.mbb_per_hand, 1), round(rate.ci95, 1)
