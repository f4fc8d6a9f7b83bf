"""Sorts the entries of many files into groups that may be pooled, and keeps what went wrong."""

from collections import Counter
from dataclasses import dataclass, field
from os.path import dirname

from pydantic import BaseModel

from agent.evaluation.summary import Summary, Tally
from agent.histories.entries import (
    Abandoned,
    Entry,
    Matchup,
    Played,
    Remark,
    Skipped,
    Started,
    Unreadable,
)
from agent.reports.details import Details
from hunl.errors import InputError, printable
from hunl.rules import STANDARD, Table

MAX_GROUPS = 200
MAX_DETAILED_GROUPS = 12
MAX_LISTED = 10_000  # unreadable lines, skipped lines and notes; all are counted

_Key = tuple[str, Matchup, Table]
_THE_REST: _Key = ("all other files and settings", Matchup(), STANDARD)


class Place(BaseModel):
    file: str
    line: int
    reason: str


class ReportSummary(Summary):
    unreadable: int
    unreadable_lines: list[Place]
    skipped: int  # lines that do not try to be hands
    skipped_lines: list[Place]
    notes: list[str]


@dataclass
class Group:
    details: Details | None
    tally: Tally = field(default_factory=Tally)


class Report:
    def __init__(self, detailed: bool = False) -> None:
        self._detailed = detailed
        self._groups: dict[_Key, Group] = {}
        self._started: _Key | None = None
        self._unreadable: list[Place] = []
        self._skipped: list[Place] = []
        self._remarks: list[str] = []
        self.counts: Counter[str] = Counter()

    def add(self, entry: Entry) -> None:
        match entry:
            case Played():
                source = (dirname(entry.source) or ".") if entry.loose else entry.source
                group = self._group((source, entry.matchup, entry.hand.state.betting.table))
                group.tally.add_played(entry)
                if group.details:
                    group.details.add(entry, group.tally)
                if entry.at_expected_value:
                    self.counts["at_expected_value"] += 1
                if entry.disputed:
                    self.counts["disputed"] += 1
                if not entry.seat_known:
                    self.counts["seat_unknown"] += 1
            case Abandoned():
                tally = self._group((entry.source, entry.matchup, entry.table)).tally
                tally.add_abandoned(entry.at_stake, entry.table.big_blind, entry.decisions)
            case Started():
                self._started = (entry.source, entry.matchup, STANDARD)
            case Unreadable():
                self._list(self._unreadable, "unreadable", entry, printable(entry.reason))
            case Skipped():
                self._list(self._skipped, "skipped", entry, "it holds no hand")
            case Remark() if len(self._remarks) < MAX_LISTED:
                self._remarks.append(printable(f"{entry.source}: {entry.text}", 500))

    def details(self) -> list[Details | None]:
        """Of each group, in the summary's order."""
        return [group.details for group in self._groups.values()]

    def summary(self) -> ReportSummary:
        if not self._groups:
            if self._started is None:
                raise InputError(self._why_nothing())
            self._group(self._started)
        words = [
            set(matchup.settings.split()) for _, matchup, _ in self._groups if matchup.settings
        ]
        shared = set.intersection(*words) if words else set()
        groups = [_named(group.tally.summary(), key, shared) for key, group in self._groups.items()]
        whole = groups[0]
        if len(groups) > 1:
            whole = Tally.of([group.tally for group in self._groups.values()]).summary()
            whole.groups = groups
        return ReportSummary(
            **vars(whole),
            unreadable=self.counts["unreadable"],
            unreadable_lines=self._unreadable,
            skipped=self.counts["skipped"],
            skipped_lines=self._skipped,
            notes=self._notes(),
        )

    def _group(self, key: _Key) -> Group:
        group = self._groups.get(key)
        if group is None:
            detailed = self._detailed and len(self._groups) < MAX_DETAILED_GROUPS
            key = key if len(self._groups) < MAX_GROUPS else _THE_REST
            group = self._groups.setdefault(key, Group(Details() if detailed else None))
        return group

    def _list(self, places: list[Place], kind: str, at: Unreadable | Skipped, reason: str) -> None:
        self.counts[kind] += 1
        if len(places) < MAX_LISTED:
            places.append(Place(file=printable(at.source), line=at.line, reason=reason))

    def _why_nothing(self) -> str:
        if self._unreadable:
            first = self._unreadable[0]
            return f"no hand could be read; {first.file}, line {first.line}: {first.reason}"
        where = f" in {self._skipped[0].file}" if self._skipped else ""
        return (
            f"found no hands{where}: expected a match log, JSON, CSV with a header, "
            "an ACPC dealer's log or PHH"
        )

    def _notes(self) -> list[str]:
        notes = []
        if len({key[1:] for key in self._groups}) > 1:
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


def _named(summary: Summary, key: _Key, shared: set[str]) -> Summary:
    """The label holds only the settings that set this group apart."""
    source, matchup, table = key
    summary.source = printable(source)
    summary.player, summary.opponent = (printable(name) or None for name in matchup[:2])
    summary.settings = printable(matchup.settings, 1000) or None
    apart = [word for word in matchup.settings.split() if word not in shared]
    if table != STANDARD:
        stacks = "/".join(map(str, dict.fromkeys(table.stacks)))
        apart.append(f"blinds={table.small_blind}/{table.big_blind} stacks={stacks}")
    sides = [summary.player, summary.opponent and f"against {summary.opponent}"]
    parts = (summary.source, " ".join(filter(None, sides)), printable(" ".join(apart)))
    summary.label = " · ".join(filter(None, parts))
    return summary
