"""Puts a report's data, the page's scripts and plotly.js into one file."""

from importlib.resources import files
from string import Template
from typing import Any

from pydantic_core import to_json

from agent.evaluation.estimates import Estimate
from agent.evaluation.summary import Summary
from agent.histories.entries import Played
from agent.histories.records import DecisionRecord
from agent.reports.details import Details
from agent.reports.moves import move_in_words
from agent.reports.problems import problem_lines
from agent.reports.report import ReportSummary
from agent.reports.tendencies import tendencies
from hunl.cards import card_names
from hunl.errors import printable
from hunl.rules import Betting

HANDS_BUDGET = 2_000_000  # bytes for all listed hands; plotly.js takes about 5 MB of the page
_MAX_MOVES = 20
_MAX_PROBLEMS = 60
_ESCAPES = {b"<": b"\\u003c", b">": b"\\u003e"}


def render(summary: ReportSummary, details: list[Details | None]) -> str:
    from plotly.offline import get_plotlyjs

    groups = summary.groups or [summary]
    budget = HANDS_BUDGET // sum(each is not None for each in details)
    data = {
        "whole": summary.model_dump(include={"hands", "mbb_per_hand", "ci95"}),
        "problems": [printable(line, 1000) for line in problem_lines(summary)[:_MAX_PROBLEMS]],
        "groups": [_group(*pair, budget) for pair in zip(groups, details, strict=True)],
    }
    assets = files(__package__)
    parts = {
        name: "\n".join((assets / file).read_text("utf-8") for file in names)
        for name, names in (
            ("page", ["page.html"]),
            ("style", ["page.css"]),
            ("script", ["common.js", "charts.js", "replay.js", "page.js"]),
        )
    }
    page = Template(parts.pop("page"))
    return page.substitute(parts, plotly=get_plotlyjs(), data=_embed(data).decode())


def _embed(data: object) -> bytes:
    """JSON that no name can break out of. The scripts show its strings only as text."""
    encoded = to_json(data, inf_nan_mode="null")
    for character, escape in _ESCAPES.items():
        encoded = encoded.replace(character, escape)
    return encoded


def _group(summary: Summary, details: Details | None, budget: int) -> dict[str, Any]:
    group = summary.model_dump(include=set(Summary.model_fields))
    if details is None or not summary.hands:
        return group
    hands = []
    for number, played in details.biggest_pots():
        hand = _hand(number, played)
        budget -= len(_embed(hand))
        if budget < 0:
            break
        hands.append(hand)
    points = details.points(summary, summary.aivat)
    curve = [(count, _rounded(raw), _rounded(aivat)) for count, raw, aivat in points]
    return group | {"curve": curve, "tendencies": tendencies(details.choices), "pots": hands}


def _rounded(rate: Estimate | None) -> tuple[float, float] | None:
    if rate is None or rate.mbb_per_hand is None or rate.ci95 is None:
        return None
    return round(rate.mbb_per_hand, 1), round(rate.ci95, 1)


def _hand(number: int, played: Played) -> dict[str, Any]:
    hand, state = played.hand, played.hand.state
    betting, seat = state.betting, state.position
    made = {decision.action.rstrip("/"): decision for decision in played.decisions or ()}
    steps = []
    for before, move in betting.history():
        step = {
            "street": before.street,
            "ours": before.actor == seat,
            "words": move_in_words(before, move),
            "pot": before.pot,
            "bets": [before.spent[each] - before.earlier for each in (seat, 1 - seat)],
        }
        if step["ours"] and (decision := made.get(before.action.rstrip("/"))):
            step["decision"] = _decision(before, move, decision)
        steps.append(step)
    return {
        "number": number,
        "line": played.line,
        "seat": seat if played.seat_known else None,
        "hole": card_names(state.hole),
        "shown": card_names(hand.opponent_hole or ()),
        "board": card_names(state.board),
        "action": betting.action,
        "showdown": betting.showdown,
        "pot": 2 * min(betting.spent),
        "winnings": hand.winnings,
        "aivat": played.aivat,
        "byEquity": played.at_expected_value,
        "steps": steps,
    }


def _decision(before: Betting, played: str, decision: DecisionRecord) -> dict[str, Any]:
    moves = list(decision.probabilities.items())[:_MAX_MOVES]
    return {
        "moves": [
            {"words": move_in_words(before, move), "p": p, "chosen": move == played}
            for move, p in moves
        ],
        "seconds": decision.seconds,
        "range": (decision.range or "")[:300],
        "fallback": printable(decision.fallback or ""),
    }
