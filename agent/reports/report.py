"""Sums up the entries of many files, group by group, and keeps what went wrong."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from os.path import dirname

from pydantic import BaseModel

from agent.evaluation.summary import GroupDifference, Summary, Tally
from agent.histories.entries import (
    BIASING_SHARE,
    Copied,
    Entry,
    Matchup,
    Played,
    Remark,
    Reported,
    Skipped,
    Started,
    Unreadable,
)
from agent.reports.details import Details
from agent.reports.groups import GROUPINGS, Group, Groups
from hunl.errors import InputError, printable

MAX_LISTED = 10_000  # unreadable lines, skipped lines and notes; all are counted
_COUNTED = {
    "at_expected_value": "All-ins paid at their expected value, and counted as logged",
    "disputed": "Results that the cards contradict, counted as they were paid",
    "unchecked": "Showdowns paid in part, with cards hidden, and counted as they were paid",
    "off_the_cards": "Hands that were run twice or cashed out, counted as they were paid",
    "seat_unknown": "Showdowns without a seat, counted in the win rate",
}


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
    compared_with: str | None = None  # the label of the baseline
    differences: list[GroupDifference] | None = None  # of each other group from it


class Report:
    def __init__(
        self, detailed: bool = False, files: Sequence[str] = (), by: str | None = None
    ) -> None:
        """The groups keep the order of `files`, in whichever order those are read."""
        if by is not None and by not in GROUPINGS:
            raise InputError(f"--by takes one of {', '.join(GROUPINGS)}, not {by!r}")
        self._groups, self._by = Groups(detailed, by), by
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
                    self.counts[_why_disputed(entry)] += 1
                if not entry.seat_known:
                    self.counts["seat_unknown"] += 1
                elif entry.hand.opponent_hole:
                    self.counts["shown"] += 1
            case Reported():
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

    def summary(self, baseline: str | None = None) -> ReportSummary:
        """`baseline` names the group from which the others' differences are taken."""
        found = self._ordered()
        groups = _summaries(found, self._by)
        if not groups or (self._unreadable and not any(group.hands for group in groups)):
            raise InputError(self._why_nothing())
        lost = self._too_many_lost()
        for group, summary in zip(found, groups, strict=True):
            self._warn(summary, {name: lost[name] for name in lost if name in group.sources})
        whole = groups[0].model_copy()
        if len(groups) > 1:
            whole = Tally.of([group.tally for group in found]).summary()
        if not whole.bias:
            self._warn(whole, lost)
        whole.groups = groups if len(groups) > 1 or self._by else None
        report = ReportSummary(
            **vars(whole),
            unreadable=self.counts["unreadable"],
            unreadable_lines=self._unreadable,
            skipped=self.counts["skipped"],
            skipped_lines=self._skipped,
            duplicates=self.counts["duplicates"],
            notes=self._notes(found, whole),
        )
        if baseline is not None:
            base = _place_of(baseline, groups)
            report.compared_with = groups[base].label
            report.differences = [
                group.tally.less(found[base].tally).model_copy(update={"label": summary.label})
                for group, summary in zip(found, groups, strict=True)
                if group is not found[base]
            ]
        return report

    def _ordered(self) -> list[Group]:
        groups = self._groups.all()
        if not groups and (begun := self._started):
            return [Group(begun.source, None, sources={begun.source}, matchups={begun.matchup})]
        if self._by == "day":
            return sorted(groups, key=lambda group: group.name)
        last = len(self._order)
        return sorted(groups, key=lambda g: min(self._order.get(name, last) for name in g.sources))

    def _list(self, places: list[Place], kind: str, at: Unreadable | Skipped, reason: str) -> None:
        self.counts[kind] += 1
        if len(places) < MAX_LISTED:
            places.append(Place(file=printable(at.source), line=at.line, reason=reason))

    def _remark(self, entry: Copied | Remark) -> None:
        if len(self._remarks) < MAX_LISTED:
            self._remarks.append(printable(f"{entry}.", 500))

    def _too_many_lost(self) -> dict[str, int]:
        """The unreadable hands of each file in which they are enough to bias it."""
        lost: Counter[str] = Counter()
        for source, count in self._lost.items():
            folder = dirname(source) or "."
            lost[folder if source not in self._read and folder in self._read else source] += count
        return {
            source: count
            for source, count in lost.items()
            if count > BIASING_SHARE * (count + self._read[source])
        }

    def _warn(self, summary: Summary, lost: dict[str, int]) -> None:
        if not lost:
            return
        source, count = next(iter(lost.items()))
        more = f" Other such files: {len(lost) - 1:,}." if len(lost) > 1 else ""
        summary.warn(
            f"The figure may be biased: {count:,} of the {count + self._read[source]:,} hands in "
            f"{printable(source)} could not be read.{more}",
            is_grave=sum(lost.values()) > BIASING_SHARE * summary.hands,
        )

    def _why_nothing(self) -> str:
        if self._unreadable:
            first = self._unreadable[0]
            return f"no hand could be read; {first.file}, line {first.line}: {first.reason}"
        where = f" in {self._skipped[0].file}" if self._skipped else ""
        return (
            f"found no hands{where}: expected a match log, JSON, CSV with a header, "
            "an ACPC dealer's log, PHH or a poker site's history"
        ) + "".join(f"; {remark}" for remark in self._remarks[:1])

    def _notes(self, groups: list[Group], whole: Summary) -> list[str]:
        notes = []
        if len({(*group.matchups, group.table_in_words()) for group in groups}) > 1:
            notes.append("The groups differ in players or settings; the pooled figure mixes them.")
        if mixed := [g.name for g in groups if len({each[:3] for each in g.matchups}) > 1]:
            names = printable(", ".join(mixed))
            notes.append(f"Groups that mix several players or settings: {names}.")
        if whole.deals:
            notes.append(
                f"The {whole.hands:,} hands have {whole.deals:,} different deals of hole cards, "
                "and the interval takes the hands of one deal as one sample."
            )
        counted = [(words, self.counts[kind]) for kind, words in _COUNTED.items()]
        return notes + [f"{words}: {count:,}." for words, count in counted if count] + self._remarks


def _why_disputed(played: Played) -> str:
    hand = played.hand
    if played.off_the_cards:
        return "off_the_cards"
    is_seen = hand.state.betting.folded or (hand.state.hole and hand.opponent_hole)
    return "disputed" if is_seen else "unchecked"


def _summaries(groups: Sequence[Group], by: str | None) -> list[Summary]:
    """A label holds only the settings that set its group apart."""
    words = [set(m.settings.split()) for group in groups for m in group.matchups if m.settings]
    shared = set.intersection(*words) if words else set()
    players = {matchup.player for group in groups for matchup in group.matchups}
    summaries = []
    taken: Counter[str] = Counter()
    for group in groups:
        summary = group.tally.summary()
        summaries.append(summary)
        matchup = Matchup(*map(_agreed, zip(*group.matchups, strict=True)))
        summary.source = printable(_agreed(group.sources) or f"{len(group.sources):,} files")
        summary.player, summary.opponent = (printable(name) or None for name in matchup[:2])
        summary.settings = printable(matchup.settings, 1000) or None
        if len(group.matchups) > 1:  # it has no one opponent
            summary.trust = summary.response = None
        apart = [word for word in matchup.settings.split() if word not in shared]
        parts = [group.name]
        if by is None:
            sides = _joined(" ", matchup.player, matchup.opponent and f"against {matchup.opponent}")
            parts += [matchup.label, sides, _joined(" ", *apart, group.table_in_words())]
        elif by == "settings" and apart:
            parts = [_joined(" ", matchup.player * (len(players) > 1), *apart)]
        label = _joined(" · ", *map(printable, parts))
        taken[label] += 1  # a table finds the baseline by its label, so no two may share one
        summary.label = label if taken[label] == 1 else f"{label} ({taken[label]})"
    return summaries


def _agreed(values: Iterable[str]) -> str:
    first, *others = set(values)
    return "" if others else first


def _joined(between: str, *parts: str) -> str:
    return between.join(filter(None, parts))


def _place_of(name: str, groups: Sequence[Summary]) -> int:
    """Of the group with that label, or else of the only one that has it as a part of its label."""
    labels = [group.label or "" for group in groups]
    if printable(name) in labels:
        return labels.index(printable(name))
    part = re.compile(rf"(^|[ =/\\]){re.escape(printable(name))}( |$)")
    places = [place for place, label in enumerate(labels) if part.search(label)]
    if len(places) != 1:
        listed = printable(", ".join(map(repr, labels)), 600)
        raise InputError(f"--baseline {printable(name)!r} does not pick one group of {listed}")
    return places[0]
