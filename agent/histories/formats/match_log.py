"""The agent's own match logs."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from agent.histories import fields as read
from agent.histories.entries import Copied, Entry, Matchup, Played, Reported, Started, Unreadable
from agent.histories.formats.imported import describe
from agent.histories.records import (
    FORFEITED,
    LOG_VERSION,
    AbandonedLine,
    EndLine,
    HandLine,
    LogLine,
    MissingLine,
    PlayedLine,
    ReportedLine,
    ResultLine,
    SettingsLine,
)
from agent.histories.replay import replay
from agent.histories.text import Text
from clients.messages import one_line
from hunl.errors import InputError
from hunl.rules import STANDARD
from hunl.state import State

AGENT = "Counterplay"
MAX_SECONDS = 1e7

_KINDS: dict[str, type[PlayedLine]] = {
    "abandoned": AbandonedLine,
    "result": ResultLine,
    "missing": MissingLine,
    "end": EndLine,
}


@dataclass
class _Match:
    matchup: Matchup
    day: str = ""
    is_guests: bool = False
    # While it has had the same cards as earlier matches of its seed: those deals, and its count.
    deals: "array[int] | None" = None
    dealt: int = 0


class LogReader:
    """Reads one file's lines in order, and remembers the settings of its matches."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._matches: dict[tuple[str, str | None], _Match] = {}  # by id and label
        self._deals: dict[tuple[str, Matchup], array[int]] = {}  # by seed
        self._repeats = 0

    def entry(self, number: int, values: dict[str, Any]) -> Entry | None:
        """None for a single decision, which is no result, and for a hand that is a repeat."""
        version = values["counterplay_log"]
        if isinstance(version, int) and version > LOG_VERSION:
            raise self._text.refusal(
                number, f"log format {version} is newer than {LOG_VERSION}: upgrade Counterplay"
            )
        try:
            kind = values["type"] = str(values.get("type", "hand")).strip().lower()
            if kind == "decision":
                self._text.found += 1
                return None
            if kind == "settings":
                return self._started(SettingsLine.model_validate(values))
            values["client_pos"] = read.seat(values.get("client_pos"))  # pandas makes it 1.0
            line = _KINDS.get(kind, HandLine).model_validate(values)
            match = self._match_of(line)
            if isinstance(line, HandLine | AbandonedLine) and _is_repeat(line, match):
                self._text.found += 1
                self._repeats += isinstance(line, HandLine)
                return None
            for decision in getattr(line, "decisions", ()):
                if not 0 <= decision.seconds < MAX_SECONDS:
                    raise InputError(f"decisions: {decision.seconds} is not a number of seconds")
            if isinstance(line, HandLine):
                return self._played(number, line, match)
            return self._reported(number, line, match)
        except ValidationError as error:
            return Unreadable(self._text.name, number, str(one_line(error)))
        except InputError as error:
            return Unreadable(self._text.name, number, str(error))

    def repeats(self) -> Iterator[Copied]:
        if self._repeats:
            yield Copied(self._text.name, self._repeats, self._text.name)

    def _started(self, line: SettingsLine) -> Started:
        matchup = Matchup(
            line.bot or AGENT, line.opponent, describe(line.settings), line.label or ""
        )
        is_guests = any(name.startswith("opponent_") for name in line.settings)  # the house's
        match = _Match(matchup, line.started[:10], is_guests)
        # Elsewhere the seed is not the dealer's. A guest who is dealt a hand again pays again.
        is_local = "://" not in line.opponent and not is_guests
        if is_local and (seed := line.settings.get("seed")) is not None:
            match.deals = self._deals.setdefault((str(seed), matchup), array("q"))
        self._matches[line.match, line.label] = self._matches[line.match, None] = match
        return Started(self._text.name, matchup, line.match, line.service)

    def _match_of(self, line: LogLine) -> _Match:
        key = line.match, line.label
        if key not in self._matches:
            unknown = _Match(Matchup(AGENT, "", f"unknown, of match {line.match}"))
            match = self._matches.get((line.match, None), unknown)
            matchup = match.matchup._replace(label=line.label or match.matchup.label)
            self._matches[key] = _Match(matchup, match.day, match.is_guests)
        return self._matches[key]

    def _played(self, number: int, line: HandLine, match: _Match) -> Played:
        hole, board = read.cards("hole_cards", line.hole_cards), read.cards("board", line.board)
        betting = read.betting(line.action, read.table(vars(line), STANDARD), free_folds=True)
        state = State(betting, line.client_pos, hole, board)
        shown = read.cards("bot_hole_cards", line.bot_hole_cards)
        logged = read.readings("winnings", line.winnings)
        hand, by_equity, _ = replay(state, shown, logged, line.expected_winnings is not None)
        return Played.logged(
            line,
            hand,
            self._text.name,
            number,
            matchup=_against(line.opponent, match),
            at_expected_value=by_equity,
            time=line.time or match.day,
            as_guest=match.is_guests,
        )

    def _reported(self, number: int, line: ReportedLine, match: _Match) -> Reported:
        table = None
        if isinstance(line, AbandonedLine):
            stake = read.whole_number("at_stake", line.at_stake)
            table = read.table(vars(line), STANDARD)
            if line.reason == FORFEITED:
                line = ResultLine.model_validate(
                    vars(line) | {"type": "result", "winnings": -stake}
                )
        elif isinstance(line, ResultLine):
            read.readings("winnings", line.winnings)
            read.readings("big_blind", line.big_blind)
        matchup, time = _against(getattr(line, "opponent", None), match), line.time or match.day
        return Reported(self._text.name, number, matchup, line, time=time, table=table)


def _against(opponent: str | None, match: _Match) -> Matchup:
    """Where a match has several opponents, a line names its own."""
    return match.matchup._replace(opponent=opponent) if opponent else match.matchup


def _is_repeat(line: HandLine | AbandonedLine, match: _Match) -> bool:
    """Whether an earlier match of the same players and seed has played this deal.

    How it was played does not matter: to keep the hands that went otherwise would be to pick them.
    """
    if match.deals is None:
        return False
    shown = line.bot_hole_cards if isinstance(line, HandLine) else None
    deal = hash((*line.hole_cards, *(shown or ()), line.stack, line.big_blind))
    match.dealt += 1
    if match.dealt > len(match.deals):
        match.deals.append(deal)
        return False
    if match.deals[match.dealt - 1] != deal:
        match.deals = None
    return match.deals is not None
