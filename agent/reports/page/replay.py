"""Hands as the page's replay steps through them."""

from typing import Any

from agent.histories.entries import Played
from agent.histories.records import DecisionRecord
from agent.reports.moves import in_money, move_in_words
from hunl.cards import card_names
from hunl.errors import printable
from hunl.rules import Betting

REPLAY = ("replay.html", "replay.css", "replay.js")  # `showPots` then takes a list of `replayed`

_MAX_MOVES = 20


def replayed(number: int, played: Played) -> dict[str, Any]:
    hand, state = played.hand, played.hand.state
    betting, seat = state.betting, state.position
    made = {decision.action.rstrip("/"): decision for decision in played.decisions or ()}
    steps = []
    for before, move in betting.history():
        step = {
            "street": before.street,
            "ours": before.actor == seat,
            "words": move_in_words(before, move, in_money(played.scale)),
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
        "rake": played.rake,
        "scale": played.scale,
        "aivat": played.aivat,
        "paid": _how_paid(played),
        "steps": steps,
    }


def _how_paid(played: Played) -> str:
    """Empty if by the cards dealt."""
    if played.at_expected_value:
        return "All-in, paid at its expected value"
    unexplained = "Not paid by the cards shown" if played.disputed else ""
    return printable(played.off_the_cards).capitalize() or unexplained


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
