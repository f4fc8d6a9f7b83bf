"""The agent's own match logs."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from agent.histories import fields as read
from agent.histories.entries import (
    Entry,
    Matchup,
    Played,
    Remark,
    Reported,
    Started,
    Unfinished,
    Unreadable,
)
from agent.histories.formats.imported import describe
from agent.histories.records import (
    LOG_VERSION,
    AbandonedLine,
    EndLine,
    HandLine,
    MissingLine,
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

_REPORTED: dict[str, type[ResultLine | MissingLine | EndLine]] = {
    "result": ResultLine,
    "missing": MissingLine,
    "end": EndLine,
}


class LogReader:
    """Reads one file's lines in order, and remembers the settings of its matches."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._matchups: dict[str, Matchup] = {}
        self._deals: Counter[tuple[str, Matchup]] = Counter()

    def entry(self, number: int, values: dict[str, Any]) -> Entry | None:
        """None for a single decision, which is no result."""
        version = values["counterplay_log"]
        if isinstance(version, int) and version > LOG_VERSION:
            raise self._text.refusal(
                number, f"log format {version} is newer than {LOG_VERSION}: upgrade Counterplay"
            )
        try:
            kind = values["type"] = str(values.get("type", "hand")).strip().lower()
            if kind == "decision":
                return None
            if kind == "settings":
                match = SettingsLine.model_validate(values)
                self._matchups[match.match] = Matchup(
                    match.bot or AGENT, match.opponent, describe(match.settings)
                )
                seed = match.settings.get("seed")
                if seed is not None and "://" not in match.opponent:
                    self._deals[str(seed), self._matchups[match.match]] += 1
                return Started(self._text.name, self._matchups[match.match], match.service)
            values["client_pos"] = read.seat(values.get("client_pos"))  # pandas makes it 1.0
            if kind == "abandoned":
                return self._abandoned(number, AbandonedLine.model_validate(values))
            if kind in _REPORTED:
                return self._reported(number, _REPORTED[kind].model_validate(values))
            return self._played(number, HandLine.model_validate(values))
        except ValidationError as error:
            return Unreadable(self._text.name, number, str(one_line(error)))
        except InputError as error:
            return Unreadable(self._text.name, number, str(error))

    def remarks(self) -> Iterator[Remark]:
        if any(count > 1 for count in self._deals.values()):
            words = "local matches repeat a seed, and so their hands: the interval is too narrow"
            yield Remark(self._text.name, words)

    def _matchup(self, match: str) -> Matchup:
        return self._matchups.get(match) or Matchup(AGENT, "", f"unknown, of match {match}")

    def _played(self, number: int, line: HandLine) -> Played:
        hole, board = read.cards("hole_cards", line.hole_cards), read.cards("board", line.board)
        betting = read.betting(line.action, read.table(vars(line), STANDARD))
        state = State(betting, line.client_pos, hole, board)
        shown = read.cards("bot_hole_cards", line.bot_hole_cards)
        logged = read.readings("winnings", line.winnings)
        hand, by_equity, _ = replay(state, shown, logged, line.expected_winnings is not None)
        _check_times(line)
        matchup = self._matchup(line.match)
        return Played.logged(line, hand, self._text.name, number, matchup, by_equity)

    def _reported(self, number: int, line: ResultLine | MissingLine | EndLine) -> Reported:
        if isinstance(line, ResultLine):
            read.readings("winnings", line.winnings)
            read.readings("big_blind", line.big_blind)
            _check_times(line)
        return Reported(self._text.name, number, self._matchup(line.match), line)

    def _abandoned(self, number: int, line: AbandonedLine) -> Unfinished:
        _check_times(line)
        table, stake = (
            read.table(vars(line), STANDARD),
            read.whole_number("at_stake", line.at_stake),
        )
        matchup = self._matchup(line.match)
        return Unfinished(self._text.name, number, table, matchup, stake, line.decisions)


def _check_times(line: HandLine | AbandonedLine | ResultLine) -> None:
    for decision in line.decisions:
        if not 0 <= decision.seconds < MAX_SECONDS:
            raise InputError(f"decisions: {decision.seconds} is not a number of seconds")
