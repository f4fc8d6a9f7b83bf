"""Sorts hands into the groups that may be pooled: by file, players, settings and table.

Stacks are a setting in a bot's match, where each hand starts afresh, and there they set groups
apart. In a cash game or a tournament they are carried from hand to hand, and do not. Only the
hands show which it is, so both groupings are kept until the end.

The user may name one thing to group by instead, across files and tables.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from agent.evaluation.summary import Tally
from agent.histories.entries import Matchup, Played, Reported, Started
from agent.reports.details import Details
from hunl.rules import MAX_CHIPS, STANDARD, Table

MAX_GROUPS = 200
MAX_DETAILED_GROUPS = 12
MAX_FIXED_STACKS = 12  # more than this, in one file at the same blinds, are no settings

_Pair = tuple[float, float]
_Blinds = tuple[float, ...]  # small and big, then the ante and the big blind's ante
_Who = tuple[str, Matchup, str]  # a file or a name, the players, and the currency
_THE_REST: _Who = ("all the rest", Matchup(), "")
_Counted = Played | Reported


def _day(time: str) -> str:
    try:
        moment = datetime.fromisoformat(time)
        return str((moment.astimezone(UTC) if moment.tzinfo else moment).date())
    except (ValueError, OverflowError):
        return "no date"


GROUPINGS: dict[str, Callable[[_Counted], str]] = {
    "label": lambda entry: entry.matchup.label or "no label",
    "settings": lambda e: f"{e.matchup.player} {e.matchup.settings}".strip() or "no settings",
    "opponent": lambda entry: entry.matchup.opponent or "no name",
    "file": lambda entry: entry.origin,
    "day": lambda entry: _day(entry.time),
}


class Stakes(NamedTuple):
    """A table in its file's own unit of money. A stack that is not known is infinite."""

    blinds: _Blinds
    stacks: _Pair


@lru_cache(maxsize=64)
def _stakes(table: Table, scale: int) -> Stakes:
    first, second = (math.inf if stack == MAX_CHIPS else stack / scale for stack in table.stacks)
    blinds = (table.small_blind, table.big_blind, table.ante, table.big_blind_ante)
    return Stakes(tuple(chips / scale for chips in blinds), (first, second))


@dataclass
class Group:
    name: str  # its file, or what the user groups by
    details: Details | None
    blinds: set[_Blinds] = field(default_factory=set)
    stacks: _Pair | None = None  # None if they change
    tally: Tally = field(default_factory=lambda: Tally(pairs=True))
    sources: set[str] = field(default_factory=set)
    matchups: set[Matchup] = field(default_factory=set)

    def add(self, entry: _Counted) -> None:
        self.sources.add(entry.origin)
        self.matchups.add(entry.matchup)
        if isinstance(entry, Played):
            self.tally.add_played(entry)
            if self.details:
                self.details.add(entry, self.tally)
        else:
            self.tally.add(entry.record, entry.currency, entry.scale)

    def table_in_words(self) -> str:
        """Empty for Slumbot's table."""
        blinds = sorted(self.blinds, key=lambda level: level[1:])
        if not blinds or (*blinds, self.stacks) == _stakes(STANDARD, 1):
            return ""
        levels = map(_blinds_in_words, (blinds[0], blinds[-1]))
        stacks = (f"{stack:.10g}".replace("inf", "unknown") for stack in self.stacks or ())
        return (
            f"blinds={'…'.join(dict.fromkeys(levels))} "
            f"stacks={'/'.join(dict.fromkeys(stacks)) or 'changing'}"
        )


def _blinds_in_words(blinds: _Blinds) -> str:
    small, big, *antes = (f"{amount:.10g}" for amount in blinds)
    named = zip(("ante", "big blind ante"), antes, strict=True)
    return f"{small}/{big}" + "".join(f" ({name} {ante})" for name, ante in named if ante != "0")


class _Series:
    """The hands of one file and matchup at one pair of blinds, or in one tournament."""

    def __init__(self, whole: Group, may_split: bool) -> None:
        self.whole, self.may_split = whole, may_split
        # Of the last hand. Most hands have the very same `table`, which is quick to see.
        self.stakes: Stakes | None = None
        self.table: Table | None = None
        self.scale = 1
        self._by_stacks: dict[_Pair, Group] = {}  # empty until the stacks first change
        self._hands = self._changes = 0

    def add(self, entry: _Counted) -> None:
        if entry.table is None:  # it belongs to no one pair of stacks
            self.may_split = False
            self._by_stacks.clear()
        self._hands += 1
        self.whole.add(entry)
        if self._by_stacks and self.stakes:
            self._by_stacks[self.stakes.stacks].add(entry)

    def groups(self) -> list[Group]:
        carried = 2 * self._changes >= self._hands
        return [self.whole] if carried or not self._by_stacks else list(self._by_stacks.values())

    def move_to(self, table: Table, scale: int, stakes: Stakes) -> None:
        whole, parts, last = self.whole, self._by_stacks, self.stakes
        self.table, self.scale, self.stakes = table, scale, stakes
        if stakes == last:
            return
        whole.blinds.add(stakes.blinds)
        if last is None:
            whole.stacks = stakes.stacks
            return
        self._changes += 1
        self.may_split &= len(whole.blinds) == 1 and len(parts) <= MAX_FIXED_STACKS
        if not self.may_split:
            parts.clear()
        elif stakes.stacks not in parts:
            parts[last.stacks] = parts.get(last.stacks) or deepcopy(whole)
            details = whole.details and Details()
            parts[stakes.stacks] = Group(whole.name, details, whole.blinds, stakes.stacks)
        if stakes.stacks != last.stacks:
            whole.stacks = None


class Groups:
    def __init__(self, detailed: bool, by: str | None = None) -> None:
        self._detailed, self._name_of = detailed, by and GROUPINGS[by]
        self._series: dict[tuple[_Who, _Blinds | None], _Series] = {}  # by blinds; None: by any
        self._latest: dict[_Who, _Series] = {}
        self._servers: dict[tuple[str, str], str] = {}  # by the file and id of a match at Chipzen

    def begin(self, started: Started) -> None:
        """A match at Chipzen is one group, though its blinds rise and its opponents change."""
        if started.service == "chipzen":
            self._servers[started.source, started.match] = started.matchup.opponent

    def add(self, entry: _Counted) -> None:
        if self._name_of:
            self._series_of((self._name_of(entry), Matchup(), ""), None).whole.add(entry)
            return
        if server := self._servers.get((entry.source, entry.match)):
            entry = entry._replace(matchup=entry.matchup._replace(opponent=server))
        who, table, scale = (entry.origin, entry.matchup, entry.currency), entry.table, entry.scale
        series = self._latest.get(who)
        if table is None:
            series = series or self._series_of(who, None)
        elif series is None or table is not series.table or scale != series.scale:
            stakes = _stakes(table, scale)
            if not (series and _goes_on(series.stakes, stakes)):
                series = self._series_of(who, None if server else stakes.blinds)
            series.move_to(table, scale, stakes)
        series.add(entry)

    def all(self) -> list[Group]:
        return [group for series in self._series.values() for group in series.groups()]

    def _series_of(self, who: _Who, blinds: _Blinds | None) -> _Series:
        series = self._series.get((who, None)) or self._series.get((who, blinds))
        if series is None:
            if len(self._series) >= MAX_GROUPS and who != _THE_REST:
                return self._series_of(_THE_REST, None)
            detailed = self._detailed and len(self._series) < MAX_DETAILED_GROUPS
            whole = Group(who[0], Details() if detailed else None)
            series = self._series[who, blinds] = _Series(whole, may_split=blinds is not None)
        self._latest[who] = series
        return series


def _goes_on(last: Stakes | None, stakes: Stakes) -> bool:
    """At the same blinds; or at others with the same chips in other hands, as in a tournament."""
    if last is None or last.blinds == stakes.blinds:
        return True
    return last.stacks != stakes.stacks and sum(last.stacks) == sum(stakes.stacks) < math.inf
