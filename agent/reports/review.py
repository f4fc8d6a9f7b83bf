"""A review, for the terminal and as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.evaluation.review.decisions import ERRORS, MIXED_IN
from agent.evaluation.review.summary import Review, Reviewed
from agent.reports.duels import leak_fields, print_leaks
from agent.reports.moves import coloured_cards, in_money, move_in_words
from hunl.cards import STREETS, card_names
from hunl.errors import printable
from hunl.rules import Move
from plumbing.estimates import Estimate

NO_MISTAKES = "No decision cost more than the solver's own error."
NO_HABITS = "No habit costs enough to be told from chance in these hands."
WHAT_COUNTS = (
    f"A mistake is a move that sound play makes less than {MIXED_IN:.0%} of the time with those "
    "cards, and that loses more than the solver's own error. In % of the pot, that error is "
    + ", ".join(f"{100 * error:g} ({name})" for name, error in zip(STREETS, ERRORS, strict=True))
    + "."
)
_LISTED = 10


def review_fields(review: Review) -> dict[str, Any]:
    fields = {
        "hands": len(review.hands),
        "decisions": len(review.decisions),
        "loss_mbb_per_hand": review.loss.mean,
        "ci95": review.loss.ci95,
        **_parts("by_street", review.by_street),
        **_parts("by_seat", review.by_seat),
        "error_pct": {name: 100 * error for name, error in zip(STREETS, ERRORS, strict=True)},
        "mistakes": list(map(_decision_fields, review.mistakes)),
        "leaks": list(map(leak_fields, review.leaks)),
        "notes": list(review.notes),
    }
    if model := review.model:
        fields |= {"model": model, "against_model": list(map(_decision_fields, review.missed))}
    return fields


def _parts(key: str, parts: Mapping[str, Estimate]) -> dict[str, Any]:
    return {
        key: {name: each.mean for name, each in parts.items()},
        f"{key}_ci95": {name: each.ci95 for name, each in parts.items()},
    }


def _decision_fields(decision: Reviewed) -> dict[str, Any]:
    judged = decision.judged
    fields = {
        "hand": decision.number,
        "street": STREETS[decision.betting.street],
        "action": judged.action,
        "hole_cards": card_names(decision.played.hand.state.hole),
        "board": card_names(decision.board),
        "move": judged.move,
        "best": judged.best,
        "values": _rounded(judged.values, 2),
        "probabilities": _rounded(judged.sound, 4),
        "loss_bb": round(decision.loss_bb, 3),
    }
    if judged.against_model:
        fields["model_best"] = judged.best_against_model
        fields["model_values"] = _rounded(judged.against_model, 2)
    return fields


def _rounded(figures: Mapping[Move, float], digits: int) -> dict[Move, float]:
    return {move: round(figure, digits) for move, figure in figures.items()}


def print_review(review: Review, console: Console) -> None:
    console.print(f"Given up against sound play: {review.loss:z,.0f} mbb/hand", style="bold")
    console.print(
        f"Hands: {len(review.hands):,}. Decisions: {len(review.decisions):,}. "
        f"Mistakes: {len(review.mistakes):,}. Intervals are 95%.\n"
    )
    parts = Table.grid(padding=(0, 2))
    parts.add_column()
    parts.add_column(justify="right")
    for name, loss in (*review.by_street.items(), *review.by_seat.items()):
        parts.add_row(name.replace("_", " ").capitalize(), f"{loss:z,.0f}")
    console.print(parts)
    console.print(
        "\nThe costliest decisions:" if review.mistakes else f"\n{NO_MISTAKES}", style="bold"
    )
    if review.mistakes:
        console.print(_decisions(review.mistakes, against_model=False))
    console.print(WHAT_COUNTS, style="dim")
    if (model := review.model) and review.missed:
        console.print(f"\nWhat would have won more against {printable(model)}:", style="bold")
        console.print(_decisions(review.missed, against_model=True))
    elif model:
        console.print(f"\nNo other move wins clearly more against {printable(model)}.")
    console.print(
        "\nHabits, the costliest first:" if review.leaks else f"\n{NO_HABITS}", style="bold"
    )
    print_leaks(review.leaks, console)
    for note in review.notes:
        console.print(note, style="yellow")


def _decisions(decisions: Sequence[Reviewed], against_model: bool) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for name in ("Hand", "Cards", "After", "Move", "Best"):
        table.add_column(name, overflow="fold")
    table.add_column("Gain, bb" if against_model else "Loss, bb", justify="right", overflow="fold")
    for each in decisions[:_LISTED]:
        judged, hole = each.judged, coloured_cards(each.played.hand.state.hole)
        best = judged.best_against_model if against_model else judged.best
        table.add_row(
            f"{each.number:,}",
            Text.assemble(hole, "\n", coloured_cards(each.board)) if each.board else hole,
            judged.action,
            *(
                move_in_words(each.betting, move, in_money(each.played.scale))
                for move in (judged.move, best)
            ),
            f"{each.missed_bb if against_model else each.loss_bb:,.1f}",
        )
    return table
