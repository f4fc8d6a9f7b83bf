"""The summary of a set of hands, and the running tally that it comes from."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer

from agent.evaluation.beliefs import Beliefs, TrustSummary
from agent.evaluation.win_rates import WinRate
from agent.histories.entries import Matchup, Played, repaired_moves
from agent.histories.fields import estimate
from agent.histories.records import (
    AbandonedLine,
    DecisionRecord,
    EndLine,
    HandLine,
    MissingLine,
    PlayedLine,
    ResultLine,
)
from hunl.cards import STREETS
from plumbing.estimates import Sums

SEATS = {1: "button", 0: "big_blind", None: "unknown"}
ENDINGS = {True: "showdown", False: "non_showdown", None: "not_replayed"}
CENTS = 100

# Our seat, the street of the last move, and whether there was a showdown; None where unknown.
_Cell = tuple[int | None, int | None, bool | None]


class Split(WinRate):
    """The win rate within some of the hands, and what they add to the whole win rate."""

    contribution: float
    contribution_ci95: float | None


class Summary(WinRate):
    """A field that does not apply is None, and is left out of the JSON."""

    label: str | None = None
    source: str | None = None
    player: str | None = None
    opponent: str | None = None
    settings: str | None = None
    abandoned: int
    chips: float
    big_blinds: float
    money: float | None = None  # where `chips` counts cents: the same sum in the file's own unit
    rake: float | None = None  # the chips that we paid of it; every figure is net of them
    bb_per_100: float | None
    bb_per_100_ci95: float | None
    differs_from_zero: bool
    more_hands_needed: int | None
    verdict: str
    bias: str | None = None  # why the figure may be biased; the verdict says so too
    aivat: WinRate | None = None
    repaired_moves: int | None = None  # one is enough to rule AIVAT out
    server_aivat: WinRate | None = None
    baseline: WinRate | None = None
    forfeited: WinRate | None = None  # with each abandoned hand lost for what it had at stake
    abandoned_chips: int | None = None
    missing: int | None = None  # hands that the server counted and we never saw end
    missing_chips: float | None = None
    matches: int | None = None
    matches_won: int | None = None
    trust: TrustSummary | None = None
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

    def warn(self, bias: str | None) -> None:
        if bias:
            self.bias, self.verdict = bias, f"{self.verdict} {bias}"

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
        self._rates: defaultdict[str, Sums] = defaultdict(Sums)  # those beside the raw one
        self._counts: Counter[str] = Counter()
        self._amounts: defaultdict[str, float] = defaultdict(float)  # in the files' own units
        self._seconds = array("d")
        self._in_cents = False
        self.beliefs = Beliefs()

    @classmethod
    def of(cls, parts: Sequence["Tally"]) -> "Tally":
        whole = cls()
        for part in parts:
            for cell, sums in part._cells.items():
                whole._cells[cell] += sums
            for name, sums in part._rates.items():
                whole._rates[name] += sums
            for name, amount in part._amounts.items():
                whole._amounts[name] += amount
            whole._counts += part._counts
            whole._seconds += part._seconds
            whole._in_cents |= part._in_cents
        if len(parts) == 1:  # pooled matches have no one opponent
            whole.beliefs = parts[0].beliefs
        return whole

    def add(self, line: PlayedLine) -> None:
        match line:
            case HandLine():
                self.add_played(Played.logged(line, line.hand(), "", 0, Matchup(), False))
            case AbandonedLine():
                self.add_abandoned(line.at_stake, line.big_blind, line.decisions)
            case ResultLine():
                mbb = 1000 / line.big_blind
                self._cells[line.client_pos, None, None].add(line.winnings * mbb)
                self._amounts["won"] += line.winnings
                if (score := estimate(line.server_aivat)) is not None:
                    self._rates["server_aivat"].add(score * mbb)
                self._counts["repaired"] += repaired_moves(line.decisions)
                self._time(line.decisions)
            case MissingLine():
                self._counts["missing"] += line.hands
                if line.chips is not None:
                    self._amounts["missing"] += line.chips
            case EndLine():
                self._counts.update(matches=1, matches_won=bool(line.won))

    def add_played(self, played: Played) -> None:
        state, winnings = played.hand.state, played.hand.winnings
        betting = state.betting
        mbb = 1000 / betting.table.big_blind
        seat = state.position if played.seat_known else None
        self._cells[seat, betting.street, betting.showdown].add(winnings * mbb)
        self._amounts["won"] += winnings / played.scale
        self._in_cents |= played.scale > 1
        if played.rake:
            self._amounts["rake"] += played.rake_paid / played.scale
        if played.repaired:
            self._counts["repaired"] += played.repaired
        if played.aivat is not None:
            self._rates["aivat"].add(played.aivat * mbb)
        if played.baseline is not None:
            self._rates["baseline"].add(played.baseline * mbb)
        if played.server_aivat is not None:
            self._rates["server_aivat"].add(played.server_aivat * mbb)
        if played.decisions is not None:
            self._time(played.decisions)
        if played.trust:
            self.beliefs.add(played.trust, sum(sums.count for sums in self._cells.values()))

    def add_abandoned(self, at_stake: int, big_blind: int, made: Sequence[DecisionRecord]) -> None:
        self._rates["forfeits"].add(-1000 * at_stake / big_blind)
        self._counts.update(abandoned_chips=at_stake, repaired=repaired_moves(made))
        self._time(made)

    def rates(self) -> tuple[WinRate, WinRate | None]:
        """The raw win rate and AIVAT's, for far less work than a whole summary.

        AIVAT may cover fewer `hands`. There is none once a move has been repaired: it takes each
        of our moves as drawn from our policy, and a repaired one was not.
        """
        raw = WinRate.of(sum(self._cells.values(), Sums()))
        return raw, None if self._counts["repaired"] else self._rate("aivat")

    def server_aivat(self) -> WinRate | None:
        return self._rate("server_aivat")

    def summary(self) -> Summary:
        raw, aivat = self.rates()
        # AIVAT on only some of the hands says nothing about the rest.
        judged = aivat if aivat and aivat.hands == raw.hands else raw
        words = judged.verdict_on("win rate" if judged is raw else "AIVAT win rate")
        counts, forfeits = self._counts, self._rates["forfeits"]
        forfeited = WinRate.of(sum(self._cells.values(), forfeits))
        return Summary(
            **raw.model_dump(),
            abandoned=forfeits.count,
            chips=self._chips("won") or 0.0,
            big_blinds=round(sum(sums.total for sums in self._cells.values()) / 1000, 6),
            money=round(self._amounts["won"], 6) if self._in_cents else None,
            rake=self._chips("rake"),
            bb_per_100=None if raw.mbb_per_hand is None else raw.mbb_per_hand / 10,
            bb_per_100_ci95=None if raw.ci95 is None else raw.ci95 / 10,
            differs_from_zero=judged.side != 0,
            more_hands_needed=judged.hands_to_go(),
            verdict=words + self._why_not_aivat(raw, aivat),
            aivat=aivat,
            repaired_moves=counts["repaired"] or None,
            server_aivat=self.server_aivat(),
            baseline=self._rate("baseline"),
            forfeited=forfeited if forfeits.count else None,
            abandoned_chips=counts["abandoned_chips"] if forfeits.count else None,
            missing=counts["missing"] or None,
            missing_chips=self._chips("missing"),
            matches=counts["matches"] or None,
            matches_won=counts["matches_won"] if counts["matches"] else None,
            trust=self.beliefs.summary(),
            by_seat=self._splits(SEATS, 0),
            by_street=self._splits({**dict(enumerate(STREETS)), None: "not_replayed"}, 1),
            by_ending=self._splits(ENDINGS, 2),
            **self._thinking(),
        )

    def _rate(self, name: str) -> WinRate | None:
        return WinRate.of(self._rates[name]) if self._rates[name].count else None

    def _chips(self, name: str) -> float | None:
        if name not in self._amounts:
            return None
        return round(self._amounts[name] * (CENTS if self._in_cents else 1), 6)

    def _why_not_aivat(self, raw: WinRate, aivat: WinRate | None) -> str:
        if repaired := self._counts["repaired"]:
            return (
                f" This is judged on the raw rate: the server refused or replaced {repaired:,} of "
                "our moves, and AIVAT holds only for moves drawn from our own policy."
            )
        if aivat and aivat.hands < raw.hands:
            return (
                " This is judged on the raw rate: "
                f"AIVAT covers only {aivat.hands:,} of the {raw.hands:,} hands."
            )
        return ""

    def _time(self, decisions: Sequence[DecisionRecord]) -> None:
        self._counts["timed_hands"] += 1
        for decision in decisions:
            self._seconds.append(decision.seconds)
            if decision.fallback is not None:
                self._counts["fallbacks"] += 1

    def _splits(self, names: Mapping[Any, str], axis: int) -> dict[str, Split]:
        hands = sum(sums.count for sums in self._cells.values())
        splits = {}
        for value, name in names.items():
            part = sum((s for cell, s in self._cells.items() if cell[axis] == value), Sums())
            if part.count:
                share = (part + Sums(hands - part.count)).estimate()
                splits[name] = Split(
                    **WinRate.of(part).model_dump(),
                    contribution=share.mean,
                    contribution_ci95=share.ci95,
                )
        return splits

    def _thinking(self) -> dict[str, Any]:
        if not self._counts["timed_hands"]:
            return {}
        seconds = np.array(self._seconds or [0.0])
        median, p99, longest = np.percentile(seconds, [50, 99, 100]).tolist()
        return {
            "seconds_per_hand": float(seconds.sum()) / self._counts["timed_hands"],
            "decisions": len(self._seconds),
            "decision_seconds_median": median,
            "decision_seconds_p99": p99,
            "decision_seconds_max": longest,
            "fallbacks": self._counts["fallbacks"],
        }
