"""The page of `counterplay review`: hands by cost, each replayed with its values and ranges."""

from heapq import nlargest
from typing import Any

from agent.evaluation.review.summary import Review, Reviewed, ReviewedHand
from agent.reports.moves import in_money, move_in_words
from agent.reports.page.assemble import assemble
from agent.reports.page.replay import REPLAY, replayed
from agent.reports.review import NO_HABITS, WHAT_COUNTS, review_fields
from hunl.errors import printable

MOST_HANDS = 2000  # about 5 MB of the page


def render_review(review: Review) -> str:
    costliest = nlargest(MOST_HANDS, review.hands, _worst)
    data = {
        "figures": review_fields(review)
        | {"mistakes": len(review.mistakes), "against_model": None},
        "model": review.model and printable(review.model),
        "whatCounts": WHAT_COUNTS,
        "noHabits": NO_HABITS,
        "hands": list(map(_hand, costliest)),
    }
    return assemble("review", ["review.html", *REPLAY, "review.css", "review.js"], data)


def _worst(hand: ReviewedHand) -> float:
    return max((max(each.loss_bb, each.missed_bb) for each in hand.decisions), default=0)


def _hand(hand: ReviewedHand) -> dict[str, Any]:
    shown = replayed(hand.number, hand.played._replace(decisions=None))
    ours = (step for step in shown["steps"] if step["ours"])
    for step, decision in zip(ours, hand.decisions, strict=True):
        step["judged"] = _decision(decision)
    return shown | {"names": ["Player", "Opponent"]}


def _decision(decision: Reviewed) -> dict[str, Any]:
    _, played, betting, judged = decision
    by_model = judged.against_model or {}
    moves = [
        {
            "words": move_in_words(betting, move, in_money(played.scale)),
            "made": move == judged.move,
            "sound": judged.sound.get(move),
            "value": judged.values.get(move),
            "model": by_model.get(move),
        }
        for move in judged.values | by_model
    ]
    return {
        "action": judged.action,
        "loss": round(decision.loss_bb, 3),
        "mistake": decision.is_mistake,
        "mixedIn": judged.mixed_in,
        "moves": moves,
        "ranges": judged.ranges,
    }
