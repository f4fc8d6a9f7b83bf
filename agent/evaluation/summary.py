"""The summary of a set of hands, and the running tally that it comes from."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer

from agent.evaluation.beliefs import Beliefs, ResponseSummary, TrustSummary
from agent.evaluation.deals import Deals
from agent.evaluation.win_rates import WinRate
from agent.histories.entries import CHIPS, Played, repaired_moves
from agent.histories.fields import estimate
from agent.histories.records import (
    FORFEITED,
    AbandonedLine,
    DecisionRecord,
    EndLine,
    HandLine,
    MissingLine,
    PlayedLine,
    ResultLine,
)
from hunl.cards import STREETS
from plumbing.estimates import Sums, clustered_difference, clustered_mean, unpaired_difference

SEATS = {1: "button", 0: "big_blind", None: "unknown"}
ENDINGS = {True: "showdown", False: "non_showdown", None: "not_replayed"}
CENTS = 100

# Our seat, the street of the last move, and whether there was a showdown; None where unknown.
_Cell = tuple[int | None, int | None, bool | None]


class Split(WinRate):
    """The win rate within some of the hands, and what they add to the whole win rate."""

    contribution: float
    contribution_ci95: float | None


class GroupDifference(WinRate):
    """One group's raw win rate less another's. `hands` counts those of both."""

    label: str | None = None
    paired: bool  # the two were dealt the same cards, and the interval makes use of that
    aivat: WinRate | None  # the same by AIVAT, if every hand has a value


class Summary(WinRate):
    """A field that does not apply is None, and is left out of the JSON."""

    label: str | None = None
    source: str | None = None
    player: str | None = None
    opponent: str | None = None
    settings: str | None = None
    abandoned: int
    deals: int | None = None  # where hands share their cards: the samples behind the intervals
    chips: float | None  # None where the hands were played for different currencies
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
    response: ResponseSummary | None = None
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

    def warn(self, bias: str, is_grave: bool) -> None:
        if is_grave and self.differs_from_zero:
            self.differs_from_zero, self.more_hands_needed = False, None
            self.verdict = "No verdict."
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

    def __init__(self, pairs: bool = False) -> None:
        """With `pairs` it keeps each hand's deal too, to find those that shared their cards."""
        self._cells: defaultdict[_Cell, Sums] = defaultdict(Sums)
        self._rates: defaultdict[str, Sums] = defaultdict(Sums)  # those beside the raw one
        self._counts: Counter[str] = Counter()
        self._amounts: defaultdict[str, float] = defaultdict(float)  # in the files' own units
        self._units: set[tuple[str, int]] = set()  # currencies, with the chips to one of each
        self._seconds = array("d")
        self._deals = Deals() if pairs else None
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
            whole._units |= part._units
        if all(part._deals for part in parts):
            whole._deals = sum((part._deals for part in parts if part._deals), Deals())
        if len(parts) == 1:  # pooled matches have no one opponent
            whole.beliefs = parts[0].beliefs
        return whole

    def add(self, line: PlayedLine, currency: str = CHIPS, scale: int = 1) -> None:
        match line:
            case HandLine():
                self.add_played(Played.logged(line, line.hand()))
            case AbandonedLine():
                self._rates["forfeits"].add(-1000 * line.at_stake / line.big_blind)
                self._counts["abandoned_chips"] += line.at_stake
            case ResultLine():
                mbb = 1000 / line.big_blind
                self._cells[line.client_pos, None, None].add(line.winnings * mbb)
                self._amounts["won"] += line.winnings / scale
                self._units.add((currency, scale))
                self._add_rates(mbb, server_aivat=estimate(line.server_aivat))
                if self._deals:
                    self._deals.add(None, line.winnings * mbb, None)
                self._counts["given_up"] += line.reason == FORFEITED
            case MissingLine():
                self._counts["missing"] += line.hands
                if line.chips is not None:
                    self._amounts["missing"] += line.chips
            case EndLine():
                self._counts.update(matches=1, matches_won=bool(line.won))
        if isinstance(line, AbandonedLine | ResultLine):
            self._counts["repaired"] += repaired_moves(line.decisions)
            self._time(line.decisions)

    def add_played(self, played: Played) -> None:
        state, winnings, aivat = played.hand.state, played.hand.winnings, played.aivat
        betting = state.betting
        mbb = 1000 / betting.table.big_blind
        seat = state.position if played.seat_known else None
        self._cells[seat, betting.street, betting.showdown].add(winnings * mbb)
        self._amounts["won"] += winnings / played.scale
        self._units.add((played.currency, played.scale))
        self._add_rates(
            mbb, aivat=aivat, baseline=played.baseline, server_aivat=played.server_aivat
        )
        if self._deals:
            self._deals.add(played, winnings * mbb, aivat and aivat * mbb)
        if played.rake:
            self._amounts["rake"] += played.rake_paid / played.scale
        if played.repaired:
            self._counts["repaired"] += played.repaired
        if played.decisions is not None:
            self._time(played.decisions)
        if played.trust:
            value = (winnings if aivat is None else aivat) * (-1 if played.as_guest else 1)
            hands = sum(sums.count for sums in self._cells.values())
            self.beliefs.add(played.trust, hands, value, betting.table.big_blind)

    def rates(self) -> tuple[WinRate, WinRate | None]:
        """The raw win rate and AIVAT's, for far less work than a whole summary.

        AIVAT may cover fewer `hands`. There is none once a move has been repaired: it takes each
        of our moves as drawn from our policy, and a repaired one was not. Nor is there one that
        leaves out forfeits, which are all losses.
        """
        withheld = self._counts["repaired"] or self._counts["given_up"]
        return WinRate.of(self._raw), None if withheld else self._rate("aivat")

    def server_aivat(self) -> WinRate | None:
        return self._rate("server_aivat")

    def summary(self) -> Summary:
        raw, aivat = self.rates()
        deals = None
        if self._deals and (clusters := self._deals.clusters()) is not None:
            deals, (results, values) = int(clusters.max()) + 1, self._deals.results()
            raw, valued = WinRate.of(clustered_mean(results, clusters)), ~np.isnan(values)
            aivat = aivat and WinRate.of(clustered_mean(values[valued], clusters[valued]))
        # AIVAT on only some of the hands says nothing about the rest.
        judged = aivat if aivat and aivat.hands == raw.hands else raw
        name = "win rate" if judged is raw else "AIVAT win rate"
        doubt = self._doubt(judged, self._raw if judged is raw else self._rates["aivat"], name)
        counts, forfeits = self._counts, self._rates["forfeits"]
        return Summary(
            **raw.model_dump(),
            abandoned=forfeits.count,
            deals=deals,
            **self._totals(),
            big_blinds=round(self._raw.total / 1000, 6),
            bb_per_100=None if raw.mbb_per_hand is None else raw.mbb_per_hand / 10,
            bb_per_100_ci95=None if raw.ci95 is None else raw.ci95 / 10,
            differs_from_zero=judged.side != 0 and not doubt,
            more_hands_needed=None if doubt else judged.hands_to_go(),
            verdict=(doubt or judged.verdict_on(name)) + self._grounds(raw, aivat),
            aivat=aivat,
            repaired_moves=counts["repaired"] or None,
            server_aivat=self.server_aivat(),
            baseline=self._rate("baseline"),
            forfeited=WinRate.of(self._raw + forfeits) if forfeits.count else None,
            abandoned_chips=counts["abandoned_chips"] if forfeits.count else None,
            missing=counts["missing"] or None,
            matches=counts["matches"] or None,
            matches_won=counts["matches_won"] if counts["matches"] else None,
            trust=self.beliefs.summary(),
            response=self.beliefs.response(),
            by_seat=self._splits(SEATS, 0),
            by_street=self._splits({**dict(enumerate(STREETS)), None: "not_replayed"}, 1),
            by_ending=self._splits(ENDINGS, 2),
            **self._thinking(),
        )

    def less(self, other: "Tally") -> GroupDifference:
        """Pairs are found only if both tallies keep them."""
        ours, theirs = self._raw, other._raw
        if not (ours.count and theirs.count):
            return GroupDifference(hands=0, mbb_per_hand=None, ci95=None, paired=False, aivat=None)
        raw, paired = unpaired_difference(ours, theirs), False
        aivat = unpaired_difference(self._rates["aivat"], other._rates["aivat"])
        is_valued = aivat.count == raw.count and all(each.rates()[1] for each in (self, other))
        both = self._deals and other._deals and self._deals + other._deals
        if both and (clusters := both.clusters()) is not None:
            raw, aivat = (
                clustered_difference(row[: ours.count], row[ours.count :], clusters)
                for row in both.results()
            )
            first, second = set(clusters[: ours.count]), set(clusters[ours.count :])
            paired = 2 * len(first & second) >= min(len(first), len(second))
        by_aivat = WinRate.of(aivat) if is_valued else None
        return GroupDifference(**WinRate.of(raw).model_dump(), paired=paired, aivat=by_aivat)

    @property
    def _raw(self) -> Sums:
        return sum(self._cells.values(), Sums())

    def _add_rates(self, mbb: float, **chips: float | None) -> None:
        for name, value in chips.items():
            if value is not None:
                self._rates[name].add(value * mbb)

    def _rate(self, name: str) -> WinRate | None:
        return WinRate.of(self._rates[name]) if self._rates[name].count else None

    def _totals(self) -> dict[str, Any]:
        """Dollars, euros and a tournament's chips have no sum."""
        currencies = {currency for currency, _ in self._units if currency}
        in_cents = any(scale > 1 for _, scale in self._units)
        if len(currencies) > 1 or (in_cents and CHIPS in currencies):
            return {"chips": None}
        chips = {
            name: round(amount * (CENTS if in_cents else 1), 6)
            for name, amount in self._amounts.items()
        }
        return {
            "chips": chips.get("won", 0.0),
            "money": round(self._amounts["won"], 6) if in_cents else None,
            "rake": chips.get("rake"),
            "missing_chips": chips.get("missing"),
        }

    def _doubt(self, judged: WinRate, finished: Sums, name: str) -> str | None:
        """Why there is no verdict, if the abandoned hands could overturn it."""
        forfeits = self._rates["forfeits"]
        if not forfeits.count:
            return None
        if judged.side < 0:
            how, rate = "won", WinRate.of(finished + replace(forfeits, total=-forfeits.total))
            overturned = rate.estimate.mean >= 0
        else:
            how, rate = "lost", WinRate.of(finished + forfeits)
            overturned = judged.hands > 0 and rate.side < judged.side
        if not overturned:
            return None
        return (
            f"No verdict: with the abandoned hands counted as {how}, "
            f"the {name} would be {rate.estimate} mbb/hand."
        )

    def _grounds(self, raw: WinRate, aivat: WinRate | None) -> str:
        """Why the verdict rests on the figure that it does, where that is not plain."""
        why = None
        if repaired := self._counts["repaired"]:
            why = (
                f"the server refused or replaced {repaired:,} of our moves, "
                "and AIVAT holds only for moves drawn from our own policy"
            )
        elif 0 < (valued := self._rates["aivat"].count) < raw.hands:
            why = f"AIVAT covers only {valued:,} of the {raw.hands:,} hands"
        elif aivat and aivat.estimate.mean * raw.estimate.mean < 0:
            luck = raw.estimate.mean - aivat.estimate.mean
            return (
                f" The raw rate, {raw.estimate}, has the other sign because it holds "
                f"{luck:+,.0f} mbb/hand of luck, which AIVAT takes out."
            )
        return f" This is judged on the raw rate: {why}." if why else ""

    def _time(self, decisions: Sequence[DecisionRecord]) -> None:
        self._counts["timed_hands"] += 1
        for decision in decisions:
            self._seconds.append(decision.seconds)
            if decision.fallback is not None:
                self._counts["fallbacks"] += 1

    def _splits(self, names: Mapping[Any, str], axis: int) -> dict[str, Split]:
        hands = self._raw.count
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
