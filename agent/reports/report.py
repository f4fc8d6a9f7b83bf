"""Sums up the entries of many files, group by group, and keeps what went wrong."""

from collections import Counter
from collections.abc import Sequence
from os.path import dirname

from pydantic import BaseModel

from agent.evaluation.summary import Summary, Tally
from agent.histories.entries import (
    Copied,
    Entry,
    Played,
    Remark,
    Reported,
    Skipped,
    Started,
    Unfinished,
    Unreadable,
)
from agent.reports.details import Details
from agent.reports.groups import Group, Groups
from hunl.errors import InputError, printable

MAX_LISTED = 10_000  # unreadable lines, skipped lines and notes; all are counted
# Hands fail by kind, as all wins or all all-ins do, so a small share can move a figure far.
BIASING_SHARE = 0.01


class Place(BaseModel):
    file: str
    line: int
    reason: str


class ReportSummary(Summary):
    unreadable: int
    unreadable_lines: list[Place]
    skipped: int  # lines that do not try to be hands
    skipped_lines: list[Place]
    duplicates: int  # hands that were met again, and count once
    notes: list[str]


class Report:
    def __init__(self, detailed: bool = False, files: Sequence[str] = ()) -> None:
        """The groups keep the order of `files`, in whichever order those are read."""
        self._groups = Groups(detailed)
        self._order = {name: number for number, name in enumerate(files)}
        self._started: Started | None = None
        self._unreadable: list[Place] = []
        self._skipped: list[Place] = []
        self._remarks: list[str] = []
        # Hands by file; a file of one hand counts with its folder.
        self._read: Counter[str] = Counter()
        self._lost: Counter[str] = Counter()
        self.counts: Counter[str] = Counter()

    def add(self, entry: Entry) -> None:
        match entry:
            case Played():
                self._groups.add(entry)
                self._read[entry.origin] += 1
                if entry.at_expected_value:
                    self.counts["at_expected_value"] += 1
                if entry.disputed:
                    self.counts["disputed"] += 1
                if not entry.seat_known:
                    self.counts["seat_unknown"] += 1
            case Unfinished() | Reported():
                self._groups.add(entry)
            case Started():
                self._started = entry
                self._groups.begin(entry)
            case Unreadable():
                self._list(self._unreadable, "unreadable", entry, printable(entry.reason))
                self._lost[entry.source] += not entry.other_game
            case Skipped():
                self._list(self._skipped, "skipped", entry, "it holds no hand")
            case Copied():
                self.counts["duplicates"] += entry.hands
                self._read[entry.source] += entry.hands
                self._remark(entry)
            case Remark():
                self._remark(entry)

    def details(self) -> list[Details | None]:
        """Of each group, in the summary's order."""
        return [group.details for group in self._ordered()]

    def summary(self) -> ReportSummary:
        found = self._ordered()
        words = [set(group.matchup.settings.split()) for group in found if group.matchup.settings]
        shared = set.intersection(*words) if words else set()
        groups = [_summary_of(group, shared) for group in found]
        if not groups or (self._unreadable and not any(group.hands for group in groups)):
            raise InputError(self._why_nothing())
        whole = groups[0]
        if len(groups) > 1:
            whole = Tally.of([group.tally for group in found]).summary()
            whole.groups = groups
        biases = self._biases()
        for group, summary in zip(found, groups, strict=True):
            summary.warn(biases.get(group.source))
        if biases and not whole.bias:
            more = f" Other such files: {len(biases) - 1:,}." if len(biases) > 1 else ""
            whole.warn(next(iter(biases.values())) + more)
        return ReportSummary(
            **vars(whole),
            unreadable=self.counts["unreadable"],
            unreadable_lines=self._unreadable,
            skipped=self.counts["skipped"],
            skipped_lines=self._skipped,
            duplicates=self.counts["duplicates"],
            notes=self._notes(found),
        )

    def _ordered(self) -> list[Group]:
        groups = self._groups.all()
        if not groups and self._started:
            return [Group(self._started.source, self._started.matchup, None)]
        return sorted(groups, key=lambda group: self._order.get(group.source, len(self._order)))

    def _list(self, places: list[Place], kind: str, at: Unreadable | Skipped, reason: str) -> None:
        self.counts[kind] += 1
        if len(places) < MAX_LISTED:
            places.append(Place(file=printable(at.source), line=at.line, reason=reason))

    def _remark(self, entry: Copied | Remark) -> None:
        if len(self._remarks) < MAX_LISTED:
            self._remarks.append(printable(f"{entry}.", 500))

    def _biases(self) -> dict[str, str]:
        """A warning for each file of which too much could not be read."""
        lost: Counter[str] = Counter()
        for source, count in self._lost.items():
            folder = dirname(source) or "."
            lost[folder if source not in self._read and folder in self._read else source] += count
        return {
            source: f"The figure may be biased: {count:,} of the {hands:,} hands in "
            f"{printable(source)} could not be read."
            for source, count in lost.items()
            if count > BIASING_SHARE * (hands := count + self._read[source])
        }

    def _why_nothing(self) -> str:
        if self._unreadable:
            first = self._unreadable[0]
            return f"no hand could be read; {first.file}, line {first.line}: {first.reason}"
        where = f" in {self._skipped[0].file}" if self._skipped else ""
        return (
            f"found no hands{where}: expected a match log, JSON, CSV with a header, "
            "an ACPC dealer's log, PHH or a poker site's history"
        ) + "".join(f"; {remark}" for remark in self._remarks[:1])

    def _notes(self, groups: list[Group]) -> list[str]:
        notes = []
        if len({(group.matchup, group.table_in_words()) for group in groups}) > 1:
            notes.append("The groups differ in players or settings; the pooled figure mixes them.")
        if count := self.counts["at_expected_value"]:
            notes.append(f"All-ins paid at their expected value, and counted as logged: {count:,}.")
        if count := self.counts["disputed"]:
            notes.append(
                f"Results that the cards contradict, counted as the server paid: {count:,}."
            )
        if count := self.counts["seat_unknown"]:
            notes.append(f"Showdowns without a seat, counted in the win rate: {count:,}.")
        return notes + self._remarks


def _summary_of(group: Group, shared: set[str]) -> Summary:
    """The label holds only the settings that set this group apart."""
    summary, matchup = group.tally.summary(), group.matchup
    summary.source = printable(group.source)
    summary.player, summary.opponent = (printable(name) or None for name in matchup[:2])
    summary.settings = printable(matchup.settings, 1000) or None
    apart = [word for word in matchup.settings.split() if word not in shared]
    sides = [summary.player, summary.opponent and f"against {summary.opponent}"]
    setting = " ".join(filter(None, [*apart, group.table_in_words()]))
    parts = (summary.source, " ".join(filter(None, sides)), printable(setting))
    summary.label = " · ".join(filter(None, parts))
    return summary
