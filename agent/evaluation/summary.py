"""The summary of a set of hands, and the running tally that it comes from."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer

from agent.evaluation.estimates import Estimate, Sums, differs_from_zero, more_hands_needed, verdict
from agent.histories.entries import Played
from agent.histories.records import AbandonedLine, DecisionRecord, HandLine
from hunl.cards import STREETS

SEATS = {1: "button", 0: "big_blind", None: "unknown"}

_Cell = tuple[int | None, int, bool]  # our seat, the street of the last move, a showdown


class Split(Estimate):
    """The win rate within some of the hands, and what they add to the whole win rate."""

    contribution: float
    contribution_ci95: float | None


class Summary(Estimate):
    """A field that does not apply is None, and is left out of the JSON."""

    label: str | None = None
    source: str | None = None
    player: str | None = None
    opponent: str | None = None
    settings: str | None = None
    abandoned: int
    chips: float
    bb_per_100: float | None
    bb_per_100_ci95: float | None
    differs_from_zero: bool
    more_hands_needed: int | None
    verdict: str
    aivat: Estimate | None = None
    baseline: Estimate | None = None
    forfeited: Estimate | None = None  # with each abandoned hand lost for what it had at stake
    abandoned_chips: int | None = None
    by_seat: dict[str, Split]
    by_street: dict[str, Split]
    by_ending: dict[str, Split]
    seconds_per_hand: float | None = None
    decisions: int | None = None
    decision_seconds_median: float | None = None
    decision_seconds_p99: float | None = None
    decision_seconds_max: float | None = None
    fallbacks: int | None = None
    groups: list["Summary"] | None = None

    @model_serializer(mode="wrap")
    def _without_absent(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        return {
            name: value
            for name, value in serialize(self).items()
            if value is not None or fields[name].is_required()
        }


class Tally:
    """Running sums. All that grows is the list of thinking times, by 8 bytes a decision."""

    def __init__(self) -> None:
        self._cells: defaultdict[_Cell, Sums] = defaultdict(Sums)
        self._aivat, self._baseline, self._forfeits = Sums(), Sums(), Sums()
        self._seconds = array("d")
        self._chips = 0.0
        self._abandoned_chips = self._timed_hands = self._fallbacks = 0

    @classmethod
    def of(cls, parts: Sequence["Tally"]) -> "Tally":
        whole = cls()
        whole._aivat = Sums.of(part._aivat for part in parts)
        whole._baseline = Sums.of(part._baseline for part in parts)
        whole._forfeits = Sums.of(part._forfeits for part in parts)
        for part in parts:
            for cell, sums in part._cells.items():
                whole._cells[cell] = Sums.of((whole._cells[cell], sums))
            whole._seconds += part._seconds
            whole._chips += part._chips
            whole._abandoned_chips += part._abandoned_chips
            whole._timed_hands += part._timed_hands
            whole._fallbacks += part._fallbacks
        return whole

    def add(self, line: HandLine | AbandonedLine) -> None:
        if isinstance(line, AbandonedLine):
            self.add_abandoned(line.at_stake, line.big_blind, line.decisions)
        else:
            extras: dict[str, Any] = {"aivat": line.aivat, "baseline": line.baseline_winnings}
            self.add_played(Played("", 0, line.hand(), decisions=line.decisions, **extras))

    def add_played(self, played: Played) -> None:
        state, winnings = played.hand.state, played.hand.winnings
        betting = state.betting
        mbb = 1000 / betting.table.big_blind
        seat = state.position if played.seat_known else None
        self._cells[seat, betting.street, betting.showdown].add(winnings * mbb)
        self._chips += winnings
        if played.aivat is not None:
            self._aivat.add(played.aivat * mbb)
        if played.baseline is not None:
            self._baseline.add(played.baseline * mbb)
        if played.decisions is not None:
            self._time(played.decisions)

    def add_abandoned(self, at_stake: int, big_blind: int, made: Sequence[DecisionRecord]) -> None:
        self._forfeits.add(-1000 * at_stake / big_blind)
        self._abandoned_chips += at_stake
        self._time(made)

    def rates(self) -> tuple[Estimate, Estimate | None]:
        """The raw win rate and AIVAT's, for far less work than a whole summary."""
        raw = Sums.of(self._cells.values())
        return raw.estimate(), self._aivat.estimate() if self._aivat.count else None

    def summary(self) -> Summary:
        raw, aivat = self.rates()
        # AIVAT on only some of the hands says nothing about the rest.
        judged = aivat if aivat and aivat.hands == raw.hands else raw
        abandoned = self._forfeits.count
        forfeited = Sums.of([*self._cells.values(), self._forfeits]).estimate()
        return Summary(
            **raw.model_dump(),
            abandoned=abandoned,
            chips=round(self._chips, 6),
            bb_per_100=None if raw.mbb_per_hand is None else raw.mbb_per_hand / 10,
            bb_per_100_ci95=None if raw.ci95 is None else raw.ci95 / 10,
            differs_from_zero=differs_from_zero(judged),
            more_hands_needed=more_hands_needed(judged),
            verdict=verdict(judged, "win rate" if judged is raw else "AIVAT win rate"),
            aivat=aivat,
            baseline=self._baseline.estimate() if self._baseline.count else None,
            forfeited=forfeited if abandoned else None,
            abandoned_chips=self._abandoned_chips if abandoned else None,
            by_seat=self._splits(list(SEATS.values()), lambda cell: SEATS[cell[0]]),
            by_street=self._splits(STREETS, lambda cell: STREETS[cell[1]]),
            by_ending=self._splits(
                ("showdown", "non_showdown"), lambda cell: "showdown" if cell[2] else "non_showdown"
            ),
            **self._thinking(),
        )

    def _time(self, decisions: Sequence[DecisionRecord]) -> None:
        self._timed_hands += 1
        for decision in decisions:
            self._seconds.append(decision.seconds)
            self._fallbacks += decision.fallback is not None

    def _splits(self, names: Sequence[str], name_of: Callable[[_Cell], str]) -> dict[str, Split]:
        hands = sum(sums.count for sums in self._cells.values())
        splits = {}
        for name in names:
            part = Sums.of(sums for cell, sums in self._cells.items() if name_of(cell) == name)
            if part.count:
                share = part.estimate(hands)
                splits[name] = Split(
                    **part.estimate().model_dump(),
                    contribution=part.total / hands,
                    contribution_ci95=share.ci95,
                )
        return splits

    def _thinking(self) -> dict[str, Any]:
        if not self._timed_hands:
            return {}
        seconds = np.array(self._seconds or [0.0])
        median, p99, longest = np.percentile(seconds, [50, 99, 100]).tolist()
        return {
            "seconds_per_hand": float(seconds.sum()) / self._timed_hands,
            "decisions": len(self._seconds),
            "decision_seconds_median": median,
            "decision_seconds_p99": p99,
            "decision_seconds_max": longest,
            "fallbacks": self._fallbacks,
        }
