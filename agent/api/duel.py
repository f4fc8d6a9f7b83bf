"""`duel`: what one player wins from another."""

from typing import Any

from rich.console import Console

from agent.api.measuring import Measuring
from agent.api.result import Result
from agent.evaluation.duels.duel import Duel, Figures
from agent.player.seating import Spelling
from agent.reports.duels import duel_fields, print_duel
from hunl.errors import InputError

MINUTES = 1.0


class DuelResult(Result):
    """In mbb/hand for the first player. `values` has each sample's, and `ci95` needs two."""

    def __init__(self, duel: Duel, figures: Figures) -> None:
        self._duel, self._figures, self.seed = duel, figures, duel.seed
        self.mbb_per_hand, self.ci95 = figures.mbb_per_hand, figures.ci95
        self.samples, self.values = figures.samples, figures.values
        self.by_street, self.by_street_ci95 = figures.by_street, figures.by_street_ci95
        self.by_seat, self.by_seat_ci95 = figures.by_seat, figures.by_seat_ci95
        self.response = duel.response

    def to_dict(self) -> dict[str, Any]:
        return duel_fields(self._duel, self._figures)

    def write(self, console: Console) -> None:
        print_duel(self._duel, self._figures, console)


def duel(
    a: Spelling,
    b: Spelling,
    *,
    samples: int | None = None,
    minutes: float | None = None,
    **options: Any,
) -> DuelResult:
    """Measure player `a` against player `b`, in both seats. `options` are the command's."""
    with Measuring(samples, minutes, **options) as run:
        if (strategy := run.options.get("strategy")) and strategy != a:
            raise InputError(f"A names the strategy: write `counterplay duel {strategy} B`")
        match = run.duel(a, b)
        if run.after and not match.adapted:
            raise InputError("--after takes hands for cdrnr as it adapts, or for --learn")
        limit = run.limit(MINUTES)
        match = run.timed(match, limit.seconds)
        match.check_responses()
        return DuelResult(match, match.measure(run.pool(match), limit, run.progress))
