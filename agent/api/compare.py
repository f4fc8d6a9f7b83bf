"""`compare`: is the new version of a player better than the old one?"""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table

from agent.api.measuring import Measuring, Row, names_of
from agent.api.result import Result
from agent.evaluation.comparing import Difference, LeakChanges, alike, overlap, paired, verdict
from agent.evaluation.duels.duel import Duel, TooShort, win_rate
from agent.player.seating import Spelling
from agent.reports.duels import FEW_SAMPLES, ROUGH, leak_fields, why_in_words
from hunl.errors import printable

PANEL = ("always-call", "slumbot-clone", "nash")
ATTACK = "attack"
MINUTES = 5.0
_ATTACK_SHARES = 4  # of the time, beside one for each opponent: it also looks for leaks


class CompareResult(Result):
    """Each difference is the new version's mbb/hand less the old one's, with `values` by sample."""

    def __init__(
        self, differences: list[Difference], leaks: LeakChanges, seed: int, notes: list[str]
    ) -> None:
        self._differences, self.seed, self.notes = differences, seed, notes
        self.values = {each.against: each.values for each in differences}
        estimates = [each.estimate for each in differences]
        self.verdict, self.more_samples = verdict(estimates, overlap(self.values.values()))
        self.differences = [
            Row(
                against=each.against,
                mbb_per_hand=each.estimate.mean,
                ci95=each.estimate.ci95,
                samples=len(each.new),
                new=win_rate(each.new).mean,
                old=win_rate(each.old).mean,
            )
            for each in differences
        ]
        self.leaks = Row()
        for kind, changed in leaks._asdict().items():
            self.leaks[kind] = [
                Row(leak_fields(leak), new=new, old=old) for leak, new, old in changed
            ]

    def to_dict(self) -> dict[str, Any]:
        names = "verdict", "more_samples", "differences", "leaks", "seed", "notes"
        return {name: getattr(self, name) for name in names}

    def write(self, console: Console) -> None:
        console.print(self._in_words(), style="bold")
        table = Table("Against", box=None, pad_edge=False)
        for title in ("New less old", "New", "Old", "Samples"):
            table.add_column(title, justify="right", no_wrap=True)
        for each, row in zip(self._differences, self.differences, strict=True):
            figures = str(each.estimate), f"{row.new:+,.0f}", f"{row.old:+,.0f}", f"{row.samples:,}"
            table.add_row(printable(each.against), *figures)
        console.print(table)
        console.print(f"In mbb/hand, with seed {self.seed}; the intervals are 95%.", style="dim")
        few = any(row.samples < FEW_SAMPLES and row.ci95 != 0 for row in self.differences)
        for note in (*self.notes, *[ROUGH] * few):
            console.print(printable(note))
        for kind, leaks in self.leaks.items():
            if leaks:
                console.print(f"\n{kind.capitalize()} leaks:", style="bold")
            for leak in leaks:
                worth = f"worth {leak.old:,.0f} before and {leak.new:,.0f} now"
                console.print(f"- {leak.id}, {worth}. {leak.what}")

    def _in_words(self) -> str:
        if self.verdict != "unclear":
            return f"The new version is {self.verdict}."
        if self.more_samples:
            return f"Unclear. At this rate it would take about {self.more_samples:,} more samples."
        if not any(map(any, self.values.values())):
            return "Unclear: the two versions won the same in every sample."
        if all(row.ci95 is None for row in self.differences):
            return "Unclear: an interval takes two samples or more."
        return "Unclear: the new version is better against some, and worse against others."


def compare(
    new: Spelling,
    old: Spelling,
    *,
    against: Spelling | Sequence[Spelling] = (),
    attack: bool | None = None,
    samples: int | None = None,
    minutes: float | None = None,
    **options: Any,
) -> CompareResult:
    """Play both on the same cards: against the old one, against a panel, and under attack.

    With `against`, only those are played, unless `attack` is true. `options` are the command's.
    """
    named = list(against) if isinstance(against, list | tuple) else [against] * bool(against)
    with Measuring(samples, minutes, **options) as run:
        versions = (run.loaded(new), run.options), (run.loaded(old), run.shared_options)
        panel = old, *(each for each in PANEL if each != old)
        opponents = [run.loaded(each) for each in named or panel]
        attacks = not named if attack is None else attack
        shares = [1] * len(opponents) + [_ATTACK_SHARES] * attacks

        def rounds() -> Iterator[tuple[str, list[Duel]]]:
            for name, opponent in zip(names_of(opponents), opponents, strict=True):
                duels = [run.duel(version, opponent, own) for version, own in versions]
                yield name, duels
            if attacks:
                yield ATTACK, [run.attack("cdbr", duel.first) for duel in duels]

        whole, differences, leaks, notes = run.limit(MINUTES), [], LeakChanges([], [], []), []
        for number, (name, duels) in enumerate(rounds()):
            limit = whole.part(shares[number] / sum(shares[number:]))
            timed = [run.timed(duel, limit.seconds / 2) for duel in duels]
            duels = alike(timed)
            if name == ATTACK and not duels[0].pace(duels[0].second).asks_all:
                why = why_in_words(max(timed, key=lambda duel: duel.pace(duel.second)))
                notes.append(f"There was no attack. {why} `exploit` can fit a model to it.")
                continue
            for duel in duels:
                duel.check_responses()
            try:
                difference, leaks = paired(name, duels, run.pool(*duels), limit, run.progress)
                differences.append(difference)
            except (TooShort, KeyboardInterrupt) as stop:
                if not differences:
                    raise
                limit.interrupted = isinstance(stop, KeyboardInterrupt)
                notes.append(f"No sample against {name} was finished: raise --minutes.")
            if limit.interrupted:
                break
        return CompareResult(differences, leaks, run.seed, notes)
