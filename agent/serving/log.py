"""The hands of the server's tables as a match log, in which each guest is the player."""

import logging
import secrets
from functools import lru_cache

from agent.histories.records import (
    FORFEITED,
    AbandonedLine,
    HandLine,
    LogLine,
    ResultLine,
    SettingsLine,
    TrustRecord,
    now,
)
from agent.match.log import MatchLog
from agent.serving.house import House
from clients.hosting.limits import MAX_SESSIONS
from hunl.errors import Failure
from hunl.state import Hand, State

logger = logging.getLogger(__name__)

UNNAMED = "guest"


class GuestLog:
    """All the sessions of one name are one match, which begins with their first hand."""

    def __init__(self, log: MatchLog | None, house: House, seed: int | None) -> None:
        self._log, self._house_name = log, house.name
        self._settings = {f"opponent_{name}": value for name, value in house.settings.items()}
        self._settings["seed"] = seed
        self._match_of = lru_cache(MAX_SESSIONS)(self._begin_match)

    def finished(
        self, guest: str | None, hand: Hand, aivat: float | None, trust: TrustRecord | None
    ) -> None:
        self._append(HandLine.of_hand(hand, match=self._match_of(guest), aivat=aivat, trust=trust))

    def forfeited(self, guest: str | None, state: State, chips: int) -> None:
        line = ResultLine(
            match=self._match_of(guest),
            winnings=-chips,
            big_blind=state.betting.table.big_blind,
            client_pos=1 if state.position else 0,
            reason=FORFEITED,
        )
        self._append(line)

    def dropped(self, guest: str | None, state: State, reason: str) -> None:
        match, at_stake = self._match_of(guest), min(state.betting.spent)
        self._append(AbandonedLine.of(state, match=match, at_stake=at_stake, reason=reason))

    def _begin_match(self, guest: str | None) -> str:
        line = SettingsLine(
            match=secrets.token_hex(6),
            started=now(),
            opponent=self._house_name,
            settings=self._settings,
            bot=guest or UNNAMED,
        )
        self._append(line)
        return line.match

    def _append(self, line: LogLine) -> None:
        """A full disk must not cost a guest the reply."""
        try:
            if self._log:
                self._log.append(line)
        except Failure as failure:
            logger.warning("%s. This line is not in it:\n%s", failure, line.model_dump_json())
